//! Stops and output times, checked and in the order of the run.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{require, require_positive};
use crate::scalar::{Real, epsilon, first_non_finite, with_precision};

/// More times than this are taken for a slip, not a wish to run out of memory.
const MOST_TIMES: usize = 100_000_000;
/// How much is read of a schedule that says that it is longer than that, and of one that does not say.
const READ_OF_ENDLESS: usize = 1 << 21;
const READ_OF_UNKNOWN: usize = 1 << 24;
/// A run with no end gives up after this many samples.
pub(super) const MOST_ENDLESS_SAMPLES: i32 = 10_000_000;

/// Times as the user gave them.
#[derive(Clone)]
pub(crate) struct Schedule<T> {
    times: Vec<T>,
    /// Whether there were more.
    endless: bool,
}

#[derive(Clone)]
pub(crate) enum OutputTimes<T> {
    Listed(Schedule<T>),
    Every(T),
}

/// The times at which a run takes samples.
#[derive(Clone)]
pub(crate) struct SampleTimes<T> {
    pub times: Vec<T>,
    /// In a run with no end, the signed spacing at which they go on.
    spacing: Option<T>,
}

impl<T: Real> Schedule<T> {
    pub fn read(times: impl IntoIterator<Item = T>) -> Self {
        let mut times = times.into_iter();
        let most = match times.size_hint() {
            (least, _) if least > MOST_TIMES => READ_OF_ENDLESS,
            (least, None) => least.max(READ_OF_UNKNOWN),
            (_, Some(_)) => MOST_TIMES,
        };
        let read: Vec<T> = times.by_ref().take(most).collect();
        Self { endless: read.len() == most && times.next().is_some(), times: read }
    }

    /// Those that lie in the span, in the order given.
    fn within(&self, name: &str, t0: &T, t_end: &T) -> Result<Vec<T>, String> {
        let (low, high) = if t0 <= t_end { (t0, t_end) } else { (t_end, t0) };
        let mut times = &self.times[..];
        if self.endless {
            let rising = times[0] < times[1];
            let left = times.iter().position(|t| if rising { t > high } else { t < low });
            let in_order = times.is_sorted_by(|a, b| if rising { a <= b } else { a >= b });
            times = &times[..left.filter(|_| in_order).ok_or_else(|| {
                format!("{name} has more than {} entries, and those do not leave the span in order; end it, as with take_while", times.len())
            })?];
        }
        if let Some(i) = first_non_finite(times) {
            return Err(format!("{name} must be finite, but entry {i} is {}", times[i]));
        }
        let rounded = times.iter().map(|t| with_precision(t, t0.precision()));
        Ok(rounded.filter(|t| low <= t && t <= high).collect())
    }
}

/// The times of all these schedules that lie in the span.
pub(super) fn in_run_order<T: Real>(
    name: &str,
    schedules: &[Schedule<T>],
    t0: &T,
    t_end: &T,
) -> Result<Vec<T>, String> {
    let mut inside = Vec::new();
    for schedule in schedules {
        inside.append(&mut schedule.within(name, t0, t_end)?);
    }
    inside.sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(core::cmp::Ordering::Equal));
    if t0 > t_end {
        inside.reverse();
    }
    Ok(inside)
}

impl<T: Real> SampleTimes<T> {
    /// Sees to it that there is a time with this index, if they go on for ever.
    pub fn reach(&mut self, index: usize) {
        while let Some(spacing) = self.spacing.as_ref().filter(|_| self.times.len() <= index) {
            self.times.push(grid_time(&self.times[0], spacing, self.times.len()));
        }
    }
}

fn grid_time<T: Real>(t0: &T, spacing: &T, index: usize) -> T {
    t0.clone() + spacing.clone() * T::from_f64(index as f64, t0.precision())
}

impl<T: Real> OutputTimes<T> {
    /// An `endless` run has a `t_end` that only stands in for infinity.
    pub(super) fn times(&self, t0: &T, t_end: &T, endless: bool) -> Result<SampleTimes<T>, String> {
        let bits = t0.precision();
        let (low, high) = if t0 <= t_end { (t0, t_end) } else { (t_end, t0) };
        let times = match self {
            Self::Listed(schedule) => {
                let inside = in_run_order("output_times", core::slice::from_ref(schedule), t0, t_end)?;
                let mut rounded = schedule.times.iter().map(|t| with_precision(t, bits));
                if !schedule.endless
                    && let Some(t) = rounded.find(|t| t < low || t > high)
                {
                    let [t, t0, t_end] = [&t, t0, t_end].map(T::to_text);
                    return Err(format!(
                        "output_times must lie from t0 = {t0} to t_end = {t_end}, but one is {t}"
                    ));
                }
                inside
            }
            Self::Every(spacing) => {
                require_positive("output_every", spacing)?;
                let span = t_end.clone() - t0.clone();
                let rounding = epsilon::<T>(spacing.precision().min(bits)) * t0.ratio(2, 1);
                let spacing = with_precision(spacing, bits);
                let signed = spacing.clone() * span.clone().signum();
                if endless {
                    return Ok(SampleTimes { times: Vec::from([t0.clone()]), spacing: Some(signed) });
                }
                let count = span.abs() / spacing.clone();
                require(count.to_f64() < MOST_TIMES as f64, || {
                    format!("output_every = {spacing} asks for more than {:e} samples", MOST_TIMES as f64)
                })?;
                let slack = (t0.clone().abs() + t_end.clone().abs()) * rounding / spacing;
                let ends_on_grid = (count.clone().round() - count.clone()).abs() <= slack;
                let last = if ends_on_grid { count.round() } else { count.floor() }.to_f64() as usize;
                let time =
                    |i| if i == last && ends_on_grid { t_end.clone() } else { grid_time(t0, &signed, i) };
                (0..=last).map(time).filter(|t| low <= t && t <= high).collect()
            }
        };
        Ok(SampleTimes { times, spacing: None })
    }
}
