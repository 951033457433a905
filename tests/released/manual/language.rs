use abm_runtime::prelude::*;

fn density<T: Real>(height: T) -> T {
    (-height).exp()
}

abm_system! {
    /// Doc comments, attributes and visibility carry over.
    pub struct Probe {
        params { mu = 1, radius = 0.9, drag = 1 / 20 }
        state { r: [3], v: [3] }
        output height = norm(r) - radius;
        dr/dt = v;
        dv/dt = -mu * r / norm(r)^3 - drag * density(height) * norm(v) * v;
        event impact = height, falling, terminal;
        derivative density(h) = -density(h);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let probe = Probe { drag: 0.02, ..Default::default() };
    let start = Named::<Probe> { r: [1.0, 0.0, 0.0].into(), v: [0.0, 1.0, 0.0].into() };
    let fall = Solver::new(probe.clone()).propagate_with_sensitivities(0.0, start, 100.0, By::Parameters)?;

    let end = &fall.solution;
    assert!(probe.outputs(end.t_end(), end.y_end()).height.abs() < 1e-12);
    assert!((Probe::named(end.y_end()).r.norm() - 0.9).abs() < 1e-12);
    // More drag brings the impact sooner.
    assert!(fall.of("t", "drag").unwrap() < 0.0);
    Ok(())
}
