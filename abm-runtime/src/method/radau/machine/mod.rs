//! Radau IIA in machine floats, with 3, 5 or 7 stages, by the simplified Newton iteration of Hairer and
//! Wanner, Solving Ordinary Differential Equations II, IV.8.

mod collocation;
mod control;
#[cfg(feature = "checkpoint")]
mod snapshot;

use alloc::vec;
use alloc::vec::Vec;
use core::any::Any;

use num_traits::Float;

use super::costs::Costs;
use super::evaluator::{Evaluator, Exit};
use super::scheme::{Accepted, Outlook, Scheme};
use super::{Obstacle, Settings};
use crate::coefficients::radau::Tableau;
use crate::interpolant::Collocated;
use crate::linear::{Lanes, Ordering, Shifted, Singular, Sparse};
use crate::method::{Clock, Rejection};
use crate::scalar::{Real, epsilon, zero};
use collocation::Collocation;
use control::{Control, Iterations};

const MOST_ITERATIONS: usize = 10;
/// After so many failures of one step, nothing is taken from the last step's polynomial.
const DOUBTFUL_FAILURES: u32 = 3;
/// About the largest h lambda that Adams keeps up, on the negative axis.
const ADAMS_STABILITY: f64 = 1.0;
/// A component that rightly turns negative may take another with it, and so on for this many rounds.
const MOST_RELEASES: usize = 3;
/// The least h lambda of a decay that t cannot resolve, and how many times 1 / lambda it takes to die out.
pub(crate) const LEAST_DECAY: f64 = 0.02;
const DECAYS: f64 = 50.0;
/// Factors serve a step that differs from theirs by this share, which rounding of t may cause.
const SAME_STEP: f64 = 1e-4;

/// How far the Jacobian can be trusted.
#[derive(Clone, Copy, PartialEq)]
enum Age {
    /// It must be evaluated before the next try.
    Stale,
    /// It comes from an earlier step.
    Old,
    /// It was evaluated within a try of this step.
    Predicted,
    /// It was evaluated at the start of this step, so no other would be safer.
    AtStart,
}

pub(super) struct Machine<T> {
    collocation: Collocation,
    control: Control,
    jacobian: Sparse,
    age: Age,
    ordering: Ordering,
    factors: Shifted,
    /// The stages and the step that the factors belong to.
    factored: Option<(usize, f64)>,
    costs: Costs,
    /// A state and its derivative, where `T` is not `f64`.
    narrow: Vec<T>,
    /// The Jacobian's spectral radius, once it is known, and room to find it.
    radius: Option<f64>,
    space: Vec<f64>,
}

impl<T: Real> Machine<T> {
    pub fn new(settings: &Settings<T>, len: usize, bits: u32) -> Self {
        let (relative, absolute) = (&settings.tolerances.relative, &settings.tolerances.absolute);
        let tolerances = (0..len).map(|i| (relative.of(i).to_f64(), absolute.of(i).to_f64()));
        Self {
            collocation: Collocation::new(tolerances, epsilon::<T>(bits).to_f64()),
            control: Control::new(),
            jacobian: Sparse::default(),
            age: Age::Stale,
            ordering: Ordering::natural(len),
            factors: Shifted::new(),
            factored: None,
            costs: Costs::default(),
            narrow: Vec::new(),
            radius: None,
            space: Vec::new(),
        }
    }

    fn time(evaluator: &Evaluator<T>, node: f64) -> T {
        let clock = &evaluator.clock;
        T::from_f64(clock.t.to_f64() + node * clock.step.to_f64(), 53)
    }

    /// Copies the state of a stage to the start of `narrow`.
    fn narrow_state(&mut self, stage: usize) {
        let state = self.collocation.state(stage);
        self.narrow.resize(2 * state.len(), zero(53));
        self.narrow.iter_mut().zip(state).for_each(|(to, &from)| to.set_f64(from));
    }

    #[inline(always)]
    fn evaluate_stages(&mut self, evaluator: &mut Evaluator<T>) -> Result<(), Exit> {
        let (Tableau { stages, nodes, .. }, len) =
            (self.collocation.tableau, self.collocation.components.len());
        for (stage, &node) in nodes[..*stages].iter().enumerate() {
            let is_last = stage + 1 == *stages;
            let t =
                if is_last { evaluator.clock.evaluation_time().clone() } else { Self::time(evaluator, node) };
            let (Collocation { states, rates, .. }, span) =
                (&mut self.collocation, stage * len..(stage + 1) * len);
            if let Some(states) = (states as &dyn Any).downcast_ref::<Vec<T>>()
                && let Some(rates) = (rates as &mut dyn Any).downcast_mut::<Vec<T>>()
            {
                evaluator.rates(&t, &states[span.clone()], &mut rates[span])?;
            } else {
                self.narrow_state(stage);
                let (state, rates) = self.narrow.split_at_mut(len);
                evaluator.rates(&t, state, rates)?;
                self.collocation.rates[span].iter_mut().zip(rates).for_each(|(to, from)| *to = from.to_f64());
            }
        }
        Ok(())
    }

    /// Within the predicted step the Jacobian is nearer to those of all stages than at its start, and
    /// the iteration converges the faster. After a failure the prediction is in doubt.
    fn renew_jacobian(&mut self, evaluator: &mut Evaluator<T>, y: &[T], failures: u32) -> Result<(), Exit> {
        (self.factored, self.radius, self.age) = (None, None, Age::Stale);
        let within = self.collocation.last.is_some() && failures < DOUBTFUL_FAILURES;
        let Tableau { stages, nodes, .. } = self.collocation.tableau;
        let evaluations = if within {
            self.narrow_state(stages / 2);
            let t = Self::time(evaluator, nodes[stages / 2]);
            evaluator.jacobian(&t, &self.narrow[..y.len()], &mut self.jacobian)?
        } else {
            evaluator.jacobian(&evaluator.clock.just_after(), y, &mut self.jacobian)?
        };
        self.age = if within { Age::Predicted } else { Age::AtStart };
        self.ordering.fit(&self.jacobian);
        self.costs = Costs::new(self.ordering.band, self.jacobian.entries.len(), evaluations);
        Ok(())
    }

    fn factor(&mut self, tableau: &Tableau, step: f64) -> Result<(), Exit> {
        self.factored = None;
        let outcome =
            self.factors.factor(Lanes(tableau.eigenvalues), step, &self.jacobian, &self.ordering)?;
        outcome.map_err(|Singular(column)| Exit::Unsolved(Obstacle::Singular(column)))?;
        self.factored = Some((tableau.stages, step));
        Ok(())
    }

    /// Newton's method. It always measures its rate, since a Jacobian that is far too large makes the
    /// first change look like convergence.
    fn iterate(&mut self, evaluator: &mut Evaluator<T>, step: f64) -> Result<Iterations, Exit> {
        let mut before = f64::INFINITY;
        for count in 1..=MOST_ITERATIONS {
            self.evaluate_stages(evaluator)?;
            let change = self.collocation.correct(step, &self.factors, &self.ordering.places);
            if !change.is_finite() {
                return Err(Exit::NOT_FINITE);
            }
            let rate = change / before;
            before = change;
            if count == 1 {
                self.collocation.keep_residuals();
            }
            if count == 1 && change > 0.0 {
                continue;
            }
            if rate * change <= 1.0 - rate && rate < 0.9 {
                return Ok(Iterations { count, rate });
            }
            if rate < 0.25 {
                continue;
            }
            if self.age != Age::Old && change <= self.collocation.noise() {
                return Ok(Iterations { count, rate: 0.0 });
            }
            // The first rate can mislead: a component may wait an iteration for another to move.
            let hopeless = Float::powi(rate, (MOST_ITERATIONS - count + 1) as i32) * change > 1.0 - rate;
            if hopeless && (count > 2 || rate > 2.0) {
                break;
            }
        }
        Err(Exit::Unsolved(Obstacle::Diverges(self.collocation.most_moved(&self.ordering.places))))
    }

    /// Whether the step is the shortest that t resolves, and lies in a decay that is as fast. Its error dies
    /// out with that decay, long before the next stop.
    #[cold]
    fn is_in_unresolved_transient(&self, clock: &mut Clock<T>) -> bool {
        let (step, components) = (clock.step.to_f64(), &self.collocation.components);
        let is_shortest = clock.proposed.clone() <= *clock.resolvable();
        if !is_shortest || Float::abs(clock.steps_to(&clock.target)) * LEAST_DECAY < DECAYS {
            return false;
        }
        let times_jacobian = |vector: &[f64]| {
            let mut image = vec![0.0; vector.len()];
            self.jacobian.multiply(vector, &mut image);
            image
        };
        let dot = |a: &[f64], b: &[f64]| {
            let scale = |i: usize| components[i].atol + components[i].rtol * Float::abs(components[i].y);
            (0..a.len()).map(|i| (a[i] / scale(i)) * (b[i] / scale(i))).sum::<f64>()
        };
        // Rayleigh quotients of successive derivatives agree on a decay, and swing on an oscillation.
        let mut derivative =
            times_jacobian(&Vec::from_iter(components.iter().map(|component| component.slope)));
        let [first, second] = [(); 2].map(|()| {
            let next = times_jacobian(&derivative);
            let decay = -step * dot(&derivative, &next) / dot(&derivative, &derivative);
            derivative = next;
            decay
        });
        first > LEAST_DECAY && (0.5..2.0).contains(&(second / first))
    }

    /// Error alone can take a component that is below its atol through zero, and from there the equations
    /// of chemistry blow up.
    /// It ends at zero unless the rates there carry it across.
    #[cold]
    fn keep_signs(&mut self, evaluator: &mut Evaluator<T>) -> Result<(), Exit> {
        let (mut held, last) =
            (Vec::from_iter(self.collocation.undershoots()), self.collocation.tableau.stages - 1);
        let t = evaluator.clock.evaluation_time().clone();
        let sense = if evaluator.clock.forward { 1.0 } else { -1.0 };
        for _ in 0..MOST_RELEASES {
            self.narrow_state(last);
            let (state, rates) = self.narrow.split_at_mut(self.collocation.components.len());
            held.iter().for_each(|&i| state[i].set_zero());
            match evaluator.rates(&t, state, rates) {
                Err(Exit::Rejected(..)) => break,
                outcome => outcome?,
            }
            let count = held.len();
            held.retain(|&i| sense * rates[i].to_f64() >= 0.0);
            if held.len() == count || held.is_empty() {
                held.iter().for_each(|&i| self.collocation.end_at_zero(i));
                break;
            }
        }
        Ok(())
    }

    fn solve(&mut self, evaluator: &mut Evaluator<T>, y: &[T], failures: u32) -> Result<Iterations, Exit> {
        let (tableau, step) = (Tableau::of(self.control.stages), evaluator.clock.step.to_f64());
        self.collocation.tableau = tableau;
        let degree = self.collocation.last.map_or(0, |(last, size)| {
            // A high degree runs wild far beyond its step.
            if failures >= DOUBTFUL_FAILURES {
                0
            } else if step / size > 2.0 {
                2
            } else {
                last.stages
            }
        });
        self.collocation.predict(step, degree);
        if self.age == Age::Stale {
            self.renew_jacobian(evaluator, y, failures)?;
        }
        let fits = |(stages, size): (usize, f64)| {
            stages == tableau.stages && Float::abs(step - size) <= SAME_STEP * Float::abs(size)
        };
        if !self.factored.is_some_and(fits) {
            evaluator.stats.factorizations += 1;
            self.factor(tableau, step)?;
        }
        self.iterate(evaluator, step)
    }
}

impl<T: Real> Scheme<T> for Machine<T> {
    fn restart(&mut self, y: &[T], slope: &[T]) {
        for ((component, y), slope) in self.collocation.components.iter_mut().zip(y).zip(slope) {
            (component.y, component.slope) = (y.to_f64(), slope.to_f64());
        }
        self.collocation.last = None;
        self.control = Control::new();
        self.age = Age::Stale;
    }

    fn survey(&mut self, evaluator: &mut Evaluator<T>, y: &[T]) -> Result<(), Exit> {
        let accuracy = evaluator.settings.accuracy(evaluator.clock.bits());
        self.control.stages = if accuracy < 12.0 {
            3
        } else if accuracy < 19.0 {
            5
        } else {
            7
        };
        self.control.iterations.count = 3;
        self.renew_jacobian(evaluator, y, 0)
    }

    fn first_order(&self) -> f64 {
        (self.control.stages + 1) as f64
    }

    fn attempt(&mut self, evaluator: &mut Evaluator<T>, y: &[T], failures: u32) -> Result<(), Exit> {
        let mut iterations = self.solve(evaluator, y, failures);
        let has_stagnated = |this: &Self, iterations: &Result<Iterations, Exit>| {
            iterations.as_ref().is_ok_and(|it| it.count > 1) && this.collocation.has_stagnated()
        };
        let diverges = matches!(iterations, Err(Exit::Unsolved(Obstacle::Diverges(_))));
        if self.age == Age::Old && (diverges || has_stagnated(self, &iterations)) {
            self.age = Age::Stale;
            iterations = self.solve(evaluator, y, failures);
        }
        if self.age == Age::Predicted && has_stagnated(self, &iterations) {
            self.renew_jacobian(evaluator, y, DOUBTFUL_FAILURES)?;
            iterations = self.solve(evaluator, y, failures);
        }
        let iterations = iterations.inspect_err(|_| {
            self.age = if self.age == Age::AtStart { Age::AtStart } else { Age::Stale };
        })?;
        let step = evaluator.clock.step.to_f64();
        let estimates = self.collocation.estimate(step, &self.factors, &self.ordering.places);
        if estimates.defect.is_nan() {
            return Err(Exit::NOT_FINITE);
        }
        let erratic = self.collocation.last.is_none() || failures > 0;
        if let Err(shrink) = self.control.judge(estimates, iterations, erratic)
            && !evaluator.clock.unchecked
            && !self.is_in_unresolved_transient(evaluator.clock)
        {
            if self.age != Age::AtStart && iterations.want_jacobian(&self.costs, true) {
                self.age = Age::Stale;
            }
            return Err(Exit::Rejected(Rejection::Inaccurate, shrink));
        }
        if self.collocation.undershoots().next().is_some() { self.keep_signs(evaluator) } else { Ok(()) }
    }

    fn commit(&mut self, step: &T, failures: u32, y: &mut [T], slope: &mut [T]) -> Accepted {
        let (step, stages) = (step.to_f64(), self.collocation.tableau.stages);
        self.collocation.commit(step);
        for ((component, y), slope) in self.collocation.components.iter_mut().zip(y).zip(slope) {
            y.set_f64(component.y + component.chord());
            slope.set_f64(component.slope);
            component.y = y.to_f64();
        }
        let (growth, renew) = self.control.accepted(step, failures, &self.costs);
        self.age = if renew { Age::Stale } else { Age::Old };
        Accepted { order: 2 * stages - 1, error: self.control.error, growth }
    }

    fn polynomial(&mut self, _: Option<&mut Evaluator<T>>, _: &[T], out: &mut Collocated<T>) {
        let tableau = self.collocation.last.map_or(self.collocation.tableau, |(last, _)| last);
        let (components, narrow) = (&self.collocation.components, |value: f64| T::from_f64(value, 53));
        out.nodes.clear();
        out.nodes.extend(tableau.descending[..=tableau.stages].iter().map(|&node| narrow(node)));
        out.rows.clear();
        out.rows.extend(components.iter().map(|component| narrow(component.y)));
        for order in 0..tableau.stages {
            out.rows.extend(components.iter().map(|component| narrow(component.differences[order])));
        }
    }

    fn tried_slope(&self, slope: &mut [T]) {
        let used = &self.collocation.rates[..self.collocation.tableau.stages * slope.len()];
        let mut stages = used.chunks_exact(slope.len());
        if let Some(rates) = stages.find(|rates| rates.iter().any(|rate| !rate.is_finite())) {
            slope.iter_mut().zip(rates).for_each(|(to, &from)| to.set_f64(from));
        }
    }

    fn outlook(&mut self) -> Outlook {
        let len = self.collocation.components.len();
        let radius = *self.radius.get_or_insert_with(|| self.jacobian.spectral_radius(len, &mut self.space));
        let Control { stages, iterations, .. } = self.control;
        let cost = self.costs.step(stages, iterations.count as f64) / self.costs.adams_step();
        Outlook { stiffness: radius / ADAMS_STABILITY, cost, stride: stages as f64 - 1.5 }
    }

    #[cfg(feature = "checkpoint")]
    fn snapshot(&self) -> crate::snapshot::Snapshot<'_, T> {
        snapshot::save(self)
    }

    #[cfg(feature = "checkpoint")]
    fn restore(
        &mut self,
        saved: &crate::snapshot::Saved<T>,
        y: &[T],
        _: &[T],
    ) -> Result<(), crate::snapshot::Unfit> {
        snapshot::restore(self, saved, y)
    }
}
