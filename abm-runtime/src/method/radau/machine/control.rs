//! The rule for the step, for the stages, and for renewing the Jacobian. Ratios of steps are base-2
//! logarithms.

use num_traits::Float;

use super::collocation::Estimates;
use crate::method::radau::costs::Costs;

/// In tolerances, the most that the polynomial may err within a step. Its end is far more accurate.
const INTERPOLATION: f64 = 2.0;
/// The same for the defect, which overstates that error about threefold.
const DEFECT: f64 = 6.0;
/// How far a step stays below the longest that the error allows.
const SAFETY: f64 = 0.3;
const MOST_GROWTH: f64 = 3.0;
/// The rate of Newton's method grows about as the step does. The step is held to this one.
const LOG2_SLOWEST_RATE: f64 = -3.3;
/// What other stages must have promised to save, over steps in a row, before they are taken.
const HYSTERESIS: f64 = 0.5;
/// The further iterations that each further stage needs, since its prediction is worse.
const ITERATIONS_PER_STAGE: f64 = 0.25;
/// Three stages judge five by the lowest derivatives, which understates their step by about this.
const FIVE_STAGE_BONUS: f64 = 0.3;

#[derive(Clone, Copy, Default)]
pub(super) struct Iterations {
    pub count: usize,
    /// The last ratio of one change to the change before.
    pub rate: f64,
}

impl Iterations {
    /// The dearer a Jacobian is beside an iteration, the slower the iteration may become first.
    pub fn want_jacobian(self, costs: &Costs, new_factors: bool) -> bool {
        let cost = (costs.jacobian + if new_factors { 0.0 } else { costs.factor }) / costs.iteration(5);
        self.count > 2 && self.rate > (1e-3 * cost * cost).min(0.2)
    }
}

pub(super) struct Control {
    pub stages: usize,
    /// Of the last try, as a share of what is allowed.
    pub error: f64,
    pub iterations: Iterations,
    /// How much longer the last try could have been, with its stages and with two fewer.
    room: f64,
    room_below: f64,
    /// log2 of the longest step that the error allowed a step ago, or NaN.
    pub longest: f64,
    /// What more stages would have saved in recent steps, or fewer if it is negative.
    pub leaning: f64,
}

impl Control {
    pub fn new() -> Self {
        let iterations = Iterations::default();
        Self {
            stages: 3,
            error: 0.0,
            iterations,
            room: 0.0,
            room_below: 0.0,
            longest: f64::NAN,
            leaning: 0.0,
        }
    }

    /// Fails with the ratio by which to shrink. An error that is `erratic` may come of a jump or a
    /// transient, and then falls only as the step does.
    pub fn judge(&mut self, estimates: Estimates, iterations: Iterations, erratic: bool) -> Result<(), f64> {
        let stages = self.stages as f64;
        self.error = (estimates.interpolation / INTERPOLATION).max(estimates.defect / DEFECT);
        self.room = -log2(self.error) / (stages + 1.0) - SAFETY;
        self.room_below = -log2(estimates.fewer_stages / INTERPOLATION) / (stages - 1.0) - SAFETY;
        self.iterations = iterations;
        match (self.error <= 1.0, erratic) {
            (true, _) => Ok(()),
            (false, true) => Err((-0.5 * log2(self.error)).clamp(-6.0, -1.0)),
            (false, false) => Err(self.room.max(-2.0)),
        }
    }

    /// Returns the ratio of the next step to this one, not as a logarithm, and whether it needs a new
    /// Jacobian.
    pub fn accepted(&mut self, step: f64, failures: u32, costs: &Costs) -> (f64, bool) {
        let (stages, Iterations { count, rate }) = (self.stages, self.iterations);
        // Gustafsson's controller: steps that have had to shrink go on shrinking.
        let longest = log2(Float::abs(step)) + self.room;
        let trend = if longest < self.longest { (longest - self.longest).max(-1.0) } else { 0.0 };
        self.longest = if self.room < 2.0 { longest } else { f64::NAN };
        let by_rate = if count > 3 { (LOG2_SLOWEST_RATE - log2(rate)).max(-0.5) } else { MOST_GROWTH };
        let most = by_rate.min(if failures > 0 { 0.0 } else { MOST_GROWTH });
        let growth = self.choose_stages(costs, |room| (room + trend).min(most));
        // A step a little longer gains less than its factors cost.
        let share = costs.factor / (costs.factor + count as f64 * costs.iteration(stages));
        let holds = stages == self.stages && share > 0.25 && (-0.5 * SAFETY..0.6 * share).contains(&growth);
        let renews = self.iterations.want_jacobian(costs, !holds);
        (if holds && !renews { 1.0 } else { exp2(growth.max(-MOST_GROWTH)) }, renews)
    }

    /// Moves towards the stages that advance the furthest for their cost, and returns their growth.
    fn choose_stages(&mut self, costs: &Costs, growth: impl Fn(f64) -> f64) -> f64 {
        let (stages, s, iterations) = (self.stages, self.stages as f64, self.iterations.count as f64);
        let saving = |other: usize, room: f64| {
            let cost = costs.step(other, iterations + (other as f64 - s) * ITERATIONS_PER_STAGE);
            growth(room) - growth(self.room) - log2(cost / costs.step(stages, iterations))
        };
        // If derivatives grow geometrically, the logarithm of the error is linear in the stages.
        let room_above = (2.0 * (s + 1.0) * self.room - (s - 1.0) * self.room_below) / (s + 3.0)
            + if stages == 3 { FIVE_STAGE_BONUS } else { 0.0 };
        let up = if stages < 7 { saving(stages + 2, room_above) } else { 0.0 };
        let down = if stages > 3 { saving(stages - 2, self.room_below) } else { 0.0 };
        self.leaning = match (up > down.max(0.0), down > 0.0) {
            (true, _) => self.leaning.max(0.0) + up,
            (false, true) => self.leaning.min(0.0) - down,
            (false, false) => 0.0,
        };
        if Float::abs(self.leaning) <= HYSTERESIS {
            return growth(self.room);
        }
        let rises = self.leaning > 0.0;
        (self.stages, self.leaning, self.longest) =
            (if rises { stages + 2 } else { stages - 2 }, 0.0, f64::NAN);
        growth(if rises { 0.5 * (self.room + room_above) } else { self.room_below })
    }
}

/// To within 0.01, read from the bits.
#[inline(always)]
fn log2(x: f64) -> f64 {
    let leading = (x.to_bits() >> 32) as i32;
    let fraction = f64::from(leading & 0xf_ffff) / f64::from(1 << 20);
    f64::from(leading) / f64::from(1 << 20) - 1023.0 + 0.346 * fraction * (1.0 - fraction)
}

/// To within 3% for |x| <= 3.
#[inline(always)]
fn exp2(x: f64) -> f64 {
    let eighth_root = 1.0 + x * (0.0866 + 0.00375 * x);
    let fourth_root = eighth_root * eighth_root;
    (fourth_root * fourth_root) * (fourth_root * fourth_root)
}
