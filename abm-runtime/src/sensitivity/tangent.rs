//! A system evaluated in dual numbers, at a point of the extended state.

use alloc::vec;
use alloc::vec::Vec;

use nalgebra::DVector;

use super::columns::{Columns, Input};
use crate::scalar::{Branch, Dual, Real};
use crate::system::Differentiable;

pub(super) struct Tangent<S: Differentiable> {
    pub columns: Columns,
    workspace: S::DualWorkspace,
    t: Dual<S::Scalar>,
    y: Vec<Dual<S::Scalar>>,
    rates: Vec<Dual<S::Scalar>>,
}

impl<T: Real, S: Differentiable<Scalar = T>> Tangent<S> {
    /// With one direction for each column.
    pub fn new(system: &S, columns: &Columns, bits: u32) -> Self {
        Self::with_directions(system, columns, columns.count(), bits)
    }

    /// With a last direction, forward in time along the solution.
    pub fn along_flow(system: &S, columns: &Columns, bits: u32) -> Self {
        let mut tangent = Self::with_directions(system, columns, columns.count() + 1, bits);
        tangent.t.slopes()[columns.count()].set_f64(1.0);
        tangent
    }

    fn with_directions(system: &S, columns: &Columns, directions: usize, bits: u32) -> Self {
        let zero = Dual::zero(directions, bits);
        let mut parameters = zero.seeded(&system.parameter_values(), None);
        for (column, input) in columns.inputs.iter().enumerate() {
            if let &Input::Parameter(parameter) = input {
                parameters[parameter].slopes()[column].set_f64(1.0);
            }
        }
        Self {
            columns: columns.clone(),
            workspace: system.dual_workspace(&parameters, &zero),
            y: vec![zero.clone(); columns.rows()],
            rates: vec![zero.clone(); columns.rows()],
            t: zero,
        }
    }

    fn load(&mut self, t: &T, extended: &DVector<T>) {
        let (columns, extended) = (&self.columns, extended.as_slice());
        self.t.value.set(t);
        for (row, y) in self.y.iter_mut().enumerate() {
            y.value.set(&extended[columns.value(row)]);
            for (column, slope) in y.slopes()[..columns.count()].iter_mut().enumerate() {
                slope.set(&extended[columns.derivative(row, column)]);
            }
        }
    }

    fn evaluate(&mut self) {
        S::dual_derivative(&mut self.workspace, &self.t, &self.y, &mut self.rates);
    }

    /// The right-hand side of the extended system.
    pub fn derivative(&mut self, t: &T, extended: &DVector<T>, out: &mut DVector<T>) {
        self.load(t, extended);
        self.evaluate();
        let (columns, out) = (&self.columns, out.as_mut_slice());
        for (row, rate) in self.rates.iter_mut().enumerate() {
            out[columns.value(row)].set(&rate.value);
            for (column, slope) in rate.slopes()[..columns.count()].iter().enumerate() {
                out[columns.derivative(row, column)].set(slope);
            }
        }
    }

    /// Points the last direction along the solution at this point, and returns the rates there.
    pub fn follow_flow(&mut self, t: &T, extended: &DVector<T>) -> Vec<T> {
        self.load(t, extended);
        self.evaluate();
        for (y, rate) in self.y.iter_mut().zip(&self.rates) {
            y.slopes()[self.columns.count()].set(&rate.value);
        }
        self.rates.iter().map(|rate| rate.value.clone()).collect()
    }

    /// The function of an `event` line, at the last point given.
    pub fn event(&mut self, index: usize) -> Dual<T> {
        let mut value = self.t.clone();
        S::dual_event(&mut self.workspace, index, &self.t, &self.y, &mut value);
        value
    }

    /// The branches that the right-hand side takes, at the last point given.
    pub fn branches(&mut self) -> Vec<Branch<T>> {
        *self.workspace.as_mut() = Some(Vec::new());
        self.evaluate();
        self.workspace.as_mut().take().unwrap_or_default()
    }

    /// Which way each branch goes at this point.
    pub fn outcomes(&mut self, t: &T, extended: &DVector<T>) -> Vec<f64> {
        self.load(t, extended);
        self.branches().iter().map(|branch| branch.outcome).collect()
    }
}

/// How the root of a function g moves with each column: dτ/dθ = −(∂g/∂θ) / (dg/dt). `slopes` holds
/// each ∂g/∂θ, then dg/dt. `None` where the root has no finite derivative.
pub(super) fn time_shifts<T: Real>(slopes: &[T]) -> Option<Vec<T>> {
    let (speed, by_column) = slopes.split_last()?;
    let zero = speed.ratio(0, 1);
    let shift = |slope: &T| if *slope == zero { zero.clone() } else { -slope.clone() / speed.clone() };
    let shifts: Vec<T> = by_column.iter().map(shift).collect();
    shifts.iter().all(T::is_finite).then_some(shifts)
}
