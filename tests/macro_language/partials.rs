//! `dA/dx`, against closed forms and against dual numbers, which share no code with it.

use abm_runtime::prelude::*;

use crate::{BITS, assert_close, big, random};

/// Declares `f` of a vector `x`. The first rate is f and the next its gradient, so the Jacobian's
/// first row must equal the gradient, and its other rows the symbolic Hessian.
macro_rules! gradient_and_hessian_match_duals {
    ($($test:ident[$len:literal] { $($lines:tt)* })*) => {$(
        #[test]
        fn $test() {
            abm_system! {
                struct Function {
                    state { x: [$len], value }
                    $($lines)*
                    let gradient = df/dx;
                    dx/dt = gradient;
                    dvalue/dt = f;
                    output hessian = dgradient/dx;
                }
            }
            for seed in 0..8 {
                let (system, y) = (Function::default(), random::<{ $len + 1 }>(seed));
                let duals = system.jacobian(0.3, &y);
                let first = duals.view(($len, 0), (1, $len)).into_owned();
                assert_close(&system.rates(0.3, &y).as_slice()[..$len], first.as_slice(), 1e-11);
                let second = duals.view((0, 0), ($len, $len)).into_owned();
                assert_close(system.outputs(0.3, &y).hessian.as_slice(), second.as_slice(), 1e-10);
            }
        }
    )*};
}

fn cube<T: Real>(x: T) -> T {
    x.powi(3)
}

fn square<T: Real>(x: T) -> T {
    x.powi(2)
}

gradient_and_hessian_match_duals! {
    every_function[2] {
        let u = 0.5 + 0.2 * x.x * x.y;
        let w = 2 + x.x;
        let f = sqrt(u) + cbrt(u) + exp(u) * exp2(u) + exp_m1(u) + ln(u) * ln_1p(u) + log2(u) + log10(w)
            + sin(u) * cos(w) + tan(u) + asin(u) + 2 * acos(u) + atan(u) + sinh(u) / cosh(w) + tanh(u) + asinh(u)
            + acosh(w) + atanh(u) + abs(x.y)^3 + floor(w) * u + atan2(u, w) + hypot(u, x.x) + u^w + w^1.5 + w^-2.5
            + u^20 + u^0.3 + min(u, x.y)^2 + max(x.x, x.y) * u + t * cube(u);
        derivative cube(x) = 3 * square(x);
        derivative square(x) = 2 * x;
    }
    pairs_and_rings[6] {
        let f = sum(i in 0..6, j in 0..i, 1 / hypot(x[i] - x[j], 1))
            + sum(i in 0..6, j in 0..6 if j != i, x[i]^2 * x[j])
            + sum(i in 0..6, x[(i + 1) % 6] * if i > 0 { sin(x[i - 1]) } else { 1 });
    }
    sums_inside_sums[5] {
        let mean = sum(x) / 5;
        let spread = [sum(k in 0..=i, (x[k] - mean)^2) for i in 0..5];
        let f = norm(spread + x) + sum(sum(j in 0..5, x * sum(k in 0..5, x[k] * x[j]^2))) * mean;
    }
    products_of_matrices[6] {
        let m = [[x[i] * x[j] + if i == j { 4 } else { 0 } for j in 0..6] for i in 0..6];
        let f = dot(x, m * m * x) + dot(x, solve(m, sin(x))) + ln(det(m)) + norm(cross(x[..3], x[3..]));
    }
    shared_branches[3] {
        let root = sqrt(x.x);
        let a = if x.x > 0 && x.y > 0 { root * x.y } else { x.z^2 };
        let b = if x.x > 0.1 { root^3 + a } else if x.z > 0 { a^2 } else { 0 };
        let f = a * b + if x.y < 0 || x.x < 0 { b } else { root };
    }
}

#[test]
fn derivatives_are_by_parameters_and_time_too_and_bind_as_one_operand() {
    abm_system! {
        struct Wave {
            params { k = 2, w: [2] = [3, 5] }
            state { x, r: [2] }
            let A = k^2 * x^3 * t;
            let v = t^2 * component_mul(w, r) + [r.y, 0];
            dx/dt = 24 / dA/dk^2;
            dr/dt = dv/dt;
            output by_r = dv/dr;
            output by_w = dv[1]/dw;
            output column = dv/dr.y;
        }
    }
    let (system, y) = (Wave::default(), [1.0, 7.0, 11.0].into());
    assert_eq!(system.rates(0.5, &y).as_slice(), [6.0, 21.0, 55.0]);
    let outputs = system.outputs(2.0, &y);
    assert_eq!(outputs.by_r.as_slice(), [12.0, 0.0, 1.0, 20.0]);
    assert_eq!((outputs.by_w, outputs.column), ([0.0, 44.0].into(), [1.0, 20.0].into()));
    assert!(system.to_string().contains("dx/dt = 24 / dA/dk^2"));
    assert!(system.latex().contains(r"\left(\frac{\partial A}{\partial k}\right)^{2}"));
}

#[test]
fn a_power_of_a_norm_has_a_gradient_at_zero() {
    abm_system! {
        struct Drag {
            state { v: [3] }
            let dissipation = norm(v)^3 / 3 + norm(v)^2 / 2;
            dv/dt = -ddissipation/dv;
        }
    }
    assert_eq!(Drag::default().rates(0.0, &SVector::zeros()), SVector::<f64, 3>::zeros());
    assert_close(Drag::default().rates(0.0, &[3.0, 0.0, 4.0].into()).as_slice(), &[-18.0, 0.0, -24.0], 1e-15);
}

abm_system! {
    struct Kepler {
        params { m = 2, k = 0.5 }
        state { q: [2], p: [2] }
        output H = dot(p, p) / (2 * m) - k / norm(q);
        dq/dt = dH/dp;
        dp/dt = -dH/dq;
    }
}

#[test]
fn a_hamiltonian_gives_a_circular_orbit_in_every_scalar() {
    // The angular velocity is 1/2.
    let expected = [1f64.cos(), 1f64.sin(), -1f64.sin(), 1f64.cos()];
    let double =
        Solver::new(Kepler::default()).rtol(1e-12).propagate(0.0, [1.0, 0.0, 0.0, 1.0], 2.0).unwrap();
    assert_close(double.y_end().as_slice(), &expected, 1e-10);
    let single =
        Solver::new(Kepler::<f32>::with_defaults(24)).propagate(0.0, [1.0, 0.0, 0.0, 1.0], 2.0).unwrap();
    assert_close(single.y_end().map(f64::from).as_slice(), &expected, 1e-3);
    let solver = Solver::new(Kepler::with_precision(BITS)).rtol(1e-35);
    let long = solver.propagate(big(0.0), [1.0, 0.0, 0.0, 1.0].map(big), big(2.0)).unwrap();
    assert!((big(1.0).cos() - &long.y_end()[0]).abs() < 1e-32);
}

#[test]
fn a_lagrangian_gives_the_equations_of_a_chain_of_pendulums() {
    abm_system! {
        struct Chain {
            const N = 6;
            state { q: [N] }
            let v = [sum(j in 0..=i, q_dot[j] * [cos(q[j]), sin(q[j])]) for i in 0..N];
            let L = norm_squared(v) / 2 + sum(i in 0..N, (N - i) * cos(q[i]));
            let momentum = dL/dq_dot;
            d2q/dt2 = solve(dmomentum/dq_dot, dL/dq - dmomentum/dq * q_dot);
        }
    }
    // Σⱼ (N - max(i, j)) (cos(qᵢ - qⱼ) qⱼ″ + sin(qᵢ - qⱼ) qⱼ′²) + (N - i) sin qᵢ = 0.
    let y = random::<12>(3);
    let (state, rates) = (Chain::named(&y), Chain::named(&Chain::default().rates(0.0, &y)));
    let below = [6.0, 5.0, 4.0, 3.0, 2.0, 1.0];
    for i in 0..6 {
        let term = |j: usize| {
            let (sin, cos) = (state.q[i] - state.q[j]).sin_cos();
            below[i.max(j)] * (cos * rates.q_dot[j] + sin * state.q_dot[j].powi(2))
        };
        assert_close(&[(0..6).map(term).sum()], &[-below[i] * state.q[i].sin()], 1e-12);
    }
}
