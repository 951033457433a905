//! Fits a predator-prey model to noisy counts by Gauss-Newton, with exact sensitivities.
//!
//! `cargo run --example parameter_fit`

use abm_runtime::nalgebra::{Matrix4, Vector2, Vector4};
use abm_runtime::prelude::*;

abm_system! {
    struct LotkaVolterra {
        params { birth, predation, death, growth }
        state { prey, predators }
        dprey/dt = (birth - predation * predators) * prey;
        dpredators/dt = (growth * prey - death) * predators;
    }
}

const START: [f64; 2] = [1.0, 1.0];
const END: f64 = 5.0;
const NOISE: f64 = 0.05;

fn solver(parameters: Vector4<f64>) -> Solver<'static, LotkaVolterra> {
    let [birth, predation, death, growth] = parameters.into();
    Solver::new(LotkaVolterra { birth, predation, death, growth }).output_every(0.125)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Made-up measurements: a known model, plus uniform noise.
    let truth = Vector4::new(1.5, 1.0, 3.0, 1.0);
    let mut random = fastrand::Rng::with_seed(1);
    let mut measure = |y: &Vector2<f64>| y.map(|count| count + NOISE * (2.0 * random.f64() - 1.0));
    let counts: Vec<_> =
        solver(truth).propagate(0.0, START, END)?.samples().iter().map(&mut measure).collect();

    let mut guess = Vector4::new(1.2, 0.8, 2.6, 0.8);
    for iteration in 1..=20 {
        let run = solver(guess).propagate_with_sensitivities(0.0, START, END, By::Parameters)?;
        let (mut normal, mut gradient, mut squares) = (Matrix4::zeros(), Vector4::zeros(), 0.0);
        for ((count, model), jacobian) in counts.iter().zip(run.solution.samples()).zip(&run.samples) {
            normal += jacobian.transpose() * jacobian;
            gradient += jacobian.transpose() * (count - model);
            squares += (count - model).norm_squared();
        }
        println!("iteration {iteration}: sum of squares {squares:.6}");
        let inverse = normal.try_inverse().ok_or("the counts do not determine the parameters")?;
        let step = inverse * gradient;
        guess += step;
        if step.norm() < 1e-7 {
            let variance = squares / (2 * counts.len() - guess.len()) as f64;
            for (i, name) in run.columns.iter().enumerate() {
                let error = (variance * inverse[(i, i)]).sqrt();
                println!("{name:>9} = {:.4} ± {error:.4}   (true value {})", guess[i], truth[i]);
            }
            return Ok(());
        }
    }
    Err("the fit did not converge".into())
}
