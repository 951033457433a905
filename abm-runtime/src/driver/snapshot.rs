//! A run to and from a snapshot. Its settings are not saved, but some must agree with the saved run's.

use super::{Driver, Restart, Status, lies_between};
use crate::method::Needs;
use crate::scalar::{Real, epsilon};
use crate::snapshot::{Saved, Snapshot, Unfit, sound};

const RESTARTS: [Restart; 3] = [Restart::Nothing, Restart::History, Restart::HistoryAndSigns];

impl Status {
    const ALL: [Self; 4] = [Self::Running, Self::Finished, Self::Event, Self::Halted];

    pub(crate) fn restored<T: Real>(saved: &Saved<T>) -> Result<Self, Unfit> {
        one_of(saved, "status", &Self::ALL)
    }
}

/// The variant that was saved as its place among `all`.
fn one_of<T: Real, E: Copy>(saved: &Saved<T>, name: &str, all: &[E]) -> Result<E, Unfit> {
    all.get(saved.count(name)?).copied().ok_or(Unfit::Corrupt(name.into()))
}

impl<T: Real> Driver<T> {
    pub fn snapshot(&self) -> Snapshot<'_, T> {
        let snapshot = Snapshot::new()
            .number("t0", &self.settings.t0)
            .numbers("stops", self.stops_passed())
            .part("integrator", self.integrator.snapshot(self.interpolable))
            .part("method", self.method.snapshot())
            .part("events", self.events.snapshot())
            .numbers("event_times", &self.event_times)
            .count("restart", self.restart as usize)
            .count("status", self.status as usize)
            .count("changes", self.changes)
            .number("reported_t", &self.reported_t);
        let snapshot = match &self.settings.scales {
            Some(scales) => snapshot
                .number("scales.common", &scales.common)
                .numbers("scales.own", scales.own.as_deref().unwrap_or_default()),
            None => snapshot,
        };
        let snapshot = match &self.switches {
            Some(switches) => snapshot.part("switches", switches.snapshot()),
            None => snapshot,
        };
        if !self.behind {
            return snapshot;
        }
        snapshot.number("cursor.t", self.t()).numbers("cursor.y", self.y().as_slice())
    }

    /// A run with these settings, where the saved one stood. That had taken the samples at `sampled`.
    /// Without `keep_history` the method begins afresh at the cursor.
    pub fn restored(&self, saved: &Saved<T>, sampled: &[T], keep_history: bool) -> Result<Self, Unfit> {
        let mut run = Self::new(self.settings.clone(), self.integrator.y.clone());
        run.changes = saved.count("changes").unwrap_or(0);
        let allowance = |changes: usize| changes.saturating_mul(self.settings.steps_for_a_change);
        run.settings.max_steps = self
            .settings
            .max_steps
            .saturating_sub(allowance(self.changes))
            .saturating_add(allowance(run.changes));
        run.settings.output_times.iter_mut().for_each(|times| times.reach(sampled.len()));
        run.restore_scales(&saved.part("scales"))?;
        run.interpolable = run.integrator.restore(&saved.part("integrator"))?;
        run.restart = one_of(saved, "restart", &RESTARTS)?;
        saved.set("reported_t", &mut run.reported_t)?;
        if self.has_timed_events() && saved.has("event_times") && !saved.numbers("event_times")?.is_empty() {
            run.event_times = saved.array("event_times", 2 * self.settings.events.len())?.to_vec();
        }
        if let Some(switches) = &mut run.switches {
            switches.restore(&saved.part("switches"))?;
            if switches.is_tightened() {
                run.renew_method();
            }
        }
        run.set_target();
        let needs = Needs { next_step: run.restart == Restart::Nothing, last_polynomial: run.interpolable };
        if keep_history {
            run.method.restore(&saved.part("method"), &run.integrator, needs)?;
        }

        let clock = &run.integrator.clock;
        let reachable =
            |t: &T| *t == clock.t || (run.interpolable && lies_between(t, &clock.previous, &clock.t));
        run.behind = saved.has("cursor.t");
        if run.behind {
            saved.set("cursor.t", &mut run.cursor_t)?;
            saved.fill("cursor.y", run.cursor_y.insert(self.integrator.y.clone()))?;
            sound(run.interpolable && reachable(&run.cursor_t), "current state")?;
        }
        run.check_span(saved)?;
        let is_cut_sound = reachable(run.step_end()) && !run.precedes(run.step_end(), run.t());
        sound(is_cut_sound, "switch in the last step")?;
        run.events.restore(&saved.part("events"), &reachable)?;
        if !keep_history {
            let (t, y) = (run.t().clone(), run.y().clone());
            run.begin_at(&t, y);
        }
        run.check_samples(sampled)?;
        run.samples_taken = sampled.len();
        run.status = match Status::restored(saved)? {
            Status::Finished if *run.t() != run.settings.t_end => Status::Running,
            status => status,
        };
        Ok(run)
    }

    fn restore_scales(&mut self, saved: &Saved<T>) -> Result<(), Unfit> {
        let Some(scales) = self.settings.scales.as_mut().filter(|_| saved.has("common")) else {
            return Ok(());
        };
        // A second method beside the first would double the memory of a big state.
        if scales.own.is_none()
            && saved.numbers("own")?.is_empty()
            && *saved.number("common")? == scales.common
        {
            return Ok(());
        }
        saved.set("common", &mut scales.common)?;
        scales.own = None;
        if !saved.numbers("own")?.is_empty() {
            saved.fill("own", scales.own.insert(self.integrator.y.to_vec()))?;
        }
        self.apply_scales();
        Ok(())
    }

    fn stops_passed(&self) -> &[T] {
        let (stops, t) = (&self.settings.stops, &self.integrator.clock.t);
        &stops[..stops.partition_point(|stop| !self.precedes(t, stop))]
    }

    fn check_span(&self, saved: &Saved<T>) -> Result<(), Unfit> {
        let (t0, t, settings) = (saved.number("t0")?, &self.integrator.clock.t, &self.settings);
        let [saved_t0, now, start, end] = [t0, t, &settings.t0, &settings.t_end].map(T::to_text);
        Err(Unfit::Mismatch(if *t0 != settings.t0 {
            format!("the saved run began at t0 = {saved_t0}, but this one at {start}")
        } else if !lies_between(t, t0, &settings.t_end) {
            format!("the saved run has stepped to {now}, outside this one's span from {start} to {end}")
        } else if saved.numbers("stops")? != self.stops_passed() {
            format!("the saved run had other stops up to {now}")
        } else {
            return Ok(());
        }))
    }

    /// The samples `taken` must be those that this run would have taken by now.
    fn check_samples(&self, taken: &[T]) -> Result<(), Unfit> {
        let (settings, now) = (&self.settings, self.t());
        // `output_every` moves its last time onto the end, which may since have been extended.
        let rounding = epsilon::<T>(settings.bits.min(f64::MANTISSA_DIGITS)) * now.ratio(4, 1);
        let slack = (settings.t0.clone().abs() + now.clone().abs()) * rounding;
        let matches = |(index, t): (usize, &T)| {
            settings.output_time(index).is_some_and(|wanted| (t.clone() - wanted.clone()).abs() <= slack)
        };
        let missed = settings.output_time(taken.len()).is_some_and(|next| self.precedes(next, now));
        if missed || !taken.iter().enumerate().all(matches) {
            return Err(Unfit::Mismatch(format!(
                "the saved run had other output times up to {}",
                now.to_text()
            )));
        }
        Ok(())
    }
}
