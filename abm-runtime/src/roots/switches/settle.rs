//! Choosing the regime at a point: which side each switch takes, and where the solution slides.
//!
//! This is an active-set method. A boundary that the rates point across becomes a sliding surface on
//! trial, and stays one only if weights between 0 and 1 keep the solution on it.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;

use super::field::{Directions, Field, Flow, Member, Surface};
use super::filippov::{MOST_MULTILINEAR, mix, partial};
use super::table::Role;
use crate::problem::Part;
use crate::scalar::{Real, epsilon};

/// Directions that tell whether two boundaries are parallel.
pub(super) const PROBES: usize = 3;
/// Within this many tolerances of a surface, a solution that slid on it still does.
const DRIFT: f64 = 64.0;
/// The least slack, in tolerances, of a switch that is held on the wrong side.
const LEAST_SLACK: f64 = 1.0 / 1024.0;
/// A crossing that comes back from within this many tolerances is a hop.
const HOP: f64 = 100.0;
/// After this many hops, the boundaries within a few tolerances count as meeting at the point.
const HOPS_TO_MEET: usize = 8;
/// How often one switch is put on trial at one point.
const MOST_TRIALS: usize = 8;

/// A switch as seen from the point.
struct Sighting<T> {
    gap: T,
    /// The sides below and above the nearer edge.
    sides: [f64; 2],
    found: f64,
    has_crossed: bool,
    /// The slope of its argument along the run.
    speed: T,
    /// Its slopes along the probes, over the largest.
    normal: [T; PROBES],
    /// That largest: about how far an error of one tolerance moves the argument.
    scale: T,
    /// Whether its side differs between corners.
    varies: bool,
}

struct Settling<'a, T: Real> {
    field: &'a mut Field<T>,
    t: &'a T,
    y: &'a [T],
    /// How well the time of the point is known.
    blur: &'a T,
    /// One rounding of the state, in tolerances.
    rounding: T,
    /// The tolerances within which a boundary passes through the point.
    reach: T,
    sightings: BTreeMap<usize, Sighting<T>>,
    trials: BTreeMap<usize, usize>,
    /// For each surface on trial, the side that the solution was heading for.
    headings: Vec<Option<usize>>,
}

/// More surfaces interact than can be mixed. Holds a switch of one.
pub(super) struct Entangled(pub usize);

impl<T: Real> Field<T> {
    /// Returns the rates of the new regime. If `arriving`, the switches past an edge have just crossed it.
    pub(super) fn settle(&mut self, t: &T, y: &[T], blur: &T, arriving: bool) -> Result<Vec<T>, Entangled> {
        let epsilon = epsilon::<T>(self.code.bits);
        let rounding = self.number(self.size(y, |row| y[row].clone() * epsilon.clone())) + epsilon;
        let rounding = rounding * self.number(8.0);
        let headings = vec![None; self.regime.surfaces.len()];
        let (reach, sightings, trials) = (rounding.clone(), BTreeMap::new(), BTreeMap::new());
        Settling { field: self, t, y, blur, rounding, reach, sightings, trials, headings }.run(arriving)
    }

    /// The change of the state, along the jumps of the rates, that puts it back on the surfaces.
    pub(super) fn drift(&mut self, t: &T, y: &[T]) -> Vec<T> {
        let (flow, zero) = (self.flow(t, y, false), self.number(0.0));
        let rows =
            self.across_surfaces(t, y, &Directions { count: 1, seeded: false, of: &|_, _| zero.clone() });
        self.undoing(&flow, rows.into_iter().map(|row| row[0].clone() * self.sense.clone()).collect())
    }

    /// The changes of the rates, in any number of columns row by row, that undo these of the speeds.
    pub(super) fn undoing(&self, flow: &Flow<T>, mut speeds: Vec<T>) -> Vec<T> {
        let Flow { rates, corners, balance } = flow;
        balance.solve(&mut speeds);
        let columns = speeds.len() / balance.weights.len();
        let mut changes = self.zeros(rates.len() * columns);
        for (row, changes) in changes.chunks_mut(columns.max(1)).enumerate() {
            for (surface, weights) in speeds.chunks(columns).enumerate() {
                let jump = partial(&balance.weights, surface, &|corner| corners[corner][row].clone());
                changes
                    .iter_mut()
                    .zip(weights)
                    .for_each(|(change, weight)| change.sub_in(&(weight.clone() * jump.clone())));
            }
        }
        changes
    }
}

impl<T: Real> Settling<'_, T> {
    fn run(mut self, mut arriving: bool) -> Result<Vec<T>, Entangled> {
        self.free_the_loose();
        let mut rounds = 0;
        let flow = loop {
            let flow = self.field.flow(self.t, self.y, true);
            self.look(&flow.rates);
            if core::mem::take(&mut arriving) {
                self.count_hops();
            }
            rounds += 1;
            let patient = rounds < 64 + 2 * MOST_TRIALS * self.trials.len();
            let changed = patient
                && (self.drop_distant_members()
                    || self.gather_members()
                    || self.follow_leaps()
                    || self.end_trials(&flow)
                    || self.begin_trials()
                    || self.follow_departures());
            if !changed {
                break flow;
            }
        };
        self.finish();
        self.check_independence(&flow)?;
        Ok(flow.rates)
    }

    fn free_the_loose(&mut self) {
        let switches = self.field.regime.table.switches.iter_mut();
        switches.filter(|switch| switch.role == Role::Loose).for_each(|switch| switch.forget());
    }

    fn role(&self, switch: usize) -> Role {
        self.field.regime.table.switches[switch].role
    }

    fn look(&mut self, rates: &[T]) {
        let (field, y) = (&mut *self.field, self.y);
        let scales = field.scales(y);
        let (sense, moment) = (field.sense.clone(), self.blur.clone() / self.rounding.clone().sqrt());
        let of = |row: Option<usize>, direction: usize| match (row, direction) {
            (None, PROBES) => sense.clone(),
            (Some(row), PROBES) => rates[row].clone() * sense.clone(),
            _ => probe(row.map_or(&moment, |row| &scales[row]), row, direction),
        };
        self.sightings.clear();
        for corner in 0..field.regime.corners() {
            field.regime.take_corner(corner);
            field.regime.table.begin_visit();
            field.differentiate(
                Part::Rates,
                self.t,
                y,
                &Directions { count: PROBES + 1, seeded: false, of: &of },
            );
            for (index, switch) in field.regime.table.visited(Part::Rates).filter(|(_, it)| !it.side.is_nan())
            {
                let slopes = &field.slopes[index * (PROBES + 1)..];
                let mut scale = field.number(0.0);
                slopes[..PROBES]
                    .iter()
                    .filter(|it| it.is_finite())
                    .for_each(|slope| scale.max_in(&slope.clone().abs()));
                let sighting = self.sightings.entry(index).or_insert_with(|| Sighting {
                    gap: switch.gap(),
                    sides: switch.sides(),
                    found: switch.found,
                    has_crossed: switch.has_crossed(),
                    speed: slopes[PROBES].clone(),
                    normal: core::array::from_fn(|probe| slopes[probe].clone() / scale.clone()),
                    scale,
                    varies: false,
                });
                sighting.varies |= (sighting.found - switch.found).abs() > 0.0;
            }
        }
    }

    fn count_hops(&mut self) {
        let (many, hop) = (self.field.number(64.0), self.field.number(HOP));
        for (&index, sighting) in self.sightings.iter().filter(|(_, sighting)| sighting.has_crossed) {
            let switch = &mut self.field.regime.table.switches[index];
            let hopped =
                switch.crossed.replace((self.t.clone(), sighting.sides[0])).is_some_and(|(then, edge)| {
                    let interval = (self.t.clone() - then).abs();
                    let is_low = (sighting.speed.clone() * interval.clone()).abs()
                        < sighting.scale.clone() * hop.clone();
                    edge == sighting.sides[0] && (is_low || interval < self.blur.clone() * many.clone())
                });
            switch.hops = if hopped { switch.hops + 1 } else { 0 };
            if switch.hops >= HOPS_TO_MEET {
                self.reach = self.rounding.clone() + self.field.number(4.0);
            }
        }
    }

    /// Whether a switch's edge passes through the point, or within so many more `tolerances`.
    fn touches(&self, switch: usize, tolerances: f64) -> bool {
        let Some(Sighting { gap, speed, scale, .. }) = self.sightings.get(&switch) else { return false };
        let slack = &self.field.regime.table.switches[switch].slack;
        let mut travel = self.field.number(0.0);
        travel.max_in(&(speed.clone() * self.blur.clone()).abs());
        let reach = (self.reach.clone() + self.field.number(tolerances)) * scale.clone();
        gap.clone().abs() <= reach + (travel + slack.clone()) * self.field.number(4.0)
    }

    fn is_at_edge(&self, switch: usize) -> bool {
        self.role(switch) == Role::Free && self.touches(switch, self.sightings[&switch].has_crossed.into())
    }

    fn drop_distant_members(&mut self) -> bool {
        let members = self.field.regime.surfaces.iter().flat_map(|surface| &surface.members);
        let distant: Vec<usize> =
            members.map(|it| it.switch).filter(|&it| !self.touches(it, DRIFT)).collect();
        let regime = &mut self.field.regime;
        distant.iter().for_each(|&switch| regime.table.switches[switch].forget());
        for at in (0..regime.surfaces.len()).rev() {
            regime.surfaces[at].members.retain(|member| !distant.contains(&member.switch));
            if regime.surfaces[at].members.is_empty() {
                regime.surfaces.remove(at);
                self.headings.remove(at);
            }
        }
        !distant.is_empty()
    }

    /// Adds a switch to the surface that shares its boundary, if one does.
    fn join(&mut self, switch: usize) -> bool {
        let sighting = &self.sightings[&switch];
        let allowed = epsilon::<T>(self.field.code.bits).cbrt().powi(2);
        let distance = |it: &Sighting<T>| it.gap.clone() / it.scale.clone();
        let shared = |(at, surface): (usize, &Surface)| {
            let leader = &surface.members[0];
            let other = &self.sightings[&leader.switch];
            let blur = self.rounding.clone() + distance(other).abs() * self.field.number(1e-3);
            let agrees = |&sign: &f64| {
                let differs = |a: T, b: T| (a - b * self.field.number(sign)).abs();
                sighting
                    .normal
                    .iter()
                    .zip(&other.normal)
                    .all(|(a, b)| differs(a.clone(), b.clone()) <= allowed)
                    && differs(distance(sighting), distance(other)) <= blur
            };
            [1.0, -1.0].into_iter().find(agrees).map(|sign| (at, sign * leader.orientation()))
        };
        let Some((at, orientation)) = self.field.regime.surfaces.iter().enumerate().find_map(shared) else {
            return false;
        };
        let [below, above] = sighting.sides;
        let sides = if orientation > 0.0 { [below, above] } else { [above, below] };
        self.field.regime.surfaces[at].members.push(Member { switch, sides });
        self.field.regime.table.switches[switch].role = Role::Sliding;
        true
    }

    fn free_switches(&self) -> Vec<usize> {
        self.sightings.keys().copied().filter(|&switch| self.role(switch) == Role::Free).collect()
    }

    fn gather_members(&mut self) -> bool {
        let free = self.free_switches().into_iter();
        free.filter(|&switch| self.touches(switch, DRIFT) && self.join(switch)).count() > 0
    }

    /// Follows the arguments that have leapt over an edge, with the state or with another switch.
    fn follow_leaps(&mut self) -> bool {
        let leapt = |switch: &usize| {
            let Sighting { found, varies, .. } = self.sightings[switch];
            let side = self.field.regime.table.switches[*switch].side;
            (varies || found < side || found > side) && !self.is_at_edge(*switch)
        };
        let leapers = self.free_switches().into_iter().filter(leapt);
        let (varying, steady): (Vec<_>, Vec<_>) = leapers.partition(|switch| self.sightings[switch].varies);
        let switches = &mut self.field.regime.table.switches;
        steady.iter().for_each(|&switch| switches[switch].forget());
        if steady.is_empty() {
            varying.iter().for_each(|&switch| switches[switch].role = Role::Loose);
        }
        !(steady.is_empty() && varying.is_empty())
    }

    /// Lets go of the surfaces that cannot hold the solution.
    fn end_trials(&mut self, flow: &Flow<T>) -> bool {
        let (weights, attracts) = (&flow.balance.weights, &flow.balance.attracts);
        let [zero, one] = [0.0, 1.0].map(|value| self.field.number(value));
        let mut leaving: Vec<(usize, usize)> = Vec::new();
        for (at, surface) in self.field.regime.surfaces.iter().enumerate().filter(|(at, _)| !attracts[*at]) {
            let leader = &surface.members[0];
            let natural = usize::from(self.sightings[&leader.switch].found == leader.sides[1]);
            leaving.push((at, self.headings[at].unwrap_or(natural)));
        }
        if leaving.is_empty() {
            let outside =
                weights.iter().enumerate().filter(|(_, weight)| !(zero < **weight && **weight < one));
            leaving.extend(outside.map(|(at, weight)| (at, usize::from(*weight >= one))));
            // Letting all go at once is quick but may cycle, which one at a time does not (Murty's rule).
            if self.trials.values().any(|&trials| trials > 2) {
                leaving.truncate(1);
            }
        }
        for &(at, side) in leaving.iter().rev() {
            self.headings.remove(at);
            for Member { switch, sides } in self.field.regime.surfaces.remove(at).members {
                let held = &mut self.field.regime.table.switches[switch];
                (held.side, held.role) = (sides[side], Role::Free);
                self.loosen(switch);
            }
        }
        if !leaving.is_empty() {
            self.free_the_loose();
        }
        !leaving.is_empty()
    }

    /// Gives a switch the slack to be where it is.
    fn loosen(&mut self, switch: usize) {
        let Sighting { gap, scale, found, .. } = &self.sightings[&switch];
        let least = if *found == self.field.regime.table.switches[switch].side { 0.0 } else { LEAST_SLACK };
        let slack = gap.clone().abs() * self.field.number(2.0) + scale.clone() * self.field.number(least);
        self.field.regime.table.switches[switch].slack = slack;
    }

    /// Puts on trial the boundaries that the rates point across.
    fn begin_trials(&mut self) -> bool {
        let zero = self.field.number(0.0);
        let upward =
            |switch: usize| self.field.regime.table.switches[switch].side == self.sightings[&switch].sides[0];
        let tried = |switch: &usize| self.trials.get(switch).copied().unwrap_or(0);
        let leaves = |switch: &usize| {
            let Sighting { speed, has_crossed, .. } = &self.sightings[switch];
            let outward = if upward(*switch) { speed.clone() } else { -speed.clone() };
            outward > zero || *has_crossed && outward.partial_cmp(&zero) != Some(core::cmp::Ordering::Less)
        };
        let mut candidates = self.free_switches();
        candidates.retain(|switch| self.is_at_edge(*switch) && tried(switch) < MOST_TRIALS);
        // A solution that circles where boundaries meet may slide on all of them, though on none alone.
        let circles = candidates.iter().any(|switch| leaves(switch) && tried(switch) > 0);
        candidates.retain(|switch| leaves(switch) || circles && tried(switch) > 0);
        let headings: Vec<_> =
            candidates.iter().map(|switch| usize::from(upward(*switch) == leaves(switch))).collect();
        for (&switch, heading) in candidates.iter().zip(headings) {
            *self.trials.entry(switch).or_default() += 1;
            if !self.join(switch) {
                let members = vec![Member { switch, sides: self.sightings[&switch].sides }];
                self.field.regime.surfaces.push(Surface { members });
                self.field.regime.table.switches[switch].role = Role::Sliding;
                self.headings.push(Some(heading));
            }
        }
        // Before any evaluation with half of a surface's switches on the wrong side.
        self.gather_members();
        !candidates.is_empty()
    }

    /// Follows the switches that have crossed although their held rates point back, if the rates of the side
    /// that they are on point away. A stiff branch points back from wherever an error leaves it.
    fn follow_departures(&mut self) -> bool {
        let mut crossed = self.free_switches();
        crossed.retain(|switch| self.sightings[switch].has_crossed && !self.trials.contains_key(switch));
        if crossed.is_empty() || self.field.is_sliding() {
            return false;
        }
        let (field, t, y) = (&mut *self.field, self.t, self.y);
        let (rates, sense) = (field.unheld(|field| field.flow(t, y, false).rates), field.sense.clone());
        let of = |row: Option<usize>, _| row.map_or(sense.clone(), |row| rates[row].clone() * sense.clone());
        field.differentiate(Part::Rates, t, y, &Directions { count: 1, seeded: false, of: &of });
        let zero = field.number(0.0);
        crossed.retain(|&switch| {
            let (speed, gap) = (&field.slopes[switch], &self.sightings[&switch].gap);
            let rounding = self.rounding.clone() * self.sightings[&switch].scale.clone();
            let is_above = field.regime.table.switches[switch].nearer_edge() == 1;
            (if is_above { *speed > zero } else { *speed < zero }) && (gap.clone().abs() > rounding)
        });
        crossed.iter().for_each(|&switch| field.regime.table.switches[switch].forget());
        !crossed.is_empty()
    }

    fn finish(&mut self) {
        for index in 0..self.field.regime.table.switches.len() {
            let table = &mut self.field.regime.table;
            if table.part_of(table.switches[index].key.site) == Part::Forcing
                || table.switches[index].role != Role::Free
            {
                continue;
            }
            match self.sightings.get(&index) {
                None => table.switches[index].forget(),
                // The steps carry it out although the rates point in, so this is their error.
                Some(Sighting { has_crossed: true, .. }) => {
                    self.loosen(index);
                    self.field.regime.table.switches[index].slack.mul_f64(4.0);
                }
                Some(_) => {}
            }
        }
    }

    /// On many surfaces, the rates with all on their upper sides must be the sum of their terms.
    fn check_independence(&mut self, flow: &Flow<T>) -> Result<(), Entangled> {
        let (field, count) = (&mut *self.field, flow.balance.weights.len());
        if count <= MOST_MULTILINEAR {
            return Ok(());
        }
        for Member { switch, sides } in field.regime.surfaces.iter().flat_map(|surface| &surface.members) {
            field.regime.table.switches[*switch].side = sides[1];
        }
        let (mut rates, ones) = (flow.rates.clone(), vec![field.number(1.0); count]);
        field.held_rates(self.t, self.y, &mut rates, false);
        let error = |row: usize| mix(&ones, &|corner| flow.corners[corner][row].clone()) - rates[row].clone();
        let sizes =
            flow.corners.iter().chain([&rates]).map(|rates| field.size(self.y, |row| rates[row].clone()));
        if field.size(self.y, error)
            <= sizes.fold(0.0, f64::max) * epsilon::<T>(field.code.bits).cbrt().to_f64()
        {
            Ok(())
        } else {
            Err(Entangled(field.regime.surfaces[0].members[0].switch))
        }
    }
}

/// An entry of a probe: between 1/2 and 1 of `scale` in size, with no pattern in its digits or its sign.
pub(super) fn probe<T: Real>(scale: &T, row: Option<usize>, direction: usize) -> T {
    let seed = (row.map_or(0, |row| row + 1) * PROBES + direction + 1) as u64;
    let mixed = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let size = 0.5 + (mixed >> 44) as f64 / f64::from(1 << 21);
    scale.clone() * T::from_f64(if mixed >> 43 & 1 == 0 { size } else { -size }, scale.precision())
}
