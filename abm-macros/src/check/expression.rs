//! Resolves the names in an expression and works out its shape.

use proc_macro2::Span;
use syn::Result;

use super::algebra::{self, choice, number};
use super::scope::Role;
use super::{Checker, fail};
use crate::ast::{Expr, Kind, Operator, Range};
use crate::index::{Index, Loop};
use crate::limits::{DEPENDENCY_CHAIN, ENTRIES, RANGE_END};
use crate::model::{Form, Shape, Term};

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
        if term.shape.len().constant().is_some_and(|len| len > ENTRIES as i64) {
            let message = format!("this is {}, and the limit is {ENTRIES} entries", term.shape);
            return fail(expr.span, message);
        }
        Ok(term)
    }

    /// A value that is sure to be worked out, so that an undefined constant in it is a mistake.
    pub fn reached_value(&mut self, expr: &Expr) -> Result<Term> {
        let term = self.value(expr)?;
        self.defined(term)
    }

    pub fn defined(&self, term: Term) -> Result<Term> {
        match &term.undefined {
            Some(error) if !self.scope.is_dead() => Err(error.clone()),
            _ => Ok(term),
        }
    }

    fn unlimited_value(&mut self, expr: &Expr) -> Result<Term> {
        let span = expr.span;
        match &expr.kind {
            Kind::Number(value, _) => Ok(Form::Exact(value.clone()).scalar()),
            Kind::Name(name) => self.name(name),
            Kind::Negate(operand) => Ok(algebra::unary("neg", self.value(operand)?, span)),
            Kind::Path(path) => Ok(self.rust_constant(path)),
            Kind::Partial(parts) => self.partial(parts),
            Kind::Slice { .. } | Kind::Axis(_) => fail(span, "expected a number"),
            Kind::Binary(Operator::Remainder, left, right) => self.remainder(left, right, span),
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
        scalar(&value, expr, what).map(|()| value)
    }

    fn list(&mut self, items: &[Expr]) -> Result<Term> {
        let mut values: Vec<Term> = Vec::new();
        for item in items {
            let value = self.value(item)?;
            if let Some(first) = values.first().filter(|first| first.shape != value.shape) {
                let (this, first) = (&value.shape, &first.shape);
                let message = format!("this item is {this}, but the first is {first}; they must match");
                return fail(item.span, message);
            }
            values.push(value);
        }
        let shape = stacked(values.len().into(), &values[0].shape, items[0].span)?;
        Ok(Form::List(values).shaped(shape))
    }

    /// Checks a range and brings its variable into scope.
    pub fn enter(&mut self, range: &Range) -> Result<Loop> {
        let mut end_of = |expr: &Expr| {
            let index = self.integer(expr, "the end of a range")?;
            let (least, most) = index.bounds();
            if !index.is_sized() && (least < -RANGE_END || most > RANGE_END) {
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
        let len = self.length(checked.end.plus(-1, &checked.start), "a vector", range.end.span)?;
        let value = self.value(item)?;
        let shape = stacked(len, &value.shape, item.span)?;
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
        let shape = term.shape.clone();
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
            let (first, second) = (&first.shape, &second.shape);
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

pub fn scalar(value: &Term, source: &Expr, what: &str) -> Result<()> {
    match &value.shape {
        Shape::Scalar => Ok(()),
        shape => fail(
            source.span,
            format!("{what} must be a scalar, but this is {shape}; take an entry or its `norm`"),
        ),
    }
}

/// The shape of `len` items, one below the other.
fn stacked(len: Index, item: &Shape, span: Span) -> Result<Shape> {
    match item {
        Shape::Scalar => Ok(Shape::Vector(len)),
        Shape::Vector(columns) => Ok(Shape::Matrix(len, columns.clone())),
        Shape::Matrix(..) => fail(span, "an item must be a scalar, or a vector to make a row"),
    }
}
