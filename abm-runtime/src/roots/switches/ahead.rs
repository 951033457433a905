//! Searching time ahead of the steps, and pointing the clock at what is found.

use alloc::vec::Vec;

use super::search::{Finding, Node, Search};
use super::{Mark, Switches};
use crate::method::Clock;
use crate::problem::Part;
use crate::scalar::Real;

/// A search pauses after this many stretches, since an event may end the run long before its end.
const PATIENCE: usize = 128;

impl<T: Real> Switches<T> {
    /// Finds the next mark in time, if there is none yet.
    pub(super) fn look_ahead(&mut self, clock: &Clock<T>) {
        if self.ahead.is_some() || !clock.precedes(&self.searched, &clock.end) {
            return;
        }
        let from = core::mem::replace(&mut self.searched, clock.end.clone());
        if self.field.regime.table.watched(Part::Forcing).next().is_none() {
            return;
        }
        let width =
            self.widths[Part::Forcing as usize].take().unwrap_or_else(|| match clock.end.is_finite() {
                true => clock.end.clone() - from.clone(),
                false => (from.clone().abs() + from.ratio(7, 5)) * self.field.sense.clone(),
            });
        let mut search = Search {
            field: &mut self.field,
            bounds: &mut self.bounds,
            part: Part::Forcing,
            path: &mut |_, _, _, _| {},
            span: [from.clone(), clock.end.clone()],
            latest: clock.end.clone(),
            width,
            patience: PATIENCE,
            sampled: false,
            past_edge: Vec::new(),
        };
        self.ahead = match search.march(Node::new(from, Vec::new(), Vec::new()), None) {
            Finding::Nothing => None,
            Finding::Core([near, t]) | Finding::Pause([near, t]) => Some(Mark { t, near, far: None }),
            Finding::Crossing([near, far]) => {
                let [before, after] = [&near, &far].map(|node| node.gap(&far).map(T::abs));
                let t = if before.is_some() && before < after { &near.t } else { &far.t }.clone();
                Some(Mark { t, near: near.t, far: Some(far.t) })
            }
        };
        self.widths[Part::Forcing as usize] = Some(search.width).filter(T::is_finite);
        if let Some(Mark { t, far, .. }) = &self.ahead {
            self.searched.set(far.as_ref().unwrap_or(t));
        }
    }

    pub(super) fn marks(&self) -> impl Iterator<Item = &Mark<T>> {
        self.ahead.iter().chain(&self.hidden)
    }

    /// Forgets the cores that a node has fallen in.
    pub(super) fn leave_cores(&mut self, clock: &Clock<T>) {
        let is_met = |mark: &mut Mark<T>| mark.far.is_none() && clock.precedes(&mark.near, &clock.t);
        self.ahead.take_if(is_met);
        self.hidden.take_if(is_met);
    }

    /// Brings the clock's target forward to the first mark. Moves `start`, the time that the
    /// equations see now, past a switch that lies there.
    pub fn aim(&mut self, clock: &mut Clock<T>, start: &mut T) {
        let mut aims_at_core = false;
        for mark in self.marks().filter(|mark| mark.t != clock.t).cloned().collect::<Vec<_>>() {
            if clock.precedes(&mark.t, &clock.target) {
                clock.set_target(false, &mark.t, false);
                aims_at_core = mark.far.is_none();
            }
            if mark.far.is_some() && mark.t == clock.target && clock.precedes(&mark.near, &clock.landing_time)
            {
                clock.landing_time.set(&mark.near);
            }
        }
        self.aims_at_core = aims_at_core;
        if let Some(Mark { t, far: Some(far), .. }) = &self.passed
            && *t == clock.t
            && clock.precedes(start, far)
        {
            start.set(far);
        }
    }

    /// Brings `until` forward, so that the steps pause at the first node in a core.
    pub(super) fn limit(&self, clock: &Clock<T>, until: &mut T) {
        for core in self.marks().filter(|mark| mark.far.is_none()) {
            if clock.precedes(&core.near, until) {
                until.set(&core.near);
            }
        }
    }

    /// Whether a step that has landed needs no restart. The next then grows from this one.
    pub fn lands_softly(&self, clock: &mut Clock<T>) -> bool {
        if self.aims_at_core {
            let longest = clock.step.clone().abs() * clock.step.ratio(2, 1);
            clock.proposed.set_min(&clock.proposed.clone(), &longest);
        }
        self.aims_at_core
    }

    /// Whether the steps up to the clock's target need nothing from here.
    pub fn is_idle(&self, clock: &Clock<T>) -> bool {
        let is_clear = self.ahead.as_ref().map_or(self.searched == clock.end, |mark| mark.far.is_some());
        is_clear && !self.watches && !self.unsettled
    }
}
