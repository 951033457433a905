//! The names, ranges and conditions around an expression.

use std::collections::HashMap;

use proc_macro2::{Ident, Span};
use syn::Result;

use super::fail;
use crate::ast::text;
use crate::index::{Index, Loop, each_pass};
use crate::limits::{ITERATIONS, RANGE_NESTING};
use crate::model::{Condition, Form, Requirement, Term};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Constant,
    Size,
    Parameter,
    Table,
    State,
    Time,
    Let,
    Output,
    Counter,
    Argument,
}

impl Role {
    pub fn description(self) -> &'static str {
        match self {
            Self::Constant => "a constant",
            Self::Parameter => "a parameter",
            Self::Size => "a size",
            Self::Table => "a table",
            Self::State => "a state variable",
            Self::Time => "the independent variable",
            Self::Let => "a `let`",
            Self::Output => "an output",
            Self::Counter => "the variable of a range",
            Self::Argument => "an argument",
        }
    }
}

#[derive(Default)]
pub struct Scope {
    /// In order of declaration.
    names: Vec<String>,
    /// Each name's meanings, the innermost last.
    meanings: HashMap<String, Vec<(Role, Term)>>,
    pub loops: Vec<Loop>,
    counters: Vec<String>,
    /// Conditions, each with the outcome that leads here.
    guards: Vec<(Term, bool)>,
}

#[derive(Clone, Copy)]
pub struct Mark {
    names: usize,
    loops: usize,
    guards: usize,
}

impl Scope {
    pub fn mark(&self) -> Mark {
        Mark { names: self.names.len(), loops: self.loops.len(), guards: self.guards.len() }
    }

    pub fn restore(&mut self, mark: Mark) {
        for name in self.names.drain(mark.names..) {
            self.meanings.entry(name).or_default().pop();
        }
        self.loops.truncate(mark.loops);
        self.counters.truncate(mark.loops);
        self.guards.truncate(mark.guards);
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    pub fn get(&self, name: &str) -> Option<&(Role, Term)> {
        self.meanings.get(name)?.last()
    }

    pub fn declare(&mut self, name: &Ident, role: Role, value: Term) -> Result<()> {
        self.declare_text(text(name), name.span(), role, value)
    }

    /// Only the arguments on a `derivative` line may hide another name.
    pub fn declare_text(&mut self, name: String, span: Span, role: Role, value: Term) -> Result<()> {
        if let Some((taken, _)) = self.get(&name)
            && (role != Role::Argument || *taken == Role::Argument)
        {
            let (taken, role) = (taken.description(), role.description());
            return fail(span, format!("`{name}` is already {taken}, and here it is {role}; rename one"));
        }
        self.meanings.entry(name.clone()).or_default().push((role, value));
        self.names.push(name);
        Ok(())
    }

    pub fn enter(&mut self, variable: &Ident, range: Loop) -> Result<()> {
        if self.loops.len() == RANGE_NESTING {
            let message = format!("at most {RANGE_NESTING} ranges can lie inside one another");
            return fail(variable.span(), message);
        }
        self.declare(variable, Role::Counter, Form::Integer(range.counter()).scalar())?;
        self.loops.push(range);
        self.counters.push(text(variable));
        let passes =
            self.loops.iter().filter(|range| !range.is_sized()).map(|range| range.most_passes().max(1));
        let passes = passes.fold(1, i64::saturating_mul);
        if passes > ITERATIONS {
            let message = format!(
                "this range, with any around it, makes {passes} passes, and the limit is {ITERATIONS}"
            );
            return fail(variable.span(), message);
        }
        Ok(())
    }

    pub fn assume(&mut self, condition: &Term, outcome: bool) {
        self.guards.push((condition.clone(), outcome));
    }

    /// For which counters and sizes the conditions around the expression can lead to it.
    fn reached(&self) -> Condition {
        let each = self.guards.iter().map(|(condition, outcome)| possible(condition, *outcome));
        each.fold(Condition::Constant(true), Condition::and)
    }

    /// Whether a constant condition or an empty range rules the expression out.
    pub fn is_dead(&self) -> bool {
        let fails = |(condition, outcome): &(Term, bool)| {
            condition.exact().is_some() && condition.is_zero() == *outcome
        };
        self.guards.iter().any(fails) || self.loops.iter().any(|range| range.most_passes() == 0)
    }

    /// What makes `index` lie in `0..len` on every pass that reaches it, if only the sizes can tell.
    pub fn requirement(&self, index: &Index, len: &Index, text: &str) -> Option<Requirement> {
        let reached = self.reached();
        let sized =
            index.is_sized() || len.is_sized() || reached.is_sized() || self.loops.iter().any(Loop::is_sized);
        sized.then(|| Requirement::InRange {
            loops: self.loops.clone(),
            counters: self.counters.clone(),
            reached,
            index: index.clone(),
            len: len.clone(),
            text: text.to_owned(),
        })
    }

    /// Fails unless `index` lies in `0..len` on every pass that reaches it, at the default sizes.
    pub fn check_index(&self, index: &Index, len: &Index, span: Span) -> Result<()> {
        let (reached, len) = (self.reached(), len.evaluate(&[]));
        each_pass(&self.loops, |counters| {
            let value = index.evaluate(counters);
            if (0..len).contains(&value) || !reached.holds(counters) {
                return Ok(());
            }
            let last = len - 1;
            let involved = (self.counters.iter().zip(counters).enumerate())
                .filter(|(level, _)| index.levels() >> level & 1 == 1)
                .map(|(_, (name, value))| format!("{name} = {value}"));
            let message = match involved.collect::<Vec<_>>().join(", ").as_str() {
                "" => format!("index {value} is out of range: indices here run from 0 to {last}"),
                when => format!(
                    "this index is {value} when {when}, but indices here run from 0 to {last}; \
                     narrow the range, guard it with `if`, or wrap it with `% {len}`"
                ),
            };
            fail(span, message)
        })
    }
}

/// Where `condition` can have this outcome. A comparison of real numbers can have either.
fn possible(condition: &Term, outcome: bool) -> Condition {
    match &condition.form {
        Form::Exact(_) => Condition::Constant(condition.is_zero() != outcome),
        Form::Compare(comparison, left, right) => match (left.integer(), right.integer()) {
            (Some(left), Some(right)) => Condition::Compare(*comparison, left, right, outcome),
            _ => Condition::Constant(true),
        },
        Form::If(first, then, otherwise) => {
            let by = |taken: bool, branch: &Term| match possible(branch, outcome) {
                never @ Condition::Constant(false) => never,
                rest => possible(first, taken).and(rest),
            };
            by(true, then).or(by(false, otherwise))
        }
        _ => Condition::Constant(true),
    }
}

impl Condition {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant(true), only) | (only, Self::Constant(true)) => only,
            (a, b) => Self::Both([a, b].into()),
        }
    }

    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant(false), only) | (only, Self::Constant(false)) => only,
            (Self::Constant(true), _) | (_, Self::Constant(true)) => Self::Constant(true),
            (a, b) => Self::Either([a, b].into()),
        }
    }

    fn holds(&self, counters: &[i64]) -> bool {
        match self {
            Self::Constant(value) => *value,
            Self::Compare(comparison, a, b, outcome) => {
                comparison.holds(&a.evaluate(counters), &b.evaluate(counters)) == *outcome
            }
            Self::Both(parts) => parts.iter().all(|part| part.holds(counters)),
            Self::Either(parts) => parts.iter().any(|part| part.holds(counters)),
        }
    }

    fn is_sized(&self) -> bool {
        match self {
            Self::Constant(_) => false,
            Self::Compare(_, a, b, _) => a.is_sized() || b.is_sized(),
            Self::Both(parts) | Self::Either(parts) => parts.iter().any(Self::is_sized),
        }
    }
}
