//! About what the parts of a step cost in machine floats. The unit is a multiplication: a clock would
//! make one run differ from the next.

use crate::linear::Band;

#[derive(Clone, Copy, Default)]
pub(crate) struct Costs {
    pub size: f64,
    pub evaluation: f64,
    pub jacobian: f64,
    pub factor: f64,
    pub solve: f64,
}

impl Costs {
    /// For a Jacobian of this many `entries`, which took so many `evaluations`, or none if it is exact.
    pub fn new(band: Band, entries: usize, evaluations: usize) -> Self {
        let (size, (solve, factor)) = (band.size as f64, band.work());
        // A right-hand side may be far dearer than its Jacobian shows, and Adams needs fewer calls.
        let evaluation = 30.0 + 1.5 * entries as f64;
        Self {
            size,
            evaluation,
            jacobian: evaluation
                * if evaluations == 0 { (8.0 + size).min(32.0) } else { 2.0 * evaluations as f64 },
            factor: 20.0 + 20.0 * size + 4.0 * factor,
            solve: 10.0 * size + 3.0 * solve,
        }
    }

    pub fn iteration(&self, stages: usize) -> f64 {
        40.0 + self.solve + stages as f64 * (self.evaluation + 4.0 * self.size)
    }

    pub fn step(&self, stages: usize, iterations: f64) -> f64 {
        // A dear Jacobian is kept for longer.
        let jacobian = (0.5 * self.jacobian).min(0.1 * self.jacobian + self.iteration(stages));
        150.0 + (iterations + 1.0) * self.iteration(stages) + 0.7 * self.factor + jacobian
    }

    pub fn adams_step(&self) -> f64 {
        100.0 + 2.0 * self.evaluation + 10.0 * self.size
    }
}
