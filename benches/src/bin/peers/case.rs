//! What the solvers are asked to do.

use abm_models::problems::{ALL, ARENSTORF, KEPLER, Problem, half_decades};

/// The end errors whose cost is read off in `f64`.
pub const GOALS: [f64; 2] = [1e-6, 1e-9];

/// One problem in one precision.
#[derive(Clone, Copy)]
pub struct Case {
    pub problem: Problem,
    pub bits: u32,
    /// The smallest end error whose cost is read off.
    pub goal: f64,
}

impl Case {
    pub fn all() -> Vec<Self> {
        let machine = ALL.map(|problem| Self { problem, bits: f64::MANTISSA_DIGITS, goal: GOALS[1] });
        // Arenstorf's orbit loses six digits to rounding, and these are the next whole limbs.
        let big = [KEPLER, ARENSTORF].map(|problem| {
            [(127, 1e-30), (191, 1e-50), (383, 1e-100)].map(|(bits, goal)| Self { problem, bits, goal })
        });
        [machine.as_slice(), big.as_flattened()].concat()
    }

    pub fn is_big(&self) -> bool {
        self.bits > f64::MANTISSA_DIGITS
    }

    pub fn title(&self) -> String {
        let title = self.problem.title;
        if self.is_big() { format!("{title} {:e}", self.goal) } else { title.into() }
    }

    /// From loose to tight.
    pub fn tolerances(&self) -> Vec<f64> {
        if self.is_big() {
            (0..=7).map(|decades| self.goal / 10f64.powi(decades)).collect()
        } else {
            half_decades(2..=15).collect()
        }
    }
}
