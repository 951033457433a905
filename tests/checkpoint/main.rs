//! Saving and loading runs and solutions.

mod damage;
mod declared;
mod files;
mod fixtures;
mod killed;
mod mismatch;
#[cfg(unix)]
mod paths;
mod ranks;
mod resume;
mod runs;
mod solutions;

use std::fmt::Debug;
use std::path::PathBuf;

use abm_runtime::{CheckpointError, CheckpointErrorKind, Stepper, System};

fn bytes_of<S: System>(stepper: &Stepper<S>) -> Vec<u8> {
    let mut bytes = Vec::new();
    stepper.write_checkpoint(&mut bytes).unwrap();
    bytes
}

/// `Debug` shows every bit of a number, the sign of zero too.
#[track_caller]
fn assert_identical(found: &impl Debug, expected: &impl Debug, what: &str) {
    assert!(format!("{found:?}") == format!("{expected:?}"), "{what}:\n{found:?}\nis not\n{expected:?}");
}

#[track_caller]
fn assert_refused<T>(result: Result<T, CheckpointError>, kind: CheckpointErrorKind, reason: &str) {
    let Err(error) = result else { panic!("no refusal for `{reason}`") };
    assert!(
        error.kind() == kind && error.to_string().contains(reason),
        "expected {kind:?} `{reason}`: {error:?}"
    );
}

fn empty_folder(name: &str) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("checkpoint").join(name);
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}
