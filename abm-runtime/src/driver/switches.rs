//! The switches of a declared system along the course of a run.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{Callbacks, Driver, ErrorKind, Failure, Restart};
use crate::roots::{Searched, Switches, Trouble};
use crate::scalar::{Real, Site, assign};

/// A budget counts as spent on switches if there is a crossing for each so many steps.
const STEPS_A_CROSSING: usize = 100;

impl<T: Real> Driver<T> {
    /// Comes before the first step.
    pub(super) fn watch_switches(&mut self, sites: &'static [Site]) {
        let (settings, forward) = (&self.settings, self.integrator.clock.forward);
        self.switches = (!sites.is_empty())
            .then(|| Box::new(Switches::new(sites, settings.tolerances.clone(), &settings.t0, forward)));
    }

    /// Hands the switches the system as it now is.
    pub(super) fn attach_switches(&mut self, callbacks: &mut dyn Callbacks<T>) {
        if let Some(switches) = &mut self.switches {
            switches.attach(|| callbacks.declaration(), self.integrator.y.len());
        }
    }

    /// Where the last step ends: at the integrator, or at a switch before it.
    pub(super) fn step_end(&self) -> &T {
        self.switches.as_ref().and_then(|switches| switches.cut()).unwrap_or(&self.integrator.clock.t)
    }

    pub(super) fn searches_for_switches(&self) -> bool {
        self.switches.as_ref().is_some_and(|switches| switches.watches_steps())
    }

    /// Whether the last step was taken back.
    pub(super) fn has_retreated(&self) -> bool {
        self.switches.as_ref().is_some_and(|switches| switches.has_retreated())
    }

    /// With the cursor at the end of the last step, passes the switches there and looks ahead.
    pub(super) fn pass_switches(&mut self, callbacks: &mut dyn Callbacks<T>) -> Result<(), Failure<T>> {
        self.attach_switches(callbacks);
        let Some(switches) = &mut self.switches else { return Ok(()) };
        if let Some(y) = self.cursor_y.as_ref().filter(|_| self.behind) {
            assign(&mut self.integrator.y, y);
            self.integrator.clock.t.set(&self.cursor_t);
            self.behind = false;
        }
        let due = switches.prepare(&mut self.integrator, callbacks, &self.settings.t0);
        let due = due.map_err(|trouble| self.switch_error(trouble))?;
        if due.restart && self.restart == Restart::Nothing {
            self.restart = Restart::History;
        }
        if due.renew {
            self.interpolable = false;
            self.renew_method();
        }
        if due.node {
            self.record_start(callbacks);
        }
        if due.retarget {
            self.set_target();
        }
        Ok(())
    }

    /// Whether the step that has just landed did so only to put a node in a peak.
    pub(super) fn landed_softly(&mut self) -> bool {
        let clock = &mut self.integrator.clock;
        self.settings.is_default()
            && self.switches.as_ref().is_some_and(|switches| switches.lands_softly(clock))
    }

    /// Cuts the last step at its first switch, or takes it back.
    pub(super) fn search_for_switches(&mut self, callbacks: &mut dyn Callbacks<T>) {
        let Some(switches) = self.switches.as_mut().filter(|switches| switches.watches_steps()) else {
            return;
        };
        let integrator = &mut self.integrator;
        let searched = switches.search_step(integrator, &mut *self.method, callbacks);
        if searched != Searched::Stands {
            assign(&mut integrator.y, &integrator.trial);
            integrator.clock.t.set(&integrator.clock.previous);
            (self.restart, self.interpolable) = (Restart::History, false);
        } else if switches.cut().is_some() {
            self.restart = Restart::History;
        }
        if searched == Searched::Tightened {
            self.renew_method();
        }
    }

    /// A method keeps its tolerances in its own form, so a change of them builds it anew.
    pub(super) fn renew_method(&mut self) {
        let given = &self.settings.tolerances;
        let tightened = self.switches.as_ref().map(|switches| switches.tightened(given));
        self.method = self.settings.new_method(tightened.as_ref().unwrap_or(given), &self.integrator);
    }

    /// The rates of the state at the cursor, on the sides that the run has come by. `None` if the
    /// system's own rates are those.
    pub(super) fn held_rates(&mut self) -> Option<Vec<T>> {
        let (t, y) = (self.t().clone(), self.y().clone());
        self.switches.as_mut()?.state_rates(&t, &y)
    }

    /// What to add to the message when the steps run out.
    pub(super) fn busy_switch(&self) -> Option<String> {
        let stats = &self.integrator.stats;
        let condition = self
            .switches
            .as_ref()?
            .last_crossed()
            .filter(|_| stats.crossings * STEPS_A_CROSSING > stats.steps)?;
        Some(format!("; the equations switched {} times, last at `{condition}`", stats.crossings))
    }

    fn switch_error(&self, trouble: Trouble) -> Failure<T> {
        let place = self.settings.names.place(self.t());
        let undefined = |reason: String| {
            let remedy = "smooth the switch, or end the run there with a terminal event";
            (
                ErrorKind::NotFinite,
                format!("the sensitivities are not defined past {place}, where {reason}; {remedy}"),
            )
        };
        let (kind, message) = match trouble {
            Trouble::Chatter(condition) => (
                ErrorKind::Chatter,
                format!(
                    "{condition} chatters at {place}: it switches ever faster, and the solution does not slide along it; give it a dead band or smooth it, or end the run there with a terminal event"
                ),
            ),
            Trouble::Entangled(condition) => (
                ErrorKind::Chatter,
                format!(
                    "the solution slides along more than three conditions at {place}, {condition} among them, and their effects do not simply add up; smooth some of them"
                ),
            ),
            Trouble::Grazing(condition) => undefined(format!("the solution only grazes {condition}")),
            Trouble::Simultaneous([first, second]) => {
                undefined(format!("{first} and {second} switch at the same time, and their order matters"))
            }
        };
        Failure::new(kind, message).at(self.t(), None)
    }
}
