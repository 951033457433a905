//! Sizes that are set at run time.

use std::f64::consts::TAU;

use abm_runtime::ensemble;
use abm_runtime::nalgebra::DMatrix;
use abm_runtime::prelude::*;

use crate::{assert_close, assert_fails, big, one_evaluation_a_step};

abm_system! {
    struct Ring {
        size n = 3;
        state { u: [n] }
        du[i]/dt = u[(i + 1) % n] - 2 * u[i] + u[(i - 1) % n];
        output mean = sum(u) / n;
    }
}

/// A cosine with `waves` periods round the ring, and its eigenvalue.
fn mode(n: u16, waves: u16) -> (DVector<f64>, f64) {
    let angle = TAU * f64::from(waves) / f64::from(n);
    ((0..n).map(|i| (angle * f64::from(i)).cos()).collect::<Vec<_>>().into(), 2.0 * angle.cos() - 2.0)
}

#[test]
fn a_ring_of_any_length_decays_by_its_eigenvalue() {
    for (n, waves) in [(1, 0), (2, 1), (7, 2), (30_000, 5_000)] {
        let (start, rate) = mode(n, waves);
        let end = Solver::new(Ring { n: n.into() }).propagate(0.0, &start, 1.0).unwrap();
        assert_close(end.y_end().as_slice(), (&start * rate.exp()).as_slice(), 1e-6);
        assert_eq!(Ring::named(end.y_end()).u, *end.y_end());
    }
    let ends = ensemble(&[3, 4, 5], |&n| Solver::new(Ring { n: n.into() }).stepper(0.0, mode(n, 1).0, 1.0));
    assert_close(&[ends[1].as_ref().unwrap().y_end()[0]], &[(-2f64).exp()], 1e-6);

    let solver = Solver::new(Ring { n: 2 }).rtol(1e-33);
    let long = solver.propagate(big(0.0), [big(1.0), big(-1.0)], big(1.0)).unwrap();
    assert!((big(-4.0).exp() - &long.y_end()[0]).abs() < 1e-30);
}

#[test]
fn names_jacobians_and_sensitivities_follow_the_size() {
    let (ring, (start, _)) = (Ring { n: 4 }, mode(4, 1));
    assert_eq!(ring.jacobian(0.0, &start).row(0).transpose().as_slice(), [-2.0, 1.0, 0.0, 1.0]);
    let run = Solver::new(ring)
        .rtol(1e-11)
        .solve_with_sensitivities(0.0, start, 1.0, By::Names(&["u[3]"]))
        .unwrap();
    assert_close(
        &[run.of("u[3]", "u[3]").unwrap()],
        &[(1.0 + 2.0 * (-2f64).exp() + (-4f64).exp()) / 4.0],
        1e-9,
    );
    let mut csv = Vec::new();
    run.solution.write_csv(&mut csv).unwrap();
    assert!(csv.starts_with(b"t,u[0],u[1],u[2],u[3],mean\n"));
}

abm_system! {
    struct Chain {
        size n = 2;
        params { mass: [n] = 4, k = 1 }
        state { clock, q: [n], p: [n] }
        output H = sum(i in 0..n, p[i]^2 / (2 * mass[i])) + k / 2 * (q[0]^2 + q[n - 1]^2)
            + k / 2 * sum(i in 1..n, (q[i] - q[i - 1])^2);
        dclock/dt = 1;
        dq/dt = dH/dp;
        dp/dt = -dH/dq;
    }
}

#[test]
fn a_hamiltonian_of_any_size_takes_one_evaluation_a_step() {
    // The longer chain keeps its history in the other form.
    for (n, half_waves) in [(5_u16, 2.0), (2_999, 1000.0)] {
        let angle = TAU / 2.0 * half_waves / f64::from(n + 1);
        let q = DVector::from_vec((1..=n).map(|i| (angle * f64::from(i)).sin()).collect());
        let chain = Chain { n: n.into(), mass: DVector::repeat(n.into(), 4.0), k: 1.0 };
        let start = Named::<Chain> { clock: 0.0, q: q.clone(), p: 0.0 * &q };
        let end = Solver::new(chain).rtol(1e-10).atol(1e-10).propagate(0.0, start, 20.0).unwrap();
        assert_close(
            Chain::named(end.y_end()).q.as_slice(),
            (q * (20.0 * (angle / 2.0).sin()).cos()).as_slice(),
            1e-8,
        );
        assert!(one_evaluation_a_step(end.stats()));
    }
}

#[test]
fn matrices_take_two_sizes() {
    abm_system! {
        struct Flow {
            size rows = 2;
            size columns = 1;
            params { a: [rows, rows] = 2 * identity(rows) }
            state { x: [rows, columns], tail: [columns + 1] }
            dx/dt = solve(a, x);
            dtail[0]/dt = det(a);
            dtail[1..]/dt = x[rows - 1];
        }
    }
    assert_eq!(Flow::default().a, DMatrix::identity(2, 2) * 2.0);
    let flow = Flow { rows: 3, columns: 2, a: DMatrix::from_diagonal(&vec![1.0, 2.0, 4.0].into()) };
    let rates = flow.named(&flow.rates(0.0, &DVector::repeat(9, 8.0)));
    assert_eq!(rates.x.as_slice(), [8.0, 4.0, 2.0, 8.0, 4.0, 2.0]);
    assert_eq!(rates.tail.as_slice(), [8.0; 3]);
}

#[test]
fn what_the_sizes_do_not_allow_is_named_before_the_first_step() {
    abm_system! {
        struct Rod {
            size n = 4;
            size probe = 1;
            state { u: [n] }
            du[0]/dt = 0;
            du[n - 1]/dt = u[probe];
            for i in 1..n - 2 {
                du[i]/dt = if i + 3 < n { u[i + 3] } else { u[i + probe] };
            }
            du[2]/dt += 1;
        }
    }
    let refused = |n: usize, probe, text| {
        let y0 = DVector::zeros(n.min(9));
        assert_fails(Solver::new(Rod { n, probe }).stepper(0.0, &y0, 1.0), ErrorKind::InvalidArgument, text);
        assert!(Rod { n, probe }.rates(0.0, &y0).iter().all(|rate: &f64| rate.is_nan()));
    };
    assert!(Solver::new(Rod::default()).solve(0.0, [0.0; 4], 1.0).is_ok());
    refused(0, 1, "the size `n` must be from 1");
    refused(usize::MAX, 1, "the size `n` must be from 1");
    refused(10, 1, "y0 has 9 entries, but with n = 10, probe = 1 the system has 10");
    refused(2, 1, "`u[2]` has the index 2, but with n = 2, probe = 1 indices there run from 0 to 1");
    refused(4, 4, "`u[probe]` has the index 4");
    refused(4, 3, "`u[i + probe]` has the index 4 when i = 1");
    refused(5, 1, "`u[3]` has no equation with n = 5");

    let solve = |chain, y0| Solver::new(chain).solve(0.0, y0, 1.0);
    let start = |q, p| Named::<Chain> { clock: 0.0, q: DVector::zeros(q), p: DVector::zeros(p) };
    let short = solve(Chain { n: 3, ..Chain::default() }, start(3, 3));
    assert_fails(
        short,
        ErrorKind::InvalidArgument,
        "the parameter `mass` has 2 entries, but with n = 3 it needs 3",
    );
    assert_fails(
        solve(Chain::default(), start(3, 1)),
        ErrorKind::InvalidArgument,
        "`q` has the shape [3] in y0",
    );

    let grow =
        Event::new(|t: f64, _: &DVector<f64>| t - 0.5).system_action(|ring: &mut Ring, _, _| ring.n = 9);
    let grown = Solver::new(Ring::default()).event(grow).solve(0.0, [0.0; 3], 1.0);
    assert_fails(grown, ErrorKind::InvalidArgument, "the size `n` went from 3 to 9");
}
