//! Packs with one number for each lane, sets of lanes, and choices that differ from lane to lane.

use crate::scalar::{Arithmetic, Block, Pack, Real, every_lane};

pub(crate) const WIDTH: usize = crate::coefficients::unrolled::LANES;

pub(super) type LanePack<T> = Pack<T, WIDTH>;

#[inline(always)]
pub(super) fn all<T: Real>(value: f64) -> LanePack<T> {
    LanePack::splat(&T::from_f64(value, 0))
}

/// A set of lanes, which iterates in rising order.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Mask(pub u32);

impl Mask {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self((1 << WIDTH) - 1);

    /// Quickest when it holds for no lane.
    #[inline(always)]
    pub fn of(holds: impl Fn(usize) -> bool) -> Self {
        let (mut any, mut bits) = (false, 0);
        for lane in 0..WIDTH {
            any |= holds(lane);
        }
        if any {
            for lane in every_lane::<WIDTH>() {
                bits |= u32::from(holds(lane)) << lane;
            }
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
pub(super) struct Orders<T> {
    each: LanePack<T>,
    lowest: usize,
    pub highest: usize,
}

impl<T: Real> Orders<T> {
    #[inline(always)]
    pub fn new(orders: &[u32; WIDTH]) -> Self {
        let (mut each, mut lowest, mut highest) = (all::<T>(0.0), u32::MAX, 0);
        for (each, &order) in each.0.iter_mut().zip(orders) {
            each.set_f64(f64::from(order as i32));
            (lowest, highest) = (lowest.min(order), highest.max(order));
        }
        Self { each, lowest: lowest as usize, highest: highest as usize }
    }

    /// Takes `other` in the lanes whose order is at most `order`.
    #[inline(always)]
    fn blend(&self, value: &mut LanePack<T>, order: usize, other: &LanePack<T>) {
        let order = T::from_f64(f64::from(order as i32), 0);
        for lane in 0..WIDTH {
            let (old, new) = (value.0[lane].clone(), other.0[lane].clone());
            value.0[lane] = if self.each.0[lane] <= order { new } else { old };
        }
    }

    /// From each table, each lane's entry at its order less one, and at its order.
    #[inline(always)]
    pub fn pick(&self, before: &[LanePack<T>], at: &[LanePack<T>], picked: [&mut LanePack<T>; 2]) {
        let (before, at) = (&before[..self.highest], &at[1..=self.highest]);
        picked[0].set(&before[self.highest - 1]);
        picked[1].set(&at[self.highest - 1]);
        for order in (self.lowest..self.highest).rev() {
            self.blend(picked[0], order, &before[order - 1]);
            self.blend(picked[1], order, &at[order - 1]);
        }
    }

    /// Zeroes each lane from the row of its order on, so that those rows add nothing.
    #[inline(always)]
    pub fn trim(&self, table: &mut [LanePack<T>]) {
        for (row, entry) in table.iter_mut().enumerate().skip(self.lowest) {
            self.blend(entry, row, &all(0.0));
        }
    }
}
