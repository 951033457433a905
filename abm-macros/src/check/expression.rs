//! Resolves the names in an expression and works out its shape.

use proc_macro2::{Ident, Span};
use syn::Result;

use super::algebra::{self, choice, number};
use super::scope::Role;
use super::{Checker, fail};
use crate::ast::{Expr, Kind, Line, Operator, Range, text};
use crate::index::{Index, Loop};
use crate::limits::{DEPENDENCY_CHAIN, ENTRIES, RANGE_END};
use crate::model::{Form, Shape, Term};
use crate::suggest::{did_you_mean, nearest};

impl Checker<'_> {
    pub fn value(&mut self, expr: &Expr) -> Result<Term> {
        let mark = self.scope.mark();
        let term = self.unlimited_value(expr)?;
        self.scope.restore(mark);
        if term.height > DEPENDENCY_CHAIN {
            let message = format!(
                "this ends a chain of more than {DEPENDENCY_CHAIN} operations and `let`s; \
                 use `sum`, or move the work into a Rust function"
            );
            return fail(expr.span, message);
        }
        if term.shape.len() > ENTRIES {
            let message = format!("this is {}, and the limit is {ENTRIES} entries", term.shape);
            return fail(expr.span, message);
        }
        Ok(term)
    }

    fn unlimited_value(&mut self, expr: &Expr) -> Result<Term> {
        let span = expr.span;
        match &expr.kind {
            Kind::Number(value, _) => Ok(Form::Exact(value.clone()).scalar()),
            Kind::Name(name) => self.name(name),
            Kind::Negate(operand) => algebra::unary("neg", self.value(operand)?, span),
            Kind::Not(_) | Kind::Binary(Operator::And | Operator::Or | Operator::Compare(_), ..) => {
                fail(span, "a condition is not a number; write `if a < b { 1 } else { 0 }`")
            }
            Kind::Binary(operator, left, right) => {
                algebra::arithmetic(*operator, self.value(left)?, self.value(right)?, span)
            }
            Kind::Call { function, arguments, method } => self.call(function, arguments, *method),
            Kind::Index(base, indices) => self.pick(base, indices),
            Kind::List(items) => self.list(items),
            Kind::Comprehension(range, item) => self.comprehension(range, item),
            Kind::Sum { range, filter, term } => self.sum(range, filter.as_deref(), term),
            Kind::If(parts) => self.conditional(parts),
            Kind::Block(bindings, value) => {
                for binding in bindings {
                    self.bind(binding, Role::Let)?;
                }
                self.value(value)
            }
        }
    }

    pub fn scalar(&mut self, expr: &Expr, what: &str) -> Result<Term> {
        let value = self.value(expr)?;
        if value.shape != Shape::Scalar {
            let shape = value.shape;
            let message =
                format!("{what} must be a scalar, but this is {shape}; take an entry or its `norm`");
            return fail(expr.span, message);
        }
        Ok(value)
    }

    fn name(&self, name: &Ident) -> Result<Term> {
        let word = text(name);
        match self.scope.get(&word) {
            Some((_, value)) => Ok(value.clone()),
            None if word == "PI" => Ok(Form::Pi.scalar()),
            None => fail(name.span(), self.unknown(&word)),
        }
    }

    fn unknown(&self, word: &str) -> String {
        let declaration = self.declaration;
        let fields = declaration.parameters.iter().chain(&declaration.states);
        let bindings = declaration.lines.iter().filter_map(|line| match line {
            Line::Let(binding) | Line::Output(_, binding) => Some(binding),
            _ => None,
        });
        let bindings = bindings.chain(&declaration.constants).map(|it| &it.name);
        let later = (fields.map(|it| &it.name).chain(bindings)).any(|name| text(name) == word);
        if later && self.constant {
            return format!(
                "`{word}` has no value yet: a constant may use the constants above it, and a \
                 default may also use the parameters before it"
            );
        }
        if later {
            return format!("`{word}` is used before it is defined; move its line above this one");
        }
        if super::is_builtin(word) {
            return format!("`{word}` is a function; call it as `{word}(...)`");
        }
        let known = || self.scope.names().chain(["PI"]);
        let hint = did_you_mean(word, known()).unwrap_or_else(|| {
            let nearest = nearest(word, known()).map_or("PI", |(_, name)| name);
            format!("declare it in `params` or with `let` (the nearest known name is `{nearest}`)")
        });
        format!("unknown name `{word}`; {hint}")
    }

    pub fn integer(&mut self, expr: &Expr, what: &str) -> Result<Index> {
        match self.value(expr)?.integer().filter(Index::is_modest) {
            Some(index) => Ok(index),
            None => fail(
                expr.span,
                format!(
                    "{what} must be a whole number below 2^31, built from literals, `const`s \
                     and the variables of ranges with `+`, `-`, `*` and `%`"
                ),
            ),
        }
    }

    /// The checked indices, and the shape that they leave.
    pub fn indices(&mut self, shape: Shape, indices: &[Expr]) -> Result<(Vec<Index>, Shape)> {
        let sizes = shape.sizes();
        if let Some(extra) = indices.get(sizes.len()) {
            let takes = ["no index", "one index", "at most two indices"][sizes.len()];
            return fail(extra.span, format!("{shape} takes {takes}"));
        }
        let mut checked = Vec::new();
        for (expr, &len) in indices.iter().zip(&sizes) {
            let index = self.integer(expr, "an index")?;
            self.scope.check_index(&index, len, expr.span)?;
            checked.push(index);
        }
        Ok((checked, Shape::from_sizes(&sizes[indices.len()..])))
    }

    fn pick(&mut self, base: &Expr, indices: &[Expr]) -> Result<Term> {
        let base = self.value(base)?;
        let (indices, shape) = self.indices(base.shape, indices)?;
        Ok(Form::Pick(base, indices).shaped(shape))
    }

    fn list(&mut self, items: &[Expr]) -> Result<Term> {
        let mut values: Vec<Term> = Vec::new();
        for item in items {
            let value = self.value(item)?;
            if let Some(first) = values.first().filter(|first| first.shape != value.shape) {
                let (this, first) = (value.shape, first.shape);
                let message = format!("this item is {this}, but the first is {first}; they must match");
                return fail(item.span, message);
            }
            values.push(value);
        }
        let shape = stacked(values.len(), values[0].shape, items[0].span)?;
        Ok(Form::List(values).shaped(shape))
    }

    /// Checks a range and brings its variable into scope.
    pub fn enter(&mut self, range: &Range) -> Result<Loop> {
        let mut end_of = |expr: &Expr| {
            let index = self.integer(expr, "the end of a range")?;
            let (least, most) = index.bounds();
            if least < -RANGE_END || most > RANGE_END {
                let message = format!("a range must lie between -{RANGE_END} and {RANGE_END}");
                return fail(expr.span, message);
            }
            Ok(index)
        };
        let (start, end) = (end_of(&range.start)?, end_of(&range.end)?);
        let end = end.plus(1, &i64::from(range.inclusive).into());
        if let (Some(first), Some(last)) = (start.constant(), end.constant())
            && first > last
            && !self.scope.is_dead()
        {
            return fail(range.end.span, "this range runs backwards; put the smaller end first");
        }
        let level = self.scope.loops.len();
        let checked = Loop { level, start, end };
        self.scope.enter(&range.variable, checked.clone())?;
        Ok(checked)
    }

    fn comprehension(&mut self, range: &Range, item: &Expr) -> Result<Term> {
        let checked = self.enter(range)?;
        let len = checked.end.plus(-1, &checked.start).constant();
        let Some(len) = len.filter(|len| *len > 0) else {
            return fail(range.end.span, "a vector needs a fixed length of at least 1");
        };
        let value = self.value(item)?;
        let shape = stacked(len as usize, value.shape, item.span)?;
        Ok(Form::Comprehension(checked, value).shaped(shape))
    }

    fn sum(&mut self, range: &Range, filter: Option<&Expr>, term: &Expr) -> Result<Term> {
        let range = self.enter(range)?;
        let condition = match filter {
            Some(filter) => self.condition(filter)?,
            None => number(1),
        };
        self.scope.assume(&condition, true);
        let term = choice(condition, self.value(term)?, number(0));
        let shape = term.shape;
        Ok(Form::Sum(range, term).shaped(shape))
    }

    /// Checks something that is reached only where `condition` has this outcome.
    fn given(
        &mut self,
        condition: &Term,
        outcome: bool,
        check: impl FnOnce(&mut Self) -> Result<Term>,
    ) -> Result<Term> {
        let mark = self.scope.mark();
        self.scope.assume(condition, outcome);
        let term = check(self)?;
        self.scope.restore(mark);
        Ok(term)
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[Expr; 3]) -> Result<Term> {
        let condition = self.condition(condition)?;
        let first = self.given(&condition, true, |this| this.value(then))?;
        let second = self.given(&condition, false, |this| this.value(otherwise))?;
        if first.shape != second.shape && !first.is_zero() && !second.is_zero() {
            let (first, second) = (first.shape, second.shape);
            let message = format!("this branch is {second}, but the other is {first}; they must match");
            return fail(otherwise.span, message);
        }
        Ok(choice(condition, first, second))
    }

    /// A term that is 1 where the condition holds and 0 elsewhere.
    fn condition(&mut self, expr: &Expr) -> Result<Term> {
        match &expr.kind {
            Kind::Not(inner) => Ok(choice(self.condition(inner)?, number(0), number(1))),
            Kind::Binary(Operator::And, left, right) => {
                let left = self.condition(left)?;
                let right = self.given(&left, true, |this| this.condition(right))?;
                Ok(choice(left, right, number(0)))
            }
            Kind::Binary(Operator::Or, left, right) => {
                let left = self.condition(left)?;
                let right = self.given(&left, false, |this| this.condition(right))?;
                Ok(choice(left, number(1), right))
            }
            Kind::Binary(Operator::Compare(comparison), left, right) => {
                if let Kind::Binary(Operator::Compare(_), ..) = left.kind {
                    return fail(expr.span, "comparisons do not chain; write `a < b && b < c`");
                }
                let what = "each side of a comparison";
                let (left, right) = (self.scalar(left, what)?, self.scalar(right, what)?);
                Ok(match (left.exact(), right.exact()) {
                    (Some(a), Some(b)) => number(comparison.holds(a, b).into()),
                    _ => Form::Compare(*comparison, left, right).scalar(),
                })
            }
            _ => fail(expr.span, "expected a comparison, such as `x > 0`"),
        }
    }
}

/// The shape of `len` items, one below the other.
fn stacked(len: usize, item: Shape, span: Span) -> Result<Shape> {
    match item {
        Shape::Scalar => Ok(Shape::Vector(len)),
        Shape::Vector(columns) => Ok(Shape::Matrix(len, columns)),
        Shape::Matrix(..) => fail(span, "an item must be a scalar, or a vector to make a row"),
    }
}
