//! The passes over memory that a step makes on a [`Ring`](super::Ring), and how they are split.
//!
//! The predictor's pass reads the history once and leaves the corrector's sum over it behind, so
//! the corrector's pass reads no history. Every reduction is a maximum, so results do not depend
//! on how the state is split over threads or ranks.

use alloc::vec;
use alloc::vec::Vec;
use core::array::from_fn;

use multiversion::multiversion;

use super::arithmetic::{self, Spare};
use crate::problem::{Layout, Run, Tolerances};
use crate::scalar::{Real, zero};

/// Machine floats at a time.
const LINE: usize = 8;

/// Components a thread takes at a time; a shorter state stays on one thread.
#[cfg(feature = "rayon")]
const CHUNK: usize = 1 << 14;

/// Two sets of weights on f_0, f_1 - f_0, f_2 - f_0, ...
pub(super) struct WeightPair<T> {
    pub past: [Vec<T>; 2],
    /// What the new derivative is multiplied by, powers of the step included.
    pub gain: T,
}

impl<T: Real> WeightPair<T> {
    pub fn new(max_order: usize, bits: u32) -> Self {
        Self { past: from_fn(|_| vec![zero(bits); max_order]), gain: zero(bits) }
    }
}

/// Consecutive components, and where their derivatives' history is.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub start: usize,
    pub len: usize,
    /// Differs from `start` for positions, which use their velocities' history.
    pub source: usize,
}

impl Segment {
    pub fn part(self, offset: usize, len: usize) -> Self {
        Self { start: self.start + offset, len, source: self.source + offset }
    }

    #[inline(always)]
    pub fn holds_positions(self) -> bool {
        self.start != self.source
    }

    pub fn all(layout: &Layout) -> Vec<Self> {
        let of_run = |run: &Run| {
            let (len, source) = (run.len, run.start);
            [Some(source), run.positions].into_iter().flatten().map(move |start| Self { start, len, source })
        };
        layout.runs.iter().flat_map(of_run).collect()
    }
}

#[derive(Clone, Copy)]
pub(super) enum Phase {
    Predict,
    /// Measures the corrections of the orders either side.
    CompareOrders,
    Correct {
        last: bool,
    },
}

/// What a relative tolerance is relative to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scaling {
    BothEnds,
    Prediction,
}

pub(super) struct Inputs<'a, T> {
    pub phase: Phase,
    pub past: &'a [&'a [T]],
    pub slope: &'a [T],
    pub y: &'a [T],
    pub step: &'a T,
    pub factors: &'a [T],
    pub pairs: &'a [WeightPair<T>; 2],
    pub tolerances: &'a Tolerances<T>,
    pub scaling: Scaling,
}

#[derive(Clone, Copy)]
pub(super) struct Totals {
    pub largest: [f64; 2],
    pub finite: bool,
}

impl Totals {
    const NONE: Self = Self { largest: [0.0; 2], finite: true };

    fn merge(self, other: Self) -> Self {
        Self {
            largest: from_fn(|i| self.largest[i].max(other.largest[i])),
            finite: self.finite && other.finite,
        }
    }
}

pub(super) fn run<T: Real>(
    inputs: &Inputs<T>,
    segments: &[Segment],
    trial: &mut [T],
    carry: &mut [T],
    spare: &mut Spare<T, 1>,
) -> Totals {
    let mut totals = Totals::NONE;
    #[cfg(feature = "rayon")]
    let threaded = T::MACHINE && trial.len() >= 4 * CHUNK;
    for &segment in segments {
        let range = segment.start..segment.start + segment.len;
        let (trial, carry) = (&mut trial[range.clone()], &mut carry[range]);
        #[cfg(feature = "rayon")]
        if threaded {
            use rayon::prelude::*;
            let chunks = trial.par_chunks_mut(CHUNK).zip(carry.par_chunks_mut(CHUNK)).enumerate();
            let each = chunks.map(|(index, (trial, carry))| {
                traverse(inputs, segment.part(index * CHUNK, trial.len()), trial, carry, &mut spare.clone())
            });
            totals = totals.merge(each.reduce(|| Totals::NONE, Totals::merge));
            continue;
        }
        totals = totals.merge(traverse(inputs, segment, trial, carry, spare));
    }
    totals
}

pub(super) fn all_finite<T: Real>(values: &[T]) -> bool {
    #[cfg(feature = "rayon")]
    if values.len() >= 4 * CHUNK {
        use rayon::prelude::*;
        return values.par_chunks(CHUNK).all(finite_without_branches);
    }
    finite_without_branches(values)
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn finite_without_branches<T: Real>(values: &[T]) -> bool {
    values.iter().fold(true, |finite, value| finite & value.is_finite())
}

/// Whole cache lines first, and then one component at a time.
fn traverse<T: Real>(
    inputs: &Inputs<T>,
    segment: Segment,
    trial: &mut [T],
    carry: &mut [T],
    spare: &mut Spare<T, 1>,
) -> Totals {
    let (mut totals, mut done) = (Totals::NONE, 0);
    if const { T::MACHINE } && segment.len >= LINE {
        done = segment.len / LINE * LINE;
        totals =
            arithmetic::apply(inputs, segment.part(0, done), trial, carry, &mut Spare::<T, LINE>::new(0));
    }
    let rest = segment.part(done, segment.len - done);
    totals.merge(arithmetic::apply(inputs, rest, &mut trial[done..], &mut carry[done..], spare))
}
