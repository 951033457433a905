//! One star of a model, with its Love number, at equal accuracy.

use std::hint::black_box;

use abm_benches::{Result, Table, duration, interleaved, significant};
use abm_stars::{Eos, Star};

use crate::lal::{Lal, Matter};
use crate::{PASSES, Solve, TIGHTEST, distance};

const ERRORS: [f64; 3] = [1e-6, 1e-8, 1e-10];
/// LALSimulation carries more digits in the crust's constants, so the two converge this far apart.
const CRUST_MISMATCH: f64 = 3e-5;

/// Each with a central density that gives about 1.4 solar masses.
const STARS: [(&str, Matter, f64); 3] = [
    ("polytrope", Matter::Polytrope { k: 100.0, gamma: 2.0 }, 1.28e-3),
    ("SLy", Matter::Piecewise { log10_p1: 34.384, gammas: [3.005, 2.988, 2.851] }, 1.45e-3),
    ("APR4", Matter::Piecewise { log10_p1: 34.269, gammas: [2.830, 3.445, 3.348] }, 1.49e-3),
];

pub fn compare(lal: Option<&Lal>) -> Result<Table> {
    let mut table = Table::new(["Star", "Error", "abm", "LALSimulation", "Times faster"]);
    for (name, matter, density) in STARS {
        let (eos, mismatch) = match matter {
            Matter::Polytrope { k, gamma } => (Eos::polytrope(k, gamma), 1e-11),
            Matter::Piecewise { log10_p1, gammas } => (Eos::piecewise(log10_p1, gammas), CRUST_MISMATCH),
        };
        let eos = eos.map_err(|error| error.to_string())?;
        let enthalpy = eos.enthalpy(density);
        let ours: Solve = Box::new(|tolerance| {
            let star = Star::new(black_box(&eos), black_box(enthalpy), tolerance);
            star.map_or([f64::NAN; 3], |star| [star.mass, star.radius, star.love_number])
        });
        let theirs =
            lal.map(|lal| lal.solver(lal.model(matter)?, eos.matter(enthalpy).pressure)).transpose()?;
        if let Some(theirs) = &theirs {
            let (ours, theirs) = (ours(TIGHTEST), theirs(TIGHTEST));
            if !agree(ours, theirs, mismatch) {
                return Err(format!("{name}: abm finds {ours:?}, but LALSimulation {theirs:?}").into());
            }
        }
        for error in ERRORS {
            let mut row = vec![name.to_string(), format!("{error:e}")];
            let mut our_job = job(&ours, error).ok_or(format!("{name}: abm does not reach {error:e}"))?;
            row.extend(match theirs.as_ref().and_then(|theirs| job(theirs, error)) {
                Some(mut their_job) => {
                    let [ours, theirs] = interleaved(PASSES, [&mut our_job, &mut their_job]);
                    [duration(ours), duration(theirs), significant(theirs / ours)]
                }
                None => [duration(interleaved(PASSES, [&mut our_job])[0]), "-".into(), "-".into()],
            });
            table.row(row);
        }
    }
    Ok(table)
}

fn agree(a: [f64; 3], b: [f64; 3], error: f64) -> bool {
    distance(a, b) <= error
}

/// A solve at the loosest of three tolerances running, in quarter-decades, that all meet `error`.
/// One alone may do so by luck.
fn job(solve: &Solve, error: f64) -> Option<impl FnMut()> {
    let converged = solve(TIGHTEST);
    let tolerances: Vec<_> = (13..=56).map(|quarters| 10f64.powf(-f64::from(quarters) / 4.0)).collect();
    let meets: Vec<_> =
        tolerances.iter().map(|&tolerance| agree(solve(tolerance), converged, error)).collect();
    let tolerance = tolerances[meets.windows(3).position(|run| run == [true; 3])?];
    Some(move || _ = black_box(solve(tolerance)))
}
