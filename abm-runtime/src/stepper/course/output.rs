//! What a run leaves behind: nodes, samples, calls of the observers, and the solution.

use super::Course;
use crate::scalar::Real;
use crate::solution::{Recorder, Solution, Status};
use crate::state::State;
use crate::stepper::engine::Engine;
use crate::stepper::equations::Equations;
use crate::stepper::parts::Host;

impl<'a, T: Real, V: State<Scalar = T>> Course<'a, V> {
    /// Records the step that ends at the cursor, and shows it to the observers.
    pub fn close_step(&mut self, host: &mut dyn Host<'a, V>) -> Status {
        let frontier = &self.engine.frontier;
        if !self.is_watched() || *self.t() == self.shown {
            return Status::Running;
        }
        self.step.t.set(if self.behind { &self.cursor_t } else { &frontier.clock.t });
        self.step.size.set_sub(&self.step.t, &self.shown);
        self.shown.set(&self.step.t);
        self.step.order = frontier.order;
        let correction = frontier.correction;
        self.step.correction = self.engine.control.rule().reported(correction);
        if let Some(recorder) = &mut self.recorder {
            if self.behind {
                // Any point of the step's polynomial serves as its newest knot.
                recorder.push_knot(&self.step.t, &self.engine.interpolated(&self.step.t, true));
            } else {
                recorder.push_knot(&self.step.t, self.engine.history.newest().components());
            }
            self.record_node(host, self.step.order);
        }
        if self.observers.is_empty() {
            return Status::Running;
        }
        let y = self.cursor_y.as_ref().filter(|_| self.behind).unwrap_or(&self.engine.frontier.y);
        let halted =
            self.observers.iter_mut().fold(false, |halted, observer| observer(&self.step, y) | halted);
        if host.equations().anywhere(halted) { Status::Halted } else { Status::Running }
    }

    /// Adds the cursor to the trajectory, as the end of a step of this order, or of none.
    #[inline(never)]
    pub fn record_node(&mut self, host: &mut dyn Host<'a, V>, order: usize) {
        if let Some(mut recorder) = self.recorder.take() {
            let outputs = self.engine.settings.names.outputs.len();
            recorder.nodes.push(self.t(), self.y().clone(), host.equations().model, outputs);
            recorder.push_piece(order, self.step.correction);
            self.recorder = Some(recorder);
        }
    }

    /// Takes the samples strictly `before` a time in the last step, or else up to the cursor.
    pub fn take_samples(&mut self, host: &mut dyn Host<'a, V>, before: Option<&T>) {
        while let Some(t) = self.engine.settings.output_time(self.samples.times.len()) {
            if !before.map_or(!self.precedes(self.t(), t), |before| self.precedes(t, before)) {
                break;
            }
            let (t, mut y) = (t.clone(), self.y().clone());
            if self.interpolable {
                self.engine.interpolate(&t, false, y.components_mut());
            }
            self.samples.push(&t, y, host.equations().model, self.engine.settings.names.outputs.len());
        }
    }

    /// What has been solved so far.
    #[inline(never)]
    pub fn into_solution(self, host: &mut dyn Host<'a, V>) -> Solution<V> {
        let Self { engine: Engine { settings, layout, frontier, .. }, .. } = self;
        let recorder = self.recorder.unwrap_or_else(|| {
            let (t, y) = match self.cursor_y {
                Some(y) if self.behind => (self.cursor_t, y),
                _ => (frontier.clock.t, frontier.y),
            };
            let mut end = Recorder::new();
            end.nodes.push(&t, y, host.equations().model, settings.names.outputs.len());
            end.push_piece(0, 0.0);
            end
        });
        Solution {
            nodes: recorder.nodes,
            pieces: recorder.pieces,
            knot_times: recorder.knot_times,
            knot_slopes: recorder.knot_slopes,
            samples: settings.output_times.map(|_| self.samples),
            events: self.hits,
            stats: frontier.stats,
            status: self.status,
            names: settings.names,
            layout,
        }
    }
}
