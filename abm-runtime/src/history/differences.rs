//! The history as divided differences, packed into blocks of neighbouring components.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::array::from_fn;
use core::marker::PhantomData;

use super::column::{Column, Factors, Level};
use super::layout::{Layout, Place, UNUSED, WIDEST, blocks};
use super::{Corrections, History, Tolerances};
use crate::control::{Clock, Plan};
use crate::scalar::{Arithmetic, Block, Real, Scalar, Times, largest, registers, unpoisoned, zero};
use crate::state::State;
use crate::system::Structure;
use crate::weights::Newton;

type BlockOf<V> = <<V as State>::Scalar as Scalar>::Block;

pub(crate) struct Differences<V: State> {
    pub slope: V,
    pub newton: Box<Newton<V::Scalar>>,
    pub columns: Vec<Column<BlockOf<V>>>,
    /// `stride` rows for each column in turn.
    pub rows: Vec<BlockOf<V>>,
    pub stride: usize,
    /// How many rows are valid.
    pub depth: usize,
    places: Vec<Place>,
    unrolled_order: usize,
    gains: [V::Scalar; 2],
    spare: [BlockOf<V>; 5],
    totals: [BlockOf<V>; 4],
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
pub(crate) struct Shaped<'a, V: State, S>(pub &'a mut Differences<V>, pub PhantomData<S>);

impl<T: Real, V: State<Scalar = T>> Differences<V> {
    pub fn new(
        y: &V,
        layout: &Layout,
        tolerances: &Tolerances<T>,
        max_order: usize,
        unrolled_order: usize,
        bits: u32,
    ) -> Self {
        let zeros = T::Block::splat(&zero(bits));
        let places = layout.places(T::Block::WIDTH);
        let columns = columns(&places, tolerances, &zeros);
        Self {
            slope: y.clone(),
            newton: Box::new(Newton::new(max_order, unrolled_order, bits)),
            rows: vec![zeros.clone(); columns.len() * (max_order + 1)],
            stride: max_order + 1,
            depth: 0,
            columns,
            places,
            unrolled_order,
            gains: [zero(bits), zero(bits)],
            spare: from_fn(|_| zeros.clone()),
            totals: from_fn(|_| zeros.clone()),
        }
    }

    pub fn restart(&mut self, y: &V) {
        for (block, (column, place)) in self.columns.iter_mut().zip(&self.places).enumerate() {
            gather(&mut self.rows[block * self.stride], &place.rates, false, self.slope.components());
            for (level, indices) in
                [(&mut column.rate, &place.rates), (&mut column.position, &place.positions)]
            {
                gather(&mut level.value, indices, false, y.components());
                level.carry.set_zero();
            }
        }
        self.depth = 1;
    }

    #[cold]
    fn higher_correction(&mut self, order: usize) -> f64 {
        let [worst, next, ..] = &mut self.spare;
        worst.set_zero();
        for (column, rows) in self.columns.iter().zip(self.rows.chunks(self.stride)) {
            next.set_times(&rows[order], &self.newton.coefficients.beta[order]);
            column.measure_higher(&rows[0], next, worst);
        }
        largest::<T>(worst)
    }

    /// Row `row` of the `slot`th component that has a history.
    #[inline]
    pub fn entry(&self, slot: usize, row: usize) -> &T {
        &self.rows[slot / T::Block::WIDTH * self.stride + row].lanes()[slot % T::Block::WIDTH]
    }
}

/// Empty columns, with their tolerances. A lane without a component tolerates anything.
#[inline(never)]
fn columns<T: Real>(places: &[Place], tolerances: &Tolerances<T>, zeros: &T::Block) -> Vec<Column<T::Block>> {
    let set_tolerances = |level: &mut Level<T::Block>, indices: &[usize; WIDEST]| {
        for (lane, &index) in indices.iter().enumerate().take(T::Block::WIDTH) {
            if index == UNUSED {
                level.atol.lanes_mut()[lane].set_f64(f64::INFINITY);
            } else {
                level.rtol.lanes_mut()[lane].set(tolerances.relative.of(index));
                level.atol.lanes_mut()[lane].set(tolerances.absolute.of(index));
            }
        }
    };
    let mut columns = vec![Column::filled(zeros); places.len()];
    for (column, place) in columns.iter_mut().zip(places) {
        set_tolerances(&mut column.rate, &place.rates);
        set_tolerances(&mut column.position, &place.positions);
        for (lane, &index) in column.has_position.lanes_mut().iter_mut().zip(&place.positions) {
            lane.set_f64(f64::from(index != UNUSED));
        }
    }
    columns
}

#[inline(always)]
fn gather<T: Real>(block: &mut T::Block, indices: &[usize; WIDEST], whole: bool, from: &[T]) {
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
fn scatter<T: Real>(column: &Column<T::Block>, place: &Place, to: &mut [T]) {
    if T::MACHINE && place.whole {
        column.rate.trial.store(&mut to[place.rates[0]..]);
        if place.has_positions() {
            column.position.trial.store(&mut to[place.positions[0]..]);
        }
        return;
    }
    for lane in 0..T::Block::WIDTH {
        if let Some(value) = to.get_mut(place.rates[lane]) {
            value.set(&column.rate.trial.lanes()[lane]);
        }
        if let Some(value) = to.get_mut(place.positions[lane]) {
            value.set(&column.position.trial.lanes()[lane]);
        }
    }
}

/// Finds the blocks of a state: by arithmetic on constants where the shape allows, else in a table.
struct Finder<'a, T, S> {
    table: &'a [Place],
    len: usize,
    shape: PhantomData<(T, S)>,
}

impl<'a, T: Real, S: Shape> Finder<'a, T, S> {
    /// Scanning more runs than this for each lane costs more than the table does.
    const KNOWN: Option<Structure> = match S::STRUCTURE {
        Some(Structure::Runs(runs)) if runs.len() > WIDEST => None,
        known => known,
    };

    #[inline(always)]
    fn new<V: State>(table: &'a [Place], state: &V) -> Self {
        Self { table, len: state.components().len(), shape: PhantomData }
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
            _ => self.place(block).has_positions(),
        }
    }

    #[inline(always)]
    fn place(&self, block: usize) -> Place {
        match Self::KNOWN {
            Some(structure) => Place::of(structure.runs(self.len, &mut None), block, T::Block::WIDTH),
            None => self.table[block],
        }
    }
}

impl<T: Real, V: State<Scalar = T>, S: Shape> History<V> for Shaped<'_, V, S> {
    #[inline(always)]
    fn slope(&mut self) -> &mut V {
        &mut self.0.slope
    }

    #[inline(always)]
    fn predict(&mut self, plan: Plan, clock: &Clock<T>, _y: &V, trial: &mut V) {
        let (this, order) = (&mut *self.0, plan.order);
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
        let finder = Finder::<T, S>::new(&this.places, trial);
        let mut local = None;
        let spare = registers(&mut local, &mut this.spare);
        for (block, column) in this.columns[..finder.blocks()].iter_mut().enumerate() {
            let place = finder.place(block);
            column.predict(
                &this.rows[block * this.stride..][..order],
                &factors,
                finder.is_paired(block),
                spare,
            );
            scatter(column, &place, trial.components_mut());
        }
    }

    #[inline(always)]
    fn correct(&mut self, plan: Plan, _clock: &Clock<T>, _y: &V, trial: &mut V, _last: bool) -> Corrections {
        let (this, order) = (&mut *self.0, plan.order);
        let beta = &this.newton.coefficients.beta[..=order];
        let finder = Finder::<T, S>::new(&this.places, trial);
        let (mut local_spare, mut local_totals) = (None, None);
        let spare = registers(&mut local_spare, &mut this.spare);
        let [lower, same, higher, poison] = registers(&mut local_totals, &mut this.totals);
        lower.set_zero();
        same.set_zero();
        higher.set_zero();
        poison.set_zero();
        for (block, column) in this.columns[..finder.blocks()].iter_mut().enumerate() {
            let (place, rows) = (finder.place(block), &this.rows[block * this.stride..][..=order]);
            gather(&mut column.slope, &place.rates, place.whole, this.slope.components());
            column.correct(&rows[0], &this.gains, finder.is_paired(block), poison, spare);
            let [last, next, term, ..] = spare;
            last.set_times(&rows[order - 1], &beta[order - 1]);
            next.set_times(&rows[order], &beta[order]);
            column.measure([last, next, term], [lower, same, higher]);
            scatter(column, &place, trial.components_mut());
        }
        Corrections {
            lower: if order > 1 { largest::<T>(lower) } else { f64::INFINITY },
            same: largest::<T>(same),
            higher: if order < this.depth { largest::<T>(higher) } else { f64::INFINITY },
            finite: unpoisoned::<T>(poison),
        }
    }

    #[inline(always)]
    fn absorb(&mut self) -> Option<f64> {
        let this = &mut *self.0;
        let finder = Finder::<T, S>::new(&this.places, &this.slope);
        let mut local = None;
        let [poison, worst, slope, term, _] = registers(&mut local, &mut this.spare);
        poison.set_zero();
        worst.set_zero();
        for (block, column) in this.columns[..finder.blocks()].iter_mut().enumerate() {
            let place = finder.place(block);
            gather(slope, &place.rates, place.whole, this.slope.components());
            column.revise(slope, worst, poison, term);
        }
        unpoisoned::<T>(poison).then(|| largest::<T>(worst).min(f64::MAX))
    }

    #[inline(always)]
    fn higher_correction(&mut self, plan: Plan) -> f64 {
        self.0.higher_correction(plan.order)
    }

    #[inline(always)]
    fn commit(&mut self, plan: Plan, _clock: &Clock<T>) {
        let (this, order) = (&mut *self.0, plan.order);
        let coefficients = &this.newton.coefficients;
        let finder = Finder::<T, S>::new(&this.places, &this.slope);
        let mut local = None;
        let spare = registers(&mut local, &mut this.spare);
        for (block, column) in this.columns[..finder.blocks()].iter_mut().enumerate() {
            let rows = &mut this.rows[block * this.stride..][..=order];
            let paired = finder.is_paired(block);
            column.commit(rows, &coefficients.beta[..=order], coefficients.unscaled, paired, spare);
        }
        this.newton.accept();
        this.depth = order + 1;
    }

    #[inline(always)]
    fn discard(&mut self, _barred: bool) {}
}
