//! The equations as text and as LaTeX, in the form that the user gave them.

mod latex;
mod plain;
mod site;
mod symbols;

use crate::ast::{Binding, Declaration, Equation, Event, Expr, Kind, Line, Operator, Range, Trigger};

pub use latex::latex;
pub use plain::{indices, plain};
pub use site::site;

/// A line of a declaration, with the `for` ranges around it.
struct Row<'a> {
    content: Content<'a>,
    ranges: Vec<&'a Range>,
}

enum Content<'a> {
    Value(&'a Binding),
    Equation(&'a Equation),
    Event(&'a Event),
}

fn rows(declaration: &Declaration) -> Vec<Row<'_>> {
    // A size has no one value to print.
    let constants = declaration.constants.iter().filter(|constant| !constant.is_size);
    let constants = constants.map(|it| Row { content: Content::Value(&it.binding), ranges: Vec::new() });
    constants.chain(rows_of(&declaration.lines)).collect()
}

fn rows_of(lines: &[Line]) -> Vec<Row<'_>> {
    fn collect<'a>(lines: &'a [Line], ranges: &[&'a Range], rows: &mut Vec<Row<'a>>) {
        for line in lines {
            let content = match line {
                Line::Let(binding) | Line::Output(_, binding) => Content::Value(binding),
                Line::Equation(equation) => Content::Equation(equation),
                Line::Event(event) => Content::Event(event),
                Line::For(range, inner) => {
                    collect(inner, &[ranges, &[range]].concat(), rows);
                    continue;
                }
                Line::Derivative(_) => continue,
            };
            let ranges = ranges.to_vec();
            rows.push(Row { content, ranges });
        }
    }
    let mut rows = Vec::new();
    collect(lines, &[], &mut rows);
    rows
}

/// The precedence of what never needs parentheses.
const ATOM: u8 = 8;

fn precedence(expr: &Expr) -> u8 {
    match &expr.kind {
        Kind::Binary(operator, ..) => operator.precedence(),
        Kind::Negate(_) | Kind::Not(_) => Operator::UNARY,
        Kind::If(_) => 0,
        _ => ATOM,
    }
}

/// The least precedence that the left and the right operand can have without parentheses.
fn operand_precedences(operator: Operator) -> (u8, u8) {
    match operator {
        Operator::Power => (ATOM, Operator::UNARY),
        _ => (operator.precedence(), operator.precedence() + 1),
    }
}

/// The options of an event, each after a comma.
fn options(trigger: Trigger) -> String {
    let direction = match (trigger.rising, trigger.falling) {
        (true, false) => ", rising",
        (false, true) => ", falling",
        _ => "",
    };
    format!("{direction}{}", if trigger.terminal { ", terminal" } else { "" })
}

fn joined<T>(items: &[T], separator: &str, print: impl Fn(&T) -> String) -> String {
    items.iter().map(print).collect::<Vec<_>>().join(separator)
}
