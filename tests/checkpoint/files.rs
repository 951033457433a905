//! Saving never costs the last good file.

use std::error::Error;
use std::{fs, io};

use abm_runtime::CheckpointErrorKind::{Corrupt, Io, Missing, RunFailed};
use abm_runtime::prelude::*;

use crate::runs::{closure, swell, swelling};
use crate::{assert_refused, bytes_of, empty_folder};

#[test]
fn a_failed_run_does_not_replace_a_good_one() {
    let folder = empty_folder("failed");
    let path = folder.join("run");
    let breaks =
        closure(|t, y, dy| if t < 2.0 { swell(t, y, dy) } else { Feedback::Fail("no table here".into()) });
    let mut stepper = breaks.stepper(0.0, [1.0], 4.0).unwrap();
    stepper.advance_to(1.0).unwrap();
    stepper.save(&path).unwrap();
    let good = fs::read(&path).unwrap();
    stepper.advance_to(4.0).unwrap_err();
    assert_refused(stepper.save(&path), RunFailed, "no table here");
    assert_eq!((fs::read(&path).unwrap(), fs::read_dir(folder).unwrap().count()), (good, 1));
    stepper.restore(&path).unwrap();
    assert_eq!(stepper.advance_to(1.5).unwrap(), Status::Running);
}

#[test]
fn the_file_is_whole_whenever_it_is_read() {
    let folder = empty_folder("whole");
    let path = folder.join("run");
    swelling(5000).save(&path).unwrap();
    std::thread::scope(|scope| {
        let saver = || {
            let mut stepper = swelling(5000);
            for _ in 0..10 {
                stepper.step().unwrap();
                stepper.save(&path).unwrap();
            }
        };
        let (savers, mut reader) = ([scope.spawn(saver), scope.spawn(saver)], swelling(5000));
        while !savers.iter().all(|saver| saver.is_finished()) {
            reader.restore(&path).unwrap();
        }
    });
    assert_eq!(fs::read_dir(folder).unwrap().count(), 1);
}

#[test]
fn errors_name_the_path_and_the_cause() {
    let (folder, mut stepper) = (empty_folder("errors"), swelling(1));
    assert_refused(stepper.restore(folder.join("absent")), Missing, "absent: there is no such file");
    assert_refused(stepper.restore(&folder), Io, "errors: ");
    assert_refused(stepper.save(&folder), Io, "not a regular file");
    assert_refused(stepper.save(folder.join("nowhere/run")), Io, "nowhere");
    fs::write(folder.join("twice"), bytes_of(&stepper).repeat(2)).unwrap();
    assert_refused(stepper.restore(folder.join("twice")), Corrupt, "more data follows");
}

#[test]
fn a_full_disk_is_reported_wherever_it_strikes() {
    let stepper = swelling(5000);
    let len = bytes_of(&stepper).len();
    for room in [0, 10, 1000, len - 10, len - 1] {
        let error = stepper.write_checkpoint(vec![0; room].as_mut_slice()).unwrap_err();
        let cause = error.source().and_then(|source| source.downcast_ref::<io::Error>());
        assert_eq!(
            (error.kind(), cause.map(io::Error::kind)),
            (Io, Some(io::ErrorKind::WriteZero)),
            "{room}"
        );
    }
}

#[cfg(unix)]
#[test]
fn a_link_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = empty_folder("link");
    let (file, link) = (folder.join("file"), folder.join("link"));
    fs::write(&file, "old").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o600)).unwrap();
    symlink(&file, &link).unwrap();
    swelling(1).save(&link).unwrap();
    assert!(link.is_symlink() && fs::read(&file).unwrap() == bytes_of(&swelling(1)));
    assert_eq!(fs::metadata(file).unwrap().permissions().mode() & 0o777, 0o600);
}
