//! Sampling the event functions within a step, finely enough that no pair of roots hides.

use alloc::vec::Vec;

use super::locator::Probe;
use crate::scalar::{Real, zero};

/// How often an interval may be halved to chase a near miss.
const DEEPEST: u32 = 24;
/// The same once a step has taken `GENEROUS` samples, which bounds the work on a noisy function.
const DEEPEST_WHEN_BUSY: u32 = 10;
const GENEROUS: usize = 512;

/// The samples of one step.
pub(super) struct Sampler<T> {
    /// In the order taken.
    times: Vec<T>,
    /// `width` values for each time.
    values: Vec<T>,
    width: usize,
    /// The samples after the step's start, in the order of the run.
    pub path: Vec<usize>,
    /// The widest interval of the last step that needed no halving, or zero if not known. Growing
    /// past it only slowly keeps a long step from aliasing a function that oscillates.
    pub trusted: T,
}

impl<T: Real> Sampler<T> {
    pub fn new(width: usize, bits: u32) -> Self {
        Self { times: Vec::new(), values: Vec::new(), width, path: Vec::new(), trusted: zero(bits) }
    }

    pub fn time(&self, sample: usize) -> &T {
        &self.times[sample]
    }

    pub fn values(&self, sample: usize) -> &[T] {
        &self.values[sample * self.width..][..self.width]
    }

    /// Whether the step needed no halving.
    pub fn is_whole(&self) -> bool {
        self.path.len() == 4
    }

    /// Sample 0 is the step's start, where the values are known.
    pub fn cover(
        &mut self,
        [start, end]: [&T; 2],
        at_start: &[T],
        probe: &mut Probe<T>,
    ) -> Result<(), (usize, T)> {
        self.times.clear();
        self.values.clear();
        self.path.clear();
        self.times.push(start.clone());
        self.values.extend_from_slice(at_start);
        let last = self.take(end.clone(), probe)?;
        let middle = self.take_between(0, last, probe)?;
        let widest = self.trusted.clone() * start.ratio(3, 1);
        self.trusted.set_zero();
        self.refine([0, middle, last], 0, &widest, probe)
    }

    fn take(&mut self, t: T, probe: &mut Probe<T>) -> Result<usize, (usize, T)> {
        let at = self.values.len();
        self.values.extend_from_within(..self.width);
        probe(&t, None, &mut self.values[at..]).map_err(|event| (event, t.clone()))?;
        self.times.push(t);
        Ok(self.times.len() - 1)
    }

    fn take_between(&mut self, a: usize, b: usize, probe: &mut Probe<T>) -> Result<usize, (usize, T)> {
        let (a, b) = (self.times[a].clone(), self.times[b].clone());
        let half = (b - a.clone()) * a.ratio(1, 2);
        self.take(a + half, probe)
    }

    fn refine(
        &mut self,
        [a, m, b]: [usize; 3],
        depth: u32,
        widest: &T,
        probe: &mut Probe<T>,
    ) -> Result<(), (usize, T)> {
        let five = [a, self.take_between(a, m, probe)?, m, self.take_between(m, b, probe)?, b];
        let width = (self.times[b].clone() - self.times[a].clone()).abs();
        let untrusted = width > *widest && *widest > widest.ratio(0, 1) && depth < DEEPEST_WHEN_BUSY;
        let deepest = if self.times.len() < GENEROUS { DEEPEST } else { DEEPEST_WHEN_BUSY };
        let divisible =
            depth < deepest && five.windows(2).all(|pair| self.times[pair[0]] != self.times[pair[1]]);
        let plain = |event: usize| is_plain(five.map(|sample| self.values(sample)[event].clone()));
        if divisible && (untrusted || !(0..self.width).all(plain)) {
            self.refine([a, five[1], m], depth + 1, widest, probe)?;
            self.refine([m, five[3], b], depth + 1, widest, probe)
        } else {
            self.trusted.max_in(&width);
            self.path.extend(&five[1..]);
            Ok(())
        }
    }
}

/// Whether five equally spaced values show every root: they keep clear of zero, or keep rising or
/// falling, by more than their largest second difference.
fn is_plain<T: Real>(values: [T; 5]) -> bool {
    let slopes: [T; 4] = core::array::from_fn(|i| values[i + 1].clone() - values[i].clone());
    let mut bend = values[0].ratio(0, 1);
    for pair in slopes.windows(2) {
        bend.max_in(&(pair[1].clone() - pair[0].clone()).abs());
    }
    let negative = -bend.clone();
    let clear = |series: &[T]| series.iter().all(|x| *x >= bend) || series.iter().all(|x| *x <= negative);
    clear(&values) || clear(&slopes)
}
