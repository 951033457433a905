//! The equations as a method sees them.

use alloc::boxed::Box;
use alloc::vec::Vec;

use nalgebra::DMatrix;

use super::Switches;
use super::field::Field;
use super::table::Reader;
use crate::method::adams::Inlined;
use crate::method::{Equations, Fault};
use crate::problem::{Feedback, Problem, Ranks, RightHandSide, Vector};
use crate::scalar::{Dual, Real, first_non_finite};

/// Equations whose switches, if any are held, stay in one regime.
pub(crate) struct Held<'a, T: Real> {
    pub(super) field: Option<&'a mut Field<T>>,
    pub(super) equations: &'a mut dyn Equations<T>,
}

impl<'a, T: Real> Held<'a, T> {
    pub fn new(switches: &'a mut Option<Box<Switches<T>>>, equations: &'a mut dyn Equations<T>) -> Self {
        let field = switches.as_mut().filter(|switches| switches.holds).map(|switches| &mut switches.field);
        Self { field, equations }
    }
}

impl<T: Real> RightHandSide<T, Vector<T>> for Held<'_, T> {
    fn rates_in_place(&mut self, t: &T, y: &Vector<T>, dy: &mut Vector<T>) -> Feedback<T> {
        if self.field.is_some() { self.rates(t, y, dy) } else { self.equations.rates_in_place(t, y, dy) }
    }

    fn ranks(&mut self) -> Ranks<'_> {
        self.equations.ranks()
    }
}

impl<T: Real> Problem<T> for Held<'_, T> {
    fn pair_factors(&mut self, len: usize) -> Vec<T> {
        self.equations.pair_factors(len)
    }

    fn rates(&mut self, t: &T, y: &[T], dy: &mut [T]) -> Feedback<T> {
        let Some(field) = &mut self.field else { return self.equations.rates(t, y, dy) };
        field.rates(t, y, dy);
        // The method has counted one.
        field.code.evaluations = field.code.evaluations.saturating_sub(1);
        if first_non_finite(dy).is_none() {
            return Feedback::Continue;
        }
        // The system itself may know why, as when a table is read outside its range.
        field.code.evaluations += 1;
        self.equations.rates(t, y, &mut dy.to_vec())
    }

    fn dual_rates(&mut self, t: &Dual<T>, y: &[Dual<T>], dy: &mut [Dual<T>]) -> bool {
        match &mut self.field {
            // The mix of the sides does not run on dual numbers.
            Some(field) if field.is_sliding() => false,
            Some(field) if field.code.extension().is_none() => {
                field.code.jacobian(&mut Reader::new(&mut field.regime.table, false, None), t, y, dy)
            }
            _ => self.equations.dual_rates(t, y, dy),
        }
    }

    fn given_jacobian(&mut self, t: &T, y: &[T], jacobian: &mut DMatrix<T>) {
        self.equations.given_jacobian(t, y, jacobian);
    }
}

impl<T: Real> Equations<T> for Held<'_, T> {
    fn take_inlined_steps(&mut self, steps: Inlined<'_, T>) -> Option<Result<(), Fault>> {
        if self.field.is_some() { None } else { self.equations.take_inlined_steps(steps) }
    }
}
