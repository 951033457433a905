//! Events along the course: finding the roots in a step, and firing them.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::Course;
use crate::error::{Error, ErrorKind};
use crate::events::{Crossing, EventFault, EventHit};
use crate::scalar::Real;
use crate::solution::Status;
use crate::state::State;
use crate::stepper::parts::Host;

impl<'a, T: Real, V: State<Scalar = T>> Course<'a, V> {
    /// Takes the events' signs afresh, at the start of a history.
    pub(super) fn arm_events(&mut self, host: &mut dyn Host<'a, V>) -> Result<(), Error<V>> {
        let engine = &self.engine;
        let (frontier, slope) = (&engine.frontier, engine.history.newest().components());
        let (clock, y) = (&frontier.clock, self.cursor_y.get_or_insert_with(|| frontier.y.clone()));
        let armed = self.events.arm(&clock.t, &engine.settings.t_end, &clock.step, &mut |t, only, values| {
            let elapsed = t.clone() - clock.t.clone();
            for ((ahead, here), slope) in
                y.components_mut().iter_mut().zip(frontier.y.components()).zip(slope)
            {
                ahead.set_mul(slope, &elapsed);
                ahead.add_in(here);
            }
            host.event_values(t, y, only, values)
        });
        armed.map_err(|fault| self.event_error(fault))
    }

    /// Queues the roots of the last step.
    pub(super) fn search_step(&mut self, host: &mut dyn Host<'a, V>) -> Result<(), Error<V>> {
        let (engine, y) = (&mut self.engine, &mut self.cursor_y);
        let y = y.get_or_insert_with(|| engine.frontier.y.clone());
        let (start, end) = (&self.cursor_t, engine.frontier.clock.t.clone());
        let searched = self.events.search([start, &end], &mut |t, only, values| {
            engine.interpolate(t, false, y.components_mut());
            host.event_values(t, y, only, values)
        });
        if let Err(fault) = searched {
            self.move_cursor(&self.cursor_t.clone());
            return Err(self.event_error(fault));
        }
        Ok(())
    }

    /// Fires this root and those at the same time. Returns a status if the step ends there.
    pub(super) fn fire(
        &mut self,
        host: &mut dyn Host<'a, V>,
        first: Crossing<T>,
    ) -> Result<Option<Status>, Error<V>> {
        let (t, step) = (first.t.clone(), self.engine.frontier.clock.step.clone());
        self.take_samples(host, Some(&t));
        self.move_cursor(&t);
        let (mut next, mut terminal, mut actions) = (Some(first), false, Vec::new());
        while let Some(crossing) = next {
            let watch = &mut self.events.watches[crossing.event];
            let (name, has_action) = (watch.name.map(String::from), watch.has_action());
            terminal |= watch.fire(&crossing, &step).map_err(|fault| self.event_error(fault))?;
            actions.extend(has_action.then_some(crossing.event));
            self.hits.push(EventHit {
                index: crossing.event,
                name,
                t: t.clone(),
                y: self.y().clone(),
                rising: crossing.rising,
            });
            next = self.events.take_simultaneous(&t, &step);
        }
        if !terminal && actions.is_empty() {
            return Ok(None);
        }
        let observed = self.close_step(host);
        if !actions.is_empty() {
            let mut y = self.y().clone();
            actions.into_iter().for_each(|event| host.act(event, &t, &mut y));
            self.jump(host, y)?;
        }
        Ok(Some(if terminal { Status::Event } else { observed }))
    }

    fn event_error(&self, fault: EventFault<T>) -> Error<V> {
        let name = |event: usize| {
            self.events.watches[event].name.map_or(format!("event {event}"), |name| format!("event `{name}`"))
        };
        match fault {
            EventFault::NotFinite(event, t) => {
                let message = format!(
                    "the function of {} is NaN or infinite at {}",
                    name(event),
                    self.engine.place(&t)
                );
                Error::new(ErrorKind::NotFinite, message).at(&t, None)
            }
            EventFault::PileUp(event) => {
                let (name, place) = (name(event), self.engine.place(self.t()));
                let message = format!(
                    "the roots of {name} pile up at {place}, too close to tell apart; stop before that with terminal_after, or have the action switch to the equations of contact"
                );
                Error::new(ErrorKind::EventsPileUp, message).at(self.t(), None)
            }
        }
    }
}
