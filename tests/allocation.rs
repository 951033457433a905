//! A step under `propagate` allocates nothing, so a longer run needs no more memory. Loading needs
//! what the manual says.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ffi::c_void;
use std::sync::Once;

use abm_runtime::prelude::*;
use abm_runtime::rug::{Assign, Float};
use abm_runtime::{Method, Solution, Stats};

thread_local! {
    /// Calls and bytes, on this thread alone so that tests can run side by side.
    static ALLOCATED: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
    /// The bytes held now, and at most.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

fn hold(bytes: isize) {
    let (now, most) = HELD.get();
    HELD.set((now + bytes, most.max(now + bytes)));
}

fn count(bytes: usize) {
    ALLOCATED.set((ALLOCATED.get().0 + 1, ALLOCATED.get().1 + bytes));
}

struct Counting;

// SAFETY: every call is passed on unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size());
        hold(layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        hold(-(layout.size() as isize));
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// GMP and MPFR call C's allocator and not Rust's.
fn count_in_gmp_too() {
    unsafe extern "C" {
        safe fn malloc(size: usize) -> *mut c_void;
        fn realloc(pointer: *mut c_void, size: usize) -> *mut c_void;
    }
    extern "C" fn allocate(size: usize) -> *mut c_void {
        count(size);
        malloc(size)
    }
    unsafe extern "C" fn reallocate(pointer: *mut c_void, _old_size: usize, size: usize) -> *mut c_void {
        count(size);
        // SAFETY: GMP hands back a pointer that came from `malloc`.
        unsafe { realloc(pointer, size) }
    }
    static ONCE: Once = Once::new();
    // SAFETY: these match GMP's default `free`, and every test that uses GMP waits here first.
    ONCE.call_once(|| unsafe {
        gmp_mpfr_sys::gmp::set_memory_functions(Some(allocate), Some(reallocate), None)
    });
}

/// What ten times the span adds: calls of the allocator, bytes, and evaluations.
fn cost_of_a_longer_run(span: f64, run: impl Fn(f64) -> Stats) -> (usize, usize, usize) {
    let measure = |span: f64| {
        ALLOCATED.set((0, 0));
        let stats = run(span);
        (ALLOCATED.get(), stats)
    };
    // The first run fills MPFR's caches.
    measure(span);
    let ((short, short_stats), (long, long_stats)) = (measure(span), measure(10.0 * span));
    assert!(
        short.0 > 0 && long_stats.steps > 3 * short_stats.steps && long_stats.steps > 512,
        "{long_stats:?}"
    );
    (long.0 - short.0, long.1 - short.1, long_stats.evaluations - short_stats.evaluations)
}

#[track_caller]
fn assert_steps_are_free(span: f64, run: impl Fn(f64) -> Stats) {
    let (calls, bytes, _) = cost_of_a_longer_run(span, run);
    assert_eq!((calls, bytes), (0, 0));
}

abm_system! {
    struct Orbit {
        params { mu = 1 }
        state { r: [2], v: [2] }
        dr/dt = v;
        dv/dt = -mu * r / (norm(r) * dot(r, r));
    }
}

const START: [f64; 4] = [1.0, 0.0, 0.0, 1.1];

fn spring(_: f64, x: &DVector<f64>, a: &mut DVector<f64>) {
    a.iter_mut().zip(x).for_each(|(a, x)| *a = -x);
}

#[test]
fn a_declared_system_in_f64() {
    type Plain = Solver<'static, Orbit>;
    let options: [fn(Plain) -> Plain; 8] = [
        |solver| solver,
        |solver| solver.second_order(false),
        |solver| solver.scheme(Scheme::Repeated(2)).order(14),
        |solver| solver.explicit_weights(true),
        |solver| solver.paper_fixed(8, 0.05),
        |solver| solver.paper_adaptive(8, 1e-8).min_step(1e-3),
        |solver| solver.halt_when(|_, y| y[0] > 100.0),
        |solver| solver.event(Event::new(|_, y: &SVector<f64, 4>| y[0] - 100.0)),
    ];
    for tune in options {
        assert_steps_are_free(30.0, |span| {
            tune(Solver::new(Orbit::default())).propagate(0.0, START, span).unwrap().stats().clone()
        });
    }
}

#[test]
fn a_closure_in_f64() {
    for (len, span) in [(2, 30.0), (4200, 10.0)] {
        assert_steps_are_free(span, |span| {
            let solver = Solver::from_acceleration(spring).rtol(1e-12);
            solver.propagate(0.0, vec![1.0; len], span).unwrap().stats().clone()
        });
    }
}

#[test]
fn solve_pays_for_the_steps_that_it_keeps() {
    let (calls, _, evaluations) = cost_of_a_longer_run(30.0, |span| {
        Solver::from_acceleration(spring).solve(0.0, [1.0, 0.0], span).unwrap().stats().clone()
    });
    assert!((evaluations / 2..2 * evaluations).contains(&calls));
}

fn big(value: f64) -> Float {
    Float::with_val(128, value)
}

#[test]
fn a_declared_system_in_big_floats() {
    count_in_gmp_too();
    for second_order in [true, false] {
        assert_steps_are_free(5.0, |span| {
            let solver =
                Solver::new(Orbit::with_precision(128)).method(Method::Adams).second_order(second_order);
            solver.propagate(big(0.0), START.map(big), big(span)).unwrap().stats().clone()
        });
    }
}

/// It takes t by value, and that copy is all.
#[test]
fn a_closure_in_big_floats() {
    count_in_gmp_too();
    let (calls, _, evaluations) = cost_of_a_longer_run(5.0, |span| {
        let spring = |_: Float, y: &SVector<Float, 4>, dy: &mut SVector<Float, 4>| {
            dy[0].assign(&y[1]);
            dy[1].assign(-&y[0]);
        };
        Solver::from_fn(spring)
            .method(Method::Adams)
            .propagate(big(0.0), START.map(big), big(span))
            .unwrap()
            .stats()
            .clone()
    });
    assert_eq!(calls, evaluations);
}

#[test]
fn loading_takes_the_file_and_what_is_made_of_it() {
    let start =
        || Solver::from_acceleration(spring).rtol(1e-12).stepper(0.0, vec![1.0; 20_000], 9.0).unwrap();
    let (mut stepper, mut fresh, [mut run, mut whole]) = (start(), start(), [Vec::new(), Vec::new()]);
    stepper.advance_to(5.0).unwrap();
    stepper.write_checkpoint(&mut run).unwrap();
    Solver::from_acceleration(spring)
        .solve(0.0, vec![1.0; 2000], 9.0)
        .unwrap()
        .write_checkpoint(&mut whole)
        .unwrap();
    let peak = |load: &mut dyn FnMut()| {
        HELD.set((0, 0));
        load();
        HELD.get().1 as f64
    };
    let second_stepper = peak(&mut || drop(start())).max(run.len() as f64);
    let for_run =
        peak(&mut || fresh.read_checkpoint(&run[..]).unwrap()) / (run.len() as f64 + second_stepper);
    let load = &mut || drop(Solution::<DVector<f64>>::read_checkpoint(&whole[..]).unwrap());
    let for_solution = peak(load) / (2 * whole.len()) as f64;
    assert!(for_run < 1.1 && for_solution < 1.1, "{for_run:.2}, {for_solution:.2}");
}
