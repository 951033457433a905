//! Searching each step for the roots of all events, and queueing them in the order of the run.

use alloc::collections::VecDeque;
use alloc::vec;
use alloc::vec::Vec;

use super::bracket::{Bracket, resolution};
use super::sampler::Sampler;
use super::sign::{Crossing, EventFault, EventSettings, Side, SignTracker, side_of};
use crate::scalar::{Real, assign, zero};

/// Evaluates at a time every event function, or just one. Fails with the index of one that is not
/// finite.
pub(crate) type Probe<'a, T> = dyn FnMut(&T, Option<usize>, &mut [T]) -> Result<(), usize> + 'a;

/// A step is at most this many times the widest interval that five samples serve.
const MOST_PACES: i32 = 256;
/// How often a step's sampling may be cut short by a function that is not finite.
const MOST_RETREATS: usize = 16;

pub(crate) struct EventLocator<T> {
    pub trackers: Vec<SignTracker<T>>,
    /// The functions at the end of the last step.
    pub values: Vec<T>,
    /// Earliest first.
    pub pending: VecDeque<Crossing<T>>,
    /// An event whose function stops being finite within the last step, and the last good time. It
    /// is an error only if the run gets there.
    pub undefined_from: Option<(usize, T)>,
    pub(super) sampler: Sampler<T>,
}

impl<T: Real> EventLocator<T> {
    pub fn new(events: &[EventSettings], bits: u32) -> Self {
        Self {
            values: vec![zero(bits); events.len()],
            sampler: Sampler::new(events.len(), bits),
            trackers: events.iter().map(|&event| SignTracker::new(event, bits)).collect(),
            pending: VecDeque::new(),
            undefined_from: None,
        }
    }

    /// Takes the signs afresh at `t`, where the state may have jumped. `probe` follows the tangent
    /// of the solution, up to `end`: it tells which way a function leaves a root that just fired.
    pub fn arm(&mut self, t: &T, end: &T, step: &T, probe: &mut Probe<T>) -> Result<(), EventFault<T>> {
        self.forget_step();
        probe(t, None, &mut self.values).map_err(|event| EventFault::NotFinite(event, t.clone()))?;
        let mut ahead = self.values.clone();
        let span = end.clone() - t.clone();
        for (event, (tracker, here)) in self.trackers.iter_mut().zip(&self.values).enumerate() {
            (tracker.side, tracker.leaving) = (side_of(here), false);
            if tracker.just_fired(t, step) {
                tracker.depart(here, resolution(t, step) * span.clone().signum(), &span, |reach| {
                    probe(&(t.clone() + reach.clone()), Some(event), &mut ahead).ok()?;
                    Some(ahead[event].clone() - here.clone())
                });
            }
        }
        Ok(())
    }

    /// Passes over the roots that the run starts on to within rounding, as one does that goes on from
    /// the end of another. `blur` is how far rounding of the start moves each function.
    pub fn start_on_roots(&mut self, t: &T, blur: &[T]) {
        for ((tracker, value), blur) in self.trackers.iter_mut().zip(&self.values).zip(blur) {
            if side_of(value) != Side::Equal && value.clone().abs() <= *blur {
                tracker.last_root = Some(t.clone());
                tracker.band = value.clone().abs();
                tracker.band.max_in(&(blur.clone() * t.ratio(1, 8)));
            }
        }
    }

    /// The longest step in which the functions can be followed at a bounded cost.
    pub fn longest_step(&self) -> T {
        self.sampler.trusted.clone() * self.sampler.trusted.ratio(MOST_PACES, 1)
    }

    /// Drops what was found in the rest of the last step.
    pub fn forget_step(&mut self) {
        self.pending.clear();
        self.undefined_from = None;
    }

    /// Samples the step as far as every function is finite: a root before that may end it.
    fn cover(&mut self, [start, end]: [&T; 2], probe: &mut Probe<T>) -> Result<(), EventFault<T>> {
        let mut outcome = self.sampler.cover([start, end], &self.values, probe);
        for _ in 0..MOST_RETREATS {
            let Err((mut event, mut bad)) = outcome else { break };
            let (mut good, mut values) = (start.clone(), self.values.clone());
            let least = resolution(&bad, &(end.clone() - start.clone()));
            loop {
                let half = (bad.clone() - good.clone()) * good.ratio(1, 2);
                let middle = good.clone() + half.clone();
                if half.abs() <= least || middle == good || middle == bad {
                    break;
                }
                match probe(&middle, None, &mut values) {
                    Ok(()) => good = middle,
                    Err(other) => (event, bad) = (other, middle),
                }
            }
            outcome = self.sampler.cover([start, &good], &self.values, probe);
            self.undefined_from = Some((event, good));
        }
        outcome.map_err(|(event, t)| EventFault::NotFinite(event, t))
    }

    /// Passes the step between `times` if a cheap `approximation` of its dense output shows every function
    /// plainly on its side throughout. Returns false if the step needs a search.
    pub fn screen(&mut self, times: [&T; 2], approximation: &mut Probe<T>) -> bool {
        if self.trackers.iter().any(|tracker| tracker.leaving || tracker.side == Side::Equal) {
            return false;
        }
        let (trusted, sampler) = (self.sampler.trusted.clone(), &mut self.sampler);
        let stays = |values: &[T]| {
            self.trackers.iter().zip(values).all(|(tracker, value)| side_of(value) == tracker.side)
        };
        let quiet = sampler.cover(times, &self.values, approximation).is_ok()
            && !sampler.halved
            && sampler.path.iter().all(|&sample| stays(sampler.values(sample)));
        match sampler.path.last() {
            Some(&end) if quiet => assign(&mut self.values, sampler.values(end)),
            _ => sampler.trusted = trusted,
        }
        quiet
    }

    /// Queues the roots of the step between `times`. `probe` follows its dense output.
    pub fn search(&mut self, times: [&T; 2], probe: &mut Probe<T>) -> Result<(), EventFault<T>> {
        self.cover(times, probe)?;
        let (sampler, step) = (&self.sampler, times[1].clone() - times[0].clone());
        let mut before = 0;
        for &sample in &sampler.path {
            let mut cut = false;
            for (event, tracker) in self.trackers.iter_mut().enumerate() {
                let crossing = tracker.follow(sampler.time(sample), &sampler.values(sample)[event], &step);
                let Some(rising) = crossing.map_err(|()| EventFault::PileUp(event))? else { continue };
                let mut bracket = Bracket {
                    times: [before, sample].map(|at| sampler.time(at).clone()),
                    values: [before, sample].map(|at| sampler.values(at)[event].clone()),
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
                cut |= tracker.has_action();
            }
            before = sample;
            // An action voids the rest of the step.
            if cut {
                break;
            }
        }
        assign(&mut self.values, sampler.values(before));
        Ok(())
    }

    /// Queues at `t`, where no step gets any further, the roots that lie between there and the
    /// values `ahead`. Returns whether one of them ends the run or acts on it.
    pub fn queue_within_reach(&mut self, t: &T, step: &T, ahead: &[T]) -> bool {
        let mut decisive = false;
        for (event, (tracker, value)) in self.trackers.iter_mut().zip(ahead).enumerate() {
            let fresh = !tracker.leaving && !tracker.just_fired(t, step);
            if let Some(rising) = tracker.crossing_to(side_of(value)).filter(|_| fresh) {
                let band = self.values[event].clone().abs() * t.ratio(2, 1);
                self.pending.push_back(Crossing { event, t: t.clone(), rising, band });
                decisive |= tracker.has_action() || tracker.is_terminal();
            }
        }
        if !decisive {
            self.pending.clear();
        }
        decisive
    }

    /// Takes a root that cannot be told from one at `t`: its time is the same to rounding, or by
    /// the `values` there its function has already reached zero.
    pub fn take_simultaneous(&mut self, t: &T, step: &T, values: Option<&[T]>) -> Option<Crossing<T>> {
        let blur = resolution(t, step) * t.ratio(4, 1);
        let reached = |place: usize, crossing: &Crossing<T>| {
            let start = if crossing.rising { Side::Less } else { Side::Greater };
            let Some(value) = values.map(|values| &values[crossing.event]) else { return false };
            // A root of the other direction may lie between, but then the function is far from zero.
            side_of(value) != start
                && value.clone().abs() <= crossing.band.clone() * t.ratio(4, 1)
                && !self.trackers[crossing.event].just_fired(t, step)
                && self.pending.iter().take(place).all(|earlier| earlier.event != crossing.event)
        };
        let (place, _) = self.pending.iter().enumerate().find(|&(place, crossing)| {
            (crossing.t.clone() - t.clone()).abs() <= blur || reached(place, crossing)
        })?;
        self.pending.remove(place).map(|crossing| Crossing { t: t.clone(), ..crossing })
    }
}
