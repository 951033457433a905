//! One step, for every scalar, state and mode: predict, evaluate, correct, evaluate (the paper's
//! equations 5, 10 and 13).

use core::marker::PhantomData;

use super::Adams;
use super::control::{Adaptive, Control, Plan, Rule};
use super::history::{AnyShape, Corrections, Differences, Form, History, Shape, Shaped};
use crate::method::{Clock, Equations, Fault, Integrator, Rejection, Stats, Stepping, evaluate, step_loop};
use crate::problem::{RightHandSide, Storage, Structure, Vector};
use crate::scalar::Real;

/// How often a step corrects and evaluates.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Iteration {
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

impl Iteration {
    /// The default mode's own choice.
    pub const fn default_for(one_evaluation: bool) -> Self {
        let final_evaluation =
            if one_evaluation { FinalEvaluation::Never } else { FinalEvaluation::AsNeeded };
        Self { corrections: 1, final_evaluation }
    }
}

/// The stages of a step, on one state or on the lanes of an ensemble.
pub(super) trait PredictorCorrector {
    /// What ends a try early.
    type Exit;

    fn predict(&mut self);
    fn evaluate(&mut self) -> Result<(), Self::Exit>;
    /// The `first` correction decides whether the step stands, so that a rejection costs one evaluation.
    fn correct(&mut self, first: bool, last: bool) -> Result<(), Self::Exit>;
    /// Whether the rule wants a final evaluation that is optional.
    fn needs_evaluation(&mut self) -> bool;
    /// Takes in the final evaluation.
    fn reevaluated(&mut self) -> Result<(), Self::Exit>;

    /// P(EC)^n, and then E or not.
    #[inline(always)]
    fn attempt(&mut self, Iteration { corrections, final_evaluation }: Iteration) -> Result<(), Self::Exit> {
        self.predict();
        for count in 1..corrections + 1 {
            self.evaluate()?;
            self.correct(count == 1, count == corrections)?;
        }
        let evaluates = match final_evaluation {
            FinalEvaluation::Never => false,
            FinalEvaluation::AsNeeded => self.needs_evaluation(),
            FinalEvaluation::Always => true,
        };
        if evaluates {
            self.evaluate()?;
            self.reevaluated()?;
        }
        Ok(())
    }
}

/// All that the steps of one run work on, with states of the type `V`.
struct Steps<'a, T, V, H: ?Sized, R: ?Sized, E: ?Sized> {
    clock: &'a mut Clock<T>,
    y: &'a mut V,
    trial: &'a mut V,
    stats: &'a mut Stats,
    history: &'a mut H,
    rule: &'a mut R,
    equations: &'a mut E,
    iteration: Iteration,
    until: &'a T,
    /// Of the last accepted step.
    accepted: (&'a mut usize, &'a mut f64),
    plan: Plan,
    /// By the first correction of the step being tried.
    corrections: Corrections,
}

enum Exit {
    Rejected(Rejection),
    Failed(Fault),
}

impl<T, V, H, R, E> PredictorCorrector for Steps<'_, T, V, H, R, E>
where
    T: Real,
    V: Storage<T>,
    H: History<T, V> + ?Sized,
    R: Rule<T> + ?Sized,
    E: RightHandSide<T, V> + ?Sized,
{
    type Exit = Exit;

    #[inline(always)]
    fn predict(&mut self) {
        self.history.predict(self.plan, self.clock, self.y, self.trial);
    }

    #[inline(always)]
    fn evaluate(&mut self) -> Result<(), Exit> {
        self.stats.evaluations += 1;
        match evaluate(self.equations, self.clock, None, self.trial, self.history.slope()) {
            Ok(true) => Ok(()),
            Ok(false) => Err(Exit::Rejected(Rejection::OutsideDomain)),
            Err(fault) => Err(Exit::Failed(fault)),
        }
    }

    #[inline(always)]
    fn correct(&mut self, first: bool, last: bool) -> Result<(), Exit> {
        let plan = Plan { compare_orders: self.plan.compare_orders && first, ..self.plan };
        let found = self.history.correct(plan, self.clock, self.y, self.trial, last);
        let found = found.over(self.equations.ranks());
        if !found.finite {
            return Err(Exit::Rejected(Rejection::NotFinite));
        }
        if first {
            self.corrections = found;
            if !self.rule.accepts(&found) && !self.clock.unchecked {
                return Err(Exit::Rejected(Rejection::Inaccurate));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn needs_evaluation(&mut self) -> bool {
        !self.rule.skips_final_evaluation() || self.clock.landing
    }

    #[inline(always)]
    fn reevaluated(&mut self) -> Result<(), Exit> {
        let mut ranks = self.equations.ranks();
        let [change] = ranks.maximum([self.history.reevaluated().unwrap_or(f64::INFINITY)]);
        if change == f64::INFINITY {
            return Err(Exit::Rejected(Rejection::NotFinite));
        }
        if self.rule.iteration_dominates(change, &self.corrections) && self.corrections.higher.is_finite() {
            [self.corrections.higher] = ranks.maximum([self.history.higher_correction(self.plan)]);
        }
        self.rule.note_iteration(change, &self.corrections);
        Ok(())
    }
}

impl<T, V, H, R, E> Stepping for Steps<'_, T, V, H, R, E>
where
    T: Real,
    V: Storage<T>,
    H: History<T, V> + ?Sized,
    R: Rule<T> + ?Sized,
    E: RightHandSide<T, V> + ?Sized,
{
    type Fault = Fault;

    #[inline(always)]
    fn try_step(&mut self) -> Result<bool, Fault> {
        (self.plan, self.corrections) = (self.rule.plan(self.clock)?, Corrections::UNKNOWN);
        match self.attempt(self.iteration) {
            Ok(()) => Ok(true),
            Err(Exit::Failed(fault)) => Err(fault),
            Err(Exit::Rejected(rejection)) => {
                self.stats.rejections += 1;
                self.history.discard(rejection != Rejection::Inaccurate);
                self.rule.rejected(rejection, self.corrections, self.clock).map(|()| false)
            }
        }
    }

    #[inline(always)]
    fn accept(&mut self) -> bool {
        self.rule.accepted(self.corrections, self.clock);
        self.history.commit(self.plan, self.clock);
        core::mem::swap(self.y, self.trial);
        self.clock.advance();
        self.stats.count_step(self.plan.order);
        (*self.accepted.0, *self.accepted.1) = (self.plan.order, self.corrections.same);
        self.clock.precedes(&self.clock.t, self.until) & self.rule.goes_on()
    }
}

/// Takes steps with the fastest code that applies.
pub(super) fn take_steps<T: Real>(
    adams: &mut Adams<T>,
    integrator: &mut Integrator<T>,
    equations: &mut dyn Equations<T>,
    most: usize,
    until: &T,
) -> Result<(), Fault> {
    let history: &mut dyn History<T, Vector<T>> = match &mut adams.history {
        Form::Differences(history, slope) => {
            if let Control::Adaptive(rule) = &mut adams.control
                && adams.settings.specialised
                && let Some(outcome) =
                    equations.take_inlined_steps(Inlined { integrator, history, slope, rule, most, until })
            {
                return outcome;
            }
            &mut Shaped { history, slope, shape: PhantomData::<AnyShape> }
        }
        Form::Ring(history) => history,
    };
    let Integrator { clock, y, trial, stats, order, correction } = integrator;
    let mut steps = Steps {
        clock,
        y,
        trial,
        stats,
        history,
        rule: adams.control.rule(),
        equations,
        iteration: adams.settings.iteration,
        until,
        accepted: (order, correction),
        plan: Plan::default(),
        corrections: Corrections::UNKNOWN,
    };
    step_loop(&mut steps, most)
}

/// A right-hand side whose types and structure are known when the step is compiled.
pub(crate) trait Specialised<T>: RightHandSide<T, Self::State> {
    type State: Storage<T>;
    const STRUCTURE: Structure;
    const ONE_EVALUATION: bool;
    const DECLARED: bool;
}

struct ShapeOf<E>(PhantomData<E>);

impl<T, E: Specialised<T>> Shape for ShapeOf<(T, E)> {
    const STRUCTURE: Option<Structure> = Some(E::STRUCTURE);
    const OPAQUE: bool = !E::DECLARED;
}

/// Steps of the default mode, waiting for a [`Specialised`] right-hand side.
pub(crate) struct Inlined<'a, T: Real> {
    integrator: &'a mut Integrator<T>,
    history: &'a mut Differences<T>,
    slope: &'a mut Vector<T>,
    rule: &'a mut Adaptive,
    most: usize,
    until: &'a T,
}

impl<T: Real> Inlined<'_, T> {
    /// The only numerical code that is compiled for each system.
    #[inline]
    pub fn run<E: Specialised<T>>(self, equations: &mut E) -> Result<(), Fault> {
        let Integrator { clock, y, trial, stats, order, correction } = self.integrator;
        let (y, trial, slope) = (y.typed_mut(), trial.typed_mut(), self.slope.typed_mut());
        let rest = (order, correction, self.most, self.until);
        run_inlined(clock, y, trial, slope, stats, self.history, self.rule, equations, rest)
    }
}

// A development build gains less from the second copy than it costs to compile.
#[cfg_attr(not(debug_assertions), multiversion::multiversion(targets("x86_64+avx+avx2")))]
#[allow(
    clippy::too_many_arguments,
    reason = "the optimiser knows of arguments alone that they do not overlap"
)]
fn run_inlined<T: Real, E: Specialised<T>>(
    clock: &mut Clock<T>,
    y: &mut E::State,
    trial: &mut E::State,
    slope: &mut E::State,
    stats: &mut Stats,
    history: &mut Differences<T>,
    rule: &mut Adaptive,
    equations: &mut E,
    rest: (&mut usize, &mut f64, usize, &T),
) -> Result<(), Fault> {
    let (order, correction, most, until) = rest;
    let mut steps = Steps {
        clock,
        y,
        trial,
        stats,
        history: &mut Shaped { history, slope, shape: PhantomData::<ShapeOf<(T, E)>> },
        rule,
        equations,
        iteration: const { Iteration::default_for(E::ONE_EVALUATION) },
        until,
        accepted: (order, correction),
        plan: Plan::default(),
        corrections: Corrections::UNKNOWN,
    };
    step_loop(&mut steps, most)
}
