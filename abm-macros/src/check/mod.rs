//! From a [`Declaration`] to a [`Model`], or to the first mistake in it.

mod algebra;
mod equations;
mod expression;
mod functions;
mod scope;

use proc_macro2::Span;
use syn::{Error, Result};

use crate::ast::{Binding, Declaration, Expr, Field, Line, Trigger, text};
use crate::limits::{ENTRIES, ORDER};
use crate::model::{Event, Form, Model, Shape, Term, Variable, entries};
use equations::Cover;
use scope::{Role, Scope};

pub use functions::is_builtin;

struct Checker<'a> {
    declaration: &'a Declaration,
    model: Model,
    scope: Scope,
    /// Whether the expression at hand is worked out before there is a state.
    constant: bool,
    /// One for each component of the state.
    covered: Vec<Cover>,
    first_error: Option<Error>,
}

/// After a mistake the model still has every variable, so that a stub can be built.
pub fn model(declaration: &Declaration) -> (Model, Option<Error>) {
    let mut checker = Checker {
        declaration,
        model: Model::default(),
        scope: Scope::default(),
        constant: true,
        covered: Vec::new(),
        first_error: None,
    };
    checker.declarations();
    checker.constant = false;
    checker.lines();
    (checker.model, checker.first_error)
}

fn fail<T>(span: Span, message: impl std::fmt::Display) -> Result<T> {
    Err(Error::new(span, message))
}

impl Checker<'_> {
    /// Runs one line's check, and leaves the scope fit for the next line if it fails.
    fn attempt<T>(&mut self, check: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        let mark = self.scope.mark();
        let outcome = check(self).map_err(|error| {
            self.scope.restore(mark);
            self.first_error.get_or_insert(error);
        });
        outcome.ok()
    }

    fn declarations(&mut self) {
        let declaration = self.declaration;
        for constant in &declaration.constants {
            self.attempt(|this| this.bind(constant, Role::Constant));
        }
        if let Some(order) = &declaration.order {
            self.model.order = self.attempt(|this| this.count(order, "the order", ORDER));
        }
        for field in &declaration.parameters {
            self.parameter(field);
        }
        for field in &declaration.states {
            self.state(field);
        }
        self.covered = vec![Cover::Nothing; entries(&self.model.states)];
        self.attempt(Self::independent_variable);
    }

    fn lines(&mut self) {
        let lines = &self.declaration.lines;
        // Values first, so that an equation may stand above the `let` it uses.
        for line in lines {
            match line {
                Line::Let(binding) => drop(self.attempt(|this| this.bind(binding, Role::Let))),
                Line::Output(attributes, binding) => self.output(attributes, binding),
                _ => {}
            }
        }
        for line in lines {
            self.attempt(|this| match line {
                Line::Equation(_) | Line::For(..) => this.equations(line),
                Line::Event(binding, trigger) => this.event(binding, *trigger),
                _ => Ok(()),
            });
        }
        for line in lines {
            if let Line::Derivative(derivative) = line {
                self.attempt(|this| this.derivative(derivative));
            }
        }
        self.attempt(|this| this.every_component_has_an_equation());
    }

    fn bind(&mut self, binding: &Binding, role: Role) -> Result<Term> {
        let mut value = self.value(&binding.value)?;
        if value.height > 0 {
            value = Form::Shared(value.clone(), self.scope.loops.len()).shaped(value.shape);
        }
        self.scope.declare(&binding.name, role, value.clone())?;
        Ok(value)
    }

    /// A constant whole number from 1 to `most`.
    fn count(&mut self, expr: &Expr, what: &str, most: usize) -> Result<usize> {
        let value = self.value(expr)?;
        match value.integer().and_then(|index| index.constant()) {
            Some(count) if (1..=most as i64).contains(&count) => Ok(count as usize),
            _ => {
                let given = value.exact().map(|value| format!(", not {value}"));
                let given = given.unwrap_or_default();
                let message = format!("{what} must be a constant whole number from 1 to {most}{given}");
                fail(expr.span, message)
            }
        }
    }

    fn shape(&mut self, field: &Field) -> Result<Shape> {
        if let Some(third) = field.sizes.get(2) {
            return fail(third.span, "a shape has one size for a vector, or two for a matrix");
        }
        let sizes = field.sizes.iter().map(|size| self.count(size, "a size", ENTRIES));
        Ok(Shape::from_sizes(&sizes.collect::<Result<Vec<_>>>()?))
    }

    /// Declares a field's name. Gives nothing if it is taken, or if its list would be too long.
    fn variable(&mut self, field: &Field, role: Role, shape: Shape) -> Option<Variable> {
        let (list, form): (_, fn(usize) -> Form) = match role {
            Role::State => (&self.model.states, Form::State),
            _ => (&self.model.parameters, Form::Parameter),
        };
        let (offset, term) = (entries(list), form(list.len()).shaped(shape));
        self.attempt(|this| {
            let total = offset + shape.len();
            if total > ENTRIES {
                let message = format!(
                    "this makes {total} numbers, and the limit is {ENTRIES}; \
                     give a larger system to `Solver::from_fn` with a `DVector`"
                );
                return fail(field.name.span(), message);
            }
            this.scope.declare(&field.name, role, term)
        })?;
        Some(Variable {
            attributes: field.attributes.clone(),
            name: field.name.clone(),
            shape,
            offset,
            value: None,
        })
    }

    fn parameter(&mut self, field: &Field) {
        let declared = self.attempt(|this| this.shape(field));
        let mut shape = declared.unwrap_or(Shape::Scalar);
        let value = field.default.as_ref().map(|default| {
            let checked = self.attempt(|this| {
                let value = this.value(default)?;
                if field.sizes.is_empty() {
                    shape = value.shape;
                } else if ![shape, Shape::Scalar].contains(&value.shape) {
                    let (name, given) = (&field.name, value.shape);
                    let message = format!("`{name}` is {shape}, but its default is {given}");
                    return fail(default.span, message);
                }
                Ok(value)
            });
            checked.unwrap_or_else(|| algebra::number(0))
        });
        if let Some(variable) = self.variable(field, Role::Parameter, shape) {
            self.model.parameters.push(Variable { value, ..variable });
        }
    }

    fn state(&mut self, field: &Field) {
        let shape = self.attempt(|this| match &field.default {
            Some(value) => {
                fail(value.span, "a state variable has no default; give its initial value to `solve`")
            }
            None => this.shape(field),
        });
        let variable = self.variable(field, Role::State, shape.unwrap_or(Shape::Scalar));
        self.model.states.extend(variable);
    }

    fn output(&mut self, attributes: &[syn::Attribute], binding: &Binding) {
        let value = self.attempt(|this| this.bind(binding, Role::Output));
        let outputs = &mut self.model.outputs;
        if outputs.iter().all(|output| text(&output.name) != text(&binding.name)) {
            outputs.push(Variable {
                attributes: attributes.to_vec(),
                name: binding.name.clone(),
                shape: value.as_ref().map_or(Shape::Scalar, |value| value.shape),
                offset: entries(outputs),
                value,
            });
        }
    }

    fn event(&mut self, binding: &Binding, trigger: Trigger) -> Result<()> {
        let name = text(&binding.name);
        if self.model.events.iter().any(|event| event.name == name) {
            let message = format!("there is already an event named `{name}`; rename one");
            return fail(binding.name.span(), message);
        }
        let value = self.scalar(&binding.value, "an event's function")?;
        self.model.events.push(Event { name, trigger, value });
        Ok(())
    }
}
