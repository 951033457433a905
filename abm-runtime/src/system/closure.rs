//! Closures as systems.

use alloc::format;
use alloc::string::String;
use core::marker::PhantomData;

use nalgebra::DVector;

use super::{Feedback, IntoFeedback, Structure, System};
use crate::scalar::{Real, assign};
use crate::state::{Element, State};

/// The system of [`Solver::from_fn`](crate::Solver::from_fn).
#[derive(Clone)]
pub struct DerivativeFn<F, V>(pub(crate) F, pub(crate) PhantomData<fn(V)>);

/// The system of [`Solver::from_acceleration`](crate::Solver::from_acceleration).
#[derive(Clone)]
pub struct AccelerationFn<F, X>(pub(crate) F, pub(crate) PhantomData<fn(X)>);

/// The most components of a closure's output that are zeroed before each call. Beyond the cache
/// that would be one more pass over memory.
pub(crate) const MOST_ZEROED: usize = 4096;

/// Keeps what an earlier call left in a closure's output from passing for a derivative.
pub struct Eraser {
    first_call: bool,
}

impl Eraser {
    #[inline(always)]
    fn erase<T: Real>(&mut self, output: &mut [T]) {
        if output.len() <= MOST_ZEROED {
            output.iter_mut().for_each(T::set_zero);
        } else if core::mem::take(&mut self.first_call) {
            // An entry that the closure leaves out, or only adds to, ends the run with an error.
            output.iter_mut().for_each(|value| value.set_f64(f64::NAN));
        }
    }
}

impl<F, V, R> System for DerivativeFn<F, V>
where
    V: State,
    F: FnMut(V::Scalar, &V, &mut V) -> R,
    R: IntoFeedback<V::Scalar>,
{
    type Scalar = V::Scalar;
    type State = V;
    type Workspace = Eraser;
    const DECLARED: bool = false;

    fn workspace(&self, _y: &V, _bits: u32) -> Eraser {
        Eraser { first_call: true }
    }

    #[inline(always)]
    fn derivative(&mut self, eraser: &mut Eraser, t: &V::Scalar, y: &V, dy: &mut V) -> Feedback<V::Scalar> {
        eraser.erase(dy.components_mut());
        (self.0)(t.clone(), y, dy).into_feedback()
    }
}

impl<F, X, R> System for AccelerationFn<F, X>
where
    X: State,
    F: FnMut(X::Scalar, &X, &mut X) -> R,
    R: IntoFeedback<X::Scalar>,
{
    type Scalar = X::Scalar;
    type State = DVector<X::Element>;
    /// Positions and accelerations.
    type Workspace = (X, X, Eraser);
    const STRUCTURE: Structure = Structure::Halves;
    const ONE_EVALUATION: bool = true;
    const DECLARED: bool = false;

    fn check_shape(y: &Self::State) -> Result<(), String> {
        let (given, needed) = (y.len(), X::LEN.map(|components| 2 * components / X::Element::PARTS));
        if given % 2 == 0 && needed.is_none_or(|needed| needed == given) {
            return Ok(());
        }
        let count = needed.map_or(String::new(), |needed| format!("{} ", needed / 2));
        Err(format!("y0 must hold {count}positions and then as many velocities, but has {given} entries"))
    }

    fn workspace(&self, y: &Self::State, bits: u32) -> Self::Workspace {
        let x = X::zeros_of_len(y.len() / 2, bits);
        (x.clone(), x, Eraser { first_call: true })
    }

    #[inline(always)]
    fn derivative(
        &mut self,
        (x, a, eraser): &mut Self::Workspace,
        t: &X::Scalar,
        y: &Self::State,
        dy: &mut Self::State,
    ) -> Feedback<X::Scalar> {
        let half = x.components().len();
        let (positions, velocities) = y.components().split_at(half);
        assign(x.components_mut(), positions);
        eraser.erase(a.components_mut());
        let feedback = (self.0)(t.clone(), x, a).into_feedback();
        if a.components().len() != half {
            return Feedback::Fail("it changed the length of the acceleration".into());
        }
        let (dx, dv) = dy.components_mut().split_at_mut(half);
        assign(dx, velocities);
        assign(dv, a.components());
        feedback
    }
}
