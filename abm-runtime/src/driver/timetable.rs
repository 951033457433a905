//! Timed events. The run lands on each of their times as on a stop, and fires them there.
//!
//! The k-th time is worked out as first + k × period, so that rounding does not build up. Times that
//! differ by no more than that rounding count as one: 3 × 0.3 is not before a `t_end` of 0.9.

use alloc::format;

use super::{Callbacks, Driver, Failure, Restart, Status};
use crate::roots::{Crossing, Timing};
use crate::scalar::{Real, epsilon, zero};

/// When one event fires.
struct Schedule<'a, T> {
    first: &'a T,
    period: Option<&'a T>,
}

impl<T: Real> Schedule<'_, T> {
    /// How far a time near `t` may be off.
    fn rounding(&self, t: &T) -> T {
        let sum = self.period.map_or_else(|| t.ratio(0, 1), |_| (t.clone() - self.first.clone()).abs());
        (t.clone().abs() + sum) * epsilon(t.precision())
    }

    /// The time nearest to `t`, and those before and after it.
    fn around(&self, t: &T) -> impl Iterator<Item = T> {
        let (zero, first) = (t.ratio(0, 1), self.first.clone());
        let period = self.period.cloned().unwrap_or_else(|| zero.clone());
        let mut nearest = zero.clone();
        if self.period.is_some() {
            nearest.max_in(&((t.clone() - first.clone()) / period.clone()).round());
        }
        let counts = [-1, 0, 1].map(|offset| nearest.clone() + t.ratio(offset, 1));
        counts
            .into_iter()
            .filter(move |count| *count >= zero)
            .map(move |count| first.clone() + count * period.clone())
    }

    fn coincide(&self, time: &T, t: &T) -> bool {
        (time.clone() - t.clone()).abs() <= self.rounding(time)
    }
}

impl<T: Real> Driver<T> {
    /// With the index of each one's event.
    fn schedules(&self) -> impl Iterator<Item = (usize, Schedule<'_, T>)> {
        let events = self.settings.events.iter().zip(self.event_times.chunks(2)).enumerate();
        events.filter(|(_, (event, _))| event.timing != Timing::Root).map(|(index, (event, times))| {
            (
                index,
                Schedule { first: &times[0], period: (event.timing == Timing::Repeated).then(|| &times[1]) },
            )
        })
    }

    pub(super) fn has_timed_events(&self) -> bool {
        self.settings.events.iter().any(|event| event.timing != Timing::Root)
    }

    pub(super) fn watches_roots(&self) -> bool {
        self.settings.events.iter().any(|event| event.timing == Timing::Root)
    }

    /// Whether an event's time is the integrator's.
    pub(super) fn is_at_event_time(&self) -> bool {
        self.schedules().any(|(_, schedule)| is_due(&schedule, &self.integrator.clock.t))
    }

    /// The first time of an event after the integrator's and before `target`.
    pub(super) fn next_event_time(&self, target: &T) -> Option<T> {
        let now = &self.integrator.clock.t;
        let samples = self.settings.output_times.as_ref().map_or(&[][..], |samples| &samples.times);
        let mut next: Option<T> = None;
        for (_, schedule) in self.schedules() {
            for time in schedule.around(now) {
                let bound = next.as_ref().unwrap_or(target);
                let between = |a: &T, b: &T| self.precedes(a, &time) && self.precedes(&time, b);
                if between(now, bound) && !schedule.coincide(&time, now) && !schedule.coincide(&time, target)
                {
                    // A sample at the event's time shows the state after it, whichever way the two were rounded.
                    let at = samples.partition_point(|sample| self.precedes(sample, &time));
                    let mut nearby = samples.iter().skip(at.saturating_sub(1)).take(2);
                    let sample = nearby.find(|sample| schedule.coincide(&time, sample));
                    next = Some(sample.cloned().unwrap_or(time));
                }
            }
        }
        next
    }

    /// Takes the times from the parameters, as they are now.
    fn read_event_times(&mut self, callbacks: &mut dyn Callbacks<T>) -> Result<(), Failure<T>> {
        self.event_times.resize(2 * self.settings.events.len(), zero(self.settings.bits));
        callbacks.event_times(&mut self.event_times);
        for (index, schedule) in self.schedules() {
            let name = self.settings.events[index].name.unwrap_or_default();
            let (first, t) = (schedule.first, self.t());
            let message = match schedule.period {
                _ if !first.is_finite() => {
                    format!("the time of event `{name}` must be finite, but is {first}")
                }
                Some(period) if !period.is_finite() || *period <= zero(self.settings.bits) => {
                    format!("the period of event `{name}` must be positive and finite, but is {period}")
                }
                Some(period)
                    if *period <= t.ratio(64, 1) * schedule.rounding(if t > first { t } else { first }) =>
                {
                    format!(
                        "the period of event `{name}`, {}, is too short for time to resolve at {}; \
                         shift the origin of time, or use more precision",
                        period.to_text(),
                        self.settings.names.place(t)
                    )
                }
                _ => continue,
            };
            return Err(Failure::invalid(message));
        }
        Ok(())
    }

    /// Fires the events whose time it is, unless they have fired or the run is at its end.
    pub(super) fn fire_timed(&mut self, callbacks: &mut dyn Callbacks<T>) -> Result<Status, Failure<T>> {
        if self.restart == Restart::Nothing || self.behind || !self.has_timed_events() {
            return Ok(Status::Running);
        }
        loop {
            self.read_event_times(callbacks)?;
            let (t, bits) = (self.t().clone(), self.settings.bits);
            let fires = |(event, schedule): &(usize, Schedule<T>)| {
                let last = self.events.trackers[*event].last_root.as_ref();
                let left = |time: &T| {
                    !last.into_iter().chain([&self.settings.t_end]).any(|it| schedule.coincide(time, it))
                };
                schedule.around(&t).any(|time| schedule.coincide(&time, &t) && left(&time))
            };
            let crossing = |(event, _)| Crossing { event, t: t.clone(), rising: true, band: zero(bits) };
            let due: alloc::collections::VecDeque<_> = self.schedules().filter(fires).map(crossing).collect();
            self.events.pending = due;
            let Some(first) = self.events.pending.pop_front() else { return Ok(Status::Running) };
            // A switch at the same time comes first, or its jump in the sensitivities would be lost.
            self.pass_switches(callbacks)?;
            // An action may change the times, so they are read again.
            if let Some(status) = self.fire(callbacks, first)?.filter(|status| *status != Status::Running) {
                return Ok(status);
            }
        }
    }
}

fn is_due<T: Real>(schedule: &Schedule<T>, t: &T) -> bool {
    schedule.around(t).any(|time| schedule.coincide(&time, t))
}
