//! Collecting nodes and samples while a run goes on.

use alloc::vec::Vec;

use super::{Piece, Table};
use crate::scalar::Real;
use crate::state::State;
use crate::stepper::Model;

pub(crate) struct Recorder<V: State> {
    pub nodes: Table<V>,
    pub pieces: Vec<Piece>,
    pub knot_times: Vec<V::Scalar>,
    pub knot_slopes: Vec<V::Scalar>,
}

impl<V: State> Table<V> {
    pub fn new() -> Self {
        Self { times: Vec::new(), states: Vec::new(), outputs: Vec::new() }
    }

    /// Adds a row, with the model's `outputs` outputs.
    pub fn push(&mut self, t: &V::Scalar, y: V, model: &mut dyn Model<V>, outputs: usize) {
        if outputs > 0 {
            let at = self.outputs.len();
            self.outputs.resize(at + outputs, t.ratio(0, 1));
            model.outputs(t, &y, &mut self.outputs[at..]);
        }
        self.times.push(t.clone());
        self.states.push(y);
    }
}

impl<V: State> Recorder<V> {
    pub fn new() -> Self {
        Self { nodes: Table::new(), pieces: Vec::new(), knot_times: Vec::new(), knot_slopes: Vec::new() }
    }

    pub fn push_knot(&mut self, t: &V::Scalar, slope: &[V::Scalar]) {
        self.knot_times.push(t.clone());
        self.knot_slopes.extend_from_slice(slope);
    }

    /// Describes the node just added, whose step ends at the newest knot.
    pub fn push_piece(&mut self, order: usize, correction: f64) {
        self.pieces.push(Piece { order, correction, knot: self.knot_times.len().saturating_sub(1) });
    }
}
