//! A system evaluated in dual numbers, at a point of the extended state.

use alloc::vec;
use alloc::vec::Vec;

use nalgebra::DMatrix;

use super::columns::Columns;
use crate::problem::Extension;
use crate::roots::time_shifts;
use crate::scalar::{Dual, Real, assign};
use crate::system::Differentiable;

pub(super) struct Tangent<S: Differentiable> {
    extension: Extension,
    workspace: S::DualWorkspace,
    t: Dual<S::Scalar>,
    y: Vec<Dual<S::Scalar>>,
    rates: Vec<Dual<S::Scalar>>,
}

/// What an event's block did.
pub(super) struct Reset<T> {
    pub event: usize,
    pub t: T,
    /// The derivatives of its time, if it has any.
    pub shifts: Option<Vec<T>>,
    /// Those of the state after it.
    pub rates: Vec<T>,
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

    fn evaluate(&mut self, t: &T, extended: &[T]) {
        self.t.value.set(t);
        self.extension.load(extended, &mut self.y);
        S::dual_derivative(&mut self.workspace, &self.t, &self.y, &mut self.rates);
    }

    /// The right-hand side of the extended system.
    pub fn derivative(&mut self, t: &T, extended: &[T], out: &mut [T]) {
        self.evaluate(t, extended);
        self.extension.store(&mut self.rates, out);
    }

    /// Points the last direction along the solution at this point, and returns the rates there. Those
    /// are the `held` ones, if the run holds any switch.
    pub fn follow_flow(&mut self, t: &T, extended: &[T], held: Option<Vec<T>>) -> Vec<T> {
        self.evaluate(t, extended);
        let rates = held.unwrap_or_else(|| self.rates.iter().map(|rate| rate.value.clone()).collect());
        for (y, rate) in self.y.iter_mut().zip(&rates) {
            y.slopes()[self.extension.count()].set(rate);
        }
        rates
    }

    /// The derivatives of the time of an `event` line, which fires at the point of [`Self::follow_flow`].
    pub fn shifts(&mut self, event: usize) -> Option<Vec<T>> {
        let (line, mut value) = (S::EVENTS[event], self.t.clone());
        if !line.timed {
            S::dual_event(&mut self.workspace, event, &self.t, &self.y, &mut value);
            return time_shifts(value.slopes());
        }
        let mut times = vec![value; 2 * S::EVENTS.len()];
        S::dual_event_times(&mut self.workspace, &mut times);
        let [mut first, mut period] = [2 * event, 2 * event + 1].map(|at| times[at].clone());
        let mut shifts = first.slopes()[..self.extension.count()].to_vec();
        if line.repeats {
            let count = ((self.t.value.clone() - first.value) / period.value.clone()).round();
            for (shift, slope) in shifts.iter_mut().zip(period.slopes()) {
                shift.add_in(&(count.clone() * slope.clone()));
            }
        }
        Some(shifts)
    }

    /// Carries out the block of an event at the point of [`Self::follow_flow`]. If y jumps to R(t, y, θ)
    /// at the time τ(θ), then S jumps to ∂R/∂y S + ∂R/∂θ + (∂R/∂y f⁻ + ∂R/∂t − f⁺) dτ/dθ.
    pub fn reset(&mut self, event: usize, forward: bool, extended: &mut [T]) -> Reset<T> {
        let (shifts, t, count) = (self.shifts(event), self.t.value.clone(), self.extension.count());
        let mut after = self.y.clone();
        S::dual_reset(&mut self.workspace, event, &self.t, &self.y, &mut after);
        self.extension.store(&mut after, extended);
        // The equations may switch at the same time.
        let mut later = t.clone();
        later.nudge(forward);
        let rates = self.follow_flow(&later, extended, None);
        for (row, (after, rate)) in after.iter_mut().zip(&rates).enumerate() {
            let change = after.slopes()[count].clone() - rate.clone();
            for column in (0..count).filter(|_| change != t.ratio(0, 1)) {
                let shift =
                    shifts.as_ref().map_or(T::from_f64(f64::NAN, t.precision()), |it| it[column].clone());
                extended[self.extension.derivative(row, column)].add_in(&(change.clone() * shift));
            }
        }
        Reset { event, t, shifts, rates }
    }

    /// The derivatives of the outputs, given those of the state and of the time.
    pub fn outputs(
        &mut self,
        len: usize,
        (t, shifts): (&T, &[T]),
        y: &[T],
        slopes: &DMatrix<T>,
    ) -> DMatrix<T> {
        let count = self.extension.count();
        self.t.value.set(t);
        assign(&mut self.t.slopes()[..count], shifts);
        for (row, (dual, value)) in self.y.iter_mut().zip(y).enumerate() {
            dual.value.set(value);
            dual.slopes().iter_mut().zip(slopes.row(row).iter()).for_each(|(to, from)| to.set(from));
        }
        let mut outputs = vec![self.t.clone(); len];
        if len > 0 {
            S::dual_outputs(&mut self.workspace, &self.t, &self.y, &mut outputs);
        }
        DMatrix::from_fn(len, count, |row, column| outputs[row].slopes()[column].clone())
    }
}
