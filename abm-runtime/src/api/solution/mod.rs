//! What a run returns.

#[cfg(feature = "std")]
mod csv;

use alloc::vec::Vec;

use super::{Error, EventHit};
use crate::driver::{Failure, Status, Step, compiled};
use crate::interpolant::{Pieces, Wanted};
use crate::method::Stats;
use crate::method::choice::Method;
use crate::problem::Names;
use crate::scalar::{Real, with_precision};
use crate::state::State;

/// States at a series of times.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Table<V: State> {
    pub times: Vec<V::Scalar>,
    pub states: Vec<V>,
    /// The declared outputs, row after row.
    pub outputs: Vec<V::Scalar>,
}

impl<V: State> Table<V> {
    pub fn new() -> Self {
        Self { times: Vec::new(), states: Vec::new(), outputs: Vec::new() }
    }
}

/// The result of [`solve`](crate::Solver::solve), with its whole trajectory, or of
/// [`propagate`](crate::Solver::propagate), whose only node is the end.
///
/// ```
/// # use abm_runtime::prelude::*;
/// let spring = |_t: f64, x: &DVector<f64>, a: &mut DVector<f64>| a[0] = -x[0];
/// let solution = Solver::from_acceleration(spring).output_every(0.5).solve(0.0, [0.0, 1.0], 2.0)?;
/// for (t, y) in solution.sample_times().iter().zip(solution.samples()) {
///     assert!((y[0] - t.sin()).abs() < 1e-8);
/// }
/// assert!((solution.derivative_at(0.7)?[0] - f64::cos(0.7)).abs() < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Solution<V: State> {
    /// Never empty.
    pub(crate) nodes: Table<V>,
    pub(crate) pieces: Pieces<V::Scalar>,
    /// `None` unless output times were asked for.
    pub(crate) samples: Option<Table<V>>,
    pub(crate) events: Vec<EventHit<V>>,
    pub(crate) stats: Stats,
    pub(crate) status: Status,
    pub(crate) names: Names,
}

impl<V: State> Solution<V> {
    /// The time at which the run ended.
    pub fn t_end(&self) -> V::Scalar {
        self.nodes.times[self.nodes.times.len() - 1].clone()
    }

    /// The state at [`Solution::t_end`].
    pub fn y_end(&self) -> &V {
        &self.nodes.states[self.nodes.states.len() - 1]
    }

    /// Why the run ended. The partial solution in an error is still [`Status::Running`].
    pub fn status(&self) -> Status {
        self.status
    }

    /// The work done.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The roots found, in the order of the run.
    pub fn events(&self) -> &[EventHit<V>] {
        &self.events
    }

    /// The times of the nodes. That of an event's action stands twice, for before and after.
    pub fn times(&self) -> &[V::Scalar] {
        &self.nodes.times
    }

    /// The states at [`Solution::times`].
    pub fn states(&self) -> &[V] {
        &self.nodes.states
    }

    /// The times asked for with [`output_times`](crate::Solver::output_times) or
    /// [`output_every`](crate::Solver::output_every) that the run reached.
    pub fn sample_times(&self) -> &[V::Scalar] {
        self.samples.as_ref().map_or(&[], |samples| &samples.times)
    }

    /// The states at [`Solution::sample_times`].
    pub fn samples(&self) -> &[V] {
        self.samples.as_ref().map_or(&[], |samples| &samples.states)
    }

    /// Each step's size, order and correction.
    pub fn steps(&self) -> impl Iterator<Item = Step<V::Scalar>> {
        let ends = self.nodes.times.windows(2).zip(&self.pieces.steps[1..]);
        ends.filter(|(_, piece)| piece.order > 0).map(|(times, piece)| Step {
            t: times[1].clone(),
            size: times[1].clone() - times[0].clone(),
            order: piece.order,
            correction: piece.correction,
            method: if piece.rows > 0 { Method::Radau } else { Method::Adams },
        })
    }

    /// The state at any time in the span, to the accuracy of the nodes. At an event's action it is
    /// the state afterwards.
    pub fn at(&self, t: V::Scalar) -> Result<V, Error<V>> {
        self.interpolate(&t, false)
    }

    /// The derivative at any time in the span.
    pub fn derivative_at(&self, t: V::Scalar) -> Result<V, Error<V>> {
        self.interpolate(&t, true)
    }

    fn interpolate(&self, t: &V::Scalar, derivative: bool) -> Result<V, Error<V>> {
        let Table { times, states, .. } = &self.nodes;
        let (first, last) = (&times[0], &times[times.len() - 1]);
        let reached = times.partition_point(|node| if first <= last { node <= t } else { node >= t });
        let on_node = reached > 0 && times[reached - 1] == *t;
        if on_node && !derivative {
            return Ok(states[reached - 1].clone());
        }
        let outside = |note| Failure::outside_span(t, first, last, note).into();
        let node = match self.pieces.steps.iter().rposition(|piece| piece.order > 0) {
            Some(last_step) if on_node => reached.min(last_step),
            Some(_) if (1..times.len()).contains(&reached) => reached,
            Some(_) => return Err(outside("")),
            None => return Err(outside("; no steps were kept (`solve` keeps them)")),
        };
        let mut out = states[node].clone();
        let ends = [states[node - 1].components(), states[node].components()];
        let (t, wanted) = (with_precision(t, first.precision()), Wanted::exact(derivative));
        (compiled().evaluate)(
            &self.pieces,
            node,
            &t,
            [&times[node - 1], &times[node]],
            ends,
            wanted,
            out.components_mut(),
        );
        Ok(out)
    }
}
