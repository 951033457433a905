//! Turning a fault into an error that says where it happened and what to try.

use alloc::format;
use alloc::string::String;

use num_traits::Float;

use super::engine::Engine;
use super::equations::{Equations, General};
use super::stiffness::HIGHEST_STIFF_ORDER;
use crate::control::{Fault, Trouble};
use crate::error::{Error, ErrorKind};
use crate::scalar::{Real, epsilon, first_non_finite};
use crate::solver::Mode;
use crate::state::State;
use crate::system::MOST_ZEROED;

/// Steps between checks for stiffness, and for a state that has outgrown its tolerance.
pub(crate) const CHECKUP_INTERVAL: usize = 256;

impl<T: Real, V: State<Scalar = T>> Engine<V> {
    /// "t = 1.5", in the system's own name for time.
    pub fn place(&self, t: &T) -> String {
        format!("{} = {:?}", self.settings.names.time, t.to_f64())
    }

    /// `text` is the message, given the place and the component's name.
    #[inline(never)]
    fn error(
        &self,
        kind: ErrorKind,
        component: Option<usize>,
        text: &dyn Fn(&str, &str) -> String,
    ) -> Error<V> {
        let t = &self.frontier.clock.t;
        let name = component.map_or("the state".into(), |i| self.settings.names.component(i));
        Error::new(kind, text(&self.place(t), &name)).at(t, component)
    }

    /// The global index of the component whose `values` entry is the most tolerances.
    fn largest_component(&self, equations: &mut General<V>, values: &[T]) -> (f64, Option<usize>) {
        let y = self.frontier.y.components();
        let (size, local) =
            self.settings.tolerances.largest(y, self.settings.bits, &|i, value| value.set(&values[i]));
        let size = size.log2().to_f64();
        let [largest] = equations.maximum([size]);
        (largest, equations.first_component((size == largest && size > f64::NEG_INFINITY).then_some(local)))
    }

    /// Refuses a tolerance within two roundings of a component.
    pub fn check_tolerance(&self, equations: &mut General<V>) -> Result<(), Error<V>> {
        if !self.settings.may_outgrow_tolerance {
            return Ok(());
        }
        let (log_size, component) = self.largest_component(equations, self.frontier.y.components());
        if log_size <= f64::from(self.settings.bits - 2) {
            return Ok(());
        }
        let exponent = Float::ceil(epsilon::<T>(self.settings.bits).log10().to_f64() + 0.4);
        let remedy = if T::MACHINE {
            "solve in big floats (the `rug` feature)"
        } else {
            "raise the precision of the big floats"
        };
        Err(self.error(ErrorKind::ToleranceTooSmall, component, &|place, name| {
            format!("the tolerance is below the rounding of {name} at {place}; use rtol = 1e{exponent} or more, or {remedy}")
        }))
    }

    /// The checks that precede a batch of steps. `under_way` is false before a restart.
    pub fn check_up(&mut self, equations: &mut General<V>, under_way: bool) -> Result<(), Error<V>> {
        let steps = self.frontier.stats.steps;
        if steps >= self.settings.max_steps {
            return Err(self.error(ErrorKind::MaxSteps, None, &|place, _| {
                format!("used all {steps} steps by {place}; raise max_steps or loosen the tolerances, and look for stiffness or a right-hand side that chatters")
            }));
        }
        if steps == 0 || !steps.is_multiple_of(CHECKUP_INTERVAL) {
            return Ok(());
        }
        self.check_tolerance(equations)?;
        if !self.settings.stiffness_check || !under_way {
            return Ok(());
        }
        match self.check_stiffness(equations) {
            Ok(None) => Ok(()),
            Ok(Some(remaining)) => {
                let order = self.settings.max_order;
                let remedy = if self.settings.fixed_order && order > HIGHEST_STIFF_ORDER {
                    format!(
                        "the fixed order {order} is stable only for very short steps, so lower it or leave it free; failing that, use"
                    )
                } else {
                    "use".into()
                };
                Err(self.error(ErrorKind::Stiff, None, &|place, _| {
                    format!("the problem is stiff at {place}: stability holds the step, and about {remaining:.0e} steps remain; {remedy} an implicit solver (BDF or Radau), or go on regardless with stiffness_check(false)")
                }))
            }
            Err(fault) => Err(self.diagnose(fault, equations)),
        }
    }

    #[cold]
    pub fn diagnose(&mut self, fault: Fault, equations: &mut General<V>) -> Error<V> {
        let is_default = matches!(self.settings.mode, Mode::Default);
        let retried = if is_default { "" } else { " (the paper's modes do not retry a step)" };
        match fault {
            Fault::Failed(source) => {
                let mut error = self.error(ErrorKind::RightHandSide, None, &|place, _| format!("the right-hand side failed at or just after {place}: {source}"));
                error.0.source = Some(source);
                error
            }
            Fault::CapTooSmall => self.error(ErrorKind::StepUnderflow, None, &|place, _| {
                format!("no step fits at {place}: time cannot resolve max_step or the fixed step, or the right-hand side asks for less than the fixed step; shift the origin of time or use more precision")
            }),
            Fault::Stuck(Trouble::OutsideDomain) => self.error(ErrorKind::OutsideDomain, None, &|place, _| {
                format!("the solution leaves the domain of the right-hand side at {place}{retried}; end the run there with a terminal event")
            }),
            Fault::Stuck(Trouble::NotFinite) => {
                let in_slope = equations.first_component(first_non_finite(self.history.slope().components()));
                let in_state = equations.first_component(first_non_finite(self.frontier.trial.components()));
                let subject = if in_slope.is_some() { "the derivative of " } else { "" };
                let unzeroed = self.frontier.stats.steps == 0 && self.frontier.y.components().len() > MOST_ZEROED;
                let unset = if unzeroed { ", and that it sets every entry (an output this large is not zeroed first)" } else { "" };
                self.error(ErrorKind::NotFinite, in_slope.or(in_state), &|place, name| {
                    format!("{subject}{name} is NaN or infinite at or just after {place}{retried}; check the domain of the right-hand side, and for overflow{unset}")
                })
            }
            Fault::Stuck(Trouble::Inaccurate) => match self.check_tolerance(equations) {
                Err(error) => error,
                Ok(()) => self.too_short(equations, is_default),
            },
        }
    }

    fn too_short(&mut self, equations: &mut General<V>, is_default: bool) -> Error<V> {
        let slope =
            if is_default { self.history.slope() } else { self.history.newest() }.components().to_vec();
        let (_, component) = self.largest_component(equations, &slope);
        let clock = &mut self.frontier.clock;
        let min_step = clock.limits.min.clone();
        if min_step > *clock.resolvable() {
            return self.error(ErrorKind::MinStep, component, &|place, name| {
                format!("the tolerance needs a step below min_step = {:e} at {place}, where {name} changes fastest; lower min_step (a run starts at order 1, with short steps) or loosen the tolerances", min_step.to_f64())
            });
        }
        let advice = if is_default {
            "the solution may be singular there; if not, declare a jump as a stop, shift the origin of time, or loosen the tolerances (a component that starts from 0 needs an atol)"
        } else {
            "the paper's rule divides by the prediction, so give it a min_step"
        };
        self.error(ErrorKind::StepUnderflow, component, &|place, name| {
            format!("step underflow at {place}, where {name} changes fastest: time cannot resolve the step needed; {advice}")
        })
    }
}
