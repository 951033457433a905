//! The arithmetic of each pass over a [`Ring`](super::Ring), on packs of `W` components.
//!
//! Packs are loaded and stored whole, and each pass is a function of its own. Otherwise the
//! optimiser keeps them in memory and works lane by lane.

use core::array::from_fn;

use multiversion::multiversion;

use super::partition::{Inputs, Phase, Scaling, Segment, Totals, WeightPair};
use crate::problem::Tolerance;
use crate::scalar::{Arithmetic, Block, Pack, Real, Times, registers, zero};

/// Temporaries, and the totals of a pass.
#[derive(Clone)]
pub(super) struct Spare<T, const W: usize> {
    work: [Pack<T, W>; 7],
    /// Two largest corrections, and a sum that is NaN if a corrected state is not finite.
    totals: [Pack<T, W>; 3],
}

impl<T: Real, const W: usize> Spare<T, W> {
    pub fn new(bits: u32) -> Self {
        let zeros = Pack::splat(&zero::<T>(bits));
        Self { work: from_fn(|_| zeros.clone()), totals: from_fn(|_| zeros.clone()) }
    }
}

/// Memory is slow to serve many rows side by side. So a long segment goes in tiles of this many
/// packs, whose sums stay in the cache while [`ROWS_AT_ONCE`] rows at a time are added to them.
const TILE: usize = 256;
const ROWS_AT_ONCE: usize = 4;
/// The components from which a history outgrows the caches.
const UNCACHED: usize = 1 << 16;

/// `segment.len` is a multiple of `W`, and `trial` and `carry` begin where the segment does.
pub(super) fn apply<T: Real, const W: usize>(
    inputs: &Inputs<T>,
    segment: Segment,
    trial: &mut [T],
    carry: &mut [T],
    spare: &mut Spare<T, W>,
) -> Totals {
    let (trial, carry) = (trial[..segment.len].as_chunks_mut().0, carry[..segment.len].as_chunks_mut().0);
    let pair = &inputs.pairs[usize::from(segment.holds_positions())];
    let sources = Sources { inputs, segment, pair, begun: &[], first_age: 1 };
    spare.totals.iter_mut().for_each(Pack::set_zero);
    if const { T::MACHINE && W > 1 }
        && inputs.y.len() >= UNCACHED
        && trial.len() >= TILE
        && inputs.past.len() > ROWS_AT_ONCE + 1
    {
        pass_in_tiles(sources, trial, carry, spare);
    } else {
        pass(sources, trial, carry, spare);
    }
    let [first, second, nan_check] = &spare.totals;
    let largest = [first, second].map(|worst| worst.0.iter().map(T::to_f64).fold(0.0, f64::max));
    Totals { largest, finite: nan_check.0.iter().all(T::is_finite) }
}

#[inline(always)]
fn pass<T: Real, const W: usize>(
    sources: Sources<T, W>,
    trial: &mut [[T; W]],
    carry: &mut [[T; W]],
    spare: &mut Spare<T, W>,
) {
    match sources.inputs.phase {
        Phase::Predict => predict(sources, trial, carry, spare),
        Phase::CompareOrders => compare_orders(sources, trial, spare),
        Phase::Correct { last } => correct(sources, trial, carry, last, spare),
    }
}

#[inline(never)]
fn pass_in_tiles<T: Real, const W: usize>(
    whole: Sources<T, W>,
    trial: &mut [[T; W]],
    carry: &mut [[T; W]],
    spare: &mut Spare<T, W>,
) {
    let mut sums: [_; TILE] = from_fn(|_| from_fn(|_| spare.work[0].clone()));
    for (index, (trial, carry)) in trial.chunks_mut(TILE).zip(carry.chunks_mut(TILE)).enumerate() {
        let mut tile = Sources { segment: whole.segment.part(index * TILE * W, trial.len() * W), ..whole };
        while tile.first_age + ROWS_AT_ONCE < whole.inputs.past.len() {
            add_rows(tile, &mut sums[..trial.len()], spare);
            tile.first_age += ROWS_AT_ONCE;
        }
        pass(Sources { begun: &sums, ..tile }, trial, carry, spare);
    }
}

/// Adds [`ROWS_AT_ONCE`] rows to the sums of a tile.
#[multiversion(targets("x86_64+avx+avx2"))]
fn add_rows<T: Real, const W: usize>(
    sources: Sources<T, W>,
    sums: &mut [[Pack<T, W>; 2]],
    spare: &mut Spare<T, W>,
) {
    let (Sources { inputs, segment, pair, first_age, .. }, mut local) = (sources, None);
    let [a, b, term, newest, difference, ..] = registers(&mut local, &mut spare.work);
    let row = |age: usize| &inputs.past[age][segment.source..].as_chunks::<W>().0[..sums.len()];
    let (latest, rows) = (row(0), from_fn::<_, ROWS_AT_ONCE, _>(|i| row(first_age + i)));
    let weights: [_; ROWS_AT_ONCE] = from_fn(|i| pair.past.each_ref().map(|set| set[first_age + i].clone()));
    for (block, [sum_a, sum_b]) in sums.iter_mut().enumerate() {
        if first_age == 1 {
            a.set_zero();
            b.set_zero();
        } else {
            a.set(sum_a);
            b.set(sum_b);
        }
        newest.load(&latest[block]);
        for (row, [for_a, for_b]) in rows.iter().zip(&weights) {
            difference.load(&row[block]);
            add_row([a, b], [for_a, for_b], newest, [difference, term]);
        }
        sum_a.set(a);
        sum_b.set(b);
    }
}

/// Adds `row` less `newest` to each sum, by its weight.
#[inline(always)]
fn add_row<T, P: Times<T>>(
    [a, b]: [&mut P; 2],
    [for_a, for_b]: [&T; 2],
    newest: &P,
    [row, term]: [&mut P; 2],
) {
    row.sub_in(newest);
    term.set_times(row, for_a);
    a.add_in(term);
    term.set_times(row, for_b);
    b.add_in(term);
}

/// Writes the prediction, and leaves the corrector's sum over the past in `carry`.
#[multiversion(targets("x86_64+avx+avx2"))]
fn predict<T: Real, const W: usize>(
    sources: Sources<T, W>,
    trial: &mut [[T; W]],
    carry: &mut [[T; W]],
    spare: &mut Spare<T, W>,
) {
    let (Sources { inputs, segment, .. }, mut local) = (sources, None);
    let [a, b, term, other, difference, ..] = registers(&mut local, &mut spare.work);
    for (block, (trial, carry)) in trial.iter_mut().zip(carry).enumerate() {
        let offset = block * W;
        sources.combine(offset, [a, b], [term, other, difference]);
        if segment.holds_positions() {
            other.load(&inputs.y[segment.source + offset..]);
            term.set_times(a, inputs.step);
            a.set_add(term, other);
            term.set_times(b, inputs.step);
            b.set_add(term, other);
            sources.apply_factors(offset, [a, b], term);
        }
        other.load(carry);
        term.set_times(b, inputs.step);
        term.add_in(other);
        term.store(carry);
        term.set_times(a, inputs.step);
        term.add_in(other);
        other.load(&inputs.y[segment.start + offset..]);
        term.add_in(other);
        term.store(trial);
    }
}

/// Measures the evaluation against what each set of weights extrapolates.
#[multiversion(targets("x86_64+avx+avx2"))]
fn compare_orders<T: Real, const W: usize>(
    sources: Sources<T, W>,
    trial: &[[T; W]],
    spare: &mut Spare<T, W>,
) {
    let (Sources { inputs, segment, pair, .. }, mut local) = (sources, None);
    let [a, b, term, other, y, predicted, scale] = registers(&mut local, &mut spare.work);
    let [first, second, _] = &mut spare.totals;
    for (block, trial) in trial.iter().enumerate() {
        let offset = block * W;
        sources.combine(offset, [a, b], [term, other, scale]);
        y.load(&inputs.y[segment.start + offset..]);
        predicted.load(trial);
        sources.set_scale(offset, scale, [y, predicted], term);
        other.load(&inputs.slope[segment.source + offset..]);
        a.sub_in(other);
        b.sub_in(other);
        sources.apply_factors(offset, [a, b], term);
        term.set_times(a, &pair.gain);
        raise(first, term, scale);
        term.set_times(b, &pair.gain);
        raise(second, term, scale);
    }
}

/// After the `last` correction, `carry` holds what rounding kept out of the state.
#[multiversion(targets("x86_64+avx+avx2"))]
fn correct<T: Real, const W: usize>(
    sources: Sources<T, W>,
    trial: &mut [[T; W]],
    carry: &mut [[T; W]],
    last: bool,
    spare: &mut Spare<T, W>,
) {
    let (Sources { inputs, segment, pair, .. }, mut local) = (sources, None);
    let [change, corrected, term, other, y, predicted, scale] = registers(&mut local, &mut spare.work);
    let [worst, _, nan_check] = &mut spare.totals;
    for (block, (trial, carry)) in trial.iter_mut().zip(carry).enumerate() {
        let offset = block * W;
        y.load(&inputs.y[segment.start + offset..]);
        predicted.load(trial);
        sources.set_scale(offset, scale, [y, predicted], term);
        other.load(&inputs.slope[segment.source + offset..]);
        change.set_times(other, &pair.gain);
        sources.apply_factors(offset, [change], other);
        other.load(carry);
        change.add_in(other);
        corrected.set_add(y, change);
        corrected.store(trial);
        if last {
            term.set_sub(corrected, y);
            change.sub_in(term);
            change.store(carry);
        }
        term.set_sub(corrected, corrected);
        nan_check.add_in(term);
        corrected.sub_in(predicted);
        raise(worst, corrected, scale);
    }
}

/// What a pass over one segment reads.
struct Sources<'a, T, const W: usize> {
    inputs: &'a Inputs<'a, T>,
    segment: Segment,
    pair: &'a WeightPair<T>,
    /// For each pack, the sums over the rows before `first_age`. Empty if that is 1.
    begun: &'a [[Pack<T, W>; 2]],
    first_age: usize,
}

impl<T, const W: usize> Clone for Sources<'_, T, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, const W: usize> Copy for Sources<'_, T, W> {}

impl<T: Real, const W: usize> Sources<'_, T, W> {
    /// Applies both sets of weights to the history, the large term last.
    #[inline(always)]
    fn combine(
        self,
        offset: usize,
        [a, b]: [&mut Pack<T, W>; 2],
        [term, newest, difference]: [&mut Pack<T, W>; 3],
    ) {
        let (past, at) = (self.inputs.past, self.segment.source + offset);
        let (for_a, for_b) = (&self.pair.past[0][..past.len()], &self.pair.past[1][..past.len()]);
        newest.load(&past[0][at..]);
        a.set_zero();
        b.set_zero();
        if let Some([sum_a, sum_b]) = self.begun.get(offset / W) {
            a.add_in(sum_a);
            b.add_in(sum_b);
        }
        for age in self.first_age..past.len() {
            difference.load(&past[age][at..]);
            add_row([a, b], [&for_a[age], &for_b[age]], newest, [difference, term]);
        }
        term.set_times(newest, &for_a[0]);
        a.add_in(term);
        term.set_times(newest, &for_b[0]);
        b.add_in(term);
    }

    /// Turns integrals of a velocity into changes of its position.
    #[inline(always)]
    fn apply_factors<const N: usize>(
        self,
        offset: usize,
        integrals: [&mut Pack<T, W>; N],
        spare: &mut Pack<T, W>,
    ) {
        if !self.inputs.factors.is_empty() && self.segment.holds_positions() {
            spare.load(&self.inputs.factors[self.segment.start + offset..]);
            for integral in integrals {
                integral.mul_in(spare);
            }
        }
    }

    #[inline(always)]
    fn set_scale(
        self,
        offset: usize,
        scale: &mut Pack<T, W>,
        [y, predicted]: [&Pack<T, W>; 2],
        term: &mut Pack<T, W>,
    ) {
        let (Inputs { tolerances, scaling, .. }, at) = (self.inputs, self.segment.start + offset);
        scale.set(predicted);
        scale.abs_in();
        if *scaling == Scaling::Prediction {
            // A prediction of zero has no fractional correction, so it gets no say in the step.
            term.set_zero();
            for lane in 0..W {
                if scale.0[lane] == term.0[lane] {
                    scale.0[lane].set_f64(f64::INFINITY);
                }
            }
            return;
        }
        term.set(y);
        term.abs_in();
        scale.max_in(term);
        load_tolerance(term, &tolerances.relative, at);
        scale.mul_in(term);
        load_tolerance(term, &tolerances.absolute, at);
        scale.add_in(term);
    }
}

#[inline(always)]
fn load_tolerance<T: Real, const W: usize>(pack: &mut Pack<T, W>, tolerance: &Tolerance<T>, at: usize) {
    match tolerance {
        Tolerance::Uniform(value) => pack.set_splat(value),
        Tolerance::Each(values) => pack.load(&values[at..]),
    }
}

/// Raises `worst` to |change| / scale. 0 / 0 is passed over.
#[inline(always)]
fn raise<P: Arithmetic>(worst: &mut P, change: &mut P, scale: &P) {
    change.abs_in();
    change.div_in(scale);
    worst.max_in(change);
    // Idle, but it keeps the store from becoming a masked one, which is slow on some processors.
    worst.abs_in();
}
