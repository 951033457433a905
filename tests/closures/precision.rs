//! rug's `=` replaces the precision of its left side, where `assign` keeps it.

use abm_runtime::prelude::*;
use abm_runtime::rug::Assign;

use crate::*;

fn big(value: i32) -> Big {
    Big::with_val(256, value)
}

#[test]
fn a_short_zero_does_not_outlast_its_call() {
    for explicit_weights in [false, true] {
        let decay =
            |t: Big, y: &[Big], d: &mut [Big]| if t < 1 { d[0] = Big::new(53) } else { d[0].assign(-&y[0]) };
        let solver =
            Solver::from_slices(decay).explicit_weights(explicit_weights).stops([big(1)]).rtol(1e-30);
        let end = solver.propagate(big(0), [big(1)], big(2)).unwrap();
        assert!(
            (end.y_end()[0].clone() - big(-1).exp()).abs() < 1e-28 && end.stats().steps < 300,
            "{:?}",
            end.stats()
        );
    }
    let spring =
        |t: Big, x: &[Big], a: &mut [Big]| if t < 1 { a[0] = Big::new(53) } else { a[0].assign(-&x[0]) };
    let solver = Solver::from_acceleration(spring).stops([big(1)]).rtol(1e-30);
    let end = solver.propagate(big(0), [big(1), big(0)], big(2)).unwrap();
    assert!((end.y_end()[0].clone() - big(1).cos()).abs() < 1e-28);
}

#[test]
fn a_rate_in_too_few_bits_is_named() {
    let short = |_: Big, y: &[Big], d: &mut [Big]| d[1] = Big::with_val(53, -&y[1]);
    let solver = |rtol: f64| Solver::from_slices(short).names(["a", "b"]).rtol(rtol);
    let error = solver(1e-30).propagate(big(0), [big(1), big(1)], big(1)).unwrap_err();
    assert!(error.to_string().contains("of b was computed in only 53 bits"), "{error}");
    assert!(error.partial().unwrap().stats().steps < 3000);
    let end = solver(1e-12).propagate(big(0), [big(1), big(1)], big(1)).unwrap();
    assert_right(&end.y_end()[1], f64::exp(-1.0), 1e-12);
}
