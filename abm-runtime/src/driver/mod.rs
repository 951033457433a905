//! The course of every run: steps, then the events, samples and observers within them.
//!
//! The integrator may be ahead of the point that the user has been shown, the cursor. What lies
//! between them is dealt with in the order of time, as the cursor passes it.

mod callbacks;
mod changes;
mod compiled;
mod diagnosis;
mod events;
mod failure;
mod implicit;
mod lanes;
mod output;
mod resolution;
mod scales;
mod settings;
#[cfg(feature = "checkpoint")]
mod snapshot;
mod switches;
mod timetable;

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

pub(crate) use callbacks::Callbacks;
pub use callbacks::Step;
pub(crate) use compiled::compiled;
pub use failure::ErrorKind;
pub(crate) use failure::Failure;
pub(crate) use output::Summary;
pub use settings::Scheme;
#[cfg(feature = "checkpoint")]
pub(crate) use settings::fingerprint;
pub(crate) use settings::{Description, Options, OutputTimes, Schedule, Settings};

use crate::interpolant::{Pieces, Wanted};
use crate::method::radau::Obstacle;
use crate::method::{Clock, Fault, Integrator, Method, Rejection, choice};
use crate::problem::{Ranks, Vector};
use crate::roots::{EventLocator, Held, Switches};
use crate::scalar::{Real, with_precision};

/// Steps between the checks that are too dear for every step.
const INSPECTION_INTERVAL: usize = 256;

/// Where a run stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Short of the end of the span.
    Running,
    /// At the end of the span.
    Finished,
    /// At a terminal event.
    Event,
    /// Stopped by an observer or a halting condition.
    Halted,
}

/// What has to begin afresh before the next step.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Restart {
    Nothing,
    /// The method's history, at a stop.
    History,
    /// That and the signs of the events: at the start, and after a change.
    HistoryAndSigns,
}

pub(crate) struct Driver<T: Real> {
    pub settings: Settings<T>,
    pub integrator: Integrator<T>,
    method: Box<dyn Method<T>>,
    events: EventLocator<T>,
    /// The first time and the period of each event, once a timed one has needed them.
    event_times: Vec<T>,
    /// `None` unless the system declares some.
    switches: Option<Box<Switches<T>>>,
    restart: Restart,
    pub status: Status,
    /// Whether the cursor is short of the integrator.
    pub behind: bool,
    cursor_t: T,
    /// The state at the cursor while it is behind, and otherwise work space. Built on first use.
    cursor_y: Option<Vector<T>>,
    /// Whether the method still holds the last step's polynomial.
    interpolable: bool,
    samples_taken: usize,
    /// Calls of `modify`.
    changes: usize,
    /// `None` unless every step is kept.
    pub trajectory: Option<Pieces<T>>,
    pub failure: Option<Failure<T>>,
    /// How far the trajectory and the observers have seen.
    reported_t: T,
    /// What observers are shown.
    step: Step<T>,
}

impl<T: Real> Driver<T> {
    /// Checks the arguments, on all ranks together. `start` may already be a refusal.
    fn set_up(
        options: &Options<T>,
        start: Result<(Description<T>, Vector<T>), String>,
        mut ranks: Ranks,
    ) -> Result<Box<Self>, Failure<T>> {
        let (settings, y0) = options.agreed(start, &mut ranks).map_err(Failure::invalid)?;
        let driver = Box::new(Self::new(settings, y0));
        driver.check_tolerance(&mut ranks)?;
        Ok(driver)
    }

    fn new(settings: Settings<T>, y0: Vector<T>) -> Self {
        let t0 = settings.t0.clone();
        let clock = Clock::new(t0.clone(), settings.t_end.clone(), settings.limits.clone());
        let integrator = Integrator::new(clock, y0, settings.adams.max_order);
        let mut driver = Self {
            method: settings.new_method(&settings.tolerances, &integrator),
            integrator,
            events: EventLocator::new(&settings.events, settings.bits),
            event_times: Vec::new(),
            switches: None,
            restart: Restart::HistoryAndSigns,
            status: if t0 == settings.t_end { Status::Finished } else { Status::Running },
            behind: false,
            cursor_y: None,
            interpolable: false,
            samples_taken: 0,
            changes: 0,
            trajectory: None,
            failure: None,
            step: Step {
                t: t0.clone(),
                size: t0.clone(),
                order: 0,
                correction: 0.0,
                method: choice::Method::Adams,
            },
            reported_t: t0.clone(),
            cursor_t: t0,
            settings,
        };
        driver.watch_switches(driver.settings.sites);
        driver
    }

    /// The cursor's time.
    pub fn t(&self) -> &T {
        if self.behind { &self.cursor_t } else { &self.integrator.clock.t }
    }

    pub fn y(&self) -> &Vector<T> {
        self.cursor_y.as_ref().filter(|_| self.behind).unwrap_or(&self.integrator.y)
    }

    pub fn precedes(&self, a: &T, b: &T) -> bool {
        self.integrator.clock.precedes(a, b)
    }

    /// Whether anything has to see every step.
    fn sees_every_step(&self) -> bool {
        self.trajectory.is_some() || self.settings.observed || self.watches_roots()
    }

    /// Goes on to `limit` or else the end, or by `one_step`, unless something ends the run first.
    fn advance(
        &mut self,
        callbacks: &mut dyn Callbacks<T>,
        limit: Option<&T>,
        one_step: bool,
    ) -> Result<Status, Failure<T>> {
        let (now, end) = (self.t(), &self.settings.t_end);
        // Where the end only stands in for infinity, the user may name a later time.
        let limit = limit.filter(|&t| !(self.settings.endless && self.precedes(end, t)));
        let limit = with_precision(limit.unwrap_or(end), self.settings.bits);
        if !lies_between(&limit, now, end) {
            let [limit, now, end] = [&limit, now, end].map(T::to_text);
            let message =
                format!("advance_to needs a time from {now} to t_end = {end}, but was given {limit}");
            return Err(Failure::invalid(message));
        }
        if let Some(failure) = &self.failure {
            return Err(failure.echo());
        }
        if !one_step && !self.settings.may_end_early() {
            self.check_reach(&limit)?;
        }
        self.attach_switches(callbacks);
        let outcome = self.try_advance(callbacks, &limit, one_step);
        let mut outcome = outcome.map_err(|failure| self.blame_table(failure, callbacks.table_complaint()));
        if let Err(failure) = &mut outcome {
            self.blame_jacobian(failure, callbacks);
        }
        self.status = *outcome.as_ref().unwrap_or(&Status::Running);
        // After these nothing is wrong with the run itself, so a checkpoint may carry it on.
        let lasts = |failure: &&Failure<T>| !matches!(failure.kind, ErrorKind::MaxSteps | ErrorKind::Stiff);
        self.failure = outcome.as_ref().err().filter(lasts).map(Failure::echo);
        outcome
    }

    fn try_advance(
        &mut self,
        callbacks: &mut dyn Callbacks<T>,
        limit: &T,
        one_step: bool,
    ) -> Result<Status, Failure<T>> {
        let mut status = self.fire_timed(callbacks)?;
        while status == Status::Running && self.precedes(self.t(), limit) {
            if !self.behind || self.t() == self.step_end() {
                self.take_steps(callbacks, limit, one_step)?;
            }
            status = self.catch_up(callbacks, limit)?;
            if status == Status::Running {
                status = self.fire_timed(callbacks)?;
            }
            if one_step && !self.has_retreated() {
                break;
            }
        }
        self.take_samples(callbacks, None);
        if status == Status::Running && *self.t() == self.settings.t_end {
            self.check_end(&mut callbacks.ranks())?;
            status = Status::Finished;
        }
        Ok(status)
    }

    /// How many steps the method may take before the next inspection.
    fn steps_allowed(&self) -> usize {
        let steps = self.integrator.stats.steps;
        (INSPECTION_INTERVAL - steps % INSPECTION_INTERVAL).min(self.settings.max_steps.saturating_sub(steps))
    }

    /// Moves the integrator on, and leaves the cursor at the start of its last step.
    fn take_steps(
        &mut self,
        callbacks: &mut dyn Callbacks<T>,
        limit: &T,
        one_step: bool,
    ) -> Result<(), Failure<T>> {
        if self.find_root_in_chatter(callbacks) {
            return Ok(());
        }
        self.take_samples(callbacks, None);
        self.interpolable = false;
        self.pass_switches(callbacks)?;
        self.inspect(callbacks)?;
        if self.restart != Restart::Nothing {
            self.begin_afresh(callbacks)?;
        }
        let singly = one_step || self.sees_every_step() || self.searches_for_switches();
        let most = if singly { 1 } else { self.steps_allowed() };
        let clock = &self.integrator.clock;
        let bounds = [limit].into_iter().chain(self.settings.output_time(self.samples_taken));
        let until = bounds.fold(&clock.target, |a, b| if clock.precedes(b, a) { b } else { a });
        self.step.t.set(until);
        if let Some(switches) = &mut self.switches {
            switches.begin_steps(clock, self.method.slope(), &mut self.step.t);
        }
        let held = &mut Held::new(&mut self.switches, callbacks);
        if let Err(fault) = self.method.take_steps(&mut self.integrator, held, most, &self.step.t)
            && !self.recover(callbacks, fault)?
        {
            return Ok(());
        }
        self.interpolable = true;
        if self.integrator.clock.landing && !self.landed_softly() {
            self.restart = Restart::History;
        }
        self.cursor_t.set(&self.integrator.clock.previous);
        self.search_for_switches(callbacks);
        if self.watches_roots() && !self.has_retreated() { self.search_step(callbacks) } else { Ok(()) }
    }

    /// Finds a way on where the method has none. Returns whether that was a step.
    #[cold]
    fn recover(&mut self, callbacks: &mut dyn Callbacks<T>, fault: Fault) -> Result<bool, Failure<T>> {
        let rejection = match fault {
            Fault::AtSmallestStep(rejection) => Some(rejection),
            Fault::Implicit(Obstacle::Diverges(_)) => Some(Rejection::Inaccurate),
            Fault::Implicit(_) => Some(Rejection::NotFinite),
            _ => None,
        };
        let failure = self.diagnose(fault, callbacks);
        if rejection.is_some() && self.find_root_on_edge(callbacks) {
            return Ok(false);
        }
        if rejection == Some(Rejection::Inaccurate)
            && matches!(failure.kind, ErrorKind::StepUnderflow | ErrorKind::NoConvergence)
        {
            if self.pass_unresolved(callbacks).map_err(|fault| self.diagnose(fault, callbacks))? {
                self.restart = Restart::Nothing;
                return Ok(true);
            }
            if self.merge_scales(callbacks, true) {
                return Ok(false);
            }
        }
        Err(failure)
    }

    /// Points the clock at the next stop, and returns the time that the right-hand side sees now.
    fn set_target(&mut self) -> T {
        let (clock, stops) = (&self.integrator.clock, &self.settings.stops);
        let passed = stops.partition_point(|stop| !clock.precedes(&clock.t, stop));
        let from_stop = stops[..passed].last() == Some(&clock.t) || self.is_at_event_time();
        let timed = self.next_event_time(stops.get(passed).unwrap_or(&self.settings.t_end));
        let next = timed.as_ref().or(stops.get(passed));
        let clock = &mut self.integrator.clock;
        let mut seen = clock.set_target(from_stop, next.unwrap_or(&self.settings.t_end), next.is_some());
        if let Some(switches) = &mut self.switches {
            switches.aim(clock, &mut seen);
        }
        seen
    }

    fn restart_method(&mut self, callbacks: &mut dyn Callbacks<T>) -> Result<(), Fault> {
        let t = self.set_target();
        self.method.restart(&mut self.integrator, &mut Held::new(&mut self.switches, callbacks), &t)
    }

    fn begin_afresh(&mut self, callbacks: &mut dyn Callbacks<T>) -> Result<(), Failure<T>> {
        self.restart_method(callbacks).map_err(|fault| self.diagnose(fault, callbacks))?;
        if self.integrator.stats.steps == 0 && self.separate_scales(callbacks) {
            return self.begin_afresh(callbacks);
        }
        if let Some(trajectory) = &mut self.trajectory {
            self.method.record_start(&self.integrator, &mut trajectory.knots);
        }
        if self.restart == Restart::HistoryAndSigns && self.watches_roots() {
            self.arm_events(callbacks)?;
        }
        self.restart = Restart::Nothing;
        Ok(())
    }

    /// Brings the cursor to the integrator, or to `limit`, an action or a terminal event before it.
    fn catch_up(&mut self, callbacks: &mut dyn Callbacks<T>, limit: &T) -> Result<Status, Failure<T>> {
        while let Some(crossing) = self.events.pending.pop_front() {
            if self.precedes(limit, &crossing.t) {
                self.events.pending.push_front(crossing);
                break;
            }
            if let Some(status) = self.fire(callbacks, crossing)? {
                return Ok(status);
            }
        }
        if let Some((event, t)) = self.events.undefined_from.clone().filter(|(_, t)| self.precedes(t, limit))
        {
            return Err(self.reach_undefined(callbacks, event, t));
        }
        if self.precedes(limit, self.step_end()) {
            self.move_cursor(callbacks, limit);
            return Ok(Status::Running);
        }
        self.behind = false;
        if *self.step_end() != self.integrator.clock.t {
            self.move_cursor(callbacks, &self.step_end().clone());
        }
        // A sample at the time of a timed event waits for it.
        let before = self.has_timed_events().then(|| self.t().clone());
        self.take_samples(callbacks, before.as_ref());
        Ok(self.close_step(callbacks))
    }

    fn move_cursor(&mut self, callbacks: &mut dyn Callbacks<T>, t: &T) {
        self.behind = *t != self.integrator.clock.t;
        if self.behind {
            let y = self.cursor_y.get_or_insert_with(|| self.integrator.y.clone());
            let held = &mut Held::new(&mut self.switches, callbacks);
            self.method.interpolate(&mut self.integrator, held, t, Wanted::State, y);
            self.cursor_t.set(t);
        }
    }

    /// The state, or its derivative, at any time in the last step.
    pub fn interpolated(&mut self, callbacks: &mut dyn Callbacks<T>, t: &T, derivative: bool) -> Vector<T> {
        let mut y = self.integrator.y.clone();
        let held = &mut Held::new(&mut self.switches, callbacks);
        self.method.interpolate(&mut self.integrator, held, t, Wanted::exact(derivative), &mut y);
        y
    }

    /// The same for a time that the user chose, which may not lie beyond the cursor.
    fn value_at(
        &mut self,
        callbacks: &mut dyn Callbacks<T>,
        t: &T,
        derivative: bool,
    ) -> Result<Vector<T>, Failure<T>> {
        let (t, now) = (with_precision(t, self.settings.bits), self.t());
        if t == *now && !derivative {
            return Ok(self.y().clone());
        }
        if !self.interpolable {
            let note = "; there is no step since the start or the last change";
            return Err(Failure::outside_span(&t, now, now, note));
        }
        let start = &self.integrator.clock.previous;
        if !lies_between(&t, start, now) {
            return Err(Failure::outside_span(&t, start, now, "; a stepper keeps only its last step"));
        }
        self.attach_switches(callbacks);
        Ok(self.interpolated(callbacks, &t, derivative))
    }
}

/// Ends included, in either order.
fn lies_between<T: Real>(t: &T, a: &T, b: &T) -> bool {
    (a <= t && t <= b) || (b <= t && t <= a)
}
