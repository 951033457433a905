//! The polynomial between two knots of a table.

use super::{Interpolation, Outside, Table};
use crate::scalar::Real;

impl Table {
    /// The coefficients of the powers of x - `knots[at]` in the piece that starts there.
    pub(super) fn coefficients<T: Real>(&self, at: usize, bits: u32) -> [T; 4] {
        let number = |value: f64| T::from_f64(value, bits);
        let (width, secant) = self.secant::<T>(at, bits);
        let [linear, square, cube] = match self.interpolation {
            Interpolation::Steps => [0.0; 3].map(number),
            Interpolation::Linear => [secant, number(0.0), number(0.0)],
            Interpolation::Cubic => {
                let [start, end]: [T; 2] = [at, at + 1].map(|knot| self.slope(knot, bits));
                let bend = (start.clone() + end - secant.clone() * number(2.0)) / width.clone();
                let square = (secant - start.clone()) / width.clone() - bend.clone();
                [start, square, bend / width]
            }
        };
        [number(self.values[at]), linear, square, cube]
    }

    /// The width of a piece, and the slope of its chord.
    fn secant<T: Real>(&self, at: usize, bits: u32) -> (T, T) {
        let rise = |of: &[f64]| T::from_f64(of[at + 1], bits) - T::from_f64(of[at], bits);
        (rise(&self.knots), rise(&self.values) / rise(&self.knots))
    }

    /// The slope at a knot that keeps a cubic monotone: within the table a weighted harmonic mean of
    /// the chords (Fritsch and Butland 1984), and at an end a parabola's slope, cut down if need be.
    fn slope<T: Real>(&self, knot: usize, bits: u32) -> T {
        let (last, number) = (self.knots.len() - 1, |value: f64| T::from_f64(value, bits));
        let alike =
            |a: &T, b: &T| *a != number(0.0) && *b != number(0.0) && (*a < number(0.0)) == (*b < number(0.0));
        let closes = self.outside == Outside::Periodic && self.values[0] == self.values[last];
        if closes || (1..last).contains(&knot) {
            let ((h0, m0), (h1, m1)) =
                (self.secant::<T>((knot + last - 1) % last, bits), self.secant::<T>(knot % last, bits));
            let (w0, w1) = (h1.clone() * number(2.0) + h0.clone(), h0 * number(2.0) + h1);
            return if alike(&m0, &m1) {
                (w0.clone() + w1.clone()) / (w0 / m0 + w1 / m1)
            } else {
                number(0.0)
            };
        }
        let (near, far) = if knot == 0 { (0, 1.min(last - 1)) } else { (last - 1, last.saturating_sub(2)) };
        let ((h0, m0), (h1, m1)) = (self.secant::<T>(near, bits), self.secant::<T>(far, bits));
        let slope = m0.clone() + (m0.clone() - m1) * h0.clone() / (h0 + h1);
        let steepest = m0.clone() * number(3.0);
        if !alike(&slope, &m0) {
            number(0.0)
        } else if slope.clone().abs() > steepest.clone().abs() {
            steepest
        } else {
            slope
        }
    }
}
