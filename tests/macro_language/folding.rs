//! Simplification never changes a value from what Rust gives.

use std::hint::black_box;

use abm_runtime::prelude::*;

use crate::{BITS, big};

abm_system! {
    struct Signs {
        state { y: [14] }
        let x = y[0];
        dy/dt = [
            atan2(0 - x, -1), signum(0 - x), 0 * ln(x), ln(x) * 0, 1 / (x + 0), 1 / (0 + x), 1 / (0 * x),
            1 / (x - 0), 1 / (1 * x), 1 / x^0.5, x^-2.5, dot([0, 1], [sqrt(x), 1]),
            ([[0, 1], [1, 0]] * [1 / x, 1])[0], cross([0, 0, 1], [0, 1, ln(x)])[0],
        ];
    }
}

fn by_rust(x: f64) -> [f64; 14] {
    let zero: f64 = black_box(0.0);
    [
        (zero - x).atan2(-1.0),
        (zero - x).signum(),
        zero * x.ln(),
        x.ln() * zero,
        1.0 / (x + zero),
        1.0 / (zero + x),
        1.0 / (zero * x),
        1.0 / (x - zero),
        1.0 / x,
        1.0 / x.powf(black_box(0.5)),
        x.powf(-2.5),
        zero * x.sqrt() + 1.0,
        zero * (1.0 / x) + 1.0,
        zero * x.ln() - 1.0,
    ]
}

#[test]
fn zeros_keep_their_sign_and_hide_no_nan() {
    for x in [0.0, -0.0, -4.0, 4.0, f64::INFINITY] {
        let double = Signs::default().rates(0.0, &SVector::repeat(x));
        let long = Signs::with_precision(BITS).rates(big(0.0), &[x; 14].map(big).into());
        for (i, expected) in by_rust(x).into_iter().enumerate() {
            for found in [double[i], long[i].to_f64()] {
                let same = found.to_bits() == expected.to_bits() || (found.is_nan() && expected.is_nan());
                assert!(same, "entry {i} at x = {x:?} is {found:?}, not {expected:?}");
            }
        }
    }
}

#[test]
fn a_vector_is_divided_entry_by_entry() {
    abm_system! {
        struct Cells {
            params { width = 49 }
            state { r: [2], u: [2] }
            dr/dt = floor(r / width);
            du/dt = normalize(u);
        }
    }
    // 49 × (1 / 49) is less than 1.
    let rates = Cells::default().rates(0.0, &[49.0, 98.0, 49.0, 0.0].into());
    assert_eq!(rates.as_slice(), [1.0, 2.0, 1.0, 0.0]);
}

#[test]
fn a_constant_without_a_value_is_harmless_in_a_branch() {
    abm_system! {
        struct Guarded {
            const N = 0;
            state { a, b, c, d }
            let share = 1 / N;
            da/dt = if N > 0 { share + a / N + sqrt(N - 1) + [a for i in 0..N][5 % N] } else { 2 };
            db/dt = if b > 0 { 3 } else { 1 / N };
            dc/dt = if c > 0 { 4 } else { ln(N - 1) };
            dd/dt = 5 + sum(i in 0..N, d / N);
        }
    }
    assert_eq!(Guarded::default().rates(0.0, &SVector::repeat(1.0)).as_slice(), [2.0, 3.0, 4.0, 5.0]);
    let reached = Guarded::default().rates(0.0, &SVector::repeat(-1.0));
    assert!(reached[1] == f64::INFINITY && reached[2].is_nan());
}

#[test]
fn the_zeros_of_a_matrix_do_not_hide_a_pair() {
    abm_system! {
        struct Rotation {
            state { y: [2] }
            dy/dt = [[0, 1], [-1, 0]] * y;
        }
    }
    let end = Solver::new(Rotation::default()).propagate(0.0, [1.0, 0.0], 30.0).unwrap();
    assert!(crate::one_evaluation_a_step(end.stats()));
    crate::assert_close(end.y_end().as_slice(), &[30f64.cos(), -30f64.sin()], 1e-6);
}
