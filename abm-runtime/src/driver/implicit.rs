//! What an error says about Radau: why it could not go on, and why it was not used.

use alloc::format;
use alloc::string::String;

use super::{Callbacks, Driver, ErrorKind, Failure};
use crate::linear::MOST_BYTES;
use crate::method::radau::{Disagreement, Obstacle, disagreement};
use crate::scalar::Real;

impl<T: Real> Driver<T> {
    /// The kind of error, the component to blame, the cause and the remedy.
    fn explain(&self, obstacle: Obstacle) -> (ErrorKind, Option<usize>, String, &'static str) {
        let last = self.integrator.y.len().saturating_sub(1);
        let name = |i: usize| self.settings.names.component(i.min(last));
        let smooth =
            "look there for a jump or a singularity in the right-hand side, or lower min_step if it is set";
        match obstacle {
            Obstacle::Singular(i) => (
                ErrorKind::NoConvergence,
                Some(i),
                format!("Radau's iteration matrix is singular in {}", name(i)),
                smooth,
            ),
            Obstacle::Diverges(i) => (
                ErrorKind::NoConvergence,
                Some(i),
                format!("Radau's Newton iteration does not converge in {}", name(i)),
                smooth,
            ),
            Obstacle::NotFinite([row, column]) => {
                let [rate, variable] = [row, column].map(|i| name(i as usize));
                let cause = format!(
                    "the Jacobian is NaN or infinite in the derivative of {rate}'s rate by {variable}"
                );
                (
                    ErrorKind::NotFinite,
                    Some(column as usize),
                    cause,
                    "mend that entry, or leave the Jacobian to differences",
                )
            }
            Obstacle::TooLarge(bytes) => {
                let [needed, limit] = [bytes, MOST_BYTES].map(|bytes| bytes as f64 / f64::from(1 << 30));
                let cause = format!(
                    "Radau's matrix would take {needed:.1} GiB or more, and the limit is {limit} GiB"
                );
                let remedy = if self.settings.radau.declared {
                    "couple fewer variables"
                } else {
                    "give its bandwidth(lower, upper)"
                };
                (ErrorKind::MatrixTooLarge, None, cause, remedy)
            }
        }
    }

    pub(super) fn unsolved(&self, obstacle: Obstacle) -> Failure<T> {
        let (t, (kind, component, cause, remedy)) = (&self.integrator.clock.t, self.explain(obstacle));
        Failure::new(kind, format!("at {}, {cause}; {remedy}", self.settings.names.place(t))).at(t, component)
    }

    /// Why a stiff run is still with Adams, and what would change that.
    pub(super) fn why_explicit(&self) -> String {
        match self.method.obstacle().map(|obstacle| self.explain(obstacle)) {
            Some((_, _, cause, remedy)) => format!("{cause}: {remedy}"),
            None => self.settings.adams_because.into(),
        }
    }

    /// Adds what may have held a failed run back: an obstacle to Radau, or a fault in the user's Jacobian.
    #[cold]
    pub(super) fn blame_jacobian(&mut self, failure: &mut Failure<T>, callbacks: &mut dyn Callbacks<T>) {
        use ErrorKind::{MaxSteps, MinStep, NoConvergence, StepUnderflow, Stiff};
        if !matches!(failure.kind, MaxSteps | MinStep | NoConvergence | StepUnderflow | Stiff)
            || !callbacks.ranks().is_alone()
        {
            return;
        }
        if failure.kind == MaxSteps && self.method.obstacle().is_some() {
            failure.message += &format!("; {}", self.why_explicit());
        }
        // The run may go on from a checkpoint, so the check leaves no trace in it.
        let (clock, stats) = (self.integrator.clock.clone(), self.integrator.stats.clone());
        let found = disagreement(&self.settings.radau, &mut self.integrator, callbacks);
        (self.integrator.clock, self.integrator.stats) = (clock, stats);
        let Some(Disagreement { row, column, given, differenced }) = found else { return };
        let [rate, variable] = [row, column].map(|i| self.settings.names.component(i));
        let entry = format!("entry ({row}, {column}), the derivative of {rate}'s rate by {variable}");
        failure.message += &match given {
            Some(given) => format!(
                "; the Jacobian that was given disagrees with differences: {entry}, is {given:.6e}, and by differences {differenced:.6e}"
            ),
            None => {
                format!("; the bandwidth is too narrow: it leaves out {entry}, which is {differenced:.6e}")
            }
        };
    }
}
