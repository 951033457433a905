//! Four `f64` in a vector type of x86-64, which serves here as plain data and needs no AVX.
//!
//! Given arrays, the optimiser often splits a pack into odd pieces around the lanes that a right-hand side
//! reads and writes. Values that are loaded, carried round loops and stored as vectors stay whole.

use core::arch::x86_64::__m256d;

use bytemuck::{must_cast, must_cast_mut, must_cast_ref};

use super::{Arithmetic, Block, Times};

#[derive(Clone, Copy, Debug)]
pub struct Quad(__m256d);

impl Quad {
    #[inline(always)]
    fn new(lanes: [f64; 4]) -> Self {
        Self(must_cast(lanes))
    }

    #[inline(always)]
    fn get(self) -> [f64; 4] {
        must_cast(self.0)
    }
}

/// Defines each method as the same one of `f64`, on each lane.
macro_rules! lane_by_lane {
    ($($name:ident($($argument:ident),*);)*) => {$(
        #[inline(always)]
        fn $name(&mut self $(, $argument: &Self)*) {
            let mut lanes = self.get();
            $(let $argument = $argument.get();)*
            lanes[0].$name($(&$argument[0]),*);
            lanes[1].$name($(&$argument[1]),*);
            lanes[2].$name($(&$argument[2]),*);
            lanes[3].$name($(&$argument[3]),*);
            *self = Self::new(lanes);
        }
    )*};
}

impl Arithmetic for Quad {
    const IS_COPY: bool = true;

    #[inline(always)]
    fn set(&mut self, a: &Self) {
        *self = *a;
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

impl Times<f64> for Quad {
    #[inline(always)]
    fn set_times(&mut self, a: &Self, coefficient: &f64) {
        self.set_mul(a, &Self::splat(coefficient));
    }

    #[inline(always)]
    fn set_splat(&mut self, coefficient: &f64) {
        *self = Self::splat(coefficient);
    }
}

impl Block<f64> for Quad {
    const WIDTH: usize = 4;

    #[inline(always)]
    fn splat(value: &f64) -> Self {
        Self::new([*value; 4])
    }

    #[inline(always)]
    fn lanes(&self) -> &[f64] {
        must_cast_ref::<_, [f64; 4]>(&self.0)
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f64] {
        must_cast_mut::<_, [f64; 4]>(&mut self.0)
    }

    #[inline(always)]
    fn load(&mut self, from: &[f64]) {
        *self = Self::new([from[0], from[1], from[2], from[3]]);
    }

    #[inline(always)]
    fn store(&self, to: &mut [f64]) {
        to[..4].copy_from_slice(&self.get());
    }
}
