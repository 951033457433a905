//! A system evaluated in dual numbers, at a point of the extended state.

use alloc::vec;
use alloc::vec::Vec;

use nalgebra::DVector;

use super::columns::Columns;
use crate::problem::Extension;
use crate::scalar::{Dual, Real};
use crate::system::Differentiable;

pub(super) struct Tangent<S: Differentiable> {
    extension: Extension,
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
        let parameters = columns.extension.seeded(&zero, &system.parameter_values());
        Self {
            extension: columns.extension.clone(),
            workspace: system.dual_workspace(&parameters, &zero),
            y: vec![zero.clone(); columns.rows()],
            rates: vec![zero.clone(); columns.rows()],
            t: zero,
        }
    }

    fn evaluate(&mut self, t: &T, extended: &DVector<T>) {
        self.t.value.set(t);
        self.extension.load(extended.as_slice(), &mut self.y);
        S::dual_derivative(&mut self.workspace, &self.t, &self.y, &mut self.rates);
    }

    /// The right-hand side of the extended system.
    pub fn derivative(&mut self, t: &T, extended: &DVector<T>, out: &mut DVector<T>) {
        self.evaluate(t, extended);
        self.extension.store(&mut self.rates, out.as_mut_slice());
    }

    /// Points the last direction along the solution at this point, and returns the rates there. Those
    /// are the `held` ones, if the run holds any switch.
    pub fn follow_flow(&mut self, t: &T, extended: &DVector<T>, held: Option<Vec<T>>) -> Vec<T> {
        self.evaluate(t, extended);
        let rates = held.unwrap_or_else(|| self.rates.iter().map(|rate| rate.value.clone()).collect());
        for (y, rate) in self.y.iter_mut().zip(&rates) {
            y.slopes()[self.extension.count()].set(rate);
        }
        rates
    }

    /// The function of an `event` line, at the last point given.
    pub fn event(&mut self, index: usize) -> Dual<T> {
        let mut value = self.t.clone();
        S::dual_event(&mut self.workspace, index, &self.t, &self.y, &mut value);
        value
    }
}
