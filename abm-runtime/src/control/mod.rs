//! The rules that choose each step's size and order.

mod adaptive;
mod clock;
mod paper;

pub(crate) use adaptive::Adaptive;
pub(crate) use clock::{Clock, Limits};
pub(crate) use paper::{FixedGrid, PaperRule};

use alloc::boxed::Box;

use crate::history::Corrections;
use crate::scalar::Real;

/// What a rule asks of the history for one step.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub order: usize,
    /// Whether the corrections of the orders either side are worth an extra pass.
    pub survey: bool,
    /// Whether this step and all those in the history have one size.
    pub uniform: bool,
}

/// Why a step that was tried cannot stand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trouble {
    Inaccurate,
    NotFinite,
    OutsideDomain,
}

/// Why no step can be taken.
pub(crate) enum Fault {
    /// The trouble stays, and the step cannot shrink further.
    Stuck(Trouble),
    /// The step is capped below what t resolves, or below a fixed step.
    CapTooSmall,
    /// The right-hand side's own error.
    Failed(Box<dyn core::error::Error + Send + Sync>),
}

pub(crate) trait Rule<T> {
    /// Sets the clock's next time.
    fn plan(&mut self, clock: &mut Clock<T>) -> Result<Plan, Fault>;
    fn accepts(&self, corrections: &Corrections) -> bool;
    /// Whether this step may go without its second evaluation.
    fn rests(&mut self) -> bool {
        false
    }
    /// Whether that evaluation changed so much that the next order should be judged again.
    /// `revision` is the change, in the units of the correction.
    fn doubts(&self, _revision: f64, _corrections: &Corrections) -> bool {
        false
    }
    /// Learns what that evaluation changed.
    fn revised(&mut self, _revision: f64, _corrections: &Corrections) {}
    fn accepted(&mut self, corrections: &Corrections, clock: &mut Clock<T>);
    /// Prepares another try, if there can be one.
    fn rejected(
        &mut self,
        trouble: Trouble,
        corrections: &Corrections,
        clock: &mut Clock<T>,
    ) -> Result<(), Fault>;
    /// Goes back to order 1.
    fn restart(&mut self, clock: &Clock<T>);
    /// A correction in tolerances, as users see it.
    fn reported(&self, correction: f64) -> f64;
}

/// The rule that a run uses.
pub(crate) enum Control<T> {
    Adaptive(Adaptive),
    Paper(PaperRule),
    Fixed(FixedGrid<T>),
}

impl<T: Real> Control<T> {
    pub fn rule(&mut self) -> &mut dyn Rule<T> {
        match self {
            Self::Adaptive(rule) => rule,
            Self::Paper(rule) => rule,
            Self::Fixed(rule) => rule,
        }
    }
}
