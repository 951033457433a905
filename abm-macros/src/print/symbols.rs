//! Names as LaTeX that pdfLaTeX takes, and in which different names look different.

use std::collections::{HashMap, HashSet};

use crate::ast::{Declaration, Kind, Line, velocity};

const LETTERS: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota \
     κkappa λlambda μmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi \
     ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega ħhbar ℓell";

/// Each letter that TeX has a command for, with that command.
fn letters() -> impl Iterator<Item = (char, &'static str)> {
    LETTERS
        .split(' ')
        .filter_map(|entry| entry.chars().next().map(|letter| (letter, &entry[letter.len_utf8()..])))
}

pub struct Symbols(HashMap<String, String>);

impl Symbols {
    /// Of names that would look alike, as `x1` and `x_1` do, one is typeset and the others spelt out.
    pub fn new(declaration: &Declaration) -> Self {
        let (mut names, mut indexed) = (declaration.names(), HashSet::new());
        let mut parts = Vec::new();
        for expr in declaration.all_expressions() {
            names.extend(expr.name());
            match &expr.kind {
                Kind::Index(base, _) => indexed.extend(base.name()),
                Kind::Partial(both) => parts.extend(&**both),
                _ => {}
            }
        }
        for line in declaration.all_lines() {
            if let Line::Equation(equation) = line {
                parts.push(&equation.target);
            }
        }
        indexed
            .extend(parts.iter().filter(|part| !part.indices.is_empty()).map(|part| part.name.text.clone()));
        let like_an_entry = |name: &str| {
            split(name).is_some_and(|(stem, index)| {
                indexed.contains(stem) && (index.parse::<u32>().is_ok() || names.contains(index))
            })
        };
        let mut order = Vec::from_iter(&names);
        order.sort_by_key(|name| (name.is_ascii(), !name.contains('_')));
        let (mut symbols, mut taken) = (HashMap::new(), HashSet::new());
        for name in order {
            let own = !like_an_entry(name) && taken.insert(symbol(name));
            symbols.insert(
                name.clone(),
                if own { symbol(name) } else { format!(r"\mathtt{{{}}}", escaped(name)) },
            );
        }
        for position in declaration.second_order() {
            let plain = symbols.get(position).cloned().unwrap_or_default();
            let (stem, subscript) = plain.split_at(plain.find("_{").unwrap_or(plain.len()));
            symbols.insert(velocity(position), format!(r"\dot{{{stem}}}{subscript}"));
        }
        Self(symbols)
    }

    pub fn of(&self, name: &str) -> String {
        self.0.get(name).cloned().unwrap_or_else(|| symbol(name))
    }
}

/// For math mode, and for text mode too if it is ASCII. A letter that TeX lacks goes by its code.
pub fn escaped(name: &str) -> String {
    let each = name.chars().map(|it| match letters().find(|(letter, _)| *letter == it) {
        Some((_, command)) => format!(r"{{\{command}}}"),
        None if "_&#$%{}".contains(it) => format!(r"\{it}"),
        None if it.is_ascii() && !r"\^~".contains(it) => it.to_string(),
        None => format!(r"\langle {:04X}\rangle ", u32::from(it)),
    });
    each.collect()
}

fn word(word: &str) -> String {
    let word = if word == "PI" { "pi" } else { word };
    match letters().find(|(letter, command)| word == *command || word == letter.to_string()) {
        Some((_, command)) => format!(r"\{command}"),
        None if word.len() == 1 && word != "_" || word.parse::<u32>().is_ok() => word.to_owned(),
        None => format!(r"\mathrm{{{}}}", escaped(word)),
    }
}

/// `omega_0` and `omega0` both have a subscript.
fn split(name: &str) -> Option<(&str, &str)> {
    let digits = name.trim_end_matches(|it: char| it.is_ascii_digit()).len();
    let (stem, subscript) = name.split_once('_').unwrap_or(name.split_at(digits));
    (!stem.is_empty() && !subscript.is_empty()).then_some((stem, subscript))
}

fn symbol(name: &str) -> String {
    match split(name) {
        Some((stem, subscript)) => format!("{}_{{{}}}", word(stem), word(subscript)),
        None => word(name),
    }
}
