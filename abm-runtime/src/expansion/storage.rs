//! Where generated code keeps its numbers, and how they pass between fields and flat slices.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use nalgebra::{ArrayStorage, SMatrix};

use crate::scalar::{Branches, Literal, Operand, Real, Scalar, zero};

/// All the numbers that a declared system works with, at the working precision.
#[derive(Clone)]
pub struct Workspace<
    A: Operand,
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
    pub branches: Branches<A::Real>,
}

impl<A: Operand, const P: usize, const L: usize, const I: usize, const R: usize, const M: usize>
    AsMut<Branches<A::Real>> for Workspace<A, P, L, I, R, M>
{
    fn as_mut(&mut self) -> &mut Branches<A::Real> {
        &mut self.branches
    }
}

fn filled<A: Clone, const N: usize>(value: &A) -> [A; N] {
    core::array::from_fn(|_| value.clone())
}

impl<A: Operand, const P: usize, const L: usize, const I: usize, const R: usize, const M: usize>
    Workspace<A, P, L, I, R, M>
{
    pub fn new(parameters: &[A], literals: &[Literal; L], zero: &A) -> Self {
        let Ok(tables) = vec![zero.clone(); M].into_boxed_slice().try_into() else {
            unreachable!("the vector has M entries")
        };
        let mut workspace = Self {
            parameters: filled(zero),
            literals: filled(zero),
            invariants: filled(zero),
            registers: filled(zero),
            tables,
            branches: None,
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

/// The default parameters, as `program` writes them.
pub fn defaults<T: Real, const P: usize, const L: usize, const I: usize, const R: usize, const M: usize>(
    bits: u32,
    literals: &[Literal; L],
    program: fn(&mut Workspace<T, P, L, I, R, M>, &mut [T; P]),
) -> [T; P] {
    let zero = zero(bits);
    let mut values = filled(&zero);
    program(&mut Workspace::new(&[], literals, &zero), &mut values);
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
    values[offset].clone()
}

pub fn matrix_at<T: Real, const R: usize, const C: usize>(values: &[T], offset: usize) -> SMatrix<T, R, C> {
    let column = |column: usize| core::array::from_fn(|row| values[offset + row + R * column].clone());
    SMatrix::from_array_storage(ArrayStorage(core::array::from_fn(column)))
}

pub fn flatten<T: Real>(fields: &[&[T]]) -> Vec<T> {
    fields.concat()
}

pub type Names = Vec<String>;

/// One name for each entry of these variables, which come with their sizes.
pub fn entry_names(variables: &[(&str, &[usize])]) -> Names {
    let mut names = Vec::new();
    for &(name, sizes) in variables {
        match *sizes {
            [] => names.push(name.into()),
            [len] => names.extend((0..len).map(|row| format!("{name}[{row}]"))),
            [rows, columns, ..] => {
                names.extend((0..rows * columns).map(|at| format!("{name}[{},{}]", at % rows, at / rows)));
            }
        }
    }
    names
}
