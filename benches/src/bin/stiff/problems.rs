//! Five stiff problems, each declared and as functions on slices.
//!
//! All are from Hairer and Wanner, Solving Ordinary Differential Equations II, IV.1 and IV.10.

use abm_benches::reference;
use abm_runtime::prelude::*;

/// What the peers and abm's closures share. No right-hand side depends on the time.
pub trait Equations: 'static {
    /// One word, for flags, files and references.txt.
    const NAME: &'static str;
    const TITLE: &'static str;
    /// The diagonals on each side of a banded Jacobian.
    const BANDWIDTH: Option<usize> = None;

    fn on_slices(y: &[f64], dy: &mut [f64]);
    /// Calls `set(row, column, value)` once for each entry of the Jacobian that is not always zero.
    fn entries(y: &[f64], set: impl FnMut(usize, usize, f64));
    /// Where component `i` of the slices lies in the declared state.
    fn declared_index(i: usize) -> usize {
        i
    }
}

/// A start at t = 0, and the state that it leads to.
pub struct Span {
    pub t_end: f64,
    pub y0: Vec<f64>,
    pub y_end: Vec<f64>,
}

impl Span {
    pub fn of<E: Equations>() -> Self {
        let (t_end, y0, y_end) = reference(E::NAME);
        Self { t_end, y0, y_end }
    }
}

/// The largest relative difference; infinite unless `y` is a finite state of the right length.
pub fn relative_error(y: &[f64], exact: &[f64]) -> f64 {
    if y.len() != exact.len() || !y.iter().all(|y| y.is_finite()) {
        return f64::INFINITY;
    }
    y.iter().zip(exact).map(|(y, exact)| (y / exact - 1.0).abs()).fold(0.0, f64::max)
}

/// Every solver's absolute tolerance, for a relative one.
pub fn atol(rtol: f64) -> f64 {
    rtol / 1e4
}

#[inline(always)]
fn first<const N: usize>(y: &[f64]) -> [f64; N] {
    *y.first_chunk().expect("the state has the problem's length")
}

#[inline(always)]
fn set_all<const N: usize>(entries: [(usize, usize, f64); N], mut set: impl FnMut(usize, usize, f64)) {
    entries.into_iter().for_each(|(row, column, value)| set(row, column, value));
}

abm_system! {
    pub struct Robertson {
        state { a, b, c }
        da/dt = -0.04 * a + 1e4 * b * c;
        db/dt = 0.04 * a - 1e4 * b * c - 3e7 * b^2;
        dc/dt = 3e7 * b^2;
    }
}

impl Equations for Robertson {
    const NAME: &'static str = "robertson";
    const TITLE: &'static str = "Robertson";

    #[inline(always)]
    fn on_slices(y: &[f64], dy: &mut [f64]) {
        let [a, b, c] = first(y);
        let (slow, fast) = (1e4 * b * c - 0.04 * a, 3e7 * b * b);
        dy[..3].copy_from_slice(&[slow, -slow - fast, fast]);
    }

    #[inline(always)]
    fn entries(y: &[f64], mut set: impl FnMut(usize, usize, f64)) {
        let [_, b, c] = first(y);
        set_all([(0, 0, -0.04), (0, 1, 1e4 * c), (0, 2, 1e4 * b)], &mut set);
        set_all([(1, 0, 0.04), (1, 1, -1e4 * c - 6e7 * b), (1, 2, -1e4 * b), (2, 1, 6e7 * b)], set);
    }
}

abm_system! {
    pub struct VanDerPol {
        params { mu = 1000 }
        state { x, v }
        dx/dt = v;
        dv/dt = mu * (1 - x^2) * v - x;
    }
}

impl Equations for VanDerPol {
    const NAME: &'static str = "vanderpol";
    const TITLE: &'static str = "van der Pol";

    #[inline(always)]
    fn on_slices(y: &[f64], dy: &mut [f64]) {
        let [x, v] = first(y);
        dy[..2].copy_from_slice(&[v, 1000.0 * (1.0 - x * x) * v - x]);
    }

    #[inline(always)]
    fn entries(y: &[f64], set: impl FnMut(usize, usize, f64)) {
        let [x, v] = first(y);
        set_all([(0, 1, 1.0), (1, 0, -2000.0 * x * v - 1.0), (1, 1, 1000.0 * (1.0 - x * x))], set);
    }
}

abm_system! {
    pub struct Oregonator {
        state { a, b, c }
        da/dt = 77.27 * (b + a * (1 - 8.375e-6 * a - b));
        db/dt = (c - (1 + a) * b) / 77.27;
        dc/dt = 0.161 * (a - c);
    }
}

impl Equations for Oregonator {
    const NAME: &'static str = "oregonator";
    const TITLE: &'static str = "Oregonator";

    #[inline(always)]
    fn on_slices(y: &[f64], dy: &mut [f64]) {
        let [a, b, c] = first(y);
        dy[..3].copy_from_slice(&[
            77.27 * (b + a * (1.0 - 8.375e-6 * a - b)),
            (c - (1.0 + a) * b) / 77.27,
            0.161 * (a - c),
        ]);
    }

    #[inline(always)]
    fn entries(y: &[f64], mut set: impl FnMut(usize, usize, f64)) {
        let [a, b, _] = first(y);
        set_all([(0, 0, 77.27 * (1.0 - 2.0 * 8.375e-6 * a - b)), (0, 1, 77.27 * (1.0 - a))], &mut set);
        set_all([(1, 0, -b / 77.27), (1, 1, -(1.0 + a) / 77.27), (1, 2, 1.0 / 77.27)], &mut set);
        set_all([(2, 0, 0.161), (2, 2, -0.161)], set);
    }
}

abm_system! {
    pub struct Hires {
        state { a, b, c, d, e, f, g, h }
        let binding = 280 * f * h;
        da/dt = -1.71 * a + 0.43 * b + 8.32 * c + 0.0007;
        db/dt = 1.71 * a - 8.75 * b;
        dc/dt = -10.03 * c + 0.43 * d + 0.035 * e;
        dd/dt = 8.32 * b + 1.71 * c - 1.12 * d;
        de/dt = -1.745 * e + 0.43 * f + 0.43 * g;
        df/dt = -binding + 0.69 * d + 1.71 * e - 0.43 * f + 0.69 * g;
        dg/dt = binding - 1.81 * g;
        dh/dt = 1.81 * g - binding;
    }
}

impl Equations for Hires {
    const NAME: &'static str = "hires";
    const TITLE: &'static str = "HIRES";

    #[inline(always)]
    fn on_slices(y: &[f64], dy: &mut [f64]) {
        let [a, b, c, d, e, f, g, h] = first(y);
        let binding = 280.0 * f * h;
        dy[..8].copy_from_slice(&[
            -1.71 * a + 0.43 * b + 8.32 * c + 0.0007,
            1.71 * a - 8.75 * b,
            -10.03 * c + 0.43 * d + 0.035 * e,
            8.32 * b + 1.71 * c - 1.12 * d,
            -1.745 * e + 0.43 * f + 0.43 * g,
            -binding + 0.69 * d + 1.71 * e - 0.43 * f + 0.69 * g,
            binding - 1.81 * g,
            1.81 * g - binding,
        ]);
    }

    #[inline(always)]
    fn entries(y: &[f64], mut set: impl FnMut(usize, usize, f64)) {
        let (by_f, by_h) = (280.0 * y[7], 280.0 * y[5]);
        set_all([(0, 0, -1.71), (0, 1, 0.43), (0, 2, 8.32), (1, 0, 1.71), (1, 1, -8.75)], &mut set);
        set_all([(2, 2, -10.03), (2, 3, 0.43), (2, 4, 0.035)], &mut set);
        set_all([(3, 1, 8.32), (3, 2, 1.71), (3, 3, -1.12)], &mut set);
        set_all([(4, 4, -1.745), (4, 5, 0.43), (4, 6, 0.43)], &mut set);
        set_all([(5, 3, 0.69), (5, 4, 1.71), (5, 5, -by_f - 0.43), (5, 6, 0.69), (5, 7, -by_h)], &mut set);
        set_all([(6, 5, by_f), (6, 6, -1.81), (6, 7, by_h), (7, 5, -by_f), (7, 6, 1.81), (7, 7, -by_h)], set);
    }
}

abm_system! {
    pub struct Brusselator {
        const N = 100;
        state { u: [N], v: [N] }
        let spread = (N + 1)^2 / 50;
        for i in 0..N {
            let u_sides = (if i > 0 { u[i - 1] } else { 1 }) + (if i < N - 1 { u[i + 1] } else { 1 });
            let v_sides = (if i > 0 { v[i - 1] } else { 3 }) + (if i < N - 1 { v[i + 1] } else { 3 });
            du[i]/dt = 1 + u[i]^2 * v[i] - 4 * u[i] + spread * (u_sides - 2 * u[i]);
            dv[i]/dt = 3 * u[i] - u[i]^2 * v[i] + spread * (v_sides - 2 * v[i]);
        }
    }
}

/// On slices it has any number of cells, each with its u and v side by side.
impl Equations for Brusselator {
    const NAME: &'static str = "brusselator";
    const TITLE: &'static str = "Brusselator";
    const BANDWIDTH: Option<usize> = Some(2);

    #[inline]
    fn on_slices(y: &[f64], dy: &mut [f64]) {
        let (cells, spread) = (y.as_chunks::<2>().0, spread(y));
        let at = |i: usize| cells.get(i).copied().unwrap_or([1.0, 3.0]);
        for (i, (&[u, v], rates)) in cells.iter().zip(dy.as_chunks_mut::<2>().0).enumerate() {
            let (left, right) = (at(i.wrapping_sub(1)), at(i + 1));
            *rates = [
                1.0 + u * u * v - 4.0 * u + spread * (left[0] + right[0] - 2.0 * u),
                3.0 * u - u * u * v + spread * (left[1] + right[1] - 2.0 * v),
            ];
        }
    }

    #[inline]
    fn entries(y: &[f64], mut set: impl FnMut(usize, usize, f64)) {
        let spread = spread(y);
        for i in (0..y.len()).step_by(2) {
            let (u, v) = (y[i], y[i + 1]);
            set_all([(i, i, 2.0 * u * v - 4.0 - 2.0 * spread), (i, i + 1, u * u)], &mut set);
            set_all([(i + 1, i, 3.0 - 2.0 * u * v), (i + 1, i + 1, -u * u - 2.0 * spread)], &mut set);
        }
        (2..y.len()).for_each(|i| set_all([(i, i - 2, spread), (i - 2, i, spread)], &mut set));
    }

    fn declared_index(i: usize) -> usize {
        i / 2 + i % 2 * 100
    }
}

/// The diffusion coefficient over the square of the spacing.
fn spread(y: &[f64]) -> f64 {
    ((y.len() / 2 + 1) as f64).powi(2) / 50.0
}
