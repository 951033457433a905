use abm_runtime::prelude::*;
use abm_runtime::rug::Float;

abm_system! {
    struct Growth {
        params { rate = 0.1 }
        state { y }
        dy/dt = rate * y;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let big = |value: u32| Float::with_val(256, value);
    let end = Solver::new(Growth::with_precision(256)).rtol(1e-40).propagate(big(0), [big(1)], big(1))?;
    assert!((end.y_end()[0].clone() - (big(1) / 10u32).exp()).abs() < 1e-38);
    Ok(())
}
