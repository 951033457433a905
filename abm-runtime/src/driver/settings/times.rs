//! Stops and output times, checked and in the order of the run.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{require, require_positive};
use crate::scalar::{Real, epsilon, first_non_finite, with_precision};

/// More samples than this are taken for a slip in the spacing, not a wish to run out of memory.
const MOST_SAMPLES: f64 = 1e8;

#[derive(Clone)]
pub(crate) enum OutputTimes<T> {
    Listed(Vec<T>),
    Every(T),
}

/// Those of `times` that lie in the span.
pub(super) fn in_run_order<T: Real>(name: &str, times: &[T], t0: &T, t_end: &T) -> Result<Vec<T>, String> {
    if let Some(i) = first_non_finite(times) {
        return Err(format!("{name} must be finite, but entry {i} is {}", times[i]));
    }
    let (low, high) = if t0 <= t_end { (t0, t_end) } else { (t_end, t0) };
    let rounded = times.iter().map(|t| with_precision(t, t0.precision()));
    let mut inside: Vec<T> = rounded.filter(|t| low <= t && t <= high).collect();
    inside.sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(core::cmp::Ordering::Equal));
    if t0 > t_end {
        inside.reverse();
    }
    Ok(inside)
}

impl<T: Real> OutputTimes<T> {
    pub(super) fn times(&self, t0: &T, t_end: &T) -> Result<Vec<T>, String> {
        let bits = t0.precision();
        match self {
            Self::Listed(times) => {
                let inside = in_run_order("output_times", times, t0, t_end)?;
                let (low, high) = if t0 <= t_end { (t0, t_end) } else { (t_end, t0) };
                match times.iter().map(|t| with_precision(t, bits)).find(|t| t < low || t > high) {
                    Some(t) => {
                        let [t, t0, t_end] = [&t, t0, t_end].map(T::to_text);
                        Err(format!(
                            "output_times must lie from t0 = {t0} to t_end = {t_end}, but one is {t}"
                        ))
                    }
                    None => Ok(inside),
                }
            }
            Self::Every(spacing) => {
                require_positive("output_every", spacing)?;
                let span = t_end.clone() - t0.clone();
                let rounding = epsilon::<T>(spacing.precision().min(bits)) * t0.ratio(2, 1);
                let spacing = with_precision(spacing, bits);
                let count = span.clone().abs() / spacing.clone();
                require(count.to_f64() < MOST_SAMPLES, || {
                    format!("output_every = {spacing} asks for more than {MOST_SAMPLES:e} samples")
                })?;
                let slack = (t0.clone().abs() + t_end.clone().abs()) * rounding / spacing.clone();
                let ends_on_grid = (count.clone().round() - count.clone()).abs() <= slack;
                let last = if ends_on_grid { count.round() } else { count.floor() }.to_f64() as usize;
                let spacing = spacing * span.signum();
                let time = |i: usize| t0.clone() + spacing.clone() * T::from_f64(i as f64, bits);
                let grid: Vec<T> = (0..=last)
                    .map(|i| if i == last && ends_on_grid { t_end.clone() } else { time(i) })
                    .collect();
                in_run_order("output_every", &grid, t0, t_end)
            }
        }
    }
}
