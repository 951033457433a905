//! A function with no derivative still solves, in a crate that has abm-runtime alone.

use abm_runtime::prelude::*;

fn own(x: f64) -> f64 {
    -x
}

macro_rules! decay {
    ($name:ident, $rate:expr) => {
        abm_system! {
            struct $name {
                state { x }
                dx/dt = $rate * own(x);
            }
        }
    };
}

decay!(Decay, 1 + 1);

fn main() {
    let end = Solver::new(Decay::default()).propagate(0.0, [1.0], 1.0).unwrap();
    assert!((end.y_end()[0] - (-2f64).exp()).abs() < 1e-8);
}
