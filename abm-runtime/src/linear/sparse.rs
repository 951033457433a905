//! A matrix as the list of its entries.

use alloc::vec::Vec;

use num_traits::Float;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

/// The entries of a square matrix that may differ from zero, in any order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sparse {
    pub entries: Vec<Entry>,
}

impl Sparse {
    #[inline]
    pub fn push(&mut self, row: usize, column: usize, value: f64) {
        self.entries.push(Entry { row: row as u32, column: column as u32, value });
    }

    pub fn first_non_finite(&self) -> Option<Entry> {
        self.entries.iter().find(|entry| !entry.value.is_finite()).copied()
    }

    /// Sets `product` to this matrix times `vector`.
    pub fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        product.fill(0.0);
        for entry in &self.entries {
            product[entry.row as usize] += entry.value * vector[entry.column as usize];
        }
    }

    /// About the largest modulus of an eigenvalue, by power iteration in `space`.
    pub fn spectral_radius(&self, size: usize, space: &mut Vec<f64>) -> f64 {
        space.resize(2 * size, 0.0);
        let (vector, image) = space.split_at_mut(size);
        // An irregular start, so as to hold some of every mode.
        for (i, value) in vector.iter_mut().enumerate() {
            *value = f64::from((i as u32 + 1).wrapping_mul(0x9e37_79b9) as i32) / f64::from(i32::MAX);
        }
        // Two products at a time, since the gain of a mode that turns swings from one to the next.
        let mut gain = 0.0;
        for _ in 0..2 {
            self.multiply(vector, image);
            self.multiply(image, vector);
            gain = vector.iter().fold(0.0, |largest, value| Float::max(largest, Float::abs(*value)));
            if !gain.is_normal() {
                return gain;
            }
            let inverse = 1.0 / gain;
            vector.iter_mut().for_each(|value| *value *= inverse);
        }
        Float::sqrt(gain)
    }
}
