//! Whole numbers in a declaration: lengths, indices and slices.

use proc_macro2::Span;
use syn::Result;

use super::algebra::{number, whole};
use super::names::hint_for_rust_constant;
use super::{Checker, fail};
use crate::ast::{AXES, Expr, Kind};
use crate::index::Index;
use crate::model::{Form, Requirement, Shape, Subscript, Term};
use crate::print;

impl Checker<'_> {
    pub fn integer(&mut self, expr: &Expr, what: &str) -> Result<Index> {
        let value = self.value(expr)?;
        if let Some(index) = value.integer().filter(Index::is_modest) {
            return Ok(index);
        }
        if self.defined(value.clone())?.undefined.is_some() {
            return Ok(Index::default());
        }
        let message = format!(
            "{what} must be a whole number below 2^31, built from literals, `const`s, sizes \
             and the variables of ranges with `+`, `-`, `*` and `%`{}",
            hint_for_rust_constant(&value)
        );
        fail(expr.span, message)
    }

    /// A length that is written out: a constant up to `most`, or made of sizes.
    pub fn dimension(&mut self, expr: &Expr, most: usize) -> Result<Index> {
        match self.value(expr)?.integer().filter(|len| len.is_sized() && len.is_modest()) {
            Some(len) => self.length(len, "a vector", expr.span),
            None => self.count(expr, "a size", most).map(Index::from),
        }
    }

    /// Makes sure that `len` has no counter and is at least 1.
    pub fn length(&mut self, len: Index, what: &str, span: Span) -> Result<Index> {
        if len.levels() == 0 && self.positive(&len, &format!("the length of {what}")) {
            return Ok(len);
        }
        if len.levels() == 0 && self.scope.is_dead() {
            return Ok(1_i64.into());
        }
        fail(span, format!("{what} needs a fixed length of at least 1"))
    }

    /// False if `value` is known not to be positive. What the sizes decide is left for the run.
    fn positive(&mut self, value: &Index, what: &str) -> bool {
        if value.bounds().0 <= 0 && value.is_sized() {
            self.model.requirements.push(Requirement::Positive(value.clone(), format!("{what}, `{value}`,")));
        }
        (value.is_sized() && !self.constant) || value.evaluate(&[]) > 0
    }

    pub fn remainder(&mut self, left: &Expr, right: &Expr, span: Span) -> Result<Term> {
        let (left, right) = (self.value(left)?.integer(), self.value(right)?.integer());
        if let (Some(index), Some(modulus)) = (left, right.filter(|modulus| modulus.levels() == 0)) {
            if self.positive(&modulus, "the right side of a `%`") {
                if index.remainder(&modulus).is_modest() {
                    return Ok(whole(index.remainder(&modulus)));
                }
            } else if self.scope.is_dead() {
                return Ok(number(0));
            }
        }
        let message = "`%` takes an index and a positive whole constant or size; \
             for real numbers write `x - p * floor(x / p)`";
        fail(span, message)
    }

    fn in_range(&mut self, index: &Index, len: &Index, text: &dyn Fn() -> String, span: Span) -> Result<()> {
        if index.surely_below(len) {
            return Ok(());
        }
        // Defaults are worked out for the default sizes alone.
        match self.scope.requirement(index, len, &text()).filter(|_| !self.constant) {
            Some(requirement) => self.model.requirements.push(requirement),
            None => self.scope.check_index(index, len, span)?,
        }
        Ok(())
    }

    /// The checked indices of what is called `name`, and the shape that they leave.
    pub fn subscripts(
        &mut self,
        name: &str,
        shape: &Shape,
        indices: &[Expr],
    ) -> Result<(Vec<Subscript>, Shape)> {
        let sizes = shape.sizes();
        if let Some(extra) = indices.get(sizes.len()) {
            let takes = ["no index", "one index", "at most two indices"][sizes.len()];
            return fail(extra.span, format!("{shape} takes {takes}"));
        }
        let text = || format!("{name}{}", print::indices(indices));
        let (mut subscripts, mut left) = (Vec::new(), Vec::new());
        for (place, (expr, len)) in indices.iter().zip(&sizes).enumerate() {
            let subscript = match &expr.kind {
                Kind::Slice { start, end, inclusive } => {
                    let mut bound = |end: &Option<Box<Expr>>, open: Index| match end {
                        Some(end) => self.integer(end, "the end of a slice").map(|index| (index, end.span)),
                        None => Ok((open, expr.span)),
                    };
                    let (start, end) = (bound(start, Index::default())?, bound(end, len.clone())?);
                    let last = end.0.shifted(i64::from(*inclusive) - 1);
                    let count = self.length(last.plus(-1, &start.0).shifted(1), "a slice", expr.span)?;
                    self.in_range(&start.0, len, &text, start.1)?;
                    self.in_range(&last, len, &text, end.1)?;
                    left.push(count.clone());
                    Subscript { start: start.0, len: Some(count) }
                }
                &Kind::Axis(axis) => {
                    let short = len.constant().is_some_and(|len| len <= axis as i64);
                    if short || place + 1 != sizes.len() || !left.is_empty() {
                        let (letter, shape) = (AXES[axis], Shape::from_sizes(&sizes[place..]));
                        let message = format!(
                            "`.{letter}` is entry {axis} of a vector, but this is {shape}; use an index"
                        );
                        return fail(expr.span, message);
                    }
                    self.in_range(&axis.into(), len, &text, expr.span)?;
                    Subscript { start: axis.into(), len: None }
                }
                _ => {
                    let start = self.integer(expr, "an index")?;
                    self.in_range(&start, len, &text, expr.span)?;
                    Subscript { start, len: None }
                }
            };
            subscripts.push(subscript);
        }
        left.extend_from_slice(&sizes[indices.len()..]);
        Ok((subscripts, Shape::from_sizes(&left)))
    }

    pub fn pick(&mut self, base: &Expr, indices: &[Expr]) -> Result<Term> {
        let whole = self.value(base)?;
        self.part(&base.name().unwrap_or_else(|| "(..)".to_owned()), whole, indices)
    }

    pub fn part(&mut self, name: &str, whole: Term, indices: &[Expr]) -> Result<Term> {
        if indices.is_empty() {
            return Ok(whole);
        }
        let (subscripts, shape) = self.subscripts(name, &whole.shape, indices)?;
        Ok(Form::Pick(whole, subscripts).shaped(shape))
    }
}
