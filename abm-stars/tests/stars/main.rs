//! Neutron stars against closed forms and independent references.

mod families;
mod formats;
mod mangled;
mod refusals;
mod sample;
mod structure;
mod tables;
mod unreadable;

use abm_stars::{Eos, Failure, Family};

#[track_caller]
fn assert_close(name: &str, value: f64, expected: f64, tolerance: f64) {
    let error = (value / expected - 1.0).abs();
    assert!(error <= tolerance, "{name} is {value}, not {expected}: off by {error:.1e}");
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T, Failure>, reason: &str) {
    let message = outcome.err().unwrap_or_else(|| panic!("accepted despite: {reason}")).to_string();
    assert!(message.contains(reason), "`{message}` lacks `{reason}`");
}

fn eos(text: &str) -> Eos {
    text.parse().unwrap()
}

fn family(text: &str) -> Family {
    Family::new(eos(text)).unwrap()
}
