//! The operators: which shapes they take, and what they give for constants.

use proc_macro2::Span;
use syn::Result;

use super::fail;
use crate::ast::Operator;
use crate::exact;
use crate::index::Index;
use crate::model::{Binary, Form, Shape, Term};

pub fn number(value: i64) -> Term {
    Form::Exact(exact::integer(value)).scalar()
}

fn whole(index: Index) -> Term {
    match index.constant() {
        Some(value) => number(value),
        None => Form::Integer(index).scalar(),
    }
}

pub fn unary(function: &'static str, operand: Term, span: Span) -> Result<Term> {
    if let Some(value) = operand.exact() {
        match exact::unary(function, value) {
            Ok(Some(folded)) => return Ok(Form::Exact(folded).scalar()),
            Ok(None) => {}
            Err(message) => return fail(span, message),
        }
    }
    if let ("neg", Form::Integer(index)) = (function, &operand.form) {
        return Ok(whole(Index::default().plus(-1, index)));
    }
    let shape = operand.shape;
    Ok(Form::Unary(function, operand).shaped(shape))
}

/// Entry by entry. The caller has checked that the shapes agree, or that one is a scalar.
pub fn binary(operation: Binary, left: Term, right: Term, span: Span) -> Result<Term> {
    if operation == Binary::Divide && right.is_zero() {
        return fail(span, exact::DIVISION_BY_ZERO);
    }
    if let (Some(a), Some(b)) = (left.exact(), right.exact()) {
        match exact::binary(operation, a, b) {
            Ok(Some(folded)) => return Ok(Form::Exact(folded).scalar()),
            Ok(None) => {}
            Err(message) => return fail(span, message),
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
            return Ok(whole(index));
        }
    }
    let shape = match left.shape {
        Shape::Scalar => right.shape,
        shape => shape,
    };
    Ok(Form::Binary(operation, left, right).shaped(shape))
}

pub fn arithmetic(operator: Operator, left: Term, right: Term, span: Span) -> Result<Term> {
    let (a, b) = (left.shape, right.shape);
    match operator {
        Operator::Add | Operator::Subtract if a != b => {
            let (symbol, hint) = (operator.symbol(), "both sides need the same shape");
            fail(span, format!("`{symbol}` has {a} on its left and {b} on its right; {hint}"))
        }
        Operator::Add => binary(Binary::Add, left, right, span),
        Operator::Subtract => binary(Binary::Subtract, left, right, span),
        Operator::Multiply => product(left, right, span),
        Operator::Divide => quotient(left, right, span),
        Operator::Remainder => remainder(&left, &right, span),
        _ => power(left, right, span),
    }
}

fn product(left: Term, right: Term, span: Span) -> Result<Term> {
    let shape = match (left.shape, right.shape) {
        (Shape::Scalar, _) | (_, Shape::Scalar) => {
            return binary(Binary::Multiply, left, right, span);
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
        (Shape::Matrix(1, _), Shape::Vector(_)) => Shape::Scalar,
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
    if left.shape == Shape::Scalar || right.exact().is_some() {
        return binary(Binary::Divide, left, right, span);
    }
    // One division serves every entry: `s * v / d` is `(s / d) * v`.
    let (scale, entries) = match &left.form {
        Form::Binary(Binary::Multiply, a, b) if a.shape == Shape::Scalar => (a.clone(), b.clone()),
        Form::Binary(Binary::Multiply, a, b) if b.shape == Shape::Scalar => (b.clone(), a.clone()),
        _ => (number(1), left),
    };
    binary(Binary::Multiply, binary(Binary::Divide, scale, right, span)?, entries, span)
}

fn remainder(left: &Term, right: &Term, span: Span) -> Result<Term> {
    let modulus = right.integer().and_then(|index| index.constant());
    let result = match (left.integer(), modulus) {
        (Some(index), Some(modulus)) if modulus > 0 => Some(index.remainder(modulus)),
        _ => None,
    };
    match result.filter(Index::is_modest) {
        Some(index) => Ok(whole(index)),
        None => fail(
            span,
            "`%` takes an index and a positive whole constant; \
             for real numbers write `x - p * floor(x / p)`",
        ),
    }
}

pub fn power(base: Term, exponent: Term, span: Span) -> Result<Term> {
    if let Some(shape) = [base.shape, exponent.shape].iter().find(|it| **it != Shape::Scalar) {
        let message = format!(
            "a power takes scalars, not {shape}; write `norm(v)^2`, `m * m` or `component_mul(v, v)`"
        );
        return fail(span, message);
    }
    binary(Binary::Power, base, exponent, span)
}

/// `condition` is 1 or 0, and the branches have the same shape or one is zero.
pub fn choice(condition: Term, then: Term, otherwise: Term) -> Term {
    let shape = if then.is_zero() { otherwise.shape } else { then.shape };
    if condition.exact().is_some() {
        let taken = if condition.is_zero() { &otherwise } else { &then };
        if taken.shape == shape {
            return taken.clone();
        }
    }
    Form::If(condition, then, otherwise).shaped(shape)
}
