//! The default rule: the order that allows the longest step, and a smoothed step that seldom fails.
//!
//! It works on base-2 logarithms in `f64`, whatever the scalar: corrections come in units of the
//! tolerance, and a step needs only its first few digits chosen well. The step ratio is the paper's
//! equation 20, and the choice of order follows Hairer, Nørsett and Wanner, III.7.

use num_traits::Float;

use super::{Plan, Rule};
use crate::method::adams::history::Corrections;
use crate::method::{Clock, Fault, Rejection};
use crate::scalar::Real;

/// The local error is taken to be this share of the correction. The corrector's truncation error is
/// a far smaller share at high order, but the error of evaluating at the prediction is not.
pub(crate) const ERROR_SHARE: f64 = 0.125;
/// log2 of the correction to aim at: a sixteenth of the largest that is accepted.
const AIM: f64 = -1.0;
/// log2 of the most that a step grows while the order is still being raised from 1. A whole number
/// would keep the nodes in phase with a forcing that the first step happens to fit.
const START_GROWTH: f64 = 1.93;
/// From this order on, a start-up that sees nothing happen grows no faster than other steps, so as
/// not to leap over the onset of a forcing.
const WARY_ORDER: usize = 7;
/// A correction below this shows nothing.
const NOTHING: f64 = 1e-12;
/// More failures than this in one step mean that no step will do, even where t has no floor.
const MOST_FAILURES: u32 = 2000;
/// A step ratio above this, in log2, is no noise, and is taken whole.
const LARGE_LOG_RATIO: f64 = 0.5;
/// The share of a smaller one that is taken. All of it would chase the noise in the corrections.
const DAMPING: f64 = 0.7;
/// In big floats, the step is held while the correction is within so many bits of the aim.
const HOLD_ABOVE: f64 = 2.5;
const HOLD_BELOW: f64 = 6.0;
/// Below this order, new coefficients cost little.
const LOWEST_HELD_ORDER: usize = 8;

/// Steps that go without a second evaluation once one has proved idle.
const PEC_STEPS: u32 = 4;
/// How often a settled order is reconsidered where that costs a pass over the history.
const COMPARISON_INTERVAL: u32 = 16;

#[derive(Clone, Default)]
pub(crate) struct Adaptive {
    pub order: usize,
    pub max_order: usize,
    /// Whether to climb to `max_order` and stay there.
    pub fixed_order: bool,
    /// log2 of the most that a step may grow.
    pub max_growth: f64,
    /// Whether the order still rises every step.
    pub starting: bool,
    /// Failures since the last accepted step.
    pub failures: u32,
    /// Steps since the order changed, or a step failed or could grow much.
    pub steady_steps: u32,
    /// How many more steps may go without a second evaluation.
    pub pec_steps: u32,
    /// Steps since the size changed, in big floats.
    pub equal_steps: u32,
    /// Whether the equations may depend on time.
    pub forced: bool,
    /// log2 of the step before a restart over the present one, while the start-up may still leap to it.
    pub headroom: f64,
    /// How many bits tighter than the tolerance the steps are held.
    pub margin: f64,
    /// How far that lowers the largest correction that is accepted.
    pub reserve: f64,
    /// How many more steps may be strained before the caller has to look for stiffness.
    pub patience: u32,
}

/// What the corrections of one step say of the next.
#[derive(Clone, Copy)]
struct OrderComparison {
    /// log2 of the step ratio that would bring this order's correction to the aim.
    log_ratio: f64,
    /// Whether the order below would have a smaller correction at the next step.
    lower_pays: bool,
    /// Whether the order above would have the smallest.
    higher_pays: bool,
}

impl Adaptive {
    pub fn new(max_order: usize, fixed_order: bool, max_growth: f64, forced: bool) -> Self {
        let max_growth = Float::log2(max_growth);
        Self {
            order: 1,
            max_order,
            fixed_order,
            max_growth,
            starting: true,
            forced,
            patience: u32::MAX,
            ..Self::default()
        }
    }

    pub fn set_margin(&mut self, bits: f64) {
        (self.margin, self.reserve) = (bits, (1.0 - Float::exp2(-bits)) / ERROR_SHARE);
    }

    /// Whether the second evaluation changed as much as it does near the limit of stability. Its
    /// ratio to the correction is about 0.4 h lambda.
    #[inline(always)]
    pub fn is_strained(iteration_change: f64, corrections: &Corrections) -> bool {
        iteration_change > 0.125 * corrections.same
    }

    /// Judges the orders after a step that grows by `most` at most, in log2.
    #[inline(always)]
    fn compare(&self, corrections: &Corrections, most: f64) -> OrderComparison {
        let order = f64::from(self.order as i32);
        let slack = |correction: f64| (AIM - self.margin) - rough_log2(correction);
        // The reciprocal need not wait for the correction.
        let log_ratio = slack(corrections.same) * (1.0 / (order + 1.0));
        // Growth that cannot be taken must not count, or a tiny correction would favour the lower order.
        let growth = if log_ratio < most { log_ratio } else { most };
        let lower = slack(corrections.lower) - growth * order;
        let same = slack(corrections.same) - growth * (order + 1.0);
        let higher = slack(corrections.higher) - growth * (order + 2.0);
        OrderComparison {
            log_ratio,
            lower_pays: lower > same,
            higher_pays: (higher > same) & (higher > lower),
        }
    }

    /// Raises the order and lengthens the step until either stops paying. Returns the growth.
    #[cold]
    fn start_up(&mut self, corrections: &Corrections) -> f64 {
        let OrderComparison { log_ratio, lower_pays, .. } = self.compare(corrections, START_GROWTH);
        // With no correction to lessen, a higher order would only magnify rounding.
        let pays = self.fixed_order || self.order < 3 || !(lower_pays || corrections.same == 0.0);
        self.starting = pays && self.order < self.max_order;
        self.order += usize::from(self.starting);
        // The next order allows a longer step than this one shows, above all at the lowest orders.
        let bonus = if self.starting && self.failures == 0 && self.order < 4 { 1.0 } else { 0.0 };
        let most = if self.headroom > START_GROWTH && log_ratio > self.headroom && self.failures == 0 {
            // The solution is as plain as a polynomial, as between the bounces of a ball.
            self.headroom
        } else if self.forced && self.order >= WARY_ORDER && corrections.same < NOTHING {
            START_GROWTH / 2.0
        } else {
            START_GROWTH
        };
        let growth = (log_ratio + bonus).clamp(-1.0, most.min(self.max_growth));
        self.headroom = if self.starting { self.headroom - growth } else { 0.0 };
        growth
    }

    /// After start-up: chooses the next order, and returns the ratio of the next step to the last.
    #[inline(always)]
    pub fn settled_ratio(&mut self, corrections: &Corrections) -> f64 {
        let log_ratio = self.choose_order(corrections);
        let growth = if log_ratio > LARGE_LOG_RATIO { log_ratio } else { DAMPING * log_ratio };
        let ceiling = if self.failures > 0 { 0.0 } else { self.max_growth.min(1.0) };
        let growth = if growth < ceiling { growth } else { ceiling };
        self.failures = 0;
        rough_exp2(growth)
    }

    /// The same for big floats, where new coefficients cost more than the rest of a step. The step
    /// stays as it is until the correction leaves a band about the aim, and then crosses the band.
    fn held_ratio(&mut self, corrections: &Corrections) -> f64 {
        let per_bit = 1.0 / (self.order + 1) as f64;
        // The corrections ring until the last change has passed through the history.
        let quiet = self.equal_steps > self.order as u32;
        let log_ratio = self.choose_order(corrections);
        let growth = if log_ratio < -HOLD_ABOVE * per_bit {
            (log_ratio - HOLD_BELOW / 2.0 * per_bit).max(-1.0)
        } else if self.failures == 0
            && (log_ratio > LARGE_LOG_RATIO || (quiet && log_ratio > HOLD_BELOW * per_bit))
        {
            (log_ratio + HOLD_ABOVE / 2.0 * per_bit).min(self.max_growth.min(1.0))
        } else {
            0.0
        };
        self.equal_steps = if growth == 0.0 { self.equal_steps.saturating_add(1) } else { 0 };
        self.failures = 0;
        Float::exp2(growth)
    }

    /// Moves to the best order. Returns the log ratio of the one just used, since a new order has yet
    /// to show its own.
    #[inline(always)]
    fn choose_order(&mut self, corrections: &Corrections) -> f64 {
        let OrderComparison { log_ratio, lower_pays, higher_pays } = self.compare(corrections, 1.0);
        let raise = (self.order < self.max_order) & (self.fixed_order | higher_pays);
        // An order whose step can grow much is not what holds the step back, and the one below may only seem better.
        let reduce = !raise & lower_pays & (log_ratio < LARGE_LOG_RATIO) & !self.fixed_order;
        self.order = self.order + usize::from(raise) - usize::from(reduce);
        self.steady_steps = if raise | reduce | (log_ratio > LARGE_LOG_RATIO) {
            0
        } else {
            self.steady_steps.wrapping_add(1)
        };
        self.pec_steps = if raise | reduce { 0 } else { self.pec_steps };
        log_ratio
    }
}

impl<T: Real> Rule<T> for Adaptive {
    #[inline(always)]
    fn plan(&mut self, clock: &mut Clock<T>) -> Result<Plan, Fault> {
        clock.plan()?;
        let compare_orders = !self.fixed_order
            && (self.steady_steps < 3 || self.steady_steps.is_multiple_of(COMPARISON_INTERVAL));
        Ok(Plan { order: self.order, compare_orders, uniform: false })
    }

    #[inline(always)]
    fn accepts(&self, corrections: &Corrections) -> bool {
        corrections.same <= 1.0 / ERROR_SHARE - self.reserve
    }

    #[inline(always)]
    fn skips_final_evaluation(&mut self) -> bool {
        let skips_final_evaluation = self.pec_steps > 0;
        self.pec_steps -= u32::from(skips_final_evaluation);
        skips_final_evaluation
    }

    /// Near a singular point, such as the centre of a star, most of a correction can be the error of
    /// evaluating at the prediction. That would pass for the correction of the next order too, and
    /// hold the order down for good.
    #[inline(always)]
    fn iteration_dominates(&self, iteration_change: f64, corrections: &Corrections) -> bool {
        (iteration_change > 0.5 * corrections.same)
            & (iteration_change < f64::MAX)
            & (self.order < self.max_order)
    }

    /// An error left in the newest derivative enters the next k predictions with weights that add
    /// up to about 2^k. It is harmless while that stays below the correction which caused it.
    #[inline(always)]
    fn note_iteration(&mut self, iteration_change: f64, corrections: &Corrections) {
        self.patience = self.patience.saturating_sub(Self::is_strained(iteration_change, corrections).into());
        let amplification = f64::from_bits((1023 + self.order as u64) << 52);
        self.pec_steps = if !self.starting & (iteration_change * amplification < corrections.same) {
            PEC_STEPS
        } else {
            0
        };
    }

    #[inline(always)]
    fn goes_on(&self) -> bool {
        self.patience > 0
    }

    #[inline(always)]
    fn accepted(&mut self, corrections: Corrections, clock: &mut Clock<T>) {
        if self.starting {
            clock.proposed.mul_f64(Float::exp2(self.start_up(&corrections)));
            self.failures = 0;
        } else if T::MACHINE || self.order < LOWEST_HELD_ORDER {
            clock.proposed.mul_f64(self.settled_ratio(&corrections));
        } else {
            clock.proposed.mul_f64(self.held_ratio(&corrections));
            clock.shorten_proposal();
        }
    }

    #[cold]
    #[inline(never)]
    fn rejected(
        &mut self,
        rejection: Rejection,
        corrections: Corrections,
        clock: &mut Clock<T>,
    ) -> Result<(), Fault> {
        let OrderComparison { log_ratio, lower_pays, .. } = self.compare(&corrections, 0.0);
        let first_step = self.starting && self.order == 1;
        self.failures += 1;
        (self.starting, self.steady_steps, self.pec_steps) = (first_step, 0, 0);
        let shrink = match rejection {
            _ if self.failures > MOST_FAILURES => return Err(Fault::AtSmallestStep(rejection)),
            // At order 1 the correction is h^2 y'' / 2 whatever came before, so it can be trusted.
            Rejection::Inaccurate if self.order == 1 => log_ratio.max(-20.0),
            Rejection::Inaccurate if self.failures == 1 => (1.5 * log_ratio).max(-1.0),
            Rejection::Inaccurate => -1.0,
            _ => -2.0,
        };
        if self.failures >= 3 {
            self.order = 1;
        } else if lower_pays && self.order > 1 && !self.fixed_order {
            self.order -= 1;
        }
        clock.shrink(Float::exp2(shrink), rejection)
    }

    fn restart(&mut self, _: &Clock<T>) {
        (self.order, self.starting, self.failures, self.steady_steps, self.pec_steps) = (1, true, 0, 0, 0);
    }
}

/// log2 to within 0.09, read from the bits. Zero gives -1023 and infinity 1024.
#[inline(always)]
pub(crate) fn rough_log2(x: f64) -> f64 {
    f64::from((x.to_bits() >> 32) as i32) / f64::from(1 << 20) - 1023.0
}

/// 2^x to within 4% for |x| <= 1, and never above it for x >= 0.
#[inline(always)]
fn rough_exp2(x: f64) -> f64 {
    1.0 + x * (0.693 + 0.24 * x)
}
