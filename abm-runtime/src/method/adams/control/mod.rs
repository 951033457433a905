//! The rules that choose each step's size and order.

mod adaptive;
mod paper;

pub(crate) use adaptive::{Adaptive, ERROR_SHARE, rough_log2};
pub(crate) use paper::{FixedGrid, PaperRule};

use super::history::Corrections;
use super::{Mode, Settings};
use crate::method::{Clock, Fault, Rejection};
use crate::scalar::{Real, zero};

/// What a rule asks of the history for one step.
#[derive(Clone, Copy, Default)]
pub(crate) struct Plan {
    pub order: usize,
    /// Whether the corrections of the orders either side are worth an extra pass.
    pub compare_orders: bool,
    /// Whether this step and all those in the history have one size.
    pub uniform: bool,
}

pub(crate) trait Rule<T> {
    /// Sets the clock's next time.
    fn plan(&mut self, clock: &mut Clock<T>) -> Result<Plan, Fault>;
    fn accepts(&self, corrections: &Corrections) -> bool;
    /// Whether this step may go without its second evaluation.
    fn skips_final_evaluation(&mut self) -> bool {
        false
    }
    /// Whether that evaluation changed so much that the next order should be judged again.
    /// `iteration_change` is the change, in the units of the correction.
    fn iteration_dominates(&self, _revision: f64, _corrections: &Corrections) -> bool {
        false
    }
    /// Learns what that evaluation changed.
    fn note_iteration(&mut self, _revision: f64, _corrections: &Corrections) {}
    /// False if the caller has to see the step just accepted.
    fn goes_on(&self) -> bool {
        true
    }
    fn accepted(&mut self, corrections: Corrections, clock: &mut Clock<T>);
    /// Prepares another try, if there can be one.
    fn rejected(
        &mut self,
        rejection: Rejection,
        corrections: Corrections,
        clock: &mut Clock<T>,
    ) -> Result<(), Fault>;
    /// Goes back to order 1.
    fn restart(&mut self, clock: &Clock<T>);
}

/// The rule that a run uses.
pub(crate) enum Control<T> {
    Adaptive(Adaptive),
    Paper(PaperRule),
    Fixed(FixedGrid<T>),
}

impl<T: Real> Control<T> {
    pub fn new(settings: &Settings<T>, clock: &Clock<T>) -> Self {
        let &Settings { max_order, fixed_order, max_growth, forced, .. } = settings;
        match &settings.mode {
            Mode::Default => Self::Adaptive(Adaptive::new(max_order, fixed_order, max_growth, forced)),
            &Mode::Paper { target } => {
                Self::Paper(PaperRule { order: 1, final_order: max_order, target, max_growth })
            }
            Mode::Predictor { step } | Mode::Fixed { step } => Self::Fixed(FixedGrid {
                final_order: max_order,
                step: if clock.forward { step.clone() } else { -step.clone() },
                origin: zero(clock.bits()),
                taken: 0,
                slack: zero(clock.bits()),
            }),
        }
    }

    pub fn rule(&mut self) -> &mut dyn Rule<T> {
        match self {
            Self::Adaptive(rule) => rule,
            Self::Paper(rule) => rule,
            Self::Fixed(rule) => rule,
        }
    }
}
