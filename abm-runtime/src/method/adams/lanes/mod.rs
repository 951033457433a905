//! Ordinary steps for several members at once, each with its own time, step and order.
//!
//! The kernels and the rule are those of a single solve, applied to packs with one number for each
//! member. They do the same operations in the same order, so they give the same bits.

mod equations;
mod pack;
mod rules;
mod transfer;

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::array::from_fn;
use core::convert::Infallible;

use multiversion::multiversion;

pub(crate) use equations::MOST_COMPONENTS;
pub(crate) use pack::WIDTH;
pub(crate) use transfer::Loan;

use super::Specialised;
use super::history::arithmetic::{Factors, PackedState};
use super::step::{Iteration, PredictorCorrector};
use crate::coefficients::unrolled::unrolled_newton_in_lanes;
use crate::coefficients::{Newton, UNROLLED_ORDER};
use crate::method::{Stepping, step_loop};
use crate::scalar::{Arithmetic, Real};
use equations::{evaluate, is_paired, pack_count};
use pack::{LanePack, Mask, Orders, all};
use rules::{LaneCorrections, Rules};

/// Rows for each pack.
const STRIDE: usize = UNROLLED_ORDER + 1;

/// A run that can lend its ordinary steps to a lane.
pub(crate) trait Member<T: Real> {
    type Equations: Specialised<T, State: Clone>;
    /// The number of components, at most [`MOST_COMPONENTS`].
    const LEN: usize;

    fn equations(&mut self) -> &mut Self::Equations;
    /// Any state.
    fn blank() -> <Self::Equations as Specialised<T>>::State;
    fn lend(&mut self) -> Option<Loan<'_, T>>;
}

/// Each lane's time, and the bounds within which its step is an ordinary one.
struct Clocks<T> {
    t: LanePack<T>,
    proposed: LanePack<T>,
    /// 1 or -1.
    direction: LanePack<T>,
    /// The time that a step must end short of, times the direction.
    horizon: LanePack<T>,
    /// A step must be longer than this, and than `resolution` times t.
    shortest: LanePack<T>,
    resolution: LanePack<T>,
    longest: LanePack<T>,
}

pub(crate) struct Lanes<T> {
    clocks: Clocks<T>,
    rules: Rules,
    /// For each lane, its steps of each order since it was loaded.
    steps: [[u32; STRIDE]; WIDTH],
    newton: Box<Newton<LanePack<T>>>,
    /// One for each component that has a history.
    packs: Vec<PackedState<LanePack<T>>>,
    rows: Vec<[LanePack<T>; STRIDE]>,
    /// The latest evaluation, by pack.
    slopes: Vec<LanePack<T>>,
    /// Where the steps in hand end.
    next: LanePack<T>,
    /// As in [`Factors`].
    gains: [LanePack<T>; 2],
    /// The beta of each lane's last row, and of the one after it.
    last_betas: [LanePack<T>; 2],
    measured: LaneCorrections<T>,
    /// NaN where something is not finite.
    nan_check: LanePack<T>,
}

impl<T: Real> Lanes<T> {
    pub fn new<M: Member<T>>() -> Self {
        let [t, proposed, direction, horizon, shortest, resolution, longest] = from_fn(|_| all(0.0));
        let [lower, same, higher, iteration_change, next, nan_check] = from_fn(|_| all(0.0));
        Self {
            clocks: Clocks { t, proposed, direction, horizon, shortest, resolution, longest },
            rules: Rules::default(),
            steps: Default::default(),
            newton: Box::new(Newton::filled(all)),
            packs: vec![PackedState::filled(&all(0.0)); pack_count::<T, M>()],
            rows: vec![from_fn(|_| all(0.0)); pack_count::<T, M>()],
            slopes: vec![all(0.0); pack_count::<T, M>()],
            next,
            gains: from_fn(|_| all(0.0)),
            last_betas: from_fn(|_| all(0.0)),
            measured: LaneCorrections { lower, same, higher, iteration_change },
            nan_check,
        }
    }

    /// Sets the ends of the steps, and returns the lanes whose step is not an ordinary one.
    #[inline(always)]
    fn plan(&mut self) -> Mask {
        let Clocks { t, proposed, direction, horizon, shortest, resolution, longest } = &self.clocks;
        let (mut floor, mut progress) = (t.clone(), direction.clone());
        floor.abs_in();
        floor.mul_in(resolution);
        floor.max_in(shortest);
        self.next.set_mul(proposed, direction);
        self.next.add_in(t);
        progress.mul_in(&self.next);
        Mask::of(|i| {
            let free = (proposed.0[i] > floor.0[i]) & (proposed.0[i] <= longest.0[i]);
            !(free & (progress.0[i] < horizon.0[i]) & (self.rules.budget[i] > 0))
        })
    }

    #[inline(always)]
    fn predict<M: Member<T>>(&mut self, orders: &Orders<T>, spare: &mut [LanePack<T>; 5]) {
        let mut step = self.next.clone();
        step.sub_in(&self.clocks.t);
        unrolled_newton_in_lanes(&mut self.newton, &step);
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
        let count = pack_count::<T, M>();
        for (index, (packed, rows)) in self.packs[..count].iter_mut().zip(&self.rows[..count]).enumerate() {
            packed.predict(&rows[..orders.highest], &factors, is_paired::<T, M>(index), spare);
        }
    }

    /// Returns the lanes whose step fails.
    #[inline(always)]
    fn correct<M: Member<T>>(&mut self, orders: &Orders<T>, spare: &mut [LanePack<T>; 5]) -> Mask {
        let [mut lower, mut same, mut higher, mut nan_check] = from_fn(|_| all::<T>(0.0));
        let count = pack_count::<T, M>();
        for (index, ((packed, rows), slope)) in
            self.packs[..count].iter_mut().zip(&self.rows[..count]).zip(&self.slopes[..count]).enumerate()
        {
            packed.slope.set(slope);
            packed.correct(&rows[0], &self.gains, is_paired::<T, M>(index), &mut nan_check, spare);
            let [last, after, term, ..] = spare;
            orders.pick(rows, rows, [last, after]);
            last.mul_in(&self.last_betas[0]);
            after.mul_in(&self.last_betas[1]);
            packed.measure([last, after, term], [&mut lower, &mut same, &mut higher]);
        }
        (self.measured.lower, self.measured.same, self.measured.higher, self.nan_check) =
            (lower, same, higher, nan_check);
        Mask::of(|lane| !(self.nan_check.0[lane].is_finite() & self.rules.accepts(lane, &self.measured)))
    }

    /// Takes in the second evaluations, and returns the lanes where one is not finite, or changed so
    /// much that the order must be judged again.
    /// A lane that made none still holds its first, which changes nothing.
    #[inline(always)]
    fn reevaluated(&mut self, spare: &mut [LanePack<T>; 5]) -> Mask {
        let [mut iteration_change, mut nan_check] = from_fn(|_| all::<T>(0.0));
        for (packed, slope) in self.packs.iter_mut().zip(&self.slopes) {
            packed.revise(slope, &mut iteration_change, &mut nan_check, &mut spare[0]);
        }
        (self.measured.iteration_change, self.nan_check) = (iteration_change, nan_check);
        Mask::of(|lane| {
            !self.nan_check.0[lane].is_finite()
                | self.rules.iteration_dominates(lane, &self.measured)
                | self.rules.loses_patience(lane, &self.measured)
        })
    }

    #[inline(always)]
    fn commit<M: Member<T>>(&mut self, spare: &mut [LanePack<T>; 5]) {
        for (steps, &order) in self.steps.iter_mut().zip(&self.rules.order) {
            steps[order as usize] += 1;
        }
        self.rules.accepted(&self.measured, M::Equations::ONE_EVALUATION, &mut self.clocks.proposed);
        let beta = &self.newton.coefficients.beta[..STRIDE];
        for (index, (packed, rows)) in self.packs.iter_mut().zip(&mut self.rows).enumerate() {
            packed.commit(rows, beta, 1, is_paired::<T, M>(index), spare);
        }
        self.newton.accept();
        self.clocks.t.set(&self.next);
    }
}

/// The lanes and their members, in the course of a step.
struct Steps<'a, T, M> {
    lanes: &'a mut Lanes<T>,
    members: &'a mut [M; WIDTH],
    orders: Orders<T>,
    spare: [LanePack<T>; 5],
    /// The lanes that the next evaluation is for.
    wanted: Mask,
    /// Those whose step has proved not to be an ordinary one.
    out: Mask,
}

impl<T: Real, M: Member<T>> PredictorCorrector for Steps<'_, T, M> {
    /// A lane that fails is marked, and the others go on.
    type Exit = Infallible;

    #[inline(always)]
    fn predict(&mut self) {
        (self.orders, self.wanted) = (Orders::new(&self.lanes.rules.order), Mask::ALL);
        self.lanes.predict::<M>(&self.orders, &mut self.spare);
    }

    #[inline(always)]
    fn evaluate(&mut self) -> Result<(), Infallible> {
        let Lanes { next, packs, slopes, .. } = self.lanes;
        self.out.0 |= evaluate(self.members, self.wanted, next, packs, slopes).0;
        Ok(())
    }

    #[inline(always)]
    fn correct(&mut self, _first: bool, _last: bool) -> Result<(), Infallible> {
        self.out.0 |= self.lanes.correct::<M>(&self.orders, &mut self.spare).0;
        Ok(())
    }

    #[inline(always)]
    fn needs_evaluation(&mut self) -> bool {
        self.wanted.0 &= !(Mask::of(|lane| self.lanes.rules.pec_steps[lane] > 0).0 | self.out.0);
        true
    }

    #[inline(always)]
    fn reevaluated(&mut self) -> Result<(), Infallible> {
        self.out.0 |= self.lanes.reevaluated(&mut self.spare).0;
        Ok(())
    }
}

impl<T: Real, M: Member<T>> Stepping for Steps<'_, T, M> {
    /// Some lane's step cannot even be tried.
    type Fault = ();

    #[inline(always)]
    fn try_step(&mut self) -> Result<bool, ()> {
        self.out = self.lanes.plan();
        let planned = self.out == Mask::NONE;
        if planned {
            let Ok(()) = self.attempt(const { Iteration::default_for(M::Equations::ONE_EVALUATION) });
        }
        // From here on these lanes hold nonsense, until they are loaded again.
        self.out.for_each(|lane| self.lanes.unload(lane, self.members[lane].lend()));
        if planned { Ok(true) } else { Err(()) }
    }

    #[inline(always)]
    fn accept(&mut self) -> bool {
        self.lanes.commit::<M>(&mut self.spare);
        self.out == Mask::NONE
    }
}

/// Steps until some lanes meet a step that is not an ordinary one, and returns them, unloaded as
/// they were before that step.
pub(crate) fn run<T: Real, M: Member<T>>(
    lanes: &mut Lanes<T>,
    members: &mut [M; WIDTH],
) -> impl Iterator<Item = usize> + use<T, M> {
    run_vectorised(lanes, members)
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn run_vectorised<T: Real, M: Member<T>>(lanes: &mut Lanes<T>, members: &mut [M; WIDTH]) -> Mask {
    let (orders, spare) = (Orders::new(&lanes.rules.order), from_fn(|_| all(0.0)));
    let mut steps = Steps { lanes, members, orders, spare, wanted: Mask::ALL, out: Mask::NONE };
    let (Ok(()) | Err(())) = step_loop(&mut steps, usize::MAX);
    steps.out
}
