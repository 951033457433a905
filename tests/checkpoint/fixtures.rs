//! Files of each format version, which every release must open. Never rewrite them.
//!
//! Later releases may step differently, so the results are held against closed forms.

use std::path::{Path, PathBuf};

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::{Solution, Stepper};

use crate::runs::{Ball, END, ball, ball_at_end, big_ball, halfway};
use crate::solutions::solved;

/// The newest.
const VERSION: u32 = 2;
/// Each mode, and the accuracy that its options give.
const RUNS: [(&str, f64); 4] = [("default", 1e-7), ("ring", 1e-7), ("fixed", 1e-2), ("paper", 1e-3)];

pub fn fixture(version: u32, name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/checkpoint/version{version}/{name}.abm"))
}

fn check_end<T: Real>(solution: &Solution<SVector<T, 3>>, accuracy: f64) {
    let close =
        |value: &T, exact: f64| assert!((value.to_f64() - exact).abs() < accuracy, "{value} is not {exact}");
    solution.y_end().iter().zip(ball_at_end()).for_each(|(value, exact)| close(value, exact));
    let roots = [std::f64::consts::FRAC_PI_6, 1.0, std::f64::consts::FRAC_PI_2, 2.0];
    assert_eq!((solution.t_end().to_f64(), solution.events().len(), solution.samples().len()), (END, 4, 19));
    solution.events().iter().zip(roots).for_each(|(hit, root)| close(&hit.t, root));
    close(&solution.samples()[4][0], 0.75);
}

fn check_run<T: Real>(mut stepper: Stepper<Ball<T>>, path: PathBuf, accuracy: f64) {
    stepper.restore(path).unwrap();
    assert_eq!((stepper.t().to_f64(), stepper.system().bounces.to_f64()), (1.6, 1.0));
    check_end(&stepper.finish().unwrap(), accuracy);
}

#[test]
fn runs_go_on() {
    for version in 1..=VERSION {
        for (mode, accuracy) in RUNS {
            check_run(ball(mode), fixture(version, mode), accuracy);
        }
        check_run(big_ball("default"), fixture(version, "big"), 1e-13);
    }
    check_run(ball("radau"), fixture(2, "radau"), 1e-7);
    check_run(big_ball("radau"), fixture(2, "big-radau"), 1e-13);
}

#[test]
fn solutions_load() {
    for (version, name) in [(1, "solution"), (2, "solution"), (2, "radau-solution")] {
        let solution = Solution::<SVector<f64, 3>>::load(fixture(version, name)).unwrap();
        check_end(&solution, 1e-7);
        assert!((solution.at(0.3).unwrap()[2] - (0.9f64.sin() / 3.0).exp()).abs() < 1e-8);
        check_end(&Solution::<SVector<Float, 3>>::load(fixture(version, "big-solution")).unwrap(), 1e-13);
    }
}

abm_system! {
    /// x slides on 0 from t = 1 to 2, and ends at 1. `lag` is stiff, and `dose` counts its events.
    struct Mixed {
        state { x, lag, dose }
        dx/dt = 0.5 * t - signum(x);
        dlag/dt = -1e6 * (lag - cos(t)) - sin(t);
        ddose/dt = 0;
        event pill at 0.25 every 1 => { dose += 1; };
    }
}

fn mixed() -> Stepper<'static, Mixed> {
    Solver::new(Mixed::default()).stepper(0.0, [0.75, 1.0, 1e-9], 4.0).unwrap()
}

#[test]
fn a_stiff_run_that_slides_goes_on() {
    let mut stepper = mixed();
    stepper.restore(fixture(2, "mixed")).unwrap();
    assert_eq!((stepper.t(), stepper.stats().switches, stepper.stats().crossings), (1.5, 1, 1));
    let error = stepper.finish().unwrap().y_end() - SVector::from([1.0, 4f64.cos(), 4.0 + 1e-9]);
    assert!(error.amax() < 1e-7, "{error}");
}

#[test]
#[ignore = "how the files were made; it writes only those that are missing"]
fn write_missing() {
    let missing = |name| Some(fixture(VERSION, name)).filter(|path| !path.exists());
    for mode in RUNS.map(|(mode, _)| mode).into_iter().chain(["radau"]) {
        missing(mode).inspect(|path| halfway(ball(mode)).save(path).unwrap());
    }
    for (name, mode) in [("big", "default"), ("big-radau", "radau")] {
        missing(name).inspect(|path| halfway(big_ball(mode)).save(path).unwrap());
    }
    for (name, mode) in [("solution", "default"), ("radau-solution", "radau")] {
        missing(name).inspect(|path| solved::<f64>(mode, 53).save(path).unwrap());
    }
    missing("big-solution").inspect(|path| big_ball("default").finish().unwrap().save(path).unwrap());
    if let Some(path) = missing("mixed") {
        let mut stepper = mixed();
        stepper.advance_to(1.5).unwrap();
        stepper.save(path).unwrap();
    }
}
