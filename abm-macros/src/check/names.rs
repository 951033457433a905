//! What a name stands for: something declared, a Rust constant, or half of a derivative.

use proc_macro2::{Ident, Span};
use quote::ToTokens;
use syn::Result;

use super::scope::Role;
use super::{Checker, fail};
use crate::ast::{Line, Part, Path, text, velocity};
use crate::model::{Form, Shape, Term};
use crate::suggest::{did_you_mean, nearest};

/// What to add to an error about a whole number, if `value` is a Rust constant.
pub fn hint_for_rust_constant(value: &Term) -> &'static str {
    match value.form {
        Form::Constant(_) => "; the macro cannot read Rust's constants, so add a `const` or `size` line",
        _ => "",
    }
}

impl Checker<'_> {
    pub fn name(&mut self, name: &Ident) -> Result<Term> {
        let word = text(name);
        let in_capitals = word.contains(char::is_uppercase) && !word.contains(char::is_lowercase);
        match self.scope.get(&word) {
            Some((Role::Table, _)) => {
                fail(name.span(), format!("`{word}` is a table; read it as `{word}(t)`"))
            }
            Some((_, value)) => Ok(value.clone()),
            None if word == "PI" || word == "π" => Ok(Form::Pi.scalar()),
            None if in_capitals && !self.is_declared_later(&word) => Ok(self.rust_constant(&Path {
                tokens: name.to_token_stream(),
                text: word,
                span: name.span(),
            })),
            None => fail(name.span(), self.unknown(&word)),
        }
    }

    pub fn rust_constant(&mut self, path: &Path) -> Term {
        let constants = &mut self.model.constants;
        let number = constants.iter().position(|known| known.text == path.text).unwrap_or_else(|| {
            constants.push(path.clone());
            constants.len() - 1
        });
        Form::Constant(number).scalar()
    }

    fn is_declared_later(&self, word: &str) -> bool {
        let declaration = self.declaration;
        let fields = declaration.parameters.iter().chain(&declaration.states);
        let bindings = declaration.lines.iter().filter_map(|line| match line {
            Line::Let(binding) | Line::Output(_, binding) => Some(binding),
            _ => None,
        });
        let bindings = bindings.chain(declaration.constants.iter().map(|it| &it.binding)).map(|it| &it.name);
        fields.map(|it| &it.name).chain(bindings).any(|name| text(name) == word)
    }

    fn unknown(&self, word: &str) -> String {
        let later = self.is_declared_later(word);
        if later && self.constant {
            return format!(
                "`{word}` has no value yet: a constant may use the constants above it, and a \
                 default may also use the parameters before it"
            );
        }
        if later {
            return format!("`{word}` is used before it is defined; move its line above this one");
        }
        if super::is_builtin(word) {
            return format!("`{word}` is a function; call it as `{word}(...)`");
        }
        if let Some(position) = word.strip_suffix("_dot")
            && let Some((Role::State, _)) = self.scope.get(position)
        {
            let time = &self.model.time;
            return format!(
                "`{word}` exists only with a second-order equation, `d2{position}/d{time}2 = ...;`"
            );
        }
        let known = || self.scope.names().chain(["PI"]);
        let hint = did_you_mean(word, known()).unwrap_or_else(|| {
            let nearest = nearest(word, known()).map_or("PI", |(_, name)| name);
            format!("declare it in `params` or with `let` (the nearest known name is `{nearest}`)")
        });
        format!("unknown name `{word}`; {hint}")
    }

    /// The `x` of a `dx` in a derivative.
    fn differential(&self, word: &str, span: Span) -> Result<(Role, Term)> {
        if let Some(found) = self.scope.get(word) {
            return Ok(found.clone());
        }
        // A slip in a quotient of two names that start with `d` looks like a derivative.
        let whole = format!("d{word}");
        let quotient = did_you_mean(&whole, self.scope.names().filter(|name| name.starts_with('d')));
        fail(
            span,
            self.unknown(if quotient.is_some() || self.is_declared_later(&whole) { &whole } else { word }),
        )
    }

    /// `dA/dx`.
    pub fn partial(&mut self, [of, by]: &[Part; 2]) -> Result<Term> {
        let (a, x, span) = (&of.name.text, &by.name.text, of.name.span);
        if self.constant {
            return fail(span, "a constant or default cannot hold a derivative; take it in a `let`");
        }
        let (role, whole) = self.differential(a, span)?;
        if let Some((taken, _)) = self.scope.get(&format!("d{x}")) {
            let taken = taken.description();
            let message = format!(
                "`d{x}` is {taken}, so this is a quotient and `d{a}` is unknown; rename `d{x}` to take a derivative"
            );
            return fail(by.name.span, message);
        }
        let (by_role, variable) = self.differential(x, by.name.span)?;
        match (role, by_role) {
            (Role::State, Role::Time) => return self.velocity(of, by),
            (Role::Let | Role::Output, Role::State | Role::Parameter | Role::Time) => {}
            (Role::Let | Role::Output, _) => {
                let message = format!(
                    "`{x}` is {}; a derivative is by a state variable, a parameter or `{}`",
                    by_role.description(),
                    self.model.time
                );
                return fail(by.name.span, message);
            }
            _ => {
                let role = role.description();
                return fail(
                    span,
                    format!("`{a}` is {role}; only a `let` or an output can be differentiated"),
                );
            }
        }
        let of = self.part(a, whole, &of.indices)?;
        let (subscripts, part) = self.subscripts(x, &variable.shape, &by.indices)?;
        let shape = match (&of.shape, &part) {
            (Shape::Scalar, shape) | (shape, Shape::Scalar) => shape.clone(),
            (Shape::Vector(rows), Shape::Vector(columns)) => Shape::Matrix(rows.clone(), columns.clone()),
            (shape, _) => {
                let message = format!(
                    "the derivative of {shape} by {part} has too many indices; take a row or an entry of one"
                );
                return fail(span, message);
            }
        };
        Ok(Form::Partial { of, by: variable, subscripts, span }.shaped(shape))
    }

    /// `dx/dt` for a state variable x.
    fn velocity(&mut self, of: &Part, by: &Part) -> Result<Term> {
        let (x, time, name) = (&of.name.text, &by.name.text, velocity(&of.name.text));
        let states = &self.model.states;
        let Some(state) = states.iter().position(|state| state.is_velocity && text(&state.name) == name)
        else {
            let message = format!(
                "`d{x}/d{time}` can be read only where `{x}` has a second-order equation; \
                 name its right-hand side with `let`, and use that"
            );
            return fail(of.name.span, message);
        };
        let whole = Form::State(state).shaped(states[state].shape.clone());
        let part = self.part(&name, whole, &of.indices)?;
        self.part(&name, part, &by.indices)
    }
}
