//! An `aligned` environment, for math mode with amsmath.

use super::{ATOM, Content, joined, operand_precedences, options, rows};
use crate::ast::{Binding, Comparison, Declaration, Expr, Kind, Operator, Range, text};

const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi \
     rho sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi \
     Omega hbar ell";
const SUM: u8 = 4;
const PRODUCT: u8 = 5;

pub fn latex(declaration: &Declaration) -> String {
    let rows = joined(&rows(declaration), " \\\\\n", |row| {
        let content = match &row.content {
            Content::Value(it) => format!("{} &= {}", symbol(&text(&it.name)), expression(&it.value)),
            Content::Event(it, trigger) => {
                let (name, value) = (escaped(&text(&it.name)), expression(&it.value));
                format!(r"0 &= {value} \quad \text{{({name}{})}}", options(*trigger))
            }
            Content::Equation(it) => {
                let variable = subscripted(symbol(&it.variable.text), &it.indices);
                let (time, value) = (symbol(&it.time.text), expression(&it.value));
                let term = it.term.map(|sign| format!(r"\mathrel{{{}}}", sign.symbol())).unwrap_or_default();
                format!(r"\frac{{d{variable}}}{{d{time}}} &{term}= {value}")
            }
        };
        content + &joined(&row.ranges, "", |it| format!(r", \quad {}", range(it)))
    });
    format!("\\begin{{aligned}}\n{rows}\n\\end{{aligned}}")
}

fn escaped(name: &str) -> String {
    name.replace('_', r"\_")
}

fn word(word: &str) -> String {
    if word == "PI" {
        r"\pi".to_owned()
    } else if GREEK.split(' ').any(|letter| letter == word) {
        format!(r"\{word}")
    } else if word.chars().count() == 1 && word != "_" || word.parse::<u32>().is_ok() {
        word.to_owned()
    } else {
        format!(r"\mathrm{{{}}}", escaped(word))
    }
}

/// `omega_0` and `omega0` both give a subscript.
fn symbol(name: &str) -> String {
    let digits = name.trim_end_matches(|it: char| it.is_ascii_digit()).len();
    match name.split_once('_').unwrap_or(name.split_at(digits)) {
        ("", _) | (_, "") => word(name),
        (stem, subscript) => format!("{}_{{{}}}", word(stem), word(subscript)),
    }
}

fn subscripted(base: String, indices: &[Expr]) -> String {
    match (joined(indices, ",", expression), base.contains('_')) {
        (indices, _) if indices.is_empty() => base,
        (indices, true) => format!("{{{base}}}_{{{indices}}}"),
        (indices, false) => format!("{base}_{{{indices}}}"),
    }
}

fn range(range: &Range) -> String {
    let (start, end) = (expression(&range.start), expression(&range.end));
    let relation = if range.inclusive { r"\le" } else { "<" };
    format!(r"{start} \le {} {relation} {end}", symbol(&text(&range.variable)))
}

fn precedence(expr: &Expr) -> u8 {
    match &expr.kind {
        Kind::Binary(Operator::Divide, ..) => Operator::Power.precedence(),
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

fn operand(expr: &Expr, least: u8) -> String {
    match precedence(expr) < least {
        true => parenthesised(&expression(expr)),
        false => expression(expr),
    }
}

fn expression(expr: &Expr) -> String {
    match &expr.kind {
        Kind::Number(_, digits) => match digits.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => format!(r"{mantissa} \times 10^{{{exponent}}}"),
            None => digits.clone(),
        },
        Kind::Name(name) => symbol(&text(name)),
        Kind::Negate(inner) => format!("-{}", operand(inner, Operator::UNARY + 1)),
        Kind::Not(inner) => format!(r"\lnot {}", operand(inner, ATOM)),
        Kind::Binary(operator, left, right) => binary(*operator, left, right),
        Kind::Call { function, arguments, .. } => call(&function.text, arguments),
        Kind::Index(base, indices) => subscripted(operand(base, ATOM), indices),
        Kind::List(items) => {
            let rows = joined(items, r" \\ ", |item| match &item.kind {
                Kind::List(row) => joined(row, " & ", expression),
                _ => expression(item),
            });
            format!(r"\begin{{pmatrix}} {rows} \end{{pmatrix}}")
        }
        Kind::Comprehension(over, item) => {
            format!("{}_{{{}}}", parenthesised(&expression(item)), range(over))
        }
        Kind::Sum { range: over, filter, term } => {
            let filter = joined(filter.as_slice(), "", |it| format!(r",\; {}", expression(it)));
            format!(r"\sum_{{{}{filter}}} {}", range(over), operand(term, PRODUCT))
        }
        Kind::If(_) => format!(r"\begin{{cases}} {} \end{{cases}}", cases(expr)),
        Kind::Block(bindings, value) => {
            let binding = |it: &Binding| format!("{} = {}", symbol(&text(&it.name)), expression(&it.value));
            let bindings = joined(bindings, r",\; ", binding);
            parenthesised(&format!(r"{} \text{{ where }} {bindings}", expression(value)))
        }
    }
}

fn cases(expr: &Expr) -> String {
    let Kind::If(parts) = &expr.kind else {
        return format!(r"{} & \text{{otherwise}}", expression(expr));
    };
    let [condition, then, otherwise] = &**parts;
    format!(r"{} & \text{{if }} {} \\ {}", expression(then), expression(condition), cases(otherwise))
}

fn binary(operator: Operator, left: &Expr, right: &Expr) -> String {
    let (least_left, least_right) = operand_precedences(operator);
    let sign = match operator {
        Operator::Divide => return format!(r"\frac{{{}}}{{{}}}", expression(left), expression(right)),
        Operator::Power => return format!("{}^{{{}}}", operand(left, ATOM), expression(right)),
        Operator::Multiply => {
            let (left, right) = (operand(left, least_left), operand(right, Operator::UNARY + 1));
            let numeric = right.starts_with(|it: char| it.is_ascii_digit()) || right.starts_with(r"\frac");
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
    format!("{} {sign} {}", operand(left, least_left), operand(right, least_right))
}

fn call(name: &str, arguments: &[Expr]) -> String {
    let tight = |expr| operand(expr, Operator::UNARY + 1);
    let inside = || joined(arguments, ", ", expression);
    match (name, arguments) {
        ("pow" | "powf" | "powi", [base, exponent]) => binary(Operator::Power, base, exponent),
        ("dot", [a, b]) => format!(r"{} \cdot {}", tight(a), tight(b)),
        ("cross", [a, b]) => format!(r"{} \times {}", tight(a), tight(b)),
        ("transpose", [matrix]) => format!(r"{}^{{\top}}", operand(matrix, ATOM)),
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
