//! Sensitivities across switches and along sliding surfaces.
//!
//! If the rates jump from f⁻ to f⁺ at a time τ that depends on θ, then S = ∂y/∂θ jumps by
//! (f⁻ − f⁺) dτ/dθ. While the solution slides, the weights vary with θ so that S stays on the surfaces.

use alloc::vec;
use alloc::vec::Vec;

use super::field::{Directions, Field, mixed};
use super::passage::{Passage, Trouble};
use super::table::{Reader, Role};
use crate::problem::{Extension, Part};
use crate::scalar::{Real, epsilon, first_non_finite};

/// How many tolerances two orders of crossing may differ by.
const AGREEMENT: f64 = 100.0;

/// How the root of a function g moves with each column: dτ/dθ = −(∂g/∂θ) / (dg/dt). `slopes` holds
/// each ∂g/∂θ, then dg/dt. `None` where the root has no finite derivative.
pub(crate) fn time_shifts<T: Real>(slopes: &[T]) -> Option<Vec<T>> {
    let (speed, by_column) = slopes.split_last()?;
    let zero = speed.ratio(0, 1);
    let shift = |slope: &T| if *slope == zero { zero.clone() } else { -slope.clone() / speed.clone() };
    let shifts: Vec<T> = by_column.iter().map(shift).collect();
    shifts.iter().all(T::is_finite).then_some(shifts)
}

/// To half the digits.
fn agree<T: Real>(a: &[T], b: &[T]) -> bool {
    a.iter().zip(b).all(|(a, b)| {
        let allowed = epsilon::<T>(a.precision()).sqrt() * (a.clone().abs() + b.clone().abs());
        (a.clone() - b.clone()).abs() <= allowed
    })
}

impl<T: Real> Field<T> {
    /// The extended rates of the held sides, at the state `at` if that is given. False if there are none.
    fn held_extended(
        &mut self,
        extension: &Extension,
        t: &T,
        at: Option<&[T]>,
        whole: &[T],
        out: &mut [T],
    ) -> bool {
        let duals = self.code.duals(Part::Rates, extension.count(), true);
        duals.t.value.set(t);
        extension.load(whole, &mut duals.y);
        duals.y.iter_mut().zip(at.unwrap_or_default()).for_each(|(dual, value)| dual.value.set(value));
        let mut reader = Reader::new(&mut self.regime.table, false, None);
        duals.evaluate(&mut reader);
        extension.store(&mut duals.rates, out);
        !(reader.refused || reader.at_edge && first_non_finite(out).is_some())
    }

    fn corner_extended(&mut self, extension: &Extension, t: &T, whole: &[T], out: &mut [T]) {
        if self.held_extended(extension, t, None, whole, out) {
            return;
        }
        let y = self.state(whole);
        let inside = self.held_rates(t, &y, &mut y.to_vec(), false);
        if !inside.is_some_and(|(t, y)| self.held_extended(extension, &t, Some(&y), whole, out)) {
            self.unheld(|field| field.held_extended(extension, t, None, whole, out));
        }
    }

    pub(super) fn extended_rates(&mut self, t: &T, whole: &[T], out: &mut [T]) {
        let Some(extension) = self.code.extension().cloned() else { return };
        if !self.is_sliding() {
            return self.corner_extended(&extension, t, whole, out);
        }
        let (y, count, zero) = (self.state(whole), extension.count(), self.number(0.0));
        let flow = self.flow(t, &y, false);
        let mut corners = vec![out.to_vec(); flow.corners.len()];
        for (corner, rates) in corners.iter_mut().enumerate() {
            self.regime.take_corner(corner);
            self.corner_extended(&extension, t, whole, rates);
        }
        for (at, rate) in out.iter_mut().enumerate() {
            *rate = mixed(&flow.balance.weights, &|corner| corners[corner][at].clone());
        }
        // With the weights fixed, the gaps' derivatives would change as S does, and as the normals turn.
        let of = |row: Option<usize>, column| {
            row.map_or(zero.clone(), |row| out[extension.derivative(row, column)].clone())
        };
        let linear = self.across_surfaces(t, &y, &Directions { count, seeded: false, of: &of });
        let epsilon = epsilon::<T>(self.code.bits);
        let mut step = self.pace.clone() * epsilon.clone().cbrt();
        step.max_in(&((t.clone().abs() + epsilon.clone()) * epsilon * self.number(4.0)));
        let times = [t.clone() - step.clone(), t.clone() + step];
        let [before, after] = times.clone().map(|then| {
            let elapsed = then.clone() - t.clone();
            let moved: Vec<T> = y
                .iter()
                .zip(&flow.rates)
                .map(|(y, rate)| y.clone() + rate.clone() * elapsed.clone())
                .collect();
            self.gaps_by_columns(&extension, &then, &moved, whole)
        });
        let ([early, late], linear) = (times, linear.into_iter().flat_map(|row| row.into_iter().skip(1)));
        let interval = late - early;
        let turning =
            after.into_iter().zip(before).map(|(after, before)| (after - before) / interval.clone());
        let speeds = linear.zip(turning).map(|(linear, turning)| (linear + turning) * self.sense.clone());
        add_columns(&extension, &self.undoing(&flow, speeds.collect()), out);
    }

    /// Surface by surface, the derivatives of the gap at the state `y`, with the S of `whole`.
    fn gaps_by_columns(&mut self, extension: &Extension, t: &T, y: &[T], whole: &[T]) -> Vec<T> {
        let zero = self.number(0.0);
        let of = |row: Option<usize>, column| {
            row.map_or(zero.clone(), |row| whole[extension.derivative(row, column)].clone())
        };
        let rows =
            self.across_surfaces(t, y, &Directions { count: extension.count(), seeded: true, of: &of });
        rows.into_iter().flat_map(|row| row.into_iter().skip(1)).collect()
    }

    /// A solution that starts just off the surfaces is on them at once, and so S is.
    pub(super) fn project_columns(&mut self, t: &T, whole: &mut [T]) {
        let Some(extension) = self.code.extension().cloned() else { return };
        let y = self.state(whole).into_owned();
        let flow = self.flow(t, &y, false);
        let gaps =
            self.gaps_by_columns(&extension, t, &y, whole).into_iter().map(|gap| gap * self.sense.clone());
        add_columns(&extension, &self.undoing(&flow, gaps.collect()), whole);
    }

    /// Passes the switches that have `crossed`, and makes S jump. Where they move differently with θ,
    /// either may come first, and the derivatives exist only if that makes no difference.
    pub(super) fn pass_with_derivatives(
        &mut self,
        passage: &Passage<T>,
        crossed: &[usize],
        whole: &mut [T],
    ) -> Result<Vec<T>, Trouble> {
        let (regime, mut other) = (self.regime.clone(), whole.to_vec());
        let (rates, groups) = self.pass_in_order(passage, crossed.to_vec(), whole)?;
        if groups > 1 {
            let regime = core::mem::replace(&mut self.regime, regime);
            self.pass_in_order(passage, crossed.iter().rev().copied().collect(), &mut other)?;
            self.regime = regime;
            let differs = |at: usize, value: &mut T| value.set_sub(&whole[at], &other[at]);
            if self.tolerances.largest(whole, self.code.bits, &differs).0 > self.number(AGREEMENT) {
                return Err(Trouble::Simultaneous(
                    [crossed[0], crossed[crossed.len() - 1]].map(|it| self.name(it)),
                ));
            }
        }
        Ok(rates)
    }

    /// Returns the new rates, and in how many groups the switches were passed.
    fn pass_in_order(
        &mut self,
        passage: &Passage<T>,
        mut waiting: Vec<usize>,
        whole: &mut [T],
    ) -> Result<(Vec<T>, usize), Trouble> {
        let (t, y) = (passage.t, self.state(whole).into_owned());
        let (mut rates, mut groups) = (self.flow(t, &y, false).rates, 0);
        let Some(extension) = self.code.extension().cloned() else { return Ok((rates, 0)) };
        let (count, zero) = (extension.count(), self.number(0.0));
        while let Some(&first) = waiting.first() {
            let of = |row: Option<usize>, column: usize| match row {
                None => zero.ratio((column == count).into(), 1),
                Some(row) if column == count => rates[row].clone(),
                Some(row) => whole[extension.derivative(row, column)].clone(),
            };
            for corner in 0..self.regime.corners() {
                self.regime.take_corner(corner);
                self.differentiate(
                    passage.part,
                    t,
                    &y,
                    &Directions { count: count + 1, seeded: true, of: &of },
                );
            }
            let shifts_of = |switch: usize| {
                time_shifts(self.slopes.get(switch * (count + 1)..(switch + 1) * (count + 1))?)
            };
            let shifts = shifts_of(first);
            let is_alike = |switch: usize| {
                switch == first
                    || shifts_of(switch).zip(shifts.as_ref()).is_some_and(|(own, first)| agree(&own, first))
            };
            let roles: Vec<_> = waiting
                .iter()
                .map(|&switch| (switch, if is_alike(switch) { Role::Free } else { Role::Pinned }))
                .collect();
            waiting.retain(|&switch| !is_alike(switch));
            for (switch, role) in roles {
                self.regime.table.switches[switch].role = role;
            }
            let before = core::mem::replace(&mut rates, self.pass(passage, &y, groups == 0)?);
            let changes: Vec<T> =
                before.into_iter().zip(&rates).map(|(before, after)| before - after.clone()).collect();
            groups += 1;
            match shifts {
                Some(shifts) => {
                    let jumps = changes
                        .iter()
                        .flat_map(|change| shifts.iter().map(|shift| change.clone() * shift.clone()));
                    add_columns(&extension, &jumps.collect::<Vec<T>>(), whole);
                }
                None if self.size(&y, |row| changes[row].clone() * self.pace.clone()) < 1e-3 => {}
                None => return Err(Trouble::Grazing(self.name(first))),
            }
        }
        Ok((rates, groups))
    }
}

/// Adds `changes`, which go row by row, to the derivatives in `whole`.
fn add_columns<T: Real>(extension: &Extension, changes: &[T], whole: &mut [T]) {
    for (at, change) in changes.iter().enumerate() {
        whole[extension.derivative(at / extension.count(), at % extension.count())].add_in(change);
    }
}
