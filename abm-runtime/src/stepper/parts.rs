//! The parts of a run that depend on the type of the system, behind one interface.

use alloc::vec::Vec;

use super::engine::{Engine, run_specialised};
use super::equations::{General, Prepared, Ranks};
use crate::control::{Control, Fault};
use crate::events::{Event, Source};
use crate::history::Form;
use crate::scalar::{Arithmetic, Real, Scalar};
use crate::state::State;
use crate::system::System;

pub(crate) struct Parts<'a, S: System> {
    pub prepared: Prepared<S>,
    pub events: Vec<Event<'a, S>>,
    pub ranks: Option<Ranks<'a>>,
}

/// What a [`Course`](super::course::Course) needs of its system.
pub(crate) trait Host<'a, V: State> {
    fn equations(&mut self) -> General<'_, 'a, V>;
    /// Takes steps with the fastest code that applies.
    fn run(&mut self, engine: &mut Engine<V>, most: usize, until: &V::Scalar) -> Result<(), Fault>;
    /// Evaluates every event function, or `only` one. Fails with the index of one that is not finite.
    fn event_values(
        &mut self,
        t: &V::Scalar,
        y: &V,
        only: Option<usize>,
        values: &mut [V::Scalar],
    ) -> Result<(), usize>;
    fn act(&mut self, event: usize, t: &V::Scalar, y: &mut V);
    /// Redoes the work that depends on the parameters.
    fn refresh(&mut self, y: &V, bits: u32);
}

impl<'a, S: System> Host<'a, S::State> for Parts<'a, S> {
    fn equations(&mut self) -> General<'_, 'a, S::State> {
        General { model: &mut self.prepared, ranks: self.ranks.as_mut() }
    }

    fn run(&mut self, engine: &mut Engine<S::State>, most: usize, until: &S::Scalar) -> Result<(), Fault> {
        if const { S::Scalar::MACHINE }
            && let (Form::Differences(history), Control::Adaptive(rule)) =
                (&mut engine.history, &mut engine.control)
            && engine.settings.natural
            && self.ranks.is_none()
        {
            return run_specialised(&mut engine.frontier, history, rule, &mut self.prepared, most, until);
        }
        engine.run(&mut self.equations(), most, until)
    }

    fn event_values(
        &mut self,
        t: &S::Scalar,
        y: &S::State,
        only: Option<usize>,
        values: &mut [S::Scalar],
    ) -> Result<(), usize> {
        let Prepared { system, workspace } = &mut self.prepared;
        for index in only.map_or(0..values.len(), |index| index..index + 1) {
            let value = &mut values[index];
            match &mut self.events[index].source {
                Source::Closure(function) => value.set(&function(t.clone(), y)),
                _ => system.event_value(workspace, index, t, y, value),
            }
            if let Some(ranks) = &mut self.ranks {
                // The maximum of a NaN is undefined, and that of infinity is not finite either.
                let mut shared = [if value.to_f64().is_nan() { f64::INFINITY } else { value.to_f64() }];
                (ranks.maximum)(&mut shared);
                value.set_f64(shared[0]);
            }
            if !value.is_finite() {
                return Err(index);
            }
        }
        Ok(())
    }

    fn act(&mut self, event: usize, t: &S::Scalar, y: &mut S::State) {
        if let Some(action) = &mut self.events[event].action {
            action(&mut self.prepared.system, t.clone(), y);
        }
    }

    fn refresh(&mut self, y: &S::State, bits: u32) {
        self.prepared.workspace = self.prepared.system.workspace(y, bits);
    }
}
