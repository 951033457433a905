//! Searching the last step for a switch on the state, or for a peak that it passed over.

use alloc::vec::Vec;

use super::bounds::End;
use super::field::Field;
use super::held::Held;
use super::search::{Finding, Node, Search};
use super::table::Role;
use super::{Cut, Mark, Switches};
use crate::interpolant::Wanted;
use crate::method::{Clock, Equations, Integrator, Method, choice};
use crate::problem::Part;
use crate::scalar::{Real, assign, epsilon, first_non_finite};

/// A step is cut after this many stretches, so that the budget of steps bounds the work.
const PATIENCE: usize = 4096;
/// What one crossing counts for among those.
const CROSSING: usize = 16;
/// A switch that would change a step by less than this share of the tolerance needs no restart.
const NEGLIGIBLE: f64 = 0.01;
/// A kink that is passed so often in one step, and never matters, has noise for its argument.
const NOISY_CROSSINGS: usize = 64;
/// The shares of the rest of the step at which that is checked.
const CHECKS: [f64; 4] = [0.0, 1.0, 1.0 / 64.0, 1.0 / 4096.0];
/// Every so many steps, a sliding solution that has drifted by so many tolerances is put back.
const DRIFT_INTERVAL: usize = 8;
const MOST_DRIFT: f64 = 4.0;

#[derive(PartialEq)]
pub(crate) enum Searched {
    /// The step stands, up to the cut if there is one.
    Stands,
    /// It must be taken again, with a node in a peak that it passed over, or nearer to a switch.
    NeedsNode,
    /// It must be taken again, by a method with tighter tolerances.
    Tightened,
}

impl<T: Real> Switches<T> {
    /// Comes before the steps up to `until`, which it may bring forward.
    pub fn begin_steps(&mut self, clock: &Clock<T>, slope: &[T], until: &mut T) {
        self.limit(clock, until);
        if !self.watches {
            return;
        }
        if self.start_slope.len() != slope.len() {
            self.start_slope = slope.to_vec();
        }
        assign(&mut self.start_slope, slope);
    }

    pub fn search_step(
        &mut self,
        integrator: &mut Integrator<T>,
        method: &mut dyn Method<T>,
        equations: &mut dyn Equations<T>,
    ) -> Searched {
        let Integrator { clock, y, trial, stats, .. } = &*integrator;
        self.field.pace.set_abs(&clock.step);
        self.field.regime.table.records.iter_mut().for_each(|record| record.split = false);
        let ends = [
            End { t: &clock.previous, y: trial, slope: &self.start_slope },
            End { t: &clock.t, y, slope: method.slope() },
        ];
        let checks_drift = self.field.is_sliding() && stats.steps.is_multiple_of(DRIFT_INTERVAL);
        let mut searched = Searched::Stands;
        if self.widths[Part::Rates as usize].is_some()
            || !self.bounds.judge(&mut self.field, Part::Rates, &ends).is_clear()
        {
            let ends = ends.map(|end| Node::new(end.t.clone(), end.y.to_vec(), end.slope.to_vec()));
            searched = self.search_closely(ends, integrator, method, equations);
        }
        if checks_drift && searched == Searched::Stands && self.cut.is_none() && !integrator.clock.landing {
            let (t, y) = (&integrator.clock.t, self.field.state(&integrator.y));
            let drift = self.field.drift(t, &y);
            if self.field.size(&y, |row| drift[row].clone()) > MOST_DRIFT {
                self.cut = Some(Cut { t: t.clone(), blur: self.field.blur(t, t), crosses: false });
            }
        }
        self.report(&mut integrator.stats);
        searched
    }

    fn search_closely(
        &mut self,
        [mut start, end]: [Node<T>; 2],
        integrator: &mut Integrator<T>,
        method: &mut dyn Method<T>,
        equations: &mut dyn Equations<T>,
    ) -> Searched {
        let (clock, holds) = (&integrator.clock, self.holds);
        let latest = if clock.landing { &clock.landing_time } else { &clock.t }.clone();
        let (step, t) = (clock.step.clone(), start.t.clone());
        // A black box is followed at its own pace, which must be learnt from a short stretch.
        let is_boxed = self.bounds.met_black_box;
        let width = self.widths[Part::Rates as usize]
            .take()
            .unwrap_or(step.clone() * step.ratio(1, if is_boxed { 1024 } else { 1 }));
        // Only an implicit step can be far longer than a boundary layer.
        let (is_implicit, tightening) = (method.kind() == choice::Method::Radau, self.tightening);
        let mut is_unresolved = false;
        let mut search = Search {
            field: &mut self.field,
            bounds: &mut self.bounds,
            part: Part::Rates,
            path: &mut |field, t, derivative, out| {
                let held = &mut Held { field: holds.then_some(field), equations };
                method.interpolate(integrator, held, t, Wanted::exact(derivative), out);
            },
            span: [t, end.t.clone()],
            latest,
            width,
            patience: PATIENCE,
            sampled: false,
            past_edge: Vec::new(),
        };
        let (mut searched, mut passed) = (Searched::Stands, Vec::new());
        loop {
            match search.march(start, Some(&end)) {
                Finding::Nothing => {
                    is_unresolved = search.has_saturated(&end)
                        || is_implicit && search.is_unresolved(&end, false, tightening);
                    if !is_implicit && !is_unresolved {
                        search.review_slack(&end, tightening);
                    }
                }
                Finding::Core([near, t]) => {
                    (self.hidden, self.unsettled) = (Some(Mark { t, near, far: None }), true);
                    searched = Searched::NeedsNode;
                }
                Finding::Pause([_, t]) => {
                    self.cut = Some(Cut { blur: search.field.blur(&t, &t), t, crosses: false })
                }
                Finding::Crossing([near, far]) => {
                    if search.patience > CROSSING
                        && let Some(sites) = search.pass_quietly(&far)
                    {
                        passed.push(sites);
                        search.patience -= CROSSING;
                        start = search.node(far.t, &end, true);
                        continue;
                    }
                    is_unresolved = search.has_saturated(&far)
                        || is_implicit && search.is_unresolved(&far, true, tightening);
                    self.cut =
                        Some(Cut { blur: search.field.blur(&near.t, &far.t), t: far.t, crosses: true });
                }
            }
            break;
        }
        let span = search.span;
        self.widths[Part::Rates as usize] = search.sampled.then_some(search.width);
        if is_unresolved {
            searched = self.retake(span, &end.y);
        }
        if searched != Searched::Stands {
            return searched;
        }
        integrator.stats.crossings += passed.len();
        // A few that change nothing are the parts of compound conditions, and more are noise.
        if passed.len() > 3 {
            let sites = passed.concat();
            for &site in &sites {
                self.review_crowd(site, true);
                if sites.iter().filter(|&&other| other == site).count() >= NOISY_CROSSINGS {
                    self.release_kink(site);
                }
            }
        }
        searched
    }
}

impl<T: Real> Field<T> {
    /// How well a time between these two is known.
    pub(super) fn blur(&self, near: &T, far: &T) -> T {
        (far.clone() - near.clone()).abs() + far.clone().abs() * epsilon(self.code.bits)
    }
}

impl<T: Real> Search<'_, '_, T> {
    /// Passes the switches that have crossed at `far`, if that changes nothing that the step could
    /// tell. Returns their sites.
    fn pass_quietly(&mut self, far: &Node<T>) -> Option<Vec<usize>> {
        if far.ends_sliding(self.field.regime.surfaces.len()) {
            return None;
        }
        let held = |field: &Field<T>| {
            Vec::from_iter(field.regime.table.switches.iter().map(|it| (it.side, it.slack.clone())))
        };
        let hold = |field: &mut Field<T>, sides: &[(f64, T)]| {
            for (at, switch) in field.regime.table.switches.iter_mut().enumerate() {
                match sides.get(at) {
                    Some(side) => (switch.side, switch.slack) = side.clone(),
                    None => switch.forget(),
                }
            }
        };
        let (before, y) = (held(self.field), self.field.state(&far.y));
        let sites = self.field.follow_crossings(&far.t, &y);
        let after = held(self.field);
        self.field.displaced = false;
        let is_negligible = |share: f64| {
            let t = far.t.clone() + (self.latest.clone() - far.t.clone()) * self.field.number(share);
            let node = if share == 0.0 { far.clone() } else { self.node(t, far, false) };
            let [old, new] = [&before, &after].map(|sides| {
                let mut rates = node.y.clone();
                hold(self.field, sides);
                self.field.rates(&node.t, &node.y, &mut rates);
                rates
            });
            let field = &*self.field;
            // However small, a jump of the rates is one of the derivatives too.
            let jumps =
                share == 0.0 && field.code.extension().is_some() && field.state(&old) != field.state(&new);
            let change = |at: usize, value: &mut T| value.set_sub(&old[at], &new[at]);
            let size = field.tolerances.largest(&node.y, field.code.bits, &change).0 * field.pace.clone();
            let is_finite = first_non_finite(&old).or(first_non_finite(&new)).is_none();
            is_finite && !jumps && !field.displaced && size < field.number(NEGLIGIBLE)
        };
        let is_quiet = CHECKS.into_iter().all(is_negligible);
        hold(self.field, if is_quiet { &after } else { &before });
        is_quiet.then_some(sites)
    }
}

impl<T: Real> Field<T> {
    /// Lets each switch that has crossed, and all behind it, take the side that it is on. Returns
    /// the sites of the first.
    fn follow_crossings(&mut self, t: &T, y: &[T]) -> Vec<usize> {
        let mut sites = Vec::new();
        for _ in 0..=self.regime.table.sites.len() {
            self.read(Part::Rates, t, y);
            let table = &mut self.regime.table;
            let crossed: Vec<usize> = table.crossed(Part::Rates).collect();
            if crossed.is_empty() {
                break;
            }
            if sites.is_empty() {
                sites.extend(crossed.iter().map(|&switch| table.switches[switch].key.site));
            }
            crossed.into_iter().for_each(|switch| table.switches[switch].forget());
        }
        let table = &mut self.regime.table;
        for index in 0..table.switches.len() {
            let switch = &table.switches[index];
            if !table.is_visited(index)
                && switch.role == Role::Free
                && table.part_of(switch.key.site) == Part::Rates
            {
                table.switches[index].forget();
            }
        }
        sites
    }
}
