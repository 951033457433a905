//! `solve`, `inverse` and `det`, against nalgebra's.

use abm_runtime::nalgebra::{Matrix3, Matrix5, SMatrix};
use abm_runtime::prelude::*;

use crate::{BITS, assert_close, big, random};

abm_system! {
    struct Linear {
        state { m: [5, 5], b: [5] }
        dm/dt = inverse(m);
        db/dt = solve(m, b);
        output large = det(m);
        output small = [m[..1, ..1].det(), det(m[..2, ..2]), det(m[..3, ..3])];
        output by_m = dlarge/dm;
        let x = solve(m, b);
        let length = norm_squared(x) + trace(inverse(m));
        output length_by_m = dlength/dm;
        output x_by_b = dx/db;
    }
}

#[test]
fn results_and_their_derivatives_match_closed_forms() {
    let mut y = random::<30>(1);
    // The first pivot has to come from another row.
    y[0] = 0.0;
    let Named::<Linear> { m, b } = Linear::named(&y);
    let inverse: Matrix5<f64> = m.try_inverse().unwrap();
    let (x, rates) = (inverse * b, Linear::named(&Linear::default().rates(0.0, &y)));
    assert_close(rates.m.as_slice(), inverse.as_slice(), 1e-12);
    assert_close(rates.b.as_slice(), x.as_slice(), 1e-12);

    let outputs = Linear::default().outputs(0.0, &y);
    let minors = [0.0, m.fixed_view::<2, 2>(0, 0).determinant(), m.fixed_view::<3, 3>(0, 0).determinant()];
    assert_close(outputs.small.as_slice(), &minors, 1e-14);
    assert_close(&[outputs.large], &[m.determinant()], 1e-14);
    assert_close(outputs.by_m.as_slice(), (m.determinant() * inverse.transpose()).as_slice(), 1e-12);
    assert_close(outputs.x_by_b.as_slice(), inverse.as_slice(), 1e-12);
    let by_m = -2.0 * inverse.transpose() * x * x.transpose() - (inverse * inverse).transpose();
    assert_close(outputs.length_by_m.as_slice(), by_m.as_slice(), 1e-11);

    let jacobian = Linear::default().jacobian(0.0, &y);
    assert_close(jacobian.view((25, 25), (5, 5)).into_owned().as_slice(), inverse.as_slice(), 1e-12);
    assert_close(&[jacobian[(26, 2 + 5 * 3)]], &[-inverse[(1, 2)] * x[3]], 1e-12);
}

#[test]
fn a_hilbert_matrix_is_solved_to_the_working_precision() {
    abm_system! {
        struct Hilbert {
            state { x: [14] }
            let h = [[1 / (i + j + 1) for j in 0..14] for i in 0..14];
            dx/dt = solve(h, h * x);
        }
    }
    let rates = Hilbert::with_precision(BITS).rates(big(0.0), &[1.0; 14].map(big).into());
    assert!(rates.iter().all(|rate| (rate.clone() - 1u8).abs() < 1e-55));
}

#[test]
fn a_singular_matrix_is_not_finite_but_its_determinant_has_a_derivative() {
    abm_system! {
        struct Singular {
            params { m: [3, 3] }
            state { x: [3], s }
            dx/dt = solve(m, [1, 0, 0]);
            ds/dt = det([[s, 0, 0, 0], [0, 0, 2, 0], [0, 3, 0, 0], [0, 0, 0, 4]]);
        }
    }
    // The second is singular, but elimination leaves a pivot of rounding errors.
    for m in [SMatrix::repeat(1.0), Matrix3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0)] {
        let error = Solver::new(Singular { m }).solve(0.0, [0.0; 4], 1.0).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NotFinite);
        assert_eq!(Singular { m }.jacobian(0.0, &SVector::zeros())[(3, 3)], -24.0);
    }
}

#[test]
fn a_scalar_function_of_the_same_name_is_the_users() {
    fn det(x: f64) -> f64 {
        3.0 * x
    }
    abm_system! {
        struct Both {
            state { x }
            dx/dt = det(x) + det([[x, 1], [1, x]]);
            derivative det(x) = 3;
        }
    }
    assert_eq!(Both::default().rates(0.0, &[2.0].into())[0], 9.0);
    assert_eq!(Both::default().jacobian(0.0, &[2.0].into())[0], 7.0);
}
