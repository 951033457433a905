//! What a method may ask of the equations, with the types of the system and the state erased.

mod declaration;
mod feedback;
mod labels;
mod layout;
mod names;
mod ranks;
mod tolerance;
mod vector;

use alloc::vec::Vec;

use nalgebra::DMatrix;

use crate::scalar::Dual;

pub use declaration::Declaration;
pub(crate) use declaration::{Bodies, Extension, Part};
pub use feedback::{Feedback, IntoFeedback};
pub use labels::Labels;
pub(crate) use layout::{Indices, Layout, MOST_LANES, UNUSED, blocks};
pub use layout::{Run, Structure};
pub(crate) use names::Names;
pub(crate) use ranks::{Ranks, Reduction, digest};
pub(crate) use tolerance::{Tolerance, Tolerances};
pub(crate) use vector::{Storage, Vector};

/// The right-hand side on states of the type `V`, which it takes without a copy.
pub(crate) trait RightHandSide<T, V> {
    fn rates_in_place(&mut self, t: &T, y: &V, dy: &mut V) -> Feedback<T>;

    /// The processes that share the state.
    #[inline(always)]
    fn ranks(&mut self) -> Ranks<'_> {
        Ranks(None)
    }
}

/// Any system, on any number of ranks.
pub(crate) trait Problem<T>: RightHandSide<T, Vector<T>> {
    /// For each position, its rate over its velocity. Empty if they are all 1.
    fn pair_factors(&mut self, len: usize) -> Vec<T>;

    /// The right-hand side on slices, which it copies to and from the user's type of state.
    fn rates(&mut self, t: &T, y: &[T], dy: &mut [T]) -> Feedback<T>;

    /// The same in dual numbers, or false if it does not run on them. Every call of one run brings the
    /// same kind of dual number.
    fn dual_rates(&mut self, _t: &Dual<T>, _y: &[Dual<T>], _dy: &mut [Dual<T>]) -> bool {
        false
    }

    /// Calls the user's Jacobian, if there is one.
    fn given_jacobian(&mut self, _t: &T, _y: &[T], _jacobian: &mut DMatrix<T>) {}
}
