//! Closures as systems.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::marker::PhantomData;

use nalgebra::{DVector, SVector};

use super::System;
use crate::problem::{Feedback, IntoFeedback, Structure};
use crate::scalar::{Real, Scalar, assign};
use crate::state::{Element, State};

/// What a closure may take its state as: any [`State`], or an array, a `Vec` or a slice of [`Element`]s.
///
/// Use it as a bound. It cannot be implemented elsewhere.
pub trait Argument: sealed::Sealed {
    /// The type of time, and of each component.
    type Scalar: Real;
    /// The state in results, events and observers: an `SVector` for an array, and a `DVector` for
    /// a `Vec` or a slice.
    type State: State<Scalar = Self::Scalar>;

    /// Lends the two states to `call`, without a copy.
    #[doc(hidden)]
    fn lend<R>(y: &Self::State, dy: &mut Self::State, call: impl FnOnce(&Self, &mut Self) -> R) -> R;
}

mod sealed {
    pub trait Sealed {}
    impl<V: crate::state::State> Sealed for V {}
    impl<E, const N: usize> Sealed for [E; N] {}
    impl<E> Sealed for alloc::vec::Vec<E> {}
    impl<E> Sealed for [E] {}
}

impl<V: State> Argument for V {
    type Scalar = V::Scalar;
    type State = V;

    #[inline(always)]
    fn lend<R>(y: &V, dy: &mut V, call: impl FnOnce(&V, &mut V) -> R) -> R {
        call(y, dy)
    }
}

impl<E: Element, const N: usize> Argument for [E; N] {
    type Scalar = E::Real;
    type State = SVector<E, N>;

    #[inline(always)]
    fn lend<R>(y: &Self::State, dy: &mut Self::State, call: impl FnOnce(&Self, &mut Self) -> R) -> R {
        call(&y.data.0[0], &mut dy.data.0[0])
    }
}

impl<E: Element> Argument for [E] {
    type Scalar = E::Real;
    type State = DVector<E>;

    #[inline(always)]
    fn lend<R>(y: &Self::State, dy: &mut Self::State, call: impl FnOnce(&Self, &mut Self) -> R) -> R {
        call(y.as_slice(), dy.as_mut_slice())
    }
}

impl<E: Element> Argument for Vec<E> {
    type Scalar = E::Real;
    type State = DVector<E>;

    #[inline(always)]
    fn lend<R>(y: &Self::State, dy: &mut Self::State, call: impl FnOnce(&Self, &mut Self) -> R) -> R {
        let mut rates = core::mem::replace(dy, DVector::from_vec(Vec::new())).data.into();
        let reply = call(y.data.as_vec(), &mut rates);
        *dy = DVector::from_vec(rates);
        reply
    }
}

/// The system of [`Solver::from_fn`](crate::Solver::from_fn) and [`Solver::from_slices`](crate::Solver::from_slices).
pub struct DerivativeFn<F, V: ?Sized>(pub(crate) F, pub(crate) PhantomData<fn(&V)>);

/// The system of [`Solver::from_acceleration`](crate::Solver::from_acceleration).
pub struct AccelerationFn<F, X: ?Sized>(pub(crate) F, pub(crate) PhantomData<fn(&X)>);

impl<F: Clone, V: ?Sized> Clone for DerivativeFn<F, V> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<F: Clone, X: ?Sized> Clone for AccelerationFn<F, X> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

/// The output arrives as zeros, so that what an earlier call left there cannot pass for a derivative.
#[inline(always)]
fn call<V: Argument + ?Sized, R: IntoFeedback<V::Scalar>>(
    closure: &mut impl FnMut(V::Scalar, &V, &mut V) -> R,
    t: &V::Scalar,
    y: &V::State,
    output: &mut V::State,
) -> Feedback<V::Scalar> {
    use crate::scalar::Arithmetic;
    match output.components_mut() {
        // For so few, a call of `memset` would cost more than a cheap right-hand side.
        [] => {}
        few @ ([_] | [_, _] | [_, _, _] | [_, _, _, _]) => {
            let last = few.len() - 1;
            for i in [0, last / 2, last.div_ceil(2), last] {
                few[i].set_zero();
            }
        }
        many => many.iter_mut().for_each(Arithmetic::set_zero),
    }
    V::lend(y, output, |y, output| closure(t.clone(), y, output)).into_feedback()
}

impl<F, V, R> System for DerivativeFn<F, V>
where
    V: Argument + ?Sized,
    F: FnMut(V::Scalar, &V, &mut V) -> R,
    R: IntoFeedback<V::Scalar>,
{
    type Scalar = V::Scalar;
    type State = V::State;
    type Workspace = ();
    const DECLARED: bool = false;

    fn workspace(&self, _y: &V::State, _bits: u32) {}

    #[inline(always)]
    fn derivative(
        &mut self,
        (): &mut (),
        t: &V::Scalar,
        y: &V::State,
        dy: &mut V::State,
    ) -> Feedback<V::Scalar> {
        call(&mut self.0, t, y, dy)
    }
}

impl<F, X, R> System for AccelerationFn<F, X>
where
    X: Argument + ?Sized,
    F: FnMut(X::Scalar, &X, &mut X) -> R,
    R: IntoFeedback<X::Scalar>,
{
    type Scalar = X::Scalar;
    type State = DVector<<X::State as State>::Element>;
    /// Positions and accelerations.
    type Workspace = (X::State, X::State);
    const STRUCTURE: Structure = Structure::Halves;
    const ONE_EVALUATION: bool = true;
    const DECLARED: bool = false;

    fn check_shape(y: &Self::State) -> Result<(), String> {
        let parts = <X::State as State>::Element::PARTS;
        let (given, needed) = (y.len(), X::State::LEN.map(|components| 2 * components / parts));
        if given % 2 == 0 && needed.is_none_or(|needed| needed == given) {
            return Ok(());
        }
        let count = needed.map_or(String::new(), |needed| format!("{} ", needed / 2));
        Err(format!("y0 must hold {count}positions and then as many velocities, but has {given} entries"))
    }

    fn workspace(&self, y: &Self::State, bits: u32) -> Self::Workspace {
        let x = X::State::zeros_of_shape((y.len() / 2, 1), bits);
        (x.clone(), x)
    }

    #[inline(always)]
    fn derivative(
        &mut self,
        (x, a): &mut Self::Workspace,
        t: &X::Scalar,
        y: &Self::State,
        dy: &mut Self::State,
    ) -> Feedback<X::Scalar> {
        let half = x.components().len();
        let (positions, velocities) = y.components().split_at(half);
        assign(x.components_mut(), positions);
        let feedback = call(&mut self.0, t, x, a);
        if a.components().len() != half {
            return Feedback::Fail("it changed the length of the acceleration".into());
        }
        let (dx, dv) = dy.components_mut().split_at_mut(half);
        assign(dx, velocities);
        if X::Scalar::MACHINE {
            assign(dv, a.components());
        } else {
            // Each keeps the precision that the closure left it in, which the caller checks.
            dv.swap_with_slice(a.components_mut());
        }
        feedback
    }
}
