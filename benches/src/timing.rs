//! Noise only ever adds time, so every figure is the best of many.

use std::hint::black_box;
use std::time::Instant;

/// Short work is repeated for this many seconds, so that some repeat finds the caches warm.
const SAMPLE: f64 = 1e-3;

/// The result of one call, and its seconds.
pub fn timed<R>(work: impl FnOnce() -> R) -> (R, f64) {
    let start = Instant::now();
    let result = black_box(work());
    (result, start.elapsed().as_secs_f64())
}

/// The seconds of the fastest call among those that fit in a millisecond, at least one.
pub fn best_seconds<R>(mut work: impl FnMut() -> R) -> f64 {
    let (start, mut best) = (Instant::now(), f64::INFINITY);
    loop {
        best = best.min(timed(&mut work).1);
        if start.elapsed().as_secs_f64() >= SAMPLE {
            return best;
        }
    }
}

/// The best seconds of each job. The jobs take turns, so that a slow spell hits them alike.
pub fn interleaved<const N: usize>(passes: usize, mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..passes {
        for (job, best) in jobs.iter_mut().zip(&mut best) {
            *best = best.min(best_seconds(job));
        }
    }
    best
}
