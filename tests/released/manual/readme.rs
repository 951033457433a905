use abm_runtime::prelude::*;

abm_system! {
    struct Pendulum {
        params { g = 9.81, length = 1 }
        state { theta, omega }
        dtheta/dt = omega;
        domega/dt = -g / length * sin(theta);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pendulum = Pendulum { length: 2.0, ..Default::default() };
    let solution = Solver::new(pendulum).rtol(1e-10).solve(0.0, [1.0, 0.0], 10.0)?;
    println!("theta(5) = {}, in {} evaluations", solution.at(5.0)?[0], solution.stats().evaluations);
    Ok(())
}
