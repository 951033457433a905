//! The operators: which shapes they take, and what they give for constants.

use proc_macro2::Span;
use syn::{Error, Result};

use super::fail;
use crate::ast::Operator;
use crate::exact;
use crate::index::Index;
use crate::model::{Binary, Form, ROOT_OF_SQUARES, Shape, Term};

pub fn number(value: i64) -> Term {
    Form::Exact(exact::integer(value)).scalar()
}

pub fn whole(index: Index) -> Term {
    match index.constant() {
        Some(value) => number(value),
        None => Form::Integer(index).scalar(),
    }
}

pub fn unary(function: &'static str, operand: Term, span: Span) -> Term {
    let shape = operand.shape.clone();
    match operand.exact().map(|value| exact::unary(function, value)) {
        Some(Ok(Some(folded))) => return Form::Exact(folded).scalar(),
        Some(Err(message)) => {
            return Form::Unary(function, operand).undefined(shape, Error::new(span, message));
        }
        _ => {}
    }
    if let ("neg", Form::Integer(index)) = (function, &operand.form) {
        return whole(Index::default().plus(-1, index));
    }
    Form::Unary(function, operand).shaped(shape)
}

/// Entry by entry. The caller has checked that the shapes agree, or that one is a scalar.
pub fn binary(operation: Binary, left: Term, right: Term, span: Span) -> Term {
    let shape = if left.shape.is_scalar() { right.shape.clone() } else { left.shape.clone() };
    let folded = match (left.exact(), right.exact()) {
        _ if operation == Binary::Divide && right.is_zero() => Err(exact::DIVISION_BY_ZERO),
        (Some(a), Some(b)) => exact::binary(operation, a, b),
        _ => Ok(None),
    };
    match folded {
        Ok(Some(folded)) => return Form::Exact(folded).scalar(),
        Ok(None) => {}
        Err(message) => {
            return Form::Binary(operation, left, right).undefined(shape, Error::new(span, message));
        }
    }
    if let (Some(a), Some(b)) = (left.integer(), right.integer()) {
        let result = match operation {
            Binary::Add => Some(a.plus(1, &b)),
            Binary::Subtract => Some(a.plus(-1, &b)),
            Binary::Multiply => Some(a.times(&b)),
            _ => None,
        };
        if let Some(index) = result.filter(Index::is_modest) {
            return whole(index);
        }
    }
    Form::Binary(operation, left, right).shaped(shape)
}

/// Any operator on numbers but `%`.
pub fn arithmetic(operator: Operator, left: Term, right: Term, span: Span) -> Result<Term> {
    let (a, b) = (&left.shape, &right.shape);
    match operator {
        Operator::Add | Operator::Subtract if a != b => {
            let (symbol, hint) = (operator.symbol(), "both sides need the same shape");
            fail(span, format!("`{symbol}` has {a} on its left and {b} on its right; {hint}"))
        }
        Operator::Add => Ok(binary(Binary::Add, left, right, span)),
        Operator::Subtract => Ok(binary(Binary::Subtract, left, right, span)),
        Operator::Multiply => product(left, right, span),
        Operator::Divide => quotient(left, right, span),
        _ => power(left, right, span),
    }
}

fn product(left: Term, right: Term, span: Span) -> Result<Term> {
    let shape = match (&left.shape, &right.shape) {
        (Shape::Scalar, _) | (_, Shape::Scalar) => {
            return Ok(binary(Binary::Multiply, left, right, span));
        }
        (Shape::Vector(_), Shape::Vector(_)) => {
            let message = "`*` between two vectors is ambiguous; \
                 write `dot(a, b)`, `cross(a, b)` or `component_mul(a, b)`";
            return fail(span, message);
        }
        (a, b) if a.columns() != b.rows() => {
            let (columns, rows) = (a.columns(), b.rows());
            let message = format!(
                "cannot multiply {a} by {b}: the columns on the left ({columns}) must match \
                 the rows on the right ({rows}); is a `transpose` missing?"
            );
            return fail(span, message);
        }
        (Shape::Matrix(rows, _), Shape::Vector(_)) if rows.constant() == Some(1) => Shape::Scalar,
        (a, Shape::Vector(_)) => Shape::Vector(a.rows()),
        (a, b) => Shape::Matrix(a.rows(), b.columns()),
    };
    Ok(Form::MatrixProduct(left, right).shaped(shape))
}

pub fn quotient(left: Term, right: Term, span: Span) -> Result<Term> {
    if right.shape != Shape::Scalar {
        let message =
            format!("cannot divide by {}; divide by its `norm`, or use `component_div(a, b)`", right.shape);
        return fail(span, message);
    }
    if left.shape.is_scalar() || !is_power(&right) {
        return Ok(binary(Binary::Divide, left, right, span));
    }
    // One division serves every entry: `s * v / d^3` is `(s / d^3) * v`. That is only another order
    // for the roundings of the power, whereas `v / norm(v)` must give exactly 1 along an axis.
    let (scale, entries) = match &left.form {
        Form::Binary(Binary::Multiply, a, b) if a.shape.is_scalar() => (a.clone(), b.clone()),
        Form::Binary(Binary::Multiply, a, b) if b.shape.is_scalar() => (b.clone(), a.clone()),
        _ => (number(1), left),
    };
    Ok(binary(Binary::Multiply, binary(Binary::Divide, scale, right, span), entries, span))
}

/// Whether it is a power of a norm, or one with a root in it.
fn is_power(term: &Term) -> bool {
    match &unshared(term).form {
        Form::Binary(Binary::Power, base, exponent) => {
            matches!(unshared(base).form, Form::Unary(ROOT_OF_SQUARES | "sqrt", _))
                || exponent.exact().is_some_and(|exponent| !exponent.is_integer())
        }
        _ => false,
    }
}

fn unshared(mut term: &Term) -> &Term {
    while let Form::Shared(inner, _) = &term.form {
        term = inner;
    }
    term
}

pub fn power(base: Term, exponent: Term, span: Span) -> Result<Term> {
    if let Some(shape) = [&base.shape, &exponent.shape].into_iter().find(|it| !it.is_scalar()) {
        let message = format!(
            "a power takes scalars, not {shape}; write `norm(v)^2`, `m * m` or `component_mul(v, v)`"
        );
        return fail(span, message);
    }
    Ok(binary(Binary::Power, base, exponent, span))
}

/// `condition` is 1 or 0, and the branches have the same shape or one is zero.
pub fn choice(condition: Term, then: Term, otherwise: Term) -> Term {
    let shape = if then.is_zero() { otherwise.shape.clone() } else { then.shape.clone() };
    if condition.exact().is_some() {
        let taken = if condition.is_zero() { &otherwise } else { &then };
        if taken.shape == shape {
            return taken.clone();
        }
    }
    Form::If(condition, then, otherwise).shaped(shape)
}
