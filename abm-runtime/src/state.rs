//! The containers that hold a state.

use alloc::vec::Vec;
use core::fmt::Debug;

use nalgebra::{Complex, DMatrix, DVector, SMatrix, SVector};

use crate::problem::{Storage, Vector};
use crate::scalar::Real;

/// An entry of a [`State`]: a [`Real`], or a `Complex<f32>` or `Complex<f64>`.
pub trait Element: nalgebra::Scalar + Send + Sync + sealed::Sealed {
    /// The real type underneath.
    type Real: Real;

    /// How many reals one entry holds.
    #[doc(hidden)]
    const PARTS: usize;
    #[doc(hidden)]
    fn zero(bits: u32) -> Self;
    #[doc(hidden)]
    fn reals(entries: &[Self]) -> &[Self::Real];
    #[doc(hidden)]
    fn reals_mut(entries: &mut [Self]) -> &mut [Self::Real];
}

/// A state: an owned nalgebra `SVector`, `SMatrix`, `DVector` or `DMatrix` of [`Element`]s.
///
/// The solver numbers its components column by column, with the real and imaginary parts of a
/// complex entry as two components.
pub trait State: Clone + Debug + Send + Sync + 'static + sealed::Sealed {
    /// The type of time, and of each component.
    type Scalar: Real;
    /// The type of an entry.
    type Element: Element<Real = Self::Scalar>;

    /// The number of components, where the type fixes it.
    #[doc(hidden)]
    const LEN: Option<usize>;
    /// `None` if this type cannot have that shape.
    #[doc(hidden)]
    fn from_entries(rows: usize, columns: usize, entries: Vec<Self::Element>) -> Option<Self>;
    /// Zeros in these rows and columns, as far as the type does not fix them.
    #[doc(hidden)]
    fn zeros_of_shape(shape: (usize, usize), bits: u32) -> Self;
    #[doc(hidden)]
    fn rows_and_columns(&self) -> (usize, usize);
    #[doc(hidden)]
    fn components(&self) -> &[Self::Scalar];
    #[doc(hidden)]
    fn components_mut(&mut self) -> &mut [Self::Scalar];
}

/// An initial value for a state of type `V`: a `V` itself, or for a vector state an array, a slice,
/// a `Vec` or the other kind of nalgebra vector. A declared system also takes its [`Named`](crate::Named).
///
/// Use it as a bound. Its hidden methods are not a stable interface, so do not implement it by hand.
pub trait IntoState<V> {
    /// `Err` holds the length given, where `V` needs another.
    #[doc(hidden)]
    fn into_state(self) -> Result<V, usize>;

    /// The rows and columns of each named variable, where the type does not fix them.
    #[doc(hidden)]
    fn shapes(&self) -> Vec<(usize, usize)> {
        Vec::new()
    }
}

mod sealed {
    pub trait Sealed {}
    impl<T: crate::scalar::Real> Sealed for T {}
    impl<T> Sealed for nalgebra::Complex<T> {}
    impl<E, R, C, S> Sealed for nalgebra::Matrix<E, R, C, S> {}
}

impl<T: Real> Element for T {
    type Real = T;
    const PARTS: usize = 1;

    fn zero(bits: u32) -> Self {
        T::from_f64(0.0, bits)
    }

    #[inline(always)]
    fn reals(entries: &[T]) -> &[T] {
        entries
    }

    #[inline(always)]
    fn reals_mut(entries: &mut [T]) -> &mut [T] {
        entries
    }
}

macro_rules! complex_element {
    ($($float:ty),*) => {$(
        impl Element for Complex<$float> {
            type Real = $float;
            const PARTS: usize = 2;

            fn zero(_bits: u32) -> Self {
                Self::new(0.0, 0.0)
            }

            #[inline(always)]
            fn reals(entries: &[Self]) -> &[$float] {
                bytemuck::cast_slice(entries)
            }

            #[inline(always)]
            fn reals_mut(entries: &mut [Self]) -> &mut [$float] {
                bytemuck::cast_slice_mut(entries)
            }
        }
    )*};
}
complex_element!(f32, f64);

macro_rules! nalgebra_storage {
    () => {
        type Scalar = E::Real;
        type Element = E;

        #[inline(always)]
        fn rows_and_columns(&self) -> (usize, usize) {
            self.shape()
        }

        #[inline(always)]
        fn components(&self) -> &[E::Real] {
            E::reals(self.as_slice())
        }

        #[inline(always)]
        fn components_mut(&mut self) -> &mut [E::Real] {
            E::reals_mut(self.as_mut_slice())
        }
    };
}

impl<E: Element, const R: usize, const C: usize> State for SMatrix<E, R, C> {
    const LEN: Option<usize> = Some(R * C * E::PARTS);
    nalgebra_storage!();

    fn from_entries(rows: usize, columns: usize, entries: Vec<E>) -> Option<Self> {
        ((rows, columns, entries.len()) == (R, C, R * C)).then(|| Self::from_iterator(entries))
    }

    #[inline]
    fn zeros_of_shape(_shape: (usize, usize), bits: u32) -> Self {
        Self::from_element(E::zero(bits))
    }
}

impl<E: Element> State for DVector<E> {
    const LEN: Option<usize> = None;
    nalgebra_storage!();

    fn from_entries(rows: usize, columns: usize, entries: Vec<E>) -> Option<Self> {
        ((rows, columns) == (entries.len(), 1)).then(|| Self::from_vec(entries))
    }

    fn zeros_of_shape((rows, _): (usize, usize), bits: u32) -> Self {
        Self::from_element(rows, E::zero(bits))
    }
}

impl<E: Element> State for DMatrix<E> {
    const LEN: Option<usize> = None;
    nalgebra_storage!();

    fn from_entries(rows: usize, columns: usize, entries: Vec<E>) -> Option<Self> {
        (rows.checked_mul(columns) == Some(entries.len())).then(|| Self::from_vec(rows, columns, entries))
    }

    fn zeros_of_shape((rows, columns): (usize, usize), bits: u32) -> Self {
        Self::from_element(rows, columns, E::zero(bits))
    }
}

impl<V: State> Storage<V::Scalar> for V {
    #[inline(always)]
    fn scalars(&self) -> &[V::Scalar] {
        self.components()
    }

    #[inline(always)]
    fn scalars_mut(&mut self) -> &mut [V::Scalar] {
        self.components_mut()
    }

    fn dimensions(&self) -> (usize, usize) {
        self.rows_and_columns()
    }

    fn to_vector(&self) -> Vector<V::Scalar> {
        Vector::new(self.clone())
    }
}

impl<V: State> IntoState<V> for V {
    fn into_state(self) -> Result<V, usize> {
        Ok(self)
    }
}

impl<V: State> IntoState<V> for &V {
    fn into_state(self) -> Result<V, usize> {
        Ok(self.clone())
    }
}

impl<V: State> IntoState<V> for Vec<V::Element> {
    fn into_state(self) -> Result<V, usize> {
        let len = self.len();
        V::from_entries(len, 1, self).ok_or(len)
    }
}

impl<V: State> IntoState<V> for &[V::Element] {
    fn into_state(self) -> Result<V, usize> {
        self.to_vec().into_state()
    }
}

impl<V: State, const N: usize> IntoState<V> for [V::Element; N] {
    fn into_state(self) -> Result<V, usize> {
        Vec::from(self).into_state()
    }
}

impl<E: Element, const N: usize> IntoState<DVector<E>> for SVector<E, N> {
    fn into_state(self) -> Result<DVector<E>, usize> {
        self.as_slice().to_vec().into_state()
    }
}

impl<E: Element, const N: usize> IntoState<SVector<E, N>> for DVector<E> {
    fn into_state(self) -> Result<SVector<E, N>, usize> {
        self.as_slice().to_vec().into_state()
    }
}
