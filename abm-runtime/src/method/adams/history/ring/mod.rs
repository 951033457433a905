//! The history as the past derivatives themselves, in a ring that is never copied.

mod arithmetic;
mod formula;
mod partition;

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

pub(crate) use formula::Formula;

use super::{Corrections, History};
use crate::coefficients::ROWS;
use crate::method::Clock;
use crate::method::adams::control::Plan;
use crate::problem::{Layout, Tolerances, Vector};
use crate::scalar::{Real, assign, zero};
use arithmetic::Spare;
use partition::{Phase, Scaling, Segment, WeightPair};

pub(crate) struct Ring<T: Real> {
    /// One more than the highest order: the spare one takes the evaluations of the step in hand.
    pub slots: Vec<Vector<T>>,
    /// The slot of the newest derivative. Older ones follow it, round the ring.
    pub head: usize,
    /// Their times, newest first.
    pub times: Vec<T>,
    /// How many are valid.
    pub depth: usize,
    /// What rounding has kept out of the state; during a step, the corrector's sum over the past.
    pub carry: Vec<T>,
    /// The carry before the step. Empty until a step meets a NaN or the edge of the domain.
    pub kept_carry: Vec<T>,
    pub formula: Formula<T>,
    /// For each position, its rate over its velocity. Empty if they are all 1.
    pub factors: Vec<T>,
    /// For first integrals, and for second ones.
    pairs: [WeightPair<T>; 2],
    segments: Vec<Segment>,
    tolerances: Tolerances<T>,
    spare: [T; 3],
    packs: Box<Spare<T, 1>>,
}

impl<T: Real> Ring<T> {
    pub fn new(
        y: &Vector<T>,
        layout: &Layout,
        tolerances: Tolerances<T>,
        max_order: usize,
        formula: Formula<T>,
        bits: u32,
    ) -> Self {
        Self {
            slots: vec![y.clone(); max_order + 1],
            head: 0,
            times: vec![zero(bits); max_order + 1],
            depth: 0,
            carry: vec![zero(bits); y.as_slice().len()],
            kept_carry: Vec::new(),
            formula,
            factors: Vec::new(),
            pairs: [WeightPair::new(max_order, bits), WeightPair::new(max_order, bits)],
            segments: Segment::all(layout),
            tolerances,
            spare: core::array::from_fn(|_| zero(bits)),
            packs: Box::new(Spare::new(bits)),
        }
    }

    /// The derivative `age` steps back.
    pub fn past(&self, age: usize) -> &Vector<T> {
        &self.slots[(self.head + age) % self.slots.len()]
    }

    pub fn restart(&mut self, t: &T) {
        self.depth = 0;
        self.push(t);
        self.carry.iter_mut().for_each(T::set_zero);
    }

    fn push(&mut self, t: &T) {
        self.head = (self.head + self.slots.len() - 1) % self.slots.len();
        self.times.rotate_right(1);
        self.times[0].set(t);
        self.depth += 1;
    }

    fn traverse(
        &mut self,
        phase: Phase,
        rows: usize,
        step: &T,
        y: &Vector<T>,
        trial: &mut Vector<T>,
    ) -> partition::Totals {
        let slot = |age: usize| self.slots[(self.head + age) % self.slots.len()].as_slice();
        let mut past: [&[T]; ROWS] = [&[]; ROWS];
        for (age, row) in past[..rows].iter_mut().enumerate() {
            *row = slot(age);
        }
        let inputs = partition::Inputs {
            phase,
            factors: &self.factors,
            past: &past[..rows],
            slope: slot(self.slots.len() - 1),
            y: y.as_slice(),
            step,
            pairs: &self.pairs,
            tolerances: &self.tolerances,
            scaling: match self.formula {
                Formula::Newton { .. } => Scaling::BothEnds,
                Formula::Paper { .. } => Scaling::Prediction,
            },
        };
        partition::run(&inputs, &self.segments, trial, &mut self.carry, &mut self.packs)
    }
}

impl<T: Real> History<T, Vector<T>> for Ring<T> {
    fn slope(&mut self) -> &mut Vector<T> {
        let spare = (self.head + self.slots.len() - 1) % self.slots.len();
        &mut self.slots[spare]
    }

    fn predict(&mut self, plan: Plan, clock: &Clock<T>, y: &Vector<T>, trial: &mut Vector<T>) {
        self.formula.weigh(plan, &clock.step, &self.times, &mut self.pairs, &mut self.spare);
        assign(&mut self.kept_carry, &self.carry);
        self.traverse(Phase::Predict, plan.order, &clock.step, y, trial);
    }

    fn correct(
        &mut self,
        plan: Plan,
        clock: &Clock<T>,
        y: &Vector<T>,
        trial: &mut Vector<T>,
        last: bool,
    ) -> Corrections {
        let (order, mut corrections) = (plan.order, Corrections::UNKNOWN);
        if plan.compare_orders {
            let rows = (order + 1).min(self.depth).min(self.slots.len() - 1);
            self.formula.weigh_neighbours(order, rows, &self.times, &mut self.pairs, &mut self.spare);
            let [lower, higher] = self.traverse(Phase::CompareOrders, rows, &clock.step, y, trial).largest;
            corrections.lower = if order > 1 { lower } else { f64::INFINITY };
            corrections.higher = if rows > order { higher } else { f64::INFINITY };
        }
        let totals = self.traverse(Phase::Correct { last }, 0, &clock.step, y, trial);
        Corrections { same: totals.largest[0], finite: totals.finite, ..corrections }
    }

    /// The first evaluation is gone: keeping it would cost a whole state.
    fn reevaluated(&mut self) -> Option<f64> {
        partition::all_finite(self.slope().as_slice()).then_some(f64::MAX)
    }

    fn commit(&mut self, plan: Plan, clock: &Clock<T>) {
        self.depth = plan.order;
        self.push(&clock.next);
        if let Formula::Newton { newton, .. } = &mut self.formula {
            newton.accept();
        }
    }

    /// A try uses `carry` as work space, so a rejection loses the rounding error that it held. That is
    /// under half an ulp, and a copy would cost a whole state. But at the edge of a domain nearly every
    /// try fails, and a state whose increments are below an ulp would stand still while t went on.
    /// So from the first such failure on, a copy is kept.
    fn discard(&mut self, undefined: bool) {
        self.carry.iter_mut().for_each(T::set_zero);
        assign(&mut self.carry, &self.kept_carry);
        if undefined && self.kept_carry.is_empty() {
            self.kept_carry = self.carry.clone();
        }
    }
}
