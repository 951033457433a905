//! From tokens to a [`Declaration`].

mod expression;
mod tokens;

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Result, Token, Visibility};

use crate::ast::{Binding, Declaration, Derivative, Equation, Field, Line, Operator, Trigger, Word, text};
use crate::suggest::did_you_mean;
use expression::{expression, list, path, range};

const FORM: &str = "expected one `struct Name { state { x } dx/dt = ...; }`";
const KEYWORDS: [&str; 9] =
    ["params", "state", "let", "const", "order", "output", "event", "derivative", "for"];

/// Beside an error comes all that could be read, from which a stub is built.
pub fn declaration(input: TokenStream) -> Result<(Declaration, Option<Error>)> {
    let (mut declaration, body) = header.parse2(tokens::within_depth(input))?;
    let mut first_error = None;
    for statement in tokens::statements(&body) {
        let parser = |input: ParseStream| item(input, &mut declaration);
        if let Err(error) = parser.parse2(statement) {
            first_error.get_or_insert(error);
        }
    }
    Ok((declaration, first_error))
}

fn header(input: ParseStream) -> Result<(Declaration, Group)> {
    let attributes = input.call(Attribute::parse_outer)?;
    let visibility: Visibility = input.parse()?;
    let misplaced = |error: Error| Error::new(error.span(), FORM);
    input.parse::<Token![struct]>().map_err(misplaced)?;
    let name = input.parse()?;
    if input.peek(Token![<]) {
        return Err(input.error("remove the generics: the macro adds the scalar type itself"));
    }
    let body = match input.parse().map_err(misplaced)? {
        TokenTree::Group(body) if body.delimiter() == Delimiter::Brace => body,
        other => return Err(Error::new(other.span(), FORM)),
    };
    if !input.is_empty() {
        return Err(input.error("each system needs an `abm_system!` of its own"));
    }
    let declaration = Declaration {
        attributes,
        visibility,
        name,
        constants: Vec::new(),
        parameters: Vec::new(),
        states: Vec::new(),
        order: None,
        lines: Vec::new(),
    };
    Ok((declaration, body))
}

/// The word that starts a line, unless the line is an equation.
fn keyword(input: ParseStream) -> Option<String> {
    let (word, _) = input.cursor().ident()?;
    let equation = input.peek2(Token![/]) || input.peek2(syn::token::Bracket);
    (!equation).then(|| word.to_string())
}

fn skip(input: ParseStream) -> Result<Span> {
    Ok(input.parse::<TokenTree>()?.span())
}

fn item(input: ParseStream, declaration: &mut Declaration) -> Result<()> {
    let attributes = input.call(Attribute::parse_outer)?;
    match keyword(input).as_deref() {
        Some("output") => {
            skip(input)?;
            let output = Line::Output(only_documentation(attributes)?, binding(input)?);
            declaration.lines.push(output);
            return semicolon(input);
        }
        Some("params") => fields(input, &mut declaration.parameters)?,
        Some("state") => fields(input, &mut declaration.states)?,
        Some("const") => {
            skip(input)?;
            declaration.constants.push(binding(input)?);
            semicolon(input)?;
        }
        Some("order") => {
            let span = skip(input)?;
            if declaration.order.replace(expression(input)?).is_some() {
                return Err(Error::new(span, "`order` is given twice; remove one"));
            }
            semicolon(input)?;
        }
        Some("event") => declaration.lines.push(event(input)?),
        Some("derivative") => declaration.lines.push(derivative(input)?),
        _ => declaration.lines.push(line(input)?),
    }
    only_documentation(attributes).map(drop)
}

fn only_documentation(attributes: Vec<Attribute>) -> Result<Vec<Attribute>> {
    match attributes.iter().find(|it| !it.path().is_ident("doc")) {
        Some(other) => Err(Error::new_spanned(
            other,
            "only doc comments go here; attributes go on the struct or on a parameter",
        )),
        None => Ok(attributes),
    }
}

/// A line that may also stand inside `for`.
fn line(input: ParseStream) -> Result<Line> {
    let line = match keyword(input).as_deref() {
        Some("let") => {
            skip(input)?;
            Line::Let(binding(input)?)
        }
        Some("for") => {
            skip(input)?;
            let range = range(input, 0)?;
            let content;
            syn::braced!(content in input);
            let mut lines = Vec::new();
            while !content.is_empty() {
                only_documentation(content.call(Attribute::parse_outer)?)?;
                lines.push(line(&content)?);
            }
            return Ok(Line::For(range, lines));
        }
        Some(word) if KEYWORDS.contains(&word) => {
            return Err(input.error(format!(
                "move this `{word}` out of the `for`, which holds only equations, `let` and `for`"
            )));
        }
        Some(word) => {
            let hint = did_you_mean(word, KEYWORDS).unwrap_or_else(|| {
                format!("write `d{word}/dt = ...;` for an equation or `let {word} = ...;` for a value")
            });
            return Err(input.error(format!("a line cannot start with `{word}`; {hint}")));
        }
        None => Line::Equation(equation(input)?),
    };
    semicolon(input)?;
    Ok(line)
}

fn semicolon(input: ParseStream) -> Result<()> {
    if input.parse::<Option<Token![;]>>()?.is_some() {
        return Ok(());
    }
    Err(input.error("expected an operator, or `;` to end the line before this"))
}

fn binding(input: ParseStream) -> Result<Binding> {
    binding_at(input, 0)
}

fn binding_at(input: ParseStream, depth: usize) -> Result<Binding> {
    let name: Ident = input.parse()?;
    if input.peek(Token![:]) {
        return Err(input.error("remove the type: a value takes the shape of its formula"));
    }
    input.parse::<Token![=]>()?;
    let value = expression::nested(input, depth)?;
    Ok(Binding { name, value })
}

fn fields(input: ParseStream, fields: &mut Vec<Field>) -> Result<()> {
    skip(input)?;
    let content;
    syn::braced!(content in input);
    while !content.is_empty() {
        let attributes = content.call(Attribute::parse_outer)?;
        if let Some(cfg) = attributes.iter().find(|it| it.path().is_ident("cfg")) {
            return Err(Error::new_spanned(cfg, "`cfg` goes on the whole struct"));
        }
        let mut field = Field { attributes, name: content.parse()?, sizes: Vec::new(), default: None };
        let outcome = rest_of_field(&content, &mut field);
        fields.push(field);
        outcome?;
    }
    Ok(())
}

fn rest_of_field(input: ParseStream, field: &mut Field) -> Result<()> {
    if input.parse::<Option<Token![:]>>()?.is_some() {
        if !input.peek(syn::token::Bracket) {
            return Err(input.error("expected a shape such as `[3]` or `[3, 3]`; a scalar needs no type"));
        }
        field.sizes = indices(input, 0)?;
    }
    if input.parse::<Option<Token![=]>>()?.is_some() {
        field.default = Some(expression(input)?);
    }
    if !input.is_empty() {
        input.parse::<Token![,]>()?;
    }
    Ok(())
}

/// `[i]`, `[i, j]` or `[i][j]`; nothing if no bracket follows.
fn indices(input: ParseStream, depth: usize) -> Result<Vec<crate::ast::Expr>> {
    let mut indices = Vec::new();
    while input.peek(syn::token::Bracket) {
        let content;
        let brackets = syn::bracketed!(content in input);
        if content.is_empty() {
            return Err(Error::new(brackets.span.join(), "expected a number in the brackets"));
        }
        indices.extend(list(&content, depth)?);
    }
    Ok(indices)
}

fn differential(input: ParseStream) -> Result<Word> {
    let form = "an equation has the form `dx/dt = ...;`";
    let name: Ident = input.parse().map_err(|it| Error::new(it.span(), form))?;
    match text(&name).strip_prefix('d') {
        Some(rest) if !rest.is_empty() => Ok(Word { text: rest.to_owned(), span: name.span() }),
        _ => Err(Error::new(name.span(), form)),
    }
}

fn equation(input: ParseStream) -> Result<Equation> {
    let variable = differential(input)?;
    let indices = indices(input, 0)?;
    input.parse::<Token![/]>()?;
    let time = differential(input)?;
    if variable.text.starts_with(|first: char| first.is_ascii_digit()) {
        return Err(Error::new(
            variable.span,
            "write a higher derivative as first-order equations: `dx/dt = v; dv/dt = ...;`",
        ));
    }
    let term = if input.parse::<Option<Token![+=]>>()?.is_some() {
        Some(Operator::Add)
    } else if input.parse::<Option<Token![-=]>>()?.is_some() {
        Some(Operator::Subtract)
    } else {
        input.parse::<Token![=]>()?;
        None
    };
    Ok(Equation { variable, indices, time, term, value: expression(input)? })
}

fn event(input: ParseStream) -> Result<Line> {
    skip(input)?;
    let binding = binding(input)?;
    let (mut rising, mut falling, mut terminal) = (false, false, false);
    while input.parse::<Option<Token![,]>>()?.is_some() {
        let option: Ident = input.parse()?;
        match text(&option).as_str() {
            "rising" => rising = true,
            "falling" => falling = true,
            "terminal" => terminal = true,
            other => {
                let message =
                    format!("an event has no option `{other}`; use `rising`, `falling` or `terminal`");
                return Err(Error::new(option.span(), message));
            }
        }
    }
    semicolon(input)?;
    let trigger = Trigger { rising: rising || !falling, falling: falling || !rising, terminal };
    Ok(Line::Event(binding, trigger))
}

fn derivative(input: ParseStream) -> Result<Line> {
    skip(input)?;
    let function = path(input)?;
    let content;
    syn::parenthesized!(content in input);
    let arguments = content.parse_terminated(|input| input.parse::<Ident>(), Token![,])?;
    input.parse::<Token![=]>()?;
    let value = expression(input)?;
    semicolon(input)?;
    Ok(Line::Derivative(Derivative { function, arguments: arguments.into_iter().collect(), value }))
}
