//! How a solver holds the closures of its events, observers and ranks: on one thread, or as `Send`.
//!
//! All are boxed as one trait object, whose type is a parameter of the solver. An associated type
//! for each kind would make the solver invariant in its lifetime.

use alloc::boxed::Box;
use core::ops::ControlFlow;

use nalgebra::DMatrix;

use crate::driver::Step;
use crate::system::System;

/// The closures of a [`Solver`](crate::Solver) that stays on its thread. This is the default.
pub type Local<'a, S> = dyn FnMut(Call<'_, S>) + 'a;

/// The closures of a [sendable](crate::Solver::sendable) solver. Its stepper's type is
/// `Stepper<'a, S, Sendable<'a, S>>`.
pub type Sendable<'a, S> = dyn FnMut(Call<'_, S>) + Send + 'a;

/// [`Local`] or [`Sendable`]. Use it as a bound, with `?Sized`.
pub trait Closures<S: System>: FnMut(Call<'_, S>) {}

/// [`Closures`] that take one of the type `F`: all for [`Local`], and those that are `Send` for [`Sendable`].
pub trait Admits<S: System, F>: Closures<S> {
    #[doc(hidden)]
    fn boxed<R: Role<S, F>>(closure: F) -> Box<Self>;
}

/// The arguments and the result of one call.
pub enum Call<'c, S: System> {
    Value(&'c S::Scalar, &'c S::State, &'c mut S::Scalar),
    Act(&'c mut S, &'c S::Scalar, &'c mut S::State),
    /// Sets the flag to halt.
    Observe(&'c Step<S::Scalar>, &'c S::State, &'c mut bool),
    Maximum(&'c mut [f64]),
    Jacobian(&'c S::Scalar, &'c S::State, &'c mut DMatrix<S::Scalar>),
}

/// Passes a [`Call`] on to a closure with the user's signature.
pub trait Role<S: System, F> {
    fn call(closure: &mut F, call: Call<'_, S>);
}

macro_rules! admit {
    ($kind:ident $(, $bound:ident)?) => {
        impl<S: System> Closures<S> for $kind<'_, S> {}

        impl<'a, S: System, F: 'a $(+ $bound)?> Admits<S, F> for $kind<'a, S> {
            fn boxed<R: Role<S, F>>(mut closure: F) -> Box<Self> {
                Box::new(move |call: Call<'_, S>| R::call(&mut closure, call))
            }
        }
    };
}
admit!(Local);
admit!(Sendable, Send);

pub(crate) mod roles {
    use super::{Call, ControlFlow, DMatrix, Role, Step, System};

    macro_rules! roles {
        ($($name:ident: ($($signature:tt)*), |$f:ident, $call:pat_param| $body:expr;)*) => {$(
            pub struct $name;

            impl<S: System, F: $($signature)*> Role<S, F> for $name {
                #[inline]
                fn call($f: &mut F, call: Call<'_, S>) {
                    if let $call = call {
                        $body;
                    }
                }
            }
        )*};
    }

    use crate::scalar::Arithmetic;
    roles! {
        Function: (FnMut(S::Scalar, &S::State) -> S::Scalar),
            |f, Call::Value(t, y, value)| value.set(&f(t.clone(), y));
        Action: (FnMut(S::Scalar, &mut S::State)), |f, Call::Act(_, t, y)| f(t.clone(), y);
        SystemAction: (FnMut(&mut S, S::Scalar, &mut S::State)),
            |f, Call::Act(system, t, y)| f(system, t.clone(), y);
        Observer: (FnMut(&Step<S::Scalar>, &S::State) -> ControlFlow<()>),
            |f, Call::Observe(step, y, halt)| *halt |= f(step, y).is_break();
        Condition: (FnMut(S::Scalar, &S::State) -> bool),
            |f, Call::Observe(step, y, halt)| *halt |= f(step.t.clone(), y);
        Jacobian: (FnMut(S::Scalar, &S::State, &mut DMatrix<S::Scalar>)),
            |f, Call::Jacobian(t, y, jacobian)| f(t.clone(), y, jacobian);
        Maximum: (FnMut(&mut [f64])), |f, Call::Maximum(values)| f(values);
    }
}
