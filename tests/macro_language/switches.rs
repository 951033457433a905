//! Sensitivities across the places where the equations jump.

use abm_runtime::prelude::*;

use crate::assert_close;

#[test]
fn the_length_of_a_burn_matters() {
    abm_system! {
        struct Burn {
            params { thrust = 3, cutoff = 1 }
            state { x, v, w }
            dx/dt = v;
            dv/dt = if t < cutoff { thrust } else { 0 };
            dw/dt = if t <= cutoff { 1 } else { -w };
        }
    }
    for stops in [vec![], vec![1.0]] {
        let solver = Solver::new(Burn::default()).rtol(1e-11).stops(stops).output_times([0.5, 1.5]);
        let run = solver.solve_with_sensitivities(0.0, [0.0; 3], 3.0, By::Parameters).unwrap();
        let by_cutoff = |t: f64| [3.0 * (t - 1.0), 3.0, 2.0 * (1.0 - t).exp()];
        assert_close(run.y_end.as_slice(), &[[2.5, 1.0, 0.0], by_cutoff(3.0)].concat(), 1e-8);
        assert_close(run.samples[0].column(1).as_slice(), &[0.0; 3], 1e-8);
        assert_close(run.samples[1].column(1).as_slice(), &by_cutoff(1.5), 1e-8);
        assert_close(run.at(2.0).unwrap().column(1).as_slice(), &by_cutoff(2.0), 1e-8);
        assert_close(&[run.solution.at(0.999).unwrap()[1]], &[2.997], 1e-9);
    }
}

#[test]
fn a_switch_on_the_state_has_its_jump_and_a_kink_has_none() {
    abm_system! {
        struct Pieces {
            state { x, steps, kink, tank, clock }
            dx/dt = 1;
            dsteps/dt = floor(x);
            dkink/dt = if x > 1 { x - 1 } else { 0 };
            dtank/dt = if tank > 0 { -1 } else { 0 };
            dclock/dt = atan2(1.5 - x, -1);
        }
    }
    // Moving x0 shifts the window of each integral.
    let angle = |x: f64| (1.5 - x).atan2(-1.0);
    let solver = Solver::new(Pieces::default()).rtol(1e-10).atol(1e-10);
    let run =
        solver.propagate_with_sensitivities(0.0, [0.25, 0.0, 0.0, 1.0, 0.0], 3.0, By::Names(&["x", "tank"]));
    let by_x = [1.0, 3.0, 2.25, 0.0, angle(3.25) - angle(0.25)];
    assert_close(run.unwrap().y_end.as_slice(), &[by_x, [0.0; 5]].concat(), 1e-7);
}

abm_system! {
    struct Friction {
        params { push = -3, floor = -9 }
        state { v, u }
        dv/dt = push - signum(v);
        du/dt = push - signum(u);
        event stop = v - floor, terminal;
    }
}

#[test]
fn friction_reverses_forward_and_backward() {
    // v falls at 4 until v0 / 4, and then at 2.
    let by_v = |y0, end| {
        let solver = Solver::new(Friction::default()).rtol(1e-10).atol(1e-10);
        solver.propagate_with_sensitivities(0.0, y0, end, By::Names(&["v"])).unwrap().y_end[(0, 0)]
    };
    assert_close(&[by_v([1.0, 2.0], 1.0), by_v([-1.0, -2.0], -1.0)], &[0.5, 2.0], 1e-8);
}

#[test]
fn an_event_on_a_switch_uses_the_rates_before_it() {
    let solver = Solver::new(Friction { push: -3.0, floor: 0.0 }).rtol(1e-10).atol(1e-10);
    let run = solver.propagate_with_sensitivities(0.0, [1.0, 2.0], 1.0, By::Names(&["v"])).unwrap();
    assert_close(&[run.t_end[0], run.y_end[0], run.y_end[1]], &[0.25, 0.0, -1.0], 1e-8);
}

#[test]
fn a_body_that_sticks_forgets_its_start() {
    for push in [0.5, -0.9] {
        let solver = Solver::new(Friction { push, floor: -9.0 });
        let run = solver.propagate_with_sensitivities(0.0, [1.0, 2.0], 5.0, By::All).unwrap();
        assert_close(run.y_end.as_slice(), &[0.0; 8], 1e-8);
    }
}

#[test]
fn switches_at_the_same_time_that_do_not_interact_have_derivatives() {
    // Each of v and u falls at 4 and then at 2, as in `friction_reverses_forward_and_backward`.
    let solver = Solver::new(Friction { push: -3.0, floor: -9.0 });
    let run = solver.propagate_with_sensitivities(0.0, [1.0, 1.0], 3.0, By::InitialState).unwrap();
    assert_close(run.y_end.as_slice(), &[0.5, 0.0, 0.0, 0.5], 1e-8);
}
