//! Files of format version 1, which every release must open. Never rewrite them.
//!
//! Later releases may step differently, so the results are held against closed forms.

use std::path::{Path, PathBuf};

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::{Solution, Stepper};

use crate::runs::{Ball, END, ball, ball_at_end, big_ball, halfway};
use crate::solutions::solved;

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

fn check_run<T: Real>(mut stepper: Stepper<Ball<T>>, name: &str, accuracy: f64) {
    stepper.restore(fixture(1, name)).unwrap();
    assert_eq!((stepper.t().to_f64(), stepper.system().bounces.to_f64()), (1.6, 1.0));
    check_end(&stepper.finish().unwrap(), accuracy);
}

#[test]
fn runs_go_on() {
    for (mode, accuracy) in RUNS {
        check_run(ball(mode), mode, accuracy);
    }
    check_run(big_ball("default"), "big", 1e-13);
}

#[test]
fn solutions_load() {
    let solution = Solution::<SVector<f64, 3>>::load(fixture(1, "solution")).unwrap();
    check_end(&solution, 1e-7);
    assert!((solution.at(0.3).unwrap()[2] - (0.9f64.sin() / 3.0).exp()).abs() < 1e-8);
    check_end(&Solution::<SVector<Float, 3>>::load(fixture(1, "big-solution")).unwrap(), 1e-13);
}

#[test]
#[ignore = "how the files were made; it writes only those that are missing"]
fn write_missing() {
    let missing = |name| Some(fixture(1, name)).filter(|path| !path.exists());
    for (mode, _) in RUNS {
        missing(mode).inspect(|path| halfway(ball(mode)).save(path).unwrap());
    }
    missing("big").inspect(|path| halfway(big_ball("default")).save(path).unwrap());
    missing("solution").inspect(|path| solved::<f64>("default", 53).save(path).unwrap());
    missing("big-solution").inspect(|path| big_ball("default").finish().unwrap().save(path).unwrap());
}
