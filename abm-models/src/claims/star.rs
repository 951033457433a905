//! The claims about the neutron star.

use super::method::triplings;
use super::{Claim, claim};
use crate::Failure;
use crate::fermi::paper::{
    self, COARSE, FINEST, HIGH_PRECISION, Integration, LOW_PRECISION, PRINTED, SIEVE_HALF_WIDTH, Setting,
};
use crate::fermi::{self, Star, Work};

/// Oppenheimer and Volkoff's radius, in km.
const RADIUS_OF_1939: f64 = 9.5;

/// The claims, with the paper's labels read as one order higher.
///
/// `truth` is the star at the paper's central pressure, `heaviest` the true central pressure of the
/// heaviest star, and `sieved` what the paper's sieve makes of that.
pub fn of_the_star(truth: &Star, heaviest: f64, sieved: f64) -> Result<Vec<Claim>, Failure> {
    let run = |setting: Setting| setting.integrate(truth.central_pressure);
    let (coarse, low, high, finest) =
        (run(COARSE)?, run(LOW_PRECISION)?, run(HIGH_PRECISION)?, run(FINEST)?.star);
    let accuracy = |statement, run: &Integration, most_steps, allowed: [f64; 2]| {
        let (steps, [mass, radius]) = (run.work.steps, run.star.errors(truth));
        let measured = format!("{steps} steps, M to {mass:.1e}, R to {radius:.1e}");
        claim(statement, measured, steps <= most_steps && mass <= allowed[0] && radius <= allowed[1])
    };
    let ([mass_gap, radius_gap], older) =
        (finest.errors(&PRINTED), paper::with_older_constants(&finest).errors(&PRINTED));
    let sieve_gap = (sieved / heaviest - 1.0).abs();
    let shortfall = 100.0 * (1.0 - finest.radius / RADIUS_OF_1939);
    let growth =
        [&low, &high].map(|run| triplings(&run.interior.steps().map(|step| step.size).collect::<Vec<_>>()));
    let levels =
        [median_correction(&low) / LOW_PRECISION.target, median_correction(&high) / HIGH_PRECISION.target];
    let Work { steps, evaluations, .. } = high.work;
    Ok(vec![
        claim(
            "0.71 solar masses in 23 steps",
            format!("{} steps, M = {:.4}", coarse.work.steps, coarse.star.mass),
            coarse.work.steps <= 23 && (coarse.star.mass - 0.71).abs() < 0.005,
        ),
        accuracy("\"4-5\": M and R to 1% in 27 steps", &low, 27, [1e-2, 1e-2]),
        accuracy("\"9-10\": M to 1e-8, R to 1e-5 in 131 steps", &high, 131, [1e-8, 1e-5]),
        accuracy(
            "order 4, as the formulas count: 1% in 27",
            &run(Setting { order: 4, ..LOW_PRECISION })?,
            27,
            [1e-2, 1e-2],
        ),
        claim(
            "the sieve finds P_c (taken as: to 5e-5)",
            format!("{sieved:.6e}, off by {sieve_gap:.1e}"),
            sieve_gap <= 5e-5,
        ),
        claim(
            "P_c = 3.631382e35, to 16 in the last places",
            format!("{heaviest:.6e}, off by {:.0} there", (heaviest - PRINTED.central_pressure).abs() / 1e29),
            (heaviest - PRINTED.central_pressure).abs() <= SIEVE_HALF_WIDTH,
        ),
        claim(
            "\"10-11\": M = 0.71017188",
            format!("{:.8}, off by {mass_gap:.1e} (older constants: {:.1e})", finest.mass, older[0]),
            (finest.mass - PRINTED.mass).abs() <= 5e-9,
        ),
        claim(
            "\"10-11\": R = 9.16233 km",
            format!("{:.5}, off by {radius_gap:.1e} (older constants: {:.1e})", finest.radius, older[1]),
            (finest.radius - PRINTED.radius).abs() <= 5e-6,
        ),
        claim(
            "R is about 3.5% below the 9.5 km of 1939",
            format!("{shortfall:.2}%"),
            (shortfall - 3.5).abs() < 0.25,
        ),
        claim(
            "two evaluations a step",
            format!("{evaluations} in {steps} steps, with the one at r = 0"),
            evaluations == 2 * steps + 1,
        ),
        claim(
            "the step triples several times in a row",
            format!("{} times in \"4-5\", {} in \"9-10\"", growth[0], growth[1]),
            growth.iter().all(|&count| count >= 3),
        ),
        claim(
            "the correction stays near E (taken as: 3 times)",
            format!("median {:.2} E in \"4-5\", {:.2} E in \"9-10\"", levels[0], levels[1]),
            levels.iter().all(|level| (1.0 / 3.0..=3.0).contains(level)),
        ),
    ])
}

fn median_correction(run: &Integration) -> f64 {
    let mut corrections: Vec<_> = run.interior.steps().map(|step| step.correction).collect();
    corrections.sort_by(f64::total_cmp);
    corrections[corrections.len() / 2]
}

/// The least work at which the default mode reaches an accuracy.
#[derive(Clone, Copy, Debug)]
pub struct Cheapest {
    /// On the paper's equations, in r and P.
    pub same_equations: Work,
    /// In the variables of [`fermi::star`].
    pub analytic_variables: Work,
}

/// What the default mode needs for these relative errors of M and R.
///
/// It loosens the tolerance by half decades and stops at the first miss, so no lucky hit counts.
pub fn cheapest_default(truth: &Star, allowed: [f64; 2]) -> Result<Cheapest, Failure> {
    let search = |solve: &dyn Fn(f64) -> Result<(Star, Work), Failure>| -> Result<Work, Failure> {
        let mut cheapest = None;
        for half_decades in (2..=26).rev() {
            match solve(10f64.powf(-0.5 * f64::from(half_decades))) {
                Ok((star, work))
                    if star.errors(truth).iter().zip(allowed).all(|(error, most)| *error <= most) =>
                {
                    cheapest = Some(work);
                }
                Err(error) if cheapest.is_none() => return Err(error),
                _ => break,
            }
        }
        cheapest.ok_or_else(|| format!("the default mode never reached errors of {allowed:?}").into())
    };
    let pressure = truth.central_pressure;
    Ok(Cheapest {
        same_equations: search(&|rtol| {
            paper::default_mode(pressure, rtol, allowed[1]).map(|run| (run.star, run.work))
        })?,
        analytic_variables: search(&|tolerance| fermi::star(&pressure, tolerance, &|_| ()))?,
    })
}
