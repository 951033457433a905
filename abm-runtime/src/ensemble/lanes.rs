//! Ordinary steps for several members at once, each with its own time, step and order.
//!
//! The kernels and the rule are those of a single solve, applied to packs with one number for each
//! member. They do the same operations in the same order, so they give the same bits.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::array::from_fn;

use multiversion::multiversion;

use super::orders::{Mask, Orders};
use crate::control::{Adaptive, Rule};
use crate::history::column::{Column, Factors};
use crate::history::{Corrections, Place, blocks};
use crate::scalar::{Arithmetic, Block, Pack, Real};
use crate::state::State;
use crate::stepper::Stepper;
use crate::system::{Feedback, System};
use crate::weights::{Newton, UNROLLED_ORDER};

/// Members at once. Several vectors' worth, so that one's latency hides behind another's work.
pub(super) const WIDTH: usize = 8;
/// A longer state fills the vectors with its own components.
const MOST_COMPONENTS: usize = 16;
/// Rows for each column.
pub(super) const STRIDE: usize = UNROLLED_ORDER + 1;

pub(super) type Wide<T> = Pack<T, WIDTH>;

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

/// What a lane has done since it was loaded, and may still do.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub orders: [u32; STRIDE],
    pub second_evaluations: u32,
}

pub(super) struct Lanes<T> {
    pub clocks: Clocks<T>,
    pub rules: [Adaptive; WIDTH],
    /// Steps that each lane may still take.
    pub budgets: [u32; WIDTH],
    /// How many rows are valid.
    pub depths: [usize; WIDTH],
    pub tallies: [Tally; WIDTH],
    pub newton: Box<Newton<Wide<T>>>,
    /// One for each component that has a history.
    pub columns: Vec<Column<Wide<T>>>,
    pub rows: Vec<[Wide<T>; STRIDE]>,
    /// The latest evaluation, by column.
    slopes: Vec<Wide<T>>,
}

#[inline(always)]
fn all<T: Real>(value: f64) -> Wide<T> {
    Wide::splat(&T::from_f64(value, 0))
}

impl<T: Real> Lanes<T> {
    pub fn new(columns: usize) -> Self {
        let [t, wish, direction, horizon, shortest, resolution, longest] = from_fn(|_| all(0.0));
        Self {
            clocks: Clocks { t, wish, direction, horizon, shortest, resolution, longest },
            rules: from_fn(|_| Adaptive::new(1, false, 1.0)),
            budgets: [0; WIDTH],
            depths: [0; WIDTH],
            tallies: Default::default(),
            newton: Box::new(Newton::filled(all)),
            columns: vec![Column::filled(&all(0.0)); columns],
            rows: vec![from_fn(|_| all(0.0)); columns],
            slopes: vec![all(0.0); columns],
        }
    }

    /// Steps until some lanes meet a step that is not ordinary, and returns them, unloaded as they
    /// were before that step.
    pub fn run<S: System<Scalar = T>>(&mut self, members: &mut [Stepper<S>; WIDTH]) -> Mask {
        run(self, members)
    }

    /// Sets `next` to the ends of the steps, and returns the lanes whose step is not ordinary.
    #[inline(always)]
    fn plan(&self, next: &mut Wide<T>) -> Mask {
        let Clocks { t, wish, direction, horizon, shortest, resolution, longest } = &self.clocks;
        let (mut floor, mut progress) = (t.clone(), direction.clone());
        floor.abs_in();
        floor.mul_in(resolution);
        floor.max_in(shortest);
        next.set_mul(wish, direction);
        next.add_in(t);
        progress.mul_in(next);
        Mask::of(|i| {
            !((wish.0[i] > floor.0[i])
                & (wish.0[i] <= longest.0[i])
                & (progress.0[i] < horizon.0[i])
                & (self.budgets[i] > 0))
        })
    }
}

#[inline(always)]
fn place<S: System>(column: usize) -> Place {
    Place::of(S::STRUCTURE.runs(S::State::LEN.unwrap_or(0), &mut None), column, 1)
}

#[inline(always)]
fn column_count<S: System>() -> usize {
    blocks(S::STRUCTURE.runs(S::State::LEN.unwrap_or(0), &mut None), 1)
}

/// Evaluates the `wanted` lanes at their trial states, and returns those that talked back.
#[inline(always)]
fn evaluate<T: Real, S: System<Scalar = T>>(
    members: &mut [Stepper<S>; WIDTH],
    wanted: Mask,
    t: &Wide<T>,
    columns: &[Column<Wide<T>>],
    slopes: &mut [Wide<T>],
) -> Mask {
    let mut talked = Mask::NONE;
    if wanted == Mask::ALL {
        for (lane, member) in members.iter_mut().enumerate() {
            talked.0 |= u32::from(evaluate_lane(member, lane, t, columns, slopes)) << lane;
        }
    } else {
        for lane in wanted {
            talked.0 |= u32::from(evaluate_lane(&mut members[lane], lane, t, columns, slopes)) << lane;
        }
    }
    talked
}

#[inline(always)]
fn evaluate_lane<T: Real, S: System<Scalar = T>>(
    member: &mut Stepper<S>,
    lane: usize,
    t: &Wide<T>,
    columns: &[Column<Wide<T>>],
    slopes: &mut [Wide<T>],
) -> bool {
    let mut y = member.course.engine.frontier.y.clone();
    for (index, column) in columns.iter().enumerate() {
        let (place, y) = (place::<S>(index), y.components_mut());
        y[place.rates[0]].set(&column.rate.trial.0[lane]);
        if place.has_positions() {
            y[place.positions[0]].set(&column.position.trial.0[lane]);
        }
    }
    let (mut dy, prepared) = (y.clone(), &mut member.parts.prepared);
    let feedback = prepared.system.derivative(&mut prepared.workspace, &t.0[lane], &y, &mut dy);
    for (index, slope) in slopes.iter_mut().enumerate() {
        slope.0[lane].set(&dy.components()[place::<S>(index).rates[0]]);
    }
    !matches!(feedback, Feedback::Continue)
}

#[multiversion(targets("x86_64+avx+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx+avx2"))]
fn run<T: Real, S: System<Scalar = T>>(lanes: &mut Lanes<T>, members: &mut [Stepper<S>; WIDTH]) -> Mask {
    let count = column_count::<S>();
    let mut spare: [Wide<T>; 5] = from_fn(|_| all(0.0));
    loop {
        let [mut next, mut step] = from_fn(|_| all(0.0));
        let mut out = lanes.plan(&mut next);
        if out != Mask::NONE {
            out.for_each(|lane| lanes.unload(lane, &mut members[lane]));
            return out;
        }
        step.set_sub(&next, &lanes.clocks.t);
        let orders = Orders::new(from_fn(|lane| lanes.rules[lane].order));
        let highest = orders.highest;
        T::newton_in_lanes(&mut lanes.newton, &step);
        let coefficients = &mut lanes.newton.coefficients;
        let mut gains = [orders.pick(&coefficients.once, 0), orders.pick(&coefficients.twice, 0)];
        gains[0].mul_in(&step);
        gains[1].mul_in(&step);
        gains[1].mul_in(&step);
        let betas = [orders.pick(&coefficients.beta, 1), orders.pick(&coefficients.beta, 0)];
        orders.trim(&mut coefficients.beta);
        let factors = Factors {
            step: &step,
            beta: &coefficients.beta,
            once: &coefficients.once,
            twice: &coefficients.twice,
            unscaled: 1,
            gains: &gains,
        };
        let (columns, rows, slopes) =
            (&mut lanes.columns[..count], &lanes.rows[..count], &mut lanes.slopes[..count]);
        for (index, (column, rows)) in columns.iter_mut().zip(rows).enumerate() {
            column.predict(&rows[..highest], &factors, place::<S>(index).has_positions(), &mut spare);
        }
        out = evaluate(members, Mask::ALL, &next, columns, slopes);
        let [mut lower, mut same, mut higher, mut poison, mut revision] = from_fn(|_| all::<T>(0.0));
        for (index, (column, rows)) in columns.iter_mut().zip(rows).enumerate() {
            column.slope.set(&slopes[index]);
            column.correct(&rows[0], &gains, place::<S>(index).has_positions(), &mut poison, &mut spare);
            let (mut last, mut after) = (orders.pick(rows, 1), orders.pick(rows, 0));
            last.mul_in(&betas[0]);
            after.mul_in(&betas[1]);
            column.measure([&mut last, &mut after, &mut spare[0]], [&mut lower, &mut same, &mut higher]);
        }
        let corrections = |lane: usize, order: usize, depth: usize| Corrections {
            lower: if order > 1 { lower.0[lane].to_f64() } else { f64::INFINITY },
            same: same.0[lane].to_f64(),
            higher: if order < depth { higher.0[lane].to_f64() } else { f64::INFINITY },
            finite: true,
        };
        out.0 |= Mask::of(|i| {
            !(poison.0[i].is_finite() & Rule::<T>::accepts(&lanes.rules[i], &corrections(i, 0, 0)))
        })
        .0;
        let mut evaluated = Mask::NONE;
        if !S::ONE_EVALUATION {
            evaluated.0 = Mask::of(|lane| lanes.rules[lane].rest == 0).0 & !out.0;
            out.0 |= evaluate(members, evaluated, &next, columns, slopes).0;
            for (column, slope) in columns.iter_mut().zip(slopes) {
                column.revise(slope, &mut revision, &mut poison, &mut spare[0]);
            }
            out.0 |= Mask::of(|lane| !poison.0[lane].is_finite()).0;
        }
        out.for_each(|lane| lanes.unload(lane, &mut members[lane]));
        for lane in 0..WIDTH {
            let (rule, order) = (&mut lanes.rules[lane], orders.each[lane]);
            let corrections = corrections(lane, order, lanes.depths[lane]);
            if !S::ONE_EVALUATION && !Rule::<T>::rests(rule) {
                Rule::<T>::revised(rule, revision.0[lane].to_f64(), &corrections);
                lanes.tallies[lane].second_evaluations += 1;
            }
            lanes.clocks.wish.0[lane].mul_f64(rule.settled_ratio(&corrections));
            lanes.tallies[lane].orders[order] += 1;
            lanes.depths[lane] = order + 1;
            lanes.budgets[lane] -= 1;
        }
        let beta = &lanes.newton.coefficients.beta[..=highest];
        for (index, (column, rows)) in lanes.columns[..count].iter_mut().zip(&mut lanes.rows).enumerate() {
            column.commit(&mut rows[..=highest], beta, 1, place::<S>(index).has_positions(), &mut spare);
        }
        lanes.newton.accept();
        lanes.clocks.t = next;
        if out != Mask::NONE {
            return out;
        }
    }
}
