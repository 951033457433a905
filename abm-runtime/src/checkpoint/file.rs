//! Checkpoints on disk.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::error::corrupt;
use super::{CheckpointError, CheckpointErrorKind, Result, frame};

/// The payload of the one checkpoint in a file.
pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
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
    // A link keeps pointing at the checkpoint.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let replaced = create_beside(&target).map_err(CheckpointError::io).and_then(|(partial, mut file)| {
        let written =
            write(&mut file).and_then(|()| commit(file, &partial, &target).map_err(CheckpointError::io));
        if written.is_err() {
            let _ = fs::remove_file(partial);
        }
        written
    });
    replaced.map_err(|error| error.about("save", path))
}

fn create_beside(target: &Path) -> io::Result<(PathBuf, File)> {
    static SAVES: AtomicUsize = AtomicUsize::new(0);
    if target.file_name().is_none() || fs::metadata(target).is_ok_and(|old| !old.is_file()) {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "it is not a regular file"));
    }
    loop {
        let mut name = target.as_os_str().to_owned();
        name.push(format!(".{}-{}.partial", std::process::id(), SAVES.fetch_add(1, Ordering::Relaxed)));
        match File::create_new(&name) {
            // A killed process with the same id left it.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return Ok((name.into(), created?)),
        }
    }
}

fn commit(file: File, partial: &Path, target: &Path) -> io::Result<()> {
    // Not every file system has permissions, or can sync a folder; the data is safe without either.
    if let Ok(old) = fs::metadata(target) {
        let _ = file.set_permissions(old.permissions());
    }
    file.sync_all()?;
    drop(file);
    fs::rename(partial, target)?;
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}
