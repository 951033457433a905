//! Calls a user's function, whether it is generic or takes only `f64`.
//!
//! `(&probe(&f)).__abm_kind()` finds [`GenericFunction`] if `f` accepts the scalar type. Otherwise method
//! lookup adds a reference, and finds [`MachineFunction`]. A trait of the user's would capture a
//! method with a plainer name.

use core::marker::PhantomData;

use crate::scalar::Real;

pub struct Probe<T, F, const N: usize>(PhantomData<(T, F)>);
pub struct Generic<const N: usize>;
pub struct Machine<const N: usize>;

#[inline(always)]
pub fn probe<T, F, const N: usize>(_function: &F) -> Probe<T, F, N> {
    Probe(PhantomData)
}

pub trait GenericFunction<const N: usize> {
    #[inline(always)]
    fn __abm_kind(&self) -> Generic<N> {
        Generic
    }
}

pub trait MachineFunction<const N: usize> {
    #[inline(always)]
    fn __abm_kind(&self) -> Machine<N> {
        Machine
    }
}

impl<T, F, const N: usize> MachineFunction<N> for &Probe<T, F, N> {}

/// The compile error for calling an `f64` function with a big float.
pub trait Complaint {
    const TEXT: &'static str;
}

macro_rules! one_for {
    ($argument:ident, $kind:ty) => {
        $kind
    };
}

macro_rules! arities {
    ($($count:literal: $($x:ident)*;)*) => {$(
        impl<T, F: Fn($(one_for!($x, T)),*) -> T> GenericFunction<$count> for Probe<T, F, $count> {}

        impl Generic<$count> {
            #[inline(always)]
            pub fn __abm_call<T: Real>(
                self,
                function: impl Fn($(one_for!($x, T)),*) -> T,
                [$($x),*]: [&T; $count],
                _: impl Complaint,
            ) -> T {
                function($($x.clone()),*)
            }
        }

        impl Machine<$count> {
            #[inline(always)]
            pub fn __abm_call<T: Real, C: Complaint>(
                self,
                function: impl Fn($(one_for!($x, f64)),*) -> f64,
                [$($x),*]: [&T; $count],
                _: C,
            ) -> T {
                let () = Digits::<T, C>::KEPT;
                T::from_f64(function($($x.to_f64()),*), f64::MANTISSA_DIGITS)
            }
        }
    )*};
}

/// A Rust constant, which a big float must not take for all its digits.
#[inline(always)]
pub fn constant<T: Real, C: Complaint>(value: f64) -> T {
    let () = Digits::<T, C>::KEPT;
    T::from_f64(value, f64::MANTISSA_DIGITS)
}

struct Digits<T, C>(PhantomData<(T, C)>);

impl<T: Real, C: Complaint> Digits<T, C> {
    const KEPT: () = assert!(T::MACHINE, "{}", C::TEXT);
}

arities! {
    1: a;
    2: a b;
    3: a b c;
    4: a b c d;
    5: a b c d e;
    6: a b c d e f;
    7: a b c d e f g;
    8: a b c d e f g h;
}

/// Never called. With these in scope, the compiler answers `sinn(x)` by suggesting `sin`.
pub mod builtin_names {
    macro_rules! names {
        ($($name:ident)*) => { $(pub fn $name() {})* };
    }

    macro_rules! unary_names {
        ($($by_value:ident $in_place:ident $rug_name:ident $meaning:literal)*) => {
            names!($($by_value)*);
        };
    }

    crate::scalar::for_unary_functions!(unary_names);
    names!(recip log pow powf powi atan2 hypot min max clamp dot cross component_mul component_div);
    names!(norm norm_squared normalize sum transpose trace identity);
}
