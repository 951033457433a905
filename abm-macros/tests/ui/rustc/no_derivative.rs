use abm_runtime::abm_system;

fn own(x: f64) -> f64 {
    x
}

abm_system! { struct Opaque { state { x } dx/dt = own(x); } }

fn main() {
    use abm_runtime::prelude::*;

    let _ = Solver::new(Opaque::default()).solve(0.0, [1.0], 1.0);
    let _ = Solver::new(Opaque::default()).propagate_with_sensitivities(0.0, [1.0], 1.0, By::All);
    let _ = Opaque::default().jacobian(0.0, &[1.0].into());
}
