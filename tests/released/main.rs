//! Programs written against the release a3fa3dd keep working.
//!
//! `runtime` and `models` name each public item of that release with its type, and `manual/` holds the
//! programs of its README and pages, word for word. None of them may be edited to follow a change.
#![allow(dead_code, deprecated, clippy::all)]

/// Compiles only if each type has each trait.
macro_rules! implements {
    ($($($kind:ty),+ => [$($bounds:tt)+])*) => {$(
        const _: () = {
            const fn check<X: $($bounds)+>() {}
            $(check::<$kind>();)+
        };
    )*};
}

/// Compiles only if each expression has its type.
macro_rules! typed {
    ($($value:expr => $kind:ty;)*) => {$(
        let _: $kind = $value;
    )*};
}

mod models;
mod runtime;

macro_rules! manual {
    ($($page:ident)*) => {$(
        mod $page {
            include!(concat!("manual/", stringify!($page), ".rs"));

            #[test]
            fn runs() {
                main().unwrap();
            }
        }
    )*};
}

manual!(checkpoints digits errors events language method readme scale solving stars);
