//! One independent variable, and an equation for each component of the state.

use syn::Result;

use super::algebra::unary;
use super::scope::Role;
use super::{Checker, fail};
use crate::ast::{self, Kind, Line, Operator, text};
use crate::index::{Loop, each_pass};
use crate::model::{Equation, Form, Shape, Variable};
use crate::suggest::did_you_mean;

/// What the lines so far say of a component.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cover {
    Nothing,
    Terms,
    Equation,
}

fn all_equations(lines: &[Line]) -> Vec<&ast::Equation> {
    let each = lines.iter().flat_map(|line| match line {
        Line::Equation(equation) => vec![equation],
        Line::For(_, lines) => all_equations(lines),
        _ => Vec::new(),
    });
    each.collect()
}

/// `x`, `r[1]` or `m[0, 2]`.
fn entry_name(variable: &Variable, entry: usize) -> String {
    let name = text(&variable.name);
    match variable.shape {
        Shape::Scalar => name,
        Shape::Vector(_) => format!("{name}[{entry}]"),
        Shape::Matrix(rows, _) => format!("{name}[{}, {}]", entry % rows, entry / rows),
    }
}

impl Checker<'_> {
    pub fn independent_variable(&mut self) -> Result<()> {
        let equations = all_equations(&self.declaration.lines);
        self.model.time = "t".to_owned();
        if self.declaration.states.is_empty() {
            let message = "a system needs a state: add `state { x }` and `dx/dt = ...;`";
            return fail(self.declaration.name.span(), message);
        }
        let Some(first) = equations.first().map(|equation| &equation.time) else {
            return Ok(());
        };
        self.model.time.clone_from(&first.text);
        if let Some(other) = equations.iter().find(|it| it.time.text != first.text) {
            let (here, before) = (&other.time.text, &first.text);
            let message = format!(
                "a system has one independent variable, and the first equation's is `{before}`; \
                 write `d{before}` in place of `d{here}`"
            );
            return fail(other.time.span, message);
        }
        let time = Form::Time.scalar();
        self.scope.declare_text(first.text.clone(), first.span, Role::Time, time)
    }

    /// An equation, a `for`, or a `let` inside a `for`.
    pub fn equations(&mut self, line: &Line) -> Result<()> {
        let mark = self.scope.mark();
        match line {
            Line::Let(binding) => return self.bind(binding, Role::Let).map(drop),
            Line::Equation(equation) => self.equation(equation)?,
            Line::For(range, lines) => {
                self.enter(range)?;
                lines.iter().try_for_each(|line| self.equations(line))?;
            }
            _ => {}
        }
        self.scope.restore(mark);
        Ok(())
    }

    fn state_of(&self, equation: &ast::Equation) -> Result<usize> {
        let name = &equation.variable.text;
        let states: Vec<_> = self.model.states.iter().map(|it| text(&it.name)).collect();
        if let Some(state) = states.iter().position(|state| state == name) {
            return Ok(state);
        }
        let message = match self.scope.get(name) {
            Some((role, _)) => {
                format!("`{name}` is {}, and only a variable in `state` has an equation", role.description())
            }
            None => format!(
                "`{name}` is not a state variable; {}",
                did_you_mean(name, states.iter().map(String::as_str))
                    .unwrap_or_else(|| "add it to `state`".to_owned())
            ),
        };
        fail(equation.variable.span, message)
    }

    fn equation(&mut self, equation: &ast::Equation) -> Result<()> {
        let state = self.state_of(equation)?;
        let whole = self.model.states[state].shape;
        // A new name as an index runs over the whole of its dimension.
        for (index, len) in equation.indices.iter().zip(whole.sizes()) {
            if let Kind::Name(name) = &index.kind
                && self.scope.get(&text(name)).is_none()
            {
                self.scope.enter(name, Loop::over(self.scope.loops.len(), len))?;
            }
        }
        let (indices, shape) = self.indices(whole, &equation.indices)?;
        let value = self.value(&equation.value)?;
        if value.shape != shape && !value.is_zero() {
            let (name, given) = (&equation.variable.text, value.shape);
            let part = if indices.is_empty() { "" } else { "this part of " };
            let message = format!("{part}`{name}` is {shape}, but the right-hand side is {given}");
            return fail(equation.variable.span, message);
        }
        let value = match equation.term {
            Some(Operator::Subtract) => unary("neg", value, equation.value.span)?,
            _ => value,
        };
        let (loops, adds) = (self.scope.loops.clone(), equation.term.is_some());
        let checked = Equation { loops, state, indices, shape, value, adds };
        self.cover(&checked, equation)?;
        self.model.equations.push(checked);
        Ok(())
    }

    fn cover(&mut self, equation: &Equation, source: &ast::Equation) -> Result<()> {
        let variable = &self.model.states[equation.state];
        let (rows, columns) = (variable.shape.rows(), variable.shape.columns());
        each_pass(&equation.loops, |counters| {
            let along = |axis: usize, len: usize| match equation.indices.get(axis) {
                Some(index) => index.evaluate(counters) as usize..index.evaluate(counters) as usize + 1,
                None => 0..len,
            };
            for column in along(1, columns) {
                for entry in along(0, rows).map(|row| row + rows * column) {
                    let covered = &mut self.covered[variable.offset + entry];
                    if equation.adds {
                        *covered = Cover::Terms.max(*covered);
                    } else if std::mem::replace(covered, Cover::Equation) == Cover::Equation {
                        let name = entry_name(variable, entry);
                        let fix = match equation.loops.is_empty() {
                            true => "remove one, or add a term with `+=`",
                            false => "narrow the range, or add a term with `+=`",
                        };
                        return fail(source.variable.span, format!("`{name}` has two equations; {fix}"));
                    }
                }
            }
            Ok(())
        })
    }

    pub fn every_component_has_an_equation(&self) -> Result<()> {
        for variable in &self.model.states {
            let covered = &self.covered[variable.offset..][..variable.shape.len()];
            if let Some(entry) = covered.iter().position(|covered| *covered == Cover::Nothing) {
                let name = match covered.iter().any(|covered| *covered != Cover::Nothing) {
                    true => entry_name(variable, entry),
                    false => text(&variable.name),
                };
                let time = &self.model.time;
                let message = format!("`{name}` has no equation; add `d{name}/d{time} = ...;`");
                return fail(variable.name.span(), message);
            }
        }
        Ok(())
    }
}
