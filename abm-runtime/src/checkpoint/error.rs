//! Why a checkpoint was not saved or loaded.

use std::path::Path;
use std::{fmt, io};

use crate::snapshot::Unfit;

/// What went wrong with a checkpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CheckpointErrorKind {
    /// There is no file to read, as on the first start of a run.
    Missing,
    /// Reading or writing failed. The cause is this error's `source`.
    Io,
    /// The data is not a checkpoint.
    Foreign,
    /// The checkpoint ends early.
    Truncated,
    /// The checkpoint has changed since it was written.
    Corrupt,
    /// A later release wrote it, in a format that this one does not know.
    Version,
    /// It is sound, but for another size, precision, system, method or span.
    Mismatch,
    /// The run has failed, so there is nothing to go on from.
    RunFailed,
}

/// A checkpoint that could not be saved or loaded, with the reason.
pub struct CheckpointError {
    kind: CheckpointErrorKind,
    message: String,
    source: Option<io::Error>,
}

impl CheckpointError {
    /// The kind of failure.
    pub fn kind(&self) -> CheckpointErrorKind {
        self.kind
    }

    pub(super) fn new(kind: CheckpointErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), source: None }
    }

    pub(super) fn io(error: io::Error) -> Self {
        Self { kind: CheckpointErrorKind::Io, message: error.to_string(), source: Some(error) }
    }

    pub(super) fn about(self, verb: &str, path: &Path) -> Self {
        Self { message: format!("cannot {verb} {}: {}", path.display(), self.message), ..self }
    }
}

pub(super) fn corrupt(reason: impl fmt::Display) -> CheckpointError {
    CheckpointError::new(CheckpointErrorKind::Corrupt, format!("the checkpoint is corrupt: {reason}"))
}

pub(super) fn mismatch(message: impl Into<String>) -> CheckpointError {
    CheckpointError::new(CheckpointErrorKind::Mismatch, message)
}

impl From<Unfit> for CheckpointError {
    fn from(unfit: Unfit) -> Self {
        match unfit {
            Unfit::Corrupt(part) => corrupt(format_args!("its {part} cannot be right")),
            Unfit::Mismatch(message) => mismatch(message),
        }
    }
}

impl fmt::Display for CheckpointError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// One line, since `unwrap` and a failing `main` print this.
impl fmt::Debug for CheckpointError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.kind, self.message)
    }
}

impl std::error::Error for CheckpointError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.source.as_ref().map(|source| source as _)
    }
}
