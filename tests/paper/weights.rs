//! The weights against exact rationals and against the textbook.

use abm_runtime::rug::{Float, Rational};
use abm_runtime::{__weight_routine, GridError, Weights};

use crate::{BITS, big};

/// Past times, newest first, and a step. Neighbouring steps differ by up to `spread` either way.
fn irregular_grid(rng: &mut fastrand::Rng, order: usize, spread: f64) -> (Vec<f64>, f64) {
    let step = 10f64.powf(12.0 * rng.f64() - 6.0) * if rng.bool() { 1.0 } else { -1.0 };
    let (mut times, mut gap) = (vec![step * 100.0 * (rng.f64() - 0.5)], step);
    for j in 1..order {
        gap *= spread.powf(2.0 * rng.f64() - 1.0);
        times.push(times[j - 1] - gap);
    }
    (times, step)
}

/// The mean over [0, 1] of each Lagrange basis polynomial, multiplied out factor by factor.
fn means(nodes: &[Rational]) -> Vec<Rational> {
    let mean = |own: &Rational| {
        let (mut polynomial, mut denominator) = (vec![Rational::from(1)], Rational::from(1));
        for other in nodes.iter().filter(|other| *other != own) {
            polynomial.insert(0, Rational::new());
            for power in 0..polynomial.len() - 1 {
                let term = polynomial[power + 1].clone() * other;
                polynomial[power] -= term;
            }
            denominator *= own.clone() - other;
        }
        polynomial.into_iter().zip(1..).map(|(term, power)| term / power).sum::<Rational>() / denominator
    };
    nodes.iter().map(mean).collect()
}

/// The predictor's weights and then the corrector's.
fn exact_weights(times: &[f64], step: f64) -> Vec<Rational> {
    let exact = |value: f64| Rational::from_f64(value).unwrap();
    let mut nodes = vec![Rational::from(1)];
    nodes.extend(times.iter().map(|&time| (exact(time) - exact(times[0])) / exact(step)));
    [means(&nodes[1..]), means(&nodes)].concat()
}

fn all<T: Clone>(weights: &Weights<T>) -> Vec<T> {
    [&weights.predictor[..], &weights.corrector].concat()
}

/// The largest error, in units of the last place of each weight.
fn worst_ulp(found: impl IntoIterator<Item = Float>, exact: &[Rational]) -> f64 {
    let ulp = |(found, exact): (Float, &Rational)| {
        let shift = found.prec() as i32 - found.get_exp().unwrap();
        ((found.to_rational().unwrap() - exact) << shift).to_f64().abs()
    };
    let errors: Vec<_> = found.into_iter().zip(exact).map(ulp).collect();
    assert_eq!(errors.len(), exact.len());
    errors.into_iter().fold(0.0, f64::max)
}

fn worst_f64_ulp(weights: &Weights<f64>, exact: &[Rational]) -> f64 {
    worst_ulp(all(weights).into_iter().map(|weight| Float::with_val(53, weight)), exact)
}

#[test]
fn unrolled_and_looped_weights_are_within_50_ulp_of_exact_rationals() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut worst = [0f64; 2];
    for order in 1..=12 {
        let mut routines = [true, false].map(|unrolled| __weight_routine(order, unrolled));
        for spread in [1.1, 2.0, 3.0].repeat(20) {
            let (times, step) = irregular_grid(&mut rng, order, spread);
            let (exact, public) = (exact_weights(&times, step), Weights::new(&times, step).unwrap());
            for (kind, routine) in routines.iter_mut().enumerate() {
                let mut weights = public.clone();
                weights.predictor.fill(f64::NAN);
                weights.corrector.fill(f64::NAN);
                routine(&times, step, &mut weights);
                assert!(kind == 1 || weights == public, "the public weights are the unrolled ones");
                let error = worst_f64_ulp(&weights, &exact);
                assert!(error <= 50.0, "routine {kind}: {error} ulp for {times:?} and the step {step}");
                worst[kind] = worst[kind].max(error);
            }
        }
    }
    println!("worst error in ulp, unrolled and looped: {worst:.1?}");
}

#[test]
fn the_loop_keeps_its_accuracy_at_high_orders_and_in_big_floats() {
    let mut rng = fastrand::Rng::with_seed(2);
    for order in [1, 5, 12, 13, 16, 24, 32] {
        let (times, step) = irregular_grid(&mut rng, order, 1.5);
        let exact = exact_weights(&times, step);
        let machine = worst_f64_ulp(&Weights::new(&times, step).unwrap(), &exact);
        let wide = Weights::new(&times.iter().copied().map(big).collect::<Vec<_>>(), big(step)).unwrap();
        assert!(all(&wide).iter().all(|weight| weight.prec() == BITS));
        let wide = worst_ulp(all(&wide), &exact);
        assert!(machine <= 50.0 && wide <= 50.0, "order {order}: {machine} and {wide} ulp");
    }
}

/// Weights from the coefficients of backward differences, which obey sum(g[i] / (m + 1 - i)) = 1
/// for Adams-Bashforth, and = 0 after the first for Adams-Moulton.
fn by_backward_differences(points: u32, implicit: bool) -> Vec<Rational> {
    let mut g: Vec<Rational> = Vec::new();
    for m in 0..points {
        let earlier: Rational = g.iter().zip(0..).map(|(g, i)| g.clone() / (m + 1 - i)).sum();
        g.push(i32::from(m == 0 || !implicit) - earlier);
    }
    let weight = |j: u32| {
        let binomial = |m: u32| abm_runtime::rug::Integer::from(m).binomial(j);
        g.iter().zip(0..).map(|(g, m)| g.clone() * binomial(m)).sum::<Rational>() * (-1i32).pow(j)
    };
    (0..points).map(weight).collect()
}

#[test]
fn a_uniform_grid_gives_the_textbook_coefficients() {
    let over = |denominator: i32, numerators: &[i32]| -> Vec<_> {
        numerators.iter().map(|&numerator| Rational::from((numerator, denominator))).collect()
    };
    assert_eq!(by_backward_differences(4, false), over(24, &[55, -59, 37, -9]));
    assert_eq!(by_backward_differences(5, true), over(720, &[251, 646, -264, 106, -19]));
    for order in 1..=16 {
        let times: Vec<_> = (0..order).map(|j| 3.0 - 0.25 * f64::from(j)).collect();
        let textbook = [by_backward_differences(order, false), by_backward_differences(order + 1, true)];
        let error = worst_f64_ulp(&Weights::new(&times, 0.25).unwrap(), &textbook.concat());
        assert!(error <= 8.0, "order {order}: {error} ulp");
    }
}

#[test]
fn a_grid_without_weights_is_refused() {
    let many: Vec<_> = (0..65).map(|j| -f64::from(j)).collect();
    for (times, step, error) in [
        (&[][..], 1.0, GridError::Order),
        (&many, 1.0, GridError::Order),
        (&[1.0, 1.0], 1.0, GridError::NotMonotonic),
        (&[1.0, 0.0], -1.0, GridError::NotMonotonic),
        (&[1.0, 0.0], 0.0, GridError::NotMonotonic),
        (&[f64::NAN], 1.0, GridError::NotMonotonic),
        (&[0.0, -1e-300, -2e-300], 1.0, GridError::Overflow),
    ] {
        assert_eq!(Weights::new(times, step), Err(error), "{times:?} and the step {step}");
    }
}
