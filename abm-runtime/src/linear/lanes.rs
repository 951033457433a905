//! Four complex numbers side by side, so that vector instructions solve four systems as one.

use core::ops::{Mul, Sub};

use super::band::Number;

const LANES: usize = 4;

/// The real parts, then the imaginary parts.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(crate) struct Lanes(pub [f64; 2 * LANES]);

impl Lanes {
    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> (f64, f64)) -> Self {
        let mut parts = [0.0; 2 * LANES];
        for i in 0..LANES {
            (parts[i], parts[i + LANES]) = lane(i);
        }
        Self(parts)
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> (f64, f64) {
        (self.0[lane], self.0[lane + LANES])
    }

    #[inline(always)]
    fn squares(&self) -> [f64; LANES] {
        let mut squares = [0.0; LANES];
        for (lane, square) in squares.iter_mut().enumerate() {
            let (re, im) = self.get(lane);
            *square = re * re + im * im;
        }
        squares
    }

    /// Adds a real number to every lane.
    #[inline(always)]
    pub fn add_real(&mut self, value: f64) {
        *self = *self - Self::from_fn(|_| (-value, 0.0));
    }
}

impl Mul for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::from_fn(|lane| {
            let ((a, b), (c, d)) = (self.get(lane), other.get(lane));
            (a * c - b * d, a * d + b * c)
        })
    }
}

impl Sub for Lanes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::from_fn(|lane| {
            let ((a, b), (c, d)) = (self.get(lane), other.get(lane));
            (a - c, b - d)
        })
    }
}

impl Number for Lanes {
    const ZERO: Self = Self([0.0; 2 * LANES]);

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.0[0] == 0.0 && self.0.iter().fold(0, |bits, part| bits | part.to_bits()) << 1 == 0
    }

    /// That of the smallest lane, since all lanes share their pivots.
    #[inline(always)]
    fn square(&self) -> f64 {
        let smaller = |a: f64, b: f64| if a < b { a } else { b };
        let [a, b, c, d] = self.squares();
        smaller(smaller(a, c), smaller(b, d))
    }

    #[inline(always)]
    fn reciprocal(&self) -> Self {
        let squares = self.squares();
        Self::from_fn(|lane| {
            let ((re, im), inverse) = (self.get(lane), 1.0 / squares[lane]);
            (re * inverse, -im * inverse)
        })
    }
}
