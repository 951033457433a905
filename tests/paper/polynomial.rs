//! The paper's polynomial problem.

use abm_models::polynomial::{Method, ROUNDING, START, exact};

#[test]
fn the_closed_form_is_the_papers() {
    assert_eq!(exact(START), 1.0);
    // 1/5 - 5/2 + 35/3 - 25 + 24 - 727/120.
    assert!((exact(1.0) - 277.0 / 120.0).abs() < 1e-15);
}

/// A quartic takes five points: five past ones in the predictor, or four and the new one.
#[test]
fn it_is_exact_after_start_up_at_just_the_orders_that_theory_gives() {
    for order in 1..=8 {
        for (method, least) in
            [(Method::Predictor(order), 5), (Method::Fixed(order), 4), (Method::Adaptive(order), 4)]
        {
            let trace = method.solve().unwrap();
            let right = if order >= least { trace.drift() < ROUNDING } else { trace.drift() > 1e-4 };
            assert!(right, "{method:?} drifts by {:e}", trace.drift());
        }
    }
}

#[test]
fn each_order_lowers_the_degree_of_the_error_by_one() {
    for order in 1..=4 {
        assert_eq!(Method::Predictor(order).solve().unwrap().error_degree(), 5 - order);
        assert_eq!(Method::Fixed(order).solve().unwrap().error_degree(), 4 - order);
    }
}
