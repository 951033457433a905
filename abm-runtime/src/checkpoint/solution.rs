//! A solution to and from a checkpoint.

use std::io::Write;

use super::frame::Payload;
use super::version1::{Content, Heading};
use super::{Result, frame, results, version2};
use crate::api::Solution;
use crate::driver::Status;
use crate::interpolant::Pieces;
use crate::method::Stats;
use crate::scalar::Real;
use crate::snapshot::Snapshot;
use crate::state::State;

pub(super) fn write<V: State>(solution: &Solution<V>, writer: &mut dyn Write) -> Result<()> {
    let Solution { nodes, pieces, samples, events, stats, status, names } = solution;
    let bits = nodes.times[0].precision();
    let heading = Heading::new(Content::Solution, solution.y_end(), bits, names, &pieces.layout);
    let snapshot = Snapshot::new()
        .part("nodes", results::save_table(nodes))
        .part("stats", stats.snapshot())
        .count("status", *status as usize)
        .count("offset", names.offset);
    let snapshot = results::save(pieces.save(snapshot), events, samples.as_ref());
    frame::write(writer, &(heading, version2::record(&snapshot)))
}

pub(super) fn load<V: State>(payload: Payload) -> Result<Solution<V>> {
    let heading = Heading::read::<V>(&payload, Content::Solution)?;
    let snapshot = &mut super::snapshot(payload)?;
    let nodes = results::take_table(snapshot, "nodes", &heading)?;
    let pieces = Pieces::load(snapshot, heading.layout()?, nodes.times.len(), heading.len())?;
    let (samples, events) =
        (results::take_samples(snapshot, &heading)?, results::take_roots(snapshot, &heading)?);
    let saved = snapshot.saved();
    let (stats, status) = (Stats::restored(&saved.part("stats"))?, Status::restored(&saved)?);
    Ok(Solution {
        nodes,
        pieces,
        samples,
        events,
        stats,
        status,
        names: heading.names(saved.count("offset")?),
    })
}
