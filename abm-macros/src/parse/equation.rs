//! Equations, and events with the assignments in their blocks.

use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Error, Result, Token};

use super::expression::{expression, indices, range, without_d};
use super::{Context, binding, block, semicolon, skip};
use crate::ast::{Equation, Event, Line, Operator, Part, Trigger, When, Word, text};

fn differential(input: ParseStream) -> Result<Word> {
    let form = "an equation has the form `dx/dt = ...;`";
    let name = input.call(Ident::parse_any).map_err(|it| Error::new(it.span(), form))?;
    without_d(&name).ok_or_else(|| Error::new(name.span(), form))
}

pub fn equation(input: ParseStream, at: Context) -> Result<Equation> {
    let mut name = differential(input)?;
    let indices = indices(input, at)?;
    input.parse::<Token![/]>()?;
    let mut time = differential(input)?;
    let variable = name.text.trim_start_matches(|it: char| it.is_ascii_digit()).to_owned();
    let second_order = variable != name.text;
    if second_order {
        if name.text != format!("2{variable}") {
            let message = "only second derivatives can be written so; go on with `dx/dt = v; d2v/dt2 = ...;`";
            return Err(Error::new(name.span, message));
        }
        let Some(bare) = time.text.strip_suffix('2').filter(|bare| !bare.is_empty()) else {
            let message = format!("a second derivative is written `d2{variable}/d{}2`", time.text);
            return Err(Error::new(time.span, message));
        };
        (name.text, time.text) = (variable, bare.to_owned());
    }
    let (target, term) = (Part { name, indices }, sign(input, false)?);
    Ok(Equation { target, time: Some(time), second_order, term, value: expression(input, at)? })
}

/// Reads `=`, or an operator and `=`.
fn sign(input: ParseStream, may_scale: bool) -> Result<Option<Operator>> {
    Ok(if input.parse::<Option<Token![+=]>>()?.is_some() {
        Some(Operator::Add)
    } else if input.parse::<Option<Token![-=]>>()?.is_some() {
        Some(Operator::Subtract)
    } else if may_scale && input.parse::<Option<Token![*=]>>()?.is_some() {
        Some(Operator::Multiply)
    } else if may_scale && input.parse::<Option<Token![/=]>>()?.is_some() {
        Some(Operator::Divide)
    } else {
        input.parse::<Token![=]>()?;
        None
    })
}

fn peek_word(input: ParseStream, word: &str) -> bool {
    input.cursor().ident().is_some_and(|(found, _)| found == word)
}

fn when(input: ParseStream, at: Context) -> Result<When<crate::ast::Expr>> {
    if input.parse::<Option<Token![=]>>()?.is_some() {
        return Ok(When::Root(expression(input, at)?));
    }
    if !peek_word(input, "at") {
        let message = "expected `= function` for a root, or `at time` or `at time every period`";
        return Err(input.error(message));
    }
    skip(input)?;
    let first = expression(input, at)?;
    if !peek_word(input, "every") {
        return Ok(When::At { first, period: None });
    }
    skip(input)?;
    Ok(When::At { first, period: Some(expression(input, at)?) })
}

pub fn event(input: ParseStream, at: Context) -> Result<Line> {
    skip(input)?;
    let name = input.parse()?;
    let when = when(input, at)?;
    let (mut rising, mut falling, mut terminal) = (false, false, false);
    while input.parse::<Option<Token![,]>>()?.is_some() {
        let option: Ident = input.parse()?;
        match (text(&option).as_str(), &when) {
            ("terminal", _) => terminal = true,
            ("rising", When::Root(_)) => rising = true,
            ("falling", When::Root(_)) => falling = true,
            (other, _) => {
                let message = match when {
                    When::Root(_) => {
                        format!("an event has no option `{other}`; use `rising`, `falling` or `terminal`")
                    }
                    When::At { .. } => format!(
                        "a timed event has no option `{other}`; write `at 2 every 8` or `at 2, terminal`"
                    ),
                };
                return Err(Error::new(option.span(), message));
            }
        }
    }
    let reset = match input.parse::<Option<Token![=>]>>()? {
        Some(_) if input.peek(syn::token::Brace) => Some(block(input, at, assignment)?),
        Some(_) => return Err(input.error("put the assignments in braces: `=> { x = ...; }`")),
        None if input.peek(syn::token::Brace) => return Err(input.error("put `=>` before this block")),
        None => semicolon(input).map(|()| None)?,
    };
    let trigger = Trigger { rising: rising || !falling, falling: falling || !rising, terminal };
    Ok(Line::Event(Event { name, when, trigger, reset }))
}

/// A line of an event's block.
fn assignment(input: ParseStream, at: Context) -> Result<Line> {
    if input.parse::<Option<Token![for]>>()?.is_some() {
        return Ok(Line::For(range(input, at)?, block(input, at, assignment)?));
    }
    let line = if input.parse::<Option<Token![let]>>()?.is_some() {
        Line::Let(binding(input, at)?)
    } else {
        let form = "an event's block assigns to state variables, as in `v = -v;` or `a += dose;`";
        let name: Ident = input.parse().map_err(|it| Error::new(it.span(), form))?;
        let indices = indices(input, at)?;
        let term = sign(input, true).map_err(|_| match without_d(&name) {
            Some(variable) if input.peek(Token![/]) => Error::new(
                name.span(),
                format!("{form}; the velocity of a second-order equation is `{}_dot`", variable.text),
            ),
            _ => input.error(form),
        })?;
        let target = Part { name: Word { text: text(&name), span: name.span() }, indices };
        Line::Equation(Equation {
            target,
            time: None,
            second_order: false,
            term,
            value: expression(input, at)?,
        })
    };
    if !input.is_empty() {
        semicolon(input)?;
    }
    Ok(line)
}
