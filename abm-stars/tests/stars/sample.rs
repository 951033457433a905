//! One equation of state, written in each format.
//!
//! ln e is linear in ln p between its corners, so rows along those lines interpolate it exactly. Its stars
//! come from SciPy's DOP853 at 1e-12, on Hinderer's equation for y with the sound speed in it, and a
//! correction to y at each jump in density.

use abm_stars::{Eos, Failure, Report, WarningKind, units};

use crate::assert_close;

/// (p, e) in MeV/fm^3.
pub const HADRONS: [(f64, f64); 4] = [(1e-14, 1e-8), (5e-4, 0.25), (0.4, 80.0), (50.0, 320.0)];
const CORE: [(f64, f64); 3] = [(150.0, 500.0), (600.0, 1100.0), (1500.0, 2200.0)];
pub const MAXIMUM_MASS: f64 = 2.648718897;
/// Of the star of 1.4 solar masses, in km.
pub const RADIUS: f64 = 14.18439795;
pub const LAMBDA: f64 = 993.0485674;

/// 1 MeV/fm^3 in other units, from CODATA 2018.
pub const DYN_CM2: f64 = 1.602176634e33;
pub const G_CM3: f64 = 1.782661921628e12;
pub const PER_M2: f64 = 1.323833313566e-12;
pub const HBAR_C: f64 = 197.3269804593;

/// So many rows along each line between the corners.
pub fn along(corners: &[(f64, f64)], parts: u32) -> Vec<(f64, f64)> {
    let lines = corners.windows(2).flat_map(|pair| {
        let [(p0, e0), (p1, e1)] = [pair[0], pair[1]];
        let shares = (0..parts).map(move |part| f64::from(part) / f64::from(parts));
        shares.map(move |x| (p0 * (p1 / p0).powf(x), e0 * (e1 / e0).powf(x)))
    });
    lines.chain(corners.last().copied()).collect()
}

/// 31 rows.
pub fn rows() -> Vec<(f64, f64)> {
    along(&[&HADRONS[..], &CORE].concat(), 5)
}

/// The `head`, and a line from each row's index, p and e.
pub fn text(head: &str, line: impl Fn(usize, f64, f64) -> String) -> String {
    head.to_owned()
        + &rows().into_iter().enumerate().map(|(index, (p, e))| line(index, p, e) + "\n").collect::<String>()
}

pub fn csv() -> String {
    text("e [MeV/fm^3],p [MeV/fm^3]\n", |_, p, e| format!("{e:e},{p:e}"))
}

pub fn lal() -> String {
    text("0 0\n", |_, p, e| format!("{:e}\t{:e}", p * PER_M2, e * PER_M2))
}

pub fn lal_nine() -> String {
    text("# a model\n#31\tpoints\n", |i, p, e| {
        format!("{i} {:e} {:e} {:e} 930 1 0.1 0.4 0.2", e / 940.0, e * G_CM3, p * DYN_CM2)
    })
}

pub fn rns() -> String {
    text("31\n", |i, p, e| format!("{:e} {:e} {:e} {:e} ", e * G_CM3, p * DYN_CM2, 1e9 * i as f64, e * 1e36))
}

pub fn lorene() -> String {
    let head = "# 1 Jan 2000\n#\n#\n#\n#\n31  <-- Number of lines\n#\n#  n_B [fm^{-3}]  rho [g/cm^3]  p [dyn/cm^2]\n#\n";
    text(head, |i, p, e| format!("  {}  {:E}  {:E}  {:E}", i % 9, e / 940.0, e * G_CM3, p * DYN_CM2))
}

pub fn read(bytes: impl AsRef<[u8]>, columns: Option<&str>) -> Result<Eos, Failure> {
    Eos::read_from(bytes.as_ref(), "sample", columns.map(str::parse).transpose()?.as_ref())
}

/// Holds the stars to the references, and returns what reading had to say.
#[track_caller]
pub fn check(name: &str, eos: Result<Eos, Failure>) -> String {
    let report =
        eos.and_then(|eos| Report::new(eos, &[1.4])).unwrap_or_else(|error| panic!("{name}: {error}"));
    assert_close(name, report.maximum.star.mass, MAXIMUM_MASS, 1e-7);
    assert_close(name, report.stars[0].star.radius * units::KILOMETRES, RADIUS, 1e-7);
    assert_close(name, report.stars[0].star.deformability(), LAMBDA, 1e-7);
    let reading = report
        .warnings
        .iter()
        .filter(|warning| matches!(warning.kind, WarningKind::Reading | WarningKind::DroppedRows));
    reading.map(|warning| format!("{warning}\n")).collect()
}
