//! A declaration as the user wrote it.

use num_rational::BigRational;
use proc_macro2::{Ident, Span, TokenStream};
use syn::ext::IdentExt;
use syn::{Attribute, Visibility};

pub struct Declaration {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub constants: Vec<Binding>,
    pub parameters: Vec<Field>,
    pub states: Vec<Field>,
    pub order: Option<Expr>,
    pub lines: Vec<Line>,
}

/// An entry of `params` or `state`.
pub struct Field {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    pub sizes: Vec<Expr>,
    pub default: Option<Expr>,
}

pub struct Binding {
    pub name: Ident,
    pub value: Expr,
}

pub enum Line {
    Let(Binding),
    Output(Vec<Attribute>, Binding),
    Event(Binding, Trigger),
    Equation(Equation),
    For(Range, Vec<Line>),
    Derivative(Derivative),
}

#[derive(Clone, Copy)]
pub struct Trigger {
    pub rising: bool,
    pub falling: bool,
    pub terminal: bool,
}

/// `dx[i]/dt = value;`, with the leading `d`s removed.
pub struct Equation {
    pub variable: Word,
    pub indices: Vec<Expr>,
    pub time: Word,
    /// `Add` for `+=`, and `Subtract` for `-=`.
    pub term: Option<Operator>,
    pub value: Expr,
}

pub struct Word {
    pub text: String,
    pub span: Span,
}

/// `derivative f(x, y) = [.., ..];`
pub struct Derivative {
    pub function: Path,
    pub arguments: Vec<Ident>,
    pub value: Expr,
}

#[derive(Clone)]
pub struct Path {
    pub tokens: TokenStream,
    pub text: String,
    /// Of the last segment.
    pub span: Span,
}

pub struct Range {
    pub variable: Ident,
    pub start: Expr,
    pub end: Expr,
    pub inclusive: bool,
}

pub struct Expr {
    pub kind: Kind,
    /// The token that an error about this expression points at.
    pub span: Span,
    pub height: usize,
}

pub enum Kind {
    Number(BigRational, String),
    Name(Ident),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Call { function: Path, arguments: Vec<Expr>, method: bool },
    Index(Box<Expr>, Vec<Expr>),
    List(Vec<Expr>),
    Comprehension(Box<Range>, Box<Expr>),
    Sum { range: Box<Range>, filter: Option<Box<Expr>>, term: Box<Expr> },
    If(Box<[Expr; 3]>),
    Block(Vec<Binding>, Box<Expr>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Compare(Comparison),
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

impl Equation {
    /// `=`, `+=` or `-=`.
    pub fn sign(&self) -> String {
        format!("{}=", self.term.map_or("", Operator::symbol))
    }
}

impl Comparison {
    pub fn holds<T: PartialOrd>(self, left: &T, right: &T) -> bool {
        match self {
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
            Self::Equal => left == right,
            Self::NotEqual => left != right,
        }
    }
}

impl Operator {
    /// Unary minus binds between products and powers.
    pub const UNARY: u8 = 6;

    pub fn precedence(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Compare(_) => 3,
            Self::Add | Self::Subtract => 4,
            Self::Multiply | Self::Divide | Self::Remainder => 5,
            Self::Power => 7,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Or => "||",
            Self::And => "&&",
            Self::Compare(Comparison::Less) => "<",
            Self::Compare(Comparison::LessOrEqual) => "<=",
            Self::Compare(Comparison::Greater) => ">",
            Self::Compare(Comparison::GreaterOrEqual) => ">=",
            Self::Compare(Comparison::Equal) => "==",
            Self::Compare(Comparison::NotEqual) => "!=",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Power => "^",
        }
    }
}

impl Kind {
    pub fn children(&self) -> Vec<&Expr> {
        match self {
            Self::Number(..) | Self::Name(_) => Vec::new(),
            Self::Negate(operand) | Self::Not(operand) => vec![operand],
            Self::Binary(_, left, right) => vec![left, right],
            Self::Call { arguments: items, .. } | Self::List(items) => items.iter().collect(),
            Self::Index(base, indices) => indices.iter().chain([&**base]).collect(),
            Self::Comprehension(range, item) => vec![&range.start, &range.end, item],
            Self::Sum { range, filter, term } => {
                [&range.start, &range.end, term].into_iter().chain(filter.as_deref()).collect()
            }
            Self::If(parts) => parts.iter().collect(),
            Self::Block(bindings, value) => {
                let values = bindings.iter().map(|binding| &binding.value);
                values.chain([&**value]).collect()
            }
        }
    }
}

/// A name without any `r#`.
pub fn text(name: &Ident) -> String {
    name.unraw().to_string()
}
