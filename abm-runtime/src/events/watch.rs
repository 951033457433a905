//! Following each event function's sign from step to step, so that every root fires once.

use alloc::collections::VecDeque;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Ordering;

use super::root::{Bracket, resolution};
use super::scan::Scan;
use crate::scalar::{Real, assign, zero};

/// Evaluates at a time every event function, or just one. Fails with the index of one that is not
/// finite.
pub(crate) type Probe<'a, T> = dyn FnMut(&T, Option<usize>, &mut [T]) -> Result<(), usize> + 'a;

/// A sign. `Equal` means that the function has been zero since it last fired, or since the start.
pub(crate) type Side = Ordering;

/// Two firings of an action within this many roundings of t cannot be told apart.
const PILE_UP: i32 = 64;

pub(crate) struct Watch<T> {
    pub name: Option<&'static str>,
    /// Whether falling roots count, and rising ones.
    directions: [bool; 2],
    limit: Option<usize>,
    has_action: bool,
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
    NotFinite(usize, T),
    PileUp(usize),
}

pub(crate) struct Events<T> {
    pub watches: Vec<Watch<T>>,
    /// The functions at the frontier.
    pub values: Vec<T>,
    /// Earliest first.
    pub pending: VecDeque<Crossing<T>>,
    scan: Scan<T>,
}

fn side_of<T: Real>(value: &T) -> Side {
    value.partial_cmp(&value.ratio(0, 1)).unwrap_or(Side::Equal)
}

impl<T: Real> Watch<T> {
    pub(super) fn new(
        name: Option<&'static str>,
        directions: [bool; 2],
        limit: Option<usize>,
        has_action: bool,
        bits: u32,
    ) -> Self {
        Self {
            name,
            directions,
            limit,
            has_action,
            count: 0,
            side: Side::Equal,
            leaving: false,
            band: zero(bits),
            last_root: None,
        }
    }

    /// Counts a root, and returns whether it ends the run. Fails if it is the last one over again.
    pub fn fire(&mut self, crossing: &Crossing<T>, step: &T) -> Result<bool, EventFault<T>> {
        let t = &crossing.t;
        let blur = resolution(t, step) * t.ratio(PILE_UP, 1);
        let last = self.last_root.replace(t.clone());
        if self.has_action && last.is_some_and(|last| (last - t.clone()).abs() <= blur) {
            return Err(EventFault::PileUp(crossing.event));
        }
        self.count += 1;
        self.band.set(&crossing.band);
        Ok(self.limit == Some(self.count))
    }

    pub fn has_action(&self) -> bool {
        self.has_action
    }
}

impl<T: Real> Events<T> {
    pub fn new(watches: Vec<Watch<T>>, bits: u32) -> Self {
        Self {
            values: vec![zero(bits); watches.len()],
            scan: Scan::new(watches.len(), bits),
            watches,
            pending: VecDeque::new(),
        }
    }

    /// The width that the next scan starts from, which a checkpoint has to keep.
    pub fn trusted_width(&mut self) -> &mut T {
        &mut self.scan.trusted
    }

    /// Takes the signs afresh at `t`, where the state may have jumped. `probe` follows the tangent
    /// of the solution, up to `end`: it tells which way a function leaves a root that just fired.
    pub fn arm(&mut self, t: &T, end: &T, step: &T, probe: &mut Probe<T>) -> Result<(), EventFault<T>> {
        self.pending.clear();
        self.scan.trusted.set_zero();
        probe(t, None, &mut self.values).map_err(|event| EventFault::NotFinite(event, t.clone()))?;
        let mut ahead = self.values.clone();
        let span = end.clone() - t.clone();
        for (event, (watch, here)) in self.watches.iter_mut().zip(&self.values).enumerate() {
            (watch.side, watch.leaving) = (side_of(here), false);
            if watch.last_root.as_ref() != Some(t) || here.clone().abs() > watch.band {
                continue;
            }
            watch.side = Side::Equal;
            let mut reach = resolution(t, step) * span.clone().signum();
            while reach.clone().abs() < span.clone().abs() && side_of(&reach) != Side::Equal {
                if probe(&(t.clone() + reach.clone()), Some(event), &mut ahead).is_err() {
                    break;
                }
                let change = ahead[event].clone() - here.clone();
                if side_of(&watch.band) == Side::Equal {
                    watch.band.set_abs(&change);
                } else if change.clone().abs() > watch.band.clone() * t.ratio(4, 1) {
                    (watch.side, watch.leaving) = (side_of(&change), true);
                    break;
                }
                reach.mul_f64(8.0);
            }
        }
        Ok(())
    }

    /// Queues the roots of the step between `times`. `probe` follows its dense output.
    pub fn search(&mut self, times: [&T; 2], probe: &mut Probe<T>) -> Result<(), EventFault<T>> {
        self.scan.cover(times, &self.values, probe).map_err(|(event, t)| EventFault::NotFinite(event, t))?;
        let (scan, step) = (&self.scan, times[1].clone() - times[0].clone());
        let mut before = 0;
        for &sample in &scan.path {
            let mut cut = false;
            for (event, watch) in self.watches.iter_mut().enumerate() {
                let value = &scan.values(sample)[event];
                let side = side_of(value);
                if watch.leaving {
                    watch.leaving = side != watch.side;
                    // It came back through zero without ever being seen to leave.
                    if watch.leaving && value.clone().abs() > watch.band.clone() * value.ratio(16, 1) {
                        if watch.has_action && watch.directions[usize::from(side == Side::Greater)] {
                            return Err(EventFault::PileUp(event));
                        }
                        (watch.side, watch.leaving) = (side, false);
                    }
                    continue;
                }
                let from = core::mem::replace(&mut watch.side, side);
                let rising = from == Side::Less;
                if from == side || from == Side::Equal || !watch.directions[usize::from(rising)] {
                    continue;
                }
                let mut bracket = Bracket {
                    times: [before, sample].map(|at| scan.time(at).clone()),
                    values: [before, sample].map(|at| scan.values(at)[event].clone()),
                };
                let values = &mut self.values;
                bracket.narrow(&step, |t| match probe(t, Some(event), values) {
                    Ok(()) => Ok(values[event].clone()),
                    Err(event) => Err(EventFault::NotFinite(event, t.clone())),
                })?;
                let Bracket { times: [t, far], values: [near_value, far_value] } = bracket;
                let band =
                    if t == far { t.ratio(0, 1) } else { (near_value - far_value).abs() * t.ratio(2, 1) };
                let later = self
                    .pending
                    .partition_point(|other| (other.t <= t) == (step > step.ratio(0, 1)) || other.t == t);
                self.pending.insert(later, Crossing { event, t, rising, band });
                cut |= watch.has_action;
            }
            before = sample;
            // An action voids the rest of the step.
            if cut {
                break;
            }
        }
        assign(&mut self.values, scan.values(before));
        Ok(())
    }

    /// Takes the next root, if it is at `t` to rounding.
    pub fn take_simultaneous(&mut self, t: &T, step: &T) -> Option<Crossing<T>> {
        let apart = (self.pending.front()?.t.clone() - t.clone()).abs();
        let together = apart <= resolution(t, step) * t.ratio(4, 1);
        together
            .then(|| self.pending.pop_front())
            .flatten()
            .map(|crossing| Crossing { t: t.clone(), ..crossing })
    }
}
