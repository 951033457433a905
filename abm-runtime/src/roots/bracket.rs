//! Closing in on one root.

use crate::scalar::{Real, epsilon};

/// The times either side of a root, in the order of the run, and the function there.
pub(super) struct Bracket<T> {
    pub times: [T; 2],
    pub values: [T; 2],
}

/// How close two times near `t` can usefully be in a step of size `step`.
pub(super) fn resolution<T: Real>(t: &T, step: &T) -> T {
    let mut scale = t.clone().abs();
    scale.max_in(&(step.clone().abs() * t.ratio(1, 1024)));
    scale * epsilon(t.precision())
}

impl<T: Real> Bracket<T> {
    /// Narrows to rounding level by the Illinois rule, bisecting whenever three tries have not
    /// halved the bracket. An exact zero becomes both ends.
    pub fn narrow<E>(&mut self, step: &T, mut function: impl FnMut(&T) -> Result<T, E>) -> Result<(), E> {
        let (zero, half) = (step.ratio(0, 1), step.ratio(1, 2));
        let mut weights = self.values.clone().map(T::abs);
        let (mut last_moved, mut benchmark) = (None, self.width().abs());
        for tries in 1..8 * step.precision() {
            if let Some(end) = self.values.iter().position(|value| *value == zero) {
                self.times[1 - end] = self.times[end].clone();
                return Ok(());
            }
            let width = self.width();
            let least = resolution(&self.times[1], step) / width.clone().abs();
            let mut share = weights[0].clone() / (weights[0].clone() + weights[1].clone());
            if tries % 4 == 0 {
                if width.clone().abs() > benchmark.clone() * half.clone() {
                    share = half.clone();
                }
                benchmark = width.clone().abs();
            }
            // Keeping off the ends makes the far end move once the near one has converged.
            let most = step.ratio(1, 1) - least.clone();
            if least >= half || !share.is_finite() {
                share = half.clone();
            } else if share < least {
                share = least.clone();
            } else if share > most {
                share = most;
            }
            let t = self.times[0].clone() + share * width;
            if self.times.contains(&t) || least > step.ratio(2, 1) {
                break;
            }
            let value = function(&t)?;
            let moved = usize::from((value > zero) != (self.values[0] > zero));
            if last_moved.replace(moved) == Some(moved) {
                weights[1 - moved].mul_in(&half);
            }
            (self.times[moved], weights[moved], self.values[moved]) = (t, value.clone().abs(), value);
        }
        Ok(())
    }

    fn width(&self) -> T {
        self.times[1].clone() - self.times[0].clone()
    }
}
