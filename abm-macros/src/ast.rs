//! A declaration as the user wrote it.

use std::collections::{BTreeSet, HashSet};

use num_rational::BigRational;
use proc_macro2::{Ident, Span, TokenStream};
use syn::ext::IdentExt;
use syn::{Attribute, Visibility};

pub struct Declaration {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub constants: Vec<Constant>,
    pub parameters: Vec<Field>,
    /// The entries of `params` that are a `Table`.
    pub tables: Vec<Field>,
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

/// A `const` or a `size` line.
pub struct Constant {
    pub attributes: Vec<Attribute>,
    pub binding: Binding,
    pub is_size: bool,
}

pub enum Line {
    Let(Binding),
    Output(Vec<Attribute>, Binding),
    Event(Event),
    Equation(Equation),
    For(Range, Vec<Line>),
    Derivative(Derivative),
}

pub struct Event {
    pub name: Ident,
    pub when: When<Expr>,
    pub trigger: Trigger,
    /// The block after `=>`, whose equations are assignments.
    pub reset: Option<Vec<Line>>,
}

pub enum When<V> {
    Root(V),
    At { first: V, period: Option<V> },
}

#[derive(Clone, Copy)]
pub struct Trigger {
    pub rising: bool,
    pub falling: bool,
    pub terminal: bool,
}

/// `dx[i]/dt = value;` with the leading `d`s removed, or `x[i] = value;` in an event's block.
pub struct Equation {
    pub target: Part,
    /// `None` for an assignment.
    pub time: Option<Word>,
    pub second_order: bool,
    /// The operator of `+=`, `-=`, `*=` or `/=`.
    pub term: Option<Operator>,
    pub value: Expr,
}

/// A name, with any indices after it.
pub struct Part {
    pub name: Word,
    pub indices: Vec<Expr>,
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
    /// A Rust constant, by a path of several segments.
    Path(Path),
    /// `dA/dx`, with the `d`s removed.
    Partial(Box<[Part; 2]>),
    /// Only as an index.
    Slice {
        start: Option<Box<Expr>>,
        end: Option<Box<Expr>>,
        inclusive: bool,
    },
    /// `.x`, `.y` or `.z`, as an index.
    Axis(usize),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Call {
        function: Path,
        arguments: Vec<Expr>,
        method: bool,
    },
    Index(Box<Expr>, Vec<Expr>),
    List(Vec<Expr>),
    Comprehension(Box<Range>, Box<Expr>),
    Sum {
        range: Box<Range>,
        filter: Option<Box<Expr>>,
        term: Box<Expr>,
    },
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

pub const AXES: [&str; 3] = ["x", "y", "z"];

impl Declaration {
    /// The equations, those inside `for` too, but not the assignments of events.
    pub fn equations(&self) -> Vec<&Equation> {
        fn within(lines: &[Line]) -> Vec<&Equation> {
            let each = lines.iter().flat_map(|line| match line {
                Line::Equation(equation) => vec![equation],
                Line::For(_, lines) => within(lines),
                _ => Vec::new(),
            });
            each.collect()
        }
        within(&self.lines)
    }

    /// The state variables that have a `d2x/dt2` line.
    pub fn second_order(&self) -> HashSet<&str> {
        let equations = self.equations().into_iter().filter(|equation| equation.second_order);
        equations.map(|equation| equation.target.name.text.as_str()).collect()
    }

    /// Every name that it declares, in any scope.
    pub fn names(&self) -> BTreeSet<String> {
        let fields = self.parameters.iter().chain(&self.tables).chain(&self.states);
        let constants = self.constants.iter().map(|constant| &constant.binding.name);
        let mut names: BTreeSet<_> = fields.map(|field| &field.name).chain(constants).map(text).collect();
        names.extend(self.second_order().into_iter().map(velocity));
        for line in self.all_lines() {
            match line {
                Line::Let(binding) | Line::Output(_, binding) => names.extend([text(&binding.name)]),
                Line::For(range, _) => names.extend([text(&range.variable)]),
                Line::Derivative(derivative) => names.extend(derivative.arguments.iter().map(text)),
                Line::Equation(equation) => {
                    names.extend(equation.time.iter().map(|time| time.text.clone()));
                    names.extend(equation.target.indices.iter().filter_map(Expr::name));
                }
                Line::Event(_) => {}
            }
        }
        for expr in self.all_expressions() {
            match &expr.kind {
                Kind::Comprehension(range, _) | Kind::Sum { range, .. } => {
                    names.extend([text(&range.variable)])
                }
                Kind::Block(bindings, _) => names.extend(bindings.iter().map(|binding| text(&binding.name))),
                _ => {}
            }
        }
        names
    }

    /// The lines, and those inside them.
    pub fn all_lines(&self) -> Vec<&Line> {
        let (mut lines, mut next) = (Vec::from_iter(&self.lines), 0);
        while let Some(&line) = lines.get(next) {
            if let Line::For(_, inner) | Line::Event(Event { reset: Some(inner), .. }) = line {
                lines.extend(inner);
            }
            next += 1;
        }
        lines
    }

    /// The expressions, and those inside them.
    pub fn all_expressions(&self) -> Vec<&Expr> {
        let fields = self.parameters.iter().chain(&self.states);
        let mut found: Vec<_> = fields.flat_map(|field| field.sizes.iter().chain(&field.default)).collect();
        found.extend(self.constants.iter().map(|constant| &constant.binding.value).chain(&self.order));
        for line in self.all_lines() {
            match line {
                Line::Let(binding) | Line::Output(_, binding) => found.push(&binding.value),
                Line::Event(event) => found.extend(event.when.values()),
                Line::Equation(it) => found.extend(it.target.indices.iter().chain([&it.value])),
                Line::For(range, _) => found.extend([&range.start, &range.end]),
                Line::Derivative(derivative) => found.push(&derivative.value),
            }
        }
        let mut next = 0;
        while let Some(&expr) = found.get(next) {
            found.extend(expr.kind.children());
            next += 1;
        }
        found
    }
}

impl<V> When<V> {
    pub fn values(&self) -> Vec<&V> {
        match self {
            Self::Root(value) => vec![value],
            Self::At { first, period } => [first].into_iter().chain(period).collect(),
        }
    }
}

impl Expr {
    pub fn name(&self) -> Option<String> {
        match &self.kind {
            Kind::Name(name) => Some(text(name)),
            _ => None,
        }
    }
}

impl Equation {
    /// `=`, `+=` and so on.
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
            Self::Number(..) | Self::Name(_) | Self::Path(_) | Self::Axis(_) => Vec::new(),
            Self::Partial(parts) => parts.iter().flat_map(|part| &part.indices).collect(),
            Self::Slice { start, end, .. } => start.as_deref().into_iter().chain(end.as_deref()).collect(),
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

/// The state variable that a second-order equation adds.
pub fn velocity(position: &str) -> String {
    format!("{position}_dot")
}
