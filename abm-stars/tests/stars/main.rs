//! Neutron stars against closed forms and independent references.

mod families;
mod refusals;
mod structure;

use abm_stars::{Eos, Family};

#[track_caller]
fn assert_close(name: &str, value: f64, expected: f64, tolerance: f64) {
    let error = (value / expected - 1.0).abs();
    assert!(error <= tolerance, "{name} is {value}, not {expected}: off by {error:.1e}");
}

fn eos(text: &str) -> Eos {
    text.parse().unwrap()
}

fn family(text: &str) -> Family {
    Family::new(eos(text)).unwrap()
}
