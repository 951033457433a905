//! The search for events, to and from a snapshot.

use super::sign::{Side, SignTracker};
use super::{Crossing, EventLocator};
use crate::scalar::Real;
use crate::snapshot::{Saved, Snapshot, Unfit, sound};

impl<T: Real> EventLocator<T> {
    pub fn snapshot(&self) -> Snapshot<'_, T> {
        let tracker = |(tracker, value): (&SignTracker<T>, &T)| {
            Snapshot::new()
                .texts("name", tracker.settings.name)
                .number("value", value)
                .count("count", tracker.count)
                .count("side", (tracker.side as i8 + 1) as usize)
                .flag("leaving", tracker.leaving)
                .number("band", &tracker.band)
                .optional("last_root", tracker.last_root.as_ref())
        };
        let crossing = |crossing: &Crossing<T>| {
            Snapshot::new()
                .count("event", crossing.event)
                .number("t", &crossing.t)
                .flag("rising", crossing.rising)
                .number("band", &crossing.band)
        };
        let undefined = |(event, t): &(usize, T)| Snapshot::new().count("event", *event).number("t", t);
        Snapshot::new()
            .list("signs", self.trackers.iter().zip(&self.values).map(tracker))
            .list("pending", self.pending.iter().map(crossing))
            .list("undefined", self.undefined_from.iter().map(undefined))
            .number("trusted_width", &self.sampler.trusted)
    }

    /// `reachable` tells whether the run has a state for a time.
    pub fn restore(&mut self, saved: &Saved<T>, reachable: &dyn Fn(&T) -> bool) -> Result<(), Unfit> {
        let signs = saved.list("signs")?;
        let name =
            |sign: &Saved<T>| Ok(sign.texts("name")?.first().map_or("a closure".into(), String::clone));
        let names = signs.iter().map(name).collect::<Result<Vec<String>, Unfit>>()?;
        let here: Vec<_> = self.trackers.iter().map(|it| it.settings.name.unwrap_or("a closure")).collect();
        if names != here {
            let message = format!("the checkpoint has the events {names:?}, but this run has {here:?}");
            return Err(Unfit::Mismatch(message));
        }
        for ((tracker, value), sign) in self.trackers.iter_mut().zip(&mut self.values).zip(signs) {
            value.set(sign.number("value")?);
            let side: Side = sign.count("side")?.cmp(&1);
            (tracker.count, tracker.side, tracker.leaving) =
                (sign.count("count")?, side, sign.flag("leaving")?);
            tracker.band.set(sign.number("band")?);
            tracker.last_root = sign.optional("last_root")?.cloned();
        }
        let place = |root: &Saved<T>| {
            let (event, t) = (root.count("event")?, root.number("t")?);
            sound(event < here.len() && reachable(t), "pending roots").map(|()| (event, t.clone()))
        };
        for root in saved.list("pending")? {
            let ((event, t), band) = (place(&root)?, root.number("band")?.clone());
            self.pending.push_back(Crossing { event, t, rising: root.flag("rising")?, band });
        }
        self.undefined_from = saved.list("undefined")?.first().map(place).transpose()?;
        self.sampler.trusted.set(saved.number("trusted_width")?);
        Ok(())
    }
}
