//! Every rule of differentiation, held against central differences in big floats.

use abm_runtime::nalgebra::DMatrix;
use abm_runtime::prelude::*;
use abm_runtime::rug::Float;

use crate::{BITS, assert_close, big, random};

fn cube<T: Real>(x: T) -> T {
    x.powi(3)
}

fn blend<T: Real>(x: T, y: T) -> T {
    x.sin() * y
}

abm_system! {
    struct Rules {
        params { p = 0.7, w: [2] = [0.3, -1.1] }
        state { y: [50], r: [3], v: [3], m: [5, 5] }
        // a lies between -1 and 1, b above 0, and c above 1.
        let a = y[0] * p;
        let b = y[1] + 1 + t^2;
        let c = b + 1;
        dy/dt = [
            -a, a + b, a - b, a * b, a / b, abs(a), sqrt(b), cbrt(a), exp(a), exp2(a),
            exp_m1(a), ln(b), ln_1p(a), log2(b), log10(b), log(b, c), sin(a), cos(a), tan(a), asin(a),
            acos(a), atan(a), sinh(a), cosh(a), tanh(a), asinh(a), acosh(c), atanh(a), recip(a), b^a,
            a^5, a^-3, a^21, b^(5/2), b^(-3/2), b^(1/3), 2^a, atan2(a, y[2]), hypot(a, b), min(a, y[2]),
            max(a, y[2]), clamp(a, -0.3, 0.3), a * floor(3 * b) + ceil(b) - round(b), a * signum(a),
            if a > y[2] { a * b } else { sin(t * b) }, cube(a * b), blend(a, b * w[1]), PI * exp(p) * w[0],
            sum(i in 0..50, y[i]^2 * i), trace(m * m),
        ];
        dr/dt = cross(r, v) * w[0] + normalize(v);
        dv/dt = -p * r / norm(r)^3 + component_div(r, v) * dot(r, v);
        dm/dt = m * transpose(m) * a;
        derivative cube(x) = 3 * x^2;
        derivative blend(x, z) = [cos(x) * z, sin(x)];
    }
}

/// With a step of 2^-80 in 256 bits, truncation and rounding are both below 1e-40.
#[track_caller]
fn assert_is_slope(found: &[Float], rates_at: impl Fn(Float) -> SVector<Float, 81>) {
    let step = big(1.0) >> 80u32;
    let (above, below) = (rates_at(step.clone()), rates_at(-step.clone()));
    for (row, found) in found.iter().enumerate() {
        let expected = (above[row].clone() - &below[row]) / &step / 2u8;
        let allowed = (expected.clone().abs() + 1u8) * 1e-35;
        assert!((expected.clone() - found).abs() < allowed, "row {row} is {found}, not {expected}");
    }
}

#[test]
fn every_rule_agrees_with_differences() {
    let system = Rules::with_precision(BITS);
    for seed in 0..12 {
        let (t, y) = (big(random::<1>(seed + 100)[0]), random::<81>(seed).map(big));
        let (by_state, by_parameters) = (system.jacobian(&t, &y), system.parameter_jacobian(&t, &y));
        for column in [0, 1, 2, 17, 50, 52, 54, 56, 63] {
            assert_is_slope(by_state.column(column).as_slice(), |step| {
                let mut y = y.clone();
                y[column] += step;
                system.rates(&t, &y)
            });
        }
        for column in 0..3 {
            assert_is_slope(by_parameters.column(column).as_slice(), |step| {
                let mut system = system.clone();
                *if column == 0 { &mut system.p } else { &mut system.w[column - 1] } += step;
                system.rates(&t, &y)
            });
        }
        assert_is_slope(system.time_derivative(&t, &y).as_slice(), |step| system.rates(step + &t, &y));

        let double = Rules::default().jacobian(t.to_f64(), &random(seed));
        assert_close(double.as_slice(), by_state.map(|entry| entry.to_f64()).as_slice(), 1e-12);
    }
}

#[test]
fn a_smooth_function_of_steep_parts_has_its_derivative_at_zero() {
    abm_system! {
        struct AtRest {
            params { n = 1.5 }
            state { v: [2], x, z }
            dv/dt = -norm(v) * v;
            dx/dt = x^(3/2) + x^n + abs(x) * x;
            dz/dt = norm(v)^2 + norm(v)^3;
        }
    }
    assert_eq!(AtRest::default().jacobian(0.0, &SVector::zeros()), DMatrix::zeros(4, 4));
    assert_eq!(AtRest::default().parameter_jacobian(0.0, &SVector::zeros()), DMatrix::zeros(4, 1));
}
