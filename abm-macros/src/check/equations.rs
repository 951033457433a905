//! One independent variable, and an equation for each component of the state.

use syn::Result;

use super::algebra::{arithmetic, unary};
use super::scope::Role;
use super::{Checker, fail};
use crate::ast::{self, Kind, Line, Operator, text};
use crate::index::{Loop, each_pass};
use crate::model::{Equation, Form, Shape, Variable};
use crate::suggest::did_you_mean;

/// What the lines so far say of a component.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cover {
    Nothing,
    Terms,
    Equation,
}

/// The equations so far, or the assignments of one event's block.
pub struct Coverage {
    pub equations: Vec<Equation>,
    /// The components of each state variable; none where only the sizes can tell.
    covered: Vec<Vec<Cover>>,
}

/// `x`, `r[1]` or `m[0, 2]`.
fn entry_name(variable: &Variable, entry: usize) -> String {
    let (name, rows) = (text(&variable.name), variable.shape.rows().offset as usize);
    match variable.shape {
        Shape::Scalar => name,
        Shape::Vector(_) => format!("{name}[{entry}]"),
        Shape::Matrix(..) => format!("{name}[{}, {}]", entry % rows, entry / rows),
    }
}

impl Equation {
    /// Whether the components that it is for depend on a size.
    pub fn is_sized(&self) -> bool {
        self.shape.is_sized()
            || self.loops.iter().any(Loop::is_sized)
            || self.subscripts.iter().any(|subscript| subscript.start.is_sized())
    }
}

impl Coverage {
    pub fn new(states: &[Variable]) -> Self {
        let blank =
            |state: &Variable| vec![Cover::Nothing; state.shape.len().constant().unwrap_or(0) as usize];
        Self { equations: Vec::new(), covered: states.iter().map(blank).collect() }
    }

    /// `Err` holds an entry that already has a `=` line.
    fn add(&mut self, equation: Equation, shape: &Shape) -> std::result::Result<(), usize> {
        let covered = &mut self.covered[equation.state];
        if equation.is_sized() {
            covered.clear();
        }
        if !covered.is_empty() {
            let (rows, columns) = (shape.rows().offset, shape.columns().offset);
            each_pass(&equation.loops, |counters| {
                let along = |axis: usize, len: i64| match equation.subscripts.get(axis) {
                    Some(subscript) => {
                        let start = subscript.start.evaluate(counters);
                        start..start + subscript.len.as_ref().map_or(1, |len| len.offset)
                    }
                    None => 0..len,
                };
                for column in along(1, columns) {
                    for entry in along(0, rows).map(|row| (row + rows * column) as usize) {
                        if equation.adds {
                            covered[entry] = Cover::Terms.max(covered[entry]);
                        } else if std::mem::replace(&mut covered[entry], Cover::Equation) == Cover::Equation {
                            return Err(entry);
                        }
                    }
                }
                Ok(())
            })?;
        }
        self.equations.push(equation);
        Ok(())
    }
}

impl Checker<'_> {
    pub fn independent_variable(&mut self) -> Result<()> {
        let equations = self.declaration.equations();
        let mut times = equations.iter().filter_map(|equation| equation.time.as_ref());
        self.model.time = "t".to_owned();
        if self.declaration.states.is_empty() {
            let message = "a system needs a state: add `state { x }` and `dx/dt = ...;`";
            return fail(self.declaration.name.span(), message);
        }
        let Some(first) = times.next() else {
            return Ok(());
        };
        self.model.time.clone_from(&first.text);
        if let Some(other) = times.find(|time| time.text != first.text) {
            let (here, before) = (&other.text, &first.text);
            let message = format!(
                "a system has one independent variable, and the first equation's is `{before}`; \
                 write `d{before}` in place of `d{here}`"
            );
            return fail(other.span, message);
        }
        let time = Form::Time.scalar();
        self.scope.declare_text(first.text.clone(), first.span, Role::Time, time)
    }

    /// Adds `dx/dt = x_dot` for each x with a second-order equation.
    pub fn velocities(&self, coverage: &mut Coverage) {
        for (state, variable) in self.model.states.iter().enumerate().filter(|(_, it)| it.is_velocity) {
            let (shape, value) = (variable.shape.clone(), Form::State(state).shaped(variable.shape.clone()));
            coverage.covered[state - 1].fill(Cover::Equation);
            let (loops, subscripts) = (Vec::new(), Vec::new());
            coverage.equations.push(Equation {
                loops,
                state: state - 1,
                subscripts,
                shape,
                value,
                adds: false,
            });
        }
    }

    /// An equation or an assignment, a `for`, or a `let` inside a block.
    pub fn equations(&mut self, line: &Line, coverage: &mut Coverage) -> Result<()> {
        let mark = self.scope.mark();
        match line {
            Line::Let(binding) => return self.bind(binding, Role::Let).map(drop),
            Line::Equation(equation) => self.equation(equation, coverage)?,
            Line::For(range, lines) => {
                self.enter(range)?;
                lines.iter().try_for_each(|line| self.equations(line, coverage))?;
            }
            _ => {}
        }
        self.scope.restore(mark);
        Ok(())
    }

    /// The variable that the right-hand side is the rate of, or is assigned to.
    fn state_of(&self, equation: &ast::Equation) -> Result<usize> {
        let (name, span) = (&equation.target.name.text, equation.target.name.span);
        let states: Vec<_> = self.model.states.iter().map(|it| text(&it.name)).collect();
        if let Some(state) = states.iter().position(|state| state == name) {
            let has_velocity = self.model.states.get(state + 1).is_some_and(|next| next.is_velocity);
            if has_velocity && !equation.second_order && equation.time.is_some() {
                let message = format!(
                    "`{name}` also has a second-order equation; write all of its equations as `d2{name}/d{}2`, \
                     or split it into two variables",
                    self.model.time
                );
                return fail(span, message);
            }
            if equation.second_order && !has_velocity {
                return fail(
                    span,
                    format!("`{name}` is a velocity; write `d{name}/d{} = ...;`", self.model.time),
                );
            }
            return Ok(state + usize::from(equation.second_order));
        }
        let message = match (self.scope.get(name), &equation.time) {
            (Some((role, _)), Some(_)) => {
                format!("`{name}` is {}, and only a variable in `state` has an equation", role.description())
            }
            (Some((role, _)), None) => format!(
                "`{name}` is {}, and an event assigns only to state variables; \
                 move it to `state`, with `d{name}/d{} = 0;`",
                role.description(),
                self.model.time
            ),
            (None, _) => format!(
                "`{name}` is not a state variable; {}",
                did_you_mean(name, states.iter().map(String::as_str))
                    .unwrap_or_else(|| "add it to `state`".to_owned())
            ),
        };
        fail(span, message)
    }

    fn equation(&mut self, source: &ast::Equation, coverage: &mut Coverage) -> Result<()> {
        let state = self.state_of(source)?;
        let (whole, name) = (self.model.states[state].shape.clone(), &source.target.name);
        // A new name as an index runs over the whole of its dimension.
        for (index, len) in source.target.indices.iter().zip(whole.sizes()) {
            if let Kind::Name(name) = &index.kind
                && self.scope.get(&text(name)).is_none()
            {
                self.scope.enter(name, Loop::over(self.scope.loops.len(), &len))?;
            }
        }
        let (subscripts, shape) = self.subscripts(&name.text, &whole, &source.target.indices)?;
        let (mut value, span) = (self.value(&source.value)?, source.value.span);
        match source.term {
            Some(Operator::Subtract) => value = unary("neg", value, span),
            Some(scaling @ (Operator::Multiply | Operator::Divide)) => {
                let before = Form::Pick(Form::State(state).shaped(whole.clone()), subscripts.clone());
                value = arithmetic(scaling, before.shaped(shape.clone()), value, span)?;
            }
            _ => {}
        }
        let value = self.defined(value)?;
        if value.shape != shape && !value.is_zero() {
            let part = if subscripts.is_empty() { "" } else { "this part of " };
            let message =
                format!("{part}`{}` is {shape}, but the right-hand side is {}", name.text, value.shape);
            return fail(name.span, message);
        }
        let adds = matches!(source.term, Some(Operator::Add | Operator::Subtract));
        let equation = Equation { loops: self.scope.loops.clone(), state, subscripts, shape, value, adds };
        coverage.add(equation, &whole).or_else(|entry| {
            let entry = entry_name(&self.model.states[state - usize::from(source.second_order)], entry);
            let fault = if source.time.is_some() { "has two equations" } else { "is assigned twice" };
            let fix = if self.scope.loops.is_empty() { "remove one" } else { "narrow the range" };
            fail(name.span, format!("`{entry}` {fault}; {fix}, or add a term with `+=`"))
        })
    }

    pub fn every_component_has_an_equation(&self, coverage: &Coverage) -> Result<()> {
        for (state, covered) in coverage.covered.iter().enumerate() {
            let second_order = self.model.states[state].is_velocity;
            let variable = &self.model.states[state - usize::from(second_order)];
            let name = match covered.iter().position(|covered| *covered == Cover::Nothing) {
                _ if coverage.equations.iter().all(|equation| equation.state != state) => {
                    text(&variable.name)
                }
                Some(entry) => entry_name(variable, entry),
                None => continue,
            };
            let (time, order) = (&self.model.time, if second_order { "2" } else { "" });
            let message = format!("`{name}` has no equation; add `d{order}{name}/d{time}{order} = ...;`");
            return fail(variable.name.span(), message);
        }
        Ok(())
    }
}
