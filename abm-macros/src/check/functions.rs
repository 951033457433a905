//! Calls: the built-in functions, and the user's own.

use proc_macro2::Span;
use syn::Result;

use super::algebra::{binary, number, power, quotient, unary};
use super::scope::Role;
use super::{Checker, fail};
use crate::ast::{Derivative, Expr, Path};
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
        let Some((name, signature)) = builtins().find(|(builtin, _)| *builtin == name) else {
            if !method {
                return self.outside_call(function, given);
            }
            let hint = did_you_mean(name, builtins().map(|(name, _)| name))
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
        if name == "identity" {
            let size = self.count(&given[0], "a size", ENTRIES.isqrt())?;
            return Ok(Form::Identity.shaped(Shape::Matrix(size, size)));
        }
        let values = given.iter().map(|argument| self.value(argument));
        builtin(name, &values.collect::<Result<Vec<_>>>()?, span)
    }

    fn outside_call(&mut self, path: &Path, given: &[Expr]) -> Result<Term> {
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
        let what = "an argument of your own function";
        let values = given.iter().map(|argument| self.scalar(argument, what));
        let values = values.collect::<Result<Vec<_>>>()?;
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
        let gradient = self.value(&line.value)?;
        self.scope.restore(mark);
        let (given, wanted) = (gradient.shape, Shape::Vector(count));
        if given != wanted && (count, given) != (1, Shape::Scalar) {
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
    let (a, b) = (first.shape, last.shape);
    let needs = |what: &str| {
        let shapes: Vec<_> = values.iter().map(|value| value.shape.to_string()).collect();
        fail(span, format!("`{name}` needs {what}, but has {}", shapes.join(" and ")))
    };
    let pairwise = |operation, left: Term, right: Term| {
        if left.shape != right.shape && ![left.shape, right.shape].contains(&Shape::Scalar) {
            return needs("equal shapes or a scalar");
        }
        binary(operation, left, right, span)
    };
    let dot = || Ok(Form::Total(pairwise(Binary::Multiply, first.clone(), last.clone())?).scalar());
    let norm = || unary(ROOT_OF_SQUARES, dot()?, span);
    match name {
        "recip" => pairwise(Binary::Divide, number(1), first),
        "log" => pairwise(Binary::Divide, unary("ln", first, span)?, unary("ln", last, span)?),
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
        "cross" => match (a, b) {
            (Shape::Vector(3), Shape::Vector(3)) => Ok(Form::Cross(first, last).shaped(a)),
            _ => needs("two vectors of length 3"),
        },
        "norm" | "norm_squared" | "normalize" | "transpose" if a == Shape::Scalar => {
            needs("a vector or a matrix")
        }
        "norm" => norm(),
        "norm_squared" => dot(),
        "normalize" => quotient(first.clone(), norm()?, span),
        "sum" if a == Shape::Scalar => needs("a vector, or a range as in `sum(i in 0..n, x[i])`"),
        "sum" => Ok(Form::Total(first).scalar()),
        "transpose" => Ok(Form::Transpose(first).shaped(match a {
            Shape::Matrix(1, columns) => Shape::Vector(columns),
            _ => Shape::Matrix(a.columns(), a.rows()),
        })),
        "trace" => match a {
            Shape::Matrix(rows, columns) if rows == columns => Ok(Form::Trace(first).scalar()),
            _ => needs("a square matrix"),
        },
        elementary => unary(elementary, first, span),
    }
}
