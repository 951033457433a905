//! Choosing each solver's tolerance as a user must: without relying on a lucky run.

/// How many tolerances running must meet an error.
const RUNNING: usize = 3;

/// One run of a sweep.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub tolerance: f64,
    /// Infinite if the solver gave up.
    pub error: f64,
    pub evaluations: usize,
}

/// Tightens the tolerance in quarter-decades from 0.1, until [`loosest`] has an answer for `goal`.
/// `solve` returns the end error and the evaluations, or `None` to end the sweep.
pub fn sweep(goal: f64, mut solve: impl FnMut(f64) -> Option<(f64, usize)>) -> Vec<Attempt> {
    let mut attempts = Vec::new();
    for tolerance in (4..=60).map(|quarters| 10f64.powf(-f64::from(quarters) / 4.0)) {
        let Some((error, evaluations)) = solve(tolerance) else { break };
        attempts.push(Attempt { tolerance, error, evaluations });
        if loosest(&attempts, goal).is_some() {
            break;
        }
    }
    attempts
}

/// The loosest of the first three attempts running that all meet `goal`.
pub fn loosest(attempts: &[Attempt], goal: f64) -> Option<Attempt> {
    attempts.windows(RUNNING).find(|run| run.iter().all(|attempt| attempt.error <= goal)).map(|run| run[0])
}

pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value.ln(), count + 1.0));
    (sum / count).exp()
}
