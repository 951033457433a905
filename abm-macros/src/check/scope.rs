//! The names, ranges and conditions around an expression.

use std::collections::HashMap;

use proc_macro2::{Ident, Span};
use syn::Result;

use super::fail;
use crate::ast::text;
use crate::index::{Index, Loop, each_pass};
use crate::limits::{ITERATIONS, RANGE_NESTING};
use crate::model::{Form, Term};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Constant,
    Parameter,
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
        let passes = self.loops.iter().map(|range| range.most_passes().max(1));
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

    /// Whether the conditions around the expression can lead to it with these counters.
    fn reached(&self, counters: &[i64]) -> bool {
        let allows = |(condition, outcome): &(Term, bool)| truth(condition, counters) != Some(!outcome);
        self.guards.iter().all(allows)
    }

    /// Whether a constant condition or an empty range rules the expression out.
    pub fn is_dead(&self) -> bool {
        let fails = |(condition, outcome): &(Term, bool)| {
            condition.exact().is_some() && condition.is_zero() == *outcome
        };
        self.guards.iter().any(fails) || self.loops.iter().any(|range| range.most_passes() == 0)
    }

    /// Fails unless `index` lies in `0..len` on every pass that reaches it.
    pub fn check_index(&self, index: &Index, len: usize, span: Span) -> Result<()> {
        if index.surely_below(len) {
            return Ok(());
        }
        each_pass(&self.loops, |counters| {
            let value = index.evaluate(counters);
            if (0..len as i64).contains(&value) || !self.reached(counters) {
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

/// `None` where the outcome depends on more than the counters.
fn truth(condition: &Term, counters: &[i64]) -> Option<bool> {
    match &condition.form {
        Form::Exact(_) => Some(!condition.is_zero()),
        Form::Compare(comparison, left, right) => {
            let (left, right) = (left.integer()?, right.integer()?);
            Some(comparison.holds(&left.evaluate(counters), &right.evaluate(counters)))
        }
        Form::If(first, then, otherwise) => match truth(first, counters) {
            Some(true) => truth(then, counters),
            Some(false) => truth(otherwise, counters),
            None => truth(then, counters).filter(|it| Some(*it) == truth(otherwise, counters)),
        },
        _ => None,
    }
}
