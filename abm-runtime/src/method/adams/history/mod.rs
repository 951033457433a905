//! The past derivatives, and the arithmetic of a step on them.
//!
//! Two forms hold the same polynomial. [`Differences`] is the cheaper a step, but rewrites its
//! rows; [`Ring`] only reads its rows, which wins once they outgrow the cache.

pub(super) mod arithmetic;
mod dense;
mod differences;
mod passes;
mod ring;

use alloc::boxed::Box;

pub(super) use dense::PowerSeries;
pub(super) use differences::{AnyShape, Differences, Shape, Shaped};
pub(super) use ring::{Formula, Ring};

use super::control::Plan;
use super::{Mode, Settings};
use crate::coefficients::{Lagrange, Newton, Weights};
use crate::method::Clock;
use crate::problem::{Layout, Ranks, Tolerance, Tolerances, Vector};
use crate::scalar::Real;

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

    /// The worst of all ranks.
    #[inline(always)]
    pub fn over(self, mut ranks: Ranks) -> Self {
        if ranks.is_alone() {
            return self;
        }
        let [lower, same, higher, not_finite] =
            ranks.maximum([self.lower, self.same, self.higher, f64::from(!self.finite)]);
        Self { lower, same, higher, finite: not_finite == 0.0 }
    }
}

/// One step goes: predict, evaluate, correct, evaluate again, then commit or discard.
pub(crate) trait History<T, V> {
    /// Where the right-hand side writes.
    fn slope(&mut self) -> &mut V;
    fn predict(&mut self, plan: Plan, clock: &Clock<T>, y: &V, trial: &mut V);
    /// `last` is false if another correction follows.
    fn correct(&mut self, plan: Plan, clock: &Clock<T>, y: &V, trial: &mut V, last: bool) -> Corrections;
    /// Takes in the final evaluation, and returns the correction that would follow from it, or
    /// `f64::MAX` if that is not known. `None` if the evaluation is not finite.
    fn reevaluated(&mut self) -> Option<f64>;
    /// [`Corrections::higher`] by the final evaluation, where `reevaluated` knew its change.
    fn higher_correction(&mut self, _plan: Plan) -> f64 {
        f64::INFINITY
    }
    fn commit(&mut self, plan: Plan, clock: &Clock<T>);
    /// `undefined` if the step met a NaN or the edge of the domain.
    fn discard(&mut self, undefined: bool);
}

/// The form that a run uses.
#[allow(clippy::large_enum_variant, reason = "a run has only one")]
pub(super) enum Form<T: Real> {
    /// With the latest evaluation.
    Differences(Differences<T>, Vector<T>),
    Ring(Ring<T>),
}

impl<T: Real> Form<T> {
    pub fn new(
        settings: &Settings<T>,
        tolerances: &Tolerances<T>,
        layout: &Layout,
        y: &Vector<T>,
        bits: u32,
    ) -> Self {
        let (max_order, unrolled_order) = (settings.max_order, settings.kernels.highest_order);
        let (formula, tolerances) = match settings.mode {
            Mode::Default if !settings.explicit_weights => {
                let history = Differences::new(layout, tolerances, max_order, unrolled_order, bits);
                return Self::Differences(history, y.clone());
            }
            Mode::Default => {
                let newton = Newton::new(max_order, unrolled_order, bits);
                (Formula::Newton { newton, unrolled_order }, tolerances.clone())
            }
            _ => {
                let formula = Formula::Paper {
                    lagrange: Box::new(Lagrange::new(max_order, bits, settings.kernels)),
                    weights: Weights::zeros(max_order, bits),
                    corrected: !matches!(settings.mode, Mode::Predictor { .. }),
                };
                // The paper's corrections are relative, and in no unit of tolerance.
                let [relative, absolute] =
                    [1.0, 0.0].map(|value| Tolerance::Uniform(T::from_f64(value, bits)));
                (formula, Tolerances { relative, absolute })
            }
        };
        Self::Ring(Ring::new(y, layout, tolerances, max_order, formula, bits))
    }

    /// Where the right-hand side writes.
    pub fn slope(&mut self) -> &mut Vector<T> {
        match self {
            Self::Differences(_, slope) => slope,
            Self::Ring(history) => history.slope(),
        }
    }

    /// Forgets the past, and begins with `y` and the derivative in [`Form::slope`].
    pub fn restart(&mut self, t: &T, y: &[T]) {
        match self {
            Self::Differences(history, slope) => history.restart(y, slope),
            Self::Ring(history) => history.restart(t),
        }
    }

    /// The derivative at the last accepted point, until the next step is tried.
    pub fn newest(&self) -> &[T] {
        match self {
            Self::Differences(_, slope) => slope,
            Self::Ring(history) => history.past(0),
        }
    }

    /// The last evaluation of the step being tried.
    pub fn tried(&self) -> &[T] {
        match self {
            Self::Differences(_, slope) => slope,
            Self::Ring(history) => history.past(history.slots.len() - 1),
        }
    }
}
