//! Passing from one regime to the next, and noticing when that leads nowhere.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::field::Field;
use super::settle::Entangled;
use super::table::Role;
use super::{Mark, Switches};
use crate::method::{Equations, Integrator};
use crate::problem::Part;
use crate::scalar::{Real, SiteKind};

/// After this many hops in a row, a switch chatters, if the last few were at a pace that would take so many
/// more crossings.
const MOST_HOPS: usize = 100;
const FAST_HOPS: usize = 16;
const AFFORDABLE_CROSSINGS: f64 = 1e5;
/// After this many, a kink borders a thin branch or has noise for its argument. Fewer occur before a stiff
/// branch is found to be stiff.
const NOISY_HOPS: usize = 48;
/// A crowd is released after this many kinks, and stairs after this many steps too fine to matter.
const MOST_KINKS: usize = 8;
const MOST_FINE_STEPS: usize = 32;
/// The share of the way back to a surface that is gone. The rest keeps an event there from firing again.
const PROJECTED: f64 = 1.0 - 1.0 / 1024.0;

/// Why a run cannot go on. Each holds the conditions concerned.
pub(crate) enum Trouble {
    Chatter(String),
    Entangled(String),
    /// The derivatives do not exist.
    Grazing(String),
    Simultaneous([String; 2]),
}

/// What the driver has to do before the next step.
#[derive(Default)]
pub(crate) struct Due {
    pub retarget: bool,
    pub restart: bool,
    /// The derivatives have jumped.
    pub node: bool,
    /// The tolerances have been tightened.
    pub renew: bool,
}

pub(super) struct Passage<'a, T> {
    /// The part whose switches are passed.
    pub part: Part,
    /// The time that the equations see.
    pub t: &'a T,
    pub blur: T,
}

impl<T: Real> Field<T> {
    pub(super) fn name(&self, switch: usize) -> String {
        let table = &self.regime.table;
        let key = table.switches[switch].key;
        let site = &table.sites[key.site];
        // Several counters give a hash, which is far larger.
        match key.pass {
            pass @ 0..=0xffff_ffff if site.looped => format!("`{}` (at index {pass})", site.text),
            _ => format!("`{}`", site.text),
        }
    }

    /// Takes up the regime beyond the point, and returns its rates if they had to be worked out.
    pub(super) fn pass(&mut self, passage: &Passage<T>, y: &[T], arriving: bool) -> Result<Vec<T>, Trouble> {
        let table = &mut self.regime.table;
        let holds = table.watched(Part::Rates).any(|site| !site.kind.is_peak());
        if passage.part == Part::Forcing && table.watched(Part::Forcing).any(|site| !site.kind.is_peak()) {
            let on_time = table.switches.iter_mut().filter(|switch| table.sites[switch.key.site].on_time);
            on_time.filter(|switch| switch.role == Role::Free).for_each(|switch| switch.forget());
            self.read(Part::Forcing, passage.t, &[]);
        }
        if holds {
            let settled = self.settle(passage.t, y, &passage.blur, arriving && passage.part == Part::Rates);
            settled.map_err(|Entangled(switch)| Trouble::Entangled(self.name(switch)))
        } else if self.code.extension().is_some() {
            Ok(self.flow(passage.t, y, false).rates)
        } else {
            Ok(Vec::new())
        }
    }

    /// Puts a sliding solution on its surfaces.
    fn project(&mut self, t: &T, whole: &mut [T]) {
        if !self.is_sliding() {
            return;
        }
        let y = self.state(whole).into_owned();
        let drift = self.drift(t, &y);
        if self.size(&y, |row| drift[row].clone()).is_finite() {
            for (row, change) in drift.into_iter().enumerate() {
                whole[self.code.place(row)].add_in(&(change * self.number(PROJECTED)));
            }
        }
        self.project_columns(t, whole);
    }
}

impl<T: Real> Switches<T> {
    /// Passes whatever lies at the integrator's point, and looks ahead from there. `t0` began the run.
    pub fn prepare(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t0: &T,
    ) -> Result<Due, Trouble> {
        let clock = &integrator.clock;
        let is_blind = self.ahead.is_none() && clock.precedes(&self.searched, &clock.end);
        let is_at_mark = self.marks().any(|mark| !clock.precedes(&clock.t, &mark.near));
        if !(self.unsettled || self.cut.is_some() || is_blind || is_at_mark) {
            return Ok(Due::default());
        }
        let before = self.field.code.extension().map(|_| integrator.y.to_vec());
        let tightening = self.tightening;
        let due = self.pass_all(integrator, equations, t0);
        self.report(&mut integrator.stats);
        let node = before.is_some_and(|before| *before != *integrator.y);
        Ok(Due { retarget: true, restart: due? || node, node, renew: self.tightening > tightening })
    }

    /// Returns whether the rates have changed.
    fn pass_all(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
        t0: &T,
    ) -> Result<bool, Trouble> {
        let (t, mut changed) = (integrator.clock.t.clone(), false);
        // At a switch in time that has yet to be passed, the equations are still those before it.
        let seen = self
            .ahead
            .as_ref()
            .filter(|mark| mark.t == t && mark.far.is_some())
            .map_or(&t, |mark| &mark.near)
            .clone();
        if core::mem::take(&mut self.unsettled) {
            let passed = self.passed.as_ref().filter(|mark| mark.t == t).and_then(|mark| mark.far.clone());
            (self.ahead, self.searched) = (None, passed.unwrap_or(t.clone()));
            let passage = Passage { part: Part::Forcing, t: &self.searched, blur: self.field.blur(&t, &t) };
            self.field.pass(&passage, &self.field.state(&integrator.y), false)?;
            changed = self.field.is_sliding();
        } else if let Some(cut) = self.cut.take() {
            let is_first = (t.clone() - t0.clone()).abs() <= cut.blur.clone() * t.ratio(4, 1);
            let passage = Passage { part: Part::Rates, t: &seen, blur: cut.blur };
            self.cross(&passage, &seen, is_first, integrator, equations)?;
            integrator.stats.crossings += usize::from(cut.crosses && !is_first);
            changed = true;
        }
        self.leave_cores(&integrator.clock);
        loop {
            self.look_ahead(&integrator.clock);
            let Some(mark @ Mark { far: Some(_), .. }) =
                self.ahead.take_if(|mark| mark.t == t && mark.far.is_some())
            else {
                break;
            };
            let far = mark.far.as_ref().unwrap_or(&t);
            let passage = Passage { part: Part::Forcing, t: far, blur: self.field.blur(&mark.near, far) };
            self.cross(&passage, &mark.near, t == *t0, integrator, equations)?;
            integrator.stats.crossings += usize::from(t != *t0);
            (self.passed, changed) = (Some(mark), true);
        }
        if changed {
            let passed = self.passed.as_ref().filter(|mark| mark.t == t).and_then(|mark| mark.far.as_ref());
            self.field.project(passed.unwrap_or(&t), &mut integrator.y);
        }
        Ok(changed)
    }

    /// `near` is the last time before the crossing. A run that `starts` on a switch has only the side that it goes to.
    fn cross(
        &mut self,
        passage: &Passage<T>,
        near: &T,
        starts: bool,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
    ) -> Result<(), Trouble> {
        let (field, t) = (&mut self.field, passage.t);
        let y = field.state(&integrator.y).into_owned();
        field.read(passage.part, t, if passage.part == Part::Rates { &y } else { &[] });
        let crossed: Vec<usize> = field.regime.table.crossed(passage.part).collect();
        let Some(&first) = crossed.first() else {
            return field.pass(passage, &y, false).map(drop);
        };
        let (table, has_derivatives) = (&field.regime.table, field.code.extension().is_some());
        let site = table.switches[first].key.site;
        let is_reviewed =
            table.is_crowd(site) || table.sites[site].kind == SiteKind::Stairs && !has_derivatives;
        let mut rates_at = |field: &mut Field<T>, t: &T| {
            if passage.part == Part::Rates || has_derivatives {
                return field.flow(t, &y, false).rates;
            }
            let mut rates = y.clone();
            field.code.evaluations += 1;
            equations.rates(t, &y, &mut rates);
            rates
        };
        let before = is_reviewed.then(|| rates_at(field, near));
        if has_derivatives && !starts {
            field.pass_with_derivatives(passage, &crossed, &mut integrator.y)?;
        } else {
            field.pass(passage, &y, true)?;
        }
        let after = is_reviewed.then(|| rates_at(field, t));

        let (then, last_site) = self.last.replace((t.clone(), site)).unwrap_or((t.clone(), usize::MAX));
        let interval = (t.clone() - then).abs();
        if let Some((before, after)) = before.zip(after) {
            let jump =
                |scale: &T| field.size(&y, |row| (before[row].clone() - after[row].clone()) * scale.clone());
            let is_kink = jump(&integrator.clock.step) < 1e-3;
            let rate = field.size(&y, |row| after[row].clone() * interval.clone());
            let is_fine = last_site == site && jump(&interval) <= (rate / 100.0).min(1.0);
            self.review_stairs(site, is_fine && !has_derivatives);
            self.review_crowd(site, is_kink);
        }
        if passage.part == Part::Forcing {
            self.review_noise(first, interval < passage.blur.clone() * t.ratio(1024, 1));
            return Ok(());
        }
        for &index in &crossed {
            let switch = &self.field.regime.table.switches[index];
            let (site, rest) = (switch.key.site, integrator.clock.end.clone() - t.clone());
            if switch.hops >= NOISY_HOPS && !self.resolve_layer(index, t, &y, &rest) {
                self.release_kink(site);
            }
        }
        let ahead = ((integrator.clock.end.clone() - t.clone()) / interval).abs().to_f64();
        for index in crossed {
            let hops = &mut self.field.regime.table.switches[index].hops;
            if ahead <= AFFORDABLE_CROSSINGS {
                *hops = (*hops).min(MOST_HOPS - FAST_HOPS);
            } else if *hops >= MOST_HOPS {
                return Err(Trouble::Chatter(self.field.name(index)));
            }
        }
        Ok(())
    }

    /// A switch in time that follows on the last within rounding, again and again, shows only that rounding.
    fn review_noise(&mut self, switch: usize, follows: bool) {
        let switch = &mut self.field.regime.table.switches[switch];
        switch.hops = if follows { switch.hops + 1 } else { 0 };
        if switch.hops >= MOST_FINE_STEPS {
            let site = switch.key.site;
            self.release(site);
        }
    }

    /// Stairs whose steps are each below the tolerance are only a rounding of a smooth function.
    fn review_stairs(&mut self, site: usize, is_fine: bool) {
        let table = &mut self.field.regime.table;
        if table.sites[site].kind == SiteKind::Stairs {
            table.records[site].idle = if is_fine { table.records[site].idle + 1 } else { 0 };
            if table.records[site].idle >= MOST_FINE_STEPS {
                self.release(site);
            }
        }
    }

    /// The many kinks of a mesh cost the error control less than a restart at each would.
    pub(super) fn review_crowd(&mut self, site: usize, is_kink: bool) {
        let has_derivatives = self.field.code.extension().is_some();
        let table = &mut self.field.regime.table;
        let may_go = match table.sites[site].kind {
            SiteKind::Kink => true,
            SiteKind::Jump => !table.sites[site].on_time && !has_derivatives,
            _ => false,
        };
        if may_go && table.is_crowd(site) {
            let record = &mut table.records[site];
            (record.jumps, record.idle) = (record.jumps || !is_kink, record.idle + 1);
            if !record.jumps && record.idle >= MOST_KINKS {
                self.release(site);
            }
        }
    }

    /// A kink whose argument is no more than noise is harmless to the error control.
    pub(super) fn release_kink(&mut self, site: usize) {
        if self.field.regime.table.sites[site].kind == SiteKind::Kink {
            self.release(site);
        }
    }

    fn release(&mut self, site: usize) {
        let table = &mut self.field.regime.table;
        if !table.switches.iter().any(|switch| switch.key.site == site && switch.role == Role::Sliding) {
            table.release(site);
            self.survey();
        }
    }
}
