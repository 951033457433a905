//! The equations as a method sees them.

use super::Switches;
use super::field::Field;
use crate::method::adams::Inlined;
use crate::method::{Equations, Fault};
use crate::problem::{Feedback, Problem, Ranks, RightHandSide, Vector};
use crate::scalar::{Real, first_non_finite};

/// Equations whose switches, if any are held, stay in one regime.
pub(crate) struct Held<'a, T: Real> {
    pub(super) field: Option<&'a mut Field<T>>,
    pub(super) equations: &'a mut dyn Equations<T>,
}

impl<'a, T: Real> Held<'a, T> {
    pub fn new(
        switches: &'a mut Option<alloc::boxed::Box<Switches<T>>>,
        equations: &'a mut dyn Equations<T>,
    ) -> Self {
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
}

impl<T: Real> Equations<T> for Held<'_, T> {
    fn take_inlined_steps(&mut self, steps: Inlined<'_, T>) -> Option<Result<(), Fault>> {
        if self.field.is_some() { None } else { self.equations.take_inlined_steps(steps) }
    }
}
