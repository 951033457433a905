//! Following one event function's sign from step to step, so that every root fires once.

use core::cmp::Ordering;

use super::bracket::resolution;
use crate::scalar::{Real, zero};

/// A sign. `Equal` means that the function has been zero since it last fired, or since the start.
pub(crate) type Side = Ordering;

/// Two firings of an action within this many roundings of t cannot be told apart.
const PILE_UP: i32 = 64;

/// Which roots of an event count, and what follows from them.
#[derive(Clone, Copy)]
pub(crate) struct EventSettings {
    pub name: Option<&'static str>,
    pub falling: bool,
    pub rising: bool,
    /// The root that ends the run, counted from 1.
    pub limit: Option<usize>,
    pub has_action: bool,
    pub timing: Timing,
}

/// What makes an event fire. The function of a timed one is a constant.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Timing {
    Root,
    Once,
    Repeated,
}

pub(crate) struct SignTracker<T> {
    pub settings: EventSettings,
    pub count: usize,
    pub side: Side,
    /// Whether the function sits on its last root, and is yet to be seen on `side`.
    pub leaving: bool,
    /// How far from zero rounding leaves the function at its last root.
    pub band: T,
    pub last_root: Option<T>,
}

/// A root within the last step that has not fired yet.
#[derive(Clone)]
pub(crate) struct Crossing<T> {
    pub event: usize,
    pub t: T,
    pub rising: bool,
    pub band: T,
}

pub(crate) enum EventFault<T> {
    /// The event, and the last time at which its function is known to be finite, or else the first.
    NotFinite(usize, T),
    PileUp(usize),
}

pub(super) fn side_of<T: Real>(value: &T) -> Side {
    value.partial_cmp(&value.ratio(0, 1)).unwrap_or(Side::Equal)
}

impl<T: Real> SignTracker<T> {
    pub(super) fn new(settings: EventSettings, bits: u32) -> Self {
        Self { settings, count: 0, side: Side::Equal, leaving: false, band: zero(bits), last_root: None }
    }

    /// Counts a root, and returns whether it ends the run. Fails if it is the last one over again.
    pub fn fire(&mut self, crossing: &Crossing<T>, step: &T) -> Result<bool, EventFault<T>> {
        if self.settings.has_action && self.just_fired(&crossing.t, step) {
            return Err(EventFault::PileUp(crossing.event));
        }
        let terminal = self.is_terminal();
        self.last_root = Some(crossing.t.clone());
        self.count += 1;
        self.band.set(&crossing.band);
        Ok(terminal)
    }

    /// Whether the next root ends the run.
    pub(super) fn is_terminal(&self) -> bool {
        self.settings.limit.is_some_and(|limit| self.count + 1 >= limit)
    }

    pub(super) fn just_fired(&self, t: &T, step: &T) -> bool {
        let blur = resolution(t, step) * t.ratio(PILE_UP, 1);
        self.last_root.as_ref().is_some_and(|last| (last.clone() - t.clone()).abs() <= blur)
    }

    /// Whether going from its side to `side` is a root that counts, and if so whether a rising one.
    pub(super) fn crossing_to(&self, side: Side) -> Option<bool> {
        let rising = self.side == Side::Less;
        let counts = if rising { self.settings.rising } else { self.settings.falling };
        (self.side != side && self.side != Side::Equal && counts).then_some(rising)
    }

    /// Takes the side of a function whose value is `here`, just after its root. If it still sits on
    /// that root, `change(reach)`, its change along the tangent of the solution, tells where it goes.
    pub(super) fn depart(
        &mut self,
        here: &T,
        mut reach: T,
        span: &T,
        mut change: impl FnMut(&T) -> Option<T>,
    ) {
        let times = |factor: i32, value: &T| value.ratio(factor, 1) * value.clone();
        let (mut last_side, mut departure, band) = (Side::Equal, Side::Equal, self.band.clone());
        while times(3, &reach).abs() < span.clone().abs() && side_of(&reach) != Side::Equal {
            let [Some(first), Some(second), Some(third)] = [1, 2, 3].map(|k| change(&times(k, &reach)))
            else {
                break;
            };
            if side_of(&self.band) == Side::Equal {
                self.band.set_abs(&second);
            }
            // So close to the root, a third difference is all rounding.
            let noise = (third + times(3, &(first.clone() - second.clone()))).abs();
            self.band.max_in(&(noise * span.ratio(1, 2)));
            // Free of the curvature, which on a curved wall hides a slow rebound.
            let linear = times(4, &first) - second;
            let side = side_of(&linear);
            if side == last_side && self.is_clear(&linear, 16) {
                departure = side;
                break;
            }
            last_side = side;
            reach.mul_f64(8.0);
        }
        // With no departure in sight, the differences have measured the function and not its noise.
        if departure == Side::Equal {
            self.band = band;
        }
        if !self.is_clear(here, 2) {
            (self.side, self.leaving) = (departure, departure != Side::Equal);
        }
    }

    /// Whether `value` is further from zero than this many times the rounding at the last root.
    fn is_clear(&self, value: &T, bands: i32) -> bool {
        value.clone().abs() > self.band.clone() * value.ratio(bands, 1)
    }

    /// Follows the function to its next sample, and returns whether a root that counts lies before
    /// it, and if so whether a rising one. Fails if it returns through a root that it never left.
    pub(super) fn follow(&mut self, t: &T, value: &T, step: &T) -> Result<Option<bool>, ()> {
        let side = side_of(value);
        if self.leaving {
            // Within rounding of the root, a sign is noise.
            if self.is_clear(value, 8) {
                if self.crossing_to(side).is_some()
                    && (self.settings.has_action || self.settings.limit.is_some())
                {
                    return Err(());
                }
                (self.side, self.leaving) = (side, false);
            }
            return Ok(None);
        }
        let crossing = self.crossing_to(side);
        if self.side != Side::Equal || !self.just_fired(t, step) {
            self.side = side;
        }
        Ok(crossing)
    }

    pub fn has_action(&self) -> bool {
        self.settings.has_action
    }
}
