//! Adams-Bashforth-Moulton on an adaptive grid: the default mode, and the paper's three.
//!
//! "The paper" is A. P. Hayes, *The Adams-Bashforth-Moulton Integration Methods Generalized to an
//! Adaptive Grid*. A mode is a form of [`history`] and a rule of [`control`].

mod accumulation;
mod control;
mod first_step;
mod history;
pub(crate) mod lanes;
#[cfg(feature = "checkpoint")]
mod snapshot;
mod step;
mod stiffness;

use alloc::boxed::Box;
use alloc::vec::Vec;

pub(crate) use step::{FinalEvaluation, Inlined, Iteration, Specialised};
pub(crate) use stiffness::HIGHEST_STIFF_ORDER;

use super::{Equations, Fault, Integrator, Method, Rejection, evaluate};
use crate::coefficients::Kernels;
use crate::interpolant::{Knots, Piece, Polynomial, Rows, Wanted};
use crate::problem::{Layout, Tolerances, Vector};
use crate::scalar::{Real, assign, first_non_finite};
use control::Control;
use history::{Form, PowerSeries};
use stiffness::Stiffness;

#[derive(Clone)]
pub(crate) enum Mode<T> {
    Default,
    /// The paper's first: Adams-Bashforth alone, on a fixed grid.
    Predictor {
        step: T,
    },
    /// Its second: with the corrector.
    Fixed {
        step: T,
    },
    /// Its third: on an adaptive grid.
    Paper {
        target: f64,
    },
}

/// The options that Adams alone heeds, checked and in the working precision.
#[derive(Clone)]
pub(crate) struct Settings<T> {
    pub mode: Mode<T>,
    pub first_step: Option<T>,
    pub max_growth: f64,
    pub max_order: usize,
    pub fixed_order: bool,
    pub iteration: Iteration,
    /// Whether the layout and the iteration are the system's own, for which its step is compiled.
    pub specialised: bool,
    pub explicit_weights: bool,
    pub stiffness_check: bool,
    /// Whether the equations may depend on time.
    pub forced: bool,
    /// Whether the run may well end long before `t_end`.
    pub open_ended: bool,
    pub kernels: Kernels,
}

pub(crate) struct Adams<T: Real> {
    settings: Settings<T>,
    tolerances: Tolerances<T>,
    layout: Layout,
    /// For each position, its rate over its velocity. Empty if they are all 1.
    factors: Vec<T>,
    history: Form<T>,
    control: Control<T>,
    stiffness: Stiffness,
    inspected: accumulation::Counts,
    /// Built on first use.
    polynomial: Option<Box<Polynomial<T>>>,
    /// The number of the step that `polynomial` is fitted to.
    fitted_step: Option<usize>,
    series: PowerSeries<T>,
}

impl<T: Real> Adams<T> {
    /// `max_steps` is the run's budget, which tells whether a stiff run can finish.
    pub fn new(
        settings: Settings<T>,
        tolerances: Tolerances<T>,
        layout: Layout,
        integrator: &Integrator<T>,
        max_steps: usize,
    ) -> Self {
        Self {
            history: Form::new(&settings, &tolerances, &layout, &integrator.y, integrator.clock.bits()),
            control: Control::new(&settings, &integrator.clock),
            stiffness: Stiffness { findings: 0, max_steps },
            settings,
            tolerances,
            layout,
            inspected: Default::default(),
            factors: Vec::new(),
            polynomial: None,
            fitted_step: None,
            series: PowerSeries::new(),
        }
    }

    fn set_factors(&mut self, factors: Vec<T>) {
        match &mut self.history {
            Form::Differences(history, _) => history.set_factors(&factors, &self.tolerances),
            Form::Ring(ring) => ring.factors.clone_from(&factors),
        }
        self.factors = factors;
    }

    /// How many more steps may be strained before [`Method::take_steps`] returns after each.
    pub fn patience(&self) -> u32 {
        if let Control::Adaptive(rule) = &self.control { rule.patience } else { u32::MAX }
    }

    pub fn set_patience(&mut self, steps: u32) {
        if let Control::Adaptive(rule) = &mut self.control {
            rule.patience = steps;
        }
    }

    fn is_default(&self) -> bool {
        matches!(self.settings.mode, Mode::Default)
    }
}

impl<T: Real> Method<T> for Adams<T> {
    fn restart(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t: &T,
    ) -> Result<(), Fault> {
        let Integrator { clock, y, stats, .. } = integrator;
        stats.evaluations += 1;
        if !evaluate(equations, clock, Some(t), y, self.history.slope())? {
            return Err(Fault::AtSmallestStep(Rejection::OutsideDomain));
        }
        if equations.ranks().anywhere(first_non_finite(self.history.slope()).is_some()) {
            return Err(Fault::AtSmallestStep(Rejection::NotFinite));
        }
        self.set_factors(equations.pair_factors(y.len()));
        self.history.restart(&clock.t, y);
        self.control.rule().restart(clock);
        integrator.clock.proposed = match &self.settings.first_step {
            Some(step) => step.clone(),
            None => self.first_step(integrator, equations.ranks()),
        };
        // Under a forcing, the steps before a restart say nothing of those after it.
        if let Control::Adaptive(rule) = &mut self.control
            && !self.settings.forced
        {
            let [last, first] = [&integrator.clock.step.clone().abs(), &integrator.clock.proposed]
                .map(first_step::rough_log2);
            rule.headroom = (last - first - 0.5).max(0.0);
        }
        Ok(())
    }

    fn take_steps(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        most: usize,
        until: &T,
    ) -> Result<(), Fault> {
        step::take_steps(self, integrator, equations, most, until)
    }

    fn inspect(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
    ) -> Result<(), Fault> {
        self.adjust_margin(integrator, equations.ranks());
        if self.settings.stiffness_check { self.check_stiffness(integrator, equations) } else { Ok(()) }
    }

    fn slope(&self) -> &[T] {
        self.history.newest()
    }

    fn failed_slope(&self, rejection: Rejection) -> &[T] {
        // The paper's rule gives up before it tries the step.
        let tried = self.is_default() || rejection != Rejection::Inaccurate;
        if tried { self.history.tried() } else { self.history.newest() }
    }

    fn interpolate(
        &mut self,
        integrator: &mut Integrator<T>,
        _: &mut dyn Equations<T>,
        t: &T,
        wanted: Wanted,
        out: &mut [T],
    ) {
        if const { T::MACHINE } && wanted != Wanted::Derivative {
            if *t == integrator.clock.t {
                return assign(out, &integrator.y);
            }
            if let Form::Differences(history, _) = &self.history {
                return self.series.evaluate(history, integrator, t, out);
            }
        }
        let Integrator { clock, y, trial, order, stats, .. } = &*integrator;
        let polynomial = self
            .polynomial
            .get_or_insert_with(|| Box::new(Polynomial::new(self.settings.max_order, clock.bits())));
        let (ends, times) = ([trial, y].map(Vector::as_slice), [&clock.previous, &clock.t]);
        let refit = self.fitted_step.replace(stats.steps) != Some(stats.steps);
        match &self.history {
            Form::Differences(history, _) => {
                if refit {
                    polynomial.fit(*order, |i, gap| gap.set(&history.newton.past().gaps[i]));
                }
                let rows = Rows::Differences(&|slot, row| history.entry(slot, row));
                polynomial.evaluate(t, times, ends, &rows, (&self.layout, &self.factors), wanted, out);
            }
            Form::Ring(history) => {
                if refit {
                    polynomial.fit(*order, |i, gap| gap.set_sub(&history.times[0], &history.times[i + 1]));
                }
                let rows = Rows::Values { time: &|age| &history.times[age], slope: &|age| history.past(age) };
                polynomial.evaluate(t, times, ends, &rows, (&self.layout, &self.factors), wanted, out);
            }
        }
    }

    fn record_start(&self, integrator: &Integrator<T>, knots: &mut Knots<T>) {
        knots.push(&integrator.clock.t, self.slope());
    }

    fn record(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t: &T,
        knots: &mut Knots<T>,
    ) -> Piece {
        let at = knots.slopes.len();
        knots.push(t, self.slope());
        if *t != integrator.clock.t {
            // Any point of the step's polynomial serves as its newest knot.
            self.interpolate(integrator, equations, t, Wanted::Derivative, &mut knots.slopes[at..]);
        }
        knots.piece(integrator.order, self.reported(integrator.correction))
    }

    fn reported(&self, correction: f64) -> f64 {
        if self.is_default() { correction * control::ERROR_SHARE } else { correction }
    }

    fn kind(&self) -> super::choice::Method {
        super::choice::Method::Adams
    }

    fn adams(&mut self) -> Option<&mut Self> {
        Some(self)
    }

    #[cfg(feature = "checkpoint")]
    fn snapshot(&self) -> crate::snapshot::Snapshot<'_, T> {
        snapshot::save(self)
    }

    #[cfg(feature = "checkpoint")]
    fn restore(
        &mut self,
        saved: &crate::snapshot::Saved<T>,
        integrator: &Integrator<T>,
        needs: super::Needs,
    ) -> Result<(), crate::snapshot::Unfit> {
        crate::snapshot::same("a step by", super::saved_kind(saved), self.kind())?;
        snapshot::restore(self, saved, integrator, needs)
    }
}
