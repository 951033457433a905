//! Running one case: a sweep for each solver, then passes over all the runs in turn.

use std::time::Instant;

use abm_benches::Result;
use abm_models::problems::{Point, cost_at};

use crate::case::{Case, GOALS};
use crate::contender::{Contender, Run, Solve};

/// Each pass repeats a short run for this many seconds, so that some repeat finds the caches warm.
const SAMPLE: f64 = 1e-3;
/// A run is timed no more once it has had this many seconds for each pass.
const PATIENCE: f64 = 0.02;

/// One solver's runs, from loose to tight.
pub struct Curve {
    pub contender: Contender,
    pub runs: Vec<(f64, Run)>,
}

pub struct Results {
    pub case: Case,
    pub curves: Vec<Curve>,
}

impl Curve {
    pub fn seconds_at(&self, error: f64) -> Option<f64> {
        match self.runs.last() {
            // It has too few runs to interpolate; see `sweep`.
            Some((_, run)) if self.contender == Contender::Mpmath => {
                (run.error <= error).then_some(run.seconds)
            }
            // With no looser run to interpolate from, the first is charged in full.
            _ if self.runs.len() > 1 && self.runs[..2].iter().all(|(_, run)| run.error <= error) => {
                Some(self.runs[0].1.seconds)
            }
            _ => cost_at(&self.points(|run| Some(run.seconds)), error),
        }
    }

    pub fn evaluations_at(&self, error: f64) -> Option<f64> {
        cost_at(&self.points(|run| run.evaluations.map(|count| count as f64)), error)
    }

    pub fn points(&self, cost: impl Fn(&Run) -> Option<f64>) -> Vec<Point> {
        self.runs.iter().filter_map(|(_, run)| Some(Point { error: run.error, cost: cost(run)? })).collect()
    }
}

impl Results {
    pub fn curve(&self, contender: Contender) -> Option<&Curve> {
        self.curves.iter().find(|curve| curve.contender == contender)
    }

    /// Fails unless every solver converges on the reference. A peer may stall just short of the goal.
    pub fn check(&self) -> Result<()> {
        for Curve { contender, runs } in &self.curves {
            let needed = self.case.goal * if contender.is_ours() { 1.0 } else { GOALS[0] / GOALS[1] };
            let best = runs.iter().map(|(_, run)| run.error).fold(f64::INFINITY, f64::min);
            if best > needed {
                let title = self.case.title();
                return Err(
                    format!("{contender} comes no nearer than {best:.1e} to the end of {title}").into()
                );
            }
        }
        Ok(())
    }
}

pub fn measure(case: Case, solvers: &mut [(Contender, Box<dyn Solve>)], passes: u32) -> Result<Results> {
    let start = Instant::now();
    let mut entrants = Vec::new();
    for (contender, solver) in solvers.iter_mut().filter(|(contender, _)| contender.enters(&case)) {
        let curve = sweep(&case, *contender, solver.as_mut())?;
        let spent: Vec<f64> = curve.runs.iter().map(|(_, run)| run.seconds).collect();
        entrants.push((solver, curve, spent));
    }
    for pass in 1..=passes {
        for (solver, curve, spent) in &mut entrants {
            for ((tolerance, best), spent) in curve.runs.iter_mut().zip(spent) {
                // A slow run sits passes out, so that its few timings still spread over the whole race.
                let enough = (*spent + SAMPLE).min(PATIENCE * f64::from(pass));
                while *spent < enough {
                    let run = solver.solve(&case, *tolerance)??;
                    if (run.error, run.evaluations) != (best.error, best.evaluations) {
                        return Err(format!("{} does not repeat its answer", curve.contender).into());
                    }
                    best.seconds = best.seconds.min(run.seconds);
                    // Checking the answer takes time too.
                    *spent += run.seconds.max(SAMPLE / 10.0);
                }
            }
        }
    }
    eprintln!("{}: {:.1} s", case.title(), start.elapsed().as_secs_f64());
    Ok(Results { case, curves: entrants.into_iter().map(|(_, curve, _)| curve).collect() })
}

/// Tightens the tolerance until two runs in a row meet the goal. mpmath takes many seconds a run,
/// so it stops at the first.
fn sweep(case: &Case, contender: Contender, solver: &mut dyn Solve) -> Result<Curve> {
    let needed = if contender == Contender::Mpmath { 1 } else { 2 };
    let (mut runs, mut streak) = (Vec::<(f64, Run)>::new(), 0);
    for tolerance in case.tolerances() {
        // Big floats are slow and have no plot, so they skip runs that are bound to miss by far.
        let hopeless = |(last, run): &(f64, Run)| run.error * (tolerance / last) > 30.0 * case.goal;
        if case.is_big() && runs.last().is_some_and(hopeless) {
            continue;
        }
        match solver.solve(case, tolerance)? {
            Ok(run) => {
                streak = if run.error <= case.goal { streak + 1 } else { 0 };
                runs.push((tolerance, run));
            }
            Err(reason) => eprintln!("{}: {contender} failed at {tolerance:.1e}: {reason}", case.title()),
        }
        if streak == needed {
            break;
        }
    }
    Ok(Curve { contender, runs })
}
