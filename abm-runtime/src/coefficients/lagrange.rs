//! The paper's weights: integrals of Lagrange basis polynomials over one step. Equations 5 to 8
//! give the predictor's, and 13 to 16 the corrector's.
//!
//! With s = (t - t_0) / h, past node j lies at s = -a_j. Its basis polynomial is
//! prod(s + a_i) / (s + a_j), over its own value at the node. The corrector's has one more factor,
//! (1 - s) / (1 + a_j). All coefficients are positive, so the integrals do not cancel.

use alloc::vec;
use alloc::vec::Vec;
use core::any::Any;

use super::unrolled::{FIXED_CORRECTOR, FIXED_PREDICTOR, WEIGHTS};
use super::{UNROLLED_ORDER, WeightKernel, Weights};
use crate::scalar::{Real, zero};

/// The highest order that a system may declare.
const KERNEL_ROWS: usize = 20;

/// The straight-line code that a system may use.
#[derive(Clone, Copy)]
pub(crate) struct Kernels {
    pub highest_order: usize,
    pub above_shared: Option<WeightKernel>,
}

impl Kernels {
    pub const NONE: Self = Self { highest_order: 0, above_shared: None };
    pub const SHARED: Self = Self { highest_order: UNROLLED_ORDER, above_shared: None };

    fn of_order(&self, order: usize) -> Option<WeightKernel> {
        let kernel = if order <= UNROLLED_ORDER { Some(WEIGHTS) } else { self.above_shared };
        kernel.filter(|_| order <= self.highest_order)
    }
}

/// Computes weights without allocating.
pub(crate) struct Lagrange<T> {
    kernels: Kernels,
    /// a_j.
    nodes: Vec<T>,
    /// The product without the newest node's factor s, lowest power first.
    product: Vec<T>,
    quotient: Vec<T>,
    /// 0, -1, -2, ...
    uniform_times: Vec<T>,
    /// 1 / (m + 1) and 1 / ((m + 1) (m + 2)): the integrals of s^m and s^m (1 - s).
    moments: Vec<[T; 2]>,
    one: T,
    spare: [T; 2],
}

impl<T: Real> Lagrange<T> {
    pub fn new(max_order: usize, bits: u32, kernels: Kernels) -> Self {
        let one = T::from_f64(1.0, bits);
        let counting = 0..=max_order as i32;
        Self {
            kernels,
            nodes: vec![zero(bits); max_order],
            product: vec![zero(bits); max_order],
            quotient: vec![zero(bits); max_order],
            uniform_times: counting.clone().map(|j| one.ratio(-j, 1)).collect(),
            moments: counting.map(|m| [one.ratio(1, m + 1), one.ratio(1, (m + 1) * (m + 2))]).collect(),
            one,
            spare: [zero(bits), zero(bits)],
        }
    }

    /// The weights for equal steps.
    pub fn uniform(&mut self, order: usize, weights: &mut Weights<T>) {
        if order > UNROLLED_ORDER {
            let times = core::mem::take(&mut self.uniform_times);
            self.irregular(&times[..order], &self.one.clone(), weights);
            self.uniform_times = times;
            return;
        }
        let predictor = weights.predictor.iter_mut().zip(FIXED_PREDICTOR[order - 1]);
        let corrector = weights.corrector.iter_mut().zip(FIXED_CORRECTOR[order - 1]);
        for (weight, &(numerator, denominator)) in predictor.chain(corrector) {
            // Both are below 2^53, so only the division rounds.
            weight.set_f64(numerator as f64);
            self.spare[0].set_f64(denominator as f64);
            weight.div_in(&self.spare[0]);
        }
    }

    /// The weights for past `times`, newest first.
    pub fn irregular(&mut self, times: &[T], step: &T, weights: &mut Weights<T>) {
        match self.kernels.of_order(times.len()) {
            Some(kernel) if T::MACHINE && run_in_f64(kernel, times, step, weights) => {}
            _ => self.looped(times, step, weights),
        }
    }

    fn looped(&mut self, times: &[T], step: &T, weights: &mut Weights<T>) {
        let n = times.len();
        self.multiply_binomials(times, step);
        for j in 0..n {
            // Dividing out any node but the newest leaves its factor s, which shifts the powers up.
            let (polynomial, moments) = if j == 0 {
                (&self.product[..n], &self.moments[..])
            } else {
                self.divide(n, j);
                (&self.quotient[..n - 1], &self.moments[1..])
            };
            let [denominator, term] = &mut self.spare;
            denominator.set(&self.one);
            for i in (0..n).filter(|&i| i != j) {
                term.set_sub(&times[j], &times[i]);
                term.div_in(step);
                denominator.mul_in(term);
            }
            let both = [&mut weights.predictor[j], &mut weights.corrector[j + 1]];
            for (kind, weight) in both.into_iter().enumerate() {
                integrate(weight, polynomial, moments, kind, term);
                weight.div_in(denominator);
            }
            term.set_add(&self.nodes[j], &self.one);
            weights.corrector[j + 1].div_in(term);
        }
        let (newest, term) = (&mut weights.corrector[0], &mut self.spare[0]);
        integrate(newest, &self.product[..n], &self.moments[1..], 0, term);
        for node in &self.nodes[1..n] {
            term.set_add(node, &self.one);
            newest.div_in(term);
        }
    }

    /// Equation 6.
    fn multiply_binomials(&mut self, times: &[T], step: &T) {
        self.nodes[0].set_zero();
        self.product[0].set(&self.one);
        for j in 1..times.len() {
            let node = &mut self.nodes[j];
            node.set_sub(&times[0], &times[j]);
            node.div_in(step);
            self.product[j].set(&self.one);
            for m in (0..j).rev() {
                let (lower, rest) = self.product.split_at_mut(m);
                rest[0].mul_in(node);
                if let Some(lower) = lower.last() {
                    rest[0].add_in(lower);
                }
            }
        }
    }

    /// quotient = product / (s + a_j), equation 7. Division from the top is stable only for the powers above
    /// the nearer nodes' count, so the others come from the constant term.
    fn divide(&mut self, n: usize, j: usize) {
        let (node, term, top) = (&self.nodes[j], &mut self.spare[0], n - 2);
        self.quotient[top].set(&self.one);
        for m in 0..(j - 1).min(top) {
            term.set(&self.product[m]);
            if m > 0 {
                term.sub_in(&self.quotient[m - 1]);
            }
            self.quotient[m].set_div(term, node);
        }
        for m in (j - 1..top).rev() {
            term.set_mul(&self.quotient[m + 1], node);
            self.quotient[m].set_sub(&self.product[m + 1], term);
        }
    }
}

fn integrate<T: Real>(sum: &mut T, polynomial: &[T], moments: &[[T; 2]], kind: usize, term: &mut T) {
    sum.set_zero();
    for (coefficient, moment) in polynomial.iter().zip(moments).rev() {
        term.set_mul(coefficient, &moment[kind]);
        sum.add_in(term);
    }
}

fn run_in_f64<T: Real>(kernel: WeightKernel, times: &[T], step: &T, weights: &mut Weights<T>) -> bool {
    let mut wide_times = [0.0; KERNEL_ROWS];
    let Some(wide_times) = wide_times.get_mut(..times.len()) else { return false };
    for (wide, time) in wide_times.iter_mut().zip(times) {
        *wide = time.to_f64();
    }
    if let Some(Weights::<f64> { predictor, corrector }) = (weights as &mut dyn Any).downcast_mut() {
        return kernel(wide_times, step.to_f64(), predictor, corrector);
    }
    let (mut predictor, mut corrector) = ([0.0; KERNEL_ROWS], [0.0; KERNEL_ROWS + 1]);
    let served = kernel(wide_times, step.to_f64(), &mut predictor, &mut corrector);
    let narrow =
        |to: &mut [T], from: &[f64]| to.iter_mut().zip(from).for_each(|(to, from)| to.set_f64(*from));
    narrow(&mut weights.predictor, &predictor[..times.len()]);
    narrow(&mut weights.corrector, &corrector[..=times.len()]);
    served
}
