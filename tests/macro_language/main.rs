//! The language of `abm_system!`, through what its declarations compute.
#![deny(warnings, clippy::pedantic)]
#![allow(mixed_script_confusables, clippy::float_cmp, clippy::many_single_char_names)]

mod derivatives;
mod events;
mod expressions;
mod folding;
mod functions;
mod indexed;
mod linear_algebra;
mod names;
mod partials;
mod resets;
mod second_order;
mod sensitivities;
mod sizes;
mod structure;
mod switches;
mod tables;
mod vectors;

use abm_runtime::rug::Float;

const BITS: u32 = 256;

fn big(value: f64) -> Float {
    Float::with_val(BITS, value)
}

/// The difference is at most `tolerance` times the larger of 1 and the expected value.
#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (i, (found, expected)) in found.iter().zip(expected).enumerate() {
        let close = (found - expected).abs() <= tolerance * expected.abs().max(1.0);
        assert!(close, "entry {i} is {found}, not {expected}");
    }
}

fn random<const N: usize>(seed: u64) -> abm_runtime::nalgebra::SVector<f64, N> {
    let mut rng = fastrand::Rng::with_seed(seed);
    std::array::from_fn(|_| 2.0 * rng.f64() - 1.0).into()
}

/// The start takes a few more.
fn one_evaluation_a_step(stats: &abm_runtime::Stats) -> bool {
    stats.evaluations <= stats.steps + stats.rejections + 5
}

#[track_caller]
fn assert_fails<T, V: abm_runtime::State>(
    result: Result<T, abm_runtime::Error<V>>,
    kind: abm_runtime::ErrorKind,
    text: &str,
) {
    let Err(error) = result else { panic!("no error for `{text}`") };
    assert!(
        error.kind() == kind && error.to_string().contains(text),
        "expected {kind:?} `{text}`, not {:?} {error}",
        error.kind()
    );
}
