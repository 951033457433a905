//! The generated kernels, compiled here once for every system.

use core::any::Any;
use core::ops::{Add, Div, Mul, Sub};

use multiversion::multiversion;

use super::newton::{Coefficients, Grid, Parts};
use super::{Newton, ROWS, WeightKernel};
use crate::scalar::{Pack, Real, every_lane};

/// A machine float.
pub(crate) trait ByValue:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn constant(value: f64) -> Self;
}

impl ByValue for f32 {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        value as f32
    }
}

impl ByValue for f64 {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        value
    }
}

abm_macros::shared_kernels!();

/// Members of an ensemble at once. More than one vector's worth, so that one's latency hides behind
/// another's work.
pub(crate) const LANES: usize = 8;

/// Runs the straight-line kernel of this order. False if there is none.
#[inline(always)]
pub(crate) fn unrolled_newton<T: Real>(newton: &mut Newton<T>, step: &T, order: usize) -> bool {
    let newton: &mut dyn Any = newton;
    if let Some(newton) = newton.downcast_mut() {
        return newton_f64(newton, step.to_f64(), order);
    }
    newton.downcast_mut().is_some_and(|newton| newton_f32(newton, step.to_f64() as f32, order))
}

/// Runs the kernel of the highest unrolled order, which holds all lower ones, on each lane of a machine float.
#[inline(always)]
pub(crate) fn unrolled_newton_in_lanes<T: Real>(newton: &mut Newton<Pack<T, LANES>>, step: &Pack<T, LANES>) {
    #[inline(always)]
    fn run<C: ByValue + Any>(newton: &mut dyn Any, step: &dyn Any) {
        if let Some((newton, step)) = newton.downcast_mut::<Newton<Pack<C, LANES>>>().zip(step.downcast_ref())
        {
            let (past, next, out) = newton.parts();
            newton_in_lanes(past, next, out, step);
        }
    }
    run::<f64>(newton, step);
    run::<f32>(newton, step);
}

/// The loop takes one vector at a time, which fits in the registers where whole packs would not.
#[multiversion(targets("x86_64+avx+avx2"))]
fn newton_in_lanes<C: ByValue, const W: usize>(
    past: &Grid<Pack<C, W>>,
    next: &mut Grid<Pack<C, W>>,
    out: &mut Coefficients<Pack<C, W>>,
    step: &Pack<C, W>,
) {
    for lane in every_lane::<W>() {
        newton_in_lane(past, next, out, step.0[lane], lane);
    }
}

#[inline(always)]
fn newton_in_lane<C: ByValue, const W: usize>(
    past: &Grid<Pack<C, W>>,
    next: &mut Grid<Pack<C, W>>,
    out: &mut Coefficients<Pack<C, W>>,
    step: C,
    lane: usize,
) {
    let zeros = [C::constant(0.0); ROWS];
    let (mut before, mut after) =
        (Grid { gaps: zeros, inverses: zeros }, Grid { gaps: zeros, inverses: zeros });
    let mut own = Coefficients { beta: zeros, once: zeros, twice: zeros, unscaled: 1 };
    for i in 0..UNROLLED_ORDER {
        (before.gaps[i], before.inverses[i]) = (past.gaps[i].0[lane], past.inverses[i].0[lane]);
    }
    newton((&mut before, &mut after, &mut own), step, UNROLLED_ORDER);
    for i in 0..UNROLLED_ORDER {
        (next.gaps[i].0[lane], next.inverses[i].0[lane]) = (after.gaps[i], after.inverses[i]);
        out.beta[i + 1].0[lane] = own.beta[i + 1];
        (out.once[i + 1].0[lane], out.twice[i + 1].0[lane]) = (own.once[i + 1], own.twice[i + 1]);
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn newton_f32(coefficients: &mut Newton<f32>, step: f32, order: usize) -> bool {
    newton(coefficients.parts(), step, order)
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn newton_f64(coefficients: &mut Newton<f64>, step: f64, order: usize) -> bool {
    #[cfg(all(target_arch = "x86_64", feature = "std", not(target_feature = "avx2")))]
    if (super::avx::LOWEST_ORDER..=UNROLLED_ORDER).contains(&order) {
        multiversion::target::match_target! {
            "x86_64+avx2" => return super::avx::newton(coefficients.parts(), step, order),
            _ => {}
        }
    }
    newton(coefficients.parts(), step, order)
}
