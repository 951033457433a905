//! What the switches remember from one step to the next.

use alloc::vec::Vec;

use super::field::{Member, Surface};
use super::layer::MOST_TIGHTENING;
use super::table::{Record, Role};
use super::{Cut, Mark, Switches};
use crate::scalar::{Key, Real};
use crate::snapshot::{Saved, Snapshot, Unfit, same, sound};

const ROLES: [Role; 4] = [Role::Free, Role::Sliding, Role::Pinned, Role::Loose];

/// Its time, where it begins, and for a switch where it ends.
fn mark_times<T: Real>(mark: &Option<Mark<T>>) -> Vec<T> {
    mark.iter().flat_map(|mark| [&mark.t, &mark.near].into_iter().chain(&mark.far)).cloned().collect()
}

fn restored_mark<T: Real>(saved: &Saved<T>, name: &str) -> Result<Option<Mark<T>>, Unfit> {
    match saved.numbers(name)? {
        [] => Ok(None),
        times @ [t, near, far @ ..] if far.len() < 2 && times.iter().all(T::is_finite) => {
            Ok(Some(Mark { t: t.clone(), near: near.clone(), far: far.first().cloned() }))
        }
        _ => Err(Unfit::Corrupt(name.into())),
    }
}

impl<T: Real> Switches<T> {
    pub fn snapshot(&self) -> Snapshot<'_, T> {
        let (table, surfaces) = (&self.field.regime.table, &self.field.regime.surfaces);
        let record = |it: &Record| [it.released.into(), it.credit, it.jumps.into(), it.idle];
        let switches = || table.switches.iter();
        // A pass has 64 bits, which are too many for a count.
        let counts = switches().flat_map(|it| [it.key.site, it.role as usize, it.hops]);
        let floats = switches().flat_map(|it| {
            let edge = it.crossed.as_ref().map_or(f64::NAN, |(_, edge)| *edge);
            [f64::from((it.key.pass >> 32) as i32), f64::from(it.key.pass as u32), it.side, edge]
        });
        let numbers = switches()
            .flat_map(|it| [&it.slack, &it.value, it.crossed.as_ref().map_or(&it.slack, |(t, _)| t)]);
        let surface = |surface: &Surface| {
            Snapshot::new()
                .counts("switches", surface.members.iter().map(|member| member.switch))
                .floats("sides", surface.members.iter().flat_map(|member| member.sides))
        };
        Snapshot::new()
            .count("sites", table.sites.len())
            .counts("records", table.records.iter().flat_map(record))
            .floats("amplitudes", table.records.iter().map(|record| record.amplitude))
            .counts("table.counts", counts)
            .floats("table.floats", floats)
            .numbers("table.numbers", numbers.cloned().collect::<Vec<_>>())
            .list("surfaces", surfaces.iter().map(surface))
            .float("tightening", self.tightening)
            .number("pace", &self.field.pace)
            .count("credit", self.bounds.credit)
            .flag("met_black_box", self.bounds.met_black_box)
            .flag("unsettled", self.unsettled)
            .number("searched", &self.searched)
            .numbers("ahead", mark_times(&self.ahead))
            .numbers("hidden", mark_times(&self.hidden))
            .numbers("passed", mark_times(&self.passed))
            .optional("cut.t", self.cut())
            .optional("cut.blur", self.cut.as_ref().map(|cut| &cut.blur))
            .flag("cut.crosses", self.cut.as_ref().is_some_and(|cut| cut.crosses))
            .optional("width.rates", self.widths[0].as_ref())
            .optional("width.forcing", self.widths[1].as_ref())
            .optional("last.t", self.last.as_ref().map(|(t, _)| t))
            .count("last.site", self.last.as_ref().map_or(0, |(_, site)| *site))
    }

    /// Takes up a snapshot. One that has no switches leaves them to be settled where the run stands.
    pub fn restore(&mut self, saved: &Saved<T>) -> Result<(), Unfit> {
        if !saved.has("sites") {
            return Ok(());
        }
        let sites = self.field.regime.table.sites.len();
        same("a number of switches of", saved.count("sites")?, sites)?;
        self.restore_table(saved)?;
        self.restore_surfaces(saved)?;
        if saved.has("tightening") {
            let tightening = saved.float("tightening")?;
            sound((1.0..=MOST_TIGHTENING).contains(&tightening), "tolerance of the switches")?;
            self.resume_tightening(tightening);
        }
        saved.set("pace", &mut self.field.pace)?;
        (self.bounds.credit, self.bounds.met_black_box) =
            (saved.count("credit")?, saved.flag("met_black_box")?);
        self.unsettled = saved.flag("unsettled")?;
        self.searched.set(saved.number("searched")?);
        (self.ahead, self.hidden) = (restored_mark(saved, "ahead")?, restored_mark(saved, "hidden")?);
        self.passed = restored_mark(saved, "passed")?;
        let crosses = saved.flag("cut.crosses")?;
        let cut = saved.optional("cut.t")?.zip(saved.optional("cut.blur")?);
        self.cut = cut.map(|(t, blur)| Cut { t: t.clone(), blur: blur.clone(), crosses });
        self.widths = [saved.optional("width.rates")?.cloned(), saved.optional("width.forcing")?.cloned()];
        let is_ahead =
            |width: &T| width.is_finite() && width.clone() * self.field.sense.clone() >= width.ratio(0, 1);
        self.widths = self.widths.clone().map(|width| width.filter(is_ahead));
        let site = saved.count("last.site")?;
        sound(site < sites, "last switch")?;
        self.last = saved.optional("last.t")?.map(|t| (t.clone(), site));
        self.survey();
        Ok(())
    }

    fn restore_table(&mut self, saved: &Saved<T>) -> Result<(), Unfit> {
        let table = &mut self.field.regime.table;
        let (records, counts, floats) =
            (saved.counts("records")?, saved.counts("table.counts")?, saved.floats("table.floats")?);
        let len = counts.len() / 3;
        sound(records.len() == 4 * table.sites.len() && floats.len() == 4 * len, "switches")?;
        for (record, saved) in table.records.iter_mut().zip(records.chunks(4)) {
            (record.released, record.credit) = (saved[0] != 0, saved[1] as usize);
            (record.jumps, record.idle) = (saved[2] != 0, saved[3] as usize);
        }
        table
            .records
            .iter_mut()
            .zip(saved.floats("amplitudes")?)
            .for_each(|(record, size)| record.amplitude = *size);
        let numbers = saved.array("table.numbers", 3 * len)?;
        for (index, ((counts, floats), numbers)) in
            counts.chunks(3).zip(floats.chunks(4)).zip(numbers.chunks(3)).enumerate()
        {
            let (site, role) = (counts[0] as usize, ROLES.get(counts[1] as usize));
            let key = Key { site, pass: (floats[0] as i64) << 32 | i64::from(floats[1] as u32) };
            sound(site < table.sites.len() && role.is_some() && table.find(key) == index, "switches")?;
            let switch = &mut table.switches[index];
            (switch.role, switch.hops, switch.side) =
                (*role.unwrap_or(&Role::Free), counts[2] as usize, floats[2]);
            switch.slack.set(&numbers[0]);
            switch.value.set(&numbers[1]);
            switch.crossed = (!floats[3].is_nan()).then(|| (numbers[2].clone(), floats[3]));
        }
        Ok(())
    }

    fn restore_surfaces(&mut self, saved: &Saved<T>) -> Result<(), Unfit> {
        let regime = &mut self.field.regime;
        for saved in saved.list("surfaces")? {
            let (switches, sides) = (saved.counts("switches")?, saved.floats("sides")?);
            let slides = |&switch: &u64| {
                regime.table.switches.get(switch as usize).is_some_and(|it| it.role == Role::Sliding)
            };
            sound(
                !switches.is_empty() && sides.len() == 2 * switches.len() && switches.iter().all(slides),
                "sliding surface",
            )?;
            let member = |(&switch, sides): (&u64, &[f64])| Member {
                switch: switch as usize,
                sides: [sides[0], sides[1]],
            };
            regime
                .surfaces
                .push(Surface { members: switches.iter().zip(sides.chunks(2)).map(member).collect() });
        }
        Ok(())
    }
}
