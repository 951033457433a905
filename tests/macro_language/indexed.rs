//! Indexed equations and sums, held against plain loops.

use abm_runtime::prelude::*;

use crate::{assert_close, random};

#[test]
fn a_chain_with_fixed_ends() {
    abm_system! {
        struct Chain {
            const N = 100;
            params { k = 2 }
            state { x: [N], v: [N] }
            dx/dt = v;
            dv[0]/dt = k * (x[1] - 2 * x[0]);
            for i in 1..N - 1 {
                let stretch = x[i + 1] - 2 * x[i] + x[i - 1];
                dv[i]/dt = k * stretch;
            }
            dv[N - 1]/dt = k * (x[N - 2] - 2 * x[N - 1]);
        }
    }
    abm_system! {
        struct Guarded {
            state { x: [100], v: [100] }
            dx[i]/dt = v[i];
            dv[i]/dt = 2 * (if i > 0 { x[i - 1] } else { 0 } - 2 * x[i] + if i < 99 { x[i + 1] } else { 0 });
        }
    }
    let y = random::<200>(1);
    let x = |i: usize| if i < 100 { y[i] } else { 0.0 };
    let accelerations = (0..100).map(|i| 2.0 * (x(i + 1) - 2.0 * x(i) + x(i.wrapping_sub(1))));
    let expected: Vec<_> = y.iter().skip(100).copied().chain(accelerations).collect();
    assert_close(Chain::default().rates(0.0, &y).as_slice(), &expected, 1e-15);
    assert_close(Guarded::default().rates(0.0, &y).as_slice(), &expected, 1e-15);
}

#[test]
fn indices_wrap_round_a_ring() {
    abm_system! {
        struct Lorenz96 {
            const N = 40;
            state { x: [N] }
            dx[i]/dt = (x[(i + 1) % N] - x[(i - 2) % N]) * x[(i - 1) % N] - x[i] + 8;
        }
    }
    let x = random::<40>(2);
    let expected: [_; 40] =
        std::array::from_fn(|i| (x[(i + 1) % 40] - x[(i + 38) % 40]) * x[(i + 39) % 40] - x[i] + 8.0);
    assert_close(Lorenz96::default().rates(0.0, &x).as_slice(), &expected, 1e-15);
}

#[test]
fn bodies_attract_one_another() {
    abm_system! {
        struct Pleiades {
            params { mass: [7] = [i + 1 for i in 0..7] }
            state { r: [7, 2], v: [7, 2] }
            dr/dt = v;
            dv[i]/dt = sum(j in 0..7 if j != i, mass[j] * (r[j] - r[i]) / norm(r[j] - r[i])^3);
            output potential = -sum(i in 0..7, j in 0..i, mass[i] * mass[j] / norm(r[j] - r[i]));
        }
    }
    let (system, y) = (Pleiades::default(), random::<28>(3));
    assert_eq!(system.mass.as_slice(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    let Named::<Pleiades> { r, v } = Pleiades::named(&y);
    let (mut acceleration, mut potential) = (r * 0.0, 0.0);
    for (i, j) in (0..49).map(|pair| (pair / 7, pair % 7)).filter(|(i, j)| i != j) {
        let gap = r.row(j) - r.row(i);
        acceleration.set_row(i, &(acceleration.row(i) + system.mass[j] * gap / gap.norm().powi(3)));
        potential -= system.mass[i] * system.mass[j] / gap.norm() / 2.0;
    }
    let rates = Pleiades::named(&system.rates(0.0, &y));
    assert_eq!(rates.r, v);
    assert_close(rates.v.as_slice(), acceleration.as_slice(), 1e-13);
    assert_close(&[system.outputs(0.0, &y).potential], &[potential], 1e-14);
}

#[test]
fn terms_add_up_in_any_order() {
    abm_system! {
        struct Springs {
            state { x: [2, 6], v: [2, 6], s }
            dx/dt = v;
            for i in 0..6 {
                for j in 0..i {
                    let pull = (i + j) * (transpose(x)[j] - transpose(x)[i]);
                    dv[k, i]/dt += pull[k];
                    dv[k, j]/dt -= pull[k];
                    ds/dt += norm_squared(pull);
                }
            }
            dv/dt = -x;
            ds/dt -= 0;
            ds/dt += t;
        }
    }
    let (system, y) = (Springs::default(), random::<25>(5));
    let x = Springs::named(&y).x;
    let weight = |i: usize, j: usize| f64::from(u8::try_from(i + j).unwrap());
    let dv =
        x.map_with_location(|k, i, own| (0..6).map(|j| weight(i, j) * (x[(k, j)] - own)).sum::<f64>() - own);
    let squares =
        (0..36).map(|at| ((x.column(at / 6) - x.column(at % 6)) * weight(at / 6, at % 6)).norm_squared());
    let rates = Springs::named(&system.rates(2.0, &y));
    assert_close(rates.v.as_slice(), dv.as_slice(), 1e-14);
    assert_close(&[rates.s], &[squares.sum::<f64>() / 2.0 + 2.0], 1e-14);
    assert_eq!(system.jacobian(2.0, &y).view((12, 0), (1, 3)), SVector::from([-16.0, 0.0, 1.0]).transpose());
    assert!(system.to_string().contains("dv[k, j]/dt -= pull[k] for i in 0..6 for j in 0..i"));

    // The buffer of an earlier evaluation is not zero.
    let end = Solver::new(system).propagate(0.0, SVector::zeros(), 2.0).unwrap();
    assert_close(&[Springs::named(end.y_end()).s], &[2.0], 1e-9);
}

#[test]
fn ranges_nest_and_depend_on_one_another() {
    abm_system! {
        struct Coagulation {
            state { n: [9], u: [5, 6] }
            let weighted = [n[k] * (k + 1) for k in 0..9];
            dn[k]/dt = sum(j in 0..k, weighted[j] * n[k - 1 - j]) - n[k] * sum(j in 0..=8, weighted[j]);
            du[i, j]/dt = u[(i + 1) % 5, 5 - j] * i - j;
        }
    }
    let y = random::<39>(4);
    let Named::<Coagulation> { n, u } = Coagulation::named(&y);
    let real = |i: usize| f64::from(u8::try_from(i).unwrap());
    let weighted = |k: usize| n[k] * real(k + 1);
    let total: f64 = (0..9).map(weighted).sum();
    let dn = n
        .map_with_location(|k, _, own| (0..k).map(|j| weighted(j) * n[k - 1 - j]).sum::<f64>() - own * total);
    let du = u.map_with_location(|i, j, _| u[((i + 1) % 5, 5 - j)] * real(i) - real(j));
    let rates = Coagulation::named(&Coagulation::default().rates(0.0, &y));
    assert_close(rates.n.as_slice(), dn.as_slice(), 1e-14);
    assert_close(rates.u.as_slice(), du.as_slice(), 1e-15);
}
