//! The history as divided differences, packed into blocks of neighbouring components.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::array::from_fn;
use core::marker::PhantomData;

use super::arithmetic::{Factors, Integral, PackedState};
use super::{Corrections, History};
use crate::coefficients::Newton;
use crate::method::Clock;
use crate::method::adams::control::Plan;
use crate::problem::{Indices, Layout, MOST_LANES, Storage, Structure, Tolerances, UNUSED, blocks};
use crate::scalar::{Arithmetic, Block, Real, Times, free_of_nan, largest, registers, zero};

pub(crate) struct Differences<T: Real> {
    pub newton: Box<Newton<T>>,
    pub packs: Vec<PackedState<T::Block>>,
    /// `stride` rows for each pack in turn.
    pub rows: Vec<T::Block>,
    pub stride: usize,
    /// How many rows are valid.
    pub depth: usize,
    index_table: Vec<Indices>,
    unrolled_order: usize,
    gains: [T; 2],
    spare: [T::Block; 5],
    totals: [T::Block; 4],
}

/// What the compiler may assume about a state's structure.
pub(crate) trait Shape {
    const STRUCTURE: Option<Structure>;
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
        Self {
            newton: Box::new(Newton::new(max_order, unrolled_order, bits)),
            rows: vec![zeros.clone(); packs.len() * (max_order + 1)],
            stride: max_order + 1,
            depth: 0,
            packs,
            index_table,
            unrolled_order,
            gains: [zero(bits), zero(bits)],
            spare: from_fn(|_| zeros.clone()),
            totals: from_fn(|_| zeros.clone()),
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
        let [worst, next, ..] = &mut self.spare;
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
    for (lane, &index) in block.lanes_mut().iter_mut().zip(indices) {
        match from.get(index) {
            Some(value) => lane.set(value),
            None => lane.set_zero(),
        }
    }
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
    for lane in 0..T::Block::WIDTH {
        if let Some(value) = to.get_mut(indices.rates[lane]) {
            value.set(&packed.rate.trial.lanes()[lane]);
        }
        if let Some(value) = to.get_mut(indices.positions[lane]) {
            value.set(&packed.position.trial.lanes()[lane]);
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
            Some(structure) => Indices::of(structure.runs(self.len, &mut None), block, T::Block::WIDTH),
            None => self.table[block],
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
        let factors = Factors {
            step: &clock.step,
            beta: &coefficients.beta,
            once: &coefficients.once,
            twice: &coefficients.twice,
            unscaled: coefficients.unscaled,
            gains: &this.gains,
        };
        let indexer = Indexer::<T, S>::new(&this.index_table, trial);
        let mut local = None;
        let spare = registers(&mut local, &mut this.spare);
        for (block, packed) in this.packs[..indexer.blocks()].iter_mut().enumerate() {
            let indices = indexer.indices(block);
            packed.predict(
                &this.rows[block * this.stride..][..order],
                &factors,
                indexer.is_paired(block),
                spare,
            );
            scatter(packed, &indices, trial.scalars_mut());
        }
    }

    #[inline(always)]
    fn correct(&mut self, plan: Plan, _clock: &Clock<T>, _y: &V, trial: &mut V, _last: bool) -> Corrections {
        let (this, order) = (&mut *self.history, plan.order);
        let beta = &this.newton.coefficients.beta[..=order];
        let indexer = Indexer::<T, S>::new(&this.index_table, trial);
        let (mut local_spare, mut local_totals) = (None, None);
        let spare = registers(&mut local_spare, &mut this.spare);
        let [lower, same, higher, nan_check] = registers(&mut local_totals, &mut this.totals);
        lower.set_zero();
        same.set_zero();
        higher.set_zero();
        nan_check.set_zero();
        for (block, packed) in this.packs[..indexer.blocks()].iter_mut().enumerate() {
            let (indices, rows) = (indexer.indices(block), &this.rows[block * this.stride..][..=order]);
            gather(&mut packed.slope, &indices.rates, indices.whole, self.slope.scalars());
            packed.correct(&rows[0], &this.gains, indexer.is_paired(block), nan_check, spare);
            let [last, next, term, ..] = spare;
            last.set_times(&rows[order - 1], &beta[order - 1]);
            next.set_times(&rows[order], &beta[order]);
            packed.measure([last, next, term], [lower, same, higher]);
            scatter(packed, &indices, trial.scalars_mut());
        }
        Corrections {
            lower: if order > 1 { largest::<T>(lower) } else { f64::INFINITY },
            same: largest::<T>(same),
            higher: if order < this.depth { largest::<T>(higher) } else { f64::INFINITY },
            finite: free_of_nan::<T>(nan_check),
        }
    }

    #[inline(always)]
    fn reevaluated(&mut self) -> Option<f64> {
        let this = &mut *self.history;
        let indexer = Indexer::<T, S>::new(&this.index_table, self.slope);
        let mut local = None;
        let [nan_check, worst, slope, term, _] = registers(&mut local, &mut this.spare);
        nan_check.set_zero();
        worst.set_zero();
        for (block, packed) in this.packs[..indexer.blocks()].iter_mut().enumerate() {
            let indices = indexer.indices(block);
            gather(slope, &indices.rates, indices.whole, self.slope.scalars());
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
        let coefficients = &this.newton.coefficients;
        let indexer = Indexer::<T, S>::new(&this.index_table, self.slope);
        let mut local = None;
        let spare = registers(&mut local, &mut this.spare);
        for (block, packed) in this.packs[..indexer.blocks()].iter_mut().enumerate() {
            let rows = &mut this.rows[block * this.stride..][..=order];
            let paired = indexer.is_paired(block);
            packed.commit(rows, &coefficients.beta[..=order], coefficients.unscaled, paired, spare);
        }
        this.newton.accept();
        this.depth = order + 1;
    }

    #[inline(always)]
    fn discard(&mut self, _barred: bool) {}
}
