//! A dual number that keeps only the slopes that it has, so that one evaluation gives the Jacobian of
//! a large system together with its pattern.

use alloc::vec::Vec;

use super::{Dual, is_zero};
use crate::scalar::{Real, assign};

/// The direction of each slope, in rising order.
#[derive(Clone, Debug, Default)]
pub(super) struct Directions {
    list: Vec<u32>,
    /// The list stops growing once it is longer than this. Zero in a dense number.
    most: u32,
}

impl Directions {
    #[inline(always)]
    pub fn are_sparse(&self) -> bool {
        self.most > 0
    }
}

impl<T: Real> Dual<T> {
    /// A zero that may come to vary in `most` directions.
    pub(crate) fn sparse_zero(most: u32, bits: u32) -> Self {
        Self { directions: Directions { list: Vec::new(), most: most.max(1) }, ..Self::zero(0, bits) }
    }

    /// Gives a constant the slope 1 in this direction.
    pub(crate) fn seed(&mut self, direction: usize) {
        if self.directions.are_sparse() {
            self.spare.set_f64(1.0);
            (self.slopes, self.directions.list) = ([self.spare.clone()].into(), [direction as u32].into());
            self.varies = true;
        } else {
            self.slopes()[direction].set_f64(1.0);
        }
    }

    /// Calls `entry` with each direction and slope. False if some were dropped.
    #[inline]
    pub(crate) fn for_each_slope(&self, mut entry: impl FnMut(usize, &T)) -> bool {
        let Directions { list, most } = &self.directions;
        if self.varies && self.directions.are_sparse() {
            list.iter().zip(&self.slopes).for_each(|(&direction, slope)| entry(direction as usize, slope));
        } else if self.varies {
            let slopes = self.slopes.iter().enumerate();
            slopes
                .filter(|(_, slope)| slope.to_f64() != 0.0)
                .for_each(|(direction, slope)| entry(direction, slope));
        }
        !self.varies || list.len() <= *most as usize
    }

    /// Takes the directions of `source`, with room for their slopes.
    fn copy_directions(&mut self, source: &Self) -> usize {
        self.directions.list.clone_from(&source.directions.list);
        let count = self.directions.list.len();
        if self.slopes.len() < count {
            self.slopes.resize(count, self.spare.clone());
        }
        self.varies = true;
        count
    }

    #[inline(never)]
    pub(super) fn copy_sparse(&mut self, source: &Self) {
        let count = self.copy_directions(source);
        assign(&mut self.slopes[..count], &source.slopes);
    }

    /// Adds the slopes of `source` times `partial`.
    #[inline(never)]
    pub(super) fn add_sparse(&mut self, source: &Self) {
        if !self.varies && self.partial.is_finite() {
            let count = self.copy_directions(source);
            let pairs = self.slopes[..count].iter_mut().zip(&source.slopes);
            return pairs.for_each(|(slope, other)| slope.set_mul(&self.partial, other));
        }
        if !self.varies {
            self.copy_directions(source);
            self.slopes.iter_mut().for_each(T::set_zero);
        }
        let (list, finite, mut at) = (&mut self.directions.list, self.partial.is_finite(), 0);
        for (direction, slope) in source.directions.list.iter().zip(&source.slopes) {
            if list.get(at) != Some(direction) {
                at += list[at..].partition_point(|earlier| earlier < direction);
            }
            if list.get(at) != Some(direction) {
                if list.len() > self.directions.most as usize {
                    return;
                }
                list.insert(at, *direction);
                if self.slopes.len() < list.len() {
                    self.slopes.push(self.spare.clone());
                }
                (at + 1..list.len()).rev().for_each(|i| self.slopes.swap(i, i - 1));
                self.slopes[at].set_zero();
            }
            if finite || !is_zero(slope, &mut self.spare) {
                self.spare.set_mul(&self.partial, slope);
                self.slopes[at].add_in(&self.spare);
            }
            at += 1;
        }
    }
}
