//! A declared system's right-hand side, applied to each lane with that member's own parameters.

use super::wide::{Mask, WIDTH, Wide, all};
use crate::history::column::Column;
use crate::history::{Place, blocks};
use crate::scalar::Real;
use crate::state::State;
use crate::stepper::Stepper;
use crate::system::{Feedback, System};

/// A longer state fills the vectors with its own components.
pub(super) const MOST_COMPONENTS: usize = 16;

#[inline(always)]
fn place<S: System>(column: usize) -> Place {
    Place::of(S::STRUCTURE.runs(S::State::LEN.unwrap_or(0), &mut None), column, 1)
}

#[inline(always)]
pub(super) fn column_count<S: System>() -> usize {
    blocks(S::STRUCTURE.runs(S::State::LEN.unwrap_or(0), &mut None), 1)
}

/// Whether this column's component is a velocity.
#[inline(always)]
pub(super) fn is_paired<S: System>(column: usize) -> bool {
    place::<S>(column).has_positions()
}

/// Evaluates the `wanted` lanes at their trial states, and returns those that talked back.
#[inline(always)]
pub(super) fn evaluate<T: Real, S: System<Scalar = T>>(
    members: &mut [Stepper<S>; WIDTH],
    wanted: Mask,
    t: &Wide<T>,
    columns: &[Column<Wide<T>>],
    slopes: &mut [Wide<T>],
) -> Mask {
    let (columns, slopes) = (&columns[..column_count::<S>()], &mut slopes[..column_count::<S>()]);
    let mut talked = Mask::NONE;
    if wanted == Mask::ALL {
        // The optimiser joins the lanes only if it can see that the results overlap no input.
        let mut apart: [_; MOST_COMPONENTS] = core::array::from_fn(|_| all(0.0));
        let apart = &mut apart[..slopes.len()];
        for (lane, member) in members.iter_mut().enumerate() {
            talked.0 |= u32::from(evaluate_lane(member, lane, t, columns, apart)) << lane;
        }
        slopes.clone_from_slice(apart);
    } else {
        for lane in wanted {
            talked.0 |= u32::from(evaluate_lane(&mut members[lane], lane, t, columns, slopes)) << lane;
        }
    }
    talked
}

#[inline(always)]
fn evaluate_lane<T: Real, S: System<Scalar = T>>(
    member: &mut Stepper<S>,
    lane: usize,
    t: &Wide<T>,
    columns: &[Column<Wide<T>>],
    slopes: &mut [Wide<T>],
) -> bool {
    let mut y = member.course.engine.frontier.y.clone();
    for (index, column) in columns.iter().enumerate() {
        let (place, y) = (place::<S>(index), y.components_mut());
        y[place.rates[0]].set(&column.rate.trial.0[lane]);
        if place.has_positions() {
            y[place.positions[0]].set(&column.position.trial.0[lane]);
        }
    }
    let (mut dy, prepared) = (y.clone(), &mut member.parts.prepared);
    let feedback = prepared.system.derivative(&mut prepared.workspace, &t.0[lane], &y, &mut dy);
    for (index, slope) in slopes.iter_mut().enumerate() {
        slope.0[lane].set(&dy.components()[place::<S>(index).rates[0]]);
    }
    !matches!(feedback, Feedback::Continue)
}
