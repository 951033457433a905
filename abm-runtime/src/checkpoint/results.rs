//! What runs and solutions both keep in the user's type of state: roots, and tables of states.

use super::Result;
use super::version1::Heading;
use crate::api::{EventHit, Table};
use crate::scalar::first_non_finite;
use crate::snapshot::{Snapshot, sound};
use crate::state::State;

pub(super) fn save<'a, V: State>(
    snapshot: Snapshot<'a, V::Scalar>,
    hits: &'a [EventHit<V>],
    samples: Option<&'a Table<V>>,
) -> Snapshot<'a, V::Scalar> {
    let snapshot = snapshot
        .counts("roots.events", hits.iter().map(|hit| hit.index))
        .texts("roots.names", hits.iter().map(|hit| hit.name.as_deref().unwrap_or_default()))
        .counts("roots.rising", hits.iter().map(|hit| hit.rising.into()))
        .rows("roots.times", hits.iter().map(|hit| core::slice::from_ref(&hit.t)))
        .rows("roots.states", hits.iter().map(|hit| hit.y.components()));
    match samples {
        Some(samples) => snapshot.part("samples", save_table(samples)),
        None => snapshot,
    }
}

pub(super) fn save_table<V: State>(table: &Table<V>) -> Snapshot<'_, V::Scalar> {
    let snapshot = Snapshot::new().numbers("times", &table.times).numbers("outputs", &table.outputs);
    snapshot.rows("states", table.states.iter().map(V::components))
}

pub(super) fn take_roots<V: State>(
    snapshot: &mut Snapshot<V::Scalar>,
    heading: &Heading,
) -> Result<Vec<EventHit<V>>> {
    let times = snapshot.take("roots.times")?;
    let states = heading.states(snapshot.take("roots.states")?, times.len())?;
    let saved = snapshot.saved().part("roots");
    let (events, names, rising) = (saved.counts("events")?, saved.texts("names")?, saved.counts("rising")?);
    sound([events.len(), names.len(), rising.len()] == [times.len(); 3], "roots")?;
    let hit = |(i, (t, y)): (usize, _)| {
        let name = Some(names[i].clone()).filter(|name| !name.is_empty());
        EventHit { index: events[i] as usize, name, t, y, rising: rising[i] != 0 }
    };
    Ok(times.into_iter().zip(states).enumerate().map(hit).collect())
}

pub(super) fn take_samples<V: State>(
    snapshot: &mut Snapshot<V::Scalar>,
    heading: &Heading,
) -> Result<Option<Table<V>>> {
    snapshot.saved().has("samples.times").then(|| take_table(snapshot, "samples", heading)).transpose()
}

pub(super) fn take_table<V: State>(
    snapshot: &mut Snapshot<V::Scalar>,
    name: &str,
    heading: &Heading,
) -> Result<Table<V>> {
    let mut take = |part| snapshot.take(&format!("{name}.{part}"));
    let (times, outputs) = (take("times")?, take("outputs")?);
    sound(first_non_finite(&times).is_none(), "times")?;
    sound(times.is_sorted() || times.iter().rev().is_sorted(), "times")?;
    sound(times.len().checked_mul(heading.output_names.len()) == Some(outputs.len()), "tables")?;
    Ok(Table { states: heading.states(take("states")?, times.len())?, times, outputs })
}
