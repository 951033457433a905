//! The methods, the one trait by which the driver knows them, and the one loop that steps them.

pub(crate) mod adams;
pub(crate) mod auto;
pub(crate) mod choice;
mod clock;
mod evaluate;
mod first_step;
mod integrator;
pub(crate) mod radau;

use alloc::boxed::Box;

pub(crate) use clock::{Clock, Limits};
pub(crate) use evaluate::{evaluate, heed};
pub(crate) use integrator::Integrator;
pub use integrator::Stats;

use crate::interpolant::{Knots, Piece, Wanted};
use crate::problem::Problem;
use crate::scalar::Real;
#[cfg(feature = "checkpoint")]
use crate::snapshot::{Saved, Snapshot, Unfit};
use adams::Adams;

/// Why a step that was tried cannot stand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rejection {
    Inaccurate,
    NotFinite,
    OutsideDomain,
}

/// Why no step can be taken.
pub(crate) enum Fault {
    /// The step is rejected, and cannot shrink further.
    AtSmallestStep(Rejection),
    /// The step is capped below what t resolves, or below a fixed step.
    CapTooSmall,
    /// The right-hand side's own error.
    Failed(Box<dyn core::error::Error + Send + Sync>),
    /// Stability holds the step, and about this many remain.
    Stiff(f64),
    /// The equations of an implicit step cannot be solved.
    Implicit(radau::Obstacle),
}

/// A problem that may bring Adams's step compiled for its own types, with the right-hand side inlined.
pub(crate) trait Equations<T: Real>: Problem<T> {
    /// `None` where there is no such code.
    fn take_inlined_steps(&mut self, _steps: adams::Inlined<'_, T>) -> Option<Result<(), Fault>> {
        None
    }
}

/// A way to step. It owns its history and its rule for the step; the rest is the [`Integrator`]'s.
pub(crate) trait Method<T: Real>: Send + Sync {
    /// Forgets the past, evaluates at the integrator's state, and proposes a first step. `t` is the
    /// time that the right-hand side sees, which at a stop lies one ulp inside.
    fn restart(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t: &T,
    ) -> Result<(), Fault>;

    /// Runs the [`step_loop`] for at most `most` steps, and none beyond the one that reaches `until`.
    fn take_steps(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        most: usize,
        until: &T,
    ) -> Result<(), Fault>;

    /// Checks that are too dear for every step. May overwrite the last step's polynomial.
    fn inspect(&mut self, _: &mut Integrator<T>, _: &mut dyn Equations<T>) -> Result<(), Fault> {
        Ok(())
    }

    /// The derivative at the integrator's state, until the next step is tried.
    fn slope(&self) -> &[T];

    /// After a fault, the evaluation that best shows which component is to blame.
    fn failed_slope(&self, rejection: Rejection) -> &[T];

    /// The state, or its derivative, at a time within the last step.
    fn interpolate(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t: &T,
        wanted: Wanted,
        out: &mut [T],
    );

    /// Stores what later steps need of the point that [`Method::restart`] began from.
    fn record_start(&self, integrator: &Integrator<T>, knots: &mut Knots<T>);

    /// Stores the last step, as far as `t`.
    fn record(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t: &T,
        knots: &mut Knots<T>,
    ) -> Piece;

    /// The integrator's last correction, as users see it.
    fn reported(&self, correction: f64) -> f64;

    /// The method that took the last step.
    fn kind(&self) -> choice::Method;

    /// What keeps Radau from taking over.
    fn obstacle(&self) -> Option<radau::Obstacle> {
        None
    }

    /// The Adams method, if that takes the next step. Only its steps run in an ensemble's lanes.
    fn adams(&mut self) -> Option<&mut Adams<T>> {
        None
    }

    /// All that it remembers from one step to the next.
    #[cfg(feature = "checkpoint")]
    fn snapshot(&self) -> Snapshot<'_, T>;

    /// Takes up a snapshot. The method is new, and is dropped if this fails. The integrator is
    /// already restored.
    #[cfg(feature = "checkpoint")]
    fn restore(&mut self, saved: &Saved<T>, integrator: &Integrator<T>, needs: Needs) -> Result<(), Unfit>;
}

/// The method that a snapshot comes from.
#[cfg(feature = "checkpoint")]
pub(crate) fn saved_kind<T: Real>(saved: &Saved<T>) -> choice::Method {
    if saved.has("radau.fit") { choice::Method::Radau } else { choice::Method::Adams }
}

/// What a restored run will ask of its method before the next restart.
#[cfg(feature = "checkpoint")]
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    pub next_step: bool,
    pub last_polynomial: bool,
}

/// A method together with all that its steps work on.
pub(crate) trait Stepping {
    type Fault;

    /// Tries a step. False if it is rejected, and another try has been prepared.
    fn try_step(&mut self) -> Result<bool, Self::Fault>;
    /// Makes that step part of the past. False if the caller has to see it.
    fn accept(&mut self) -> bool;
}

/// The step loop of every method, and of an ensemble's lanes.
#[inline(always)]
pub(crate) fn step_loop<S: Stepping>(stepping: &mut S, most: usize) -> Result<(), S::Fault> {
    let mut taken = 0;
    loop {
        if stepping.try_step()? {
            taken += 1;
            if !stepping.accept() || taken >= most {
                return Ok(());
            }
        }
    }
}
