//! The weights that a [`Ring`](super::Ring) applies to its derivatives.

use alloc::boxed::Box;

use super::partition::WeightPair;
use crate::coefficients::{Lagrange, Newton, Weights, to_lagrange};
use crate::method::adams::control::Plan;
use crate::scalar::{Real, assign};

/// Where the weights come from.
pub(crate) enum Formula<T> {
    /// The divided-difference coefficients, which also give second integrals and other orders.
    Newton { newton: Box<Newton<T>>, unrolled_order: usize },
    /// The paper's own. Without `corrected`, the predictor stands in for the corrector.
    Paper { lagrange: Box<Lagrange<T>>, weights: Weights<T>, corrected: bool },
}

impl<T: Real> Formula<T> {
    /// Fills the pairs with the predictor and the corrector.
    pub(super) fn weigh(
        &mut self,
        plan: Plan,
        step: &T,
        times: &[T],
        pairs: &mut [WeightPair<T>; 2],
        spare: &mut [T; 3],
    ) {
        let order = plan.order;
        match self {
            Self::Newton { newton, unrolled_order } => {
                newton.prepare(step, order, *unrolled_order);
                let coefficients = &newton.coefficients;
                for (pair, integrals) in pairs.iter_mut().zip([&coefficients.once, &coefficients.twice]) {
                    let [predictor, corrector] = &mut pair.past;
                    for i in 0..order {
                        predictor[i].set_mul(&integrals[i], &coefficients.beta[i]);
                        corrector[i].set_sub(&integrals[i], &integrals[order]);
                        corrector[i].mul_in(&coefficients.beta[i]);
                    }
                    to_lagrange(&mut predictor[..order], |j| &times[j], spare);
                    to_lagrange(&mut corrector[..order], |j| &times[j], spare);
                    pair.gain.set_mul(&integrals[order], step);
                }
                pairs[1].gain.mul_in(step);
            }
            Self::Paper { lagrange, weights, corrected } => {
                if plan.uniform {
                    lagrange.uniform(order, weights);
                } else {
                    lagrange.irregular(&times[..order], step, weights);
                }
                // On f_0 and f_j - f_0 the first weight becomes the sum of all, which is known.
                let WeightPair { past: [predictor, corrector], gain } = &mut pairs[0];
                assign(predictor, &weights.predictor[..order]);
                predictor[0].set_f64(1.0);
                if *corrected {
                    assign(corrector, &weights.corrector[1..=order]);
                    corrector[0].set_sub(&predictor[0], &weights.corrector[0]);
                    gain.set_mul(&weights.corrector[0], step);
                } else {
                    assign(corrector, predictor);
                }
            }
        }
    }

    /// Fills the pairs with what the orders either side extrapolate for the derivative.
    pub(super) fn weigh_neighbours(
        &self,
        order: usize,
        rows: usize,
        times: &[T],
        pairs: &mut [WeightPair<T>; 2],
        spare: &mut [T; 3],
    ) {
        let Self::Newton { newton, .. } = self else { return };
        for pair in pairs {
            for (weights, used) in pair.past.iter_mut().zip([order - 1, rows]) {
                weights.iter_mut().for_each(T::set_zero);
                assign(weights, &newton.coefficients.beta[..used]);
                to_lagrange(&mut weights[..used], |j| &times[j], spare);
            }
        }
    }
}
