//! What goes wrong in an implicit step is survived, or named.

use abm_runtime::nalgebra::DMatrix;
use abm_runtime::prelude::*;
use abm_runtime::{Error, Method};

use crate::models::{self, Rates, Tracking};

fn assert_names(error: &Error<DVector<f64>>, kind: ErrorKind, words: &[&str]) {
    assert!(
        error.kind() == kind && words.iter().all(|word| error.to_string().contains(word)),
        "{:?}: {error}",
        error.kind()
    );
}

fn tracking(t: f64, y: &[f64], dy: &mut [f64]) {
    (dy[0], dy[1]) = (1.0, -1e4 * (y[1] - t.cos()) - t.sin());
}

#[test]
fn a_jacobian_that_is_not_finite_falls_back_to_adams_or_is_named() {
    // y = 2 + cos t.
    let cubic =
        |t: f64, y: &[f64], dy: &mut [f64]| dy[0] = -1e3 * (y[0].powi(3) - (2.0 + t.cos()).powi(3)) - t.sin();
    let run = |method, span| {
        let solver = Solver::from_slices(cubic).names(["heat"]).method(method);
        let jacobian = |t, y: &DVector<f64>, j: &mut DMatrix<f64>| {
            j[(0, 0)] = if t < 1.0 { -3e3 * y[0] * y[0] } else { f64::NAN }
        };
        solver.jacobian(jacobian).solve(0.0, [3.0], span)
    };
    let end = run(Method::Auto, 3.0).unwrap();
    assert!(
        (end.y_end()[0] - 2.0 - 3f64.cos()).abs() < 1e-7 && end.stats().switches == 2,
        "{:?}",
        end.stats()
    );
    assert_names(&run(Method::Auto, 1e4).unwrap_err(), ErrorKind::Stiff, &["Jacobian is NaN", "heat"]);
    let error = run(Method::Radau, 9.0).unwrap_err();
    assert_names(&error, ErrorKind::NotFinite, &["Jacobian is NaN", "heat"]);
    assert!(error.component() == Some(0) && error.partial().unwrap().t_end() > 0.9);
}

#[test]
fn an_infinite_slope_at_the_start_is_no_obstacle() {
    abm_system! {
        struct Root {
            state { x, y, z }
            dx/dt = 1;
            dy/dt = sqrt(x);
            dz/dt = -1e6 * (z - y);
        }
    }
    for method in [Method::Auto, Method::Radau] {
        let end = Solver::new(Root::default()).method(method).propagate(0.0, [0.0; 3], 4.0).unwrap();
        assert!((end.y_end()[1] - 16.0 / 3.0).abs() < 1e-7 && end.stats().steps < 1000, "{method:?}");
    }
}

#[test]
fn a_wrong_jacobian_is_named() {
    for (method, entry) in
        [(Method::Radau, 1e4), (Method::Auto, 1e4), (Method::Radau, -1e9), (Method::Radau, 0.0)]
    {
        let solver =
            Solver::from_slices(tracking as Rates).names(["clock", "heat"]).method(method).max_steps(3000);
        let error = solver
            .jacobian(|_, _, j: &mut DMatrix<f64>| j[(1, 1)] = entry)
            .propagate(0.0, [0.0, 1.0], 100.0)
            .unwrap_err();
        assert_names(&error, error.kind(), &["disagrees with differences", "(1, 1)", "heat", "-1.0000"]);
    }
}

#[test]
fn a_right_jacobian_is_not_blamed() {
    let solver =
        Solver::from_slices(tracking as Rates).jacobian(|_, _, j: &mut DMatrix<f64>| j[(1, 1)] = -1e4);
    let error = solver.max_steps(50).propagate(0.0, [0.0, 1.0], 1e3).unwrap_err();
    assert!(error.kind() == ErrorKind::MaxSteps && !error.to_string().contains("Jacobian"), "{error}");
}

#[test]
fn a_band_that_is_too_narrow_is_named() {
    let solver =
        Solver::from_slices(models::hires as Rates).bandwidth(0, 0).method(Method::Radau).max_steps(60);
    let error = solver.propagate(0.0, models::Case::hires().start, 321.0).unwrap_err();
    assert_names(&error, ErrorKind::MaxSteps, &["bandwidth is too narrow"]);
}

#[test]
fn a_jacobian_of_another_shape_is_refused() {
    let solver = Solver::from_slices(tracking as Rates).method(Method::Radau);
    let error = solver
        .jacobian(|_, _, j: &mut DMatrix<f64>| *j = DMatrix::zeros(3, 3))
        .propagate(0.0, [0.0, 1.0], 1.0)
        .unwrap_err();
    assert_names(&error, ErrorKind::RightHandSide, &["Jacobian is 3 by 3"]);
}

#[test]
fn a_matrix_past_the_limit_is_refused() {
    let decay =
        |_: f64, y: &[f64], dy: &mut [f64]| y.iter().zip(dy).for_each(|(y, dy)| *dy = 1e6 * (1.0 - y));
    let run = |method| {
        Solver::from_slices(decay).method(method).rtol(1e-4).propagate(0.0, vec![0.5; 6000], 1e3).unwrap_err()
    };
    assert_names(&run(Method::Radau), ErrorKind::MatrixTooLarge, &["2.1 GiB", "bandwidth"]);
    assert_names(&run(Method::Auto), ErrorKind::Stiff, &["2.1 GiB", "bandwidth"]);
}

#[test]
fn an_iteration_without_a_root_names_its_variable() {
    // Past t = 1 no implicit step has a solution: each side of zero points at the other.
    let friction = |_: f64, y: &[f64], dy: &mut [f64]| (dy[0], dy[1]) = (1.0, -y[1].signum());
    let solver = Solver::from_slices(friction).names(["clock", "speed"]).method(Method::Radau).min_step(1e-4);
    let error = solver.solve(0.0, [0.0, 1.0], 2.0).unwrap_err();
    assert_names(&error, ErrorKind::NoConvergence, &["does not converge in speed"]);
    assert!((error.partial().unwrap().t_end() - 1.0).abs() < 1e-3);
}

#[test]
fn a_singular_matrix_shrinks_the_step_or_is_named() {
    // The rate is so large that the shifts on the diagonal are lost to rounding.
    let exchange = |_: f64, y: &[f64], dy: &mut [f64]| {
        (dy[0], dy[1]) = (2f64.powi(70) * (y[1] - y[0]), 2f64.powi(70) * (y[0] - y[1]))
    };
    let solver = || {
        let jacobian = |_, _: &DVector<f64>, j: &mut DMatrix<f64>| {
            *j = DMatrix::from_row_slice(2, 2, &[-1.0, 1.0, 1.0, -1.0]) * 2f64.powi(70)
        };
        Solver::from_slices(exchange).method(Method::Radau).jacobian(jacobian).first_step(2f64.powi(-10))
    };
    let end = solver().propagate(0.0, [1.0, 1.0], 2f64.powi(-9)).unwrap();
    assert!(end.y_end().as_slice() == [1.0, 1.0] && end.stats().rejections > 0);
    let error = solver().min_step(2f64.powi(-10)).propagate(0.0, [1.0, 1.0], 1.0).unwrap_err();
    assert_names(&error, ErrorKind::NoConvergence, &["singular in y[1]"]);
}

#[test]
fn the_faults_of_a_problem_keep_their_names() {
    for method in [Method::Auto, Method::Radau] {
        let run = |after: fn(f64, &mut f64) -> Feedback<f64>| {
            let rates = move |t: f64, y: &[f64], dy: &mut [f64]| {
                tracking(t, y, dy);
                if t > 2.0 { after(y[0], &mut dy[0]) } else { Feedback::Continue }
            };
            let error = Solver::from_slices(rates).method(method).solve(0.0, [0.0, 1.0], 9.0).unwrap_err();
            let solved = error.partial().unwrap();
            assert!(solved.t_end() > 1.0 && (solved.y_end()[1] - solved.t_end().cos()).abs() < 1e-7);
            error
        };
        assert_names(&run(|_, _| Feedback::OutsideDomain), ErrorKind::OutsideDomain, &[]);
        assert_names(&run(|_, _| Feedback::Fail("no table".into())), ErrorKind::RightHandSide, &["no table"]);
        let nan = |_, rate: &mut f64| (*rate = f64::NAN, Feedback::Continue).1;
        assert_names(&run(nan), ErrorKind::NotFinite, &["derivative of y[0]"]);
        let blow_up = run(|y, rate| (*rate = y * y, Feedback::Continue).1);
        assert!((blow_up.t().unwrap() - 2.5).abs() < 1e-6 && blow_up.component() == Some(0), "{blow_up}");
    }
    let error = Solver::new(Tracking::default()).method(Method::Radau).rtol(1e-20).atol(0.0).propagate(
        0.0,
        [1.0],
        1.0,
    );
    assert_eq!(error.unwrap_err().kind(), ErrorKind::ToleranceTooSmall);
}
