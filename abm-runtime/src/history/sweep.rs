//! The passes over memory that a step makes on a [`Ring`](super::Ring).
//!
//! The predictor's pass reads the history once and leaves the corrector's sum over it behind, so
//! the corrector's pass reads no history. Every reduction is a maximum, so results do not depend
//! on how the state is split over threads or ranks.

use alloc::vec;
use alloc::vec::Vec;
use core::array::from_fn;

use multiversion::multiversion;

use super::{Layout, Tolerance, Tolerances};
use crate::scalar::{Arithmetic, Block, Real, Scalar, Times, assign, largest, registers, unpoisoned, zero};

/// Components a thread takes at a time; a shorter state stays on one thread.
#[cfg(feature = "rayon")]
const CHUNK: usize = 1 << 14;

/// Two sets of weights on f_0, f_1 - f_0, f_2 - f_0, ...
pub(super) struct Mix<T> {
    pub past: [Vec<T>; 2],
    /// What the new derivative is multiplied by, powers of the step included.
    pub gain: T,
}

impl<T: Real> Mix<T> {
    pub fn new(max_order: usize, bits: u32) -> Self {
        Self { past: from_fn(|_| vec![zero(bits); max_order]), gain: zero(bits) }
    }
}

/// Consecutive components, and where their derivatives' history is.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    start: usize,
    len: usize,
    /// Differs from `start` for positions, which use their velocities' history.
    source: usize,
}

impl Segment {
    pub fn all(layout: &Layout) -> Vec<Self> {
        let of_run = |run: &crate::system::Run| {
            let (len, source) = (run.len, run.start);
            [Some(source), run.positions].into_iter().flatten().map(move |start| Self { start, len, source })
        };
        layout.runs.iter().flat_map(of_run).collect()
    }
}

#[derive(Clone, Copy)]
pub(super) enum Pass {
    Predict,
    /// Measures the corrections of the orders either side.
    Survey,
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
    pub pass: Pass,
    pub past: &'a [&'a [T]],
    pub slope: &'a [T],
    pub y: &'a [T],
    pub step: &'a T,
    pub mixes: &'a [Mix<T>; 2],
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

pub(super) type Spare<T> = [<T as Scalar>::Block; 10];

pub(super) fn spare<T: Real>(bits: u32) -> Spare<T> {
    from_fn(|_| T::Block::splat(&zero(bits)))
}

pub(super) fn run<T: Real>(
    inputs: &Inputs<T>,
    segments: &[Segment],
    trial: &mut [T],
    carry: &mut [T],
    spare: &mut Spare<T>,
) -> Totals {
    let mut totals = Totals::NONE;
    for &segment in segments {
        let range = segment.start..segment.start + segment.len;
        let (trial, carry) = (&mut trial[range.clone()], &mut carry[range]);
        #[cfg(feature = "rayon")]
        if T::MACHINE && segment.len >= 4 * CHUNK {
            use rayon::prelude::*;
            let chunks = trial.par_chunks_mut(CHUNK).zip(carry.par_chunks_mut(CHUNK)).enumerate();
            let each = chunks.map(|(index, (trial, carry))| {
                let offset = index * CHUNK;
                let part = Segment {
                    start: segment.start + offset,
                    len: trial.len(),
                    source: segment.source + offset,
                };
                sweep(inputs, part, trial, carry, &mut spare.clone())
            });
            totals = totals.merge(each.reduce(|| Totals::NONE, Totals::merge));
            continue;
        }
        totals = totals.merge(sweep(inputs, segment, trial, carry, spare));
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

#[multiversion(targets("x86_64+avx+avx2"))]
fn sweep<T: Real>(
    inputs: &Inputs<T>,
    segment: Segment,
    trial: &mut [T],
    carry: &mut [T],
    spare: &mut Spare<T>,
) -> Totals {
    let mut local = None;
    let [first, second, poison, spare @ ..] = registers(&mut local, spare);
    first.set_zero();
    second.set_zero();
    poison.set_zero();
    let width = T::Block::WIDTH;
    let mix = &inputs.mixes[usize::from(segment.start != segment.source)];
    let window = |offset: usize, len: usize| Window {
        inputs,
        mix,
        at: Segment { start: segment.start + offset, len, source: segment.source + offset },
    };
    let (mut trials, mut carries) = (trial.chunks_exact_mut(width), carry.chunks_exact_mut(width));
    for (index, (trial, carry)) in (&mut trials).zip(&mut carries).enumerate() {
        window(index * width, width).apply(trial, carry, [first, second, poison], spare);
    }
    let (trial, carry) = (trials.into_remainder(), carries.into_remainder());
    if !trial.is_empty() {
        window(segment.len - trial.len(), trial.len()).apply(trial, carry, [first, second, poison], spare);
    }
    Totals { largest: [largest::<T>(first), largest::<T>(second)], finite: unpoisoned::<T>(poison) }
}

/// One block of components, or the fewer that end a segment.
struct Window<'a, T> {
    inputs: &'a Inputs<'a, T>,
    mix: &'a Mix<T>,
    at: Segment,
}

impl<T: Real> Window<'_, T> {
    #[inline(always)]
    fn apply(&self, trial: &mut [T], carry: &mut [T], totals: [&mut T::Block; 3], spare: &mut [T::Block; 7]) {
        let [first, second, poison] = totals;
        let [a, b, y, term, other, scale, predicted] = spare;
        let inputs = self.inputs;
        self.load(y, &inputs.y[self.at.start..]);
        match inputs.pass {
            Pass::Predict => {
                self.combine([a, b], term, other, scale);
                if self.at.start != self.at.source {
                    self.load(other, &inputs.y[self.at.source..]);
                    for sum in [&mut *a, &mut *b] {
                        term.set_times(sum, inputs.step);
                        sum.set_add(term, other);
                    }
                }
                self.load(other, carry);
                term.set_times(b, inputs.step);
                term.add_in(other);
                assign(carry, term.lanes());
                term.set_times(a, inputs.step);
                term.add_in(other);
                term.add_in(y);
                assign(trial, term.lanes());
            }
            Pass::Survey => {
                self.combine([a, b], term, other, scale);
                self.load(predicted, trial);
                self.set_scale(scale, y, predicted, term);
                self.load(other, &inputs.slope[self.at.source..]);
                for (foreseen, worst) in [(a, first), (b, second)] {
                    foreseen.sub_in(other);
                    term.set_times(foreseen, &self.mix.gain);
                    raise(worst, term, scale);
                }
            }
            Pass::Correct { last } => {
                self.load(predicted, trial);
                self.set_scale(scale, y, predicted, term);
                self.load(other, &inputs.slope[self.at.source..]);
                a.set_times(other, &self.mix.gain);
                self.load(other, carry);
                a.add_in(other);
                b.set_add(y, a);
                assign(trial, b.lanes());
                if last {
                    term.set_sub(b, y);
                    a.sub_in(term);
                    assign(carry, a.lanes());
                }
                term.set_sub(b, b);
                poison.add_in(term);
                b.sub_in(predicted);
                raise(first, b, scale);
            }
        }
    }

    #[inline(always)]
    fn load(&self, block: &mut T::Block, from: &[T]) {
        if self.at.len < T::Block::WIDTH {
            block.set_zero();
        }
        assign(block.lanes_mut(), &from[..self.at.len]);
    }

    /// Applies both sets of weights to the history, the large term last.
    #[inline(always)]
    fn combine(
        &self,
        [a, b]: [&mut T::Block; 2],
        term: &mut T::Block,
        newest: &mut T::Block,
        difference: &mut T::Block,
    ) {
        let (past, [for_a, for_b]) = (self.inputs.past, &self.mix.past);
        self.load(newest, &past[0][self.at.source..]);
        a.set_zero();
        b.set_zero();
        for ((row, for_a), for_b) in past.iter().zip(for_a).zip(for_b).skip(1) {
            self.load(difference, &row[self.at.source..]);
            difference.sub_in(newest);
            term.set_times(difference, for_a);
            a.add_in(term);
            term.set_times(difference, for_b);
            b.add_in(term);
        }
        term.set_times(newest, &for_a[0]);
        a.add_in(term);
        term.set_times(newest, &for_b[0]);
        b.add_in(term);
    }

    #[inline(always)]
    fn set_scale(&self, scale: &mut T::Block, y: &T::Block, predicted: &T::Block, term: &mut T::Block) {
        scale.set(predicted);
        scale.abs_in();
        if self.inputs.scaling == Scaling::BothEnds {
            term.set(y);
            term.abs_in();
            scale.max_in(term);
        }
        self.load_tolerance(term, &self.inputs.tolerances.relative);
        scale.mul_in(term);
        self.load_tolerance(term, &self.inputs.tolerances.absolute);
        scale.add_in(term);
        if self.inputs.scaling == Scaling::Prediction {
            // A prediction of zero has no fractional correction, so it gets no say in the step.
            term.set_zero();
            for (lane, zero) in scale.lanes_mut().iter_mut().zip(term.lanes()) {
                if lane == zero {
                    lane.set_f64(f64::INFINITY);
                }
            }
        }
    }

    #[inline(always)]
    fn load_tolerance(&self, block: &mut T::Block, tolerance: &Tolerance<T>) {
        match tolerance {
            Tolerance::Uniform(value) => block.set_splat(value),
            Tolerance::Each(values) => self.load(block, &values[self.at.start..]),
        }
    }
}

/// Raises `worst` to |change| / scale. 0 / 0 is passed over.
#[inline(always)]
fn raise<P: Arithmetic>(worst: &mut P, change: &mut P, scale: &P) {
    change.abs_in();
    change.div_in(scale);
    worst.max_in(change);
}
