//! Events along the course: finding the roots in a step, and firing them.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{Course, Due};
use crate::dense::Wanted;
use crate::error::{Error, ErrorKind};
use crate::events::{Crossing, EventFault, EventHit};
use crate::scalar::{Arithmetic, Real};
use crate::solution::Status;
use crate::solver::Mode;
use crate::state::State;
use crate::stepper::equations::Equations;
use crate::stepper::parts::Host;

/// How many tolerances from a jump in the right-hand side the steps may hover.
const CHATTER: f64 = 32.0;
/// Jumps in the history keep the order low.
const HIGHEST_CHATTER_ORDER: usize = 4;

impl<'a, T: Real, V: State<Scalar = T>> Course<'a, V> {
    /// Takes the events' signs afresh, at the start of a history.
    pub(super) fn arm_events(&mut self, host: &mut dyn Host<'a, V>) -> Result<(), Error<V>> {
        let engine = &self.engine;
        let (frontier, slope) = (&engine.frontier, engine.history.newest().components());
        let (clock, y) = (&frontier.clock, self.cursor_y.get_or_insert_with(|| frontier.y.clone()));
        let armed = self.events.arm(&clock.t, &engine.settings.t_end, &clock.step, &mut |t, only, values| {
            follow_tangent(y, &frontier.y, slope, &(t.clone() - clock.t.clone()));
            host.event_values(t, y, only, values)
        });
        armed.map_err(|fault| self.event_error(fault))
    }

    /// Queues the roots of the last step.
    pub(super) fn search_step(&mut self, host: &mut dyn Host<'a, V>) -> Result<(), Error<V>> {
        let (engine, y) = (&mut self.engine, &mut self.cursor_y);
        let y = y.get_or_insert_with(|| engine.frontier.y.clone());
        let (start, end) = (&self.cursor_t, engine.frontier.clock.t.clone());
        let mut probe = |wanted: Wanted, t: &T, only: Option<usize>, values: &mut [T]| {
            engine.dense_output(t, wanted, y.components_mut());
            host.event_values(t, y, only, values)
        };
        let sketch = &mut |t: &T, only, values: &mut [T]| probe(Wanted::Sketch, t, only, values);
        if !T::MACHINE && self.events.screen([start, &end], sketch) {
            return Ok(());
        }
        let searched =
            self.events.search([start, &end], &mut |t, only, values| probe(Wanted::State, t, only, values));
        if let Err(fault) = searched {
            self.move_cursor(&self.cursor_t.clone());
            return Err(self.event_error(fault));
        }
        Ok(())
    }

    /// Where no step gets any further, queues a root that lies within the tolerance of the frontier:
    /// no step can cross one on the very edge of the domain. Returns whether the run is saved.
    pub(super) fn find_root_on_edge(&mut self, host: &mut dyn Host<'a, V>) -> bool {
        if self.events.watches.is_empty() || self.engine.start(&mut host.equations()).is_err() {
            return false;
        }
        self.due = Due::Restart;
        self.queue_roots_within(host, 1.0)
    }

    /// The same for a run that creeps beside a root where the right-hand side jumps, as under dry
    /// friction: each predictor crosses it, and each corrector comes back.
    pub(super) fn find_root_in_chatter(&mut self, host: &mut dyn Host<'a, V>) -> bool {
        !self.events.watches.is_empty()
            && self.due == Due::Nothing
            && self.interpolable
            && self.engine.frontier.order <= HIGHEST_CHATTER_ORDER
            && matches!(self.engine.settings.mode, Mode::Default)
            && self.last_step_chattered(host)
            && self.queue_roots_within(host, CHATTER)
    }

    /// Whether the last step moved by a few tolerances, and not along the tangent.
    fn last_step_chattered(&self, host: &mut dyn Host<'a, V>) -> bool {
        let (settings, frontier) = (&self.engine.settings, &self.engine.frontier);
        let (y, before) = (frontier.y.components(), frontier.trial.components());
        let (slope, step) = (self.engine.history.newest().components(), &frontier.clock.step);
        let norm =
            |value: &dyn Fn(usize, &mut T)| settings.tolerances.largest(y, settings.bits, value).0.to_f64();
        let tangent = norm(&|i, value| value.set_mul(&slope[i], step));
        let missed = norm(&|i, value| {
            value.set_mul(&slope[i], step);
            value.add_in(&before[i]);
            value.sub_in(&y[i]);
        });
        let [tangent, missed] = host.equations().maximum([tangent, missed]);
        0.01 < tangent && 0.9 * tangent < missed && missed < CHATTER
    }

    /// Queues the roots that the tangent meets before the state changes by this many `tolerances`.
    fn queue_roots_within(&mut self, host: &mut dyn Host<'a, V>, tolerances: f64) -> bool {
        let least = self.engine.frontier.clock.resolvable().clone();
        let (settings, frontier) = (&self.engine.settings, &self.engine.frontier);
        let (t, slope) = (&frontier.clock.t, self.engine.history.newest().components());
        let (speed, _) = settings
            .tolerances
            .largest(frontier.y.components(), settings.bits, &|i, value| value.set(&slope[i]));
        let rtol = settings.tolerances.relative.values().iter().map(Real::to_f64).fold(0.0, f64::max);
        let [speed, rtol] = host.equations().maximum([speed.log2().to_f64(), rtol]);
        let number = |value: f64| T::from_f64(value, settings.bits);
        let smaller = |a: T, b: T| if b < a { b } else { a };
        // The second bound is for a state that stands still.
        let elapsed = (t.clone() - settings.t0.clone()).abs();
        let mut reach =
            smaller(number(-speed).exp2(), number(rtol * tolerances) * elapsed) * number(tolerances);
        reach.max_in(&(least * number(64.0)));
        let remaining = settings.t_end.clone() - t.clone();
        let reach = smaller(reach, remaining.clone().abs()) * remaining.signum();

        let y = self.cursor_y.get_or_insert_with(|| frontier.y.clone());
        follow_tangent(y, &frontier.y, slope, &reach);
        let mut ahead = self.events.values.clone();
        host.event_values(&(t.clone() + reach), y, None, &mut ahead).is_ok()
            && self.events.queue_within_reach(t, &frontier.clock.step, &ahead)
    }

    /// Goes to where an event's function stops being finite, and says so.
    pub(super) fn reach_dead_end(&mut self, host: &mut dyn Host<'a, V>, event: usize, t: T) -> Error<V> {
        self.move_cursor(&t);
        self.take_samples(host, None);
        self.close_step(host);
        self.event_error(EventFault::NotFinite(event, t))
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
        let values = (!self.events.pending.is_empty())
            .then(|| self.events.values.clone())
            .and_then(|mut values| host.event_values(&t, self.y(), None, &mut values).ok().map(|()| values));
        while let Some(crossing) = next {
            let watch = &mut self.events.watches[crossing.event];
            let (name, has_action) = (watch.name.map(String::from), watch.has_action());
            terminal |= watch.fire(&crossing, &step).map_err(|fault| {
                self.close_step(host);
                self.event_error(fault)
            })?;
            actions.extend(has_action.then_some(crossing.event));
            self.hits.push(EventHit {
                index: crossing.event,
                name,
                t: t.clone(),
                y: self.y().clone(),
                rising: crossing.rising,
            });
            next = self.events.take_simultaneous(&t, &step, values.as_deref());
        }
        if !terminal && actions.is_empty() {
            return Ok(None);
        }
        let observed = self.close_step(host);
        if !actions.is_empty() {
            let mut y = self.y().clone();
            actions.sort_unstable();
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
                    "the function of {} is NaN or infinite at or just after {}; give it a finite value there, such as y - 1 for ln(y)",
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

fn follow_tangent<V: State>(ahead: &mut V, y: &V, slope: &[V::Scalar], elapsed: &V::Scalar) {
    for ((ahead, here), slope) in ahead.components_mut().iter_mut().zip(y.components()).zip(slope) {
        ahead.set_mul(slope, elapsed);
        ahead.add_in(here);
    }
}
