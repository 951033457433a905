//! Turning a fault into an error that says where it happened and what to try.

use alloc::format;
use alloc::string::String;

use num_traits::Float;

use super::{Callbacks, Driver, ErrorKind, Failure, INSPECTION_INTERVAL, Restart};
use crate::method::adams::{HIGHEST_STIFF_ORDER, Mode};
use crate::method::{Fault, Rejection, choice};
use crate::problem::Ranks;
use crate::roots::Held;
use crate::scalar::{Real, epsilon, first_non_finite};

/// A run with more steps than this to go is not left to finish on rates that are too coarse for it.
const AFFORDABLE_STEPS: f64 = 1e5;

/// No budget is meant to cut a run of this many steps into pieces.
const ENDLESS_STEPS: f64 = 1e12;

/// A global index and its name.
type Component = Option<(usize, String)>;

impl<T: Real> Driver<T> {
    /// `text` is the message, given the place and the component's name.
    fn error(
        &self,
        kind: ErrorKind,
        component: Component,
        text: &dyn Fn(&str, &str) -> String,
    ) -> Failure<T> {
        let t = &self.integrator.clock.t;
        let (index, name) = component.unzip();
        let message = text(&self.settings.names.place(t), name.as_deref().unwrap_or("the state"));
        Failure::new(kind, message).at(t, index)
    }

    /// log2 of the most tolerances that an entry of `values` is, and its local index on the rank that has it.
    fn largest_component(&self, ranks: &mut Ranks, values: &[T]) -> (f64, Option<usize>) {
        let (tolerances, y) = (&self.settings.tolerances, &self.integrator.y);
        let (size, local) = tolerances.largest(y, self.settings.bits, &|i, value| value.set(&values[i]));
        let size = size.log2().to_f64();
        let [largest] = ranks.maximum([size]);
        (largest, (size == largest && size > f64::NEG_INFINITY).then_some(local))
    }

    /// Refuses a tolerance within two roundings of a component.
    pub(super) fn check_tolerance(&self, ranks: &mut Ranks) -> Result<(), Failure<T>> {
        if !self.settings.may_outgrow_tolerance {
            return Ok(());
        }
        let (log_size, local) = self.largest_component(ranks, &self.integrator.y);
        if log_size <= f64::from(self.settings.bits - 2) {
            return Ok(());
        }
        let exponent = Float::ceil(epsilon::<T>(self.settings.bits).log10().to_f64() + 0.4);
        let remedy = if T::MACHINE {
            "solve in big floats (the `rug` feature)"
        } else {
            "raise the precision of the big floats"
        };
        Err(self.error(ErrorKind::ToleranceTooSmall, self.settings.names.first_of(ranks, local), &|place, name| {
            format!("the tolerance is below the rounding of {name} at {place}; use rtol = 1e{exponent} or more, or {remedy}")
        }))
    }

    /// Refuses a big-float rate that came in too few bits for the tolerance, if the run is `stalled`.
    fn check_rate_precision(
        &self,
        callbacks: &mut dyn Callbacks<T>,
        stalled: bool,
    ) -> Result<(), Failure<T>> {
        if T::MACHINE {
            return Ok(());
        }
        let settings = &self.settings;
        let too_coarse = |&(i, bits): &(usize, u32)| {
            *settings.tolerances.relative.of(i) < T::from_f64(-f64::from(bits), settings.bits).exp2()
        };
        let short = callbacks.take_short_rate().filter(too_coarse).filter(|_| stalled);
        let mut ranks = callbacks.ranks();
        let Some(component) = settings.names.first_of(&mut ranks, short.map(|(i, _)| i)) else {
            return Ok(());
        };
        let [bits] = ranks.maximum([short.map_or(0.0, |(_, bits)| f64::from(bits))]);
        Err(self.error(ErrorKind::ToleranceTooSmall, Some(component), &|place, name| {
            format!("the derivative of {name} was computed in only {bits} bits near {place}, too few for the tolerance; the run has {}, and rug's `=` takes the precision of its right side, where `assign` keeps that of its left", settings.bits)
        }))
    }

    /// Refuses at once a run that cannot get to `limit`, though nothing can end it sooner.
    pub(super) fn check_reach(&self, limit: &T) -> Result<(), Failure<T>> {
        let settings = &self.settings;
        if settings.endless && *limit == settings.t_end {
            return Err(Failure::invalid(
                "t_end is infinite, but nothing can end the run; add a terminal event or halt_when, or drive a stepper",
            ));
        }
        let (name, longest) = match &settings.adams.mode {
            Mode::Predictor { step } | Mode::Fixed { step } => ("the fixed step", step),
            _ => ("max_step", &settings.limits.max),
        };
        if !longest.is_finite() {
            return Ok(());
        }
        let needed = ((limit.clone() - self.t().clone()).abs() / longest.clone()).to_f64();
        // A budget of the user's own may be meant to cut the run into pieces.
        let most = if settings.steps_for_a_change > 0 { settings.max_steps as f64 } else { ENDLESS_STEPS };
        if needed <= most.max(settings.max_steps as f64) {
            return Ok(());
        }
        Err(self.error(ErrorKind::MaxSteps, None, &|place, _| {
            let (size, budget) = (longest.to_f64(), settings.max_steps);
            format!("{name} = {size:e} needs {needed:.1e} steps from {place} on, but max_steps is {budget}; raise one or the other")
        }))
    }

    /// The checks at the end of the span.
    pub(super) fn check_end(&self, ranks: &mut Ranks) -> Result<(), Failure<T>> {
        if self.settings.endless {
            return Err(self.error(ErrorKind::MaxSteps, None, &|place, _| {
                format!("t_end is infinite, and nothing has ended the run by {place}; check that the terminal event or the halting condition can occur")
            }));
        }
        self.check_tolerance(ranks)
    }

    /// The checks that precede a batch of steps.
    pub(super) fn inspect(&mut self, callbacks: &mut dyn Callbacks<T>) -> Result<(), Failure<T>> {
        let steps = self.integrator.stats.steps;
        if steps >= self.settings.max_steps {
            let switching = self.busy_switch().unwrap_or_default();
            return Err(self.error(ErrorKind::MaxSteps, None, &|place, _| {
                format!("used all {steps} steps by {place}; raise max_steps or loosen the tolerances, and look for stiffness or a right-hand side that chatters{switching}")
            }));
        }
        if steps == 0 || !steps.is_multiple_of(INSPECTION_INTERVAL) {
            return Ok(());
        }
        self.check_tolerance(&mut callbacks.ranks())?;
        self.review_scales(callbacks);
        if self.restart != Restart::Nothing {
            return Ok(());
        }
        let clock = &self.integrator.clock;
        let may_be_noisy =
            self.integrator.order <= HIGHEST_STIFF_ORDER || self.method.kind() == choice::Method::Radau;
        let stalled = may_be_noisy && clock.steps_to(&clock.end) > AFFORDABLE_STEPS;
        self.check_rate_precision(callbacks, stalled)?;
        let held = &mut Held::new(&mut self.switches, callbacks);
        self.method.inspect(&mut self.integrator, held).map_err(|fault| self.diagnose(fault, callbacks))
    }

    #[cold]
    pub(super) fn diagnose(&mut self, fault: Fault, callbacks: &mut dyn Callbacks<T>) -> Failure<T> {
        if matches!(fault, Fault::Stiff(_) | Fault::AtSmallestStep(Rejection::Inaccurate))
            && let Err(failure) = self.check_rate_precision(callbacks, true)
        {
            return failure;
        }
        let (ranks, names) = (&mut callbacks.ranks(), &self.settings.names);
        let retried =
            if self.settings.is_default() { "" } else { " (the paper's modes do not retry a step)" };
        match fault {
            Fault::Failed(source) => {
                let failure = self.error(ErrorKind::RightHandSide, None, &|place, _| format!("the right-hand side failed at or just after {place}: {source}"));
                Failure { source: Some(source), ..failure }
            }
            Fault::CapTooSmall => self.error(ErrorKind::StepUnderflow, None, &|place, _| {
                format!("no step fits at {place}: time cannot resolve max_step or the fixed step, or the right-hand side asks for less than the fixed step; shift the origin of time or use more precision")
            }),
            Fault::Implicit(obstacle) => self.unsolved(obstacle),
            Fault::Stiff(remaining) => self.too_stiff(remaining),
            Fault::AtSmallestStep(Rejection::OutsideDomain) => self.error(ErrorKind::OutsideDomain, None, &|place, _| {
                format!("the solution leaves the domain of the right-hand side at {place}{retried}; end the run there with a terminal event")
            }),
            Fault::AtSmallestStep(Rejection::NotFinite) => {
                let in_slope = names.first_of(ranks, first_non_finite(self.method.failed_slope(Rejection::NotFinite)));
                let in_state = names.first_of(ranks, first_non_finite(&self.integrator.trial));
                let subject = if in_slope.is_some() { "the derivative of " } else { "" };
                self.error(ErrorKind::NotFinite, in_slope.or(in_state), &|place, name| {
                    format!("{subject}{name} is NaN or infinite at or just after {place}{retried}; check the domain of the right-hand side, and for overflow")
                })
            }
            Fault::AtSmallestStep(Rejection::Inaccurate) => match self.check_tolerance(ranks) {
                Err(failure) => failure,
                Ok(()) => self.too_short(ranks),
            },
        }
    }

    /// A declared system leaves its domain only by leaving a table, which may also be behind a NaN.
    pub(super) fn blame_table(&self, mut failure: Failure<T>, complaint: Option<String>) -> Failure<T> {
        let place = self.settings.names.place(failure.t.as_ref().unwrap_or(self.t()));
        match (failure.kind, complaint) {
            (ErrorKind::OutsideDomain, Some(complaint)) => {
                failure.message = format!("at {place}, {complaint}")
            }
            (ErrorKind::NotFinite, Some(complaint)) => {
                failure.message = format!("{complaint}: {}", failure.message)
            }
            _ => {}
        }
        failure
    }

    fn too_stiff(&self, remaining: f64) -> Failure<T> {
        let order = self.settings.adams.max_order;
        let remedy = if self.settings.adams.fixed_order && order > HIGHEST_STIFF_ORDER {
            format!(
                "the fixed order {order} is stable only for very short steps, so lower it or leave it free; "
            )
        } else {
            String::new()
        };
        let why = self.why_explicit();
        self.error(ErrorKind::Stiff, None, &|place, _| {
            format!("the problem is stiff at {place}: stability holds the step, and about {remaining:.0e} steps remain; {remedy}{why}; or go on regardless with stiffness_check(false)")
        })
    }

    fn too_short(&mut self, ranks: &mut Ranks) -> Failure<T> {
        let (_, local) = self.largest_component(ranks, self.method.failed_slope(Rejection::Inaccurate));
        let component = self.settings.names.first_of(ranks, local);
        let clock = &mut self.integrator.clock;
        let min_step = clock.limits.min.clone();
        if min_step > *clock.resolvable() {
            return self.error(ErrorKind::MinStep, component, &|place, name| {
                format!("the tolerance needs a step below min_step = {:e} at {place}, where {name} changes fastest; lower min_step (a run starts at order 1, with short steps) or loosen the tolerances", min_step.to_f64())
            });
        }
        let advice = if self.settings.is_default() {
            "the solution may be singular there; if not, shift the origin of time, or loosen the tolerances (a component that starts from 0 needs an atol)"
        } else {
            "the paper's rule divides by the prediction, so give it a min_step"
        };
        self.error(ErrorKind::StepUnderflow, component, &|place, name| {
            format!("step underflow at {place}, where {name} changes fastest: time cannot resolve the step needed; {advice}")
        })
    }
}
