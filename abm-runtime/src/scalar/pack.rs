//! A few scalars side by side: neighbouring components of one state, or the same component of
//! several ensemble members.

use super::{Arithmetic, Real};

/// `W` scalars that every operation treats alike, in loops that compile to vector instructions.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Pack<T, const W: usize>(pub [T; W]);

/// A [`Pack`] of any width.
pub trait Block<T>: Times<T> + Send + Sync {
    const WIDTH: usize;

    fn splat(value: &T) -> Self;
    fn lanes(&self) -> &[T];
    fn lanes_mut(&mut self) -> &mut [T];
    /// Reads the first `WIDTH` values.
    fn load(&mut self, from: &[T]);
    /// Writes the first `WIDTH` values.
    fn store(&self, to: &mut [T]);
}

/// Multiplication by a coefficient, which is one scalar for a state and a pack for an ensemble.
pub trait Times<C>: Arithmetic {
    fn set_times(&mut self, a: &Self, coefficient: &C);
    fn set_splat(&mut self, coefficient: &C);
}

macro_rules! lane_by_lane {
    ($($name:ident($($argument:ident),*);)*) => {$(
        #[inline(always)]
        fn $name(&mut self $(, $argument: &Self)*) {
            if T::IS_COPY {
                // Read whole before any lane is written, or the optimiser must allow for an overlap.
                let mut result = self.clone();
                $(let $argument = $argument.clone();)*
                for lane in 0..W {
                    result.0[lane].$name($(&$argument.0[lane]),*);
                }
                *self = result;
            } else {
                for lane in 0..W {
                    self.0[lane].$name($(&$argument.0[lane]),*);
                }
            }
        }
    )*};
}

impl<T: Arithmetic, const W: usize> Arithmetic for Pack<T, W> {
    const IS_COPY: bool = T::IS_COPY;

    #[inline(always)]
    fn set(&mut self, a: &Self) {
        copy(&mut self.0, &a.0);
    }

    lane_by_lane! {
        set_zero();
        set_add(a, b);
        set_sub(a, b);
        set_mul(a, b);
        set_div(a, b);
        add_in(a);
        sub_in(a);
        mul_in(a);
        div_in(a);
        abs_in();
        max_in(a);
    }
}

impl<T: Arithmetic, const W: usize> Times<T> for Pack<T, W> {
    #[inline(always)]
    fn set_times(&mut self, a: &Self, coefficient: &T) {
        for lane in 0..W {
            self.0[lane].set_mul(&a.0[lane], coefficient);
        }
    }

    #[inline(always)]
    fn set_splat(&mut self, coefficient: &T) {
        for lane in 0..W {
            self.0[lane].set(coefficient);
        }
    }
}

impl<T: Arithmetic, const W: usize> Times<Self> for Pack<T, W> {
    #[inline(always)]
    fn set_times(&mut self, a: &Self, coefficient: &Self) {
        self.set_mul(a, coefficient);
    }

    #[inline(always)]
    fn set_splat(&mut self, coefficient: &Self) {
        self.set(coefficient);
    }
}

impl<T: Arithmetic + Send + Sync, const W: usize> Block<T> for Pack<T, W> {
    const WIDTH: usize = W;

    #[inline(always)]
    fn splat(value: &T) -> Self {
        Self(core::array::from_fn(|_| value.clone()))
    }

    #[inline(always)]
    fn lanes(&self) -> &[T] {
        &self.0
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [T] {
        &mut self.0
    }

    #[inline(always)]
    fn load(&mut self, from: &[T]) {
        copy(&mut self.0, &from[..W].as_chunks().0[0]);
    }

    #[inline(always)]
    fn store(&self, to: &mut [T]) {
        copy(&mut to[..W].as_chunks_mut().0[0], &self.0);
    }
}

/// Machine floats move as one: lane by lane, they would stall the vector load that reads them next.
#[inline(always)]
fn copy<T: Arithmetic, const W: usize>(to: &mut [T; W], from: &[T; W]) {
    if T::IS_COPY { *to = from.clone() } else { super::assign(to, from) }
}

/// The largest lane.
#[inline(always)]
pub(crate) fn largest<T: Real>(block: &T::Block) -> f64 {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    match block.lanes() {
        [a, b, c, d] => larger(larger(a.to_f64(), c.to_f64()), larger(b.to_f64(), d.to_f64())),
        lanes => lanes.iter().map(T::to_f64).fold(0.0, larger),
    }
}

/// Whether no lane of a sum of `x - x` terms is NaN.
#[inline(always)]
pub(crate) fn free_of_nan<T: Real>(nan_check: &T::Block) -> bool {
    match nan_check.lanes() {
        [a, b, c, d] => ((a.to_f64() + c.to_f64()) + (b.to_f64() + d.to_f64())) == 0.0,
        lanes => lanes.iter().all(T::is_finite),
    }
}

/// Every lane, in a loop that the optimiser vectorises as a whole. With a known length it would
/// unroll the loop first, and then fail to join the branches and calls in its body.
#[inline(always)]
pub(crate) fn every_lane<const W: usize>() -> core::ops::Range<usize> {
    0..core::hint::black_box(W) & W
}
