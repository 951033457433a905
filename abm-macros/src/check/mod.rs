//! From a [`Declaration`] to a [`Model`], or to the first mistake in it.

mod algebra;
mod equations;
mod events;
mod expression;
mod functions;
mod indices;
mod names;
mod scope;

use proc_macro2::{Ident, Span};
use syn::{Error, Result};

use crate::ast::{Binding, Constant, Declaration, Expr, Field, Line, text, velocity};
use crate::index::{Atom, Size};
use crate::limits::{ENTRIES, ORDER, SIZE};
use crate::model::{self, Form, Model, Shape, Term, Variable, entries};
use equations::Coverage;
use scope::{Role, Scope};

pub use functions::is_builtin;

struct Checker<'a> {
    declaration: &'a Declaration,
    model: Model,
    scope: Scope,
    /// Whether the expression at hand is worked out before there is a state.
    constant: bool,
    first_error: Option<Error>,
}

/// After a mistake the model still has every variable, so that a stub can be built.
pub fn model(declaration: &Declaration) -> (Model, Option<Error>) {
    let mut checker = Checker {
        declaration,
        model: Model::default(),
        scope: Scope::default(),
        constant: true,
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
            match constant.is_size {
                true => self.size(constant),
                false => drop(self.attempt(|this| this.bind(&constant.binding, Role::Constant))),
            }
        }
        if let Some(order) = &declaration.order {
            self.model.order = self.attempt(|this| this.count(order, "the order", ORDER));
        }
        for Field { attributes, name, .. } in &declaration.tables {
            if self.attempt(|this| this.table(name)).is_some() {
                self.model.tables.push(model::Field {
                    attributes: attributes.clone(),
                    name: name.clone(),
                    default: None,
                });
            }
        }
        for field in &declaration.parameters {
            self.parameter(field);
        }
        let second_order = declaration.second_order();
        for field in &declaration.states {
            self.state(field, second_order.contains(text(&field.name).as_str()));
        }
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
        let mut coverage = Coverage::new(&self.model.states);
        self.velocities(&mut coverage);
        for line in lines {
            self.attempt(|this| match line {
                Line::Equation(_) | Line::For(..) => this.equations(line, &mut coverage),
                Line::Event(event) => this.event(event),
                _ => Ok(()),
            });
        }
        for line in lines {
            if let Line::Derivative(derivative) = line {
                self.attempt(|this| this.derivative(derivative));
            }
        }
        self.attempt(|this| this.every_component_has_an_equation(&coverage));
        self.model.equations = coverage.equations;
    }

    fn bind(&mut self, binding: &Binding, role: Role) -> Result<Term> {
        let mut value = self.value(&binding.value)?;
        if role == Role::Output {
            value = self.defined(value)?;
        }
        if value.height > 0 {
            value = Form::Shared(value.clone(), self.scope.loops.len()).shaped(value.shape.clone());
        }
        self.scope.declare(&binding.name, role, value.clone())?;
        Ok(value)
    }

    /// A constant whole number from 1 to `most`.
    fn count(&mut self, expr: &Expr, what: &str, most: usize) -> Result<usize> {
        let value = self.reached_value(expr)?;
        match value.integer().and_then(|index| index.constant()) {
            Some(count) if (1..=most as i64).contains(&count) => Ok(count as usize),
            _ => {
                let given = value.exact().map(|value| format!(", not {value}"));
                let given = given.unwrap_or_else(|| names::hint_for_rust_constant(&value).to_owned());
                let message = format!("{what} must be a constant whole number from 1 to {most}{given}");
                fail(expr.span, message)
            }
        }
    }

    fn size(&mut self, Constant { attributes, binding, .. }: &Constant) {
        let default = self.attempt(|this| this.count(&binding.value, "a size's default", SIZE as usize));
        let (name, default) = (binding.name.clone(), default.unwrap_or(1));
        let size = Size { number: self.model.sizes.len(), name: text(&name).into(), default: default as i64 };
        let term = Form::Integer(Atom::Size(size).into()).scalar();
        if self.attempt(|this| this.scope.declare(&name, Role::Size, term)).is_some() {
            self.model.sizes.push(model::Field {
                attributes: attributes.clone(),
                name,
                default: Some(default),
            });
        }
    }

    fn table(&mut self, name: &Ident) -> Result<()> {
        self.scope.declare(name, Role::Table, algebra::number(0))
    }

    fn shape(&mut self, field: &Field) -> Result<Shape> {
        if let Some(third) = field.sizes.get(2) {
            return fail(third.span, "a shape has one size for a vector, or two for a matrix");
        }
        let sizes = field.sizes.iter().map(|size| self.dimension(size, ENTRIES));
        Ok(Shape::from_sizes(&sizes.collect::<Result<Vec<_>>>()?))
    }

    /// Declares a field's name. Gives nothing if it is taken, or if its list would be too long.
    fn variable(&mut self, field: &Field, role: Role, shape: Shape) -> Option<Variable> {
        let (list, form): (_, fn(usize) -> Form) = match role {
            Role::State => (&self.model.states, Form::State),
            _ => (&self.model.parameters, Form::Parameter),
        };
        let (offset, term) = (entries(list), form(list.len()).shaped(shape.clone()));
        let shapes = list.iter().map(|variable| &variable.shape).chain([&shape]);
        let total: i64 = shapes.filter_map(|shape| shape.len().constant()).sum();
        self.attempt(|this| {
            if total > ENTRIES as i64 {
                let message = format!(
                    "this makes {total} numbers, and the limit is {ENTRIES}; \
                     take the length from a `size` line, which has no limit"
                );
                return fail(field.name.span(), message);
            }
            this.scope.declare(&field.name, role, term)
        })?;
        let (attributes, name) = (field.attributes.clone(), field.name.clone());
        Some(Variable { attributes, name, shape, offset, value: None, is_velocity: false })
    }

    fn parameter(&mut self, field: &Field) {
        let declared = self.attempt(|this| this.shape(field));
        let mut shape = declared.unwrap_or(Shape::Scalar);
        let value = field.default.as_ref().map(|default| {
            let checked = self.attempt(|this| {
                let value = this.reached_value(default)?;
                let by_default =
                    |shape: &Shape| Vec::from_iter(shape.sizes().iter().map(|len| len.evaluate(&[])));
                if field.sizes.is_empty() {
                    shape = value.shape.clone();
                } else if !value.shape.is_scalar() && by_default(&value.shape) != by_default(&shape) {
                    let (name, given) = (&field.name, &value.shape);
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

    fn state(&mut self, field: &Field, second_order: bool) {
        let shape = self.attempt(|this| match &field.default {
            Some(value) => {
                fail(value.span, "a state variable has no default; give its initial value to `solve`")
            }
            None => this.shape(field),
        });
        let shape = shape.unwrap_or(Shape::Scalar);
        let Some(variable) = self.variable(field, Role::State, shape.clone()) else { return };
        self.model.states.push(variable);
        if !second_order {
            return;
        }
        let (position, name) = (text(&field.name), velocity(&text(&field.name)));
        let fields = self.declaration.parameters.iter().chain(&self.declaration.states);
        if let Some(taken) = fields.map(|field| &field.name).find(|taken| text(taken) == name) {
            let message = format!(
                "the second-order equation of `{position}` adds `{name}` itself; remove or rename this"
            );
            self.first_error.get_or_insert(Error::new(taken.span(), message));
        }
        let name = Ident::new(&name, field.name.span());
        let field = Field { attributes: Vec::new(), name, sizes: Vec::new(), default: None };
        let variable = self.variable(&field, Role::State, shape);
        self.model.states.extend(variable.map(|variable| Variable { is_velocity: true, ..variable }));
    }

    fn output(&mut self, attributes: &[syn::Attribute], binding: &Binding) {
        let value = self.attempt(|this| this.bind(binding, Role::Output));
        let outputs = &mut self.model.outputs;
        if outputs.iter().all(|output| text(&output.name) != text(&binding.name)) {
            outputs.push(Variable {
                attributes: attributes.to_vec(),
                name: binding.name.clone(),
                shape: value.as_ref().map_or(Shape::Scalar, |value| value.shape.clone()),
                offset: entries(outputs),
                value,
                is_velocity: false,
            });
        }
    }
}
