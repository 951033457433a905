//! Damaged and foreign data is refused with the reason, without a panic or a large allocation.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use abm_runtime::CheckpointErrorKind::{Corrupt, Foreign, Truncated, Version};
use abm_runtime::Solution;
use abm_runtime::prelude::*;
use abm_runtime::rug::Float;

use crate::runs::{END, ball, halfway, solver, start};
use crate::solutions::{solution_bytes, solved};
use crate::{assert_refused, bytes_of};

const HEADER: usize = 24;

thread_local!(static LARGEST: Cell<usize> = const { Cell::new(0) });

struct Watching;

#[global_allocator]
static ALLOCATOR: Watching = Watching;

// SAFETY: both calls go straight to the system's allocator.
unsafe impl GlobalAlloc for Watching {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST.set(LARGEST.get().max(layout.size()));
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// A frame with right checksums, written from the documented layout.
fn frame(version: u32, claimed_len: u64, payload: &[u8]) -> Vec<u8> {
    let header = [&b"\x89ABM\r\n\x1a\n"[..], &version.to_le_bytes(), &claimed_len.to_le_bytes()].concat();
    [&header[..], &crc32fast::hash(&header).to_le_bytes(), payload, &crc32fast::hash(payload).to_le_bytes()]
        .concat()
}

fn payload(bytes: &[u8]) -> &[u8] {
    &bytes[HEADER..bytes.len() - 4]
}

#[test]
fn every_truncation_and_every_flipped_bit() {
    let (mut bytes, mut stepper) = (bytes_of(&halfway(ball("default"))), ball("default"));
    for len in 0..bytes.len() {
        assert_refused(stepper.read_checkpoint(&bytes[..len]), Truncated, &format!("it has {len} bytes"));
    }
    for bit in 0..8 * bytes.len() {
        bytes[bit / 8] ^= 1 << (bit % 8);
        let (kind, reason) =
            if bit < 64 { (Foreign, "not an abm checkpoint") } else { (Corrupt, "checksum") };
        assert_refused(stepper.read_checkpoint(bytes.as_slice()), kind, reason);
        bytes[bit / 8] ^= 1 << (bit % 8);
    }
    assert!(bytes_of(&stepper) == bytes_of(&ball("default")));
}

#[test]
fn foreign_data_and_a_checkpoint_taken_for_text() {
    let (bytes, mut stepper) = (bytes_of(&ball("default")), ball("default"));
    for foreign in [&b"t,y\n0,1\n"[..], b"\x89PNG\r\n\x1a\n", &[0; 100]] {
        assert_refused(stepper.read_checkpoint(foreign), Foreign, "not an abm checkpoint");
    }
    assert_refused(stepper.read_checkpoint(std::io::repeat(7)), Foreign, "not an abm checkpoint");
    let unix: Vec<u8> = bytes.iter().copied().filter(|&byte| byte != b'\r').collect();
    for text in
        [unix, String::from_utf8_lossy(&bytes).as_bytes().into(), [b"\xef\xbb\xbf", &bytes[..]].concat()]
    {
        assert_refused(stepper.read_checkpoint(text.as_slice()), Foreign, "as text");
    }
}

#[test]
fn a_later_version_and_an_absurd_length() {
    let (bytes, mut stepper) = (bytes_of(&ball("default")), ball("default"));
    let (payload, len) = (payload(&bytes), payload(&bytes).len() as u64);
    assert_eq!(frame(2, len, payload), bytes);
    assert_refused(stepper.read_checkpoint(frame(3, len, payload).as_slice()), Version, "version 3");
    for len in [1 << 40, u64::MAX] {
        assert_refused(stepper.read_checkpoint(frame(2, len, payload).as_slice()), Truncated, "truncated");
    }
    assert!(LARGEST.get() < 1 << 20);
}

/// Changes a few bytes and mends the checksums, as a faulty writer would. `load` tells whether it
/// was accepted.
fn mutate(bytes: &[u8], rounds: usize, mut load: impl FnMut(&[u8]) -> bool) {
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(7), 0);
    for _ in 0..rounds {
        let mut payload = payload(bytes).to_vec();
        let at = random.usize(..payload.len());
        match random.u8(..4) {
            0 => payload[at] = random.u8(..),
            1 => payload[at] = random.u8(..20),
            // Integers of 32 and of 64 bits, with nearly all set.
            2 => drop(payload.splice(at..=at, [0xff, 0xff, 0xff, 0xff, 0x07])),
            _ => drop(payload.splice(at..=at, [0xff; 9].into_iter().chain([1]))),
        }
        accepted += usize::from(load(&frame(bytes[8].into(), payload.len() as u64, &payload)));
    }
    assert!(0 < accepted && accepted < rounds);
    assert!(LARGEST.get() <= 4 << 20, "{} bytes at once", LARGEST.get());
}

#[test]
fn a_run_with_wrong_records() {
    for mode in ["default", "ring", "fixed", "paper"] {
        let saved = halfway(ball(mode));
        mutate(&bytes_of(&saved), 4000, |bytes| {
            let mut stepper = start(solver::<f64>(mode, 53).max_steps(saved.stats().steps + 3), 53, END);
            let accepted = stepper.read_checkpoint(bytes).is_ok();
            if accepted {
                let _ = stepper.at(1.6 - 1e-9);
                let _ = stepper.finish();
            }
            accepted
        });
    }
}

#[test]
fn version_1_with_wrong_records() {
    let file = |name: &str| std::fs::read(crate::fixtures::fixture(1, name)).unwrap();
    for mode in ["default", "ring", "fixed", "paper"] {
        mutate(&file(mode), 1000, |bytes| {
            let mut stepper = start(solver::<f64>(mode, 53).max_steps(300), 53, END);
            let accepted = stepper.read_checkpoint(bytes).is_ok();
            let _ = stepper.finish();
            accepted
        });
    }
    mutate(&file("solution"), 500, |bytes| {
        Solution::<DVector<f64>>::read_checkpoint(bytes).is_ok_and(|solution| solution.at(1.0).is_ok())
    });
}

#[test]
fn a_solution_with_wrong_records() {
    fn load<T: Real>(bytes: &[u8]) -> bool {
        let Ok(solution) = Solution::<DVector<T>>::read_checkpoint(bytes) else { return false };
        assert!(solution.times().iter().all(|t| t.precision() < 1000));
        for t in solution.times() {
            let _ = (solution.derivative_at(t.clone()), solution.at(t.ratio(99, 100) * t.clone()));
        }
        solution.steps().count() > 0 && solution.write_csv(std::io::sink()).is_ok()
    }
    let short = |bits| start(solver::<Float>("fixed", bits), bits, 0.125).finish().unwrap();
    mutate(&solution_bytes(&solved::<f64>("fixed", 53)), 1500, load::<f64>);
    mutate(&solution_bytes(&short(100)), 1500, |bytes| {
        let loaded = Solution::<DVector<Float>>::read_checkpoint(bytes);
        loaded.is_ok_and(|end| {
            assert!(end.y_end().iter().all(|value| value.prec() < 1000));
            end.write_csv(std::io::sink()).is_ok()
        })
    });
}
