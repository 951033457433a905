//! A stepper to and from a checkpoint. Restoring builds a whole new run before it changes anything.

use std::io::Write;

use super::error::mismatch;
use super::frame::Payload;
use super::version1::{Content, Heading};
use super::{CheckpointError, CheckpointErrorKind, Result, frame, heading, results, version2};
use crate::api::{Closures, EventHit, Stepper, Table};
use crate::driver::{Callbacks, Driver, fingerprint};
use crate::problem::{Ranks, RightHandSide, digest};
use crate::scalar::{Real, Scalar};
use crate::snapshot::{Saved, same};
use crate::state::State;
use crate::system::System;

/// A saved run that suits the stepper.
struct Restored<V: State> {
    driver: Driver<V::Scalar>,
    parameters: Vec<V::Scalar>,
    hits: Vec<EventHit<V>>,
    samples: Table<V>,
}

impl<S: System, C: Closures<S> + ?Sized> Stepper<'_, S, C> {
    fn heading(&self) -> Heading {
        let settings = &self.driver.settings;
        Heading::new(Content::Run, self.y(), settings.bits, &settings.names, &settings.layout)
    }

    fn rank_offset(&self) -> Option<usize> {
        self.adapter.distribution.as_ref().map(|distribution| distribution.offset)
    }

    pub(super) fn write_run(&self, writer: &mut dyn Write) -> Result<()> {
        let (driver, adapter) = (&self.driver, &self.adapter);
        if let Some(failure) = &driver.failure {
            let message = format!("the run has failed, and could not go on from here: {}", failure.message);
            return Err(CheckpointError::new(CheckpointErrorKind::RunFailed, message));
        }
        let snapshot = driver
            .snapshot()
            .counts("rank_offset", self.rank_offset())
            .floats("data", self.data().into_iter().map(|(_, digest)| digest))
            .texts("parameters.names", self.system().parameter_names().to_vec())
            .numbers("parameters.first", &self.first_parameters)
            .numbers("parameters.last", self.system().parameter_values());
        let samples = driver.settings.output_times.as_ref().map(|_| &adapter.samples);
        let snapshot = results::save(snapshot, &adapter.hits, samples);
        frame::write(writer, &(self.heading(), version2::record(&snapshot)))
    }

    /// Takes a failure to read too, since the other ranks must hear of it.
    pub(super) fn restore_run(&mut self, payload: Result<Payload>) -> Result<()> {
        let restored = payload.and_then(|payload| self.restored(payload));
        let Restored { driver, parameters, hits, samples } = agree(restored, self.adapter.ranks())?;
        (*self.driver, self.adapter.hits, self.adapter.samples, self.exhausted) =
            (driver, hits, samples, false);
        self.adapter.prepared.system.set_parameter_values(&parameters);
        self.adapter.refresh(&self.driver.integrator.y, self.driver.settings.bits);
        Ok(())
    }

    fn restored(&self, payload: Payload) -> Result<Restored<S::State>> {
        let (mut heading, here) = (Heading::read::<S::State>(&payload, Content::Run)?, self.heading());
        // Version 1 knew no pair with a factor, so its history of such a system is of no use.
        let unpaired = payload.version == 1 && self.driver.settings.has_factors;
        if unpaired {
            heading.layout = self.heading().layout;
        }
        heading.check_against(&here, self.driver.settings.names.offset)?;
        let mut snapshot = super::snapshot(payload)?;
        let hits = results::take_roots(&mut snapshot, &heading)?;
        let samples = results::take_samples(&mut snapshot, &heading)?.unwrap_or_else(Table::new);
        let saved = snapshot.saved();
        let offset = saved.counts("rank_offset")?.first().map(|&offset| offset as usize);
        same("the rank offset", offset, self.rank_offset())?;
        self.check_data(&saved)?;
        let parameters = self.saved_parameters(&saved.part("parameters"))?;
        Ok(Restored {
            driver: self.driver.restored(&saved, &samples.times, !unpaired)?,
            parameters,
            hits,
            samples,
        })
    }

    /// Each size and table by name, with a number that tells it from others.
    fn data(&self) -> Vec<(String, f64)> {
        let sizes =
            self.system().sizes().into_iter().map(|(name, size)| (format!("size `{name}`"), size as f64));
        let tables = self.system().tables().into_iter();
        sizes
            .chain(tables.map(|(name, table)| (format!("table `{name}`"), digest(table.contents()))))
            .collect()
    }

    fn check_data(&self, saved: &Saved<S::Scalar>) -> Result<()> {
        let digests = if saved.has("data") { saved.floats("data")? } else { &[] };
        match self.data().into_iter().zip(digests).find(|((_, here), saved)| here != *saved) {
            Some(((name, _), _)) => Err(mismatch(format!(
                "the saved run had another {name}; to change a table, restore first and then modify"
            ))),
            None => Ok(()),
        }
    }

    /// As actions have left them. They must have begun as this run's did.
    fn saved_parameters(&self, saved: &Saved<S::Scalar>) -> Result<Vec<S::Scalar>> {
        let (names, len) = (saved.texts("names")?, self.first_parameters.len());
        heading::same_names("parameter", names, &self.system().parameter_names().to_vec())?;
        for ((name, saved), here) in names.iter().zip(saved.array("first", len)?).zip(&self.first_parameters)
        {
            if saved != here {
                let (saved, here) = (saved.to_text(), here.to_text());
                return Err(mismatch(format!(
                    "the saved run began with {name} = {saved}, but this one with {here}; to change a parameter, restore first and then modify"
                )));
            }
        }
        Ok(saved.array("last", len)?.to_vec())
    }
}

/// Ranks that went on from different steps would wait for one another for ever.
fn agree<V: State>(restored: Result<Restored<V>>, mut ranks: Ranks) -> Result<Restored<V>> {
    if ranks.is_alone() {
        return restored;
    }
    let place = restored.as_ref().map_or([0.0; 3], |Restored { driver, .. }| {
        [driver.t().to_f64(), fingerprint(driver.t()), driver.integrator.stats.steps as f64]
    });
    let kind = restored.as_ref().err().map(CheckpointError::kind);
    let missing = kind == Some(CheckpointErrorKind::Missing);
    let [failed, found] = ranks.maximum([kind.is_some(), !missing].map(f64::from));
    let (latest, earliest) = (ranks.maximum(place), ranks.maximum(place.map(|x| -x)).map(|x| -x));
    match restored {
        // `Missing` invites a fresh start, which only all ranks together may make.
        Err(_) if missing && found > 0.0 => {
            Err(mismatch("there is no such file, though another rank has one"))
        }
        Ok(_) if failed > 0.0 => Err(mismatch("another rank could not restore its checkpoint")),
        Ok(_) if latest != earliest => Err(mismatch(format!(
            "the ranks' checkpoints are from different times, {:?} to {:?}",
            earliest[0], latest[0]
        ))),
        restored => restored,
    }
}
