//! An `aligned` environment, for math mode with amsmath.

use std::collections::HashSet;

use super::symbols::{Symbols, escaped};
use super::{ATOM, Content, Row, joined, operand_precedences, options, rows, rows_of};
use crate::ast::{
    AXES, Binding, Comparison, Declaration, Event, Expr, Kind, Operator, Part, Range, When, text,
};

const SUM: u8 = 4;
const PRODUCT: u8 = 5;
/// amsmath's `MaxMatrixCols`.
const MOST_MATRIX_COLUMNS: usize = 10;

struct Printer<'a> {
    symbols: Symbols,
    second_order: HashSet<&'a str>,
    time: String,
}

pub fn latex(declaration: &Declaration) -> String {
    let time = declaration.equations().first().and_then(|it| it.time.as_ref()).map_or("t", |it| &it.text);
    let printer = Printer {
        symbols: Symbols::new(declaration),
        second_order: declaration.second_order(),
        time: time.to_owned(),
    };
    let rows = joined(&rows(declaration), " \\\\\n", |row| printer.row(row, "&"));
    format!("\\begin{{aligned}}\n{rows}\n\\end{{aligned}}")
}

fn precedence(expr: &Expr) -> u8 {
    match &expr.kind {
        Kind::Binary(Operator::Divide, ..) | Kind::Partial(_) => Operator::Power.precedence(),
        Kind::Call { function, .. } => match function.text.as_str() {
            "pow" | "powf" | "powi" | "transpose" | "norm_squared" => Operator::Power.precedence(),
            "dot" | "cross" => SUM,
            _ => ATOM,
        },
        Kind::Number(_, digits) if digits.contains(['e', 'E']) => PRODUCT,
        Kind::Sum { .. } => SUM,
        _ => super::precedence(expr),
    }
}

fn parenthesised(inside: &str) -> String {
    format!(r"\left({inside}\right)")
}

impl Printer<'_> {
    /// `tab` goes before the equals sign.
    fn row(&self, row: &Row, tab: &str) -> String {
        let content = match &row.content {
            Content::Value(it) => {
                format!("{} {tab}= {}", self.symbols.of(&text(&it.name)), self.expression(&it.value))
            }
            Content::Event(event) => self.event(event),
            Content::Equation(it) => {
                let (target, time, value) =
                    (self.part(&it.target), self.symbols.of(&self.time), self.expression(&it.value));
                match (&it.time, it.term) {
                    (None, None) => format!(r"{target} \gets {value}"),
                    (None, Some(operator)) => {
                        let (sign, value) = (
                            operator.symbol().replace('*', r"\cdot"),
                            self.operand(&it.value, operator.precedence() + 1),
                        );
                        format!(r"{target} \gets {target} {sign} {value}")
                    }
                    (Some(_), term) => {
                        let order = if it.second_order { "^{2}" } else { "" };
                        let term =
                            term.map(|sign| format!(r"\mathrel{{{}}}", sign.symbol())).unwrap_or_default();
                        format!(r"\frac{{d{order}{target}}}{{d{time}{order}}} {tab}{term}= {value}")
                    }
                }
            }
        };
        content + &joined(&row.ranges, "", |it| format!(r", \quad {}", self.range(it)))
    }

    fn event(&self, event: &Event) -> String {
        let time = self.symbols.of(&self.time);
        let when = match &event.when {
            When::Root(function) => format!("0 &= {}", self.expression(function)),
            When::At { first, period: None } => format!("{time} &= {}", self.expression(first)),
            When::At { first, period: Some(period) } => {
                let (first, period) = (self.expression(first), self.operand(period, PRODUCT));
                format!(r"{time} &\in {first} + {period} \, \mathbf{{N}}_{{0}}")
            }
        };
        let (name, options) = (text(&event.name), options(event.trigger));
        let label = match name.is_ascii() {
            true => format!(r"\text{{({}{options})}}", escaped(&name)),
            false => format!(r"(\mathrm{{{}}}\text{{{options}}})", escaped(&name)),
        };
        let assignments = |lines: &Vec<_>| joined(&rows_of(lines), r";\; ", |it| self.row(it, ""));
        let reset =
            joined(event.reset.as_slice(), "", |lines| format!(r" \;\Rightarrow\; {}", assignments(lines)));
        format!(r"{when}{reset} \quad {label}")
    }

    fn part(&self, part: &Part) -> String {
        self.subscripted(self.symbols.of(&part.name.text), &part.indices)
    }

    fn subscripted(&self, base: String, indices: &[Expr]) -> String {
        match (joined(indices, ",", |it| self.expression(it)), base.contains('_')) {
            (indices, _) if indices.is_empty() => base,
            (indices, true) => format!("{{{base}}}_{{{indices}}}"),
            (indices, false) => format!("{base}_{{{indices}}}"),
        }
    }

    fn range(&self, range: &Range) -> String {
        let (start, end) = (self.expression(&range.start), self.expression(&range.end));
        let relation = if range.inclusive { r"\le" } else { "<" };
        format!(r"{start} \le {} {relation} {end}", self.symbols.of(&text(&range.variable)))
    }

    fn operand(&self, expr: &Expr, least: u8) -> String {
        match precedence(expr) < least {
            true => parenthesised(&self.expression(expr)),
            false => self.expression(expr),
        }
    }

    fn expression(&self, expr: &Expr) -> String {
        match &expr.kind {
            Kind::Number(_, digits) => match digits.split_once(['e', 'E']) {
                Some((mantissa, exponent)) => format!(r"{mantissa} \times 10^{{{exponent}}}"),
                None => digits.clone(),
            },
            Kind::Name(name) => self.symbols.of(&text(name)),
            Kind::Path(path) => format!(r"\mathrm{{{}}}", escaped(&path.text)),
            Kind::Partial(parts) => {
                let d =
                    if self.second_order.contains(parts[0].name.text.as_str()) { "d" } else { r"\partial " };
                format!(r"\frac{{{d}{}}}{{{d}{}}}", self.part(&parts[0]), self.part(&parts[1]))
            }
            Kind::Axis(axis) => format!(r"\mathsf{{{}}}", AXES[*axis]),
            Kind::Slice { start, end, inclusive } => {
                let [start, end] =
                    [start, end].map(|it| it.as_deref().map(|it| self.expression(it)).unwrap_or_default());
                format!("[{start}:{end}{}", if *inclusive { "]" } else { ")" })
            }
            Kind::Negate(inner) => format!("-{}", self.operand(inner, Operator::UNARY + 1)),
            Kind::Not(inner) => format!(r"\lnot {}", self.operand(inner, ATOM)),
            Kind::Binary(operator, left, right) => self.binary(*operator, left, right),
            Kind::Call { function, arguments, .. } => self.call(&function.text, arguments),
            Kind::Index(base, indices) => self.subscripted(self.operand(base, ATOM), indices),
            Kind::List(items) => {
                let rows = joined(items, r" \\ ", |item| match &item.kind {
                    Kind::List(row) => joined(row, " & ", |it| self.expression(it)),
                    _ => self.expression(item),
                });
                let width = |item: &Expr| if let Kind::List(row) = &item.kind { row.len() } else { 1 };
                match items.iter().map(width).max().filter(|columns| *columns > MOST_MATRIX_COLUMNS) {
                    Some(columns) => parenthesised(&format!(
                        r"\begin{{array}}{{*{{{columns}}}{{c}}}} {rows} \end{{array}}"
                    )),
                    None => format!(r"\begin{{pmatrix}} {rows} \end{{pmatrix}}"),
                }
            }
            Kind::Comprehension(over, item) => {
                format!("{}_{{{}}}", parenthesised(&self.expression(item)), self.range(over))
            }
            Kind::Sum { range: over, filter, term } => {
                let filter = joined(filter.as_slice(), "", |it| format!(r",\; {}", self.expression(it)));
                format!(r"\sum_{{{}{filter}}} {}", self.range(over), self.operand(term, PRODUCT))
            }
            Kind::If(_) => format!(r"\begin{{cases}} {} \end{{cases}}", self.cases(expr)),
            Kind::Block(bindings, value) => {
                let binding = |it: &Binding| {
                    format!("{} = {}", self.symbols.of(&text(&it.name)), self.expression(&it.value))
                };
                let bindings = joined(bindings, r",\; ", binding);
                parenthesised(&format!(r"{} \text{{ where }} {bindings}", self.expression(value)))
            }
        }
    }

    fn cases(&self, expr: &Expr) -> String {
        let Kind::If(parts) = &expr.kind else {
            return format!(r"{} & \text{{otherwise}}", self.expression(expr));
        };
        let [condition, then, otherwise] = &**parts;
        format!(
            r"{} & \text{{if }} {} \\ {}",
            self.expression(then),
            self.expression(condition),
            self.cases(otherwise)
        )
    }

    fn binary(&self, operator: Operator, left: &Expr, right: &Expr) -> String {
        let (least_left, least_right) = operand_precedences(operator);
        let sign = match operator {
            Operator::Divide => {
                return format!(r"\frac{{{}}}{{{}}}", self.expression(left), self.expression(right));
            }
            Operator::Power => return format!("{}^{{{}}}", self.operand(left, ATOM), self.expression(right)),
            Operator::Multiply => {
                let (left, right) =
                    (self.operand(left, least_left), self.operand(right, Operator::UNARY + 1));
                let numeric =
                    right.starts_with(|it: char| it.is_ascii_digit()) || right.starts_with(r"\frac");
                return format!("{left} {} {right}", if numeric { r"\cdot" } else { r"\," });
            }
            Operator::Remainder => r"\bmod",
            Operator::And => r"\land",
            Operator::Or => r"\lor",
            Operator::Compare(Comparison::LessOrEqual) => r"\le",
            Operator::Compare(Comparison::GreaterOrEqual) => r"\ge",
            Operator::Compare(Comparison::Equal) => "=",
            Operator::Compare(Comparison::NotEqual) => r"\ne",
            _ => operator.symbol(),
        };
        format!("{} {sign} {}", self.operand(left, least_left), self.operand(right, least_right))
    }

    fn call(&self, name: &str, arguments: &[Expr]) -> String {
        let tight = |expr| self.operand(expr, Operator::UNARY + 1);
        let inside = || joined(arguments, ", ", |it| self.expression(it));
        match (name, arguments) {
            ("pow" | "powf" | "powi", [base, exponent]) => self.binary(Operator::Power, base, exponent),
            ("dot", [a, b]) => format!(r"{} \cdot {}", tight(a), tight(b)),
            ("cross", [a, b]) => format!(r"{} \times {}", tight(a), tight(b)),
            ("transpose", [matrix]) => format!(r"{}^{{\top}}", self.operand(matrix, ATOM)),
            ("sqrt", _) => format!(r"\sqrt{{{}}}", inside()),
            ("cbrt", _) => format!(r"\sqrt[3]{{{}}}", inside()),
            ("abs", _) => format!(r"\left|{}\right|", inside()),
            ("norm", _) => format!(r"\left\|{}\right\|", inside()),
            ("norm_squared", _) => format!(r"\left\|{}\right\|^{{2}}", inside()),
            ("floor", _) => format!(r"\left\lfloor {}\right\rfloor", inside()),
            ("ceil", _) => format!(r"\left\lceil {}\right\rceil", inside()),
            ("asin" | "acos" | "atan", _) => format!(r"\arc{}{}", &name[1..], parenthesised(&inside())),
            ("sin" | "cos" | "tan" | "sinh" | "cosh" | "tanh" | "exp" | "ln" | "min" | "max", _) => {
                format!(r"\{name}{}", parenthesised(&inside()))
            }
            _ => format!(r"\operatorname{{{}}}{}", escaped(name), parenthesised(&inside())),
        }
    }
}
