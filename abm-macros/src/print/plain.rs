//! One equation a line, in the macro's own notation.

use super::{ATOM, Content, joined, operand_precedences, options, precedence, rows};
use crate::ast::{Binding, Declaration, Expr, Kind, Operator, Range, text};

pub fn plain(declaration: &Declaration) -> String {
    joined(&rows(declaration), "\n", |row| {
        let content = match &row.content {
            Content::Value(value) => binding(value),
            Content::Event(value, trigger) => format!("event {}{}", binding(value), options(*trigger)),
            Content::Equation(it) => {
                let (variable, time) = (&it.variable.text, &it.time.text);
                format!("d{variable}{}/d{time} {} {}", indices(&it.indices), it.sign(), expression(&it.value))
            }
        };
        content + &joined(&row.ranges, "", |it| format!(" for {}", range(it)))
    })
}

fn binding(binding: &Binding) -> String {
    format!("{} = {}", text(&binding.name), expression(&binding.value))
}

fn indices(indices: &[Expr]) -> String {
    match indices {
        [] => String::new(),
        _ => format!("[{}]", joined(indices, ", ", expression)),
    }
}

fn range(range: &Range) -> String {
    let (start, end) = (expression(&range.start), expression(&range.end));
    let dots = if range.inclusive { "..=" } else { ".." };
    format!("{} in {start}{dots}{end}", text(&range.variable))
}

fn operand(expr: &Expr, least: u8) -> String {
    match precedence(expr) < least {
        true => format!("({})", expression(expr)),
        false => expression(expr),
    }
}

fn expression(expr: &Expr) -> String {
    match &expr.kind {
        Kind::Number(_, digits) => digits.clone(),
        Kind::Name(name) => text(name),
        Kind::Negate(inner) => format!("-{}", operand(inner, Operator::UNARY + 1)),
        Kind::Not(inner) => format!("!{}", operand(inner, ATOM)),
        Kind::Binary(operator, left, right) => {
            let (least_left, least_right) = operand_precedences(*operator);
            let (left, right) = (operand(left, least_left), operand(right, least_right));
            match operator {
                Operator::Power => format!("{left}^{right}"),
                _ => format!("{left} {} {right}", operator.symbol()),
            }
        }
        Kind::Call { function, arguments, .. } => match (function.text.as_str(), &arguments[..]) {
            ("pow" | "powf" | "powi", [base, exponent]) => {
                format!("{}^{}", operand(base, ATOM), operand(exponent, Operator::UNARY))
            }
            (name, _) => format!("{name}({})", joined(arguments, ", ", expression)),
        },
        Kind::Index(base, entries) => operand(base, ATOM) + &indices(entries),
        Kind::List(items) => indices(items),
        Kind::Comprehension(over, item) => format!("[{} for {}]", expression(item), range(over)),
        Kind::Sum { range: over, filter, term } => {
            let filter = joined(filter.as_slice(), "", |it| format!(" if {}", expression(it)));
            format!("sum({}{filter}, {})", range(over), expression(term))
        }
        Kind::If(parts) => {
            let [condition, then, otherwise] = parts.each_ref().map(expression);
            match parts[2].kind {
                Kind::If(_) => format!("if {condition} {{ {then} }} else {otherwise}"),
                _ => format!("if {condition} {{ {then} }} else {{ {otherwise} }}"),
            }
        }
        Kind::Block(bindings, value) => {
            let bindings = joined(bindings, "", |it| format!("let {}; ", binding(it)));
            format!("{{ {bindings}{} }}", expression(value))
        }
    }
}
