//! Calls: the built-in functions, and the user's own.

use proc_macro2::Span;
use syn::Result;

use super::algebra::{binary, number, power, quotient, unary};
use super::expression::scalar;
use super::scope::Role;
use super::{Checker, fail};
use crate::ast::{Derivative, Expr, Path, text};
use crate::limits::{ARGUMENTS, ENTRIES};
use crate::model::{Binary, Form, Function, ROOT_OF_SQUARES, Shape, Term};
use crate::suggest::did_you_mean;

/// The functions that `Real` has under the same name.
const ELEMENTARY: [&str; 26] = [
    "abs", "sqrt", "cbrt", "exp", "exp2", "exp_m1", "ln", "ln_1p", "log2", "log10", "sin", "cos", "tan",
    "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "floor", "ceil", "round",
    "signum",
];

/// The other functions, with their arguments.
const SIGNATURES: [(&str, &str); 21] = [
    ("recip", "x"),
    ("log", "x, base"),
    ("pow", "x, exponent"),
    ("powf", "x, exponent"),
    ("powi", "x, exponent"),
    ("atan2", "y, x"),
    ("hypot", "x, y"),
    ("min", "a, b"),
    ("max", "a, b"),
    ("clamp", "x, low, high"),
    ("dot", "a, b"),
    ("cross", "a, b"),
    ("component_mul", "a, b"),
    ("component_div", "a, b"),
    ("norm", "v"),
    ("norm_squared", "v"),
    ("normalize", "v"),
    ("sum", "v"),
    ("transpose", "m"),
    ("trace", "m"),
    ("identity", "n"),
];

/// Built in only where the first argument is a matrix, which leaves the names free for the user.
const LINEAR_ALGEBRA: [(&str, &str); 3] = [("solve", "m, b"), ("inverse", "m"), ("det", "m")];

fn builtins() -> impl Iterator<Item = (&'static str, &'static str)> {
    ELEMENTARY.iter().map(|name| (*name, "x")).chain(SIGNATURES)
}

pub fn is_builtin(name: &str) -> bool {
    builtins().any(|(builtin, _)| builtin == name)
}

fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}

impl Checker<'_> {
    pub fn call(&mut self, function: &Path, given: &[Expr], method: bool) -> Result<Term> {
        let span = function.span;
        let name = match function.text.as_str() {
            "log" if given.len() == 1 => "ln",
            name => name,
        };
        if let Some(table) = self.model.tables.iter().position(|table| text(&table.name) == name && !method) {
            return self.lookup(table, function, given);
        }
        if name == "identity" && given.len() == 1 {
            let size = self.dimension(&given[0], ENTRIES.isqrt())?;
            return Ok(Form::Identity.shaped(Shape::Matrix(size.clone(), size)));
        }
        let values = given.iter().map(|argument| self.value(argument)).collect::<Result<Vec<_>>>()?;
        let on_array = method || values.first().is_some_and(|first| !first.shape.is_scalar());
        let known = || builtins().chain(LINEAR_ALGEBRA.into_iter().filter(|_| on_array));
        let Some((name, signature)) = known().find(|(builtin, _)| *builtin == name) else {
            if !method {
                return self.outside_call(function, given, values);
            }
            let hint = did_you_mean(name, known().map(|(name, _)| name))
                .unwrap_or_else(|| format!("call a function of your own as `{name}(x)`"));
            return fail(span, format!("unknown method `{name}`; {hint}"));
        };
        let names: Vec<_> = signature.split(", ").collect();
        if given.len() != names.len() {
            let receiver = usize::from(method);
            let form = match method {
                true => format!("{}.{name}({})", names[0], names[1..].join(", ")),
                false => format!("{name}({signature})"),
            };
            let (takes, has) = (arguments(names.len() - receiver), given.len() - receiver);
            return fail(span, format!("`{name}` takes {takes}, not {has}: write `{form}`"));
        }
        builtin(name, &values, span)
    }

    fn lookup(&mut self, table: usize, path: &Path, given: &[Expr]) -> Result<Term> {
        let name = &path.text;
        if self.constant {
            return fail(path.span, format!("a constant or default cannot read `{name}`; do so in a `let`"));
        }
        let [argument] = given else {
            return fail(
                path.span,
                format!("a table takes 1 argument, not {}: write `{name}(t)`", given.len()),
            );
        };
        Ok(Form::Lookup(table, self.scalar(argument, "the argument of a table")?).scalar())
    }

    fn outside_call(&mut self, path: &Path, given: &[Expr], values: Vec<Term>) -> Result<Term> {
        let (name, span) = (&path.text, path.span);
        if self.constant {
            let hint = did_you_mean(name, builtins().map(|(name, _)| name))
                .unwrap_or_else(|| "call yours in a `let`".to_owned());
            let message = format!("a constant or default can call only built-in functions; {hint}");
            return fail(span, message);
        }
        if !(1..=ARGUMENTS).contains(&given.len()) {
            let message = format!("a function of your own takes 1 to {ARGUMENTS} scalar arguments");
            return fail(span, message);
        }
        for (value, argument) in values.iter().zip(given) {
            scalar(value, argument, "an argument of your own function")?;
        }
        let functions = &mut self.model.functions;
        if functions.iter().all(|known| known.path.text != *name) {
            functions.push(Function { path: path.clone(), arguments: given.len(), gradient: None });
        }
        Ok(Form::Call(self.called(path, given.len())?, values).scalar())
    }

    /// The number of a function that has been called, with this many arguments.
    fn called(&self, path: &Path, count: usize) -> Result<usize> {
        let (name, functions) = (&path.text, &self.model.functions);
        let Some(id) = functions.iter().position(|known| known.path.text == *name) else {
            let hint = did_you_mean(name, functions.iter().map(|known| known.path.text.as_str()));
            let hint = hint.unwrap_or_else(|| "spell it as in the call, or remove this line".into());
            return fail(path.span, format!("nothing calls `{name}`; {hint}"));
        };
        if functions[id].arguments != count {
            let (here, elsewhere) = (arguments(count), functions[id].arguments);
            return fail(path.span, format!("`{name}` has {here} here, but {elsewhere} elsewhere"));
        }
        Ok(id)
    }

    pub fn derivative(&mut self, line: &Derivative) -> Result<()> {
        let (name, count) = (&line.function.text, line.arguments.len());
        if is_builtin(name) {
            let message = format!("`{name}` is built in and has its derivative; remove this line");
            return fail(line.function.span, message);
        }
        let id = self.called(&line.function, count)?;
        let mark = self.scope.mark();
        for (place, argument) in line.arguments.iter().enumerate() {
            self.scope.declare(argument, Role::Argument, Form::Argument(place).scalar())?;
        }
        let gradient = self.reached_value(&line.value)?;
        self.scope.restore(mark);
        let (given, wanted) = (&gradient.shape, &Shape::Vector(count.into()));
        if given != wanted && (count, given) != (1, &Shape::Scalar) {
            let message = format!(
                "`{name}` has {}, but this is {given}; give one partial derivative for each, \
                 as `[a, b]` if there are several",
                arguments(count)
            );
            return fail(line.value.span, message);
        }
        if self.model.functions[id].gradient.replace(gradient).is_some() {
            let message = format!("`{name}` already has a derivative; remove one");
            return fail(line.function.span, message);
        }
        Ok(())
    }
}

fn builtin(name: &'static str, values: &[Term], span: Span) -> Result<Term> {
    let (first, last) = (values[0].clone(), values[values.len() - 1].clone());
    let (a, b) = (values[0].shape.clone(), values[values.len() - 1].shape.clone());
    let needs = |what: &str| {
        let shapes: Vec<_> = values.iter().map(|value| value.shape.to_string()).collect();
        fail(span, format!("`{name}` needs {what}, but has {}", shapes.join(" and ")))
    };
    let pairwise = |operation, left: Term, right: Term| {
        if left.shape != right.shape && !left.shape.is_scalar() && !right.shape.is_scalar() {
            return needs("equal shapes or a scalar");
        }
        Ok(binary(operation, left, right, span))
    };
    let dot = || Ok(Form::Total(pairwise(Binary::Multiply, first.clone(), last.clone())?).scalar());
    let norm = || dot().map(|squares| unary(ROOT_OF_SQUARES, squares, span));
    match name {
        "recip" => pairwise(Binary::Divide, number(1), first),
        "log" => pairwise(Binary::Divide, unary("ln", first, span), unary("ln", last, span)),
        "powi" if last.exact().is_some_and(|exponent| !exponent.is_integer()) => {
            fail(span, "`powi` needs a whole exponent; use `powf` or `^`")
        }
        "pow" | "powf" | "powi" => power(first, last, span),
        "atan2" => pairwise(Binary::Atan2, first, last),
        "hypot" => pairwise(Binary::Hypot, first, last),
        "min" => pairwise(Binary::Min, first, last),
        "max" => pairwise(Binary::Max, first, last),
        "clamp" => pairwise(Binary::Min, pairwise(Binary::Max, first, values[1].clone())?, last),
        "dot" | "component_mul" | "component_div" if a != b || a == Shape::Scalar => {
            needs("two vectors or matrices of the same shape")
        }
        "dot" => dot(),
        "component_mul" => pairwise(Binary::Multiply, first, last),
        "component_div" => pairwise(Binary::Divide, first, last),
        "cross" if a == b && a == Shape::Vector(3_i64.into()) => Ok(Form::Cross(first, last).shaped(a)),
        "cross" => needs("two vectors of length 3"),
        "norm" | "norm_squared" | "normalize" | "transpose" if a == Shape::Scalar => {
            needs("a vector or a matrix")
        }
        "norm" => norm(),
        "norm_squared" => dot(),
        "normalize" => quotient(first.clone(), norm()?, span),
        "sum" if a == Shape::Scalar => needs("a vector, or a range as in `sum(i in 0..n, x[i])`"),
        "sum" => Ok(Form::Total(first).scalar()),
        "transpose" => Ok(Form::Transpose(first).shaped(match a {
            Shape::Matrix(rows, columns) if rows.constant() == Some(1) => Shape::Vector(columns),
            _ => Shape::Matrix(a.columns(), a.rows()),
        })),
        "trace" | "det" | "inverse" if !a.is_square() => needs("a square matrix"),
        "trace" => Ok(Form::Trace(first).scalar()),
        "det" => Ok(Form::Determinant(first).scalar()),
        "inverse" => Ok(Form::Solve(first, Form::Identity.shaped(a.clone())).shaped(a)),
        "solve" if !a.is_square() || b.is_scalar() || a.rows() != b.rows() => {
            needs("a square matrix, and a vector or matrix with as many rows")
        }
        "solve" => Ok(Form::Solve(first, last).shaped(b)),
        elementary => Ok(unary(elementary, first, span)),
    }
}
