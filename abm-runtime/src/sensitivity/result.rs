//! From the extended solution to the state's own, and its derivatives.

use alloc::string::String;
use alloc::vec::Vec;

use nalgebra::{DMatrix, DVector};

use super::columns::Columns;
use crate::api::{Error, EventHit, Solution, Table};
use crate::driver::Failure;
use crate::interpolant::{Knots, Pieces};
use crate::problem::{Layout, Structure};
use crate::state::State;
use crate::system::System;

/// A solution with its derivatives, from
/// [`propagate_with_sensitivities`](crate::Solver::propagate_with_sensitivities) or
/// [`solve_with_sensitivities`](crate::Solver::solve_with_sensitivities).
///
/// Each matrix has a row for each component of the state, and the columns in `columns`.
#[derive(Clone, Debug)]
pub struct Sensitivities<V: State> {
    /// The solution itself. An evaluation in its statistics includes all the derivatives.
    pub solution: Solution<V>,
    /// The initial value or parameter that each column is the derivative by.
    pub columns: Vec<String>,
    /// The derivatives of the end state. At a terminal event they include the shift of its time.
    pub y_end: DMatrix<V::Scalar>,
    /// The derivatives of the end time, which are zero unless an event set it.
    pub t_end: DVector<V::Scalar>,
    /// The derivatives of the solution's [samples](Solution::samples).
    pub samples: Vec<DMatrix<V::Scalar>>,
    extended: Solution<DVector<V::Scalar>>,
    layout: Columns,
    /// The derivatives of the outputs at the end, and the outputs that have none.
    outputs: DMatrix<V::Scalar>,
    opaque: &'static [&'static str],
}

impl<V: State> Sensitivities<V> {
    pub(super) fn new(
        solution: Solution<V>,
        extended: Solution<DVector<V::Scalar>>,
        layout: Columns,
        [y_end, outputs]: [DMatrix<V::Scalar>; 2],
        t_end: Vec<V::Scalar>,
        opaque: &'static [&'static str],
    ) -> Self {
        let samples = extended.samples().iter().map(|sample| layout.matrix(sample)).collect();
        Self {
            solution,
            columns: layout.names.clone(),
            y_end,
            t_end: t_end.into(),
            samples,
            extended,
            layout,
            outputs,
            opaque,
        }
    }

    /// An entry of `y_end` or `t_end` by its names, as in `of("r[0]", "mu")` or `of("t", "mu")`.
    /// The result may also be an output, at the end. `None` if there is no such row or column, or if
    /// the output calls a function whose derivative is not known.
    pub fn of(&self, result: &str, by: &str) -> Option<V::Scalar> {
        let find = |names: &[String], name: &str| names.iter().position(|it| *it == name.replace(' ', ""));
        let column = find(&self.columns, by)?;
        if result == self.solution.names.time {
            return Some(self.t_end[column].clone());
        }
        if let Some(row) = find(&self.layout.row_names, result) {
            return Some(self.y_end[(row, column)].clone());
        }
        let row = find(&self.solution.names.outputs.to_vec(), result)?;
        let is_known = !self.opaque.contains(&result.split('[').next()?.trim());
        is_known.then(|| self.outputs[(row, column)].clone())
    }

    /// The derivatives of the state at the fixed time `t`, anywhere that [`Solution::at`] allows.
    pub fn at(&self, t: V::Scalar) -> Result<DMatrix<V::Scalar>, Error<V>> {
        let extended = self.extended.at(t).map_err(retyped)?;
        Ok(self.layout.matrix(&extended))
    }
}

/// Drops the component and the partial solution.
fn retyped<V: State>(error: Error<DVector<V::Scalar>>) -> Error<V> {
    Failure { component: None, ..error.0.failure }.into()
}

impl Columns {
    /// The part of an extended solution that is the state's own. `like` gives its shape.
    pub(super) fn narrow<S: System>(
        &self,
        extended: &Solution<DVector<S::Scalar>>,
        like: &S::State,
    ) -> Solution<S::State> {
        let state = |y: &DVector<S::Scalar>| self.state(y, &mut like.clone()).clone();
        let table = |table: &Table<DVector<S::Scalar>>| Table {
            times: table.times.clone(),
            states: table.states.iter().map(state).collect(),
            outputs: table.outputs.clone(),
        };
        let hit = |hit: &EventHit<DVector<S::Scalar>>| EventHit {
            index: hit.index,
            name: hit.name.clone(),
            t: hit.t.clone(),
            y: state(&hit.y),
            rising: hit.rising,
        };
        let Pieces { steps, knots, layout } = &extended.pieces;
        let slopes = knots.slopes.chunks(self.extended_len());
        let slopes =
            slopes.flat_map(|all| (0..self.rows()).map(|row| all[self.value(row)].clone())).collect();
        let second_order = layout.slots().any(|(_, position)| position.is_some());
        Solution {
            nodes: table(&extended.nodes),
            pieces: Pieces {
                steps: steps.clone(),
                knots: Knots { times: knots.times.clone(), slopes },
                layout: Layout::new(
                    if second_order { S::STRUCTURE } else { Structure::FirstOrder },
                    self.rows(),
                ),
            },
            samples: extended.samples.as_ref().map(table),
            events: extended.events.iter().map(hit).collect(),
            stats: extended.stats.clone(),
            status: extended.status,
            names: self.labels.clone(),
        }
    }

    /// A fault in a derivative is put down to the component that it belongs to.
    pub(super) fn narrow_error<S: System>(
        &self,
        error: Error<DVector<S::Scalar>>,
        like: &S::State,
    ) -> Error<S::State> {
        let partial = error.partial().map(|partial| self.narrow::<S>(partial, like));
        let component = error.component().map(|component| self.arrange(|row, _| row)[component]);
        let mut error = retyped(error);
        (error.0.partial, error.0.failure.component) = (partial, component);
        error
    }
}
