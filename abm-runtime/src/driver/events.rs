//! Events: finding the roots in a step, and firing them.

use alloc::format;
use alloc::vec::Vec;

use num_traits::Float;

use super::callbacks::event_values;
use super::{Callbacks, Driver, ErrorKind, Failure, Restart, Status};
use crate::interpolant::Wanted;
use crate::roots::{Crossing, EventFault, Held};
use crate::scalar::Real;

/// How many tolerances from a jump in the right-hand side the steps may hover.
const CHATTER: f64 = 32.0;
/// Jumps in the history keep the order low.
const HIGHEST_CHATTER_ORDER: usize = 4;

impl<T: Real> Driver<T> {
    /// Takes the events' signs afresh, at the start of a history.
    pub(super) fn arm_events(&mut self, callbacks: &mut dyn Callbacks<T>) -> Result<(), Failure<T>> {
        let at_start = self.integrator.stats.steps == 0;
        if at_start {
            self.find_roots_at_start(callbacks);
        }
        let (integrator, slope) = (&self.integrator, self.method.slope());
        let (clock, y) = (&integrator.clock, self.cursor_y.get_or_insert_with(|| integrator.y.clone()));
        let step = if at_start { &clock.proposed } else { &clock.step };
        let armed = self.events.arm(&clock.t, &self.settings.t_end, step, &mut |t, only, values| {
            follow_tangent(y, &integrator.y, slope, &(t.clone() - clock.t.clone()));
            event_values(callbacks, t, y, only, values)
        });
        armed.map_err(|fault| self.event_error(fault))
    }

    /// Measures how far a few roundings of the time and of each component move the functions.
    fn find_roots_at_start(&mut self, callbacks: &mut dyn Callbacks<T>) {
        let (clock, y0, slope) = (&self.integrator.clock, &self.integrator.y, self.method.slope());
        let (y, offset) = (self.cursor_y.get_or_insert_with(|| y0.clone()), callbacks.ranks().offset());
        if event_values(callbacks, &clock.t, y0, None, &mut self.events.values).is_err() {
            return;
        }
        let mut elapsed = clock.t.clone().abs()
            * clock.resolution.clone()
            * clock.t.ratio(if clock.forward { 1 } else { -1 }, 1);
        if clock.precedes(&clock.end, &(clock.t.clone() + elapsed.clone())) {
            elapsed.set_zero();
        }
        let mut values = self.events.values.clone();
        let mut blur = alloc::vec![clock.t.ratio(0, 1); values.len()];
        // Along the solution, and then in two irregular directions, since one may leave a function as it is.
        for stride in [0.0, core::f64::consts::SQRT_2, core::f64::consts::FRAC_1_PI] {
            follow_tangent(y, y0, slope, &elapsed);
            for (i, (value, start)) in y.iter_mut().zip(y0.iter()).enumerate().filter(|_| stride > 0.0) {
                let share = Float::fract((i + offset + 1) as f64 * stride) - 0.5;
                let mut change = start.clone() * clock.resolution.clone();
                change.mul_f64(2.0 * share + Float::signum(share));
                value.add_in(&change);
            }
            if event_values(callbacks, &(clock.t.clone() + elapsed.clone()), y, None, &mut values).is_ok() {
                for ((blur, moved), here) in blur.iter_mut().zip(&values).zip(&self.events.values) {
                    blur.max_in(&(moved.clone() - here.clone()).abs());
                }
            }
        }
        self.events.start_on_roots(&clock.t, &blur);
    }

    /// Queues the roots of the last step, and keeps the next one short enough to search.
    pub(super) fn search_step(&mut self, callbacks: &mut dyn Callbacks<T>) -> Result<(), Failure<T>> {
        self.queue_roots(callbacks)?;
        let (proposed, longest) = (&mut self.integrator.clock.proposed, self.events.longest_step());
        if self.settings.is_default() && longest < *proposed && longest > longest.ratio(0, 1) {
            *proposed = longest;
        }
        Ok(())
    }

    fn queue_roots(&mut self, callbacks: &mut dyn Callbacks<T>) -> Result<(), Failure<T>> {
        let (start, end) = (&self.cursor_t, self.step_end().clone());
        let y = self.cursor_y.get_or_insert_with(|| self.integrator.y.clone());
        let mut probe = |wanted: Wanted, t: &T, only: Option<usize>, values: &mut [T]| {
            let held = &mut Held::new(&mut self.switches, callbacks);
            self.method.interpolate(&mut self.integrator, held, t, wanted, y);
            event_values(callbacks, t, y, only, values)
        };
        let approximation = &mut |t: &T, only, values: &mut [T]| probe(Wanted::Approximate, t, only, values);
        if !T::MACHINE && self.events.screen([start, &end], approximation) {
            return Ok(());
        }
        let searched =
            self.events.search([start, &end], &mut |t, only, values| probe(Wanted::State, t, only, values));
        if let Err(fault) = searched {
            self.move_cursor(callbacks, &self.cursor_t.clone());
            return Err(self.event_error(fault));
        }
        Ok(())
    }

    /// Where no step gets any further, queues a root that lies within the tolerance of the last point:
    /// no step can cross one on the very edge of the domain. Returns whether the run is saved.
    pub(super) fn find_root_on_edge(&mut self, callbacks: &mut dyn Callbacks<T>) -> bool {
        if !self.watches_roots() || self.restart_method(callbacks).is_err() {
            return false;
        }
        self.restart = Restart::History;
        self.queue_roots_within(callbacks, 1.0)
    }

    /// The same for a run that creeps beside a root where the right-hand side jumps, as under dry
    /// friction: each predictor crosses it, and each corrector comes back.
    pub(super) fn find_root_in_chatter(&mut self, callbacks: &mut dyn Callbacks<T>) -> bool {
        self.watches_roots()
            && self.restart == Restart::Nothing
            && self.interpolable
            && self.integrator.order <= HIGHEST_CHATTER_ORDER
            && self.settings.is_default()
            && self.last_step_chattered(callbacks)
            && self.queue_roots_within(callbacks, CHATTER)
    }

    /// Whether the last step moved by a few tolerances, and not along the tangent.
    fn last_step_chattered(&self, callbacks: &mut dyn Callbacks<T>) -> bool {
        let (settings, integrator) = (&self.settings, &self.integrator);
        let (y, before) = (integrator.y.as_slice(), integrator.trial.as_slice());
        let (slope, step) = (self.method.slope(), &integrator.clock.step);
        let norm =
            |value: &dyn Fn(usize, &mut T)| settings.tolerances.largest(y, settings.bits, value).0.to_f64();
        let tangent = norm(&|i, value| value.set_mul(&slope[i], step));
        let missed = norm(&|i, value| {
            value.set_mul(&slope[i], step);
            value.add_in(&before[i]);
            value.sub_in(&y[i]);
        });
        let [tangent, missed] = callbacks.ranks().maximum([tangent, missed]);
        0.01 < tangent && 0.9 * tangent < missed && missed < CHATTER
    }

    /// Queues the roots that the tangent meets before the state changes by this many `tolerances`.
    fn queue_roots_within(&mut self, callbacks: &mut dyn Callbacks<T>, tolerances: f64) -> bool {
        let least = self.integrator.clock.resolvable().clone();
        let (settings, integrator) = (&self.settings, &self.integrator);
        let (t, slope) = (&integrator.clock.t, self.method.slope());
        let (speed, _) = settings
            .tolerances
            .largest(integrator.y.as_slice(), settings.bits, &|i, value| value.set(&slope[i]));
        let log2 = |value: &T| value.clone().log2().to_f64();
        let rtol = settings.tolerances.relative.values().iter().map(log2).fold(f64::NEG_INFINITY, f64::max);
        let [speed, rtol] = callbacks.ranks().maximum([log2(&speed), rtol]);
        let number = |value: f64| T::from_f64(value, settings.bits);
        let smaller = |a: T, b: T| if b < a { b } else { a };
        // The second bound is for a state that stands still.
        let elapsed = (t.clone() - settings.t0.clone()).abs();
        let mut reach = smaller(number(-speed).exp2(), number(rtol).exp2() * number(tolerances) * elapsed)
            * number(tolerances);
        reach.max_in(&(least * number(64.0)));
        let remaining = settings.t_end.clone() - t.clone();
        let reach = smaller(reach, remaining.clone().abs()) * remaining.signum();

        let y = self.cursor_y.get_or_insert_with(|| integrator.y.clone());
        follow_tangent(y, &integrator.y, slope, &reach);
        let mut ahead = self.events.values.clone();
        event_values(callbacks, &(t.clone() + reach), y, None, &mut ahead).is_ok()
            && self.events.queue_within_reach(t, &integrator.clock.step, &ahead)
    }

    /// Goes to where an event's function stops being finite, and says so.
    pub(super) fn reach_undefined(
        &mut self,
        callbacks: &mut dyn Callbacks<T>,
        event: usize,
        t: T,
    ) -> Failure<T> {
        self.move_cursor(callbacks, &t);
        self.take_samples(callbacks, None);
        self.close_step(callbacks);
        self.event_error(EventFault::NotFinite(event, t))
    }

    /// Fires this root and those at the same time. Returns a status if the step ends there.
    pub(super) fn fire(
        &mut self,
        callbacks: &mut dyn Callbacks<T>,
        first: Crossing<T>,
    ) -> Result<Option<Status>, Failure<T>> {
        let (t, step) = (first.t.clone(), self.integrator.clock.step.clone());
        self.take_samples(callbacks, Some(&t));
        self.move_cursor(callbacks, &t);
        let (mut next, mut terminal, mut actions) = (Some(first), false, Vec::new());
        let values =
            (!self.events.pending.is_empty()).then(|| self.events.values.clone()).and_then(|mut values| {
                event_values(callbacks, &t, self.y(), None, &mut values).ok().map(|()| values)
            });
        while let Some(crossing) = next {
            let tracker = &mut self.events.trackers[crossing.event];
            let (name, has_action) = (tracker.settings.name, tracker.has_action());
            terminal |= tracker.fire(&crossing, &step).map_err(|fault| {
                self.close_step(callbacks);
                self.event_error(fault)
            })?;
            actions.extend(has_action.then_some(crossing.event));
            callbacks.keep_root(&crossing, name, self.y());
            next = self.events.take_simultaneous(&t, &step, values.as_deref());
        }
        if !terminal && actions.is_empty() {
            return Ok(None);
        }
        let observed = self.close_step(callbacks);
        if !actions.is_empty() {
            let mut y = self.y().clone();
            if self.switches.as_ref().is_some_and(|switches| switches.has_derivatives())
                && let Some(rates) = self.held_rates()
            {
                callbacks.arrive(rates);
            }
            actions.sort_unstable();
            actions.into_iter().for_each(|event| callbacks.act(event, &t, &mut y));
            self.jump(callbacks, y)?;
        }
        Ok(Some(if terminal { Status::Event } else { observed }))
    }

    fn event_error(&self, fault: EventFault<T>) -> Failure<T> {
        let name = |event: usize| {
            self.events.trackers[event]
                .settings
                .name
                .map_or(format!("event {event}"), |name| format!("event `{name}`"))
        };
        match fault {
            EventFault::NotFinite(event, t) => {
                let message = format!(
                    "the function of {} is NaN or infinite at or just after {}; give it a finite value there, such as y - 1 for ln(y)",
                    name(event),
                    self.settings.names.place(&t)
                );
                Failure::new(ErrorKind::NotFinite, message).at(&t, None)
            }
            EventFault::PileUp(event) => {
                let (name, place) = (name(event), self.settings.names.place(self.t()));
                let message = format!(
                    "the roots of {name} pile up at {place}, too close to tell apart; stop before that with terminal_after, or have the action switch to the equations of contact"
                );
                Failure::new(ErrorKind::EventsPileUp, message).at(self.t(), None)
            }
        }
    }
}

pub(super) fn follow_tangent<T: Real>(ahead: &mut [T], y: &[T], slope: &[T], elapsed: &T) {
    for ((ahead, here), slope) in ahead.iter_mut().zip(y).zip(slope) {
        ahead.set_mul(slope, elapsed);
        ahead.add_in(here);
    }
}
