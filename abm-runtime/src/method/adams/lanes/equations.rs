//! A declared system's right-hand side, applied to each lane with that member's own parameters.

use super::Member;
use super::pack::{LanePack, Mask, WIDTH, all};
use crate::method::adams::Specialised;
use crate::method::adams::history::arithmetic::PackedState;
use crate::problem::{Feedback, Indices, RightHandSide, Storage, blocks};
use crate::scalar::Real;

/// A longer state fills the vectors with its own components.
pub(crate) const MOST_COMPONENTS: usize = 16;

#[inline(always)]
fn indices<T: Real, M: Member<T>>(pack: usize) -> Indices {
    Indices::of(M::Equations::STRUCTURE.runs(M::LEN, &mut None), pack, 1)
}

#[inline(always)]
pub(super) fn pack_count<T: Real, M: Member<T>>() -> usize {
    blocks(M::Equations::STRUCTURE.runs(M::LEN, &mut None), 1)
}

/// Whether this pack's component is a velocity.
#[inline(always)]
pub(super) fn is_paired<T: Real, M: Member<T>>(pack: usize) -> bool {
    indices::<T, M>(pack).has_positions()
}

/// Evaluates the `wanted` lanes at their trial states, and returns those that gave feedback.
#[inline(always)]
pub(super) fn evaluate<T: Real, M: Member<T>>(
    members: &mut [M; WIDTH],
    wanted: Mask,
    t: &LanePack<T>,
    packs: &[PackedState<LanePack<T>>],
    slopes: &mut [LanePack<T>],
) -> Mask {
    let (packs, slopes) = (&packs[..pack_count::<T, M>()], &mut slopes[..pack_count::<T, M>()]);
    let mut replied = Mask::NONE;
    if wanted == Mask::ALL {
        // The optimiser joins the lanes only if it can see that the results overlap no input.
        let mut apart: [_; MOST_COMPONENTS] = core::array::from_fn(|_| all(0.0));
        let apart = &mut apart[..slopes.len()];
        for (lane, member) in members.iter_mut().enumerate() {
            replied.0 |= u32::from(evaluate_lane(member, lane, t, packs, apart)) << lane;
        }
        slopes.clone_from_slice(apart);
    } else {
        for lane in wanted {
            replied.0 |= u32::from(evaluate_lane(&mut members[lane], lane, t, packs, slopes)) << lane;
        }
    }
    replied
}

#[inline(always)]
fn evaluate_lane<T: Real, M: Member<T>>(
    member: &mut M,
    lane: usize,
    t: &LanePack<T>,
    packs: &[PackedState<LanePack<T>>],
    slopes: &mut [LanePack<T>],
) -> bool {
    let mut y = M::blank();
    for (index, packed) in packs.iter().enumerate() {
        let (indices, y) = (indices::<T, M>(index), y.scalars_mut());
        y[indices.rates[0]].set(&packed.rate.trial.0[lane]);
        if indices.has_positions() {
            y[indices.positions[0]].set(&packed.position.trial.0[lane]);
        }
    }
    let mut dy = y.clone();
    let feedback = member.equations().rates_in_place(&t.0[lane], &y, &mut dy);
    for (index, slope) in slopes.iter_mut().enumerate() {
        slope.0[lane].set(&dy.scalars()[indices::<T, M>(index).rates[0]]);
    }
    !matches!(feedback, Feedback::Continue)
}
