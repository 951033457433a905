//! Runs whose declarations have tables, sizes, timed events or a pair with a factor.

use std::f64::consts::PI;
use std::path::Path;

use abm_runtime::prelude::*;
use abm_runtime::{CheckpointErrorKind, Table};

use crate::resume::check;
use crate::{assert_refused, bytes_of};

abm_system! {
    struct Kicked {
        size n = 1;
        params { push: Table, m = 4, period = 1.5 }
        state { q: [n], p: [n] }
        dq/dt = p / m;
        dp[i]/dt = push(t) - q[i];
        event kick at 0 every period => { p[0] += 1; };
    }
}

fn kicked(peak: f64) -> abm_runtime::Stepper<'static, Kicked> {
    let push = Table::linear(&[0.0, 2.2, 9.0], &[0.0, peak, 0.0]).unwrap();
    let heavier =
        Event::declared("kick").system_action(|it: &mut Kicked, _, _| (it.m, it.period) = (it.m + 1.0, 2.0));
    Solver::new(Kicked { n: 2, push, m: 4.0, period: 1.5 })
        .event(heavier)
        .stepper(0.0, [1.0; 4], 9.0)
        .unwrap()
}

#[test]
fn they_resume_to_the_bit_with_the_same_table() {
    let times: Vec<f64> = check("kicked", &|| kicked(1.0), 9.0).events().iter().map(|hit| hit.t).collect();
    assert_eq!(times, [0.0, 2.0, 4.0, 6.0, 8.0]);
    let other = kicked(2.0).read_checkpoint(bytes_of(&kicked(1.0)).as_slice());
    assert_refused(other, CheckpointErrorKind::Mismatch, "table `push`");
}

/// The release that wrote version 1 saw no pair here. It wrote these files with this solver, after 50
/// steps and at t = 9.42, just short of a root.
#[test]
fn a_run_that_was_saved_unpaired_goes_on_paired() {
    abm_system! {
        struct Spring {
            params { m = 4 }
            state { q, p }
            dq/dt = p / m;
            dp/dt = -q;
            event centre = q;
        }
    }
    let start = || {
        Solver::new(Spring::default()).rtol(1e-11).output_every(1.0).stepper(0.0, [1.0, 0.0], 20.0).unwrap()
    };
    for name in ["after_a_step.abm", "within_a_step.abm"] {
        let (mut old, mut new) = (start(), start());
        old.restore(
            Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checkpoint/version1_unpaired").join(name),
        )
        .unwrap();
        let saved = old.stats().clone();
        new.read_checkpoint(bytes_of(&old).as_slice()).unwrap();
        let run = new.finish().unwrap();
        assert_eq!((run.samples().len(), run.events().len()), (21, 3));
        assert!(run.samples().iter().zip(0..).all(|(y, t)| (y[0] - (f64::from(t) / 2.0).cos()).abs() < 1e-9));
        assert!(
            run.events().iter().zip([PI, 3.0 * PI, 5.0 * PI]).all(|(hit, root)| (hit.t - root).abs() < 1e-8)
        );
        let (stats, tries) = (run.stats(), |stats: &abm_runtime::Stats| stats.steps + stats.rejections);
        assert!(stats.evaluations - saved.evaluations <= tries(stats) - tries(&saved) + 5);
    }
}
