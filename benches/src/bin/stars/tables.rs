//! Stars from tables.

use std::fmt::Write;
use std::hint::black_box;

use abm_benches::{Result, Table, duration, interleaved, significant};
use abm_stars::{Eos, Failure, Family, Report, Star, Unit, units};

use crate::lal::{Lal, table_path};
use crate::{PASSES, Solve, distance};

const TABLES: [(&str, &str); 2] = [("SLY4", "SLY4"), ("DD2", "GPPVA_DD2_BSK24")];
/// What each solver's families use.
const OUR_TOLERANCE: f64 = 1e-8;
const THEIR_TOLERANCE: f64 = 1e-6;
const CONVERGED: f64 = 1e-12;
/// The two interpolate differently, which moves M and R by up to this much on the coarser table.
const MISMATCH: f64 = 1e-2;
const LONG_PASSES: usize = 20;

/// One star of 1.4 solar masses, and the whole family.
pub fn compare(lal: &Lal) -> Result<Table> {
    let mut table = Table::new(["Table", "Work", "abm", "Error", "LALSimulation", "Error", "Times faster"]);
    for (name, file) in TABLES {
        let family = Eos::read(table_path(file), None).and_then(Family::new).map_err(plain)?;
        let (eos, star) = (family.eos(), family.with_mass(1.4).map_err(plain)?[0]);
        let ours: Solve = Box::new(|tolerance| {
            let star = Star::new(black_box(eos), black_box(star.central_enthalpy), tolerance);
            star.map_or([f64::NAN; 3], |star| [star.mass, star.radius, star.love_number])
        });
        let their_eos = lal.table(&table_path(file))?;
        let (theirs, their_family) = (lal.solver(their_eos, star.centre.pressure)?, lal.family(their_eos)?);

        let [mass, radius, _] = theirs(THEIR_TOLERANCE);
        let found = [[star.mass, star.radius, family.heaviest().mass], [mass, radius, their_family()]];
        if !(0.0..MISMATCH).contains(&distance(found[0], found[1])) {
            return Err(
                format!("{name}: M, R and the maximum mass are {found:?} in abm and LALSimulation").into()
            );
        }
        let mut row = |work: &str, [ours, theirs]: [f64; 2], [our_error, their_error]: [String; 2]| {
            let ratio = significant(theirs / ours);
            table.row([
                name.into(),
                work.into(),
                duration(ours),
                our_error,
                duration(theirs),
                their_error,
                ratio,
            ]);
        };
        let error =
            |solve: &Solve, tolerance| format!("{:.0e}", distance(solve(tolerance), solve(CONVERGED)));
        let times = interleaved(
            PASSES,
            [&mut || _ = black_box(ours(OUR_TOLERANCE)), &mut || _ = black_box(theirs(THEIR_TOLERANCE))],
        );
        row("star", times, [error(&ours, OUR_TOLERANCE), error(&theirs, THEIR_TOLERANCE)]);
        let times = interleaved(
            LONG_PASSES,
            [&mut || _ = black_box(Family::new(eos.clone())), &mut || _ = black_box(their_family())],
        );
        row("family", times, Default::default());
    }
    Ok(table)
}

/// All that the program does for one file, on the model SLy sampled evenly in ln(density).
pub fn scaling() -> Result<Table> {
    let model: Eos = "SLy".parse().map_err(plain)?;
    let mut table = Table::new(["Rows", "Time", "Times the row above"]);
    let mut before = None;
    for (rows, passes) in [(100, LONG_PASSES), (1_000, LONG_PASSES), (10_000, 5), (100_000, 3)] {
        let mut text = String::from("e [MeV/fm^3], p [MeV/fm^3]\n");
        for row in 0..rows {
            let density = 10f64.powf(4.0 + 11.6 * f64::from(row) / f64::from(rows - 1)) / units::DENSITY;
            let (matter, unit) = (model.matter(model.enthalpy(density)), Unit::MEV_PER_FM3.size());
            writeln!(text, "{:e}, {:e}", matter.energy / unit, matter.pressure / unit)?;
        }
        let report = || Report::new(Eos::read_from(text.as_bytes(), "SLy", None)?, &[1.4]);
        report().map_err(plain)?;
        let [seconds] = interleaved(passes, [&mut || _ = black_box(report())]);
        let growth = before.replace(seconds).map(|before| significant(seconds / before));
        table.row([rows.to_string(), duration(seconds), growth.unwrap_or_default()]);
    }
    Ok(table)
}

fn plain(error: Failure) -> String {
    error.to_string()
}
