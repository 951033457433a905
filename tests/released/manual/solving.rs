use abm_runtime::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let spring = |_t: f64, x: &DVector<f64>, a: &mut DVector<f64>| a[0] = -x[0];
    let solver = || Solver::from_acceleration(spring).names(["x", "v"]).rtol(1e-10);

    // The whole trajectory, with samples on a grid.
    let solution = solver().output_every(0.5).solve(0.0, [0.0, 1.0], 10.0)?;
    assert!((solution.at(3.3)?[0] - f64::sin(3.3)).abs() < 1e-9);
    solution.write_csv(std::io::stdout())?;

    // The end alone, and how wrong it is.
    let estimate = solver().propagate_with_error(0.0, [0.0, 1.0], 1000.0)?;
    println!("x = {} ± {:.1e}", estimate.solution.y_end()[0], estimate.error[0]);

    // A run that you drive.
    let mut stepper = solver().stepper(0.0, [0.0, 1.0], 10.0)?;
    stepper.advance_to(5.0)?;
    stepper.modify(|_system, y| y[1] += 0.1)?;
    for step in stepper {
        let (t, y) = step?;
        println!("{t} {}", y[0]);
    }
    Ok(())
}
