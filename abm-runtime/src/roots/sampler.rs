//! Sampling the event functions within a step, finely enough that no pair of roots hides.

use alloc::vec::Vec;

use super::locator::Probe;
use crate::scalar::{Real, zero};

/// How often an interval may be halved to chase a near miss.
const DEEPEST: u32 = 24;
/// The same once a window has taken `GENEROUS` samples, which bounds the work on a noisy function.
const DEEPEST_WHEN_BUSY: u32 = 10;
const GENEROUS: usize = 512;
/// The most that a window exceeds the last that was wide enough: the square of the golden ratio. A
/// window that grows slowly cannot alias a function that oscillates, and an irrational ratio keeps
/// the samples off round times.
const GROWTH: f64 = 2.618_033_988_749_895;
/// The most windows in a step, which bounds the work where a function speeds up within it.
const MOST_WINDOWS: f64 = 4096.0;

/// The samples of one step, taken in windows of five that follow the pace of the functions.
pub(super) struct Sampler<T> {
    /// In the order taken.
    times: Vec<T>,
    /// `width` values for each time.
    values: Vec<T>,
    width: usize,
    /// The samples after the step's start, in the order of the run.
    pub path: Vec<usize>,
    /// The widest interval of late that needed no halving, or zero if not known.
    pub trusted: T,
    /// Whether any interval of this step needed it.
    pub halved: bool,
}

/// What the halving of one window has found.
struct Window<T> {
    first_sample: usize,
    /// The widest interval that needed no halving.
    widest: T,
    /// Whether halving was given up for its cost.
    noisy: bool,
}

impl<T: Real> Sampler<T> {
    pub fn new(width: usize, bits: u32) -> Self {
        Self {
            times: Vec::new(),
            values: Vec::new(),
            width,
            path: Vec::new(),
            trusted: zero(bits),
            halved: false,
        }
    }

    pub fn time(&self, sample: usize) -> &T {
        &self.times[sample]
    }

    pub fn values(&self, sample: usize) -> &[T] {
        &self.values[sample * self.width..][..self.width]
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
        self.halved = false;
        let scaled = |value: &T, factor: f64| {
            let mut product = value.clone();
            product.mul_f64(factor);
            product
        };
        let length = (end.clone() - start.clone()).abs();
        if self.trusted == start.ratio(0, 1) {
            self.trusted = scaled(&length, 1.0 / (GROWTH * GROWTH));
        }
        let mut from = 0;
        while self.path.is_empty() || self.times[from] != *end {
            let (t, mut width) = (self.times[from].clone(), scaled(&self.trusted, GROWTH));
            width.max_in(&scaled(&length, 1.0 / MOST_WINDOWS));
            let next = if start < end { t.clone() + width } else { t.clone() - width };
            let inside = next != t && next != *end && (next < *end) == (start < end);
            let next = if inside { next } else { end.clone() };
            let width = (next.clone() - t).abs();
            let to = self.take(next, probe)?;
            let middle = self.take_between(from, to, probe)?;
            let mut window = Window { first_sample: to, widest: start.ratio(0, 1), noisy: false };
            self.refine([from, middle, to], 0, &mut window, probe)?;
            // Noise has no pace to follow, and a short window says nothing against a longer one.
            if window.noisy || window.widest == width {
                self.trusted.max_in(&width);
            } else {
                self.trusted = window.widest;
            }
            from = to;
        }
        Ok(())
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
        window: &mut Window<T>,
        probe: &mut Probe<T>,
    ) -> Result<(), (usize, T)> {
        let five = [a, self.take_between(a, m, probe)?, m, self.take_between(m, b, probe)?, b];
        let tired = depth >= DEEPEST_WHEN_BUSY && self.times.len() - window.first_sample >= GENEROUS;
        let divisible =
            depth < DEEPEST && five.windows(2).all(|pair| self.times[pair[0]] != self.times[pair[1]]);
        let plain =
            (0..self.width).all(|event| is_plain(five.map(|sample| self.values(sample)[event].clone())));
        if divisible && !tired && !plain {
            self.halved = true;
            self.refine([a, five[1], m], depth + 1, window, probe)?;
            self.refine([m, five[3], b], depth + 1, window, probe)
        } else {
            window.noisy |= tired && !plain;
            window.widest.max_in(&(self.times[b].clone() - self.times[a].clone()).abs());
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
