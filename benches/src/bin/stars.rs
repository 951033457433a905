//! One neutron star with its Love number, beside LALSimulation at equal accuracy.

use std::ffi::{c_int, c_void};
use std::fs;
use std::hint::black_box;

use abm_benches::{Result, Table, duration, interleaved, machine, replace_block, repository, significant};
use abm_models::neutron_star::{Eos, Star, units};
use clap::Parser;
use libloading::Library;

const PASSES: usize = 200;
const ERRORS: [f64; 3] = [1e-6, 1e-8, 1e-10];
/// The tolerance of the solution that each solver's errors are measured against.
const TIGHTEST: f64 = 1e-15;
/// LALSimulation carries more digits in the crust's constants, so the two converge this far apart.
const CRUST_MISMATCH: f64 = 3e-5;
const PASCALS: f64 = units::PRESSURE / 10.0;

/// Times one star at three accuracies. Run benches/install-peers.sh first to include LALSimulation.
#[derive(Parser)]
struct Flags {
    /// Rewrite the table in docs/stars.md
    #[arg(long)]
    write_docs: bool,
}

#[derive(Clone, Copy)]
enum Matter {
    Polytrope { k: f64, gamma: f64 },
    Piecewise { log10_p1: f64, gammas: [f64; 3] },
}

/// Each with a central density that gives about 1.4 solar masses.
const STARS: [(&str, Matter, f64); 3] = [
    ("polytrope", Matter::Polytrope { k: 100.0, gamma: 2.0 }, 1.28e-3),
    ("SLy", Matter::Piecewise { log10_p1: 34.384, gammas: [3.005, 2.988, 2.851] }, 1.45e-3),
    ("APR4", Matter::Piecewise { log10_p1: 34.269, gammas: [2.830, 3.445, 3.348] }, 1.49e-3),
];

/// From a tolerance to M, R and k2, which are NaN after a failure.
type Solve<'a> = Box<dyn Fn(f64) -> [f64; 3] + 'a>;

fn main() -> Result<()> {
    let flags = Flags::parse();
    let library = open_lal()?;
    if library.is_none() {
        if flags.write_docs {
            return Err("--write-docs needs LALSimulation: run benches/install-peers.sh".into());
        }
        eprintln!("LALSimulation is left out: benches/install-peers.sh installs it");
    }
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
            library.as_ref().map(|lal| lal_solver(lal, matter, eos.matter(enthalpy).pressure)).transpose()?;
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
    let report = format!("{table}\nMeasured on {}.", machine());
    println!("{report}");
    if flags.write_docs {
        replace_block("docs/stars.md", "stars", &report)?;
    }
    Ok(())
}

fn agree(a: [f64; 3], b: [f64; 3], error: f64) -> bool {
    a.iter().zip(b).all(|(a, b)| (a / b - 1.0).abs() <= error)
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

/// The C library inside the lalsuite wheel. It is called directly, so that Python adds nothing to its time.
fn open_lal() -> Result<Option<Library>> {
    let folder = fs::read_dir(repository().join("benches/.peers/lalsuite/lalsuite.libs"));
    let mut files = folder.into_iter().flatten().flatten();
    let file = files.find(|file| file.file_name().to_string_lossy().starts_with("liblalsimulation"));
    // SAFETY: the library and those that it links have no initialisers with preconditions.
    Ok(file.map(|file| unsafe { Library::new(file.path()) }).transpose()?)
}

/// The equation of state is built once, outside the timing, and lives until the program ends.
fn lal_solver(lal: &Library, matter: Matter, central_pressure: f64) -> Result<Solve<'_>> {
    type Polytrope = unsafe extern "C" fn(f64, f64, f64) -> *mut c_void;
    type Piecewise = unsafe extern "C" fn(f64, f64, f64, f64) -> *mut c_void;
    type Integrate = unsafe extern "C" fn(*mut f64, *mut f64, *mut f64, f64, *mut c_void, f64) -> c_int;

    // SAFETY: the types are those of LALSimNeutronStar.h in the pinned version. Its units are SI.
    let (eos, integrate) = unsafe {
        let eos = match matter {
            Matter::Polytrope { k, gamma } => lal.get::<Polytrope>("XLALSimNeutronStarEOSPolytrope")?(
                gamma,
                k * PASCALS,
                units::DENSITY * 1e3,
            ),
            Matter::Piecewise { log10_p1, gammas: [a, b, c] } => lal
                .get::<Piecewise>("XLALSimNeutronStarEOS4ParameterPiecewisePolytrope")?(
                log10_p1 - 1.0,
                a,
                b,
                c,
            ),
        };
        (eos, lal.get::<Integrate>("XLALSimNeutronStarTOVODEIntegrateWithTolerance")?)
    };
    if eos.is_null() {
        return Err("LALSimulation refused the equation of state".into());
    }
    Ok(Box::new(move |tolerance| {
        let [mut metres, mut kilograms, mut love_number] = [f64::NAN; 3];
        let pressure = central_pressure * PASCALS;
        // SAFETY: the three results are valid to write, and `eos` is never freed.
        let status =
            unsafe { integrate(&mut metres, &mut kilograms, &mut love_number, pressure, eos, tolerance) };
        let star = [kilograms * 1e3 / units::GRAMS, metres * 1e2 / units::CENTIMETRES, love_number];
        if status == 0 { star } else { [f64::NAN; 3] }
    }))
}
