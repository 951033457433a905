//! The history as the past derivatives themselves, in a ring that is never copied.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use super::pass::Spare;
use super::sweep::{self, Mix, Pass, Scaling, Segment};
use super::{Corrections, Formula, History, Layout, Tolerances};
use crate::control::{Clock, Plan};
use crate::scalar::{Real, assign, zero};
use crate::state::State;
use crate::weights::ROWS;

pub(crate) struct Ring<V: State> {
    /// One more than the highest order: the spare one takes the evaluations of the step in hand.
    pub slots: Vec<V>,
    /// The slot of the newest derivative. Older ones follow it, round the ring.
    pub head: usize,
    /// Their times, newest first.
    pub times: Vec<V::Scalar>,
    /// How many are valid.
    pub depth: usize,
    /// What rounding has kept out of the state; during a step, the corrector's sum over the past.
    pub carry: Vec<V::Scalar>,
    /// The carry before the step. Empty until a step is barred.
    pub kept_carry: Vec<V::Scalar>,
    pub formula: Formula<V::Scalar>,
    /// For first integrals, and for second ones.
    mixes: [Mix<V::Scalar>; 2],
    segments: Vec<Segment>,
    tolerances: Tolerances<V::Scalar>,
    spare: [V::Scalar; 3],
    packs: Box<Spare<V::Scalar, 1>>,
}

impl<T: Real, V: State<Scalar = T>> Ring<V> {
    pub fn new(
        y: &V,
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
            carry: vec![zero(bits); y.components().len()],
            kept_carry: Vec::new(),
            formula,
            mixes: [Mix::new(max_order, bits), Mix::new(max_order, bits)],
            segments: Segment::all(layout),
            tolerances,
            spare: core::array::from_fn(|_| zero(bits)),
            packs: Box::new(Spare::new(bits)),
        }
    }

    /// The derivative `age` steps back.
    pub fn past(&self, age: usize) -> &V {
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

    fn sweep(&mut self, pass: Pass, rows: usize, step: &T, y: &V, trial: &mut V) -> sweep::Totals {
        let slot = |age: usize| self.slots[(self.head + age) % self.slots.len()].components();
        let mut past: [&[T]; ROWS] = [&[]; ROWS];
        for (age, row) in past[..rows].iter_mut().enumerate() {
            *row = slot(age);
        }
        let inputs = sweep::Inputs {
            pass,
            past: &past[..rows],
            slope: slot(self.slots.len() - 1),
            y: y.components(),
            step,
            mixes: &self.mixes,
            tolerances: &self.tolerances,
            scaling: match self.formula {
                Formula::Newton { .. } => Scaling::BothEnds,
                Formula::Paper { .. } => Scaling::Prediction,
            },
        };
        sweep::run(&inputs, &self.segments, trial.components_mut(), &mut self.carry, &mut self.packs)
    }
}

impl<T: Real, V: State<Scalar = T>> History<V> for Ring<V> {
    fn slope(&mut self) -> &mut V {
        let spare = (self.head + self.slots.len() - 1) % self.slots.len();
        &mut self.slots[spare]
    }

    fn predict(&mut self, plan: Plan, clock: &Clock<T>, y: &V, trial: &mut V) {
        self.formula.weigh(plan, &clock.step, &self.times, &mut self.mixes, &mut self.spare);
        assign(&mut self.kept_carry, &self.carry);
        self.sweep(Pass::Predict, plan.order, &clock.step, y, trial);
    }

    fn correct(&mut self, plan: Plan, clock: &Clock<T>, y: &V, trial: &mut V, last: bool) -> Corrections {
        let (order, mut corrections) = (plan.order, Corrections::UNKNOWN);
        if plan.survey {
            let rows = (order + 1).min(self.depth).min(self.slots.len() - 1);
            self.formula.weigh_neighbours(order, rows, &self.times, &mut self.mixes, &mut self.spare);
            let [lower, higher] = self.sweep(Pass::Survey, rows, &clock.step, y, trial).largest;
            corrections.lower = if order > 1 { lower } else { f64::INFINITY };
            corrections.higher = if rows > order { higher } else { f64::INFINITY };
        }
        let totals = self.sweep(Pass::Correct { last }, 0, &clock.step, y, trial);
        Corrections { same: totals.largest[0], finite: totals.finite, ..corrections }
    }

    /// The first evaluation is gone: keeping it would cost a whole state.
    fn absorb(&mut self) -> Option<f64> {
        sweep::all_finite(self.slope().components()).then_some(f64::MAX)
    }

    fn commit(&mut self, plan: Plan, clock: &Clock<T>) {
        self.depth = plan.order;
        self.push(&clock.next);
        if let Formula::Newton { newton, .. } = &mut self.formula {
            newton.accept();
        }
    }

    /// The step overwrote the carry. Losing it costs under half an ulp, and saves a whole state.
    /// But a state one ulp from the edge of its domain would then stand still while t went on.
    fn discard(&mut self, barred: bool) {
        self.carry.iter_mut().for_each(T::set_zero);
        assign(&mut self.carry, &self.kept_carry);
        if barred && self.kept_carry.is_empty() {
            self.kept_carry = self.carry.clone();
        }
    }
}
