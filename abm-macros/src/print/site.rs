//! A switch as text, for messages. `let`s are written out, since the graph has no names for them.

use crate::ast::{Operator, text};
use crate::exact::roundings;
use crate::graph::{Graph, Id, Node, Slot, Test};
use crate::model::{Binary, Model, ROOT_OF_SQUARES, Shape, Variable};

use super::ATOM;

/// What lies deeper than this is left out.
const DEPTH: usize = 6;

pub fn site(model: &Model, graph: &Graph, id: Id) -> String {
    let printer = Printer { model, graph };
    match &graph.nodes[id] {
        Node::Select(Test::Reals(comparison, a, b), ..) => {
            printer.infix(Operator::Compare(*comparison), *a, *b, DEPTH).0
        }
        _ => printer.node(id, DEPTH).0,
    }
}

struct Printer<'a> {
    model: &'a Model,
    graph: &'a Graph,
}

impl Printer<'_> {
    /// The text, and its precedence.
    fn node(&self, id: Id, depth: usize) -> (String, u8) {
        let call = |name: &str, arguments: &[Id]| {
            format!("{name}({})", super::joined(arguments, ", ", |&it| self.node(it, depth - 1).0))
        };
        let atom = match &self.graph.nodes[id] {
            Node::Exact(value) => format!("{:?}", roundings(value).0).trim_end_matches(".0").to_owned(),
            Node::Pi => "PI".into(),
            Node::Constant(constant) => self.model.constants[*constant].text.clone(),
            Node::Time => self.model.time.clone(),
            Node::State(slot) => entry(&self.model.states, slot),
            Node::Parameter(slot) => entry(&self.model.parameters, slot),
            _ if depth == 0 => "...".into(),
            Node::Unary("neg", a) => return (format!("-{}", self.operand(*a, ATOM, depth)), Operator::UNARY),
            Node::Unary(ROOT_OF_SQUARES, a) => call("sqrt", &[*a]),
            Node::Unary(function, a) => call(function, &[*a]),
            Node::Binary(Binary::Multiply, a, b) if a == b => format!("{}^2", self.operand(*a, ATOM, depth)),
            Node::Binary(operation, a, b) => match operation {
                Binary::Add => return self.infix(Operator::Add, *a, *b, depth),
                Binary::Subtract => return self.infix(Operator::Subtract, *a, *b, depth),
                Binary::Multiply => return self.infix(Operator::Multiply, *a, *b, depth),
                Binary::Divide => return self.infix(Operator::Divide, *a, *b, depth),
                Binary::Power => call("pow", &[*a, *b]),
                Binary::Atan2 => call("atan2", &[*a, *b]),
                Binary::Hypot => call("hypot", &[*a, *b]),
                Binary::Min => call("min", &[*a, *b]),
                Binary::Max => call("max", &[*a, *b]),
            },
            Node::Power(a, exponent) => format!("{}^{exponent}", self.operand(*a, ATOM, depth)),
            Node::HalfPower(a, halves) => format!("{}^({halves} / 2)", self.operand(*a, ATOM, depth)),
            Node::Call(function, arguments) => call(&self.model.functions[*function].path.text, arguments),
            Node::Lookup { table, argument, .. } => {
                call(&text(&self.model.tables[*table].name), &[*argument])
            }
            Node::Chain(call, _) => return self.node(*call, depth),
            _ => "...".into(),
        };
        (atom, ATOM)
    }

    fn infix(&self, operator: Operator, a: Id, b: Id, depth: usize) -> (String, u8) {
        let (left, right) = super::operand_precedences(operator);
        let (a, b) = (self.operand(a, left, depth), self.operand(b, right, depth));
        (format!("{a} {} {b}", operator.symbol()), operator.precedence())
    }

    fn operand(&self, id: Id, least: u8, depth: usize) -> String {
        match self.node(id, depth - 1) {
            (text, precedence) if precedence < least => format!("({text})"),
            (text, _) => text,
        }
    }
}

fn entry(variables: &[Variable], slot: &Slot) -> String {
    let Some(variable) = variables.iter().find(|it| it.offset == slot.offset) else {
        return "...".into();
    };
    match (text(&variable.name), &variable.shape, slot.index.constant()) {
        (name, Shape::Scalar, _) => name,
        (name, Shape::Vector(_), Some(row)) => format!("{name}[{row}]"),
        (name, ..) => format!("{name}[..]"),
    }
}
