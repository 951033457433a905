//! One step, for every scalar, state and mode.

use alloc::vec::Vec;

use super::equations::{Equations, evaluate};
use crate::control::{Clock, Fault, Plan, Rule, Trouble};
use crate::history::{Corrections, History};
use crate::solution::Stats;
use crate::state::State;

/// How often a step corrects and evaluates.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Passes {
    pub corrections: usize,
    pub final_evaluation: FinalEvaluation,
}

/// When a step evaluates at the corrected state.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FinalEvaluation {
    Never,
    /// Unless the last one changed next to nothing.
    AsNeeded,
    Always,
}

impl Passes {
    /// The default mode's own choice.
    pub const fn natural(one_evaluation: bool) -> Self {
        let final_evaluation =
            if one_evaluation { FinalEvaluation::Never } else { FinalEvaluation::AsNeeded };
        Self { corrections: 1, final_evaluation }
    }
}

/// The furthest point reached.
pub(crate) struct Frontier<V: State> {
    pub clock: Clock<V::Scalar>,
    pub y: V,
    /// The state being tried; after a step, the state that it began from.
    pub trial: V,
    pub passes: Passes,
    pub stats: Stats,
    /// The order and the correction of the last accepted step.
    pub order: usize,
    pub correction: f64,
}

impl<V: State> Frontier<V> {
    pub fn new(clock: Clock<V::Scalar>, y: V, passes: Passes, max_order: usize) -> Self {
        let orders: Vec<usize> = alloc::vec![0; max_order + 1];
        let stats = Stats { steps: 0, rejections: 0, evaluations: 0, orders };
        Self { clock, trial: y.clone(), y, passes, stats, order: 0, correction: 0.0 }
    }

    /// Takes at most `most` steps, and none beyond the one that lands or reaches `until`.
    #[inline(always)]
    pub fn run<H, R, E>(
        &mut self,
        history: &mut H,
        rule: &mut R,
        equations: &mut E,
        most: usize,
        until: &V::Scalar,
    ) -> Result<(), Fault>
    where
        H: History<V> + ?Sized,
        R: Rule<V::Scalar> + ?Sized,
        E: Equations<V> + ?Sized,
    {
        let mut taken = 0;
        loop {
            let plan = rule.plan(&mut self.clock)?;
            let mut corrections = Corrections::UNKNOWN;
            if let Some(trouble) = self.attempt(plan, history, rule, equations, &mut corrections)? {
                self.stats.rejections += 1;
                history.discard(trouble != Trouble::Inaccurate);
                rule.rejected(trouble, &corrections, &mut self.clock)?;
                continue;
            }
            rule.accepted(&corrections, &mut self.clock);
            history.commit(plan, &self.clock);
            core::mem::swap(&mut self.y, &mut self.trial);
            self.count(plan, corrections.same);
            taken += 1;
            if taken >= most || !self.clock.precedes(&self.clock.t, until) {
                return Ok(());
            }
        }
    }

    /// Moves the clock and the statistics past an accepted step.
    #[inline(always)]
    pub fn count(&mut self, plan: Plan, correction: f64) {
        self.clock.advance();
        self.stats.steps += 1;
        self.stats.orders[plan.order] += 1;
        (self.order, self.correction) = (plan.order, correction);
    }

    /// Predicts, evaluates and corrects. The verdict comes before the second evaluation, so that
    /// a rejection costs one.
    #[inline(always)]
    fn attempt<H, R, E>(
        &mut self,
        plan: Plan,
        history: &mut H,
        rule: &mut R,
        equations: &mut E,
        first: &mut Corrections,
    ) -> Result<Option<Trouble>, Fault>
    where
        H: History<V> + ?Sized,
        R: Rule<V::Scalar> + ?Sized,
        E: Equations<V> + ?Sized,
    {
        let Passes { corrections, final_evaluation } = E::PASSES.unwrap_or(self.passes);
        history.predict(plan, &self.clock, &self.y, &mut self.trial);
        for pass in 1..corrections + 1 {
            self.stats.evaluations += 1;
            if !evaluate(equations, &mut self.clock, None, &self.trial, history.slope())? {
                return Ok(Some(Trouble::OutsideDomain));
            }
            let plan = Plan { survey: plan.survey && pass == 1, ..plan };
            let found = history.correct(plan, &self.clock, &self.y, &mut self.trial, pass == corrections);
            let found = equations.agree_on(found);
            if !found.finite {
                return Ok(Some(Trouble::NotFinite));
            }
            if pass == 1 {
                *first = found;
                if !rule.accepts(first) {
                    return Ok(Some(Trouble::Inaccurate));
                }
            }
        }
        let evaluates = match final_evaluation {
            FinalEvaluation::Never => false,
            FinalEvaluation::AsNeeded => !rule.rests() || self.clock.landing,
            FinalEvaluation::Always => true,
        };
        if evaluates {
            self.stats.evaluations += 1;
            if !evaluate(equations, &mut self.clock, None, &self.trial, history.slope())? {
                return Ok(Some(Trouble::OutsideDomain));
            }
            let [revision] = equations.maximum([history.absorb().unwrap_or(f64::INFINITY)]);
            if revision == f64::INFINITY {
                return Ok(Some(Trouble::NotFinite));
            }
            if rule.doubts(revision, first) && first.higher.is_finite() {
                [first.higher] = equations.maximum([history.higher_correction(plan)]);
            }
            rule.revised(revision, first);
        }
        Ok(None)
    }
}
