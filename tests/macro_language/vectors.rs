//! Vectors and matrices, held against nalgebra.

use abm_runtime::nalgebra::{Matrix3, SMatrix, Vector3};
use abm_runtime::prelude::*;

use crate::{assert_close, random};

#[test]
fn vector_functions_agree_with_nalgebra() {
    abm_system! {
        struct Charge {
            params { field: [3] = [0, 0.5, 2], mu = 3 }
            state { r: [3], v: [3], s }
            dr/dt = normalize(v) + component_mul(r, v) - r.component_div(field + v) + sin(r);
            dv/dt = cross(v, field) - mu * r / norm(r).powi(3);
            ds/dt = dot(r, v) + v.norm_squared() + sum(r) + r.cross(v)[2];
        }
    }
    let y = random::<7>(1);
    let (Named::<Charge> { r, v, .. }, field) = (Charge::named(&y), Vector3::new(0.0, 0.5, 2.0));
    let rates = Charge::named(&Charge::default().rates(0.0, &y));
    let dr = v.normalize() + r.component_mul(&v) - r.component_div(&(field + v)) + r.map(f64::sin);
    assert_close(rates.r.as_slice(), dr.as_slice(), 1e-14);
    assert_close(rates.v.as_slice(), (v.cross(&field) - 3.0 * r / r.norm().powi(3)).as_slice(), 1e-14);
    assert_close(&[rates.s], &[r.dot(&v) + v.norm_squared() + r.sum() + r.cross(&v)[2]], 1e-14);
}

#[test]
fn a_matrix_is_written_by_rows() {
    abm_system! {
        struct Rows {
            params { a = [[1, 2, 3], [4, 5, 6], [7, 8, 9]] }
            state { x: [3] }
            dx/dt = a * x + a[1] * a[0, 2] + transpose(a)[0] * a[2][1];
        }
    }
    assert_eq!(Rows::default().a, Matrix3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0));
    assert_eq!(Rows::default().rates(0.0, &Vector3::x()), Vector3::new(21.0, 51.0, 81.0));
}

/// Small shapes are written out and large ones become loops.
macro_rules! riccati {
    ($n:literal, $m:literal) => {{
        abm_system! {
            struct Riccati {
                params { a: [$n, $n], b: [$n, $m] }
                state { p: [$n, $n], x: [$n] }
                let gain = transpose(b) * p;
                dp/dt = transpose(a) * p + p * a - p * b * gain + identity($n) * trace(p);
                dx/dt = (a - b * gain) * x / (transpose(x) * x) + x * transpose(x) * x;
            }
        }
        let a = SMatrix::from_column_slice(random::<{ $n * $n }>(2).as_slice());
        let b = SMatrix::from_column_slice(random::<{ $n * $m }>(3).as_slice());
        let y = random(4);
        let Named::<Riccati> { p, x } = Riccati::named(&y);
        let rates = Riccati::named(&Riccati { a, b }.rates(0.0, &y));
        let gain = b.transpose() * p;
        let dp = a.transpose() * p + p * a - p * b * gain + SMatrix::identity() * p.trace();
        assert_close(rates.p.as_slice(), dp.as_slice(), 1e-14);
        assert_close(rates.x.as_slice(), ((a - b * gain) * x / x.dot(&x) + x * x.dot(&x)).as_slice(), 1e-14);
    }};
}

#[test]
fn matrix_products_agree_with_nalgebra() {
    riccati!(3, 2);
    riccati!(6, 2);
    riccati!(6, 5);
}

#[test]
fn slices_and_axes_pick_entries_on_both_sides() {
    abm_system! {
        struct Parts {
            state { q: [6], m: [2, 3], r: [3] }
            dq[..2]/dt = q[4..];
            for i in 1..3 {
                dq[2 * i..=2 * i + 1]/dt = i * q[1..5][i..i + 2];
            }
            dm[.., 0]/dt = m[.., 2];
            dm[.., 1..]/dt = transpose(m[.., ..2]);
            dr.x/dt = r.z * m[1].y;
            dr.y/dt = cross(r, q[0..3]).z;
            dr.z/dt = π;
        }
    }
    let y = SVector::<f64, 15>::from_fn(|i, _| f64::from(u8::try_from(i).unwrap()));
    let expected =
        [4.0, 5.0, 2.0, 3.0, 6.0, 8.0, 10.0, 11.0, 6.0, 8.0, 7.0, 9.0, 126.0, 12.0, std::f64::consts::PI];
    assert_eq!(Parts::default().rates(0.0, &y).as_slice(), expected);
    assert!(
        Parts::default()
            .to_string()
            .contains("dm[.., 1..]/dt = transpose(m[.., ..2])\ndr.x/dt = r.z * m[1].y")
    );
}
