//! Radial equations that start at r = 0, where the right-hand side is only barely defined.

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::rug::ops::Pow;

type Pair = SVector<Float, 2>;

/// The Helmholtz equation in 3 and 5 dimensions, as m' = r^n w and w' = -m / r^n.
#[test]
fn the_order_rises_from_the_centre_of_a_sphere() {
    let big = |value: u8| Float::with_val(191, value);
    let (sin, cos) = big(1).sin_cos(big(0));
    for (n, exact) in [(2u32, sin.clone()), (4, 3 * (sin - cos))] {
        for scheme in [None, Some(Scheme::Pece)] {
            let solver = Solver::from_fn(|r: Float, y: &Pair, dy: &mut Pair| {
                let area: Float = r.pow(n);
                dy[0] = area.clone() * &y[1];
                dy[1] = if area == 0 { big(0) } else { -y[0].clone() / area };
            });
            let solver = scheme.into_iter().fold(solver, Solver::scheme);
            // At order 4 this tolerance would take a million steps.
            let end =
                solver.rtol(1e-33).atol(1e-34).max_steps(5000).propagate(big(0), [big(0), big(1)], big(1));
            assert!((end.unwrap().y_end()[1].clone() - &exact).abs() < 1e-30, "n = {n}, {scheme:?}");
        }
    }
}
