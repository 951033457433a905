//! What a declared system with switches offers beyond its rates.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::scalar::{Body, Dual, Enclosure, Real};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    /// The whole right-hand side, for its sites on the state.
    Rates,
    /// The parts of it that hold the sites on time alone.
    Forcing,
}

/// Builds the generated code of a part, with these parameters, for each kind of operand.
pub(crate) trait Bodies<T: Real>: Send + Sync {
    fn plain(&self, part: Part, parameters: &[T], zero: &T) -> Option<Body<T>>;
    fn dual(&self, part: Part, parameters: &[Dual<T>], zero: &Dual<T>) -> Option<Body<Dual<T>>>;
    fn enclosed(&self, part: Part, parameters: &[Enclosure], zero: &Enclosure) -> Option<Body<Enclosure>>;
}

/// A copy of a system, as it stands until its parameters next change.
#[doc(hidden)]
pub struct Declaration<T: Real> {
    pub(crate) bodies: Box<dyn Bodies<T>>,
    pub(crate) parameters: Vec<T>,
    /// Present if the run's state holds derivatives too.
    pub(crate) extension: Option<Extension>,
}

/// Where a state and each column of its derivatives lie in an extended state.
#[derive(Clone, Debug)]
pub(crate) struct Extension {
    /// Where each component of the state lies.
    pub places: Arc<[usize]>,
    /// The distance from there to its first derivative, and from each to the next.
    pub stride: usize,
    /// For each column, the parameter that it is the derivative by, unless that is an initial value.
    pub parameters: Arc<[Option<usize>]>,
}

impl Extension {
    pub fn count(&self) -> usize {
        self.parameters.len()
    }

    pub fn rows(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn value(&self, row: usize) -> usize {
        self.places[row]
    }

    #[inline]
    pub fn derivative(&self, row: usize, column: usize) -> usize {
        self.places[row] + (column + 1) * self.stride
    }

    /// The parameters as dual numbers like `zero`, whose first directions are the columns.
    pub fn seeded<T: Real>(&self, zero: &Dual<T>, parameters: &[T]) -> Vec<Dual<T>> {
        let mut parameters = zero.seeded(parameters, None);
        for (column, parameter) in self.parameters.iter().enumerate() {
            if let Some(parameter) = parameter {
                parameters[*parameter].slopes()[column].set_f64(1.0);
            }
        }
        parameters
    }

    pub fn load<T: Real>(&self, extended: &[T], duals: &mut [Dual<T>]) {
        for (row, dual) in duals.iter_mut().enumerate() {
            dual.value.set(&extended[self.value(row)]);
            for (column, slope) in dual.slopes()[..self.count()].iter_mut().enumerate() {
                slope.set(&extended[self.derivative(row, column)]);
            }
        }
    }

    pub fn store<T: Real>(&self, duals: &mut [Dual<T>], extended: &mut [T]) {
        for (row, dual) in duals.iter_mut().enumerate() {
            extended[self.value(row)].set(&dual.value);
            for (column, slope) in dual.slopes()[..self.count()].iter().enumerate() {
                extended[self.derivative(row, column)].set(slope);
            }
        }
    }
}
