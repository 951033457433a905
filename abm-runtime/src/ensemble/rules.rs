//! The default rule for every lane, stored field by field so that it runs in vector instructions.

use super::wide::{WIDTH, Wide};
use crate::control::{Adaptive, Rule};
use crate::history::Corrections;
use crate::scalar::{Real, every_lane};

/// What is left of [`Adaptive`] after start-up, while no step fails.
#[derive(Default)]
pub(super) struct Rules {
    pub order: [u32; WIDTH],
    pub rest: [u32; WIDTH],
    /// How many rows of the history are valid.
    pub depth: [u32; WIDTH],
    /// Steps that may still be taken.
    pub budget: [u32; WIDTH],
    /// Since the lane was loaded.
    pub second_evaluations: [u32; WIDTH],
    max_order: [u32; WIDTH],
    fixed_order: [u32; WIDTH],
    max_growth: [f64; WIDTH],
}

/// The corrections of one step, and the change that its second evaluation stands for.
pub(super) struct Measures<T> {
    pub lower: Wide<T>,
    pub same: Wide<T>,
    pub higher: Wide<T>,
    pub revision: Wide<T>,
}

impl<T: Real> Measures<T> {
    #[inline(always)]
    fn own_order(&self, lane: usize) -> Corrections {
        Corrections { same: self.same.0[lane].to_f64(), ..Corrections::UNKNOWN }
    }
}

impl Rules {
    pub fn set(&mut self, lane: usize, rule: &Adaptive) {
        (self.order[lane], self.rest[lane]) = (rule.order as u32, rule.rest);
        (self.max_order[lane], self.fixed_order[lane]) = (rule.max_order as u32, rule.fixed_order.into());
        self.max_growth[lane] = rule.max_growth;
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Adaptive {
        Adaptive {
            order: self.order[lane] as usize,
            max_order: self.max_order[lane] as usize,
            fixed_order: self.fixed_order[lane] != 0,
            max_growth: self.max_growth[lane],
            starting: false,
            rest: self.rest[lane],
            ..Default::default()
        }
    }

    #[inline(always)]
    pub fn accepts<T: Real>(&self, lane: usize, measures: &Measures<T>) -> bool {
        Rule::<T>::accepts(&self.get(lane), &measures.own_order(lane))
    }

    #[inline(always)]
    pub fn doubts<T: Real>(&self, lane: usize, measures: &Measures<T>) -> bool {
        Rule::<T>::doubts(&self.get(lane), measures.revision.0[lane].to_f64(), &measures.own_order(lane))
    }

    /// Chooses every lane's next order, and scales its step.
    #[inline(always)]
    pub fn accepted<T: Real>(&mut self, measures: &Measures<T>, one_evaluation: bool, wish: &mut Wide<T>) {
        // Beside the narrower fields that the loop writes, this one would keep it from being vectorised.
        let max_growth = self.max_growth;
        for lane in every_lane::<WIDTH>() {
            let (mut rule, order) =
                (Adaptive { max_growth: max_growth[lane], ..self.get(lane) }, self.order[lane]);
            let known = |value: &Wide<T>, known: bool| {
                value.0[lane].to_f64() + if known { 0.0 } else { f64::INFINITY }
            };
            let corrections = Corrections {
                lower: known(&measures.lower, order > 1),
                same: measures.same.0[lane].to_f64(),
                higher: known(&measures.higher, order < self.depth[lane]),
                finite: true,
            };
            let evaluated = !one_evaluation && !Rule::<T>::rests(&mut rule);
            if evaluated {
                Rule::<T>::revised(&mut rule, measures.revision.0[lane].to_f64(), &corrections);
            }
            wish.0[lane].mul_f64(rule.settled_ratio(&corrections));
            (self.order[lane], self.rest[lane], self.depth[lane]) = (rule.order as u32, rule.rest, order + 1);
            self.second_evaluations[lane] += u32::from(evaluated);
            self.budget[lane] -= 1;
        }
    }
}
