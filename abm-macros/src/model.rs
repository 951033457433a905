//! A checked declaration: names resolved, shapes known, indices in range.

use std::fmt;
use std::rc::Rc;

use num_rational::BigRational;
use proc_macro2::Ident;
use syn::Attribute;

use crate::ast::{Comparison, Path, Trigger};
use crate::index::{Index, Loop};

#[derive(Default)]
pub struct Model {
    pub time: String,
    pub order: Option<usize>,
    pub parameters: Vec<Variable>,
    pub states: Vec<Variable>,
    pub outputs: Vec<Variable>,
    pub equations: Vec<Equation>,
    pub events: Vec<Event>,
    pub functions: Vec<Function>,
}

pub struct Variable {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    pub shape: Shape,
    /// Where its entries start among those of its kind. They follow column by column.
    pub offset: usize,
    /// A parameter's default, or an output's formula.
    pub value: Option<Term>,
}

/// The number of entries in all of `variables`.
pub fn entries(variables: &[Variable]) -> usize {
    variables.last().map_or(0, |last| last.offset + last.shape.len())
}

pub struct Equation {
    pub loops: Vec<Loop>,
    pub state: usize,
    pub indices: Vec<Index>,
    /// What the indices leave of the variable's shape. `value` has that shape, or is zero.
    pub shape: Shape,
    pub value: Term,
    /// Whether this is one term of a sum, from `+=` or `-=`.
    pub adds: bool,
}

pub struct Event {
    pub name: String,
    pub trigger: Trigger,
    pub value: Term,
}

/// One of the user's Rust functions.
pub struct Function {
    pub path: Path,
    pub arguments: usize,
    /// A scalar, or a vector with one partial derivative for each argument.
    pub gradient: Option<Term>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Scalar,
    Vector(usize),
    Matrix(usize, usize),
}

impl Shape {
    pub fn rows(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Vector(rows) | Self::Matrix(rows, _) => rows,
        }
    }

    pub fn columns(self) -> usize {
        match self {
            Self::Matrix(_, columns) => columns,
            _ => 1,
        }
    }

    pub fn len(self) -> usize {
        self.rows() * self.columns()
    }

    /// How many values each index can take.
    pub fn sizes(self) -> Vec<usize> {
        match self {
            Self::Scalar => Vec::new(),
            Self::Vector(len) => vec![len],
            Self::Matrix(rows, columns) => vec![rows, columns],
        }
    }

    pub fn from_sizes(sizes: &[usize]) -> Self {
        match *sizes {
            [] => Self::Scalar,
            [len] => Self::Vector(len),
            [rows, columns, ..] => Self::Matrix(rows, columns),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar => write!(f, "a scalar"),
            Self::Vector(len) => write!(f, "a vector of length {len}"),
            Self::Matrix(rows, columns) => write!(f, "a {rows}x{columns} matrix"),
        }
    }
}

pub type Term = Rc<Value>;

pub struct Value {
    pub form: Form,
    pub shape: Shape,
    /// The longest chain of operations below this one.
    pub height: usize,
}

/// Counters in these are numbered by how many ranges enclose theirs in the source.
pub enum Form {
    Exact(BigRational),
    /// Depends on a counter; a constant is `Exact`.
    Integer(Index),
    Pi,
    Time,
    State(usize),
    Parameter(usize),
    /// Of the function whose derivative this is.
    Argument(usize),
    /// A `let`, with the number of ranges around it.
    Shared(Term, usize),
    /// Entry by entry, named as the method of `Real`.
    Unary(&'static str, Term),
    /// Entry by entry; a scalar goes with every entry.
    Binary(Binary, Term, Term),
    /// 1 where the comparison holds, otherwise 0.
    Compare(Comparison, Term, Term),
    /// The condition is 1 or 0.
    If(Term, Term, Term),
    Call(usize, Vec<Term>),
    Sum(Loop, Term),
    /// One entry or row for each pass.
    Comprehension(Loop, Term),
    /// One entry or row for each item.
    List(Vec<Term>),
    Pick(Term, Vec<Index>),
    Transpose(Term),
    MatrixProduct(Term, Term),
    Cross(Term, Term),
    /// The sum of all entries.
    Total(Term),
    Trace(Term),
    Identity,
}

/// The name of `sqrt` where its argument cannot be negative, so that squaring undoes it.
pub const ROOT_OF_SQUARES: &str = "root_of_squares";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
    Hypot,
    Min,
    Max,
}

impl Form {
    fn operands(&self) -> Vec<&Term> {
        match self {
            Self::Exact(_)
            | Self::Integer(_)
            | Self::Pi
            | Self::Time
            | Self::State(_)
            | Self::Parameter(_)
            | Self::Argument(_)
            | Self::Identity => Vec::new(),
            Self::Shared(a, _)
            | Self::Unary(_, a)
            | Self::Sum(_, a)
            | Self::Comprehension(_, a)
            | Self::Pick(a, _)
            | Self::Transpose(a)
            | Self::Total(a)
            | Self::Trace(a) => vec![a],
            Self::Binary(_, a, b)
            | Self::Compare(_, a, b)
            | Self::MatrixProduct(a, b)
            | Self::Cross(a, b) => vec![a, b],
            Self::If(a, b, c) => vec![a, b, c],
            Self::Call(_, items) | Self::List(items) => items.iter().collect(),
        }
    }

    pub fn shaped(self, shape: Shape) -> Term {
        let below = self.operands().iter().map(|term| term.height).max();
        let (form, height) = (self, below.map_or(0, |height| height + 1));
        Rc::new(Value { form, shape, height })
    }

    pub fn scalar(self) -> Term {
        self.shaped(Shape::Scalar)
    }
}

impl Value {
    pub fn exact(&self) -> Option<&BigRational> {
        match &self.form {
            Form::Exact(value) => Some(value),
            _ => None,
        }
    }

    pub fn integer(&self) -> Option<Index> {
        match &self.form {
            Form::Exact(value) => crate::exact::to_integer(value).map(Index::from),
            Form::Integer(index) => Some(index.clone()),
            _ => None,
        }
    }

    /// A literal 0 stands for a zero of any shape.
    pub fn is_zero(&self) -> bool {
        self.exact().is_some_and(num_traits::Zero::is_zero)
    }
}
