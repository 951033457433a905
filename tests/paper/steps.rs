//! Each step of a run, taken again by hand with the paper's weights and formulas.

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::{Solution, Step, Weights};

use crate::{BITS, Plain, Rates};

/// A driven Lotka-Volterra system: nonlinear, coupled, and dependent on time.
fn rates<T: Real>(t: T, y: &DVector<T>, dy: &mut DVector<T>) {
    let meeting = y[0].clone() * y[1].clone();
    dy[0] = y[0].clone() - meeting.clone() + t.ratio(1, 4) * t.sin();
    dy[1] = meeting - y[1].clone();
}

fn solve<T: Real>(options: impl FnOnce(Plain<T>) -> Plain<T>) -> Solution<DVector<T>> {
    let [t0, prey, predators, t_end] = [0.0, 2.0, 1.0, 3.0].map(|value| T::from_f64(value, BITS));
    options(Solver::from_fn(rates as Rates<T>)).solve(t0, [prey, predators], t_end).unwrap()
}

/// The prediction and the corrected state of the step from node `n`.
fn by_hand<T: Real>(solution: &Solution<DVector<T>>, n: usize, step: &Step<T>) -> [DVector<T>; 2] {
    let (times, states) = (solution.times(), solution.states());
    let slope = |t: &T, y: &DVector<T>| {
        let mut dy = y.clone();
        rates(t.clone(), y, &mut dy);
        dy
    };
    let past = || (n + 1 - step.order..=n).rev();
    let weights =
        Weights::new(&past().map(|j| times[j].clone()).collect::<Vec<_>>(), step.size.clone()).unwrap();
    let mut slopes: Vec<_> = past().map(|j| slope(&times[j], &states[j])).collect();
    // The weights add up to 1, so they may act on differences from the newest slope, which rounds less.
    let newest = slopes[0].clone();
    let advance = |weights: &[T], slopes: &[DVector<T>]| {
        states[n].map_with_location(|i, _, y| {
            let terms =
                weights.iter().zip(slopes).map(|(w, f)| w.clone() * (f[i].clone() - newest[i].clone()));
            y + step.size.clone() * terms.fold(newest[i].clone(), |sum, term| sum + term)
        })
    };
    let predicted = advance(&weights.predictor, &slopes);
    slopes.insert(0, slope(&step.t, &predicted));
    [predicted, advance(&weights.corrector, &slopes)]
}

/// The largest difference of a node from the step taken by hand. `stage` 0 is the predictor alone.
fn largest_gap<T: Real>(solution: &Solution<DVector<T>>, stage: usize) -> f64 {
    let gaps = solution.steps().enumerate().flat_map(|(n, step)| {
        let expected = &by_hand(solution, n, &step)[stage];
        [0, 1].map(|i| (solution.states()[n + 1][i].clone() - expected[i].clone()).to_f64().abs())
    });
    gaps.max_by(f64::total_cmp).unwrap()
}

#[test]
fn divided_differences_take_the_same_step_as_the_papers_weights() {
    for explicit in [false, true] {
        for order in 1..=12 {
            let machine =
                solve::<f64>(|it| it.scheme(Scheme::Pece).explicit_weights(explicit).order(order).rtol(1e-5));
            assert!(machine.stats().orders[order] > 0);
            let gap = largest_gap(&machine, 1);
            // Far below the tolerance, which is about what any other formula would differ by.
            assert!(gap < 1e-11, "order {order}, explicit {explicit}: {gap:e}");
        }
        let wide = solve::<Float>(|it| it.scheme(Scheme::Pece).explicit_weights(explicit).rtol(1e-25));
        assert!(wide.steps().any(|step| step.order > 12));
        assert!(largest_gap(&wide, 1) < 1e-45, "explicit {explicit}: {:e}", largest_gap(&wide, 1));
    }
}

#[test]
fn the_fixed_modes_climb_one_order_a_step_with_the_same_weights() {
    for order in 1..=14 {
        // 3 is no multiple of this step, so the last one is cut.
        let step = 0.07;
        // The predictor alone is unstable at high orders, so its run is short.
        let predictor = solve::<Float>(|it| it.paper_predictor(order, 0.001).halt_when(|t, _| t > 0.02));
        let corrector = solve::<Float>(|it| it.paper_fixed(order, step));
        assert!(largest_gap(&predictor, 0) < 1e-60 && largest_gap(&corrector, 1) < 1e-60, "order {order}");
        assert!(corrector.steps().zip(1..).all(|(step, count)| step.order == order.min(count)));
        assert_eq!((corrector.stats().steps, corrector.stats().evaluations), (43, 2 * 43 + 1));
        assert_eq!(predictor.stats().evaluations, predictor.stats().steps + 1);
        assert_eq!(corrector.t_end(), 3);
    }
}

#[test]
fn the_adaptive_mode_follows_the_papers_rule() {
    let (target, least) = (1e-7, 1e-3);
    for order in [1, 4, 9, 13] {
        let solution =
            solve::<Float>(|it| it.paper_adaptive(order, target).first_step(least).min_step(least));
        assert!(largest_gap(&solution, 1) < 1e-60 && solution.stats().rejections == 0);
        let mut wish: f64 = least;
        for (n, step) in solution.steps().enumerate() {
            let (size, left) = (step.size.to_f64(), 3.0 - solution.times()[n].to_f64());
            assert!(
                (size / wish.min(left) - 1.0).abs() < 1e-9,
                "order {order}, step {n}: {size}, not {wish}"
            );
            let [predicted, corrected] = by_hand(&solution, n, &step);
            let fraction = |i: usize| (corrected[i].clone() / &predicted[i] - 1u8).to_f64().abs();
            let correction = fraction(0).max(fraction(1));
            assert!((step.correction / correction - 1.0).abs() < 1e-12);
            wish = least.max(size * (target / correction).powf(1.0 / (step.order + 1) as f64).min(3.0));
        }
    }
}

#[test]
fn a_prediction_of_zero_has_no_say_in_the_step() {
    // The first step predicts 0 for y = t^2 / 2, and corrects that. No minimum step is set.
    let ramp: Rates<f64> = |t, _, dy| dy[0] = t;
    let solution =
        Solver::from_fn(ramp).paper_adaptive(2, 1e-6).first_step(1.0).solve(0.0, [0.0], 13.0).unwrap();
    assert_eq!(solution.times(), [0.0, 1.0, 4.0, 13.0]);
    assert!((solution.y_end()[0] - 84.5).abs() < 1e-12);
}
