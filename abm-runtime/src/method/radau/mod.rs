//! Radau IIA: collocation that is stable at any step, for stiff problems and for many digits.
//!
//! This is what all precisions share. A [`Scheme`] solves for the stages and judges the step.

#[cfg(feature = "rug")]
mod big;
mod costs;
mod evaluator;
mod jacobian;
mod machine;
mod scheme;
mod settings;
#[cfg(feature = "checkpoint")]
mod snapshot;

use alloc::boxed::Box;
use alloc::vec::Vec;

use num_traits::Float;

pub(crate) use jacobian::{Disagreement, disagreement};
pub(crate) use machine::LEAST_DECAY;
pub(crate) use scheme::Outlook;
pub(crate) use settings::Settings;

use super::{Equations, Fault, Integrator, Method, Rejection, Stepping, choice, first_step, step_loop};
use crate::interpolant::{Collocated, Knots, Piece, Wanted, evaluate_collocated};
use crate::scalar::{Real, assign, first_non_finite, with_precision};
use evaluator::{Evaluator, Exit};
use jacobian::Space;
use scheme::{Accepted, Scheme};

/// More failures than this in one step mean that no step will do, even where t has no floor.
const MOST_FAILURES: u32 = 1000;

/// After so many steps that the edge of the domain held too short to move a component, no step will.
const MOST_STALLS: u32 = 32;

/// Why the equations of the stages cannot be solved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Obstacle {
    /// The iteration matrix has no pivot for this component.
    Singular(usize),
    /// Newton's method does not converge, least of all in this component.
    Diverges(usize),
    /// The row and the column of an entry of the Jacobian.
    NotFinite([u32; 2]),
    /// The iteration matrix would take at least this many bytes.
    TooLarge(u64),
}

/// How well the last step's polynomial is known.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Fit {
    Missing,
    Rough,
    Accurate,
}

pub(crate) struct Radau<T> {
    settings: Settings<T>,
    scheme: Box<dyn Scheme<T>>,
    /// The derivative at the integrator's state.
    slope: Vec<T>,
    /// After a fault, the evaluation to blame.
    failed_slope: Vec<T>,
    /// Of the step being tried.
    failures: u32,
    /// Whether one of those met a NaN or the edge of the domain.
    met_edge: bool,
    stalls: u32,
    polynomial: Collocated<T>,
    fit: Fit,
    space: Space<T>,
}

impl<T: Real> Radau<T> {
    pub fn new(settings: Settings<T>, integrator: &Integrator<T>) -> Self {
        Self {
            scheme: scheme::for_scalar(&settings, integrator.y.len(), integrator.clock.bits()),
            settings,
            slope: integrator.y.to_vec(),
            failed_slope: Vec::new(),
            failures: 0,
            met_edge: false,
            stalls: 0,
            polynomial: Collocated::new(),
            fit: Fit::Missing,
            space: Space::new(),
        }
    }

    /// Readies a first step in the midst of a run, where the derivative is known, and tells from the
    /// Jacobian what it would cost.
    pub fn survey(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        slope: &[T],
    ) -> Result<Outlook, Fault> {
        let Integrator { clock, y, stats, .. } = integrator;
        assign(&mut self.slope, slope);
        self.scheme.restart(y, slope);
        let mut evaluator =
            Evaluator { equations, clock, stats, settings: &self.settings, space: &mut self.space };
        self.scheme.survey(&mut evaluator, y).map_err(Exit::into_fault)?;
        Ok(self.outlook())
    }

    /// Takes the step that the clock proposes, or none.
    pub fn try_once(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
    ) -> Result<(), Fault> {
        self.attempt(integrator, equations).map_err(Exit::into_fault).map(|()| self.accept(integrator))
    }

    pub fn outlook(&mut self) -> Outlook {
        self.scheme.outlook()
    }

    /// A step that suits the scheme if each derivative of y is 1 / tau times the one before, where tau
    /// is the time in which y changes by its own size.
    fn first_step(&self, Integrator { clock, y, .. }: &Integrator<T>) -> T {
        let (tolerances, bits) = (&self.settings.tolerances, clock.bits());
        let log2 = |value: &T| with_precision(value, f64::MANTISSA_DIGITS).abs().log2().to_f64();
        let largest = |values: &[T]| log2(&tolerances.largest(y, bits, &|i, value| value.set(&values[i])).0);
        // All in log2, with sizes in tolerances. A state near zero takes its size from rtol.
        let size = largest(y).max(self.settings.accuracy(bits));
        let span = log2(&(clock.target.clone() - clock.t.clone()));
        let tau = size - largest(&self.slope);
        // A component that starts from zero under a tiny atol would ask for no step at all.
        let step = tau.clamp(span.min(0.0) - 60.0, span) - size / self.scheme.first_order();
        first_step::detuned(
            if self.settings.forced { first_step::under_forcing(step, tau, span) } else { step },
            bits,
        )
    }

    fn attempt(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
    ) -> Result<(), Exit> {
        let Integrator { clock, y, stats, .. } = integrator;
        clock.plan()?;
        let mut evaluator =
            Evaluator { equations, clock, stats, settings: &self.settings, space: &mut self.space };
        self.scheme.attempt(&mut evaluator, y, self.failures).inspect_err(|_| stats.rejections += 1)
    }

    fn accept(&mut self, integrator: &mut Integrator<T>) {
        let Integrator { clock, y, trial, stats, .. } = integrator;
        let Accepted { order, error, growth } =
            self.scheme.commit(&clock.step, self.failures, trial, &mut self.slope);
        core::mem::swap(y, trial);
        if self.met_edge || self.stalls > 0 {
            let is_stalled = |i: usize| y[i] == trial[i] && self.slope[i] != y[i].ratio(0, 1);
            let met_edge = core::mem::take(&mut self.met_edge);
            self.stalls = if (0..y.len()).any(is_stalled) { self.stalls + u32::from(met_edge) } else { 0 };
        }
        clock.proposed.mul_f64(growth.min(self.settings.max_growth));
        clock.advance();
        if stats.orders.len() <= order {
            stats.orders.resize(order + 1, 0);
        }
        stats.count_step(order);
        (integrator.order, integrator.correction) = (order, error);
        (self.failures, self.fit) = (0, Fit::Missing);
    }

    #[cold]
    fn reject(&mut self, exit: Exit, integrator: &mut Integrator<T>) -> Result<(), Fault> {
        let shrink = match exit {
            Exit::Failed(fault) => return Err(fault),
            Exit::Rejected(_, shrink) => shrink,
            Exit::Unsolved(_) if self.failures < 2 => -1.0,
            Exit::Unsolved(_) => -2.0,
        };
        self.failures += 1;
        self.met_edge |= matches!(exit, Exit::Rejected(Rejection::NotFinite | Rejection::OutsideDomain, _));
        if self.failures <= MOST_FAILURES
            && !(self.met_edge && self.stalls >= MOST_STALLS)
            && integrator.clock.shrink(Float::exp2(shrink), Rejection::Inaccurate).is_ok()
        {
            return Ok(());
        }
        self.failed_slope.clone_from(&self.slope);
        self.scheme.tried_slope(&mut self.failed_slope);
        Err(exit.into_fault())
    }

    fn fit(&mut self, integrator: &mut Integrator<T>, equations: &mut dyn Equations<T>, wanted: Wanted) {
        let needed = if wanted == Wanted::Approximate && !T::MACHINE { Fit::Rough } else { Fit::Accurate };
        if self.fit < needed {
            let Integrator { clock, trial, stats, .. } = integrator;
            let mut evaluator =
                Evaluator { equations, clock, stats, settings: &self.settings, space: &mut self.space };
            self.scheme.polynomial(
                (needed == Fit::Accurate).then_some(&mut evaluator),
                trial,
                &mut self.polynomial,
            );
            self.fit = needed;
        }
    }
}

struct Steps<'a, T> {
    radau: &'a mut Radau<T>,
    integrator: &'a mut Integrator<T>,
    equations: &'a mut dyn Equations<T>,
    until: &'a T,
}

impl<T: Real> Stepping for Steps<'_, T> {
    type Fault = Fault;

    fn try_step(&mut self) -> Result<bool, Fault> {
        match self.radau.attempt(self.integrator, self.equations) {
            Ok(()) => Ok(true),
            Err(exit) => self.radau.reject(exit, self.integrator).map(|()| false),
        }
    }

    fn accept(&mut self) -> bool {
        self.radau.accept(self.integrator);
        self.integrator.clock.precedes(&self.integrator.clock.t, self.until)
    }
}

impl<T: Real> Method<T> for Radau<T> {
    fn restart(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t: &T,
    ) -> Result<(), Fault> {
        let Integrator { clock, y, stats, .. } = integrator;
        let mut evaluator =
            Evaluator { equations, clock, stats, settings: &self.settings, space: &mut self.space };
        self.failed_slope.clear();
        evaluator.rates(t, y, &mut self.slope).map_err(Exit::into_fault)?;
        if first_non_finite(&self.slope).is_some() {
            return Err(Fault::AtSmallestStep(Rejection::NotFinite));
        }
        self.scheme.restart(y, &self.slope);
        (self.failures, self.met_edge, self.stalls) = (0, false, 0);
        integrator.clock.proposed = match &self.settings.first_step {
            Some(step) => step.clone(),
            None => self.first_step(integrator),
        };
        Ok(())
    }

    fn take_steps(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        most: usize,
        until: &T,
    ) -> Result<(), Fault> {
        step_loop(&mut Steps { radau: self, integrator, equations, until }, most)
    }

    fn slope(&self) -> &[T] {
        &self.slope
    }

    fn failed_slope(&self, _: Rejection) -> &[T] {
        if self.failed_slope.is_empty() { &self.slope } else { &self.failed_slope }
    }

    fn interpolate(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t: &T,
        wanted: Wanted,
        out: &mut [T],
    ) {
        if *t == integrator.clock.t && wanted != Wanted::Derivative {
            return assign(out, &integrator.y);
        }
        self.fit(integrator, equations, wanted);
        let (Integrator { clock, y, trial, .. }, Collocated { nodes, rows }) =
            (&*integrator, &self.polynomial);
        evaluate_collocated((nodes, rows), t, [&clock.previous, &clock.t], [trial, y], wanted, out);
    }

    fn record_start(&self, _: &Integrator<T>, _: &mut Knots<T>) {}

    fn record(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t: &T,
        knots: &mut Knots<T>,
    ) -> Piece {
        self.fit(integrator, equations, Wanted::State);
        let since_start = |t: &T| t.clone() - integrator.clock.previous.clone();
        self.polynomial.store(
            (*t != integrator.clock.t).then(|| since_start(t) / since_start(&integrator.clock.t)),
            knots,
        );
        Piece { rows: self.polynomial.nodes.len(), ..knots.piece(integrator.order, integrator.correction) }
    }

    fn reported(&self, correction: f64) -> f64 {
        correction
    }

    fn kind(&self) -> choice::Method {
        choice::Method::Radau
    }

    #[cfg(feature = "checkpoint")]
    fn snapshot(&self) -> crate::snapshot::Snapshot<'_, T> {
        crate::snapshot::Snapshot::new().part("radau", snapshot::save(self))
    }

    #[cfg(feature = "checkpoint")]
    fn restore(
        &mut self,
        saved: &crate::snapshot::Saved<T>,
        integrator: &Integrator<T>,
        _: super::Needs,
    ) -> Result<(), crate::snapshot::Unfit> {
        crate::snapshot::same("a step by", super::saved_kind(saved), self.kind())?;
        snapshot::restore(self, &saved.part("radau"), integrator)
    }
}
