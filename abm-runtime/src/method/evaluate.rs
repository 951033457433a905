//! One evaluation of the right-hand side, and what follows from its feedback.

use alloc::format;

use super::{Clock, Fault};
use crate::problem::{Feedback, Ranks, RightHandSide, Storage};
use crate::scalar::Real;

/// Evaluates at `t`, or else at the end of the step being tried. False means outside the domain.
/// The caller counts the evaluation.
#[inline(always)]
pub(crate) fn evaluate<T: Real, V: Storage<T>, R: RightHandSide<T, V> + ?Sized>(
    equations: &mut R,
    clock: &mut Clock<T>,
    t: Option<&T>,
    y: &V,
    dy: &mut V,
) -> Result<bool, Fault> {
    let feedback = equations.rates_in_place(t.unwrap_or(clock.evaluation_time()), y, dy);
    if matches!(feedback, Feedback::Continue) && equations.ranks().is_alone() {
        // Nothing to drop, which spares the hot path a call.
        core::mem::forget(feedback);
        return Ok(true);
    }
    heed(feedback, clock, equations.ranks())
}

/// Acts on the feedback of all ranks. False means outside the domain.
#[inline(never)]
pub(crate) fn heed<T: Real>(
    feedback: Feedback<T>,
    clock: &mut Clock<T>,
    mut ranks: Ranks,
) -> Result<bool, Fault> {
    let reply = match feedback {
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
    if ranks.is_alone() {
        return reply;
    }
    let [failed, outside, capped] =
        ranks.maximum([reply.is_err(), matches!(reply, Ok(false)), clock.capped].map(f64::from));
    if capped > 0.0 {
        clock.cap.mul_f64(-1.0);
        ranks.exact_maximum(&mut clock.cap);
        clock.cap.mul_f64(-1.0);
        clock.capped = true;
    }
    reply?;
    if failed > 0.0 { Err(Fault::Failed("it failed on another rank".into())) } else { Ok(outside == 0.0) }
}
