//! The peers in C and C++: shared libraries with the interface of peers/peer.h.

use std::ffi::{CStr, c_char, c_long};
use std::slice;

use abm_benches::{Result, repository, timed};
use libloading::Library;

use crate::case::Case;
use crate::contender::{Outcome, Run, Solve};
use crate::rust::{Equations, for_problem};

type Derivative = unsafe extern "C" fn(f64, *const f64, *mut f64);
type SolveFn = unsafe extern "C" fn(Derivative, usize, *mut f64, f64, f64) -> c_long;

pub struct Peer {
    solve: SolveFn,
    version: String,
    /// Keeps `solve` valid.
    _library: Library,
}

impl Peer {
    pub fn load(file: &str) -> Result<Self> {
        let path = repository().join("benches/.peers").join(file);
        if !path.exists() {
            return Err(format!("no {}", path.display()).into());
        }
        // SAFETY: install-peers.sh built the library against peer.h, which declares these two
        // signatures, and `version` returns a string literal.
        unsafe {
            let library = Library::new(path)?;
            let version = library.get::<unsafe extern "C" fn() -> *const c_char>("version")?();
            let version = CStr::from_ptr(version).to_string_lossy().replace('_', ".");
            Ok(Self { solve: *library.get("solve")?, version, _library: library })
        }
    }
}

/// # Safety
/// `y` and `dy` must each point to `N` numbers, and not overlap.
unsafe extern "C" fn derivative<E: Equations, const N: usize>(t: f64, y: *const f64, dy: *mut f64) {
    // SAFETY: as the caller promises.
    let (y, dy) = unsafe { (slice::from_raw_parts(y, N), slice::from_raw_parts_mut(dy, N)) };
    (E::PROBLEM.derivative)(t, y, dy);
}

fn callback<E: Equations, const N: usize>() -> (Derivative, usize) {
    (derivative::<E, N>, N)
}

impl Solve for Peer {
    fn solve(&mut self, case: &Case, tolerance: f64) -> Result<Outcome> {
        let (mut y, t_end) = (case.problem.y0(), case.problem.t_end());
        let (derivative, len) = for_problem!(case.problem, callback());
        assert_eq!(y.len(), len);
        // SAFETY: `y` has `len` numbers, and the peers hand `derivative` two arrays of that length.
        let solve = || unsafe { (self.solve)(derivative, len, y.as_mut_ptr(), t_end, tolerance) };
        let (evaluations, seconds) = timed(solve);
        Ok(match usize::try_from(evaluations) {
            Ok(count) => {
                Ok(Run { error: case.problem.error(&y), evaluations: Some(count), seconds, compiling: 0.0 })
            }
            Err(_) => Err("it gave up".into()),
        })
    }

    fn version(&self) -> Option<String> {
        Some(self.version.clone())
    }
}
