//! The method of any number of stages, in big floats.
//!
//! Only the differentiation matrix D is needed in full, and it has a closed form. It is kept in fixed
//! point, since all that it ever multiplies is a vector of short corrections.

use std::sync::{Arc, Mutex, PoisonError};

use rug::{Assign, Float, Integer};

/// A sum of this many products of a digit and a sample fits an `i128`.
pub(crate) const MOST_STAGES: usize = 512;
pub(crate) const DIGIT_BITS: u32 = 62;
pub(crate) const SAMPLE_BITS: u32 = 56;
const GUARD_BITS: u32 = 48;
const MOST_CACHED: usize = 8;

pub(crate) struct BigTableau {
    pub stages: usize,
    bits: u32,
    pub nodes: Vec<Float>,
    pub rough_nodes: Vec<f64>,
    /// By digit, row and stage, the most significant digit first. The rows of D come first. Then come
    /// those that give the derivative at the start of the step, and its Legendre coefficients of `degrees`.
    pub digits: Vec<Vec<i64>>,
    /// The first digit counts in units of two to this power.
    pub exponent: i32,
    /// The two highest, and two about two thirds as high.
    pub degrees: [usize; 4],
    /// D, its inverse A, and the map from values to Legendre coefficients, in `f64` and by columns.
    pub derivative: Vec<f64>,
    pub integral: Vec<f64>,
    pub to_legendre: Vec<f64>,
}

/// P_0(x), P_1(x), and so on.
pub(crate) fn legendre(x: f64) -> impl Iterator<Item = f64> {
    (0..).scan((0.0, 1.0), move |(lower, upper), degree: u32| {
        let (value, k) = (*upper, f64::from(degree));
        (*lower, *upper) = (value, ((2.0 * k + 1.0) * x * value - k * *lower) / (k + 1.0));
        Some(value)
    })
}

/// Sets `values` to P_0(x), P_1(x), and so on.
fn set_legendre(values: &mut [Float], x: &Float) {
    values[0].assign(1);
    values[1].assign(x);
    let mut term = x.clone();
    for k in 1..values.len() - 1 {
        let (known, next) = values.split_at_mut(k + 1);
        term.assign(&known[k - 1] * k as u32);
        next[0].assign(&known[k] * x);
        next[0] *= 2 * k as u32 + 1;
        next[0] -= &term;
        next[0] /= k as u32 + 1;
    }
}

/// The `index`th root of P_s - P_(s-1) by Newton's method, and the polynomials there up to P_s. The
/// derivative is s (P_s + P_(s-1)) / (1 + x).
fn root(index: usize, s: usize, bits: u32) -> (Float, Vec<Float>) {
    let mut values = vec![Float::new(bits); s + 1];
    // The roots lie near those of the Chebyshev polynomials, and the last is 1.
    let mut rough = -(std::f64::consts::PI * (index as f64 + 0.75) / s as f64).cos();
    for _ in 0..8 {
        let pair: Vec<f64> = legendre(rough).skip(s - 1).take(2).collect();
        rough -= (pair[1] - pair[0]) * (1.0 + rough) / (s as f64 * (pair[1] + pair[0]));
    }
    let (mut x, mut right_bits) = (Float::with_val(bits, rough), 48);
    if index + 1 == s {
        (x, right_bits) = (Float::with_val(bits, 1), bits);
    }
    loop {
        set_legendre(&mut values, &x);
        if right_bits >= bits {
            return (x, values);
        }
        let slope = Float::with_val(bits, &values[s] + &values[s - 1]) * s as u32;
        x -= Float::with_val(bits, &values[s] - &values[s - 1]) * (x.clone() + 1u32) / slope;
        right_bits = 2 * right_bits - 2 * s.ilog2() - 2;
    }
}

impl BigTableau {
    /// Computed once for each number of stages and precision among those last used.
    pub fn of(stages: usize, bits: u32) -> Arc<Self> {
        static CACHE: Mutex<Vec<Arc<BigTableau>>> = Mutex::new(Vec::new());
        let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
        let found = cache.iter().position(|it| (it.stages, it.bits) == (stages, bits));
        let tableau = found.map_or_else(|| Arc::new(Self::new(stages, bits)), |at| cache.remove(at));
        cache.insert(0, tableau.clone());
        cache.truncate(MOST_CACHED);
        tableau
    }

    pub fn rows(&self) -> usize {
        self.stages + 1 + self.degrees.len()
    }

    fn new(s: usize, bits: u32) -> Self {
        let wide = bits + GUARD_BITS;
        let (roots, polynomials): (Vec<_>, Vec<_>) = (0..s).map(|i| root(i, s, wide)).unzip();
        let nodes: Vec<Float> = roots.into_iter().map(|x| (x + 1u32) / 2u32).collect();
        // The nodes and 0 are the roots of c (P_s - P_(s-1)), whose derivative at a node is 2s P_s.
        let height = |i: usize| &polynomials[i][s];
        let weights: Vec<Float> =
            (0..s).map(|i| nodes[i].clone() / (height(i).clone() * s as u32).square()).collect();
        let entry = |i: usize, j: usize| match (i == j, i + 1 == s) {
            (false, _) => height(i).clone() / (height(j).clone() * (nodes[i].clone() - &nodes[j])),
            (true, false) => nodes[i].clone().recip() / 2u32,
            (true, true) => Float::with_val(wide, s * s + 1) / 2u32,
        };
        let mut rows: Vec<Vec<Float>> = (0..s).map(|i| (0..s).map(|j| entry(i, j)).collect()).collect();
        let sign = if s.is_multiple_of(2) { -1 } else { 1 };
        rows.push((0..s).map(|j| (height(j).clone() * &nodes[j] * s as u32).recip() * sign).collect());
        let coefficient = |k: usize, i: usize| weights[i].clone() * &polynomials[i][k] * (2 * k + 1) as u32;
        let degrees = [s - 1, s - 2, 2 * s / 3 - 1, 2 * s / 3 - 2];
        for degree in degrees {
            let (mut row, mut term) = (vec![Float::new(wide); s], Float::new(wide));
            for (i, slopes) in rows[..s].iter().enumerate() {
                let factor = coefficient(degree, i);
                for (sum, slope) in row.iter_mut().zip(slopes) {
                    term.assign(slope * &factor);
                    *sum += &term;
                }
            }
            rows.push(row);
        }
        let rough: Vec<Vec<f64>> =
            polynomials.iter().map(|row| row.iter().map(Float::to_f64).collect()).collect();
        let by_columns =
            |entry: &dyn Fn(usize, usize) -> f64| (0..s * s).map(|at| entry(at % s, at / s)).collect();
        let rough_weights: Vec<f64> = weights.iter().map(Float::to_f64).collect();
        let rough_nodes: Vec<f64> = nodes.iter().map(Float::to_f64).collect();
        // (2k + 1) times the integral of P_k from 0 to c is (P_(k+1) - P_(k-1)) / 2.
        let integral = |i: usize, j: usize| {
            let terms = (1..s).map(|k| 0.5 * (rough[i][k + 1] - rough[i][k - 1]) * rough[j][k]);
            rough_weights[j] * (rough_nodes[i] + terms.sum::<f64>())
        };
        let (digits, exponent) = fixed_point(&rows, wide);
        Self {
            stages: s,
            bits,
            digits,
            exponent,
            degrees,
            derivative: by_columns(&|i, j| rows[i][j].to_f64()),
            integral: by_columns(&integral),
            to_legendre: by_columns(&|k, i| (2 * k + 1) as f64 * rough_weights[i] * rough[i][k]),
            nodes,
            rough_nodes,
        }
    }
}

/// The digits of every entry, each with the entry's sign, and the exponent of the first.
fn fixed_point(rows: &[Vec<Float>], bits: u32) -> (Vec<Vec<i64>>, i32) {
    let top = rows.iter().flatten().filter_map(Float::get_exp).max().unwrap_or(0);
    let count = bits.div_ceil(DIGIT_BITS);
    let (mut digits, mut whole) = (vec![Vec::new(); count as usize], Integer::new());
    for entry in rows.iter().flatten() {
        whole.assign(
            (entry.clone().abs() << ((count * DIGIT_BITS) as i32 - top)).to_integer().unwrap_or_default(),
        );
        for digit in digits.iter_mut().rev() {
            let size = (whole.to_u64_wrapping() & ((1 << DIGIT_BITS) - 1)) as i64;
            digit.push(if entry.is_sign_negative() { -size } else { size });
            whole >>= DIGIT_BITS;
        }
    }
    (digits, top - DIGIT_BITS as i32)
}

#[cfg(test)]
mod tests {
    use rug::ops::Pow;

    use super::*;

    #[test]
    fn the_digits_differentiate_the_highest_power() {
        for s in [4, 17, 60] {
            let tableau = BigTableau::of(s, 300);
            for row in 0..=s {
                let mut slope = Float::new(400);
                for (place, digits) in tableau.digits.iter().enumerate() {
                    for (digit, node) in digits[row * s..].iter().zip(&tableau.nodes) {
                        let power = Float::with_val(400, node).pow(s as u32);
                        slope += (power * digit) << (tableau.exponent - (place as u32 * DIGIT_BITS) as i32);
                    }
                }
                let node = tableau.nodes.get(row).cloned().unwrap_or(Float::new(400));
                assert!((slope - node.pow(s as u32 - 1) * s as u32).abs() < 1e-90, "{s} stages, row {row}");
            }
        }
    }
}
