//! Where generated code keeps its numbers, and how they pass between fields and flat slices.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use nalgebra::{ArrayStorage, DMatrix, DVector, SMatrix};

use crate::problem::Feedback;
use crate::scalar::{Literal, Operand, Real, Scalar, zero};
use crate::table::{Reader, Table};

/// All the numbers that a declared system works with, at the working precision.
#[derive(Clone)]
pub struct Workspace<
    A: Operand,
    D,
    const P: usize,
    const L: usize,
    const I: usize,
    const R: usize,
    const M: usize,
> {
    pub parameters: [A; P],
    pub literals: [A; L],
    /// Values that depend on parameters alone.
    pub invariants: [A; I],
    pub registers: [A; R],
    /// Vectors and matrices that are read by a variable index.
    pub tables: Box<[A; M]>,
    /// [`Data`], or nothing for a system that needs none.
    pub data: D,
}

fn filled<A: Clone, const N: usize>(value: &A) -> [A; N] {
    core::array::from_fn(|_| value.clone())
}

impl<A: Operand, D, const P: usize, const L: usize, const I: usize, const R: usize, const M: usize>
    Workspace<A, D, P, L, I, R, M>
{
    pub fn new(parameters: &[A], literals: &[Literal; L], data: D, zero: &A) -> Self {
        let Ok(tables) = vec![zero.clone(); M].into_boxed_slice().try_into() else {
            unreachable!("the vector has M entries")
        };
        let mut workspace = Self {
            parameters: filled(zero),
            literals: filled(zero),
            invariants: filled(zero),
            registers: filled(zero),
            tables,
            data,
        };
        for (kept, given) in workspace.parameters.iter_mut().zip(parameters) {
            kept.set(given);
        }
        let bits = zero.real().precision();
        for (kept, exact) in workspace.literals.iter_mut().zip(literals) {
            kept.set_real(&Scalar::literal(exact.double, exact.single, exact.fraction, bits));
        }
        workspace
    }
}

/// What a workspace holds for `size` lines and `Table` parameters.
#[derive(Clone)]
pub struct Data<A: Operand> {
    pub sizes: Vec<i64>,
    /// With sizes, these two stand in for the workspace's arrays of fixed length.
    pub parameters: Vec<A>,
    pub arrays: Vec<A>,
    pub tables: Vec<Reader<A>>,
}

impl<A: Operand> Data<A> {
    pub fn new(
        sizes: &[i64],
        parameters: &[A],
        arrays: i64,
        tables: &[(&'static str, &Table)],
        zero: &A,
    ) -> Self {
        let mut kept = vec![zero.clone(); parameters.len()];
        kept.iter_mut().zip(parameters).for_each(|(kept, given)| kept.set(given));
        Self {
            sizes: sizes.to_vec(),
            parameters: kept,
            arrays: vec![zero.clone(); arrays as usize],
            tables: tables.iter().map(|(name, table)| Reader::new(name, table, zero)).collect(),
        }
    }

    pub fn begin_evaluation(&mut self) {
        self.tables.iter_mut().for_each(|table| table.strayed = false);
    }

    /// A trial step may overshoot a table, so reading outside one asks for a smaller step.
    pub fn feedback(&self) -> Feedback<A::Real> {
        if self.tables.iter().any(|table| table.strayed) {
            Feedback::OutsideDomain
        } else {
            Feedback::Continue
        }
    }

    pub fn complaint(&self) -> Option<String> {
        self.tables.iter().find_map(Reader::complaint)
    }
}

pub fn repeated<T: Clone>(value: &T, len: usize) -> Vec<T> {
    vec![value.clone(); len]
}

/// The default parameters, as `program` writes them.
pub fn defaults<T: Real, const P: usize, const L: usize, const I: usize, const R: usize, const M: usize>(
    bits: u32,
    literals: &[Literal; L],
    program: fn(&mut Workspace<T, (), P, L, I, R, M>, &mut [T; P]),
) -> [T; P] {
    let zero = zero(bits);
    let mut values = filled(&zero);
    program(&mut Workspace::new(&[], literals, (), &zero), &mut values);
    values
}

#[inline(always)]
pub fn clamped(index: i64, last: usize) -> usize {
    (index as usize).min(last)
}

#[inline]
pub fn array<A, const N: usize>(values: &[A]) -> &[A; N] {
    values.first_chunk().expect("one value for each name")
}

#[inline]
pub fn array_mut<A, const N: usize>(values: &mut [A]) -> &mut [A; N] {
    values.first_chunk_mut().expect("one value for each name")
}

pub fn scalar_at<T: Real>(values: &[T], offset: usize) -> T {
    values.get(offset).cloned().unwrap_or_else(|| T::from_f64(f64::NAN, f64::MANTISSA_DIGITS))
}

/// Entries that `values` lacks are NaN, here and below.
pub fn sized_vector_at<T: Real>(values: &[T], offset: usize, len: usize) -> DVector<T> {
    DVector::from_fn(len, |row, _| scalar_at(values, offset + row))
}

pub fn sized_matrix_at<T: Real>(values: &[T], offset: usize, rows: usize, columns: usize) -> DMatrix<T> {
    DMatrix::from_fn(rows, columns, |row, column| scalar_at(values, offset + row + rows * column))
}

pub fn matrix_at<T: Real, const R: usize, const C: usize>(values: &[T], offset: usize) -> SMatrix<T, R, C> {
    let column = |column: usize| core::array::from_fn(|row| scalar_at(values, offset + row + R * column));
    SMatrix::from_array_storage(ArrayStorage(core::array::from_fn(column)))
}

pub fn flatten<T: Real>(fields: &[&[T]]) -> Vec<T> {
    fields.concat()
}
