//! Literals, operators, built-in functions and defaults.

use std::f64::consts::PI;

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::rug::float::Constant;

use crate::{BITS, assert_close, big};

abm_system! {
    struct Literals {
        params { tenth = 0.1, beta = 8 / 3, twice = 2 * beta, turn = 2 * PI }
        state { a, b, c }
        da/dt = 0.1 + 0.2;
        db/dt = 6.674_30e-8;
        dc/dt = 1e400 / 3e399;
    }
}

#[test]
fn literals_are_exact_in_every_scalar() {
    assert_eq!(Literals::default().rates(0.0, &SVector::zeros()).as_slice(), [0.3, 6.6743e-8, 10.0 / 3.0]);
    let single = Literals::<f32>::with_defaults(24);
    assert_eq!(single.rates(0.0, &SVector::zeros()).as_slice(), [0.3, 6.6743e-8, 10.0 / 3.0]);
    let rates = Literals::with_precision(BITS).rates(big(0.0), &[0.0; 3].map(big).into());
    assert_eq!(rates.as_slice(), [big(3.0) / 10, big(66743.0) / 1e12, big(10.0) / 3]);
}

#[test]
fn defaults_are_exact_and_may_use_one_another() {
    let system = Literals::with_precision(BITS);
    assert_eq!(system.tenth, big(1.0) / 10);
    assert_eq!(system.twice, big(16.0) / 3);
    assert_eq!(system.turn, Float::with_val(BITS, Constant::Pi) * 2);
    assert_eq!(Literals::default().beta, 8.0 / 3.0);
}

#[test]
fn operators_bind_as_in_mathematics() {
    abm_system! {
        struct Operators {
            state { y: [12] }
            let x = y[0];
            dy/dt = [
                -x^2, 2^3^2, x^-2, 1 - x - t, 1 / x / t, x^(3/2), x^(-5/2), x^20, x^t,
                -x.powi(3).abs(), 2 * -x, { let u = x + 1; u * u },
            ];
        }
    }
    let rates = Operators::default().rates(0.5, &SVector::repeat(4.0));
    let expected = [-16.0, 512.0, 0.0625, -3.5, 0.5, 8.0, 0.03125, 4f64.powi(20), 2.0, -64.0, -8.0, 25.0];
    assert_eq!(rates.as_slice(), expected);
}

macro_rules! both_spellings {
    ($($function:ident)*) => {$({
        abm_system! {
            struct Spellings {
                state { x, z }
                dx/dt = $function(x);
                dz/dt = z.$function();
            }
        }
        let x = if stringify!($function) == "acosh" { 1.6 } else { 0.6 };
        assert_eq!(Spellings::default().rates(0.0, &[x, x].into()).as_slice(), [f64::$function(x); 2]);
    })*};
}

#[test]
fn elementary_functions_have_both_spellings() {
    both_spellings!(sqrt exp ln sin tanh acosh recip floor);
}

#[test]
fn functions_of_several_arguments() {
    abm_system! {
        struct Several {
            state { y: [8] }
            let a = y[0];
            dy/dt = [atan2(a, t), a.hypot(t), min(a, t), a.max(t), clamp(a, -1, 1), log(a, 2), log(a), PI * t];
        }
    }
    let expected = [4f64.atan2(3.0), 5.0, 3.0, 4.0, 1.0, 2.0, 4f64.ln(), 3.0 * PI];
    assert_close(Several::default().rates(3.0, &SVector::repeat(4.0)).as_slice(), &expected, 1e-15);
}

#[test]
fn conditions_combine() {
    abm_system! {
        struct Pieces {
            state { x }
            dx/dt = if x < 0 || x == 7 { -1 } else if x <= 1 && !(t > 0) { sqrt(x) } else { 2 };
        }
    }
    for (t, x, rate) in
        [(0.0, -4.0, -1.0), (0.0, 7.0, -1.0), (0.0, 0.25, 0.5), (1.0, 0.25, 2.0), (0.0, 3.0, 2.0)]
    {
        assert_eq!(Pieces::default().rates(t, &[x].into())[0], rate);
    }
}

#[test]
fn a_declaration_solves_in_every_scalar() {
    abm_system! {
        struct Logistic {
            params { rate = 0.3 }
            state { n }
            dn/ds = rate * n * (1 - n);
        }
    }
    let exact: Float = 1 / (1 + (big(-3.0) / 10u8).exp());
    let double = Solver::new(Logistic::default()).rtol(1e-12).solve(0.0, [0.5], 1.0).unwrap();
    assert_close(double.y_end().as_slice(), &[exact.to_f64()], 1e-11);
    let long =
        Solver::new(Logistic::with_precision(BITS)).rtol(1e-40).propagate(big(0.0), [big(0.5)], big(1.0));
    assert!((exact - &long.unwrap().y_end()[0]).abs() < 1e-38);
}

const DECAY: f64 = 0.25;

#[test]
fn rust_constants_serve_machine_floats() {
    abm_system! {
        struct Decay {
            params { half_life = std::f64::consts::LN_2 / DECAY }
            state { a }
            let energy = DECAY * a^2;
            da/dt = -DECAY * a + denergy/da * f64::EPSILON;
        }
    }
    assert_eq!(Decay::default().half_life, 4.0 * 2f64.ln());
    assert_eq!(Decay::default().jacobian(0.0, &[1.0].into())[0], f64::EPSILON / 2.0 - 0.25);
    assert_eq!(Decay::<f32>::with_defaults(24).rates(0.0, &[2.0].into())[0], -0.5);
}
