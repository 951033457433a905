//! The stages of one step in big floats, by Newton's method in mixed precision.
//!
//! The residual, f less the slope of the polynomial, is formed in full. Each correction is solved in
//! `f64`, and gains up to 14 digits. It is cut to an integer and applied exactly to the states and the
//! slopes alike, so all the passes of a step together cost about one product of D and a full vector.
//! Sizes are base-2 logarithms, since they may lie beyond `f64`.

use std::sync::Arc;

use rug::{Assign, Float, Integer};

use super::linearised::{Linearised, largest};
use crate::coefficients::radau::{BigTableau, DIGIT_BITS, SAMPLE_BITS};
use crate::linear::Sparse;
use crate::method::radau::Obstacle;
use crate::method::radau::evaluator::{Evaluator, Exit};
use crate::problem::Tolerances;
use crate::scalar::assign;

/// The error that the iteration may leave, in tolerances.
pub(super) const LEFT: f64 = -12.0;
/// The most bits that a correction in `f64` gains.
const BEST_GAIN: f64 = 46.0;
/// The bits of a Jacobian that each further stage at which it is evaluated adds.
const BITS_PER_SAMPLE: f64 = 2.6;

pub(super) struct Collocation {
    pub tableau: Arc<BigTableau>,
    /// One stage after another.
    pub states: Vec<Float>,
    pub rates: Vec<Float>,
    /// What each row of the tableau makes of the polynomial, one component after another.
    pub slopes: Vec<Float>,
    /// The tolerance of each component.
    pub scales: Vec<f64>,
    pub linearised: Linearised,
    times: Vec<Float>,
}

/// The step that is solved for.
pub(super) struct Span<'a> {
    pub t: Float,
    pub step: Float,
    /// The time that the right-hand side sees at the end.
    pub end: Float,
    pub y: &'a [Float],
}

/// log2 of the modulus.
pub(super) fn log2(value: &Float) -> f64 {
    let (fraction, exponent) = value.to_f64_exp();
    fraction.abs().log2() + f64::from(exponent)
}

/// So many of the stages, evenly by index, with the first and the last.
pub(super) fn spread(count: usize, stages: usize) -> impl Iterator<Item = usize> {
    let count = count.clamp(2, stages);
    (0..count).map(move |k| (k * (stages - 1) + (count - 1) / 2) / (count - 1))
}

impl Collocation {
    pub fn new(stages: usize, len: usize, bits: u32) -> Self {
        let (tableau, zeros) = (BigTableau::of(stages, bits), |count: usize| vec![Float::new(bits); count]);
        Self {
            states: zeros(stages * len),
            rates: zeros(stages * len),
            slopes: zeros(tableau.rows() * len),
            scales: vec![0.0; len],
            linearised: Linearised::new(),
            times: zeros(stages),
            tableau,
        }
    }

    pub fn end(&self) -> &[Float] {
        &self.states[self.states.len() - self.scales.len()..]
    }

    /// `guess` holds the increments of the stages over the step's size.
    pub fn solve(
        &mut self,
        evaluator: &mut Evaluator<Float>,
        span: &Span,
        guess: &[f64],
    ) -> Result<(), Exit> {
        let (tableau, len, bits) = (self.tableau.clone(), span.y.len(), f64::from(span.t.prec()));
        let s = tableau.stages;
        for ((time, node), state) in
            self.times.iter_mut().zip(&tableau.nodes).zip(self.states.chunks_mut(len))
        {
            time.assign(node * &span.step);
            *time += &span.t;
            assign(state, span.y);
        }
        self.times[s - 1].assign(&span.end);
        self.slopes.iter_mut().for_each(|slope| slope.assign(0));
        self.apply(guess, 0, span);
        self.set_scales(&evaluator.settings.tolerances, span.y);
        let (mut residual, mut correction) = (vec![0.0; s * len], vec![0.0; s * len]);
        // The bits that a pass should gain, and the stages at which to renew the Jacobian first.
        let (mut expected, mut samples) = (12.0, Some(4));
        let (mut before, mut price, mut is_final, mut setbacks) = (f64::INFINITY, 0.0, false, 0);
        loop {
            for ((t, state), rates) in
                self.times.iter().zip(self.states.chunks(len)).zip(self.rates.chunks_mut(len))
            {
                evaluator.rates(t, state, rates)?;
            }
            let Some(exponent) = self.residual(&mut residual)? else {
                return if before.is_finite() {
                    Ok(())
                } else {
                    self.linearise(evaluator, span, 4).map(drop)
                };
            };
            let renewed = samples.is_some();
            if let Some(count) = samples.take() {
                price = self.linearise(evaluator, span, count)?;
            }
            let wanted = (expected + 4.0_f64).min(before - LEFT).max(8.0);
            let factored =
                self.linearised.solve(&tableau, &residual, &self.scales, wanted, &mut correction)?;
            evaluator.stats.factorizations += usize::from(factored);
            if !largest(&correction).is_finite() {
                return Err(Exit::NOT_FINITE);
            }
            self.apply(&correction, exponent, span);
            let size = self.set_scales(&evaluator.settings.tolerances, span.y);
            let moved = correction.chunks(s).zip(&self.scales).map(|(it, scale)| largest(it).log2() - scale);
            let (worst, moved) = moved.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
            let change = moved + f64::from(exponent) + log2(&span.step);
            let gain = core::mem::replace(&mut before, change) - change;
            if gain == f64::INFINITY && change.is_finite() {
                continue;
            }
            let rounding = size - bits;
            let remaining = change - 0.8 * gain.min(BEST_GAIN) - LEFT.max(rounding);
            if (remaining <= 0.0 && gain > 1.0) || change <= rounding + 8.0 {
                return Ok(());
            }
            setbacks += if gain > 2.0 {
                0
            } else if gain > -1.0 {
                1
            } else {
                2
            };
            if setbacks > 3 {
                return if change <= LEFT { Ok(()) } else { Err(Exit::Unsolved(Obstacle::Diverges(worst))) };
            }
            // A Jacobian is as good as the states that it is evaluated at. Its gain shows a pass late.
            let possible = (size - change + gain).min(BEST_GAIN);
            if !is_final && (!renewed || gain < 8.0) {
                let disappoints = gain < 0.5 * expected && expected > 12.0 || gain < 4.0;
                let count = if disappoints { s } else { s.min((possible / BITS_PER_SAMPLE) as usize + 1) };
                let saved = remaining / gain.max(1.0) - remaining / possible.max(2.0);
                if possible > 1.3 * gain && saved > price * count as f64 / s as f64 || gain < 2.0 {
                    (samples, expected) = (Some(count), possible.max(12.0));
                    is_final = count == s && possible == BEST_GAIN;
                }
            }
        }
    }

    /// Evaluates the Jacobian at so many stages. Returns about what one costs, in evaluations of a stage.
    fn linearise(
        &mut self,
        evaluator: &mut Evaluator<Float>,
        span: &Span,
        count: usize,
    ) -> Result<f64, Exit> {
        let (len, mut samples, mut evaluations) = (span.y.len(), Vec::new(), 0);
        for stage in spread(count, self.tableau.stages) {
            let mut jacobian = Sparse::default();
            evaluations =
                evaluator.jacobian(&self.times[stage], &self.states[stage * len..][..len], &mut jacobian)?;
            samples.push((stage, jacobian));
        }
        self.linearised.fit(&self.tableau, &samples, span.step.to_f64(), len);
        let in_a_row = self.linearised.middle.entries.len() / len;
        Ok(0.5 * evaluations.max(in_a_row + 1) as f64)
    }

    /// Returns the size of the state, in tolerances.
    fn set_scales(&mut self, tolerances: &Tolerances<Float>, start: &[Float]) -> f64 {
        let (last, mut largest) = (self.states.len() - start.len(), f64::NEG_INFINITY);
        for (i, scale) in self.scales.iter_mut().enumerate() {
            let size = log2(&start[i]).max(log2(&self.states[last + i]));
            *scale = log2(tolerances.absolute.of(i)).max(size + log2(tolerances.relative.of(i)));
            largest = largest.max(size - *scale);
        }
        largest
    }

    /// Fills `residual` in units of two to the power returned, unless it is zero. Spoils `rates`.
    fn residual(&mut self, residual: &mut [f64]) -> Result<Option<i32>, Exit> {
        let (s, rows, len) = (self.tableau.stages, self.tableau.rows(), self.scales.len());
        if self.rates.iter().any(|rate| !rate.is_finite()) {
            return Err(Exit::NOT_FINITE);
        }
        for (at, rate) in self.rates.iter_mut().enumerate() {
            *rate -= &self.slopes[at % len * rows + at / len];
        }
        let Some(top) = self.rates.iter().filter_map(Float::get_exp).max() else { return Ok(None) };
        for (at, rate) in self.rates.iter_mut().enumerate() {
            *rate >>= top;
            residual[at % len * s + at / len] = rate.to_f64();
        }
        Ok(Some(top))
    }

    /// Moves the stages by the step times `correction`, which is in units of two to the `exponent`.
    fn apply(&mut self, correction: &[f64], exponent: i32, span: &Span) {
        let BigTableau { stages: s, digits, .. } = &*self.tableau;
        let (rows, len, bits) = (self.tableau.rows(), span.y.len(), span.t.prec());
        let (mut term, mut sum, mut samples) = (Float::new(bits), Integer::new(), vec![0i64; *s]);
        for (i, (correction, slopes)) in correction.chunks(*s).zip(self.slopes.chunks_mut(rows)).enumerate() {
            let size = largest(correction);
            if size < 1e-280 {
                continue;
            }
            let top = (size.to_bits() >> 52) as i32 - 1022;
            let (unit, factor) = (exponent + top - SAMPLE_BITS as i32, 2f64.powi(SAMPLE_BITS as i32 - top));
            let step = span.step.clone() << unit;
            for ((sample, change), state) in
                samples.iter_mut().zip(correction).zip(self.states[i..].iter_mut().step_by(len))
            {
                *sample = (change * factor) as i64;
                term.assign(&step * *sample);
                *state += &term;
            }
            // Digits of D that would fall below the rounding of the slopes are left out.
            let reached = slopes[..*s].iter().filter_map(Float::get_exp).max().unwrap_or(i32::MIN / 2);
            let needed = i64::from(bits + DIGIT_BITS + 4) + i64::from(self.tableau.exponent + exponent + top)
                - i64::from(reached);
            let count = (needed.max(1) as usize).div_ceil(DIGIT_BITS as usize).min(digits.len());
            for (row, slope) in slopes.iter_mut().enumerate() {
                sum.assign(0);
                for digits in &digits[..count] {
                    let products =
                        digits[row * s..].iter().zip(&samples).map(|(&a, &b)| i128::from(a) * i128::from(b));
                    sum <<= DIGIT_BITS;
                    sum += products.sum::<i128>();
                }
                term.assign(&sum);
                term <<= unit + self.tableau.exponent - ((count as u32 - 1) * DIGIT_BITS) as i32;
                *slope += &term;
            }
        }
    }
}
