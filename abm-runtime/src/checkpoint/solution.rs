//! A solution to and from its record.

use super::error::sound;
use super::progress::Progress;
use super::version1::{self as v1, Content, Heading};
use super::{Result, frame};
use crate::scalar::Real;
use crate::solution::{Piece, Solution};
use crate::state::State;
use crate::weights::MAX_ORDER;

pub(super) fn record<V: State>(solution: &Solution<V>) -> (Heading, v1::Solution<'_, V::Scalar>) {
    let Solution { nodes, pieces, knot_times, knot_slopes, samples, events, stats, status, names, layout } =
        solution;
    let heading =
        Heading::new(Content::Solution, solution.y_end(), nodes.times[0].precision(), names, layout);
    let record = v1::Solution {
        nodes: v1::Table::new(nodes),
        pieces: pieces
            .iter()
            .map(|&Piece { order, correction, knot }| v1::Piece { order, correction, knot })
            .collect(),
        knot_times: knot_times.as_slice().into(),
        knot_slopes: knot_slopes.as_slice().into(),
        progress: v1::Progress::new(*status, stats, events, samples.as_ref()),
    };
    (heading, record)
}

pub(super) fn load<V: State>(payload: Vec<u8>) -> Result<Solution<V>> {
    let (heading, rest) = Heading::read::<V>(&payload, Content::Solution)?;
    let (record, rest) = frame::decode::<v1::Solution<V::Scalar>>(rest)?;
    sound(rest.is_empty(), "length")?;
    drop(payload);

    let v1::Solution { nodes, pieces, knot_times, knot_slopes, progress } = record;
    let (nodes, knots) = (nodes.load(&heading)?, knot_times.len());
    let fits = |piece: &v1::Piece| piece.order <= piece.knot.min(MAX_ORDER) && piece.knot < knots.max(1);
    let starts = pieces.first().is_some_and(|first| first.order == 0);
    sound(starts && pieces.len() == nodes.times.len() && pieces.iter().all(fits), "steps")?;
    sound(knots.checked_mul(heading.len()) == Some(knot_slopes.len()), "derivatives")?;
    let Progress { status, stats, hits, samples } = progress.load(&heading)?;
    Ok(Solution {
        nodes,
        pieces: pieces
            .into_iter()
            .map(|v1::Piece { order, correction, knot }| Piece { order, correction, knot })
            .collect(),
        knot_times: knot_times.0.into_owned(),
        knot_slopes: knot_slopes.0.into_owned(),
        samples,
        events: hits,
        stats,
        status,
        layout: heading.layout()?,
        names: heading.names(),
    })
}
