//! Ordinary steps for several members at once, each with its own time, step and order.
//!
//! The kernels and the rule are those of a single solve, applied to packs with one number for each
//! member. They do the same operations in the same order, so they give the same bits.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::array::from_fn;

use multiversion::multiversion;

use super::equations::{MOST_COMPONENTS, column_count, evaluate, is_paired};
use super::rules::{Measures, Rules};
use super::wide::{Mask, Orders, WIDTH, Wide, all};
use crate::history::column::{Column, Factors};
use crate::scalar::{Arithmetic, Real};
use crate::state::State;
use crate::stepper::Stepper;
use crate::system::System;
use crate::weights::{Newton, UNROLLED_ORDER};

/// Rows for each column.
const STRIDE: usize = UNROLLED_ORDER + 1;

/// Whether systems of this type can run in lanes.
pub(super) const fn suit<S: System>() -> bool {
    S::DECLARED && S::Scalar::MACHINE && matches!(S::State::LEN, Some(1..=MOST_COMPONENTS))
}

/// Each lane's time, and the bounds within which its step is an ordinary one.
pub(super) struct Clocks<T> {
    pub t: Wide<T>,
    pub wish: Wide<T>,
    /// 1 or -1.
    pub direction: Wide<T>,
    /// The time that a step must end short of, times the direction.
    pub horizon: Wide<T>,
    /// A step must be longer than this, and than `resolution` times t.
    pub shortest: Wide<T>,
    pub resolution: Wide<T>,
    pub longest: Wide<T>,
}

pub(super) struct Lanes<T> {
    pub clocks: Clocks<T>,
    pub rules: Rules,
    /// For each lane, its steps of each order since it was loaded.
    pub steps: [[u32; STRIDE]; WIDTH],
    pub newton: Box<Newton<Wide<T>>>,
    /// One for each component that has a history.
    pub columns: Vec<Column<Wide<T>>>,
    pub rows: Vec<[Wide<T>; STRIDE]>,
    /// The latest evaluation, by column.
    slopes: Vec<Wide<T>>,
    /// Where the steps in hand end.
    next: Wide<T>,
    /// As in [`Factors`].
    gains: [Wide<T>; 2],
    /// The beta of each lane's last row, and of the one after it.
    last_betas: [Wide<T>; 2],
    measures: Measures<T>,
    /// NaN where something is not finite.
    poison: Wide<T>,
}

impl<T: Real> Lanes<T> {
    pub fn new<S: System>() -> Self {
        let [t, wish, direction, horizon, shortest, resolution, longest] = from_fn(|_| all(0.0));
        let [lower, same, higher, revision, next, poison] = from_fn(|_| all(0.0));
        Self {
            clocks: Clocks { t, wish, direction, horizon, shortest, resolution, longest },
            rules: Rules::default(),
            steps: Default::default(),
            newton: Box::new(Newton::filled(all)),
            columns: vec![Column::filled(&all(0.0)); column_count::<S>()],
            rows: vec![from_fn(|_| all(0.0)); column_count::<S>()],
            slopes: vec![all(0.0); column_count::<S>()],
            next,
            gains: from_fn(|_| all(0.0)),
            last_betas: from_fn(|_| all(0.0)),
            measures: Measures { lower, same, higher, revision },
            poison,
        }
    }

    /// Sets the ends of the steps, and returns the lanes whose step is not an ordinary one.
    #[inline(always)]
    fn plan(&mut self) -> Mask {
        let Clocks { t, wish, direction, horizon, shortest, resolution, longest } = &self.clocks;
        let (mut floor, mut progress) = (t.clone(), direction.clone());
        floor.abs_in();
        floor.mul_in(resolution);
        floor.max_in(shortest);
        self.next.set_mul(wish, direction);
        self.next.add_in(t);
        progress.mul_in(&self.next);
        Mask::of(|i| {
            let free = (wish.0[i] > floor.0[i]) & (wish.0[i] <= longest.0[i]);
            !(free & (progress.0[i] < horizon.0[i]) & (self.rules.budget[i] > 0))
        })
    }

    #[inline(always)]
    fn predict<S: System>(&mut self, orders: &Orders<T>, spare: &mut [Wide<T>; 5]) {
        let mut step = self.next.clone();
        step.sub_in(&self.clocks.t);
        T::newton_in_lanes(&mut self.newton, &step);
        let (coefficients, gains) = (&mut self.newton.coefficients, &mut self.gains);
        orders.pick(&coefficients.once[1..], &coefficients.twice, gains.each_mut());
        gains[0].mul_in(&step);
        gains[1].mul_in(&step);
        gains[1].mul_in(&step);
        orders.pick(&coefficients.beta, &coefficients.beta, self.last_betas.each_mut());
        orders.trim(&mut coefficients.beta[..UNROLLED_ORDER]);
        let factors = Factors {
            step: &step,
            beta: &coefficients.beta,
            once: &coefficients.once,
            twice: &coefficients.twice,
            unscaled: 1,
            gains,
        };
        for (index, (column, rows)) in self.columns.iter_mut().zip(&self.rows).enumerate() {
            column.predict(&rows[..orders.highest], &factors, is_paired::<S>(index), spare);
        }
    }

    /// Returns the lanes whose step fails.
    #[inline(always)]
    fn correct<S: System>(&mut self, orders: &Orders<T>, spare: &mut [Wide<T>; 5]) -> Mask {
        let [mut lower, mut same, mut higher, mut poison] = from_fn(|_| all::<T>(0.0));
        for (index, ((column, rows), slope)) in
            self.columns.iter_mut().zip(&self.rows).zip(&self.slopes).enumerate()
        {
            column.slope.set(slope);
            column.correct(&rows[0], &self.gains, is_paired::<S>(index), &mut poison, spare);
            let [last, after, term, ..] = spare;
            orders.pick(rows, rows, [last, after]);
            last.mul_in(&self.last_betas[0]);
            after.mul_in(&self.last_betas[1]);
            column.measure([last, after, term], [&mut lower, &mut same, &mut higher]);
        }
        (self.measures.lower, self.measures.same, self.measures.higher, self.poison) =
            (lower, same, higher, poison);
        Mask::of(|lane| !(self.poison.0[lane].is_finite() & self.rules.accepts(lane, &self.measures)))
    }

    /// Takes in the second evaluations, and returns the lanes where one is not finite or in doubt.
    /// A lane that made none still holds its first, which changes nothing.
    #[inline(always)]
    fn absorb(&mut self, spare: &mut [Wide<T>; 5]) -> Mask {
        let [mut revision, mut poison] = from_fn(|_| all::<T>(0.0));
        for (column, slope) in self.columns.iter_mut().zip(&self.slopes) {
            column.revise(slope, &mut revision, &mut poison, &mut spare[0]);
        }
        (self.measures.revision, self.poison) = (revision, poison);
        Mask::of(|lane| !self.poison.0[lane].is_finite() | self.rules.doubts(lane, &self.measures))
    }

    #[inline(always)]
    fn commit<S: System>(&mut self, spare: &mut [Wide<T>; 5]) {
        for (steps, &order) in self.steps.iter_mut().zip(&self.rules.order) {
            steps[order as usize] += 1;
        }
        self.rules.accepted(&self.measures, S::ONE_EVALUATION, &mut self.clocks.wish);
        let beta = &self.newton.coefficients.beta[..STRIDE];
        for (index, (column, rows)) in self.columns.iter_mut().zip(&mut self.rows).enumerate() {
            column.commit(rows, beta, 1, is_paired::<S>(index), spare);
        }
        self.newton.accept();
        self.clocks.t.set(&self.next);
    }
}

/// Steps until some lanes meet a step that is not an ordinary one, and returns them, unloaded as
/// they were before that step.
#[multiversion(targets("x86_64+avx+avx2"))]
pub(super) fn run<T: Real, S: System<Scalar = T>>(
    lanes: &mut Lanes<T>,
    members: &mut [Stepper<S>; WIDTH],
) -> Mask {
    let spare = &mut from_fn(|_| all(0.0));
    loop {
        let mut out = lanes.plan();
        if out != Mask::NONE {
            out.for_each(|lane| lanes.unload(lane, &mut members[lane]));
            return out;
        }
        let orders = Orders::new(&lanes.rules.order);
        lanes.predict::<S>(&orders, spare);
        out = evaluate(members, Mask::ALL, &lanes.next, &lanes.columns, &mut lanes.slopes);
        out.0 |= lanes.correct::<S>(&orders, spare).0;
        if !S::ONE_EVALUATION {
            let wanted = Mask(Mask::ALL.0 & !(Mask::of(|lane| lanes.rules.rest[lane] > 0).0 | out.0));
            out.0 |= evaluate(members, wanted, &lanes.next, &lanes.columns, &mut lanes.slopes).0;
            out.0 |= lanes.absorb(spare).0;
        }
        // From here on these lanes hold nonsense, until they are loaded again.
        out.for_each(|lane| lanes.unload(lane, &mut members[lane]));
        lanes.commit::<S>(spare);
        if out != Mask::NONE {
            return out;
        }
    }
}
