//! The C library inside the lalsuite wheel. It is called directly, so that Python adds nothing to its time.
//!
//! The signatures are those of LALSimNeutronStar.h in the pinned version. Its units are SI.

use std::ffi::{CString, c_char, c_int, c_void};
use std::fs;
use std::path::{Path, PathBuf};
use std::ptr::NonNull;

use abm_benches::{Result, repository};
use abm_stars::units;
use libloading::Library;

use crate::Solve;

const PASCALS: f64 = units::PRESSURE / 10.0;

#[derive(Clone, Copy)]
pub enum Matter {
    Polytrope { k: f64, gamma: f64 },
    Piecewise { log10_p1: f64, gammas: [f64; 3] },
}

pub struct Lal(Library);

/// An equation of state. It is built once, outside the timing, and lives until the program ends.
#[derive(Clone, Copy)]
pub struct LalEos(NonNull<c_void>);

impl LalEos {
    fn new(pointer: *mut c_void) -> Result<Self> {
        Ok(Self(NonNull::new(pointer).ok_or("LALSimulation refused the equation of state")?))
    }
}

fn wheel() -> PathBuf {
    repository().join("benches/.peers/lalsuite")
}

/// One of the tables that come with the wheel.
pub fn table_path(name: &str) -> PathBuf {
    wheel().join(format!("lalapps/data/LALSimNeutronStarEOS_{name}.dat"))
}

impl Lal {
    pub fn open() -> Result<Option<Self>> {
        let mut files = fs::read_dir(wheel().join("lalsuite.libs")).into_iter().flatten().flatten();
        let file = files.find(|file| file.file_name().to_string_lossy().starts_with("liblalsimulation"));
        // SAFETY: the library and those that it links have no initialisers with preconditions.
        Ok(file.map(|file| unsafe { Library::new(file.path()) }).transpose()?.map(Self))
    }

    pub fn model(&self, matter: Matter) -> Result<LalEos> {
        type Polytrope = unsafe extern "C" fn(f64, f64, f64) -> *mut c_void;
        type Piecewise = unsafe extern "C" fn(f64, f64, f64, f64) -> *mut c_void;
        // SAFETY: both take plain numbers.
        LalEos::new(unsafe {
            match matter {
                Matter::Polytrope { k, gamma } => {
                    let build = self.0.get::<Polytrope>("XLALSimNeutronStarEOSPolytrope")?;
                    build(gamma, k * PASCALS, units::DENSITY * 1e3)
                }
                Matter::Piecewise { log10_p1, gammas: [a, b, c] } => {
                    let build =
                        self.0.get::<Piecewise>("XLALSimNeutronStarEOS4ParameterPiecewisePolytrope")?;
                    build(log10_p1 - 1.0, a, b, c)
                }
            }
        })
    }

    pub fn table(&self, path: &Path) -> Result<LalEos> {
        type FromFile = unsafe extern "C" fn(*const c_char) -> *mut c_void;
        let path = CString::new(path.as_os_str().as_encoded_bytes())?;
        // SAFETY: the path is a C string that outlives the call.
        LalEos::new(unsafe { self.0.get::<FromFile>("XLALSimNeutronStarEOSFromFile")?(path.as_ptr()) })
    }

    pub fn solver(&self, eos: LalEos, central_pressure: f64) -> Result<Solve<'_>> {
        type Integrate = unsafe extern "C" fn(*mut f64, *mut f64, *mut f64, f64, *mut c_void, f64) -> c_int;
        // SAFETY: that is the function's type.
        let integrate = unsafe { self.0.get::<Integrate>("XLALSimNeutronStarTOVODEIntegrateWithTolerance")? };
        Ok(Box::new(move |tolerance| {
            let [mut metres, mut kilograms, mut love_number] = [f64::NAN; 3];
            let (pressure, eos) = (central_pressure * PASCALS, eos.0.as_ptr());
            // SAFETY: the three results are valid to write, and `eos` is never freed.
            let status =
                unsafe { integrate(&mut metres, &mut kilograms, &mut love_number, pressure, eos, tolerance) };
            let star = [kilograms * 1e3 / units::GRAMS, metres * 1e2 / units::CENTIMETRES, love_number];
            if status == 0 { star } else { [f64::NAN; 3] }
        }))
    }

    /// Builds the family, and returns its maximum mass, or NaN after a failure.
    pub fn family(&self, eos: LalEos) -> Result<impl Fn() -> f64> {
        type Create = unsafe extern "C" fn(*mut c_void) -> *mut c_void;
        type Maximum = unsafe extern "C" fn(*mut c_void) -> f64;
        type Destroy = unsafe extern "C" fn(*mut c_void);
        // SAFETY: those are the functions' types.
        let (create, maximum, destroy) = unsafe {
            (
                self.0.get::<Create>("XLALCreateSimNeutronStarFamily")?,
                self.0.get::<Maximum>("XLALSimNeutronStarMaximumMass")?,
                self.0.get::<Destroy>("XLALDestroySimNeutronStarFamily")?,
            )
        };
        // SAFETY: `eos` is never freed, and a family that was built is read once and then freed.
        Ok(move || unsafe {
            NonNull::new(create(eos.0.as_ptr())).map_or(f64::NAN, |family| {
                let kilograms = maximum(family.as_ptr());
                destroy(family.as_ptr());
                kilograms * 1e3 / units::GRAMS
            })
        })
    }
}
