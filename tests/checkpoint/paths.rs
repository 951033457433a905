//! Links, long names and groups.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use abm_runtime::CheckpointErrorKind::Io;

use crate::runs::swelling;
use crate::{assert_refused, bytes_of, empty_folder};

#[test]
fn links_to_no_file_yet_stay_links() {
    let (folder, stepper) = (empty_folder("dangling"), swelling(1));
    fs::create_dir(folder.join("scratch")).unwrap();
    symlink(folder.join("scratch/second"), folder.join("first")).unwrap();
    symlink("run", folder.join("scratch/second")).unwrap();
    stepper.save(folder.join("first")).unwrap();
    assert!(folder.join("first").is_symlink() && folder.join("scratch/second").is_symlink());
    assert_eq!(fs::read(folder.join("scratch/run")).unwrap(), bytes_of(&stepper));
}

#[test]
fn links_that_lead_nowhere_are_refused_and_kept() {
    let folder = empty_folder("nowhere");
    for (name, target, reason) in [("ring", "ring", "form a loop"), ("lost", "absent/run", "lost")] {
        symlink(target, folder.join(name)).unwrap();
        assert_refused(swelling(1).save(folder.join(name)), Io, reason);
        assert!(folder.join(name).is_symlink());
    }
}

#[test]
fn any_name_that_the_file_system_takes_is_saved() {
    let (folder, stepper) = (empty_folder("long"), swelling(1));
    for name in ["a".repeat(245), "a".repeat(255), "日".repeat(85)] {
        stepper.save(folder.join(&name)).unwrap();
        assert_eq!(fs::read(folder.join(name)).unwrap(), bytes_of(&stepper));
    }
    assert_refused(stepper.save(folder.join("a".repeat(1000))), Io, "too long");
    assert_eq!(fs::read_dir(folder).unwrap().count(), 3);
}

#[test]
fn the_group_survives_with_its_permissions() {
    let path = empty_folder("group").join("run");
    fs::write(&path, "old").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    // Only root may give a file to any group; for others it keeps their own.
    let _ = chown(&path, None, Some(12));
    let access = || fs::metadata(&path).map(|file| (file.gid(), file.mode() & 0o777)).unwrap();
    let before = access();
    swelling(1).save(&path).unwrap();
    assert_eq!(access(), before);
}
