//! What runs and solutions both have to show: status, statistics, roots and tables of states.

use super::error::sound;
use super::number::Number;
use super::{Result, version1 as v1};
use crate::events::EventHit;
use crate::scalar::{Real, first_non_finite};
use crate::solution::{Stats, Status, Table};
use crate::state::State;

/// No run gets this far, and counting on from here cannot overflow.
pub(super) const MOST_COUNTED: usize = usize::MAX / 2;

pub(super) struct Progress<V: State> {
    pub status: Status,
    pub stats: Stats,
    pub hits: Vec<EventHit<V>>,
    pub samples: Option<Table<V>>,
}

impl<'a, T: Real> v1::Progress<'a, T> {
    pub fn new<V: State<Scalar = T>>(
        status: Status,
        stats: &Stats,
        hits: &'a [EventHit<V>],
        samples: Option<&'a Table<V>>,
    ) -> Self {
        let hit = |hit: &'a EventHit<V>| v1::Hit {
            event: hit.index,
            name: hit.name.clone(),
            t: Number(hit.t.clone()),
            y: hit.y.components().into(),
            rising: hit.rising,
        };
        Self {
            status: match status {
                Status::Running => v1::Status::Running,
                Status::Finished => v1::Status::Finished,
                Status::Event => v1::Status::Event,
                Status::Halted => v1::Status::Halted,
            },
            steps: stats.steps,
            rejections: stats.rejections,
            evaluations: stats.evaluations,
            orders: stats.orders.clone(),
            hits: hits.iter().map(hit).collect(),
            samples: samples.map(v1::Table::new),
        }
    }

    pub fn load<V: State<Scalar = T>>(self, heading: &v1::Heading) -> Result<Progress<V>> {
        let Self { steps, rejections, evaluations, orders, .. } = self;
        let largest = orders.iter().copied().fold(steps.max(rejections).max(evaluations), usize::max);
        sound(largest <= MOST_COUNTED, "statistics")?;
        let hit = |v1::Hit { event, name, t, y, rising }| {
            Ok(EventHit { index: event, name, t: t.0, y: heading.state(y)?, rising })
        };
        Ok(Progress {
            status: match self.status {
                v1::Status::Running => Status::Running,
                v1::Status::Finished => Status::Finished,
                v1::Status::Event => Status::Event,
                v1::Status::Halted => Status::Halted,
            },
            stats: Stats { steps, rejections, evaluations, orders },
            hits: self.hits.into_iter().map(hit).collect::<Result<_>>()?,
            samples: self.samples.map(|samples| samples.load(heading)).transpose()?,
        })
    }
}

impl<'a, T: Real> v1::Table<'a, T> {
    pub fn new<V: State<Scalar = T>>(table: &'a Table<V>) -> Self {
        Self {
            times: table.times.as_slice().into(),
            states: table.states.iter().map(|y| y.components().into()).collect(),
            outputs: table.outputs.as_slice().into(),
        }
    }

    pub fn load<V: State<Scalar = T>>(self, heading: &v1::Heading) -> Result<Table<V>> {
        let Self { times, states, outputs } = self;
        sound(first_non_finite(&times).is_none(), "times")?;
        sound(times.is_sorted() || times.iter().rev().is_sorted(), "times")?;
        let cells = times.len().checked_mul(heading.output_names.len());
        sound(states.len() == times.len() && cells == Some(outputs.len()), "tables")?;
        let states = states.into_iter().map(|y| heading.state(y)).collect::<Result<_>>()?;
        Ok(Table { times: times.0.into_owned(), states, outputs: outputs.0.into_owned() })
    }
}
