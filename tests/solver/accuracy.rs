//! End errors, their estimates and dense output, against known solutions. Run with `--nocapture`
//! to see the figures.

use abm_models::problems;
use abm_runtime::prelude::*;
use abm_runtime::{Estimate, Solution};

use abm_runtime::Method::Adams;

use crate::detest::{self, Function};
use crate::harness::*;

const TOLERANCES: [f64; 7] = [1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13, 1e-15];

/// A problem in one form.
struct Case {
    name: String,
    function: Function,
    second_order: bool,
    y0: Vec<f64>,
    t_end: f64,
    y_end: Vec<f64>,
    /// By how much the problem magnifies a relative change in its start, or at least its size.
    gain: f64,
}

impl Case {
    fn estimate(&self, tolerance: f64) -> Estimate<DVector<f64>> {
        let (way, f, y0) = (Way::<f64>::PLAIN, as_system(self.function), &self.y0[..]);
        let estimate = if self.second_order {
            way.forces(f).rtol(tolerance).atol(tolerance).propagate_with_error(0.0, y0, self.t_end)
        } else {
            way.system(f).rtol(tolerance).atol(tolerance).propagate_with_error(0.0, y0, self.t_end)
        };
        estimate.unwrap_or_else(|error| panic!("{} at {tolerance:e}: {error}", self.name))
    }
}

fn as_system(function: Function) -> impl Fn(f64, &[f64], &mut [f64]) -> Feedback<f64> {
    move |t, y, dy| {
        function(t, y, dy);
        Feedback::Continue
    }
}

fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

fn cases() -> Vec<Case> {
    let closed_forms = detest::all().into_iter().map(|problem| {
        let (y0, y_end) = (problem.exact(0.0), problem.exact(detest::END));
        (problem.name, problem.derivative, problem.acceleration, y0, detest::END, y_end)
    });
    let references =
        problems::ALL.map(|p| (p.name.into(), p.derivative, p.acceleration, p.y0(), p.t_end(), p.y_end()));
    let mut cases = Vec::new();
    for (name, derivative, acceleration, y0, t_end, y_end) in closed_forms.chain(references) {
        let gain = gain(derivative, &y0, t_end, &y_end);
        let forms = [(derivative, false)].into_iter().chain(acceleration.map(|function| (function, true)));
        cases.extend(forms.map(|(function, second_order)| {
            let name = format!("{name}{}", if second_order { "''" } else { "" });
            Case { name, function, second_order, y0: y0.clone(), t_end, y_end: y_end.clone(), gain }
        }));
    }
    cases
}

fn gain(derivative: Function, y0: &[f64], t_end: f64, y_end: &[f64]) -> f64 {
    const NUDGE: f64 = 1e-8;
    let nudged: Vec<f64> =
        y0.iter().zip(1..).map(|(y, i)| y + NUDGE * (1.0 + y.abs()) * f64::from(i).cos()).collect();
    let end =
        Way::<f64>::PLAIN.system(as_system(derivative)).rtol(1e-13).propagate(0.0, nudged, t_end).unwrap();
    let size = y_end.iter().fold(1.0, |size: f64, y| size.max(y.abs()));
    size.max(largest_difference(end.y_end().as_slice(), y_end) / NUDGE)
}

#[test]
fn end_errors_follow_the_tolerance_and_are_estimated() {
    let (mut runs, mut estimated, mut worst) = (0, 0, 0.0f64);
    for case in cases() {
        print!("{:10} gain {:7.0e}; error / tolerance (estimate / error):", case.name, case.gain);
        for tolerance in TOLERANCES {
            let estimate = case.estimate(tolerance);
            let error = largest_difference(estimate.solution.y_end().as_slice(), &case.y_end);
            let ratio = estimate.max_error() / error;
            print!(" {:7.1e} ({ratio:5.2})", error / tolerance);
            worst = worst.max(error / (tolerance * case.gain));
            runs += 1;
            estimated += usize::from((0.1..=10.0).contains(&ratio));
        }
        println!();
    }
    println!(
        "worst error: {worst:.1} tolerances times the gain; {estimated} of {runs} estimates within a factor of 10"
    );
    assert!(worst <= 100.0);
    assert!(estimated * 10 >= runs * 9);
}

/// The largest ratio of an error inside a step to the largest at the two nodes either side.
fn dense_to_node_error(solution: &Solution<DVector<f64>>, problem: &detest::Problem) -> f64 {
    let error = |t: f64| largest_difference(solution.at(t).unwrap().as_slice(), &problem.exact(t));
    let at_nodes: Vec<f64> = solution.times().iter().map(|&t| error(t)).collect();
    let mut worst = 0.0f64;
    for (i, pair) in solution.times().windows(2).enumerate() {
        let rounding = f64::EPSILON * solution.states()[i].amax();
        let nearby = at_nodes[i].max(at_nodes[i + 1]).max(rounding);
        for share in [0.3, 0.7] {
            worst = worst.max(error(pair[0] + share * (pair[1] - pair[0])) / nearby);
        }
    }
    worst
}

/// Radau's nodes are far better than the tolerance, so `tests/stiff` holds its dense output to that.
#[test]
fn dense_output_is_as_good_as_the_nodes() {
    let (way, mut worst) = (Way::<f64>::PLAIN, 0.0f64);
    // C4 is C3 at five times the length, and its closed form is slow.
    for problem in detest::all().into_iter().filter(|problem| problem.name != "C4") {
        for tolerance in
            [1e-4, 1e-8, 1e-12].into_iter().take(if problem.acceleration.is_some() { 2 } else { 3 })
        {
            let y0 = &problem.exact(0.0)[..];
            let once = way.system(as_system(problem.derivative)).rtol(tolerance).atol(tolerance);
            let twice =
                problem.acceleration.map(|f| way.forces(as_system(f)).rtol(tolerance).atol(tolerance));
            let twice = twice.map(|solver| solver.method(Adams).solve(0.0, y0, detest::END));
            for solution in twice.into_iter().chain([once.method(Adams).solve(0.0, y0, detest::END)]) {
                let ratio = dense_to_node_error(&solution.unwrap(), &problem);
                worst = worst.max(ratio);
            }
        }
    }
    println!("dense output is at worst {worst:.1} times as wrong as the nodes");
    assert!(worst <= 10.0);
}

in_every_way!(error_falls_to_rounding_level, estimate_covers_events_and_limits);

/// One turn of an orbit of eccentricity 1/2, which ends where it began.
fn error_falls_to_rounding_level<T: Number>(way: Way<T>) {
    let y0 = [n(0.5), n(0.0), n(0.0), way.mirror(n::<T>(3.0).sqrt())];
    let period = T::pi(T::BITS) * way.t(2.0);
    for second_order in [true, false] {
        for share in [0.4, 0.6, 0.8, 0.97] {
            let tolerance = T::EPSILON.powf(share) * 2.0;
            let solver = way.forces(|_, x, a| {
                let cube = (x[0].clone().powi(2) + x[1].clone().powi(2)).sqrt().powi(3);
                (0..2).for_each(|i| a[i] = -x[i].clone() / cube.clone());
                Feedback::Continue
            });
            let solver = solver.second_order(second_order).rtol(tolerance).atol(tolerance);
            let end = solver.propagate(n(0.0), y0.clone(), period.clone()).unwrap();
            let error = end.y_end().iter().zip(&y0).map(|(y, exact)| distance(y, exact)).fold(0.0, f64::max);
            assert!(error <= 1e3 * tolerance, "{error:e} at {tolerance:e}: {:?}", end.stats());
        }
    }
}

fn estimate_covers_events_and_limits<T: Number>(way: Way<T>) {
    let assert_estimates = |estimate: &T, error: f64| {
        assert!((0.1..=10.0).contains(&(estimate.to_f64() / error)), "{estimate} for {error:e}");
    };
    let growth = || way.scalar(|_, y| y).rtol(1e-2);
    let doubled = growth()
        .event(way.level(20.0).terminal())
        .propagate_with_error(n(0.0), [n(1.0)], way.t(5.0))
        .unwrap();
    assert_estimates(&doubled.t_error, distance(&doubled.solution.t_end(), &way.mirror(n::<T>(20.0).ln())));
    // Here the steps do not depend on the tolerance.
    let capped = growth().order(1).max_step(0.01).rtol(0.5).first_step(0.01);
    let capped = capped.propagate_with_error(n(0.0), [n(1.0)], way.t(1.0)).unwrap();
    assert_estimates(&capped.error[0], distance(&capped.solution.y_end()[0], &n::<T>(1.0).exp()));
    let uncontrolled = growth().paper_fixed(4, 0.1).propagate_with_error(n(0.0), [n(1.0)], way.t(1.0));
    assert_fails(uncontrolled, ErrorKind::InvalidArgument, &["default mode"]);
}
