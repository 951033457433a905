//! From tokens to a [`Declaration`].

mod equation;
mod expression;
mod tokens;

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Result, Token, Visibility};

use crate::ast::{Binding, Constant, Declaration, Derivative, Field, Line};
use crate::suggest::did_you_mean;
use equation::{equation, event};
use expression::{expression, indices, path, range};

const FORM: &str = "expected one `struct Name { state { x } dx/dt = ...; }`";
const KEYWORDS: [&str; 10] =
    ["params", "state", "let", "const", "size", "order", "output", "event", "derivative", "for"];

/// What surrounds an expression.
#[derive(Clone, Copy)]
struct Context<'a> {
    /// How many brackets and signs it lies inside.
    depth: usize,
    /// `dA/dx` is a quotient if `dA` is among these, and otherwise a derivative.
    declared: &'a BTreeSet<String>,
}

impl Context<'_> {
    fn inside(self) -> Self {
        Self { depth: self.depth + 1, ..self }
    }
}

/// Beside an error comes all that could be read, from which a stub is built.
pub fn declaration(input: TokenStream) -> Result<(Declaration, Option<Error>)> {
    let input = tokens::within_depth(input);
    let first = reading(input.clone(), &BTreeSet::new())?;
    // A name may be declared below its use, so the names come from a first reading.
    let mut declared = first.0.names();
    declared.retain(|name| name.starts_with('d'));
    if declared.is_empty() { Ok(first) } else { reading(input, &declared) }
}

fn reading(input: TokenStream, declared: &BTreeSet<String>) -> Result<(Declaration, Option<Error>)> {
    let (mut declaration, body) = header.parse2(input)?;
    let mut first_error = None;
    for statement in tokens::statements(&body) {
        let parser = |input: ParseStream| item(input, &mut declaration, Context { depth: 0, declared });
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
        tables: Vec::new(),
        states: Vec::new(),
        order: None,
        lines: Vec::new(),
    };
    Ok((declaration, body))
}

/// The word that starts a line, unless the line is an equation.
fn keyword(input: ParseStream) -> Option<String> {
    let (word, _) = input.cursor().ident()?;
    let equation = input.peek2(Token![/]) || input.peek2(syn::token::Bracket) || input.peek2(Token![.]);
    (!equation).then(|| word.to_string())
}

fn skip(input: ParseStream) -> Result<Span> {
    Ok(input.parse::<TokenTree>()?.span())
}

fn item(input: ParseStream, declaration: &mut Declaration, at: Context) -> Result<()> {
    let attributes = input.call(Attribute::parse_outer)?;
    match keyword(input).as_deref() {
        Some("output") => {
            skip(input)?;
            let output = Line::Output(only_documentation(attributes)?, binding(input, at)?);
            declaration.lines.push(output);
            return semicolon(input);
        }
        Some("params") => fields(input, &mut declaration.parameters, Some(&mut declaration.tables), at)?,
        Some("state") => fields(input, &mut declaration.states, None, at)?,
        Some(word @ ("const" | "size")) => {
            skip(input)?;
            let is_size = word == "size";
            if is_size && input.peek2(Token![;]) {
                return Err(input.error("a size needs a default: write `size n = 3;`"));
            }
            let (attributes, binding) = (only_documentation(attributes)?, binding(input, at)?);
            declaration.constants.push(Constant { attributes, binding, is_size });
            return semicolon(input);
        }
        Some("order") => {
            let span = skip(input)?;
            if declaration.order.replace(expression(input, at)?).is_some() {
                return Err(Error::new(span, "`order` is given twice; remove one"));
            }
            semicolon(input)?;
        }
        Some("event") => declaration.lines.push(event(input, at)?),
        Some("derivative") => declaration.lines.push(derivative(input, at)?),
        _ => declaration.lines.push(line(input, at)?),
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

type LineParser = fn(ParseStream, Context) -> Result<Line>;

/// The lines between braces.
fn block(input: ParseStream, at: Context, line: LineParser) -> Result<Vec<Line>> {
    let content;
    syn::braced!(content in input);
    let mut lines = Vec::new();
    while !content.is_empty() {
        only_documentation(content.call(Attribute::parse_outer)?)?;
        lines.push(line(&content, at)?);
    }
    Ok(lines)
}

/// A line that may also stand inside `for`.
fn line(input: ParseStream, at: Context) -> Result<Line> {
    let line = match keyword(input).as_deref() {
        Some("let") => {
            skip(input)?;
            Line::Let(binding(input, at)?)
        }
        Some("for") => {
            skip(input)?;
            return Ok(Line::For(range(input, at)?, block(input, at, line)?));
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
        None => Line::Equation(equation(input, at)?),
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

fn binding(input: ParseStream, at: Context) -> Result<Binding> {
    let name: Ident = input.parse()?;
    if input.peek(Token![:]) {
        return Err(input.error("remove the type: a value takes the shape of its formula"));
    }
    input.parse::<Token![=]>()?;
    let value = expression(input, at)?;
    Ok(Binding { name, value })
}

/// `tables` is there if the entries are parameters.
fn fields(
    input: ParseStream,
    fields: &mut Vec<Field>,
    mut tables: Option<&mut Vec<Field>>,
    at: Context,
) -> Result<()> {
    skip(input)?;
    let content;
    syn::braced!(content in input);
    while !content.is_empty() {
        let attributes = content.call(Attribute::parse_outer)?;
        if let Some(cfg) = attributes.iter().find(|it| it.path().is_ident("cfg")) {
            return Err(Error::new_spanned(cfg, "`cfg` goes on the whole struct"));
        }
        let mut field = Field { attributes, name: content.parse()?, sizes: Vec::new(), default: None };
        let typed = content.parse::<Option<Token![:]>>()?.is_some();
        if typed && content.cursor().ident().is_some_and(|(kind, _)| kind == "Table") {
            let span = skip(&content)?;
            let Some(tables) = &mut tables else {
                return Err(Error::new(span, "a `Table` is a parameter; move it to `params`"));
            };
            tables.push(field);
            if content.peek(Token![=]) {
                return Err(content.error("a `Table` has no default; give it when you build the struct"));
            }
        } else {
            let outcome = shape_and_default(&content, &mut field, typed, at);
            fields.push(field);
            outcome?;
        }
        if !content.is_empty() {
            content.parse::<Token![,]>()?;
        }
    }
    Ok(())
}

fn shape_and_default(input: ParseStream, field: &mut Field, typed: bool, at: Context) -> Result<()> {
    if typed {
        if !input.peek(syn::token::Bracket) {
            let message = "expected a shape such as `[3]` or `[3, 3]`, or `Table`; a scalar needs no type";
            return Err(input.error(message));
        }
        field.sizes = indices(input, at)?;
    }
    if input.parse::<Option<Token![=]>>()?.is_some() {
        field.default = Some(expression(input, at)?);
    }
    Ok(())
}

fn derivative(input: ParseStream, at: Context) -> Result<Line> {
    skip(input)?;
    let function = path(input)?;
    let content;
    syn::parenthesized!(content in input);
    let arguments = content.parse_terminated(|input| input.parse::<Ident>(), Token![,])?;
    input.parse::<Token![=]>()?;
    let value = expression(input, at)?;
    semicolon(input)?;
    Ok(Line::Derivative(Derivative { function, arguments: arguments.into_iter().collect(), value }))
}
