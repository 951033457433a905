//! abm against the peers on one problem: a sweep for each, then timings in turns.

use abm_benches::{Attempt, Result, best_seconds, loosest, sweep, timed};

use crate::contender::{Case, Contender};
use crate::problems::relative_error;

/// The relative end errors whose cost is read off.
pub const GOALS: [f64; 2] = [1e-5, 1e-9];
/// A solver's sweep ends at a run that takes longer: the dense codes need minutes on the Brusselator.
pub const MOST_SECONDS: f64 = 0.15;

pub struct Curve {
    pub contender: Contender,
    /// From loose to tight.
    pub attempts: Vec<Attempt>,
    /// The best time of each attempt.
    pub seconds: Vec<f64>,
}

pub struct Race {
    pub name: &'static str,
    pub title: &'static str,
    pub curves: Vec<Curve>,
}

impl Curve {
    fn index_for(&self, goal: f64) -> Option<usize> {
        let chosen = loosest(&self.attempts, goal)?;
        self.attempts.iter().position(|attempt| attempt.tolerance == chosen.tolerance)
    }

    pub fn seconds_to(&self, goal: f64) -> Option<f64> {
        Some(self.seconds[self.index_for(goal)?])
    }
}

impl Race {
    pub fn run(case: &Case, passes: u32) -> Self {
        let mut curves = Vec::new();
        for (contender, solve) in &case.solvers {
            let mut seconds = Vec::new();
            let attempts = sweep(GOALS[1], |rtol| {
                let (mut outcome, mut taken) = timed(|| solve(&case.span, rtol));
                // A busy machine is no reason to end a sweep.
                if taken > MOST_SECONDS {
                    (outcome, taken) = timed(|| solve(&case.span, rtol));
                }
                seconds.push(taken);
                let (y, evaluations) = outcome.unwrap_or_default();
                // A run that gives up at a loose tolerance may be slow to do so.
                (taken <= MOST_SECONDS || y.is_empty())
                    .then(|| (relative_error(&y, &case.span.y_end), evaluations))
            });
            curves.push(Curve { contender: *contender, attempts, seconds });
        }
        for pass in 0..passes {
            for (curve, (_, solve)) in curves.iter_mut().zip(&case.solvers) {
                let chosen = GOALS.map(|goal| curve.index_for(goal));
                for (index, (attempt, best)) in curve.attempts.iter().zip(&mut curve.seconds).enumerate() {
                    // The other runs serve only the plots.
                    if chosen.contains(&Some(index)) || (pass % 10 == 0 && *best < MOST_SECONDS / 10.0) {
                        *best = best.min(best_seconds(|| solve(&case.span, attempt.tolerance)));
                    }
                }
            }
        }
        Self { name: case.name, title: case.title, curves }
    }

    pub fn seconds_to(&self, contender: Contender, goal: f64) -> Option<f64> {
        self.curves.iter().find(|curve| curve.contender == contender)?.seconds_to(goal)
    }

    /// The fastest peer's time over that of one of ours.
    pub fn speed(&self, ours: Contender, goal: f64) -> Option<f64> {
        let peers = self.curves.iter().filter(|curve| !curve.contender.is_ours());
        let fastest = peers.filter_map(|curve| curve.seconds_to(goal)).reduce(f64::min)?;
        Some(fastest / self.seconds_to(ours, goal)?)
    }

    /// Fails unless abm reaches every goal in each of its forms.
    pub fn check(&self) -> Result<()> {
        match self
            .curves
            .iter()
            .find(|curve| curve.contender.is_ours() && curve.seconds_to(GOALS[1]).is_none())
        {
            Some(curve) => {
                Err(format!("{}: {} does not reach {:e}", self.title, curve.contender.title(), GOALS[1])
                    .into())
            }
            None => Ok(()),
        }
    }
}
