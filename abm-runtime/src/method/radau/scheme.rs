//! The part of Radau's method that depends on the precision.

use alloc::boxed::Box;

use super::Settings;
use super::evaluator::{Evaluator, Exit};
use super::machine::Machine;
use crate::interpolant::Collocated;
use crate::scalar::Real;
#[cfg(feature = "checkpoint")]
use crate::snapshot::{Saved, Snapshot, Unfit};

pub(super) struct Accepted {
    pub order: usize,
    /// As a share of what is allowed.
    pub error: f64,
    /// The ratio of the next step to this one.
    pub growth: f64,
}

/// How the next step compares with those of Adams.
pub(crate) struct Outlook {
    /// The rate of the fastest mode, over the largest h lambda at which Adams is stable.
    pub stiffness: f64,
    /// The step's cost, in steps of Adams.
    pub cost: f64,
    /// About how many steps Adams needs to go as far, where accuracy holds both.
    pub stride: f64,
}

pub(super) trait Scheme<T: Real>: Send + Sync {
    /// Forgets the past.
    fn restart(&mut self, y: &[T], slope: &[T]);
    /// After that, evaluates the Jacobian, and takes the stages that suit a solution well under way.
    fn survey(&mut self, evaluator: &mut Evaluator<T>, y: &[T]) -> Result<(), Exit>;
    /// The power of the step in the error of a first step.
    fn first_order(&self) -> f64;
    /// Tries the clock's step from `y`, after so many `failures`.
    fn attempt(&mut self, evaluator: &mut Evaluator<T>, y: &[T], failures: u32) -> Result<(), Exit>;
    /// Makes that step the last, and writes the state and the derivative at its end.
    fn commit(&mut self, step: &T, failures: u32, y: &mut [T], slope: &mut [T]) -> Accepted;
    /// The polynomial of the last step, which began at `start`. With an evaluator it meets the tolerance.
    fn polynomial(&mut self, evaluator: Option<&mut Evaluator<T>>, start: &[T], out: &mut Collocated<T>);
    /// Overwrites `slope` with an evaluation of the last try that is not finite, if there is one.
    fn tried_slope(&self, slope: &mut [T]);
    fn outlook(&mut self) -> Outlook;
    #[cfg(feature = "checkpoint")]
    fn snapshot(&self) -> Snapshot<'_, T>;
    #[cfg(feature = "checkpoint")]
    fn restore(&mut self, saved: &Saved<T>, y: &[T], slope: &[T]) -> Result<(), Unfit>;
}

pub(super) fn for_scalar<T: Real>(settings: &Settings<T>, len: usize, bits: u32) -> Box<dyn Scheme<T>> {
    #[cfg(feature = "rug")]
    if const { !T::MACHINE } {
        use core::any::Any;
        let scheme: Box<dyn Scheme<rug::Float>> =
            Box::new(super::big::Big::new(settings.accuracy(bits), len, bits));
        return *(Box::new(scheme) as Box<dyn Any>).downcast().expect("rug's is the only big float");
    }
    Box::new(Machine::new(settings, len, bits))
}
