//! CVODE's BDF: a shared library with the interface of peers/peer.h.

use std::ffi::c_long;
use std::slice;

use abm_benches::{Result, repository};
use libloading::Library;

use crate::contender::Outcome;
use crate::problems::{Equations, Span, atol};

type Derivative = unsafe extern "C" fn(f64, *const f64, *mut f64);
type Jacobian = unsafe extern "C" fn(*const f64, *mut f64, usize);
type Solve = unsafe extern "C" fn(Derivative, Jacobian, usize, usize, *mut f64, f64, f64, f64) -> c_long;

pub struct Cvode {
    solve: Solve,
    /// Keeps `solve` valid.
    _library: Library,
}

impl Cvode {
    pub fn load() -> Result<Self> {
        let path = repository().join("benches/.peers/cvode_bdf.so");
        if !path.exists() {
            return Err(format!("no {}", path.display()).into());
        }
        // SAFETY: install-peers.sh built the library against peer.h, which declares this signature.
        unsafe {
            let library = Library::new(path)?;
            Ok(Self { solve: *library.get("solve_stiff")?, _library: library })
        }
    }

    pub fn solve<E: Equations, const N: usize>(&self, span: &Span, rtol: f64) -> Outcome {
        let mut y: [f64; N] = span.y0.as_slice().try_into()?;
        let (bandwidth, start) = (E::BANDWIDTH.unwrap_or(0), y.as_mut_ptr());
        // SAFETY: `y` has N numbers, and the library calls back with arrays of that size and bandwidth.
        let evaluations = unsafe {
            (self.solve)(
                derivative::<E, N>,
                jacobian::<E, N>,
                N,
                bandwidth,
                start,
                span.t_end,
                rtol,
                atol(rtol),
            )
        };
        Ok((y.to_vec(), usize::try_from(evaluations).map_err(|_| "it gave up")?))
    }
}

/// # Safety
/// `y` and `dy` must each point to `N` numbers, and not overlap.
unsafe extern "C" fn derivative<E: Equations, const N: usize>(_t: f64, y: *const f64, dy: *mut f64) {
    // SAFETY: as the caller promises.
    unsafe { E::on_slices(slice::from_raw_parts(y, N), slice::from_raw_parts_mut(dy, N)) }
}

/// # Safety
/// `y` must point to `N` numbers, and `entries` to those from the first diagonal entry to the last.
unsafe extern "C" fn jacobian<E: Equations, const N: usize>(y: *const f64, entries: *mut f64, stride: usize) {
    // SAFETY: as the caller promises.
    let (y, entries) = unsafe {
        (slice::from_raw_parts(y, N), slice::from_raw_parts_mut(entries, (N - 1) * (stride + 1) + 1))
    };
    E::entries(y, |row, column, value| entries[row + column * stride] = value);
}
