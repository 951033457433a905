//! Switches that lie in a boundary layer thinner than the tolerance.
//!
//! A stiff branch, such as a conducting diode, keeps its argument nearer to the edge than a step's error.
//! The step is then accurate, and yet cannot tell when the branch ends. Only a tighter tolerance can.

use alloc::vec::Vec;

use num_traits::Float;

use super::field::{Directions, Field};
use super::search::{Node, Search};
use super::settle::{PROBES, probe};
use super::step::Searched;
use super::table::{Role, Switch};
use super::{Mark, Switches};
use crate::problem::{Part, Tolerances};
use crate::scalar::{Real, SiteKind, epsilon};

/// The most that the tolerances are divided by at once, and in a whole run.
const TIGHTENING: f64 = 256.0;
pub(super) const MOST_TIGHTENING: f64 = (1_u64 << 48) as f64;
/// The shortest half of a step, in roundings of t.
const LEAST_HALF: i32 = 64;
/// A doubt counts if it may cost this many of the user's tolerances.
const HARM: f64 = 8.0;
/// A gap within this many roundings of the state says nothing of the side.
const ROUNDINGS: f64 = 16.0;
/// No error of the steps leaves a switch so many tolerances past its edge.
const FARTHEST: i32 = 4096;
/// A rate matters if it comes to so many tolerances in the rest of the run.
const LEAST_TRAVEL: f64 = 64.0;
/// Explicit steps on a stiff branch are so short that this little harm in each adds up.
const EXPLICIT_HARM: f64 = 1.0 / 16384.0;

/// A switch that is past its edge. Lengths are in tolerances of its argument, and count away from the edge.
struct Stray {
    switch: usize,
    gap: f64,
    /// How far a whole step would take it at the speed of the step's polynomial, and of the equations.
    by_path: f64,
    by_rates: f64,
    /// How far those two part in a step, in the components that the sides differ on. In their own tolerances.
    defect: f64,
}

impl<T: Real> Switches<T> {
    /// What the method has to meet, for the user's `tolerances`.
    pub fn tightened(&self, tolerances: &Tolerances<T>) -> Tolerances<T> {
        divided(tolerances, self.tightening)
    }

    #[cfg(feature = "checkpoint")]
    pub fn is_tightened(&self) -> bool {
        self.tightening > 1.0
    }

    /// `factor` is a power of two, so that several times come to the same as once.
    fn tighten(&mut self, factor: f64) {
        self.field.tolerances = divided(&self.field.tolerances, factor);
        self.tightening *= factor;
    }

    /// Has the step between these times taken again: with tighter tolerances, or failing that half as long.
    pub(super) fn retake(&mut self, [near, end]: [T; 2], y: &[T]) -> Searched {
        let half = (end.clone() - near.clone()) * end.ratio(1, 2);
        let (t, searched) = if self.try_tightening(&self.field.state(y)) {
            (end, Searched::Tightened)
        } else if half.clone().abs() > self.field.blur(&end, &end) * end.ratio(LEAST_HALF, 1) {
            (near.clone() + half, Searched::NeedsNode)
        } else {
            return Searched::Stands;
        };
        (self.hidden, self.unsettled, self.cut) = (Some(Mark { t, near, far: None }), true, None);
        searched
    }

    /// For a switch that hops at the state `y`, with the time `rest` to go. If the cause is a branch too thin
    /// for the steps to stay on, and not noise, tightens the tolerances.
    pub(super) fn resolve_layer(&mut self, switch: usize, t: &T, y: &[T], rest: &T) -> bool {
        let table = &self.field.regime.table;
        let site = table.switches[switch].key.site;
        table.sites[site].kind == SiteKind::Kink
            && !table.is_crowd(site)
            && self.field.is_driven_across(switch, t, y, rest)
            && self.try_tightening(y)
    }

    fn try_tightening(&mut self, y: &[T]) -> bool {
        let factor = self.room(y).min(TIGHTENING);
        if factor >= 2.0 {
            self.tighten(factor);
            self.field.regime.table.switches.iter_mut().for_each(|switch| switch.hops = 0);
        }
        factor >= 2.0
    }

    /// Takes up a saved tightening, as far as the tolerances allow. They may be tighter than the saved run's.
    #[cfg(feature = "checkpoint")]
    pub(super) fn resume_tightening(&mut self, saved: f64) {
        self.tighten(saved.min(self.room(&[])).max(1.0));
    }

    /// The power of two that the tolerances may still be divided by, at the state `y` if one is given.
    fn room(&self, y: &[T]) -> f64 {
        let field = &self.field;
        // Below epsilon^(3/4), a stiff branch amplifies rounding to the size of the tolerance.
        let root = epsilon::<T>(field.code.bits).sqrt();
        let floor = root.clone() * root.sqrt();
        let relative = field.tolerances.relative.values().iter().filter(|rtol| **rtol > field.number(0.0));
        let room = relative
            .map(|rtol| (rtol.clone() / floor.clone()).to_f64())
            .fold(1.0 / field.size(y, |row| y[row].clone() * floor.clone()), f64::min);
        Float::exp2(Float::floor(Float::log2(room))).min(MOST_TIGHTENING / self.tightening)
    }
}

impl<T: Real> Field<T> {
    /// Whether a kink's argument moves on its edge, and its sides part within a tolerance of that.
    fn is_driven_across(&mut self, index: usize, t: &T, y: &[T], rest: &T) -> bool {
        let scales = self.scales(y);
        let offset = |row: usize, direction: usize| probe(&scales[row], Some(row), direction);
        let rates = self.rates_on(index, f64::NAN, t, y);
        let of = |row: Option<usize>, direction: usize| match (row, direction) {
            (None, PROBES) => t.ratio(1, 1),
            (None, _) => t.ratio(0, 1),
            (Some(row), PROBES) => rates[row].clone(),
            (Some(row), _) => offset(row, direction),
        };
        self.regime.table.begin_visit();
        self.differentiate(Part::Rates, t, y, &Directions { count: PROBES + 1, seeded: false, of: &of });
        if !self.regime.table.is_visited(index) {
            return false;
        }
        let slopes = &self.slopes[index * (PROBES + 1)..];
        let travel = (slopes[PROBES].clone() * rest.clone() / self.number(LEAST_TRAVEL)).abs();
        let moves = slopes[..PROBES].iter().all(|slope| slope.clone().abs() < travel);

        let sides = self.regime.table.switches[index].sides();
        // Another switch may hide this one in one direction, as in a limiter.
        let parts = |sign: i32| {
            let moved = |(row, value): (usize, &T)| value.clone() + offset(row, 0) * t.ratio(sign, 1);
            let nearby: Vec<T> = y.iter().enumerate().map(moved).collect();
            let [lower, upper] = sides.map(|side| self.rates_on(index, side, t, &nearby));
            self.size(y, |row| (upper[row].clone() - lower[row].clone()) * rest.clone()) > LEAST_TRAVEL
        };
        moves && [1, -1].into_iter().any(parts)
    }

    /// The rates with no switch held but this one.
    fn rates_on(&mut self, index: usize, side: f64, t: &T, y: &[T]) -> Vec<T> {
        let mut rates = y.to_vec();
        let role = core::mem::replace(&mut self.regime.table.switches[index].role, Role::Free);
        self.unheld(|field| {
            field.regime.table.switches[index].side = side;
            field.held_rates(t, y, &mut rates, false)
        });
        self.regime.table.switches[index].role = role;
        rates
    }
}

fn divided<T: Real>(tolerances: &Tolerances<T>, factor: f64) -> Tolerances<T> {
    let divided = |tolerance: &T| tolerance.clone() / T::from_f64(factor, tolerance.precision());
    let absolute = |atol: &T| {
        let mut atol = divided(atol);
        atol.max_in(&T::smallest(atol.precision()));
        atol
    };
    Tolerances { relative: tolerances.relative.map(divided), absolute: tolerances.absolute.map(absolute) }
}

impl<T: Real> Search<'_, '_, T> {
    /// Whether the step, which ends at `end` by a crossing or else by itself, leaves a switch in doubt.
    pub(super) fn is_unresolved(&mut self, end: &Node<T>, crosses: bool, tightening: f64) -> bool {
        let has_slack = |it: &Switch<T>| it.role == Role::Free && it.slack > it.slack.ratio(0, 1);
        let any_slack = self.field.regime.table.switches.iter().any(has_slack);
        if !crosses && !any_slack {
            return false;
        }
        let (end, harm) = (self.node(end.t.clone(), end, true), HARM * tightening);
        any_slack && self.takes_up_slack(&end, harm) || crosses && self.is_mistimed(&end, harm)
    }

    /// An explicit step that a switch's slack has held on the wrong side stands, and the next one crosses.
    pub(super) fn review_slack(&mut self, end: &Node<T>, tightening: f64) {
        if !self.past_edge.is_empty() && !self.field.is_sliding() {
            self.takes_up_slack(end, EXPLICIT_HARM * tightening);
        }
    }

    /// Takes the slack from the switches whose argument has levelled off short of it, as that of a limiter
    /// does. They would never cross, however far the state went.
    pub(super) fn has_saturated(&mut self, node: &Node<T>) -> bool {
        if self.past_edge.is_empty() {
            return false;
        }
        let t = &self.seen(&node.t);
        let field = &mut *self.field;
        let y = field.state(&node.y);
        let scales = field.scales(&y);
        let moment = field.blur(t, t) / epsilon::<T>(field.code.bits).sqrt();
        let of = |row: Option<usize>, direction: usize| {
            probe(row.map_or(&moment, |row| &scales[row]), row, direction) * t.ratio(FARTHEST, 1)
        };
        field.regime.table.begin_visit();
        field.differentiate(Part::Rates, t, &y, &Directions { count: PROBES, seeded: false, of: &of });
        let (table, slopes) = (&mut field.regime.table, &field.slopes);
        let mut saturated = self.past_edge.clone();
        saturated.retain(|&index| {
            let (switch, mut slopes) =
                (&table.switches[index], slopes.iter().skip(index * PROBES).take(PROBES));
            let is_far = slopes.all(|slope| slope.clone().abs() < switch.gap().abs());
            table.is_visited(index) && switch.strays() && !switch.has_crossed() && is_far
        });
        saturated.iter().for_each(|&index| table.switches[index].slack.set_zero());
        !saturated.is_empty()
    }

    /// An error of one tolerance moves a crossing by 1 / by_path steps, in which the speed is the wrong one.
    fn is_mistimed(&mut self, far: &Node<T>, harm: f64) -> bool {
        self.strays(far, true).iter().any(|stray| {
            (stray.by_rates - stray.by_path).abs().max(stray.defect) > harm * stray.by_path.abs().max(1.0)
        })
    }

    /// Takes the slack from the switches that it has held while the equations would have carried them off.
    fn takes_up_slack(&mut self, end: &Node<T>, harm: f64) -> bool {
        let (field, epsilon) = (&*self.field, epsilon::<T>(self.field.code.bits));
        let y = field.state(&end.y);
        let rounding = ROUNDINGS * field.size(&y, |row| y[row].clone() * epsilon.clone());
        let mut any = false;
        for Stray { switch, gap, by_path, by_rates, defect } in self.strays(end, false) {
            let slack = &mut self.field.regime.table.switches[switch].slack;
            let share_past_edge = if by_path > gap { gap / by_path } else { 1.0 };
            if *slack > slack.ratio(0, 1)
                && gap > rounding
                && by_rates > 0.0
                && defect * share_past_edge > harm
            {
                slack.set_zero();
                any = true;
            }
        }
        any
    }

    /// Takes the rates of the sides that are `held`, or else of those that the node is on.
    fn strays(&mut self, node: &Node<T>, held: bool) -> Vec<Stray> {
        let t = &self.seen(&node.t);
        let step = self.span[1].clone() - self.span[0].clone();
        let field = &mut *self.field;
        let (y, slope) = (field.state(&node.y), field.state(&node.slope));
        field.displaced = false;
        let rates = |field: &mut Field<T>| field.flow(t, &y, false).rates;
        let sides = [rates(field), field.unheld(rates)];
        let rates = &sides[usize::from(!held)];
        if field.displaced {
            return Vec::new();
        }
        let defect = field.size(&y, |row| match sides[0][row] == sides[1][row] {
            true => step.ratio(0, 1),
            false => (rates[row].clone() - slope[row].clone()) * step.clone(),
        });
        let scales = field.scales(&y);
        let of = |row: Option<usize>, direction: usize| match (row, direction) {
            (None, ..PROBES) => step.ratio(0, 1),
            (None, _) => step.clone(),
            (Some(at), ..PROBES) => probe(&scales[at], row, direction),
            (Some(at), PROBES) => slope[at].clone() * step.clone(),
            (Some(at), _) => rates[at].clone() * step.clone(),
        };
        field.regime.table.begin_visit();
        field.differentiate(Part::Rates, t, &y, &Directions { count: PROBES + 2, seeded: false, of: &of });
        let table = &field.regime.table;
        let strays = table
            .visited(Part::Rates)
            .filter(|(_, it)| it.role == Role::Free && it.strays() && !table.is_crowd(it.key.site));
        let measure = |(index, switch): (usize, &Switch<T>)| {
            let slopes = &field.slopes[index * (PROBES + 2)..];
            let mut scale = field.number(0.0);
            slopes[..PROBES].iter().for_each(|slope| scale.max_in(&slope.clone().abs()));
            let outward = if switch.nearer_edge() == 0 { -scale } else { scale };
            let lengths = [&switch.gap(), &slopes[PROBES], &slopes[PROBES + 1]]
                .map(|length| (length.clone() / outward.clone()).to_f64());
            let [gap, by_path, by_rates] = lengths;
            lengths.iter().all(|it| it.is_finite()).then_some(Stray {
                switch: index,
                gap,
                by_path,
                by_rates,
                defect,
            })
        };
        strays.filter_map(measure).collect()
    }
}
