//! What a run returns.

#[cfg(feature = "std")]
mod csv;
mod recorder;

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

pub(crate) use recorder::Recorder;

use crate::dense::{Dense, Rows, Wanted};
use crate::error::{Error, ErrorKind};
use crate::events::EventHit;
use crate::history::Layout;
use crate::scalar::{Arithmetic, Real, Scalar, with_precision};
use crate::state::State;

/// The work that a run did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Accepted steps.
    pub steps: usize,
    /// Steps that were tried and taken back.
    pub rejections: usize,
    /// Every call of the right-hand side.
    pub evaluations: usize,
    /// `orders[k]` is the number of accepted steps of order `k`.
    pub orders: Vec<usize>,
}

/// Where a run stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Short of the end of the span.
    Running,
    /// At the end of the span.
    Finished,
    /// At a terminal event.
    Event,
    /// Stopped by an observer or a halting condition.
    Halted,
}

/// One accepted step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step<T> {
    /// Where it ended.
    pub t: T,
    /// Negative in a backward run.
    pub size: T,
    /// The number of past points in the predictor.
    pub order: usize,
    /// In the paper's modes, the largest |corrected - predicted| / |predicted|. In the default
    /// mode, the estimated local error as a share of the tolerance.
    pub correction: f64,
}

/// The names of a system's variables. A closure has only that of time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Names {
    pub time: String,
    pub states: Vec<String>,
    pub outputs: Vec<String>,
    /// The number of rows, if the state is a matrix.
    pub rows: Option<usize>,
    pub complex: bool,
}

impl Names {
    pub fn component(&self, index: usize) -> String {
        let (entry, part) = if self.complex { (index / 2, [".re", ".im"][index % 2]) } else { (index, "") };
        match (self.states.get(entry), self.rows) {
            (Some(name), _) => format!("{name}{part}"),
            (None, Some(rows @ 1..)) => format!("y[{},{}]{part}", entry % rows, entry / rows),
            (None, _) => format!("y[{entry}]{part}"),
        }
    }
}

/// States at a series of times.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Table<V: State> {
    pub times: Vec<V::Scalar>,
    pub states: Vec<V>,
    /// The declared outputs, row after row.
    pub outputs: Vec<V::Scalar>,
}

/// The step that ends at a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Piece {
    /// Zero where no step does: at the start, and after an action.
    pub order: usize,
    pub correction: f64,
    /// The index of its newest derivative. The `order` before it complete its polynomial.
    pub knot: usize,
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
    /// One for each node.
    pub(crate) pieces: Vec<Piece>,
    pub(crate) knot_times: Vec<V::Scalar>,
    /// The derivatives at `knot_times`, one after another.
    pub(crate) knot_slopes: Vec<V::Scalar>,
    /// `None` unless output times were asked for.
    pub(crate) samples: Option<Table<V>>,
    pub(crate) events: Vec<EventHit<V>>,
    pub(crate) stats: Stats,
    pub(crate) status: Status,
    pub(crate) names: Names,
    pub(crate) layout: Layout,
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
        let ends = self.nodes.times.windows(2).zip(&self.pieces[1..]);
        ends.filter(|(_, piece)| piece.order > 0).map(|(times, piece)| Step {
            t: times[1].clone(),
            size: times[1].clone() - times[0].clone(),
            order: piece.order,
            correction: piece.correction,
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
        let node = match self.pieces.iter().rposition(|piece| piece.order > 0) {
            Some(last_step) if on_node => reached.min(last_step),
            Some(_) if (1..times.len()).contains(&reached) => reached,
            Some(_) => return Err(outside_span(t, first, last, "")),
            None => return Err(outside_span(t, first, last, "; no steps were kept (`solve` keeps them)")),
        };
        let Piece { order, knot, .. } = self.pieces[node];
        let (bits, len) = (first.precision(), states[0].components().len());
        let time = |age: usize| &self.knot_times[knot - age];
        let rows = Rows::Values { time: &time, slope: &|age| &self.knot_slopes[(knot - age) * len..][..len] };
        let mut dense = Dense::new(order, bits);
        dense.fit(order, |i, gap: &mut V::Scalar| gap.set_sub(time(0), time(i + 1)));
        let mut out = states[node].clone();
        let ends = [states[node - 1].components(), states[node].components()];
        let t = with_precision(t, bits);
        dense.evaluate(
            &t,
            [&times[node - 1], &times[node]],
            ends,
            &rows,
            &self.layout,
            Wanted::exact(derivative),
            out.components_mut(),
        );
        Ok(out)
    }
}

pub(crate) fn outside_span<V: State>(
    t: &V::Scalar,
    first: &V::Scalar,
    last: &V::Scalar,
    note: &str,
) -> Error<V> {
    let message = format!(
        "no value at {}: the result covers {} to {}{note}",
        t.to_text(),
        first.to_text(),
        last.to_text()
    );
    Error::new(ErrorKind::OutsideSpan, message).at(t, None)
}
