//! The passes of a step over the packs of [`Differences`].
//!
//! A state that fits one pack has them inlined in its step. Any other calls the versions compiled here,
//! which take two packs at a time: a sum over one pack's rows only waits on its own last term.

use core::array::from_fn;

use multiversion::multiversion;

use super::arithmetic::{Factors, PackedState, advance_rows, sum_rows};
use super::{Corrections, Differences};
use crate::coefficients::Newton;
use crate::scalar::{Arithmetic, Block, Real, Times, free_of_nan, largest, zero};

/// Pointers, so that a user's crate does not compile these passes again.
pub(super) struct Passes<T: Real> {
    pub predict: fn(&mut Differences<T>, usize, &T),
    pub correct: fn(&mut Differences<T>, usize) -> Corrections,
    pub commit: fn(&mut Differences<T>, usize),
}

impl<T: Real> Passes<T> {
    pub fn new() -> Self {
        Self { predict, correct, commit }
    }
}

/// Temporaries: `kept` for big floats, which must not be allocated anew, and for machine floats
/// `local`, which the optimiser turns into registers.
#[inline(always)]
pub(super) fn temporaries<'a, T: Real, const N: usize>(
    local: &'a mut Option<[T::Block; N]>,
    kept: &'a mut [T::Block],
) -> &'a mut [T::Block; N] {
    if const { T::MACHINE } {
        local.insert(from_fn(|_| T::Block::splat(&zero(0))))
    } else {
        kept.first_chunk_mut().expect("a history of big floats keeps its temporaries")
    }
}

#[inline(always)]
pub(super) fn factors<'a, T: Real>(newton: &'a Newton<T>, step: &'a T, gains: &'a [T; 2]) -> Factors<'a, T> {
    let coefficients = &newton.coefficients;
    let (beta, once, twice) = (&coefficients.beta, &coefficients.once, &coefficients.twice);
    Factors { step, beta, once, twice, unscaled: coefficients.unscaled, gains }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn predict<T: Real>(history: &mut Differences<T>, order: usize, step: &T) {
    let Differences { packs, rows, stride, paired, newton, gains, spare, .. } = history;
    let factors = factors(newton, step, gains);
    let (packs, rows) = (packs.split_at_mut(*paired), rows.split_at(*paired * *stride));
    predict_packs::<T, true>(packs.0, rows.0, (*stride, order), &factors, spare);
    predict_packs::<T, false>(packs.1, rows.1, (*stride, order), &factors, spare);
}

#[inline(always)]
fn predict_packs<T: Real, const PAIRED: bool>(
    mut packs: &mut [PackedState<T::Block>],
    mut rows: &[T::Block],
    (stride, order): (usize, usize),
    factors: &Factors<T>,
    kept: &mut [T::Block],
) {
    let (mut local, mut other) = (None, None);
    let spare = temporaries::<T, 5>(&mut local, kept);
    if const { T::MACHINE } {
        let other = temporaries::<T, 5>(&mut other, &mut []);
        while let [first, second, rest @ ..] = packs {
            let both = [&rows[..order], &rows[stride..][..order]];
            sum_rows(both, factors, PAIRED, [spare, other]);
            first.predict_from_sums(&both[0][0], factors, PAIRED, spare);
            second.predict_from_sums(&both[1][0], factors, PAIRED, other);
            (packs, rows) = (rest, &rows[2 * stride..]);
        }
    }
    for (block, packed) in packs.iter_mut().enumerate() {
        packed.predict(&rows[block * stride..][..order], factors, PAIRED, spare);
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn correct<T: Real>(history: &mut Differences<T>, order: usize) -> Corrections {
    let (count, paired) = (history.packs.len(), history.paired);
    correct_packs(history, order, (count, paired), |_| {}, |_| {})
}

/// Corrects `count` packs, of which the first `paired` hold velocities, by the evaluation that they hold.
/// What is done just `before` and `after` that passes its numbers in registers.
#[inline(always)]
pub(super) fn correct_packs<T: Real>(
    history: &mut Differences<T>,
    order: usize,
    (count, paired): (usize, usize),
    mut before: impl FnMut(&mut PackedState<T::Block>),
    mut after: impl FnMut(&PackedState<T::Block>),
) -> Corrections {
    let beta = &history.newton.coefficients.beta[..=order];
    let (mut local_spare, mut local_totals) = (None, None);
    let spare = temporaries::<T, 5>(&mut local_spare, &mut history.spare);
    let [lower, same, higher, nan_check] = temporaries::<T, 4>(&mut local_totals, &mut history.totals);
    lower.set_zero();
    same.set_zero();
    higher.set_zero();
    nan_check.set_zero();
    for (block, packed) in history.packs[..count].iter_mut().enumerate() {
        let rows = &history.rows[block * history.stride..][..=order];
        before(packed);
        packed.correct(&rows[0], &history.gains, block < paired, nan_check, spare);
        after(packed);
        let [last, next, term, ..] = spare;
        last.set_times(&rows[order - 1], &beta[order - 1]);
        next.set_times(&rows[order], &beta[order]);
        packed.measure([last, next, term], [lower, same, higher]);
    }
    Corrections {
        lower: if order > 1 { largest::<T>(lower) } else { f64::INFINITY },
        same: largest::<T>(same),
        higher: if order < history.depth { largest::<T>(higher) } else { f64::INFINITY },
        finite: free_of_nan::<T>(nan_check),
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn commit<T: Real>(history: &mut Differences<T>, order: usize) {
    let (stride, paired, coefficients) = (history.stride, history.paired, &history.newton.coefficients);
    let (beta, unscaled) = (&coefficients.beta[..=order], coefficients.unscaled);
    let (mut local, mut other, mut block) = (None, None, 0);
    let spare = temporaries::<T, 5>(&mut local, &mut history.spare);
    if const { T::MACHINE } {
        let other = temporaries::<T, 5>(&mut other, &mut []);
        for [first, second] in history.packs.as_chunks_mut().0 {
            let rows = history.rows[block * stride..].split_at_mut(stride);
            advance_rows([&first.slope, &second.slope], rows.into(), beta, unscaled, [spare, other]);
            first.commit_values(block < paired);
            second.commit_values(block + 1 < paired);
            block += 2;
        }
    }
    for (block, packed) in history.packs.iter_mut().enumerate().skip(block) {
        packed.commit(&mut history.rows[block * stride..], beta, unscaled, block < paired, spare);
    }
}
