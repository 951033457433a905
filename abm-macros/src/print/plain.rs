//! One equation a line, in the macro's own notation.

use super::{ATOM, Content, Row, joined, operand_precedences, options, precedence, rows, rows_of};
use crate::ast::{AXES, Binding, Declaration, Event, Expr, Kind, Operator, Part, Range, When, text};

pub fn plain(declaration: &Declaration) -> String {
    joined(&rows(declaration), "\n", row)
}

fn row(row: &Row) -> String {
    let content = match &row.content {
        Content::Value(value) => binding(value),
        Content::Event(it) => event(it),
        Content::Equation(it) => {
            let order = if it.second_order { "2" } else { "" };
            let left = match &it.time {
                Some(time) => format!("d{order}{}/d{}{order}", part(&it.target), time.text),
                None => part(&it.target),
            };
            format!("{left} {} {}", it.sign(), expression(&it.value))
        }
    };
    content + &joined(&row.ranges, "", |it| format!(" for {}", range(it)))
}

fn event(event: &Event) -> String {
    let when = match &event.when {
        When::Root(function) => format!("= {}", expression(function)),
        timed => format!("at {}", joined(&timed.values(), " every ", |it| expression(it))),
    };
    let assignments = |lines: &Vec<_>| joined(&rows_of(lines), "", |it| row(it) + "; ");
    let reset = joined(event.reset.as_slice(), "", |lines| format!(" => {{ {}}}", assignments(lines)));
    format!("event {} {when}{}{reset}", text(&event.name), options(event.trigger))
}

fn part(part: &Part) -> String {
    part.name.text.clone() + &indices(&part.indices)
}

fn binding(binding: &Binding) -> String {
    format!("{} = {}", text(&binding.name), expression(&binding.value))
}

pub fn indices(given: &[Expr]) -> String {
    match given {
        [] => String::new(),
        [before @ .., last @ Expr { kind: Kind::Axis(_), .. }] => {
            format!("{}.{}", indices(before), expression(last))
        }
        _ => format!("[{}]", joined(given, ", ", expression)),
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
        Kind::Path(path) => path.text.clone(),
        Kind::Partial(parts) => format!("d{}/d{}", part(&parts[0]), part(&parts[1])),
        Kind::Axis(axis) => AXES[*axis].to_owned(),
        Kind::Slice { start, end, inclusive } => {
            let [start, end] = [start, end].map(|it| it.as_deref().map(expression).unwrap_or_default());
            format!("{start}{}{end}", if *inclusive { "..=" } else { ".." })
        }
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
