//! The error at the end of a step of many stages. Sizes are base-2 logarithms, in tolerances.
//!
//! Within the step, the error is about that of the last Legendre coefficients of the derivative. At the
//! end it is that defect weighed against the variational solution, and the quadrature is exact to twice
//! the degree. So it is smaller by as much as both fall over s further degrees: by half the digits in a
//! smooth problem, and not at all at a jump, a singular point, or in a stiff problem.

use rug::Float;

use super::collocation::{Collocation, LEFT, Span, log2};
use super::linearised::{largest, multiply};
use crate::method::radau::evaluator::Exit;

/// Coefficients in `f64` are trusted down to this.
const RESOLVED: f64 = -40.0;

pub(super) struct Estimate {
    pub error: f64,
    /// How much longer the step could have been.
    pub room: f64,
    /// Whether the coefficients of the worst component fail to fall.
    pub is_rough: bool,
}

impl Collocation {
    /// `slope` is the derivative at the start, and `accuracy` the bits of the tolerance.
    pub fn estimate(&mut self, span: &Span, slope: &[Float], accuracy: f64) -> Result<Estimate, Exit> {
        let variational = self.variational_decay()?;
        let (tableau, step) = (&self.tableau, log2(&span.step));
        let (s, stages) = (tableau.stages, tableau.stages as f64);
        let mut worst = Estimate { error: f64::NEG_INFINITY, room: f64::INFINITY, is_rough: false };
        for ((rows, scale), slope) in self.slopes.chunks(tableau.rows()).zip(&self.scales).zip(slope) {
            let size = |value: &Float| log2(value) + step - scale - (2.0 * stages).log2();
            let [top, middle] = [s + 1, s + 3].map(|row| size(&rows[row]).max(size(&rows[row + 1])));
            let decay = ((top - middle) * stages / (tableau.degrees[0] - tableau.degrees[2]) as f64).min(0.0);
            // Coefficients that fall slowly fall as a power, and what seems more is their oscillation.
            let trusted = decay.max(3.0 * (decay + 1.3 * stages)).min(3.0);
            let (mut error, mut is_rough) = (top + trusted.max(variational), decay > -stages);
            let mut room = -error / (2.0 * stages);
            if top <= LEFT + 2.0 {
                // That may be what the iteration left, and tells only that the step is too short.
                let smooth = (-top - variational.max(-0.5 * accuracy)) / (2.0 * stages);
                (room, is_rough) = (smooth.max(if middle <= LEFT + 2.0 { 2.0 } else { 0.4 }), false);
            }
            // No stage sees a jump before the first, but the derivative at the start does.
            let defect = size(&(rows[s].clone() - slope));
            let unseen = defect + (2.0 * stages * tableau.rough_nodes[0]).log2();
            if defect > top + 8.0 && unseen > error.max(0.0) {
                (error, is_rough) = (unseen, true);
            }
            worst.room = worst.room.min(room);
            if error > worst.error {
                (worst.error, worst.is_rough) = (error, is_rough);
            }
        }
        Ok(worst)
    }

    /// The last Legendre coefficient of a perturbation of one tolerance, carried through the step.
    fn variational_decay(&mut self) -> Result<f64, Exit> {
        let (tableau, s) = (&self.tableau, self.tableau.stages);
        let widest = self.scales.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let units: Vec<f64> = self.scales.iter().map(|scale| (scale - widest).exp2()).collect();
        // An irregular start, so as to hold some of every mode.
        let share = |i: usize| 0.5 + ((i + 1) as f64 * std::f64::consts::SQRT_2).fract();
        let start: Vec<f64> = (0..units.len() * s).map(|at| units[at / s] * share(at / s)).collect();
        let (mut forcing, mut response) = (vec![0.0; start.len()], vec![0.0; start.len()]);
        self.linearised.add_product(s, &start, &mut forcing);
        self.linearised.solve(tableau, &forcing, &self.scales, 4.0 - RESOLVED, &mut response)?;
        let (mut sizes, mut coefficients) = (vec![0.0f64; s], vec![0.0; s]);
        for (response, unit) in response.chunks(s).zip(units).filter(|(_, unit)| unit.is_normal()) {
            multiply(&tableau.to_legendre, response, &mut coefficients);
            let unit = unit.max(largest(response));
            sizes.iter_mut().zip(&coefficients).for_each(|(size, it)| *size = size.max(it.abs() / unit));
        }
        Ok(match sizes.iter().rposition(|size| size.log2() > RESOLVED) {
            Some(degree) if degree + 2 >= s => largest(&sizes[s - 2..]).log2().min(0.0),
            Some(degree @ 1..) => sizes[degree].log2().min(RESOLVED + 4.0) * s as f64 / degree as f64,
            _ => f64::NEG_INFINITY,
        })
    }
}
