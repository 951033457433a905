//! Expressions, by precedence climbing. Unlike Rust's, their `^` is a power.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::token::{Brace, Bracket, Paren};
use syn::{Error, Lit, Result, Token};

use super::tokens::too_deep;
use super::{binding_at, indices, semicolon, skip};
use crate::ast::{Comparison, Expr, Kind, Operator, Path, Range, text};
use crate::exact;
use crate::limits::{CHAIN, NESTING};

pub fn expression(input: ParseStream) -> Result<Expr> {
    nested(input, 0)
}

pub fn nested(input: ParseStream, depth: usize) -> Result<Expr> {
    binding_above(input, 0, depth)
}

fn node(kind: Kind, span: Span) -> Result<Expr> {
    let below = kind.children().iter().map(|child| child.height).max();
    let height = below.map_or(0, |height| height + 1);
    if height > CHAIN {
        let message =
            format!("more than {CHAIN} operations are chained here; split them with `let`, or use `sum`");
        return Err(Error::new(span, message));
    }
    Ok(Expr { kind, span, height })
}

fn deeper(input: ParseStream, depth: usize) -> Result<usize> {
    if depth > NESTING {
        return Err(too_deep(input.span()));
    }
    Ok(depth + 1)
}

fn peek_operator(input: ParseStream) -> Result<Option<Operator>> {
    let Some((first, rest)) = input.cursor().punct() else {
        return Ok(None);
    };
    let joined = first.spacing() == proc_macro2::Spacing::Joint;
    let second = rest.punct().filter(|_| joined).map(|it| it.0.as_char());
    Ok(Some(match (first.as_char(), second) {
        ('*', Some('*')) => return Err(input.error("write a power as `x^2` or `x.powi(2)`")),
        ('|', Some('|')) => Operator::Or,
        ('&', Some('&')) => Operator::And,
        ('<', Some('=')) => Operator::Compare(Comparison::LessOrEqual),
        ('>', Some('=')) => Operator::Compare(Comparison::GreaterOrEqual),
        ('=', Some('=')) => Operator::Compare(Comparison::Equal),
        ('!', Some('=')) => Operator::Compare(Comparison::NotEqual),
        ('<', _) => Operator::Compare(Comparison::Less),
        ('>', _) => Operator::Compare(Comparison::Greater),
        ('+', _) => Operator::Add,
        ('-', _) => Operator::Subtract,
        ('*', _) => Operator::Multiply,
        ('/', _) => Operator::Divide,
        ('%', _) => Operator::Remainder,
        ('^', _) => Operator::Power,
        _ => return Ok(None),
    }))
}

/// An expression whose operators all bind more tightly than `precedence`.
fn binding_above(input: ParseStream, precedence: u8, depth: usize) -> Result<Expr> {
    let mut left = operand(input, deeper(input, depth)?)?;
    while let Some(operator) = peek_operator(input)?
        && operator.precedence() > precedence
    {
        let span = input.span();
        for _ in operator.symbol().chars() {
            skip(input)?;
        }
        let right = match operator {
            Operator::Power => binding_above(input, Operator::UNARY, depth + 1)?,
            _ => binding_above(input, operator.precedence(), depth)?,
        };
        left = node(Kind::Binary(operator, left.into(), right.into()), span)?;
    }
    Ok(left)
}

fn operand(input: ParseStream, depth: usize) -> Result<Expr> {
    let span = input.span();
    let mut value = if let Some(fragment) = fragment(input)? {
        (|input: ParseStream| nested(input, depth)).parse2(fragment)?
    } else if input.parse::<Option<Token![-]>>()?.is_some() {
        let operand = binding_above(input, Operator::UNARY, depth)?;
        return node(Kind::Negate(operand.into()), span);
    } else if input.parse::<Option<Token![!]>>()?.is_some() {
        let operand = binding_above(input, Operator::UNARY, depth)?;
        return node(Kind::Not(operand.into()), span);
    } else if input.parse::<Option<Token![+]>>()?.is_some() {
        return binding_above(input, Operator::UNARY, depth);
    } else {
        primary(input, depth)?
    };
    loop {
        if input.peek(Bracket) {
            let span = input.span();
            value = node(Kind::Index(value.into(), indices(input, depth)?), span)?;
        } else if input.peek(Token![.]) && !input.peek(Token![..]) {
            value = method(input, value, depth)?;
        } else {
            return Ok(value);
        }
    }
}

/// The inside of a `macro_rules!` fragment such as `$rate:expr`, which acts as if in parentheses.
fn fragment(input: ParseStream) -> Result<Option<TokenStream>> {
    input.step(|cursor| match cursor.group(Delimiter::None) {
        Some((inside, _, rest)) if rest.group(Delimiter::Parenthesis).is_none() => {
            Ok((Some(inside.token_stream()), rest))
        }
        _ => Ok((None, *cursor)),
    })
}

fn method(input: ParseStream, receiver: Expr, depth: usize) -> Result<Expr> {
    skip(input)?;
    if !(input.peek(syn::Ident) && input.peek2(Paren)) {
        return Err(input.error("expected a method such as `.sin()`; an entry is written `r[0]`"));
    }
    let function = path(input)?;
    let content;
    syn::parenthesized!(content in input);
    let mut arguments = vec![receiver];
    arguments.extend(list(&content, depth)?);
    call(function, arguments, true)
}

fn call(function: Path, arguments: Vec<Expr>, method: bool) -> Result<Expr> {
    let span = function.span;
    let kind = Kind::Call { function, arguments, method };
    node(kind, span)
}

fn primary(input: ParseStream, depth: usize) -> Result<Expr> {
    let span = input.span();
    let content;
    if input.peek(Lit) {
        number(&input.parse()?)
    } else if input.peek(Paren) {
        syn::parenthesized!(content in input);
        whole(&content, depth)
    } else if input.peek(Bracket) {
        syn::bracketed!(content in input);
        node(bracketed(&content, depth)?, span)
    } else if input.peek(Brace) {
        block(input, depth)
    } else if input.peek(Token![if]) {
        conditional(input, depth)
    } else if input.peek(syn::Ident) && !input.peek2(Paren) && !input.peek2(Token![::]) {
        node(Kind::Name(input.parse()?), span)
    } else if input.peek(Ident::peek_any) || input.peek(Token![::]) {
        let function = path(input)?;
        if !input.peek(Paren) {
            let message = "expected a declared name or a call; Rust's constants are not in \
                 scope, so use `PI`, a `const` line or a parameter";
            return Err(Error::new_spanned(function.tokens, message));
        }
        syn::parenthesized!(content in input);
        if function.text == "sum" && content.peek2(Token![in]) {
            return sum(&content, span, depth);
        }
        call(function, list(&content, depth)?, false)
    } else {
        Err(input.error("expected a number, a name or `(`"))
    }
}

/// An expression that fills its brackets.
fn whole(input: ParseStream, depth: usize) -> Result<Expr> {
    let value = nested(input, depth)?;
    if input.peek(Token![,]) {
        return Err(input.error("expected one value; a vector is written `[a, b]`"));
    }
    if !input.is_empty() {
        return Err(input.error("expected an operator before this"));
    }
    Ok(value)
}

fn number(literal: &Lit) -> Result<Expr> {
    let span = literal.span();
    let (digits, suffix) = match literal {
        Lit::Int(number) => (number.base10_digits(), number.suffix()),
        Lit::Float(number) => (number.base10_digits(), number.suffix()),
        _ => return Err(Error::new(span, "expected a number")),
    };
    if !["", "f32", "f64", "i32"].contains(&suffix) {
        let message = format!("a product needs its `*`: write `{digits} * {suffix}`");
        return Err(Error::new(span, message));
    }
    let value = exact::decimal(digits).map_err(|message| Error::new(span, message))?;
    node(Kind::Number(value, digits.to_owned()), span)
}

pub fn list(input: ParseStream, depth: usize) -> Result<Vec<Expr>> {
    let mut items = Vec::new();
    while !input.is_empty() {
        items.push(nested(input, depth)?);
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
    }
    Ok(items)
}

fn bracketed(input: ParseStream, depth: usize) -> Result<Kind> {
    let first = nested(input, depth)?;
    if input.parse::<Option<Token![for]>>()?.is_some() {
        return Ok(Kind::Comprehension(range(input, depth)?.into(), first.into()));
    }
    if input.peek(Token![;]) {
        return Err(input.error("repeat a value with `[x for i in 0..n]`"));
    }
    if !input.is_empty() {
        input.parse::<Token![,]>()?;
    }
    let mut items = vec![first];
    items.extend(list(input, depth)?);
    Ok(Kind::List(items))
}

fn block(input: ParseStream, depth: usize) -> Result<Expr> {
    let span = input.span();
    let content;
    syn::braced!(content in input);
    let mut bindings = Vec::new();
    while content.parse::<Option<Token![let]>>()?.is_some() {
        bindings.push(binding_at(&content, depth)?);
        semicolon(&content)?;
    }
    let value = whole(&content, depth)?;
    if bindings.is_empty() {
        return Ok(value);
    }
    node(Kind::Block(bindings, value.into()), span)
}

fn conditional(input: ParseStream, depth: usize) -> Result<Expr> {
    let span = skip(input)?;
    let condition = nested(input, depth)?;
    let then = block(input, depth)?;
    if input.parse::<Option<Token![else]>>()?.is_none() {
        return Err(Error::new(span, "this `if` needs a value for the other case: add `else { ... }`"));
    }
    let otherwise = if input.peek(Token![if]) {
        conditional(input, deeper(input, depth)?)?
    } else {
        block(input, depth)?
    };
    node(Kind::If([condition, then, otherwise].into()), span)
}

/// The inside of `sum(i in 0..n, j in 0..n if j != i, term)`.
fn sum(input: ParseStream, span: Span, depth: usize) -> Result<Expr> {
    let range = range(input, depth)?.into();
    let filter = match input.parse::<Option<Token![if]>>()? {
        Some(_) => Some(nested(input, depth)?.into()),
        None => None,
    };
    input.parse::<Token![,]>()?;
    let term = if input.peek2(Token![in]) {
        sum(input, span, deeper(input, depth)?)?
    } else {
        nested(input, depth)?
    };
    input.parse::<Option<Token![,]>>()?;
    let kind = Kind::Sum { range, filter, term: term.into() };
    node(kind, span)
}

pub fn range(input: ParseStream, depth: usize) -> Result<Range> {
    let variable = input.parse()?;
    input.parse::<Token![in]>()?;
    let start = nested(input, depth)?;
    let inclusive = input.parse::<Option<Token![..=]>>()?.is_some();
    if !inclusive {
        input.parse::<Token![..]>()?;
    }
    Ok(Range { variable, start, end: nested(input, depth)?, inclusive })
}

/// `f`, `eos::density` or `f::<f64>`.
pub fn path(input: ParseStream) -> Result<Path> {
    let mut path = Path { tokens: TokenStream::new(), text: String::new(), span: input.span() };
    loop {
        if let Some(colons) = input.parse::<Option<Token![::]>>()? {
            colons.to_tokens(&mut path.tokens);
            path.text += "::";
        } else if !path.text.is_empty() {
            return Ok(path);
        }
        if input.peek(Token![<]) {
            generic_arguments(input, &mut path)?;
        } else {
            let segment = input.call(Ident::parse_any)?;
            segment.to_tokens(&mut path.tokens);
            path.text += &text(&segment);
            path.span = segment.span();
        }
    }
}

fn generic_arguments(input: ParseStream, path: &mut Path) -> Result<()> {
    let mut open = 0;
    loop {
        let token: TokenTree = input.parse()?;
        let text = token.to_string();
        open += i32::from(text == "<") - i32::from(text == ">");
        path.text += &text;
        token.to_tokens(&mut path.tokens);
        if open == 0 {
            return Ok(());
        }
    }
}
