//! The right-hand side as a step sees it, and agreement between the ranks that share a state.

use alloc::boxed::Box;
use alloc::format;

use super::step::Passes;
use crate::control::{Clock, Fault};
use crate::history::Corrections;
use crate::scalar::Real;
use crate::state::State;
use crate::system::{Feedback, System};

/// Replaces each value by its maximum over all ranks.
type Maximum<'a> = dyn FnMut(&mut [f64]) + 'a;

pub(crate) trait Equations<V: State> {
    /// Known when the code is specialised to one system.
    const PASSES: Option<Passes> = None;

    fn derivative(&mut self, t: &V::Scalar, y: &V, dy: &mut V) -> Feedback<V::Scalar>;

    /// `None` in a single process.
    #[inline(always)]
    fn ranks(&mut self) -> Option<&mut Maximum<'_>> {
        None
    }

    #[inline(always)]
    fn maximum<const N: usize>(&mut self, mut values: [f64; N]) -> [f64; N] {
        if let Some(reduce) = self.ranks() {
            reduce(&mut values);
        }
        values
    }

    #[inline(always)]
    fn anywhere(&mut self, here: bool) -> bool {
        if self.ranks().is_none() { here } else { self.maximum([f64::from(here)])[0] > 0.0 }
    }

    #[inline(always)]
    fn agree_on(&mut self, here: Corrections) -> Corrections {
        if self.ranks().is_none() {
            return here;
        }
        let [lower, same, higher, poisoned] =
            self.maximum([here.lower, here.same, here.higher, f64::from(!here.finite)]);
        Corrections { lower, same, higher, finite: poisoned == 0.0 }
    }
}

/// A system with its workspace.
pub(crate) struct Prepared<S: System> {
    pub system: S,
    pub workspace: S::Workspace,
}

impl<S: System> Equations<S::State> for Prepared<S> {
    const PASSES: Option<Passes> = Some(Passes::natural(S::ONE_EVALUATION));

    #[inline(always)]
    fn derivative(&mut self, t: &S::Scalar, y: &S::State, dy: &mut S::State) -> Feedback<S::Scalar> {
        self.system.derivative(&mut self.workspace, t, y, dy)
    }
}

/// A system with its type erased, so that code off the hot path is compiled once a state type.
pub(crate) trait Model<V: State> {
    fn rates(&mut self, t: &V::Scalar, y: &V, dy: &mut V) -> Feedback<V::Scalar>;
    fn outputs(&mut self, t: &V::Scalar, y: &V, values: &mut [V::Scalar]);
}

impl<S: System> Model<S::State> for Prepared<S> {
    fn rates(&mut self, t: &S::Scalar, y: &S::State, dy: &mut S::State) -> Feedback<S::Scalar> {
        self.derivative(t, y, dy)
    }

    fn outputs(&mut self, t: &S::Scalar, y: &S::State, values: &mut [S::Scalar]) {
        self.system.output_values(&mut self.workspace, t, y, values);
    }
}

/// This process's part of a state that is split over ranks.
pub(crate) struct Ranks<'a> {
    /// The global index of the first local component.
    pub offset: usize,
    pub maximum: Box<Maximum<'a>>,
}

/// Any system, on any number of ranks.
pub(crate) struct General<'b, 'a, V: State> {
    pub model: &'b mut dyn Model<V>,
    pub ranks: Option<&'b mut Ranks<'a>>,
}

impl<V: State> General<'_, '_, V> {
    pub fn offset(&self) -> usize {
        self.ranks.as_ref().map_or(0, |ranks| ranks.offset)
    }

    /// The lowest global index among the ranks' `local` ones.
    pub fn first_component(&mut self, local: Option<usize>) -> Option<usize> {
        let global = local.map_or(f64::NEG_INFINITY, |i| -((i + self.offset()) as f64));
        let [lowest] = self.maximum([global]);
        lowest.is_finite().then_some(-lowest as usize)
    }
}

impl<V: State> Equations<V> for General<'_, '_, V> {
    fn derivative(&mut self, t: &V::Scalar, y: &V, dy: &mut V) -> Feedback<V::Scalar> {
        self.model.rates(t, y, dy)
    }

    fn ranks(&mut self) -> Option<&mut Maximum<'_>> {
        match &mut self.ranks {
            Some(ranks) => Some(&mut *ranks.maximum),
            None => None,
        }
    }
}

/// Evaluates at `t`, or else at the end of the step being tried. False means outside the domain.
#[inline(always)]
pub(crate) fn evaluate<V: State, E: Equations<V> + ?Sized>(
    equations: &mut E,
    clock: &mut Clock<V::Scalar>,
    t: Option<&V::Scalar>,
    y: &V,
    dy: &mut V,
) -> Result<bool, Fault> {
    let feedback = equations.derivative(t.unwrap_or(clock.evaluation_time()), y, dy);
    let same_shape = dy.rows_and_columns() == y.rows_and_columns();
    if matches!(feedback, Feedback::Continue) && same_shape && equations.ranks().is_none() {
        // Nothing to drop, which spares the hot path a call.
        core::mem::forget(feedback);
        return Ok(true);
    }
    let feedback = if same_shape {
        feedback
    } else {
        *dy = y.clone();
        Feedback::Fail("it changed the shape of the derivative".into())
    };
    heed(feedback, clock, equations.ranks())
}

#[inline(never)]
fn heed<T: Real>(
    feedback: Feedback<T>,
    clock: &mut Clock<T>,
    ranks: Option<&mut Maximum>,
) -> Result<bool, Fault> {
    let mut reply = match feedback {
        Feedback::Continue => Ok(true),
        Feedback::OutsideDomain => Ok(false),
        Feedback::Fail(error) => Err(Fault::Failed(error)),
        Feedback::LimitStep(cap) if cap >= *clock.resolvable() => {
            if cap < clock.cap {
                clock.cap.set(&cap);
                clock.capped = true;
            }
            Ok(true)
        }
        Feedback::LimitStep(cap) => {
            let message =
                format!("it limited the step to {cap}, which is not a positive step that t can resolve");
            Err(Fault::Failed(message.into()))
        }
    };
    if let Some(maximum) = ranks {
        let mut all = [f64::from(reply.is_err()), f64::from(matches!(reply, Ok(false))), -clock.cap.to_f64()];
        maximum(&mut all);
        let [failed, outside, cap] = all;
        clock.cap.set_f64(-cap);
        clock.capped = cap.is_finite();
        if reply.is_ok() {
            reply = if failed > 0.0 {
                Err(Fault::Failed("it failed on another rank".into()))
            } else {
                Ok(outside == 0.0)
            };
        }
    }
    reply
}
