//! Checkpoints on disk.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::error::corrupt;
use super::{CheckpointError, CheckpointErrorKind, Result, frame};

/// As many as Linux follows in one path.
const MOST_LINKS: usize = 40;
/// The bytes of a file's name that its temporary file repeats. File systems allow 143 to 255 in all.
const LONGEST_STEM: usize = 100;

/// The payload of the one checkpoint in a file.
pub(super) fn read(path: &Path) -> Result<frame::Payload> {
    let mut file = File::open(path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => {
            CheckpointError::new(CheckpointErrorKind::Missing, "there is no such file")
        }
        _ => CheckpointError::io(error),
    })?;
    let payload = frame::read(&mut file)?;
    match file.read(&mut [0]).map_err(CheckpointError::io)? {
        0 => Ok(payload),
        _ => Err(corrupt("more data follows its end")),
    }
}

/// Writes a file beside `path` and renames it, so that `path` is at all times the old file or the new.
pub(super) fn replace(path: &Path, write: &mut dyn FnMut(&mut File) -> Result<()>) -> Result<()> {
    let mut replace = || {
        let target = follow_links(path).map_err(CheckpointError::io)?;
        let (partial, mut file) = create_beside(&target).map_err(CheckpointError::io)?;
        let written =
            write(&mut file).and_then(|()| commit(file, &partial, &target).map_err(CheckpointError::io));
        if written.is_err() {
            let _ = fs::remove_file(partial);
        }
        written
    };
    replace().map_err(|error| error.about("save", path))
}

/// Where a chain of links ends, whether or not a file is there yet, so that the links stay links.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..=MOST_LINKS {
        match fs::read_link(&path) {
            Ok(next) => path = path.parent().unwrap_or(Path::new("")).join(next),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::new(io::ErrorKind::InvalidInput, "its symbolic links form a loop"))
}

fn create_beside(target: &Path) -> io::Result<(PathBuf, File)> {
    static SAVES: AtomicUsize = AtomicUsize::new(0);
    let old = match fs::metadata(target) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        found => Some(found?),
    };
    let Some(name) = target.file_name().filter(|_| old.as_ref().is_none_or(Metadata::is_file)) else {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "it is not a regular file"));
    };
    let mut stem = name.to_string_lossy().into_owned();
    while stem.len() > LONGEST_STEM {
        stem.pop();
    }
    let mut options = File::options();
    options.write(true).create_new(true);
    // Whoever opens the file now can read it later, and its group is not yet the old one's.
    #[cfg(unix)]
    if let Some(old) = old {
        options.mode(old.mode() & 0o700);
    }
    loop {
        let count = SAVES.fetch_add(1, Ordering::Relaxed);
        let partial = target.with_file_name(format!("{stem}.{}-{count}.partial", std::process::id()));
        match options.open(&partial) {
            // A killed process with the same id left it.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return Ok((partial, created?)),
        }
    }
}

fn commit(file: File, partial: &Path, target: &Path) -> io::Result<()> {
    // Not every file system has permissions, or can sync a folder; the data is safe without either.
    if let Ok(old) = fs::metadata(target) {
        let _ = inherit_access(&file, &old);
    }
    file.sync_all()?;
    drop(file);
    fs::rename(partial, target)?;
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// What the old file allowed its group is never granted to another group.
#[cfg(unix)]
fn inherit_access(file: &File, old: &Metadata) -> io::Result<()> {
    let same_group = file.metadata()?.gid() == old.gid() || fchown(file, None, Some(old.gid())).is_ok();
    file.set_permissions(fs::Permissions::from_mode(if same_group {
        old.mode()
    } else {
        old.mode() & !0o070
    }))
}

#[cfg(not(unix))]
fn inherit_access(file: &File, old: &Metadata) -> io::Result<()> {
    file.set_permissions(old.permissions())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_private_file_is_private_while_it_is_written() {
        let path = std::env::temp_dir().join(format!("abm-private-{}", std::process::id()));
        fs::write(&path, "old").unwrap();
        for mode in [0o600, 0o640, 0o400] {
            fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
            let mut meanwhile = 0o777;
            let mut look = |file: &mut File| {
                meanwhile = file.metadata().unwrap().mode() & 0o777;
                Ok(())
            };
            replace(&path, &mut look).unwrap();
            assert_eq!((meanwhile & !mode, fs::metadata(&path).unwrap().mode() & 0o777), (0, mode));
        }
        fs::remove_file(path).unwrap();
    }
}
