//! The course of a run: steps, then the events, samples and observers within them.
//!
//! The engine's frontier may be ahead of the point that the user has been shown, the cursor. What
//! lies between them is dealt with in the order of time, as the cursor passes it.

mod output;
mod roots;

use alloc::format;
use alloc::vec::Vec;

use super::diagnosis::CHECKUP_INTERVAL;
use super::engine::Engine;
use super::equations::Equations;
use super::parts::Host;
use crate::control::Fault;
use crate::error::{Error, ErrorKind};
use crate::events::{EventHit, Events};
use crate::scalar::{Real, first_non_finite, widen};
use crate::solution::{Recorder, Status, Step, Table};
use crate::solver::Observer;
use crate::state::State;

/// What has to happen before the next step.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Due {
    Nothing,
    /// A fresh history, at a stop.
    Restart,
    /// A fresh history and fresh signs for the events: at the start, and after a change.
    Jump,
}

pub(crate) struct Course<'a, V: State> {
    pub engine: Engine<V>,
    pub events: Events<V::Scalar>,
    pub observers: Vec<Observer<'a, V>>,
    pub due: Due,
    pub status: Status,
    /// Whether the cursor is short of the frontier.
    pub behind: bool,
    pub cursor_t: V::Scalar,
    /// The state at the cursor while it is behind. Built on first use.
    pub cursor_y: Option<V>,
    /// Whether the engine still holds the last step's polynomial.
    pub interpolable: bool,
    pub hits: Vec<EventHit<V>>,
    pub samples: Table<V>,
    pub recorder: Option<Recorder<V>>,
    pub failure: Option<Error<V>>,
    /// How far the recorder and the observers have seen.
    pub shown: V::Scalar,
    /// What observers are shown.
    step: Step<V::Scalar>,
}

impl<'a, T: Real, V: State<Scalar = T>> Course<'a, V> {
    pub fn new(engine: Engine<V>, events: Events<T>, observers: Vec<Observer<'a, V>>) -> Self {
        let t0 = engine.settings.t0.clone();
        Self {
            status: if t0 == engine.settings.t_end { Status::Finished } else { Status::Running },
            engine,
            events,
            observers,
            due: Due::Jump,
            behind: false,
            cursor_y: None,
            interpolable: false,
            hits: Vec::new(),
            samples: Table::new(),
            recorder: None,
            failure: None,
            step: Step { t: t0.clone(), size: t0.clone(), order: 0, correction: 0.0 },
            shown: t0.clone(),
            cursor_t: t0,
        }
    }

    pub fn t(&self) -> &T {
        if self.behind { &self.cursor_t } else { &self.engine.frontier.clock.t }
    }

    pub fn y(&self) -> &V {
        self.cursor_y.as_ref().filter(|_| self.behind).unwrap_or(&self.engine.frontier.y)
    }

    pub fn precedes(&self, a: &T, b: &T) -> bool {
        self.engine.frontier.clock.precedes(a, b)
    }

    /// Whether anything has to see every step.
    pub fn is_watched(&self) -> bool {
        self.recorder.is_some() || !self.observers.is_empty() || !self.events.watches.is_empty()
    }

    /// Goes on to `limit`, or by `one_step`, unless something ends the run first.
    #[inline(never)]
    pub fn advance(
        &mut self,
        host: &mut dyn Host<'a, V>,
        limit: &T,
        one_step: bool,
    ) -> Result<Status, Error<V>> {
        if let Some(failure) = &self.failure {
            return Err(failure.echo());
        }
        let outcome = self.try_advance(host, limit, one_step);
        match &outcome {
            Ok(status) => self.status = *status,
            // Nothing is wrong with the run itself, so a checkpoint may carry it on.
            Err(error) if matches!(error.kind(), ErrorKind::MaxSteps | ErrorKind::Stiff) => {
                self.status = Status::Running
            }
            Err(error) => (self.status, self.failure) = (Status::Running, Some(error.echo())),
        }
        outcome
    }

    fn try_advance(
        &mut self,
        host: &mut dyn Host<'a, V>,
        limit: &T,
        one_step: bool,
    ) -> Result<Status, Error<V>> {
        let mut status = Status::Running;
        while status == Status::Running && self.precedes(self.t(), limit) {
            if !self.behind {
                self.take_steps(host, limit, one_step)?;
            }
            status = self.catch_up(host, limit)?;
            if one_step {
                break;
            }
        }
        self.take_samples(host, None);
        if status == Status::Running && *self.t() == self.engine.settings.t_end {
            self.engine.check_tolerance(&mut host.equations())?;
            status = Status::Finished;
        }
        Ok(status)
    }

    /// Readies the engine, and returns how many steps it may take before the next check-up.
    pub fn prepare_steps(&mut self, host: &mut dyn Host<'a, V>) -> Result<usize, Error<V>> {
        self.take_samples(host, None);
        self.interpolable = false;
        self.engine.check_up(&mut host.equations(), self.due == Due::Nothing)?;
        if self.due != Due::Nothing {
            self.restart(host)?;
        }
        let steps = self.engine.frontier.stats.steps;
        Ok((CHECKUP_INTERVAL - steps % CHECKUP_INTERVAL).min(self.engine.settings.max_steps - steps))
    }

    /// Moves the frontier on, and leaves the cursor at the start of its last step.
    fn take_steps(&mut self, host: &mut dyn Host<'a, V>, limit: &T, one_step: bool) -> Result<(), Error<V>> {
        if self.find_root_in_chatter(host) {
            return Ok(());
        }
        let most = self.prepare_steps(host)?;
        let most = if one_step || self.is_watched() { 1 } else { most };
        let clock = &self.engine.frontier.clock;
        let bounds = [limit].into_iter().chain(self.engine.settings.output_time(self.samples.times.len()));
        let until = bounds.fold(&clock.target, |a, b| if clock.precedes(b, a) { b } else { a });
        self.step.t.set(until);
        if let Err(fault) = host.run(&mut self.engine, most, &self.step.t) {
            let stuck = matches!(fault, Fault::Stuck(_));
            let error = self.engine.diagnose(fault, &mut host.equations());
            return if stuck && self.find_root_on_edge(host) { Ok(()) } else { Err(error) };
        }
        self.interpolable = true;
        let clock = &self.engine.frontier.clock;
        if clock.landing {
            self.due = Due::Restart;
        }
        self.cursor_t.set(&clock.previous);
        if self.events.watches.is_empty() { Ok(()) } else { self.search_step(host) }
    }

    fn restart(&mut self, host: &mut dyn Host<'a, V>) -> Result<(), Error<V>> {
        let engine = &mut self.engine;
        engine.start(&mut host.equations()).map_err(|fault| engine.diagnose(fault, &mut host.equations()))?;
        let (frontier, slope) = (&engine.frontier, engine.history.newest().components());
        if let Some(recorder) = &mut self.recorder {
            recorder.push_knot(&frontier.clock.t, slope);
        }
        if self.due == Due::Jump && !self.events.watches.is_empty() {
            self.arm_events(host)?;
        }
        self.due = Due::Nothing;
        Ok(())
    }

    /// Brings the cursor to the frontier, or to `limit`, an action or a terminal event before it.
    fn catch_up(&mut self, host: &mut dyn Host<'a, V>, limit: &T) -> Result<Status, Error<V>> {
        while let Some(crossing) = self.events.pending.pop_front() {
            if self.precedes(limit, &crossing.t) {
                self.events.pending.push_front(crossing);
                break;
            }
            if let Some(status) = self.fire(host, crossing)? {
                return Ok(status);
            }
        }
        if let Some((event, t)) = self.events.dead_end.clone().filter(|(_, t)| self.precedes(t, limit)) {
            return Err(self.reach_dead_end(host, event, t));
        }
        if self.precedes(limit, &self.engine.frontier.clock.t) {
            self.move_cursor(limit);
            return Ok(Status::Running);
        }
        self.behind = false;
        self.take_samples(host, None);
        Ok(self.close_step(host))
    }

    fn move_cursor(&mut self, t: &T) {
        self.behind = *t != self.engine.frontier.clock.t;
        if self.behind {
            let y = self.cursor_y.get_or_insert_with(|| self.engine.frontier.y.clone());
            self.engine.interpolate(t, false, y.components_mut());
            self.cursor_t.set(t);
        }
    }

    /// Goes on from a new state at the cursor's time, with parameters that may be new too.
    #[inline(never)]
    pub fn jump(&mut self, host: &mut dyn Host<'a, V>, mut y: V) -> Result<(), Error<V>> {
        let t = self.t().clone();
        let reshaped = y.rows_and_columns() != self.y().rows_and_columns();
        let broken = host.equations().first_component(first_non_finite(y.components()));
        let place = self.engine.place(&t);
        let refusal = match (host.equations().anywhere(reshaped), broken) {
            (true, _) => {
                Some(Error::invalid(format!("the change at {place} altered the shape of the state")))
            }
            (_, Some(i)) => {
                let name = self.engine.settings.names.component(i);
                Some(Error::new(
                    ErrorKind::NotFinite,
                    format!("the change at {place} made {name} NaN or infinite"),
                ))
            }
            _ => None,
        };
        if let Some(error) = refusal {
            host.refresh(self.y(), self.engine.settings.bits);
            return Err(error.at(&t, broken));
        }
        widen(y.components_mut(), self.engine.settings.bits);
        host.refresh(&y, self.engine.settings.bits);
        self.engine.frontier.y = y;
        self.engine.frontier.clock.t.set(&t);
        self.shown.set(&t);
        self.events.forget_step();
        (self.due, self.behind, self.interpolable) = (Due::Jump, false, false);
        self.record_node(host, 0);
        Ok(())
    }
}
