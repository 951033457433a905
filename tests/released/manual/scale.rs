use abm_runtime::{ensemble, prelude::*};

abm_system! {
    struct Decay {
        params { rate }
        state { y }
        dy/dt = -rate * y;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rates: Vec<f64> = (0..1000).map(|i| f64::from(i) / 100.0).collect();
    let ends = ensemble(&rates, |&rate| Solver::new(Decay { rate }).rtol(1e-10).stepper(0.0, [1.0], 1.0));
    for (rate, end) in rates.iter().zip(ends) {
        assert!((end?.y_end()[0] - (-rate).exp()).abs() < 1e-8);
    }
    Ok(())
}
