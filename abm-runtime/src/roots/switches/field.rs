//! The right-hand side that the method sees: each switch held on its side, or Filippov's mix.

use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;

use super::code::Code;
use super::filippov::{Balance, corners, mix, side_at};
use super::table::{Reader, Table};
use crate::problem::{Part, Tolerances};
use crate::scalar::{Real, assign, epsilon, first_non_finite, zero};

/// Up to this many components, a gradient is cheap enough to find the way back into a branch's domain.
const MOST_PROJECTED: usize = 64;
const MOST_PROJECTIONS: i32 = 12;

/// One switch of a surface.
#[derive(Clone, PartialEq)]
pub(super) struct Member {
    pub switch: usize,
    /// Its sides below and above the surface.
    pub sides: [f64; 2],
}

/// The switches that share one boundary, as `signum(v)`, `abs(v)` and `v < 0` do.
#[derive(Clone)]
pub(super) struct Surface {
    pub members: Vec<Member>,
}

/// Which right-hand side holds.
#[derive(Clone)]
pub(super) struct Regime<T> {
    pub table: Table<T>,
    /// Those that the solution slides on.
    pub surfaces: Vec<Surface>,
}

pub(crate) struct Field<T: Real> {
    pub(super) regime: Regime<T>,
    pub(super) code: Code<T>,
    /// Of the run's state, with any derivatives.
    pub(super) tolerances: Tolerances<T>,
    /// 1 in a forward run, and -1 in a backward one.
    pub(super) sense: T,
    /// The size of the last step, or zero.
    pub(super) pace: T,
    /// The slopes of each switch's argument, from the last evaluation on dual numbers.
    pub(super) slopes: Vec<T>,
    /// Whether an evaluation has had to leave the point that it was given.
    pub(super) displaced: bool,
}

/// The rates at one point.
pub(super) struct Flow<T> {
    pub rates: Vec<T>,
    /// Those of each corner.
    pub corners: Vec<Vec<T>>,
    pub balance: Balance<T>,
}

/// Directions for dual numbers: `of(row, direction)`, where the row `None` is time.
pub(super) struct Directions<'a, T> {
    pub count: usize,
    /// Whether the first are the columns of the extension, which move the parameters too.
    pub seeded: bool,
    pub of: &'a dyn Fn(Option<usize>, usize) -> T,
}

impl Member {
    /// 1 if its argument grows towards the surface's upper side, and otherwise -1.
    pub fn orientation(&self) -> f64 {
        self.sides[1] - self.sides[0]
    }
}

impl<T: Real> Regime<T> {
    pub fn corners(&self) -> usize {
        corners(self.surfaces.len())
    }

    pub fn take_corner(&mut self, corner: usize) {
        for (at, surface) in self.surfaces.iter().enumerate() {
            for member in &surface.members {
                self.table.switches[member.switch].side =
                    member.sides[side_at(self.surfaces.len(), corner, at)];
            }
        }
    }
}

impl<T: Real> Field<T> {
    pub(super) fn number(&self, value: f64) -> T {
        T::from_f64(value, self.code.bits)
    }

    pub(super) fn zeros(&self, len: usize) -> Vec<T> {
        vec![zero(self.code.bits); len]
    }

    pub(crate) fn is_sliding(&self) -> bool {
        !self.regime.surfaces.is_empty()
    }

    /// The state within the run's own.
    pub(super) fn state<'y>(&self, whole: &'y [T]) -> Cow<'y, [T]> {
        match self.code.extension() {
            Some(extension) => (0..self.code.rows).map(|row| whole[extension.value(row)].clone()).collect(),
            None => whole.into(),
        }
    }

    /// The error allowed to a component of the state.
    pub(super) fn tolerance(&self, row: usize, value: &T) -> T {
        let (place, mut scale) = (self.code.place(row), value.clone());
        self.tolerances.set_scale(&mut scale, place, value);
        // A component that is zero under a purely relative tolerance still needs a scale.
        let relative = self.tolerances.relative.of(place).clone();
        if *self.tolerances.absolute.of(place) <= T::smallest(self.code.bits) {
            scale.max_in(&(relative.clone() * relative));
        }
        scale
    }

    /// The error allowed to each component of the state `y`.
    pub(super) fn scales(&self, y: &[T]) -> Vec<T> {
        y.iter().enumerate().map(|(row, value)| self.tolerance(row, value)).collect()
    }

    /// The most tolerances that a component of `change` is, for the state `y`. NaN counts as infinite.
    pub(super) fn size(&self, y: &[T], change: impl Fn(usize) -> T) -> f64 {
        let share =
            |row: usize| (change(row).abs() / self.tolerance(row, &y[row])).to_f64().min(f64::INFINITY);
        (0..y.len()).map(share).fold(0.0, f64::max)
    }

    /// Evaluates with the sides as they are held. False if those gave no rates.
    pub(super) fn evaluate(&mut self, part: Part, t: &T, y: &[T], rates: &mut [T], adopts: bool) -> bool {
        let mut reader = Reader::new(&mut self.regime.table, adopts, None);
        self.code.plain(part, &mut reader, t, y, rates);
        !(reader.refused || reader.at_edge && first_non_finite(rates).is_some())
    }

    /// Evaluates on dual numbers, for the slopes of the switches' arguments.
    pub(super) fn differentiate(&mut self, part: Part, t: &T, y: &[T], along: &Directions<T>) {
        self.code.evaluations += usize::from(part == Part::Rates);
        let duals = self.code.duals(part, along.count, along.seeded);
        let rows = duals.y.iter_mut().zip(y).enumerate().map(|(row, (dual, value))| (Some(row), dual, value));
        for (row, dual, value) in rows.chain([(None, &mut duals.t, t)]) {
            dual.value.set(value);
            for (direction, slope) in dual.slopes().iter_mut().enumerate() {
                slope.set(&(along.of)(row, direction));
            }
        }
        duals.evaluate(&mut Reader::new(&mut self.regime.table, false, Some(&mut self.slopes)));
    }

    /// The rates of the held sides. Where a branch has none past its boundary, it goes on with those
    /// on the boundary, and the point there is returned.
    pub(super) fn held_rates(
        &mut self,
        t: &T,
        y: &[T],
        rates: &mut [T],
        adopts: bool,
    ) -> Option<(T, Vec<T>)> {
        if self.evaluate(Part::Rates, t, y, rates, adopts) {
            return None;
        }
        self.displaced = true;
        let mut point = (t.clone(), y.to_vec());
        for attempt in 0..MOST_PROJECTIONS {
            if y.len() > MOST_PROJECTED || !self.move_inside(&mut point, attempt) {
                break;
            }
            if self.evaluate(Part::Rates, &point.0, &point.1, rates, adopts) {
                return Some(point);
            }
        }
        self.unheld(|field| field.evaluate(Part::Rates, t, y, rates, false));
        None
    }

    /// Does `work` with every switch on the side that it is found on.
    pub(super) fn unheld<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let switches = self.regime.table.switches.iter_mut();
        let held: Vec<f64> = switches.map(|switch| core::mem::replace(&mut switch.side, f64::NAN)).collect();
        let result = work(self);
        self.regime.table.switches.iter_mut().zip(held).for_each(|(switch, side)| switch.side = side);
        result
    }

    /// One step of Newton's method to just inside the side of a switch that is past its edge, or on it.
    fn move_inside(&mut self, (t, y): &mut (T, Vec<T>), attempt: i32) -> bool {
        let (rows, zero, one) = (y.len(), self.number(0.0), self.number(1.0));
        let mut scales = self.scales(y);
        scales.push(one);
        let of = |row: Option<usize>, at: usize| {
            if row.unwrap_or(rows) == at { scales[at].clone() } else { zero.clone() }
        };
        // The marks of earlier corners must stay, so the switches of this one are told by their slopes.
        self.slopes.clear();
        self.differentiate(Part::Rates, t, y, &Directions { count: rows + 1, seeded: false, of: &of });
        let mut met = self.regime.table.switches.iter().zip(self.slopes.chunks(rows + 1));
        let moves = |slopes: &[T]| slopes.iter().any(|slope| *slope != zero);
        let Some((switch, slopes)) =
            met.clone().find(|(switch, slopes)| switch.strays() && moves(slopes)).or_else(|| {
                met.find(|(switch, slopes)| !switch.side.is_nan() && switch.gap() == zero && moves(slopes))
            })
        else {
            return false;
        };
        // Time moves only for a switch on time alone.
        let moved = if moves(&slopes[..rows]) { 0..rows } else { rows..rows + 1 };
        let mut coordinates: Vec<&mut T> = y.iter_mut().chain([t]).collect();
        let (mut steepest, mut square, mut rounding) = (zero.clone(), zero.clone(), zero.clone());
        moved.clone().for_each(|at| steepest.max_in(&slopes[at].clone().abs()));
        let epsilon = epsilon::<T>(self.code.bits);
        for at in moved.clone() {
            let share = slopes[at].clone() / steepest.clone();
            let size = coordinates[at].clone().abs() / scales[at].clone() + epsilon.clone();
            rounding.add_in(&(share.clone().abs() * size * epsilon.clone()));
            square.add_in(&(share.clone() * share));
        }
        let gap = switch.gap() / steepest.clone();
        let margin = (rounding + gap.clone().abs() * self.number(1e-6)) * self.number(2.0).powi(attempt);
        let length = (if switch.nearer_edge() == 0 { margin } else { -margin } - gap) / square;
        for at in moved {
            coordinates[at]
                .add_in(&(length.clone() * slopes[at].clone() / steepest.clone() * scales[at].clone()));
        }
        length.is_finite()
    }

    /// Surface by surface, the gap to it and then the slopes of that, all counted upward.
    pub(super) fn across_surfaces(&mut self, t: &T, y: &[T], along: &Directions<T>) -> Vec<Vec<T>> {
        let mut found = vec![Vec::new(); self.regime.surfaces.len()];
        for corner in 0..self.regime.corners() {
            if found.iter().all(|row| !row.is_empty()) {
                break;
            }
            self.regime.take_corner(corner);
            self.regime.table.begin_visit();
            self.differentiate(Part::Rates, t, y, along);
            let Regime { table, surfaces } = &self.regime;
            for (surface, row) in surfaces.iter().zip(&mut found).filter(|(_, row)| row.is_empty()) {
                if let Some(member) = surface.members.iter().find(|member| table.is_visited(member.switch)) {
                    let (switch, sign) = (&table.switches[member.switch], self.number(member.orientation()));
                    let is_above = switch.side == member.sides[0].max(member.sides[1]);
                    row.push(switch.value.clone() - self.number(switch.edges[usize::from(!is_above)]));
                    row.extend_from_slice(&self.slopes[member.switch * along.count..][..along.count]);
                    row.iter_mut().for_each(|entry| entry.mul_in(&sign));
                }
            }
        }
        found.iter_mut().for_each(|row| row.resize(along.count + 1, self.number(0.0)));
        found
    }

    /// The rates of the state. If it `adopts`, the table is left with every switch that they depend on.
    pub(super) fn flow(&mut self, t: &T, y: &[T], adopts: bool) -> Flow<T> {
        let (count, sense) = (self.regime.corners(), self.sense.clone());
        let mut corners = vec![self.zeros(y.len()); count];
        for (corner, rates) in corners.iter_mut().enumerate() {
            self.regime.take_corner(corner);
            self.held_rates(t, y, rates, adopts);
        }
        let of = |row: Option<usize>, corner: usize| {
            row.map_or(sense.clone(), |row| corners[corner][row].clone() * sense.clone())
        };
        let rows = self.across_surfaces(t, y, &Directions { count, seeded: false, of: &of });
        let speeds: Vec<T> = rows.into_iter().flat_map(|row| row.into_iter().skip(1)).collect();
        let balance = Balance::new(self.regime.surfaces.len(), &speeds, self.code.bits);
        let rates =
            (0..y.len()).map(|row| mixed(&balance.weights, &|corner| corners[corner][row].clone())).collect();
        Flow { rates, corners, balance }
    }

    /// The rates of the run's own state.
    pub(crate) fn rates(&mut self, t: &T, y: &[T], rates: &mut [T]) {
        if self.code.extension().is_some() {
            self.extended_rates(t, y, rates);
        } else if self.is_sliding() {
            assign(rates, &self.flow(t, y, false).rates);
        } else {
            self.held_rates(t, y, rates, false);
        }
    }
}

/// The mix of rates. What is left where they cancel is rounding, which must not move a stuck body.
pub(super) fn mixed<T: Real>(weights: &[T], at: &dyn Fn(usize) -> T) -> T {
    let rate = mix(weights, at);
    let mut largest = rate.ratio(0, 1);
    (0..corners(weights.len())).for_each(|corner| largest.max_in(&at(corner).abs()));
    let rounding = largest * epsilon(rate.precision()) * rate.ratio(4 * weights.len() as i32, 1);
    if rate.clone().abs() < rounding { rate.ratio(0, 1) } else { rate }
}
