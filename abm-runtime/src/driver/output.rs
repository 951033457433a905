//! What a run leaves behind: nodes, samples and calls of the observers.

use alloc::boxed::Box;

use super::{Callbacks, Driver, Status};
use crate::interpolant::Pieces;
use crate::method::Stats;
use crate::problem::{Names, Vector};
use crate::roots::Held;
use crate::scalar::Real;

/// What remains of a run that has ended.
pub(crate) struct Summary<T> {
    pub pieces: Pieces<T>,
    /// The only node, if no trajectory was kept.
    pub end: Option<(T, Vector<T>)>,
    /// Whether output times were asked for.
    pub sampled: bool,
    pub stats: Stats,
    pub status: Status,
    pub names: Names,
}

impl<T: Real> Driver<T> {
    /// From here on, keeps every step.
    pub(super) fn keep_trajectory(&mut self, callbacks: &mut dyn Callbacks<T>) {
        self.trajectory = Some(Pieces::new(self.settings.stored_layout()));
        self.record_start(callbacks);
    }

    /// Adds the cursor to the trajectory, as a node at which no step ends.
    pub(super) fn record_start(&mut self, callbacks: &mut dyn Callbacks<T>) {
        if let Some(trajectory) = &mut self.trajectory {
            trajectory.push_start();
            callbacks.keep_node(self.t(), self.y());
        }
    }

    /// Records the step that ends at the cursor, and shows it to the observers.
    pub fn close_step(&mut self, callbacks: &mut dyn Callbacks<T>) -> Status {
        if !self.sees_every_step() || *self.t() == self.reported_t {
            return Status::Running;
        }
        let (integrator, step) = (&mut self.integrator, &mut self.step);
        step.t.set(if self.behind { &self.cursor_t } else { &integrator.clock.t });
        step.size.set_sub(&step.t, &self.reported_t);
        self.reported_t.set(&step.t);
        (step.order, step.correction) = (integrator.order, self.method.reported(integrator.correction));
        step.method = self.method.kind();
        if let Some(Pieces { steps, knots, .. }) = &mut self.trajectory {
            steps.push(self.method.record(
                integrator,
                &mut Held::new(&mut self.switches, callbacks),
                &step.t,
                knots,
            ));
            callbacks.keep_node(self.t(), self.y());
        }
        if !self.settings.observed {
            return Status::Running;
        }
        let halted = callbacks.observe(&self.step, self.y());
        if callbacks.ranks().anywhere(halted) { Status::Halted } else { Status::Running }
    }

    /// Takes the samples strictly `before` a time in the last step, or else up to the cursor.
    pub(super) fn take_samples(&mut self, callbacks: &mut dyn Callbacks<T>, before: Option<&T>) {
        while let Some(t) = self.settings.output_time(self.samples_taken) {
            if !before.map_or(!self.precedes(self.t(), t), |before| self.precedes(t, before)) {
                break;
            }
            let t = t.clone();
            let y =
                if self.interpolable { self.interpolated(callbacks, &t, false) } else { self.y().clone() };
            callbacks.keep_sample(&t, y);
            self.samples_taken += 1;
            self.settings.output_times.iter_mut().for_each(|times| times.reach(self.samples_taken));
        }
    }

    /// What a solution is made of, with the cursor as its end.
    #[allow(clippy::boxed_local, reason = "the box is taken apart here, and not in each user's crate")]
    pub(super) fn into_summary(self: Box<Self>) -> Summary<T> {
        let Self { settings, integrator, cursor_t, cursor_y, behind, trajectory, status, .. } = *self;
        let end = match cursor_y {
            Some(y) if behind => (cursor_t, y),
            _ => (integrator.clock.t, integrator.y),
        };
        let (pieces, end) = match trajectory {
            Some(pieces) => (pieces, None),
            None => {
                let mut pieces = Pieces::new(settings.stored_layout());
                pieces.push_start();
                (pieces, Some(end))
            }
        };
        let sampled = settings.output_times.is_some();
        Summary { pieces, end, sampled, stats: integrator.stats, status, names: settings.names }
    }
}
