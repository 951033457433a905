//! A process that is killed again and again, while it saves, ends as the unbroken run does.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use abm_runtime::prelude::*;
use abm_runtime::{CheckpointErrorKind, Solution, Stepper};

use crate::runs::{Ball, END, MODES, ball, big_ball};
use crate::{assert_identical, empty_folder};

const SAVED: &str = "saved, and saving again";

/// Goes a little further than the last process did, then saves until it is killed.
fn one_life<T: Real>(mut stepper: Stepper<Ball<T>>, folder: &Path) {
    match stepper.restore(folder.join("run")) {
        Err(error) if error.kind() == CheckpointErrorKind::Missing => {}
        restored => restored.unwrap(),
    }
    let t = stepper.t();
    if t.to_f64() + 0.6 >= END {
        return stepper.finish().unwrap().save(folder.join("end")).unwrap();
    }
    stepper.advance_to(t.ratio(3, 5) + t).unwrap();
    stepper.save(folder.join("run")).unwrap();
    println!("{SAVED}");
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(60) {
        stepper.save(folder.join("run")).unwrap();
    }
    panic!("nothing killed this process");
}

fn check<T: Real>(start: fn(&str) -> Stepper<'static, Ball<T>>, test: &str, modes: &[&str]) {
    // The child is this same test.
    if let (Ok(mode), Some(folder)) = (std::env::var("CHILD_MODE"), std::env::var_os("CHILD_FOLDER")) {
        return one_life(start(&mode), folder.as_ref());
    }
    for mode in modes {
        let (folder, mut kills) = (empty_folder(&format!("{test}-{mode}")), 0);
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", &format!("killed::{test}"), "--nocapture"]).stdout(Stdio::piped());
        command.env("CHILD_MODE", mode).env("CHILD_FOLDER", &folder);
        while kills < 10 {
            let mut child = command.spawn().unwrap();
            let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
            if !lines.any(|line| line.unwrap().contains(SAVED)) {
                assert!(child.wait().unwrap().success(), "{mode}");
                break;
            }
            child.kill().unwrap();
            assert!(!child.wait().unwrap().success());
            kills += 1;
        }
        assert_eq!(kills, 3, "{mode}");
        let end = Solution::<SVector<T, 3>>::load(folder.join("end")).unwrap();
        assert_identical(&end, &start(mode).finish().unwrap(), mode);
    }
}

#[test]
fn in_f64() {
    check(ball, "in_f64", &MODES);
}

#[test]
fn in_big_floats() {
    check(big_ball, "in_big_floats", &["default", "predictor", "fixed", "paper"]);
}
