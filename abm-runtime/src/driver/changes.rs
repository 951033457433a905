//! Changes of the state and the parameters in mid-run, by an action or by the user.

use alloc::format;

use super::{Callbacks, Driver, ErrorKind, Failure, Restart, Status};
use crate::problem::{Storage, Vector};
use crate::scalar::{Real, first_non_finite, widen};

impl<T: Real> Driver<T> {
    /// [`Driver::jump`] at the user's wish, which also revives a run that had ended or failed.
    pub(super) fn modify(
        &mut self,
        callbacks: &mut dyn Callbacks<T>,
        y: Vector<T>,
    ) -> Result<(), Failure<T>> {
        self.jump(callbacks, y)?;
        self.failure = None;
        self.settings.max_steps = self.settings.max_steps.saturating_add(self.settings.steps_for_a_change);
        self.changes += 1;
        if *self.t() != self.settings.t_end {
            self.status = Status::Running;
        }
        Ok(())
    }

    /// Goes on from a new state at the cursor's time, with parameters that may be new too.
    pub(super) fn jump(
        &mut self,
        callbacks: &mut dyn Callbacks<T>,
        mut y: Vector<T>,
    ) -> Result<(), Failure<T>> {
        let (t, names, bits) = (self.t().clone(), &self.settings.names, self.settings.bits);
        if let Err(message) = callbacks.check_sizes(self.y().len()) {
            return Err(
                Failure::invalid(format!("in the change at {}, {message}", names.place(&t))).at(&t, None)
            );
        }
        let reshaped = callbacks.ranks().anywhere(y.dimensions() != self.y().dimensions());
        let broken = names.first_of(&mut callbacks.ranks(), first_non_finite(&y));
        if reshaped || broken.is_some() {
            let complaint = callbacks.table_complaint();
            callbacks.refresh(self.y(), bits);
            let place = names.place(&t);
            let failure = match &broken {
                Some((_, name)) if !reshaped => Failure::new(
                    ErrorKind::NotFinite,
                    format!("the change at {place} made {name} NaN or infinite"),
                ),
                _ => Failure::invalid(format!("the change at {place} altered the shape of the state")),
            };
            return Err(self.blame_table(failure.at(&t, broken.map(|(component, _)| component)), complaint));
        }
        widen(&mut y, bits);
        callbacks.refresh(&y, bits);
        self.begin_at(&t, y);
        self.record_start(callbacks);
        Ok(())
    }

    /// Puts the integrator and the cursor at this point, with no past.
    pub(super) fn begin_at(&mut self, t: &T, y: Vector<T>) {
        self.integrator.y = y;
        self.integrator.clock.t.set(t);
        self.reported_t.set(t);
        self.events.forget_step();
        self.switches.iter_mut().for_each(|switches| switches.unsettle());
        (self.restart, self.behind, self.interpolable) = (Restart::HistoryAndSigns, false, false);
    }
}
