//! What the driver asks of the typed side of a run.

use alloc::string::String;
use alloc::vec::Vec;

use crate::method::Equations;
use crate::method::choice::Method;
use crate::problem::{Declaration, Vector};
use crate::roots::Crossing;
use crate::scalar::Real;

/// One accepted step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step<T> {
    /// Where it ended.
    pub t: T,
    /// Negative in a backward run.
    pub size: T,
    /// For Adams, the number of past points in the predictor. For Radau with s stages, 2s - 1.
    pub order: usize,
    /// In the paper's modes, the largest |corrected - predicted| / |predicted|. In the default
    /// mode, the estimated local error as a share of the tolerance.
    pub correction: f64,
    /// The method that took it: Adams or Radau.
    pub method: Method,
}

/// The user's system and closures, and the results that are kept in the user's type of state.
pub(crate) trait Callbacks<T: Real>: Equations<T> {
    /// The function of an event, on this rank.
    fn event_value(&mut self, event: usize, t: &T, y: &Vector<T>, value: &mut T);
    /// Tells a run with sensitivities the rates by which its state has come to an action.
    fn arrive(&mut self, rates: Vec<T>);
    fn act(&mut self, event: usize, t: &T, y: &mut Vector<T>);
    /// Calls the observers. True halts the run.
    fn observe(&mut self, step: &Step<T>, y: &Vector<T>) -> bool;
    /// The first time and the period of each event that has them.
    fn event_times(&mut self, times: &mut [T]);
    /// Names a table that has been read out of its range.
    fn table_complaint(&self) -> Option<String>;
    /// Refuses a change that leaves the sizes unfit for a state of `len` components.
    fn check_sizes(&self, len: usize) -> Result<(), String>;
    /// Redoes the work that depends on the parameters.
    fn refresh(&mut self, y: &Vector<T>, bits: u32);
    /// A copy of the system as it now is, if it has switches.
    fn declaration(&self) -> Option<Declaration<T>>;
    /// A rate that came in fewer bits than the working precision since the last call, and those bits.
    fn take_short_rate(&mut self) -> Option<(usize, u32)>;

    fn keep_node(&mut self, t: &T, y: &Vector<T>);
    fn keep_sample(&mut self, t: &T, y: Vector<T>);
    fn keep_root(&mut self, root: &Crossing<T>, name: Option<&str>, y: &Vector<T>);
}

/// Evaluates every event function, or `only` one. Fails with the index of one that is not finite.
pub(super) fn event_values<T: Real>(
    callbacks: &mut dyn Callbacks<T>,
    t: &T,
    y: &Vector<T>,
    only: Option<usize>,
    values: &mut [T],
) -> Result<(), usize> {
    for event in only.map_or(0..values.len(), |event| event..event + 1) {
        callbacks.event_value(event, t, y, &mut values[event]);
        callbacks.ranks().exact_maximum(&mut values[event]);
        if !values[event].is_finite() {
            return Err(event);
        }
    }
    Ok(())
}
