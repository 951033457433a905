//! `d2x/dt2` lines.

use abm_runtime::prelude::*;

use crate::{assert_close, one_evaluation_a_step};

abm_system! {
    struct Damped {
        state { x, heat }
        d2x/dt2 = -2 * dx/dt - 5 * x;
        dheat/dt = 2 * x_dot^2;
    }
}

#[test]
fn the_velocity_follows_its_position_in_the_state() {
    let start = Named::<Damped> { x: 0.0, x_dot: 2.0, heat: 0.0 };
    let end = Solver::new(Damped::default()).rtol(1e-12).propagate(0.0, start, 1.5).unwrap();
    let ((sin, cos), decay) = (3f64.sin_cos(), (-1.5f64).exp());
    let (x, v) = (decay * sin, decay * (2.0 * cos - sin));
    assert_close(end.y_end().as_slice(), &[x, v, 2.0 - 0.5 * v * v - 2.5 * x * x], 1e-10);
    assert_eq!(Damped::default().to_string(), "d2x/dt2 = -2 * dx/dt - 5 * x\ndheat/dt = 2 * x_dot^2");
    assert!(Damped::default().latex().contains(r"\frac{d^{2}x}{dt^{2}} &= "));
    assert!(Damped::default().latex().contains(r"\dot{x}^{2}"));
}

#[test]
fn indexed_lines_and_terms_take_one_evaluation_a_step() {
    abm_system! {
        struct Modes {
            state { u: [5] }
            d2u[i]/ds2 = -i^2 * u[i];
            d2u[0]/ds2 += 2;
            output speed = du[1]/ds;
        }
    }
    let start = Named::<Modes> { u: SVector::repeat(1.0), u_dot: SVector::zeros() };
    let end = Solver::new(Modes::default()).rtol(1e-12).propagate(0.0, start, 2.0).unwrap();
    let expected = [5.0, 2f64.cos(), 4f64.cos(), 6f64.cos(), 8f64.cos()];
    assert_close(Modes::named(end.y_end()).u.as_slice(), &expected, 1e-10);
    assert_close(&[Modes::default().outputs(2.0, end.y_end()).speed], &[-2f64.sin()], 1e-10);
    assert!(one_evaluation_a_step(end.stats()));
}
