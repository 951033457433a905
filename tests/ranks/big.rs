//! Big floats are compared between ranks in all their bits, and beyond the range of `f64`.

use abm_runtime::DerivativeFn;
use abm_runtime::prelude::*;
use abm_runtime::rug::{Assign, Float};

use crate::team::{self, Rank};

const BITS: u32 = 128;

type Function = fn(Float, &[Float], &mut [Float]) -> Feedback<Float>;

fn big(text: &str) -> Float {
    Float::from_decimal(text, BITS).unwrap()
}

fn on(rank: &Rank, function: Function) -> Solver<'_, DerivativeFn<Function, [Float]>> {
    Solver::from_slices(function).distributed(rank.cells.start, |values| rank.maximum(values))
}

fn decay(_: Float, y: &[Float], dy: &mut [Float]) -> Feedback<Float> {
    dy[0].assign(-&y[0]);
    Feedback::Continue
}

/// The second rank's function is the larger only from the 21st digit on.
#[test]
fn an_event_is_the_exact_maximum() {
    for size in ["1e-400", "1", "1e400"].map(big) {
        let ends = team::run(&[0, 1, 2], |rank| {
            let level = big(["0.50000000000000000001", "0.5"][rank.cells.start]) * &size;
            let half = Event::new(|_, y: &DVector<Float>| y[0].clone() - &level).terminal();
            on(rank, decay)
                .rtol(1e-26)
                .event(half)
                .propagate(big("0"), [size.clone()], big("2"))
                .unwrap()
                .t_end()
        });
        assert!(ends[0] == ends[1] && (big("2").ln() - &ends[0]).abs() < 1e-24, "{ends:?}");
    }
}

#[test]
fn ends_that_differ_in_their_last_bits_are_refused() {
    let errors = team::run(&[0, 1, 2], |rank| {
        let t_end = big(["1", "1.000000000000000000000000000001"][rank.cells.start]);
        on(rank, decay).propagate(big("0"), [big("1")], t_end).unwrap_err().to_string()
    });
    assert!(errors.iter().all(|message| message.contains("differ in their span")), "{errors:?}");
}

#[test]
fn a_limit_on_the_step_below_the_range_of_f64() {
    let limited: Function = |_, _, dy| {
        dy[0].assign(1);
        Feedback::LimitStep(big("1e-400"))
    };
    let steps = team::run(&[0, 1, 2], |rank| {
        let solver = on(rank, if rank.cells.start == 0 { decay } else { limited });
        solver.propagate(big("0"), [big("1")], big("1e-398")).unwrap().stats().steps
    });
    assert!(steps[0] == steps[1] && (100..130).contains(&steps[0]), "{steps:?}");
}
