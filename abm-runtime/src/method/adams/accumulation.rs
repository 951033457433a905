//! Keeping the errors of a long forced run from adding up.
//!
//! Once the state has grown, its tolerance can exceed all that one period of a forcing adds to it. The
//! steps then outgrow the period, and each is wrong by its whole correction, not by a small share of it.
//! The differences stop falling with their order, so that shows as a low order which lasts.

use super::Adams;
use super::control::Control;
use crate::method::Integrator;
use crate::problem::Ranks;
use crate::scalar::Real;

/// At this order and below, a step may not be resolving the right-hand side.
const HIGHEST_UNRESOLVED_ORDER: usize = 5;
/// Each inspection that finds such steps tightens the tolerance by this many bits, up to the most.
/// Noise in the right-hand side looks the same, and there each bit doubles the steps.
const BITS: f64 = 2.0;
const MOST_BITS: f64 = 6.0;
/// The tightened rtol stays this many bits above rounding.
const GUARD_BITS: f64 = 8.0;

/// The statistics at the last inspection.
#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub steps: usize,
    pub unresolved: usize,
}

impl<T: Real> Adams<T> {
    pub fn adjust_margin(&mut self, integrator: &Integrator<T>, mut ranks: Ranks) {
        let Integrator { clock, stats, .. } = integrator;
        let Control::Adaptive(rule) = &mut self.control else { return };
        // A low order that the user asked for shows nothing.
        if !rule.forced || rule.fixed_order || rule.max_order <= HIGHEST_UNRESOLVED_ORDER + 1 {
            return;
        }
        let low =
            stats.orders[..=HIGHEST_UNRESOLVED_ORDER].iter().fold(0usize, |sum, &n| sum.saturating_add(n));
        let before = core::mem::replace(&mut self.inspected, Counts { steps: stats.steps, unresolved: low });
        let share = low.saturating_sub(before.unresolved) as f64
            / stats.steps.saturating_sub(before.steps).max(1) as f64;
        let affordable =
            clock.steps_to(&clock.end) * 16.0 < self.stiffness.max_steps.saturating_sub(stats.steps) as f64;
        let margin = if share > 0.5 && affordable {
            let digits =
                self.tolerances.relative.values().iter().map(|rtol| -super::first_step::rough_log2(rtol));
            let [digits] = ranks.maximum([digits.fold(0.0, f64::max)]);
            (rule.margin + BITS).min(MOST_BITS).min(f64::from(clock.bits()) - GUARD_BITS - digits)
        } else if share < 0.125 {
            rule.margin - 1.0
        } else {
            rule.margin
        };
        rule.set_margin(margin.max(0.0));
    }
}
