//! The default rule for every lane, stored field by field so that it runs in vector instructions.

use super::pack::{LanePack, WIDTH};
use crate::method::adams::control::{Adaptive, Rule};
use crate::method::adams::history::Corrections;
use crate::scalar::{Real, every_lane};

/// What is left of [`Adaptive`] after start-up, while no step fails.
#[derive(Default)]
pub(super) struct Rules {
    pub order: [u32; WIDTH],
    pub pec_steps: [u32; WIDTH],
    /// How many rows of the history are valid.
    pub depth: [u32; WIDTH],
    /// Steps that may still be taken.
    pub budget: [u32; WIDTH],
    /// Since the lane was loaded.
    pub second_evaluations: [u32; WIDTH],
    patience: [u32; WIDTH],
    max_order: [u32; WIDTH],
    fixed_order: [u32; WIDTH],
    max_growth: [f64; WIDTH],
}

/// The corrections of one step, and the change that its second evaluation stands for.
pub(super) struct LaneCorrections<T> {
    pub lower: LanePack<T>,
    pub same: LanePack<T>,
    pub higher: LanePack<T>,
    pub iteration_change: LanePack<T>,
}

impl<T: Real> LaneCorrections<T> {
    #[inline(always)]
    fn own_order(&self, lane: usize) -> Corrections {
        Corrections { same: self.same.0[lane].to_f64(), ..Corrections::UNKNOWN }
    }
}

impl Rules {
    pub fn set(&mut self, lane: usize, rule: &Adaptive) {
        (self.order[lane], self.pec_steps[lane]) = (rule.order as u32, rule.pec_steps);
        (self.max_order[lane], self.fixed_order[lane]) = (rule.max_order as u32, rule.fixed_order.into());
        (self.max_growth[lane], self.patience[lane]) = (rule.max_growth, rule.patience);
    }

    /// Writes back what steps change.
    pub fn store(&self, lane: usize, rule: &mut Adaptive) {
        (rule.order, rule.pec_steps, rule.patience) =
            (self.order[lane] as usize, self.pec_steps[lane], self.patience[lane]);
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Adaptive {
        Adaptive {
            order: self.order[lane] as usize,
            max_order: self.max_order[lane] as usize,
            fixed_order: self.fixed_order[lane] != 0,
            max_growth: self.max_growth[lane],
            starting: false,
            patience: self.patience[lane],
            pec_steps: self.pec_steps[lane],
            ..Default::default()
        }
    }

    #[inline(always)]
    pub fn accepts<T: Real>(&self, lane: usize, measured: &LaneCorrections<T>) -> bool {
        Rule::<T>::accepts(&self.get(lane), &measured.own_order(lane))
    }

    #[inline(always)]
    pub fn iteration_dominates<T: Real>(&self, lane: usize, measured: &LaneCorrections<T>) -> bool {
        Rule::<T>::iteration_dominates(
            &self.get(lane),
            measured.iteration_change.0[lane].to_f64(),
            &measured.own_order(lane),
        )
    }

    #[inline(always)]
    pub fn loses_patience<T: Real>(&self, lane: usize, measured: &LaneCorrections<T>) -> bool {
        let change = measured.iteration_change.0[lane].to_f64();
        (self.patience[lane] == 1) & Adaptive::is_strained(change, &measured.own_order(lane))
    }

    /// Chooses every lane's next order, and scales its step.
    #[inline(always)]
    pub fn accepted<T: Real>(
        &mut self,
        measured: &LaneCorrections<T>,
        one_evaluation: bool,
        proposed: &mut LanePack<T>,
    ) {
        // Beside the narrower fields that the loop writes, this one would keep it from being vectorised.
        let max_growth = self.max_growth;
        for lane in every_lane::<WIDTH>() {
            let (mut rule, order) =
                (Adaptive { max_growth: max_growth[lane], ..self.get(lane) }, self.order[lane]);
            let known = |value: &LanePack<T>, known: bool| {
                value.0[lane].to_f64() + if known { 0.0 } else { f64::INFINITY }
            };
            let corrections = Corrections {
                lower: known(&measured.lower, order > 1),
                same: measured.same.0[lane].to_f64(),
                higher: known(&measured.higher, order < self.depth[lane]),
                finite: true,
            };
            let evaluated = !one_evaluation && !Rule::<T>::skips_final_evaluation(&mut rule);
            if evaluated {
                Rule::<T>::note_iteration(
                    &mut rule,
                    measured.iteration_change.0[lane].to_f64(),
                    &corrections,
                );
            }
            proposed.0[lane].mul_f64(rule.settled_ratio(&corrections));
            (self.order[lane], self.pec_steps[lane], self.depth[lane]) =
                (rule.order as u32, rule.pec_steps, order + 1);
            self.patience[lane] = rule.patience;
            self.second_evaluations[lane] += u32::from(evaluated);
            self.budget[lane] -= 1;
        }
    }
}
