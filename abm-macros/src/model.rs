//! A checked declaration: names resolved, shapes known, indices in range.

use std::fmt;
use std::rc::Rc;

use num_rational::BigRational;
use proc_macro2::{Ident, Span};
use syn::{Attribute, Error};

use crate::ast::{Comparison, Path, Trigger, When};
use crate::index::{Index, Loop};

#[derive(Default)]
pub struct Model {
    pub time: String,
    pub order: Option<usize>,
    pub sizes: Vec<Field>,
    pub parameters: Vec<Variable>,
    pub tables: Vec<Field>,
    pub states: Vec<Variable>,
    pub outputs: Vec<Variable>,
    pub equations: Vec<Equation>,
    pub events: Vec<Event>,
    pub functions: Vec<Function>,
    /// The Rust constants that it names.
    pub constants: Vec<Path>,
    /// What can be checked only once the sizes are known.
    pub requirements: Vec<Requirement>,
}

/// A field of the struct that is not made of scalars.
pub struct Field {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    /// A size's default.
    pub default: Option<usize>,
}

pub enum Requirement {
    /// This is at least 1. The text says what it is.
    Positive(Index, String),
    /// On each pass through `loops` where `reached` holds, `index` lies in `0..len`.
    InRange {
        loops: Vec<Loop>,
        counters: Vec<String>,
        reached: Condition,
        index: Index,
        len: Index,
        text: String,
    },
}

/// A condition on counters and sizes.
#[derive(Clone)]
pub enum Condition {
    Constant(bool),
    /// The comparison has this outcome.
    Compare(Comparison, Index, Index, bool),
    Both(Box<[Self; 2]>),
    Either(Box<[Self; 2]>),
}

pub struct Variable {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    pub shape: Shape,
    /// Where its entries start among those of its kind. They follow column by column.
    pub offset: Index,
    /// A parameter's default, or an output's formula.
    pub value: Option<Term>,
    /// Whether a second-order equation of the variable before it added it.
    pub is_velocity: bool,
}

/// The number of entries in all of `variables`.
pub fn entries(variables: &[Variable]) -> Index {
    variables.last().map_or_else(Index::default, |last| last.offset.plus(1, &last.shape.len()))
}

/// An equation, or an assignment in an event's block.
pub struct Equation {
    pub loops: Vec<Loop>,
    pub state: usize,
    pub subscripts: Vec<Subscript>,
    /// What the subscripts leave of the variable's shape. `value` has that shape, or is zero.
    pub shape: Shape,
    pub value: Term,
    /// Whether this is one term of a sum, from `+=` or `-=`.
    pub adds: bool,
}

/// One position along a dimension, or the first of a slice.
#[derive(Clone)]
pub struct Subscript {
    pub start: Index,
    /// A slice's length.
    pub len: Option<Index>,
}

pub struct Event {
    pub name: String,
    pub trigger: Trigger,
    pub when: When<Term>,
    pub reset: Option<Vec<Equation>>,
}

/// One of the user's Rust functions.
pub struct Function {
    pub path: Path,
    pub arguments: usize,
    /// A scalar, or a vector with one partial derivative for each argument.
    pub gradient: Option<Term>,
}

/// Its lengths depend on sizes alone.
#[derive(Clone, PartialEq, Eq)]
pub enum Shape {
    Scalar,
    Vector(Index),
    Matrix(Index, Index),
}

impl Shape {
    pub fn rows(&self) -> Index {
        match self {
            Self::Scalar => 1_i64.into(),
            Self::Vector(rows) | Self::Matrix(rows, _) => rows.clone(),
        }
    }

    pub fn columns(&self) -> Index {
        match self {
            Self::Matrix(_, columns) => columns.clone(),
            _ => 1_i64.into(),
        }
    }

    pub fn len(&self) -> Index {
        self.rows().times(&self.columns())
    }

    /// How many values each index can take.
    pub fn sizes(&self) -> Vec<Index> {
        match self {
            Self::Scalar => Vec::new(),
            Self::Vector(_) => vec![self.rows()],
            Self::Matrix(..) => vec![self.rows(), self.columns()],
        }
    }

    pub fn from_sizes(sizes: &[Index]) -> Self {
        match sizes {
            [] => Self::Scalar,
            [len] => Self::Vector(len.clone()),
            [rows, columns, ..] => Self::Matrix(rows.clone(), columns.clone()),
        }
    }

    pub fn is_scalar(&self) -> bool {
        *self == Self::Scalar
    }

    /// Whether it depends on a size that is set at run time.
    pub fn is_sized(&self) -> bool {
        self.sizes().iter().any(Index::is_sized)
    }

    pub fn is_square(&self) -> bool {
        matches!(self, Self::Matrix(rows, columns) if rows == columns)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar => write!(f, "a scalar"),
            Self::Vector(len) => write!(f, "a vector of length {len}"),
            Self::Matrix(rows, columns) if self.is_sized() => {
                write!(f, "a matrix of shape [{rows}, {columns}]")
            }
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
    /// Whether it depends on the time or the state.
    pub moves: bool,
    /// An operation on constants, such as `1 / 0`, that has no value and that no condition guards.
    pub undefined: Option<Error>,
}

/// Counters in these are numbered by how many ranges enclose theirs in the source.
pub enum Form {
    Exact(BigRational),
    /// Depends on a counter or a size; a constant is `Exact`.
    Integer(Index),
    Pi,
    /// One of the model's Rust constants.
    Constant(usize),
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
    /// The value of one of the model's tables.
    Lookup(usize, Term),
    /// The derivative of `of` by a part of `by`, which is the time, a state variable or a parameter.
    Partial {
        of: Term,
        by: Term,
        subscripts: Vec<Subscript>,
        span: Span,
    },
    /// The solution of a square linear system, with the shape of its right-hand side.
    Solve(Term, Term),
    Determinant(Term),
    Sum(Loop, Term),
    /// One entry or row for each pass.
    Comprehension(Loop, Term),
    /// One entry or row for each item.
    List(Vec<Term>),
    Pick(Term, Vec<Subscript>),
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
            | Self::Constant(_)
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
            | Self::Lookup(_, a)
            | Self::Partial { of: a, .. }
            | Self::Determinant(a)
            | Self::Trace(a) => vec![a],
            Self::Binary(_, a, b)
            | Self::Compare(_, a, b)
            | Self::MatrixProduct(a, b)
            | Self::Solve(a, b)
            | Self::Cross(a, b) => vec![a, b],
            Self::If(a, b, c) => vec![a, b, c],
            Self::Call(_, items) | Self::List(items) => items.iter().collect(),
        }
    }

    pub fn shaped(self, shape: Shape) -> Term {
        Rc::new(self.value(shape))
    }

    /// Like [`Form::shaped`], for an operation that is a mistake wherever it is sure to be reached.
    pub fn undefined(self, shape: Shape, error: Error) -> Term {
        Rc::new(Value { undefined: Some(error), ..self.value(shape) })
    }

    fn value(self, shape: Shape) -> Value {
        let operands = self.operands();
        let height = operands.iter().map(|term| term.height + 1).max().unwrap_or(0);
        let moves = matches!(self, Self::Time | Self::State(_)) || operands.iter().any(|term| term.moves);
        let reached = match &self {
            Self::If(..) => &operands[..1],
            Self::Sum(range, _) if range.most_passes() == 0 => &[],
            _ => &operands[..],
        };
        let undefined = reached.iter().find_map(|term| term.undefined.clone());
        Value { form: self, shape, height, moves, undefined }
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
