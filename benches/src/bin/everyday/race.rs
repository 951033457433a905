//! Choosing each solver's tolerance for each error, and timing all of them in turns.

use abm_benches::{Attempt, Result, best_seconds, loosest, sweep};

use crate::case::{Case, Form, Solve};

/// One solver at the tolerance that it needs for one error.
#[derive(Clone, Copy)]
pub struct Entry {
    pub solve: Solve,
    pub attempt: Attempt,
    pub seconds: f64,
}

/// One problem to one end error.
pub struct Race<'a> {
    pub case: &'a Case,
    pub goal: f64,
    pub dop853: Entry,
    pub ours: Vec<(Form, Entry)>,
}

impl<'a> Race<'a> {
    /// A race for each goal, not yet timed. Fails if a solver does not reach one.
    pub fn enter(case: &'a Case, goals: &[f64]) -> Result<Vec<Self>> {
        let tightest = goals.iter().copied().fold(f64::INFINITY, f64::min);
        let entries = |solver: &str, solve: Solve| -> Result<Vec<Entry>> {
            let attempts = sweep(tightest, |tolerance| {
                Some(solve(case, tolerance).map_or((f64::INFINITY, 0), |(y, calls)| (case.error(&y), calls)))
            });
            let entry = |&goal| match loosest(&attempts, goal) {
                Some(attempt) => Ok(Entry { solve, attempt, seconds: f64::INFINITY }),
                None => Err(format!("{} ({solver}) does not reach {goal:e}", case.name).into()),
            };
            goals.iter().map(entry).collect()
        };
        let peer = entries("DOP853", case.dop853)?;
        let mut races: Vec<_> = goals
            .iter()
            .zip(peer)
            .map(|(&goal, dop853)| Self { case, goal, dop853, ours: Vec::new() })
            .collect();
        for &(form, solve) in &case.forms {
            for (race, entry) in races.iter_mut().zip(entries(form.title(), solve)?) {
                race.ours.push((form, entry));
            }
        }
        Ok(races)
    }

    /// Gives each solver one more turn.
    pub fn time(&mut self) {
        for entry in self.ours.iter_mut().map(|(_, entry)| entry).chain([&mut self.dop853]) {
            let seconds = best_seconds(|| (entry.solve)(self.case, entry.attempt.tolerance));
            entry.seconds = entry.seconds.min(seconds);
        }
    }

    pub fn entry(&self, form: Form) -> Option<&Entry> {
        self.ours.iter().find(|(entered, _)| *entered == form).map(|(_, entry)| entry)
    }

    /// DOP853's time over ours.
    pub fn speed(&self, form: Form) -> Option<f64> {
        Some(self.dop853.seconds / self.entry(form)?.seconds)
    }

    /// DOP853's evaluations over ours.
    pub fn saving(&self, form: Form) -> Option<f64> {
        Some(self.dop853.attempt.evaluations as f64 / self.entry(form)?.attempt.evaluations as f64)
    }
}
