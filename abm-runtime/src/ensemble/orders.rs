//! Sets of lanes, and picking each lane's own order out of tables that all lanes share.

use core::array::from_fn;

use super::lanes::{WIDTH, Wide};
use crate::scalar::{Pack, Real};

/// A set of lanes, which iterates in rising order.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Mask(pub u32);

impl Mask {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self((1 << WIDTH) - 1);

    #[inline(always)]
    pub fn of(mut holds: impl FnMut(usize) -> bool) -> Self {
        let mut bits = 0;
        for lane in 0..WIDTH {
            bits |= u32::from(holds(lane)) << lane;
        }
        Self(bits)
    }
}

impl Iterator for Mask {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = (self.0 != 0).then(|| self.0.trailing_zeros() as usize % WIDTH)?;
        self.0 &= self.0 - 1;
        Some(lane)
    }
}

/// The order of each lane.
pub(super) struct Orders {
    pub each: [usize; WIDTH],
    pub highest: usize,
    lowest: usize,
}

impl Orders {
    #[inline(always)]
    pub fn new(each: [usize; WIDTH]) -> Self {
        let (lowest, highest) =
            each.iter().fold((usize::MAX, 0), |(low, high), &k| (low.min(k), high.max(k)));
        Self { each, highest, lowest }
    }

    /// Each lane's entry `back` rows before that of its order.
    #[inline(always)]
    pub fn pick<T: Real>(&self, table: &[Wide<T>], back: usize) -> Wide<T> {
        Pack(from_fn(|lane| table[self.each[lane] - back].0[lane].clone()))
    }

    /// Zeroes each lane from the row of its order on, so that those rows add nothing.
    #[inline(always)]
    pub fn trim<T: Real>(&self, table: &mut [Wide<T>]) {
        for row in self.lowest..self.highest {
            let zero = T::from_f64(0.0, 0);
            let old = table[row].clone();
            table[row] =
                Pack(from_fn(|lane| if row < self.each[lane] { old.0[lane].clone() } else { zero.clone() }));
        }
    }
}
