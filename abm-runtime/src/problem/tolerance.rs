//! The error allowed to each component.

use alloc::vec::Vec;

use crate::scalar::Real;

#[derive(Clone, Debug)]
pub(crate) enum Tolerance<T> {
    Uniform(T),
    Each(Vec<T>),
}

impl<T> Tolerance<T> {
    #[inline(always)]
    pub fn of(&self, component: usize) -> &T {
        match self {
            Self::Uniform(value) => value,
            Self::Each(values) => &values[component],
        }
    }

    pub fn values(&self) -> &[T] {
        match self {
            Self::Uniform(value) => core::slice::from_ref(value),
            Self::Each(values) => values,
        }
    }

    pub fn map(&self, change: impl Fn(&T) -> T) -> Self {
        match self {
            Self::Uniform(value) => Self::Uniform(change(value)),
            Self::Each(values) => Self::Each(values.iter().map(change).collect()),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Tolerances<T> {
    pub relative: Tolerance<T>,
    pub absolute: Tolerance<T>,
}

impl<T: Real> Tolerances<T> {
    /// atol + rtol |value|.
    #[inline]
    pub fn set_scale(&self, scale: &mut T, component: usize, value: &T) {
        scale.set_abs(value);
        scale.mul_in(self.relative.of(component));
        scale.add_in(self.absolute.of(component));
    }

    /// Whether every value is below so many tolerances at `y`, or has no scale.
    pub fn all_below(&self, y: &[T], values: &[T], tolerances: &T) -> bool {
        let (mut scale, mut size) = (tolerances.clone(), tolerances.clone());
        let no_scale = T::smallest(tolerances.precision());
        y.iter().zip(values).enumerate().all(|(i, (component, value))| {
            self.set_scale(&mut scale, i, component);
            let has_none = scale <= no_scale;
            scale.mul_in(tolerances);
            size.set_abs(value);
            has_none || size < scale
        })
    }

    /// The largest |value(i)| / (atol + rtol |y_i|), and where. Passes over components that have
    /// no scale, being zero under a purely relative tolerance.
    #[inline(never)]
    pub fn largest(&self, y: &[T], bits: u32, value: &dyn Fn(usize, &mut T)) -> (T, usize) {
        let [mut largest, mut scale, mut size] = core::array::from_fn(|_| T::from_f64(0.0, bits));
        let (no_scale, mut place) = (T::smallest(bits), 0);
        for (i, component) in y.iter().enumerate() {
            self.set_scale(&mut scale, i, component);
            value(i, &mut size);
            size.abs_in();
            size.div_in(&scale);
            if size > largest && scale > no_scale {
                largest.set(&size);
                place = i;
            }
        }
        (largest, place)
    }
}
