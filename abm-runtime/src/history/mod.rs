//! The past derivatives, and the arithmetic of a step on them.
//!
//! Two forms hold the same polynomial. [`Differences`] is the cheaper a step, but rewrites its
//! rows; [`Ring`] only reads its rows, which wins once they outgrow the cache.

pub(crate) mod column;
mod differences;
mod formula;
mod layout;
mod pass;
mod ring;
mod sweep;
mod tolerance;

pub(crate) use differences::{AnyShape, Differences, Shape, Shaped};
pub(crate) use formula::Formula;
pub(crate) use layout::{Layout, Place, blocks};
pub(crate) use ring::Ring;
pub(crate) use tolerance::{Tolerance, Tolerances};

use crate::control::{Clock, Plan};
use crate::state::State;

/// The corrector's change to the prediction, as the largest multiple of any component's tolerance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corrections {
    /// What it would have been one order lower; infinite if not known.
    pub lower: f64,
    pub same: f64,
    /// What it would have been one order higher; infinite if not known.
    pub higher: f64,
    /// False if the derivative or the corrected state holds a NaN or an infinity.
    pub finite: bool,
}

impl Corrections {
    pub const UNKNOWN: Self =
        Self { lower: f64::INFINITY, same: f64::INFINITY, higher: f64::INFINITY, finite: false };
}

/// One step goes: predict, evaluate, correct, evaluate, absorb, then commit or discard.
pub(crate) trait History<V: State> {
    /// Where the right-hand side writes.
    fn slope(&mut self) -> &mut V;
    fn predict(&mut self, plan: Plan, clock: &Clock<V::Scalar>, y: &V, trial: &mut V);
    /// `last` is false if another correction follows.
    fn correct(
        &mut self,
        plan: Plan,
        clock: &Clock<V::Scalar>,
        y: &V,
        trial: &mut V,
        last: bool,
    ) -> Corrections;
    /// Takes in the final evaluation, and returns the correction that would follow from it, or
    /// `f64::MAX` if that is not known. `None` if the evaluation is not finite.
    fn absorb(&mut self) -> Option<f64>;
    /// [`Corrections::higher`] by the final evaluation, where `absorb` knew its change.
    fn higher_correction(&mut self, _plan: Plan) -> f64 {
        f64::INFINITY
    }
    fn commit(&mut self, plan: Plan, clock: &Clock<V::Scalar>);
    /// `barred` if the step met a NaN or the edge of the domain.
    fn discard(&mut self, barred: bool);
}

/// The form that a run uses.
#[allow(clippy::large_enum_variant, reason = "a run has one, and which is larger depends on the state")]
pub(crate) enum Form<V: State> {
    Differences(Differences<V>),
    Ring(Ring<V>),
}

impl<V: State> Form<V> {
    pub fn slope(&mut self) -> &mut V {
        match self {
            Self::Differences(history) => &mut history.slope,
            Self::Ring(history) => history.slope(),
        }
    }

    /// Forgets the past, and begins with `y` and the derivative in [`Form::slope`].
    pub fn restart(&mut self, t: &V::Scalar, y: &V) {
        match self {
            Self::Differences(history) => history.restart(y),
            Self::Ring(history) => history.restart(t),
        }
    }

    /// The derivative at the last accepted point, until the next step is tried.
    pub fn newest(&self) -> &V {
        match self {
            Self::Differences(history) => &history.slope,
            Self::Ring(history) => history.past(0),
        }
    }
}
