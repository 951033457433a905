//! A state of the user's own type, seen as a slice.
//!
//! A closure takes references to its own container. Keeping the solver's states in that container
//! spares two copies an evaluation, which for a big state would cost as much as the step.

use alloc::boxed::Box;
use core::any::Any;
use core::ops::{Deref, DerefMut};

/// A container of scalars.
pub(crate) trait Storage<T>: Any + Send + Sync {
    fn scalars(&self) -> &[T];
    fn scalars_mut(&mut self) -> &mut [T];
    /// Rows and columns.
    fn dimensions(&self) -> (usize, usize);
    fn to_vector(&self) -> Vector<T>;
}

/// Any [`Storage`]. All the vectors of one run are clones of its initial value.
pub(crate) struct Vector<T>(Box<dyn Storage<T>>);

const ONE_TYPE: &str = "the vectors of a run have the type of its initial value";

impl<T: 'static> Vector<T> {
    pub fn new(state: impl Storage<T>) -> Self {
        Self(Box::new(state))
    }

    #[inline]
    pub fn as_slice(&self) -> &[T] {
        self
    }

    #[inline]
    pub fn typed<V: Any>(&self) -> &V {
        (&*self.0 as &dyn Any).downcast_ref().expect(ONE_TYPE)
    }

    #[inline]
    pub fn typed_mut<V: Any>(&mut self) -> &mut V {
        (&mut *self.0 as &mut dyn Any).downcast_mut().expect(ONE_TYPE)
    }

    pub fn into_typed<V: Any>(self) -> V {
        *(self.0 as Box<dyn Any>).downcast().expect(ONE_TYPE)
    }
}

impl<T: 'static> Storage<T> for Vector<T> {
    #[inline]
    fn scalars(&self) -> &[T] {
        self.0.scalars()
    }

    #[inline]
    fn scalars_mut(&mut self) -> &mut [T] {
        self.0.scalars_mut()
    }

    #[inline]
    fn dimensions(&self) -> (usize, usize) {
        self.0.dimensions()
    }

    fn to_vector(&self) -> Self {
        self.0.to_vector()
    }
}

impl<T: 'static> Clone for Vector<T> {
    fn clone(&self) -> Self {
        self.to_vector()
    }
}

impl<T: 'static> Deref for Vector<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        self.scalars()
    }
}

impl<T: 'static> DerefMut for Vector<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        self.scalars_mut()
    }
}
