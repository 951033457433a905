//! The measured order of convergence, in big floats: N for the predictor, N + 1 with the corrector.

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;

use crate::{Plain, Rates, big};

/// `run(order, h)` gives the step that it took and its error, for a nominal step h.
fn assert_orders(gain: usize, allowance: f64, run: impl Fn(usize, f64) -> (f64, f64)) {
    let slope = |order| {
        let [coarse, fine] = [1.0 / 128.0, 1.0 / 512.0].map(|step| run(order, step));
        (coarse.1 / fine.1).ln() / (coarse.0 / fine.0).ln()
    };
    let slopes: Vec<_> = (1..=12).map(slope).collect();
    println!("orders 1 to 12 converge as {slopes:.2?}");
    let right =
        slopes.iter().zip(1..).all(|(slope, order)| (slope - (order + gain) as f64).abs() < allowance);
    assert!(right, "{slopes:.2?}");
}

/// y = 1 + t^16 starts so flat that the low orders of the start-up leave no trace.
fn flat_start(t: Float, y: &DVector<Float>, dy: &mut DVector<Float>) {
    let exact: Float = t.clone().powi(16) + 1;
    dy[0] = t.powi(15) * 16 + (exact.square() - y[0].clone().square()) / 64;
}

fn fixed_grid_error(solver: Plain<Float>) -> f64 {
    (solver.propagate(big(0.0), [big(1.0)], big(1.0)).unwrap().y_end()[0].clone() - 2u8).to_f64().abs()
}

#[test]
fn predictor_on_a_fixed_grid() {
    let solver = || Solver::from_fn(flat_start as Rates<Float>);
    assert_orders(0, 0.15, |order, step| (step, fixed_grid_error(solver().paper_predictor(order, step))));
}

#[test]
fn corrector_on_a_fixed_grid() {
    let solver = || Solver::from_fn(flat_start as Rates<Float>);
    assert_orders(1, 0.15, |order, step| (step, fixed_grid_error(solver().paper_fixed(order, step))));
}

/// y = 1 / (1 + t), whose steps grow fourfold over the span.
fn inverse() -> Plain<Float> {
    Solver::from_fn(|_, y, dy| dy[0] = -y[0].clone().square())
}

/// About the fractional correction of a step h at t = 0.
fn correction(order: usize, step: f64) -> f64 {
    (1..=order + 1).map(|factor| factor as f64 * step).product::<f64>() / 3.0
}

/// The mean of h / (1 + t), in which long steps count for as much more as their errors do, and the
/// error at the end.
fn adaptive_run(order: usize, solver: Plain<Float>) -> (f64, f64) {
    let solution = solver.solve(big(0.0), [big(1.0)], big(3.0)).unwrap();
    let power = order as f64 + 1.0;
    let steps = solution.steps().map(|step| (step.size.to_f64(), 1.0 + step.t.to_f64()));
    let mean = steps.map(|(size, scale)| size * (size / scale).powf(power)).sum::<f64>() / 3.0;
    (mean.powf(1.0 / power), (solution.y_end()[0].clone() - 0.25f64).to_f64().abs())
}

#[test]
fn the_papers_adaptive_grid() {
    assert_orders(1, 0.3, |order, step| {
        // The start-up is kept far more accurate than the rest, so that its errors do not count.
        let target = correction(order, step);
        adaptive_run(order, inverse().paper_adaptive(order, target).first_step(target).max_growth(1.2))
    });
}

#[test]
fn the_default_mode_at_a_fixed_order() {
    assert_orders(1, 0.45, |order, step| {
        // Big floats change the step in jumps, and the runs between them must outlast the history.
        let tolerance = correction(order, step / 2.0);
        adaptive_run(
            order,
            inverse().order(order).scheme(Scheme::Pece).rtol(tolerance).first_step(tolerance).max_growth(1.2),
        )
    });
}

#[test]
fn on_a_fixed_grid_the_self_start_holds_any_order_to_two_or_three() {
    let error = |solver: Plain<Float>| {
        (solver.propagate(big(0.0), [big(1.0)], big(1.0)).unwrap().y_end()[0].clone() - 0.5f64).to_f64()
    };
    let steps = [1.0 / 256.0, 1.0 / 512.0];
    let predictor = steps.map(|step| error(inverse().paper_predictor(6, step)));
    let corrector = steps.map(|step| error(inverse().paper_fixed(6, step)));
    assert!(((predictor[0] / predictor[1]).log2() - 2.0).abs() < 0.1, "{predictor:?}");
    assert!(((corrector[0] / corrector[1]).log2() - 3.0).abs() < 0.1, "{corrector:?}");
}
