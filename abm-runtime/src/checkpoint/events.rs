//! The state of the search for events, to and from its record.

use super::error::{mismatch, sound};
use super::number::Number;
use super::progress::MOST_COUNTED;
use super::{Result, version1 as v1};
use crate::events::{Crossing, Events, Watch};
use crate::scalar::Real;

impl<T: Real> v1::Events<T> {
    pub fn new(events: &Events<T>) -> Self {
        let watch = |(watch, value): (&Watch<T>, &T)| v1::Watch {
            name: watch.name.map(String::from),
            value: Number(value.clone()),
            count: watch.count,
            side: watch.side as i8,
            leaving: watch.leaving,
            band: Number(watch.band.clone()),
            last_root: watch.last_root.clone().map(Number),
        };
        let crossing = |Crossing { event, t, rising, band }| v1::Crossing {
            event,
            t: Number(t),
            rising,
            band: Number(band),
        };
        Self {
            watches: events.watches.iter().zip(&events.values).map(watch).collect(),
            pending: events.pending.iter().cloned().map(crossing).collect(),
            dead_end: events.dead_end.clone().map(|(event, t)| (event, Number(t))),
            trusted_width: Number(events.trusted_width().clone()),
        }
    }

    /// `reachable` tells whether the run has a state for a time.
    pub fn check(&self, events: &Events<T>, reachable: impl Fn(&T) -> bool) -> Result<()> {
        let saved: Vec<_> =
            self.watches.iter().map(|watch| watch.name.as_deref().unwrap_or("a closure")).collect();
        let here: Vec<_> = events.watches.iter().map(|watch| watch.name.unwrap_or("a closure")).collect();
        if saved != here {
            return Err(mismatch(format!(
                "the checkpoint has the events {saved:?}, but this run has {here:?}"
            )));
        }
        let roots = self.pending.iter().map(|crossing| (crossing.event, &crossing.t));
        let mut roots = roots.chain(self.dead_end.iter().map(|(event, t)| (*event, t)));
        sound(roots.all(|(event, t)| event < here.len() && reachable(&t.0)), "pending roots")?;
        sound(self.watches.iter().all(|watch| watch.count <= MOST_COUNTED), "counts of roots")
    }

    pub fn restore(self, events: &mut Events<T>) {
        for ((watch, value), saved) in events.watches.iter_mut().zip(&mut events.values).zip(self.watches) {
            value.set(&saved.value.0);
            (watch.count, watch.side, watch.leaving) = (saved.count, saved.side.cmp(&0), saved.leaving);
            (watch.band, watch.last_root) = (saved.band.0, saved.last_root.map(|t| t.0));
        }
        let crossing =
            |v1::Crossing { event, t, rising, band }| Crossing { event, t: t.0, rising, band: band.0 };
        events.pending = self.pending.into_iter().map(crossing).collect();
        events.dead_end = self.dead_end.map(|(event, t)| (event, t.0));
        events.trust_width(&self.trusted_width.0);
    }
}
