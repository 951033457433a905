//! What only a declared system has: parameters, and events and components by name.

use abm_runtime::prelude::*;

use crate::harness::*;

abm_system! {
    struct Rocket {
        params { thrust = 3, gravity = 1 }
        state { height, speed }
        dheight/ds = speed;
        dspeed/ds = thrust - gravity;
        event cutoff = speed - 2, rising;
        event landing = height, falling, terminal;
    }
}

fn rocket() -> Solver<'static, Rocket> {
    let cutoff = Event::declared("cutoff").system_action(|rocket: &mut Rocket, _, _| rocket.thrust = 0.0);
    Solver::new(Rocket::default()).event(cutoff)
}

/// It burns until 1, at a height of 1 and a speed of 2, and then falls.
#[test]
fn an_action_changes_a_parameter() {
    let landing = 3.0 + f64::sqrt(6.0);
    let solution = rocket().solve(0.0, [0.0, 0.0], 10.0).unwrap();
    let names: Vec<_> = solution.events().iter().map(|hit| hit.name.as_deref()).collect();
    assert_eq!(names, [Some("cutoff"), Some("landing")]);
    assert_close(&solution.t_end(), landing, 10.0);
    assert_close(&solution.at(3.0).unwrap()[0], 3.0, 10.0);
    // The second run must start from the first thrust again.
    assert!(rocket().propagate_with_error(0.0, [0.0, 0.0], 10.0).unwrap().t_error < 1e-9);
}

#[test]
fn errors_use_the_declared_names() {
    let broken = Solver::new(Rocket { gravity: f64::NAN, ..Rocket::default() });
    assert_fails(broken.solve(0.0, [0.0, 0.0], 1.0), ErrorKind::InvalidArgument, &["parameter gravity"]);
    assert_fails(rocket().solve(0.0, [0.0, f64::NAN], 1.0), ErrorKind::InvalidArgument, &["speed"]);
    let mut stepper = rocket().stepper(0.0, [0.0, 0.0], 1.0).unwrap();
    stepper.modify(|rocket, _| rocket.thrust = f64::INFINITY).unwrap();
    assert_fails(stepper.step(), ErrorKind::NotFinite, &["speed", "s = 0"]);
}
