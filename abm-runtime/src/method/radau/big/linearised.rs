//! Newton's equations (D - h J) x = r in `f64`, with a Jacobian for each stage. Vectors hold the stages
//! of one component, then those of the next.

use std::collections::BTreeMap;

use multiversion::multiversion;

use crate::coefficients::radau::BigTableau;
use crate::linear::{Band, Lu, Ordering, Singular, Sparse};
use crate::method::radau::Obstacle;
use crate::method::radau::evaluator::Exit;

const MOST_ITERATIONS: usize = 100;

pub(super) struct Linearised {
    /// The entries of h J in the middle of the step, with zeros for those of other stages.
    pub middle: Sparse,
    /// Each of those entries at every stage.
    values: Vec<f64>,
    /// About the largest modulus of an eigenvalue of h J.
    pub radius: f64,
    /// Only where the step is too stiff for fixed-point iteration.
    factors: Option<(Lu<f64>, Ordering)>,
    space: Vec<f64>,
}

/// The largest modulus, or NaN.
pub(super) fn largest(values: &[f64]) -> f64 {
    f64::from_bits(values.iter().fold(0, |largest, value| largest.max(value.abs().to_bits())))
}

/// Sets `product` to a square matrix, by columns, times `vector`.
#[multiversion(targets("x86_64+avx+avx2"))]
pub(super) fn multiply(matrix: &[f64], vector: &[f64], product: &mut [f64]) {
    let size = vector.len();
    product.fill(0.0);
    let (groups, rest) = vector.as_chunks::<4>();
    for (columns, [a, b, c, d]) in matrix.chunks_exact(4 * size).zip(groups) {
        let [p, q, r, s] = [0, 1, 2, 3].map(|column| &columns[column * size..][..size]);
        for (i, sum) in product[..size].iter_mut().enumerate() {
            *sum += (p[i] * a + q[i] * b) + (r[i] * c + s[i] * d);
        }
    }
    for (column, factor) in matrix[4 * size * groups.len()..].chunks_exact(size).zip(rest) {
        product.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * factor);
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn factor(lu: &mut Lu<f64>) -> Result<(), Singular> {
    lu.factor::<0>()
}

impl Linearised {
    pub fn new() -> Self {
        Self { middle: Sparse::default(), values: Vec::new(), radius: 0.0, factors: None, space: Vec::new() }
    }

    /// Interpolates Jacobians that were evaluated at some of the stages, and multiplies them by the step.
    pub fn fit(&mut self, tableau: &BigTableau, samples: &[(usize, Sparse)], step: f64, len: usize) {
        let (s, nodes) = (tableau.stages, &tableau.rough_nodes);
        let mut places = BTreeMap::new();
        self.values.clear();
        for (stage, jacobian) in samples {
            let others = || samples.iter().filter(|other| other.0 != *stage).map(|other| nodes[other.0]);
            let product = |x: f64| others().map(|node| 4.0 * (x - node)).product::<f64>();
            let factor = step / product(nodes[*stage]);
            let weights: Vec<f64> = nodes.iter().map(|&x| factor * product(x)).collect();
            for entry in &jacobian.entries {
                let at = *places.entry((entry.row, entry.column)).or_insert(self.values.len());
                self.values.resize(self.values.len().max(at + s), 0.0);
                self.values[at..]
                    .iter_mut()
                    .zip(&weights)
                    .for_each(|(sum, weight)| *sum += weight * entry.value);
            }
        }
        self.middle.entries.clear();
        for (&(row, column), &at) in &places {
            self.middle.push(row as usize, column as usize, self.values[at + s / 2]);
        }
        self.values = places.values().flat_map(|&at| &self.values[at..at + s]).copied().collect();
        self.radius = self.middle.spectral_radius(len, &mut self.space);
        self.factors = None;
    }

    /// Adds h J x to `sum`.
    pub fn add_product(&self, stages: usize, x: &[f64], sum: &mut [f64]) {
        for (entry, values) in self.middle.entries.iter().zip(self.values.chunks_exact(stages)) {
            let (sum, x) = (&mut sum[entry.row as usize * stages..], &x[entry.column as usize * stages..]);
            sum.iter_mut().zip(values).zip(x).for_each(|((sum, value), x)| *sum += value * x);
        }
    }

    /// Solves to about so many `bits`, in a norm where each component counts in two to the power of its
    /// entry in `scales`. Returns whether that took new factors.
    pub fn solve(
        &mut self,
        tableau: &BigTableau,
        r: &[f64],
        scales: &[f64],
        bits: f64,
        x: &mut [f64],
    ) -> Result<bool, Exit> {
        let (s, is_new) = (tableau.stages, self.factors.is_none());
        // The iterates grow by exp(radius) before they settle, and lose as many digits.
        if is_new && self.radius < 3.0 + s as f64 / 8.0 && self.iterate(tableau, r, scales, bits, x) {
            return Ok(false);
        }
        let factors = match self.factors.take() {
            Some(factors) => factors,
            None => self.factor(tableau, scales.len())?,
        };
        let (lu, ordering) = self.factors.insert(factors);
        self.space.resize(r.len(), 0.0);
        for (r, &place) in r.chunks_exact(s).zip(&ordering.places) {
            self.space[place as usize * s..][..s].copy_from_slice(r);
        }
        lu.solve::<0>(&mut self.space);
        for (x, &place) in x.chunks_exact_mut(s).zip(&ordering.places) {
            x.copy_from_slice(&self.space[place as usize * s..][..s]);
        }
        Ok(is_new)
    }

    /// x = A (r + h J x), until it settles. False if it does not.
    fn iterate(&mut self, tableau: &BigTableau, r: &[f64], scales: &[f64], bits: f64, x: &mut [f64]) -> bool {
        let s = tableau.stages;
        let exponent = |values: &[f64]| (largest(values).to_bits() >> 52) as f64;
        let (mut slopes, mut change, mut size) = (r.to_vec(), vec![0.0; r.len()], f64::NEG_INFINITY);
        x.fill(0.0);
        for _ in 0..MOST_ITERATIONS {
            let mut moved = f64::NEG_INFINITY;
            for ((slopes, change), scale) in
                slopes.chunks_exact(s).zip(change.chunks_exact_mut(s)).zip(scales)
            {
                multiply(&tableau.integral, slopes, change);
                let exponent = exponent(change);
                moved = if exponent > 0.0 { moved.max(exponent - scale) } else { moved };
            }
            x.iter_mut().zip(&change).for_each(|(x, change)| *x += change);
            size = size.max(moved);
            if moved <= size - bits {
                return largest(x).is_finite();
            }
            slopes.fill(0.0);
            self.add_product(s, &change, &mut slopes);
        }
        false
    }

    /// With the stages of each component together, the matrix has s times the band of the Jacobian.
    fn factor(&self, tableau: &BigTableau, len: usize) -> Result<(Lu<f64>, Ordering), Exit> {
        let (s, mut ordering, mut lu) = (tableau.stages, Ordering::natural(len), Lu::new());
        ordering.fit(&self.middle);
        let [lower, upper] = [ordering.band.lower, ordering.band.upper].map(|width| (width * s).max(s - 1));
        let band = Band { size: len * s, lower, upper };
        lu.clear(band)?;
        for first in (0..len * s).step_by(s) {
            for (j, column) in tableau.derivative.chunks_exact(s).enumerate() {
                lu.entries[band.index(first, first + j)..][..s].copy_from_slice(column);
            }
        }
        for (entry, values) in self.middle.entries.iter().zip(self.values.chunks_exact(s)) {
            let [row, column] = [entry.row, entry.column].map(|i| ordering.places[i as usize] as usize * s);
            for (stage, value) in values.iter().enumerate() {
                lu.entries[band.index(row + stage, column + stage)] -= value;
            }
        }
        factor(&mut lu)
            .map_err(|Singular(at)| Exit::Unsolved(Obstacle::Singular(ordering.index_at(at / s))))?;
        Ok((lu, ordering))
    }
}
