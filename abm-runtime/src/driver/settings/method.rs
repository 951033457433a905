//! Which method the options ask for, and what Radau needs of them.

use alloc::format;
use alloc::string::String;

use super::{Description, Options};
use crate::method::adams::Mode;
use crate::method::choice::Method;
use crate::method::radau;
use crate::problem::Tolerances;
use crate::scalar::{Real, with_precision};

/// A closure may hide a pulse. At this growth three stages leave no wider gaps than Adams's nodes do.
const CLOSURE_GROWTH: f64 = 3.0;

impl<T: Real> Options<T> {
    /// The method of the run, and if that is Adams, why a stiff problem cannot leave it.
    pub(super) fn chosen_method(&self, is_distributed: bool) -> Result<(Method, &'static str), String> {
        macro_rules! reason {
            ($option:literal) => {
                Some(($option, concat!($option, " keeps the run with Adams: drop it, and Radau takes over")))
            };
        }
        let reason = match () {
            () if !matches!(self.mode, Mode::Default) => reason!("a paper's mode"),
            () if is_distributed => Some((
                "distributed",
                "a distributed run has only Adams: solve it in one process, and Radau takes over",
            )),
            () if self.order.is_some() => reason!("order"),
            () if self.max_order.is_some() => reason!("max_order"),
            () if self.scheme.is_some() => reason!("scheme"),
            () => None,
        };
        Ok(match (self.method, reason) {
            (Method::Radau, Some((option, _))) => {
                return Err(format!("{option} is for Adams alone, but the method is Radau"));
            }
            (Method::Radau, None) => (Method::Radau, ""),
            (Method::Auto, None) if self.stiffness_check => (Method::Auto, ""),
            (_, Some((_, why))) => (Method::Adams, why),
            (_, None) => (Method::Adams, "Method::Adams is explicit: use Method::Auto or Method::Radau"),
        })
    }

    pub(super) fn radau(&self, problem: &Description<T>, tolerances: &Tolerances<T>) -> radau::Settings<T> {
        // Either part of a complex entry may read either part of another.
        let components =
            |entries: usize| entries.saturating_mul(problem.parts).saturating_add(problem.parts - 1);
        let is_closure = !problem.declared || problem.has_jacobian;
        radau::Settings {
            tolerances: tolerances.clone(),
            first_step: self.first_step.as_ref().map(|step| with_precision(step, problem.bits)),
            max_growth: self.max_growth.unwrap_or(if problem.declared { f64::MAX } else { CLOSURE_GROWTH }),
            forced: problem.forced,
            bandwidth: self
                .bandwidth
                .filter(|_| is_closure)
                .map(|(lower, upper)| (components(lower), components(upper))),
            declared: problem.declared,
            has_jacobian: problem.has_jacobian,
        }
    }
}
