//! Adams, and Radau for as long as that is cheaper.
//!
//! Adams's second evaluation shows for nothing when stability may hold the step. Radau is then tried
//! once, at a step where it would clearly pay, so a switch is never made on a guess and a refusal
//! leaves Adams as it was. The way back is by an estimate of the steps that Adams would need.
//! Costs are counted in steps of Adams.

#[cfg(feature = "checkpoint")]
mod snapshot;

use alloc::boxed::Box;
use alloc::vec::Vec;

use num_traits::Float;

use super::adams::{Adams, HIGHEST_STIFF_ORDER};
use super::radau::{self, Obstacle, Outlook, Radau};
use super::{Equations, Fault, Integrator, Method, Rejection, choice};
use crate::interpolant::{Knots, Piece, Wanted};
use crate::scalar::Real;
#[cfg(feature = "checkpoint")]
use crate::snapshot::{Saved, Snapshot, Unfit};

/// The strained steps before a first look, and between looks that find nothing.
const LEAST_PATIENCE: u32 = 3;
const MOST_PATIENCE: u32 = 48;
/// A solution that moves less than this share of what Adams's order allows is not what holds the step.
const SLOW: f64 = 0.06;
/// In tolerances, how far error alone moves a fast mode in a step at the limit of stability.
const NOISE: f64 = 45.0;
/// Stability is in question from this share of the longest stable step.
const NEAR_LIMIT: f64 = 0.3;
/// Trials that fail come to cost no more than one part in so many of the run.
const TRIAL_SHARE: f64 = 32.0;
/// Radau's steps between two comparisons.
const REVIEW_INTERVAL: usize = 2;
/// What Adams must have promised to save before it takes over again. It starts at order 1.
const RETURN_COST: f64 = 15.0;
/// What setting Radau up costs besides its Jacobian.
const SET_UP_COST: f64 = 30.0;
/// How many times its cost Radau's first step must save. That step comes where stiffness is at its
/// greatest, and the steps that end a stiff stretch lose what a narrow gain would win.
const TRIAL_GAIN: f64 = 4.0;
/// From so many steps of Adams on, that loss counts for ever less.
const LONG_STRETCH: f64 = 256.0;
/// How many times its set-up Radau must be able to save in the rest of the run.
const LEAST_GAIN: f64 = 3.0;

/// Adams starts with steps about this many times shorter than Radau's, and t must resolve them.
const START_UP_RANGE: f64 = 1e4;

pub(crate) struct Auto<T: Real> {
    adams: Adams<T>,
    settings: radau::Settings<T>,
    /// Only while it takes the steps.
    radau: Option<Box<Radau<T>>>,
    /// Adams's patience after the last look.
    patience: u32,
    /// No trial comes before this step.
    next_trial: usize,
    /// Trials in a row that came to nothing, and returns to Adams that did not last.
    refusals: u32,
    regrets: u32,
    /// The step at which the method in use took over.
    since: usize,
    /// Radau's since the last comparison.
    rejections: usize,
    /// What Adams would have saved of late.
    savings: f64,
    /// What stopped Radau the last time.
    obstacle: Option<Obstacle>,
    /// The derivative from which Adams took over, until its first step is past.
    first_slope: Vec<T>,
}

impl<T: Real> Auto<T> {
    pub fn new(mut adams: Adams<T>, settings: radau::Settings<T>, integrator: &Integrator<T>) -> Self {
        adams.set_patience(LEAST_PATIENCE);
        let many_digits =
            !T::MACHINE && settings.has_many_digits(integrator.y.len(), integrator.clock.bits());
        Self {
            adams,
            radau: many_digits.then(|| Box::new(Radau::new(settings.clone(), integrator))),
            settings,
            patience: LEAST_PATIENCE,
            next_trial: 0,
            refusals: 0,
            regrets: 0,
            since: 0,
            rejections: 0,
            savings: 0.0,
            obstacle: None,
            first_slope: Vec::new(),
        }
    }

    fn active(&self) -> &dyn Method<T> {
        self.radau.as_deref().map_or(&self.adams, |radau| radau)
    }

    fn active_mut(&mut self) -> &mut dyn Method<T> {
        self.radau.as_deref_mut().map_or(&mut self.adams, |radau| radau)
    }

    /// Whether the solution moves far less in a step than accuracy would allow at Adams's order.
    fn is_slow(&self, Integrator { clock, y, order, .. }: &Integrator<T>) -> bool {
        let (slope, bits) = (self.adams.slope(), clock.bits());
        let order = (*order).max(3) as f64;
        // In tolerances. It may be past the range of `f64`.
        let mut most = T::from_f64(self.settings.accuracy(bits) * order / (order + 1.0), bits).exp2();
        most.mul_f64(SLOW);
        most.max_in(&T::from_f64(NOISE, bits));
        self.settings.tolerances.all_below(y, slope, &(most / clock.step.clone().abs()))
    }

    /// Whether a step so many times as long as the next fits within the limits.
    fn has_room(Integrator { clock, .. }: &Integrator<T>, times: f64) -> bool {
        let mut step = clock.proposed.clone();
        step.mul_f64(times);
        step < clock.limits.max && step < clock.cap && step < (clock.target.clone() - clock.t.clone()).abs()
    }

    /// Puts off the next trial, the longer the more of them have failed.
    fn refuse(&mut self, integrator: &Integrator<T>, cost: f64, fault: Option<Fault>) {
        let wait = cost * Float::exp2(2.0 * f64::from(self.refusals) - 0.5).min(TRIAL_SHARE);
        self.next_trial = integrator.stats.steps.saturating_add(wait as usize);
        self.refusals = (self.refusals + 1).min(64);
        self.obstacle = if let Some(Fault::Implicit(obstacle)) = fault { Some(obstacle) } else { None };
    }

    /// Adams has run out of patience. Returns whether Radau has taken a step.
    #[cold]
    fn look(&mut self, integrator: &mut Integrator<T>, equations: &mut dyn Equations<T>) -> bool {
        let evaluations = match self.settings.jacobian_cost(integrator.y.len()) {
            Ok(evaluations) => evaluations,
            Err(size) => {
                (self.obstacle, self.patience) = (Some(Obstacle::TooLarge(size.0)), MOST_PATIENCE);
                self.adams.set_patience(self.patience);
                return false;
            }
        };
        let (steps, is_suspect) =
            (integrator.stats.steps, Self::has_room(integrator, 4.0) && self.is_slow(integrator));
        self.patience = if is_suspect {
            LEAST_PATIENCE
        } else {
            (self.patience + 1 + self.patience / 4).min(MOST_PATIENCE)
        };
        self.adams.set_patience(self.patience);
        if !is_suspect || steps < self.next_trial {
            return false;
        }
        // Adams first spends about what a trial will cost, so that a short run never pays for one.
        let remaining = integrator.clock.steps_to(&integrator.clock.end);
        let may_pay = !T::MACHINE || remaining > LEAST_GAIN * (SET_UP_COST + evaluations);
        may_pay
            && steps as f64 >= SET_UP_COST + evaluations
            && self.trial(integrator, equations, 4.0 + evaluations)
    }

    fn trial(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        survey_cost: f64,
    ) -> bool {
        let (clock, mut radau) =
            (integrator.clock.clone(), Box::new(Radau::new(self.settings.clone(), integrator)));
        let stretch = (integrator.stats.steps - self.since) as f64;
        let gain = (TRIAL_GAIN * LONG_STRETCH / stretch).clamp(1.0, TRIAL_GAIN);
        let (cost, fault) = match radau.survey(integrator, equations, self.adams.slope()) {
            Err(fault) => (survey_cost * TRIAL_SHARE, Some(fault)),
            Ok(Outlook { stiffness, .. }) if stiffness * clock.proposed.to_f64() < NEAR_LIMIT => {
                (2.0 * survey_cost, None)
            }
            Ok(Outlook { cost, .. }) if !Self::has_room(integrator, gain * cost) => {
                (survey_cost.max(cost), None)
            }
            Ok(Outlook { cost, .. }) => {
                integrator.clock.proposed.mul_f64(gain * cost);
                match radau.try_once(integrator, equations) {
                    Ok(()) => {
                        self.hand_to_radau(radau, integrator);
                        return true;
                    }
                    Err(fault) => (cost + survey_cost, Some(fault)),
                }
            }
        };
        integrator.clock = clock;
        self.refuse(integrator, cost, fault);
        false
    }

    fn hand_to_radau(&mut self, radau: Box<Radau<T>>, integrator: &mut Integrator<T>) {
        let steps = integrator.stats.steps;
        let was_brief = integrator.stats.switches > 0
            && ((steps - self.since) as f64) < LONG_STRETCH * self.return_cost();
        self.regrets = if was_brief { (self.regrets + 1).min(16) } else { self.regrets.saturating_sub(1) };
        (self.radau, self.since, self.savings, self.obstacle) = (Some(radau), steps, 0.0, None);
        integrator.stats.switches += 1;
    }

    fn hand_to_adams(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
    ) -> Result<(), Fault> {
        (self.radau, self.since, self.patience) = (None, integrator.stats.steps, LEAST_PATIENCE);
        integrator.stats.switches += 1;
        self.adams.set_patience(LEAST_PATIENCE);
        self.adams.restart(integrator, equations, &integrator.clock.just_after())?;
        self.first_slope = self.adams.slope().to_vec();
        Ok(())
    }

    /// Whether Adams would have saved enough over Radau's last steps.
    fn review(&mut self, Integrator { clock, .. }: &Integrator<T>, outlook: Outlook) -> bool {
        let step = Float::abs(clock.step.to_f64());
        let is_limited = clock.proposed > clock.limits.max || clock.capped;
        let accurate = if is_limited { outlook.stride / 8.0 } else { outlook.stride };
        let steps = accurate.max(step * outlook.stiffness).max(1.0);
        let tries = (REVIEW_INTERVAL + core::mem::take(&mut self.rejections)) as f64;
        self.savings = (self.savings + tries * outlook.cost - REVIEW_INTERVAL as f64 * steps).max(0.0);
        let can_start = clock.steps_in(&clock.t) * clock.resolution.to_f64() < 1.0 / START_UP_RANGE;
        can_start && self.savings > self.return_cost() * (outlook.cost / RETURN_COST).max(1.0)
    }

    fn return_cost(&self) -> f64 {
        RETURN_COST * f64::from(1 << self.regrets)
    }

    /// Adams has no step left, which may be because t cannot resolve a stable one, or one of low order.
    #[cold]
    fn rescue(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        rejection: Rejection,
        until: &T,
    ) -> bool {
        if self.settings.jacobian_cost(integrator.y.len()).is_err() {
            return false;
        }
        let (clock, mut radau) =
            (integrator.clock.clone(), Box::new(Radau::new(self.settings.clone(), integrator)));
        let shortest = integrator.clock.resolvable().to_f64().max(clock.limits.min.to_f64());
        let was_stiff = integrator.stats.switches > 0 && rejection == Rejection::Inaccurate;
        let is_saved = radau.restart(integrator, equations, &integrator.clock.just_after()).is_ok() && {
            let slope = radau.slope().to_vec();
            radau
                .survey(integrator, equations, &slope)
                .is_ok_and(|outlook| was_stiff || outlook.stiffness * shortest > radau::LEAST_DECAY)
                && radau.take_steps(integrator, equations, 1, until).is_ok()
        };
        if is_saved {
            self.hand_to_radau(radau, integrator);
        } else {
            integrator.clock = clock;
        }
        is_saved
    }

    /// Returns whether Radau still takes the steps. If not, it has taken none that the driver must see.
    fn take_radau_steps(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        most: usize,
        until: &T,
    ) -> bool {
        let Some(radau) = &mut self.radau else { return false };
        let taken = integrator.stats.steps.saturating_sub(self.since);
        if taken > 0 && taken.is_multiple_of(REVIEW_INTERVAL) {
            let outlook = radau.outlook();
            if self.review(integrator, outlook) {
                self.refusals = 0;
                return false;
            }
        }
        let (most, Some(radau)) = (most.min(REVIEW_INTERVAL - taken % REVIEW_INTERVAL), &mut self.radau)
        else {
            return false;
        };
        let (before, rejections) = (integrator.stats.steps, integrator.stats.rejections);
        let Err(fault) = radau.take_steps(integrator, equations, most, until) else {
            self.rejections += integrator.stats.rejections - rejections;
            return true;
        };
        // If the fault is the problem's own, Adams meets it too, and reports it.
        let cost = radau.outlook().cost;
        self.refusals =
            if taken + integrator.stats.steps - before > 2 * REVIEW_INTERVAL { 0 } else { self.refusals };
        self.refuse(integrator, 4.0 * cost, Some(fault));
        false
    }
}

impl<T: Real> Method<T> for Auto<T> {
    fn restart(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t: &T,
    ) -> Result<(), Fault> {
        self.first_slope.clear();
        if self.radau.is_none() {
            self.adams.set_patience(self.patience);
        }
        self.active_mut().restart(integrator, equations, t)
    }

    fn take_steps(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        most: usize,
        until: &T,
    ) -> Result<(), Fault> {
        let last = integrator.stats.steps + most;
        self.first_slope.clear();
        if self.radau.is_some() {
            if self.take_radau_steps(integrator, equations, most, until) {
                return Ok(());
            }
            self.hand_to_adams(integrator, equations)?;
        } else if self.adams.patience() == 0 && self.look(integrator, equations) {
            return Ok(());
        }
        match self.adams.take_steps(integrator, equations, last - integrator.stats.steps, until) {
            Err(Fault::AtSmallestStep(rejection)) if self.rescue(integrator, equations, rejection, until) => {
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn inspect(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
    ) -> Result<(), Fault> {
        if self.radau.is_some() {
            return Ok(());
        }
        // Without a second evaluation, or at a high order in big floats, no step counts as strained.
        if integrator.order <= HIGHEST_STIFF_ORDER || !T::MACHINE {
            self.adams.set_patience(0);
        }
        // The run is too stiff to finish only if Radau cannot take it over.
        if self.obstacle.is_some() {
            return self.adams.inspect(integrator, equations);
        }
        self.adams.adjust_margin(integrator, equations.ranks());
        Ok(())
    }

    fn slope(&self) -> &[T] {
        self.active().slope()
    }

    fn failed_slope(&self, rejection: Rejection) -> &[T] {
        self.active().failed_slope(rejection)
    }

    fn interpolate(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t: &T,
        wanted: Wanted,
        out: &mut [T],
    ) {
        self.active_mut().interpolate(integrator, equations, t, wanted, out);
    }

    fn record_start(&self, integrator: &Integrator<T>, knots: &mut Knots<T>) {
        self.active().record_start(integrator, knots);
    }

    fn record(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t: &T,
        knots: &mut Knots<T>,
    ) -> Piece {
        if self.radau.is_none() && !self.first_slope.is_empty() {
            knots.push(&integrator.clock.previous, &core::mem::take(&mut self.first_slope));
        }
        self.active_mut().record(integrator, equations, t, knots)
    }

    fn reported(&self, correction: f64) -> f64 {
        self.active().reported(correction)
    }

    fn kind(&self) -> choice::Method {
        self.active().kind()
    }

    fn obstacle(&self) -> Option<Obstacle> {
        self.obstacle
    }

    fn adams(&mut self) -> Option<&mut Adams<T>> {
        self.radau.is_none().then_some(&mut self.adams)
    }

    #[cfg(feature = "checkpoint")]
    fn snapshot(&self) -> Snapshot<'_, T> {
        self.save()
    }

    #[cfg(feature = "checkpoint")]
    fn restore(
        &mut self,
        saved: &Saved<T>,
        integrator: &Integrator<T>,
        needs: super::Needs,
    ) -> Result<(), Unfit> {
        self.load(saved, integrator, needs)
    }
}
