//! The history as divided differences, packed into blocks of neighbouring components.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::marker::PhantomData;

use super::arithmetic::{Integral, PackedState};
use super::passes::{Passes, correct_packs, factors, temporaries};
use super::{Corrections, History};
use crate::coefficients::Newton;
use crate::method::Clock;
use crate::method::adams::control::Plan;
use crate::problem::{Indices, Layout, MOST_LANES, Storage, Structure, Tolerances, UNUSED, blocks};
use crate::scalar::{Arithmetic, Block, Real, Times, free_of_nan, largest, zero};

pub(crate) struct Differences<T: Real> {
    pub newton: Box<Newton<T>>,
    pub packs: Vec<PackedState<T::Block>>,
    /// `stride` rows for each pack in turn.
    pub rows: Vec<T::Block>,
    pub stride: usize,
    /// How many rows are valid.
    pub depth: usize,
    /// How many packs hold velocities. They come first.
    pub(super) paired: usize,
    pub(super) index_table: Vec<Indices>,
    unrolled_order: usize,
    passes: Passes<T>,
    pub(super) gains: [T; 2],
    /// -0, which the optimiser must not know; see [`gather_slope`].
    neutral: T,
    /// Empty for machine floats.
    pub(super) spare: Vec<T::Block>,
    pub(super) totals: Vec<T::Block>,
}

/// What the compiler may assume about a state's structure.
pub(crate) trait Shape {
    const STRUCTURE: Option<Structure>;
    /// Whether the right-hand side may be a call that the optimiser cannot see into.
    const OPAQUE: bool = true;
}

/// Assumes nothing.
pub(crate) struct AnyShape;

impl Shape for AnyShape {
    const STRUCTURE: Option<Structure> = None;
}

/// A history whose loops and indices are constants where `S` makes them so.
pub(crate) struct Shaped<'a, T: Real, V, S> {
    pub history: &'a mut Differences<T>,
    /// The latest evaluation.
    pub slope: &'a mut V,
    pub shape: PhantomData<S>,
}

impl<T: Real> Differences<T> {
    pub fn new(
        layout: &Layout,
        tolerances: &Tolerances<T>,
        max_order: usize,
        unrolled_order: usize,
        bits: u32,
    ) -> Self {
        let zeros = T::Block::splat(&zero(bits));
        let index_table = layout.index_table(T::Block::WIDTH);
        let packs = packs(&index_table, tolerances, &zeros);
        let kept = |count| if T::MACHINE { Vec::new() } else { vec![zeros.clone(); count] };
        Self {
            newton: Newton::new(max_order, unrolled_order, bits),
            rows: vec![zeros.clone(); packs.len() * (max_order + 1)],
            stride: max_order + 1,
            depth: 0,
            packs,
            paired: index_table.iter().filter(|indices| indices.has_positions()).count(),
            passes: Passes::new(),
            index_table,
            unrolled_order,
            gains: [zero(bits), zero(bits)],
            neutral: T::from_f64(-0.0, bits),
            spare: kept(5),
            totals: kept(4),
        }
    }

    /// A position moves by its factor times the second integral, whose tolerance shrinks in proportion.
    pub fn set_factors(&mut self, factors: &[T], tolerances: &Tolerances<T>) {
        for (packed, indices) in self.packs.iter_mut().zip(&self.index_table).filter(|_| !factors.is_empty())
        {
            packed.scaled = true;
            for (lane, &index) in indices.positions.iter().enumerate().take(T::Block::WIDTH) {
                let Some(factor) = factors.get(index) else { continue };
                packed.factor.lanes_mut()[lane].set(factor);
                let (Integral { rtol, atol, .. }, size) = (&mut packed.position, factor.clone().abs());
                let (rtol, atol) = (&mut rtol.lanes_mut()[lane], &mut atol.lanes_mut()[lane]);
                rtol.set_div(tolerances.relative.of(index), &size);
                atol.set_div(tolerances.absolute.of(index), &size);
                if !rtol.is_finite() {
                    rtol.set_zero();
                    atol.set_f64(f64::INFINITY);
                }
            }
        }
    }

    pub fn restart(&mut self, y: &[T], slope: &[T]) {
        for (block, (packed, indices)) in self.packs.iter_mut().zip(&self.index_table).enumerate() {
            gather(&mut self.rows[block * self.stride], &indices.rates, false, slope);
            for (integral, indices) in
                [(&mut packed.rate, &indices.rates), (&mut packed.position, &indices.positions)]
            {
                gather(&mut integral.value, indices, false, y);
                integral.carry.set_zero();
            }
        }
        self.depth = 1;
    }

    #[cold]
    #[inline(never)]
    fn higher_correction(&mut self, order: usize) -> f64 {
        let mut local = None;
        let [worst, next] = temporaries::<T, 2>(&mut local, &mut self.spare);
        worst.set_zero();
        for (packed, rows) in self.packs.iter().zip(self.rows.chunks(self.stride)) {
            next.set_times(&rows[order], &self.newton.coefficients.beta[order]);
            packed.measure_higher(&rows[0], next, worst);
        }
        largest::<T>(worst)
    }

    /// Row `row` of the `slot`th component that has a history.
    #[inline]
    pub fn entry(&self, slot: usize, row: usize) -> &T {
        &self.rows[slot / T::Block::WIDTH * self.stride + row].lanes()[slot % T::Block::WIDTH]
    }
}

/// Empty packs, with their tolerances. A lane without a component tolerates anything.
fn packs<T: Real>(
    index_table: &[Indices],
    tolerances: &Tolerances<T>,
    zeros: &T::Block,
) -> Vec<PackedState<T::Block>> {
    let set_tolerances = |integral: &mut Integral<T::Block>, indices: &[usize; MOST_LANES]| {
        for (lane, &index) in indices.iter().enumerate().take(T::Block::WIDTH) {
            if index == UNUSED {
                integral.atol.lanes_mut()[lane].set_f64(f64::INFINITY);
            } else {
                integral.rtol.lanes_mut()[lane].set(tolerances.relative.of(index));
                integral.atol.lanes_mut()[lane].set(tolerances.absolute.of(index));
            }
        }
    };
    let mut packs = vec![PackedState::filled(zeros); index_table.len()];
    for (packed, indices) in packs.iter_mut().zip(index_table) {
        set_tolerances(&mut packed.rate, &indices.rates);
        set_tolerances(&mut packed.position, &indices.positions);
        for (lane, &index) in packed.factor.lanes_mut().iter_mut().zip(&indices.positions) {
            lane.set_f64(f64::from(index != UNUSED));
        }
    }
    packs
}

#[inline(always)]
fn gather<T: Real>(block: &mut T::Block, indices: &[usize; MOST_LANES], whole: bool, from: &[T]) {
    if T::MACHINE && whole {
        return block.load(&from[indices[0]..]);
    }
    if const { T::MACHINE } {
        // Written lane by lane, the block would stall the vector load that reads it next.
        let lane = |lane: usize| from.get(indices[lane]).cloned().unwrap_or(zero(0));
        return block.load(&[lane(0), lane(1), lane(2), lane(3)]);
    }
    for (lane, &index) in block.lanes_mut().iter_mut().zip(indices) {
        match from.get(index) {
            Some(value) => lane.set(value),
            None => lane.set_zero(),
        }
    }
}

/// A right-hand side behind a call has just stored its rates one at a time, and a load of two together
/// would stall on those stores. Adding `neutral` to every other one keeps the loads apart.
#[inline(always)]
fn gather_slope<T: Real, S: Shape>(block: &mut T::Block, indices: &Indices, from: &[T], neutral: &T) {
    if const { !T::MACHINE || !S::OPAQUE } || indices.whole && from.len() > MOST_LANES {
        return gather(block, &indices.rates, indices.whole, from);
    }
    let lane = |lane: usize| from.get(indices.rates[lane]).cloned();
    let (even, odd) =
        (|at| lane(at).unwrap_or(zero(0)), |at| lane(at).map_or(zero(0), |it| it + neutral.clone()));
    block.load(&[even(0), odd(1), even(2), odd(3)]);
}

#[inline(always)]
fn scatter<T: Real>(packed: &PackedState<T::Block>, indices: &Indices, to: &mut [T]) {
    if T::MACHINE && indices.whole {
        packed.rate.trial.store(&mut to[indices.rates[0]..]);
        if indices.has_positions() {
            packed.position.trial.store(&mut to[indices.positions[0]..]);
        }
        return;
    }
    if const { T::MACHINE } {
        // From copies, so that neighbours are stored as one: a load of two would stall on two stores.
        let (rates, positions) = (packed.rate.trial.clone(), packed.position.trial.clone());
        scatter_lanes(rates.lanes(), &indices.rates, to);
        return scatter_lanes(positions.lanes(), &indices.positions, to);
    }
    scatter_lanes(packed.rate.trial.lanes(), &indices.rates, to);
    scatter_lanes(packed.position.trial.lanes(), &indices.positions, to);
}

#[inline(always)]
fn scatter_lanes<T: Real>(lanes: &[T], indices: &[usize; MOST_LANES], to: &mut [T]) {
    for (lane, &index) in lanes.iter().zip(indices) {
        if let Some(value) = to.get_mut(index) {
            value.set(lane);
        }
    }
}

/// Finds the blocks of a state: by arithmetic on constants where the shape allows, else in a table.
struct Indexer<'a, T, S> {
    table: &'a [Indices],
    len: usize,
    shape: PhantomData<(T, S)>,
}

impl<'a, T: Real, S: Shape> Indexer<'a, T, S> {
    /// Scanning more runs than this for each lane costs more than the table does.
    const KNOWN: Option<Structure> = match S::STRUCTURE {
        Some(Structure::Runs(runs)) if runs.len() > MOST_LANES => None,
        known => known,
    };

    #[inline(always)]
    fn new(table: &'a [Indices], state: &impl Storage<T>) -> Self {
        Self { table, len: state.scalars().len(), shape: PhantomData }
    }

    #[inline(always)]
    fn blocks(&self) -> usize {
        match Self::KNOWN {
            Some(structure) => blocks(structure.runs(self.len, &mut None), T::Block::WIDTH),
            None => self.table.len(),
        }
    }

    /// Whether the passes are inlined.
    #[inline(always)]
    fn is_single(&self) -> bool {
        Self::KNOWN.is_some() && self.blocks() == 1
    }

    /// Whether a block holds velocities. A constant lets the arithmetic on it use whole vectors.
    #[inline(always)]
    fn is_paired(&self, block: usize) -> bool {
        match Self::KNOWN {
            Some(Structure::FirstOrder) => false,
            Some(Structure::Halves) => true,
            Some(Structure::Runs([run])) => run.positions.is_some(),
            _ => self.indices(block).has_positions(),
        }
    }

    #[inline(always)]
    fn indices(&self, block: usize) -> Indices {
        match Self::KNOWN {
            // An index past the end serves as `UNUSED`, and needs no test of a length that may not be constant.
            Some(Structure::FirstOrder) => Indices::consecutive(block * T::Block::WIDTH, self.len),
            Some(structure) => Indices::of(structure.runs(self.len, &mut None), block, T::Block::WIDTH),
            None => self.table[block],
        }
    }

    #[inline(always)]
    fn scatter(&self, packs: &[PackedState<T::Block>], to: &mut [T]) {
        for (block, packed) in packs[..self.blocks()].iter().enumerate() {
            scatter(packed, &self.indices(block), to);
        }
    }
}

impl<T: Real, V: Storage<T>, S: Shape> History<T, V> for Shaped<'_, T, V, S> {
    #[inline(always)]
    fn slope(&mut self) -> &mut V {
        self.slope
    }

    #[inline(always)]
    fn predict(&mut self, plan: Plan, clock: &Clock<T>, _y: &V, trial: &mut V) {
        let (this, order) = (&mut *self.history, plan.order);
        this.newton.prepare(&clock.step, order, this.unrolled_order);
        let coefficients = &this.newton.coefficients;
        this.gains[0].set_mul(&coefficients.once[order], &clock.step);
        this.gains[1].set_mul(&coefficients.twice[order], &clock.step);
        this.gains[1].mul_in(&clock.step);
        let indexer = Indexer::<T, S>::new(&this.index_table, trial);
        if indexer.is_single() {
            let (factors, mut local) = (factors(&this.newton, &clock.step, &this.gains), None);
            let (packed, spare) = (&mut this.packs[0], temporaries::<T, 5>(&mut local, &mut this.spare));
            packed.predict(&this.rows[..order], &factors, indexer.is_paired(0), spare);
            return scatter(packed, &indexer.indices(0), trial.scalars_mut());
        }
        (this.passes.predict)(this, order, &clock.step);
        Indexer::<T, S>::new(&this.index_table, trial).scatter(&this.packs, trial.scalars_mut());
    }

    #[inline(always)]
    fn correct(&mut self, plan: Plan, _clock: &Clock<T>, _y: &V, trial: &mut V, _last: bool) -> Corrections {
        let (this, slope) = (&mut *self.history, self.slope.scalars());
        let indexer = Indexer::<T, S>::new(&this.index_table, trial);
        if indexer.is_single() {
            let (indices, paired) = (indexer.indices(0), usize::from(indexer.is_paired(0)));
            let neutral = this.neutral.clone();
            return correct_packs(
                this,
                plan.order,
                (1, paired),
                #[inline(always)]
                |packed| gather_slope::<T, S>(&mut packed.slope, &indices, slope, &neutral),
                #[inline(always)]
                |packed| scatter(packed, &indices, trial.scalars_mut()),
            );
        }
        for (block, packed) in this.packs[..indexer.blocks()].iter_mut().enumerate() {
            let indices = indexer.indices(block);
            gather_slope::<T, S>(&mut packed.slope, &indices, slope, &this.neutral);
        }
        let corrections = (this.passes.correct)(this, plan.order);
        Indexer::<T, S>::new(&this.index_table, trial).scatter(&this.packs, trial.scalars_mut());
        corrections
    }

    #[inline(always)]
    fn reevaluated(&mut self) -> Option<f64> {
        let this = &mut *self.history;
        let indexer = Indexer::<T, S>::new(&this.index_table, self.slope);
        let mut local = None;
        let [nan_check, worst, slope, term] = temporaries::<T, 4>(&mut local, &mut this.spare);
        nan_check.set_zero();
        worst.set_zero();
        for (block, packed) in this.packs[..indexer.blocks()].iter_mut().enumerate() {
            let indices = indexer.indices(block);
            gather_slope::<T, S>(slope, &indices, self.slope.scalars(), &this.neutral);
            packed.revise(slope, worst, nan_check, term);
        }
        free_of_nan::<T>(nan_check).then(|| largest::<T>(worst).min(f64::MAX))
    }

    #[inline(always)]
    fn higher_correction(&mut self, plan: Plan) -> f64 {
        self.history.higher_correction(plan.order)
    }

    #[inline(always)]
    fn commit(&mut self, plan: Plan, _clock: &Clock<T>) {
        let (this, order) = (&mut *self.history, plan.order);
        let indexer = Indexer::<T, S>::new(&this.index_table, self.slope);
        if indexer.is_single() {
            let (beta, mut local) = (&this.newton.coefficients.beta[..=order], None);
            let spare = temporaries::<T, 5>(&mut local, &mut this.spare);
            this.packs[0].commit(&mut this.rows, beta, 1, indexer.is_paired(0), spare);
        } else {
            (this.passes.commit)(this, order);
        }
        this.newton.accept();
        this.depth = order + 1;
    }

    #[inline(always)]
    fn discard(&mut self, _barred: bool) {}
}
