//! Saving and loading runs and solutions.
//!
//! `frame` wraps the bytes, and `version1` and `version2` say what they mean. Either version is read
//! into a [`Snapshot`], from which each part of the runtime restores itself.

mod error;
mod file;
mod frame;
mod heading;
mod migration;
mod number;
mod results;
mod run;
mod solution;
mod version1;
mod version2;

use std::io::{Read, Write};
use std::path::Path;

pub use error::{CheckpointError, CheckpointErrorKind};

use crate::api::{Closures, Solution, Stepper};
use crate::scalar::Real;
use crate::snapshot::{Snapshot, sound};
use crate::state::State;
use crate::system::System;
use version1::{Content, Heading};

type Result<T> = core::result::Result<T, CheckpointError>;

/// All that follows the heading, in any version. The bytes are freed as soon as they are decoded.
fn snapshot<T: Real>(payload: frame::Payload) -> Result<Snapshot<'static, T>> {
    fn body<R: serde::de::DeserializeOwned>(payload: frame::Payload) -> Result<R> {
        let ((_, body), rest) = frame::decode::<(Heading, R)>(&payload.bytes)?;
        sound(rest.is_empty(), "length")?;
        Ok(body)
    }
    let (heading, _) = frame::decode::<Heading>(&payload.bytes)?;
    Ok(match (payload.version, heading.content) {
        (1, Content::Run) => migration::run(body(payload)?)?,
        (1, Content::Solution) => migration::solution(body(payload)?)?,
        _ => body::<version2::Record<T>>(payload)?.into_snapshot(),
    })
}

/// # Checkpoints
impl<S: System, C: Closures<S> + ?Sized> Stepper<'_, S, C> {
    /// Saves the run to a file, which is replaced only once the new one is whole and on disk.
    ///
    /// A run that has failed is refused, so that it cannot replace one that can go on.
    ///
    /// ```
    /// use abm_runtime::prelude::*;
    ///
    /// let decay = |_t: f64, y: &DVector<f64>, dy: &mut DVector<f64>| dy[0] = -y[0];
    /// let start = || Solver::from_fn(decay).stepper(0.0, [1.0], 2.0);
    /// let path = std::env::temp_dir().join(format!("decay-{}.abm", std::process::id()));
    ///
    /// let mut first = start()?;
    /// first.advance_to(1.0)?;
    /// first.save(&path)?;
    ///
    /// let mut second = start()?;
    /// second.restore(&path)?;
    /// assert_eq!(second.t(), 1.0);
    /// assert_eq!(second.finish()?, first.finish()?);
    /// # std::fs::remove_file(path)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::replace(path.as_ref(), &mut |writer| self.write_checkpoint(writer))
    }

    /// Moves this stepper to where a saved one stood. After an error it is as it was.
    ///
    /// The file gives the time, state, history, parameters, statistics, and the roots and samples so
    /// far. The system, events, observers and options stay this stepper's: if they are those of the
    /// saved run, the rest of it is the same to the last bit. All ranks of a
    /// [distributed](crate::Solver::distributed) run must call this together.
    pub fn restore(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.restore_run(file::read(path)).map_err(|error| error.about("restore", path))
    }

    /// Like [`Stepper::save`], to any writer.
    pub fn write_checkpoint(&self, mut writer: impl Write) -> Result<()> {
        self.write_run(&mut writer)
    }

    /// Like [`Stepper::restore`], from any reader. It reads no further than the checkpoint's end.
    pub fn read_checkpoint(&mut self, mut reader: impl Read) -> Result<()> {
        self.restore_run(frame::read(&mut reader))
    }
}

/// # Checkpoints
impl<V: State> Solution<V> {
    /// Saves all of it to a file, which is replaced only once the new one is whole and on disk.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::replace(path.as_ref(), &mut |writer| self.write_checkpoint(writer))
    }

    /// A saved solution, equal to the original. Big floats come back in their own precision.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        file::read(path).and_then(solution::load).map_err(|error| error.about("load", path))
    }

    /// Like [`Solution::save`], to any writer.
    pub fn write_checkpoint(&self, mut writer: impl Write) -> Result<()> {
        solution::write(self, &mut writer)
    }

    /// Like [`Solution::load`], from any reader. It reads no further than the checkpoint's end.
    pub fn read_checkpoint(mut reader: impl Read) -> Result<Self> {
        frame::read(&mut reader).and_then(solution::load)
    }
}
