//! Expressions, by precedence climbing. Unlike Rust's, their `^` is a power.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::token::{Brace, Bracket, Paren};
use syn::{Error, Lit, Result, Token};

use super::tokens::too_deep;
use super::{Context, binding, semicolon, skip};
use crate::ast::{AXES, Comparison, Expr, Kind, Operator, Part, Path, Range, Word, text};
use crate::exact;
use crate::limits::{CHAIN, NESTING};

pub fn expression(input: ParseStream, at: Context) -> Result<Expr> {
    binding_above(input, 0, at)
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

fn deeper<'a>(input: ParseStream, at: Context<'a>) -> Result<Context<'a>> {
    if at.depth > NESTING {
        return Err(too_deep(input.span()));
    }
    Ok(at.inside())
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
fn binding_above(input: ParseStream, precedence: u8, at: Context) -> Result<Expr> {
    let mut left = operand(input, deeper(input, at)?)?;
    while let Some(operator) = peek_operator(input)?
        && operator.precedence() > precedence
    {
        let span = input.span();
        for _ in operator.symbol().chars() {
            skip(input)?;
        }
        let right = match operator {
            Operator::Power => binding_above(input, Operator::UNARY, at.inside())?,
            _ => binding_above(input, operator.precedence(), at)?,
        };
        left = node(Kind::Binary(operator, left.into(), right.into()), span)?;
    }
    Ok(left)
}

fn operand(input: ParseStream, at: Context) -> Result<Expr> {
    let span = input.span();
    let mut value = if let Some(fragment) = fragment(input)? {
        (|input: ParseStream| expression(input, at)).parse2(fragment)?
    } else if input.parse::<Option<Token![-]>>()?.is_some() {
        let operand = binding_above(input, Operator::UNARY, at)?;
        return node(Kind::Negate(operand.into()), span);
    } else if input.parse::<Option<Token![!]>>()?.is_some() {
        let operand = binding_above(input, Operator::UNARY, at)?;
        return node(Kind::Not(operand.into()), span);
    } else if input.parse::<Option<Token![+]>>()?.is_some() {
        return binding_above(input, Operator::UNARY, at);
    } else {
        primary(input, at)?
    };
    loop {
        let span = input.span();
        let indices = indices(input, at)?;
        if !indices.is_empty() {
            value = node(Kind::Index(value.into(), indices), span)?;
        } else if input.peek(Token![.]) && !input.peek(Token![..]) {
            value = method(input, value, at)?;
        } else {
            return Ok(value);
        }
    }
}

/// `[i]`, `[i, j]`, `[i][j]` or `[i].x`; nothing if none of them follows. It ends after a slice,
/// since a further index counts within the slice.
pub fn indices(input: ParseStream, at: Context) -> Result<Vec<Expr>> {
    let mut indices: Vec<Expr> = Vec::new();
    while !indices.iter().any(|index| matches!(index.kind, Kind::Slice { .. })) {
        if let Some(axis) = peek_axis(input) {
            skip(input)?;
            indices.push(node(Kind::Axis(axis), skip(input)?)?);
            continue;
        }
        if !input.peek(Bracket) {
            break;
        }
        let content;
        let brackets = syn::bracketed!(content in input);
        if content.is_empty() {
            return Err(Error::new(brackets.span.join(), "expected a number in the brackets"));
        }
        while !content.is_empty() {
            indices.push(index(&content, at)?);
            if !content.is_empty() {
                content.parse::<Token![,]>()?;
            }
        }
    }
    Ok(indices)
}

fn peek_axis(input: ParseStream) -> Option<usize> {
    let (dot, rest) = input.cursor().punct()?;
    let (name, rest) = rest.ident()?;
    let is_field = dot.as_char() == '.' && rest.group(Delimiter::Parenthesis).is_none();
    AXES.iter().position(|axis| is_field && name == axis)
}

fn index(input: ParseStream, at: Context) -> Result<Expr> {
    let start = match input.peek(Token![..]) {
        true => None,
        false => Some(expression(input, at)?),
    };
    if input.peek(Token![:]) {
        return Err(input.error("a slice is written `q[1..4]`"));
    }
    let span = input.span();
    let start = match start {
        Some(start) if !input.peek(Token![..]) => return Ok(start),
        start => start.map(Box::new),
    };
    let inclusive = dots(input)?;
    let open = !inclusive && (input.is_empty() || input.peek(Token![,]));
    let end = if open { None } else { Some(expression(input, at)?.into()) };
    node(Kind::Slice { start, end, inclusive }, span)
}

/// Reads `..` or `..=`, and tells whether it was the second.
fn dots(input: ParseStream) -> Result<bool> {
    let inclusive = input.parse::<Option<Token![..=]>>()?.is_some();
    if !inclusive {
        input.parse::<Token![..]>()?;
    }
    Ok(inclusive)
}

/// The `x` of `dx`, which may spell a keyword, as `do` does.
pub fn without_d(name: &Ident) -> Option<Word> {
    let rest = text(name).strip_prefix('d').filter(|rest| !rest.is_empty())?.to_owned();
    Some(Word { text: rest, span: name.span() })
}

/// Whether `dA/dx` comes next, with no `dA` declared.
fn peek_partial(input: ParseStream, at: Context) -> Option<()> {
    let (name, mut rest) = input.cursor().ident()?;
    without_d(&name).filter(|_| !at.declared.contains(&text(&name)))?;
    loop {
        rest = match (rest.group(Delimiter::Bracket), rest.punct()) {
            (Some((_, _, after)), _) => after,
            (_, Some((mark, after))) if mark.as_char() == '.' => after.ident()?.1,
            (_, Some((mark, after))) if mark.as_char() == '/' => {
                let (name, after) = after.ident()?;
                let is_call = after.group(Delimiter::Parenthesis).is_some();
                let is_path = after.punct().is_some_and(|(mark, _)| mark.as_char() == ':');
                return without_d(&name).filter(|_| !is_call && !is_path).map(drop);
            }
            _ => return None,
        };
    }
}

fn partial(input: ParseStream, at: Context) -> Result<Kind> {
    let part = || {
        let name = input.call(Ident::parse_any)?;
        let name = without_d(&name).ok_or_else(|| Error::new(name.span(), "expected `dA/dx`"))?;
        Ok::<_, Error>(Part { name, indices: indices(input, at)? })
    };
    let of = part()?;
    input.parse::<Token![/]>()?;
    Ok(Kind::Partial([of, part()?].into()))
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

fn method(input: ParseStream, receiver: Expr, at: Context) -> Result<Expr> {
    skip(input)?;
    if !(input.peek(syn::Ident) && input.peek2(Paren)) {
        return Err(input
            .error("expected a method such as `.sin()`; an entry is written `r[0]`, `r.x`, `r.y` or `r.z`"));
    }
    let function = path(input)?;
    let content;
    syn::parenthesized!(content in input);
    let mut arguments = vec![receiver];
    arguments.extend(list(&content, at)?);
    call(function, arguments, true)
}

fn call(function: Path, arguments: Vec<Expr>, method: bool) -> Result<Expr> {
    let span = function.span;
    let kind = Kind::Call { function, arguments, method };
    node(kind, span)
}

fn primary(input: ParseStream, at: Context) -> Result<Expr> {
    let span = input.span();
    let content;
    if input.peek(Lit) {
        number(&input.parse()?)
    } else if input.peek(Paren) {
        syn::parenthesized!(content in input);
        whole(&content, at)
    } else if input.peek(Bracket) {
        syn::bracketed!(content in input);
        node(bracketed(&content, at)?, span)
    } else if input.peek(Brace) {
        block(input, at)
    } else if input.peek(Token![if]) {
        conditional(input, at)
    } else if peek_partial(input, at).is_some() {
        node(partial(input, at)?, span)
    } else if input.peek(syn::Ident) && !input.peek2(Paren) && !input.peek2(Token![::]) {
        node(Kind::Name(input.parse()?), span)
    } else if input.peek(Ident::peek_any) || input.peek(Token![::]) {
        let function = path(input)?;
        if !input.peek(Paren) {
            if !function.text.contains("::") {
                let message = format!("`{0}` is a keyword; as a name it is written `r#{0}`", function.text);
                return Err(Error::new(span, message));
            }
            let span = function.span;
            return node(Kind::Path(function), span);
        }
        syn::parenthesized!(content in input);
        if function.text == "sum" && content.peek2(Token![in]) {
            return sum(&content, span, at);
        }
        call(function, list(&content, at)?, false)
    } else {
        Err(input.error("expected a number, a name or `(`"))
    }
}

/// An expression that fills its brackets.
fn whole(input: ParseStream, at: Context) -> Result<Expr> {
    let value = expression(input, at)?;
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

fn list(input: ParseStream, at: Context) -> Result<Vec<Expr>> {
    let mut items = Vec::new();
    while !input.is_empty() {
        items.push(expression(input, at)?);
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
    }
    Ok(items)
}

fn bracketed(input: ParseStream, at: Context) -> Result<Kind> {
    let first = expression(input, at)?;
    if input.parse::<Option<Token![for]>>()?.is_some() {
        return Ok(Kind::Comprehension(range(input, at)?.into(), first.into()));
    }
    if input.peek(Token![;]) {
        return Err(input.error("repeat a value with `[x for i in 0..n]`"));
    }
    if !input.is_empty() {
        input.parse::<Token![,]>()?;
    }
    let mut items = vec![first];
    items.extend(list(input, at)?);
    Ok(Kind::List(items))
}

fn block(input: ParseStream, at: Context) -> Result<Expr> {
    let span = input.span();
    let content;
    syn::braced!(content in input);
    let mut bindings = Vec::new();
    while content.parse::<Option<Token![let]>>()?.is_some() {
        bindings.push(binding(&content, at)?);
        semicolon(&content)?;
    }
    let value = whole(&content, at)?;
    if bindings.is_empty() {
        return Ok(value);
    }
    node(Kind::Block(bindings, value.into()), span)
}

fn conditional(input: ParseStream, at: Context) -> Result<Expr> {
    let span = skip(input)?;
    let condition = expression(input, at)?;
    let then = block(input, at)?;
    if input.parse::<Option<Token![else]>>()?.is_none() {
        return Err(Error::new(span, "this `if` needs a value for the other case: add `else { ... }`"));
    }
    let otherwise =
        if input.peek(Token![if]) { conditional(input, deeper(input, at)?)? } else { block(input, at)? };
    node(Kind::If([condition, then, otherwise].into()), span)
}

/// The inside of `sum(i in 0..n, j in 0..n if j != i, term)`.
fn sum(input: ParseStream, span: Span, at: Context) -> Result<Expr> {
    let range = range(input, at)?.into();
    let filter = match input.parse::<Option<Token![if]>>()? {
        Some(_) => Some(expression(input, at)?.into()),
        None => None,
    };
    input.parse::<Token![,]>()?;
    let term =
        if input.peek2(Token![in]) { sum(input, span, deeper(input, at)?)? } else { expression(input, at)? };
    input.parse::<Option<Token![,]>>()?;
    let kind = Kind::Sum { range, filter, term: term.into() };
    node(kind, span)
}

pub fn range(input: ParseStream, at: Context) -> Result<Range> {
    let variable = input.parse()?;
    input.parse::<Token![in]>()?;
    let start = expression(input, at)?;
    let inclusive = dots(input)?;
    Ok(Range { variable, start, end: expression(input, at)?, inclusive })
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
