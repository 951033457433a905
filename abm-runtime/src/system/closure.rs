//! Closures as systems.

use alloc::vec;
use core::marker::PhantomData;

use nalgebra::DVector;

use super::{Feedback, IntoFeedback, Structure, System};
use crate::scalar::assign;
use crate::state::{Element, State};

/// The system of [`Solver::from_fn`](crate::Solver::from_fn).
#[derive(Clone)]
pub struct DerivativeFn<F, V>(pub(crate) F, pub(crate) PhantomData<fn(V)>);

/// The system of [`Solver::from_acceleration`](crate::Solver::from_acceleration).
#[derive(Clone)]
pub struct AccelerationFn<F, X>(pub(crate) F, pub(crate) PhantomData<fn(X)>);

impl<F, V, R> System for DerivativeFn<F, V>
where
    V: State,
    F: FnMut(V::Scalar, &V, &mut V) -> R,
    R: IntoFeedback<V::Scalar>,
{
    type Scalar = V::Scalar;
    type State = V;
    const DECLARED: bool = false;
    type Workspace = ();

    fn workspace(&self, _y: &V, _bits: u32) {}

    #[inline(always)]
    fn derivative(&mut self, _: &mut (), t: &V::Scalar, y: &V, dy: &mut V) -> Feedback<V::Scalar> {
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
    /// Positions and accelerations; `None` if half the state does not fit an `X`.
    const DECLARED: bool = false;
    type Workspace = Option<(X, X)>;
    const STRUCTURE: Structure = Structure::Halves;
    const ONE_EVALUATION: bool = true;

    fn workspace(&self, y: &Self::State, bits: u32) -> Self::Workspace {
        let half = y.len() / 2;
        let x = X::from_entries(half, 1, vec![Element::zero(bits); half])?;
        Some((x.clone(), x))
    }

    #[inline(always)]
    fn derivative(
        &mut self,
        workspace: &mut Self::Workspace,
        t: &X::Scalar,
        y: &Self::State,
        dy: &mut Self::State,
    ) -> Feedback<X::Scalar> {
        let Some((x, a)) = workspace else {
            return Feedback::Fail("y0 must be twice as long as the vector of positions".into());
        };
        let half = x.components().len();
        let (positions, velocities) = y.components().split_at(half);
        assign(x.components_mut(), positions);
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
