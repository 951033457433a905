//! Work on raw tokens, before syn sees them.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use syn::Error;

use crate::limits::NESTING;

pub fn too_deep(span: Span) -> Error {
    let message = format!("this is nested more than {NESTING} deep; name a part of it with `let`");
    Error::new(span, message)
}

/// Empties brackets nested far past the limit, since syn recurses into all of them at once. What
/// is left is still too deep, so the parser reports it.
pub fn within_depth(input: TokenStream) -> TokenStream {
    fn prune(input: TokenStream, depth: usize) -> TokenStream {
        let token = |token| match token {
            TokenTree::Group(group) if depth > 2 * NESTING => {
                regroup(&group, group.delimiter(), TokenStream::new())
            }
            TokenTree::Group(group) => regroup(&group, group.delimiter(), prune(group.stream(), depth + 1)),
            other => other,
        };
        input.into_iter().map(token).collect()
    }

    let mut open = vec![input.clone().into_iter()];
    while let Some(innermost) = open.last_mut() {
        match innermost.next() {
            Some(TokenTree::Group(_)) if open.len() > 2 * NESTING => return prune(input, 0),
            Some(TokenTree::Group(group)) => open.push(group.stream().into_iter()),
            Some(_) => {}
            None => drop(open.pop()),
        }
    }
    input
}

fn regroup(original: &Group, delimiter: Delimiter, content: TokenStream) -> TokenTree {
    let mut group = Group::new(delimiter, content);
    group.set_span(original.span());
    group.into()
}

/// Splits a struct's body into lines, so that a mistake in one leaves the others readable.
pub fn statements(body: &Group) -> Vec<TokenStream> {
    let mut statements = Vec::new();
    let mut current = Vec::new();
    for token in body.stream() {
        let first_word = current.iter().find_map(|token| match token {
            TokenTree::Ident(word) => Some(word),
            _ => None,
        });
        let ends = match (&token, first_word) {
            (TokenTree::Punct(mark), None) if matches!(mark.as_char(), ';' | ',') => continue,
            (TokenTree::Punct(mark), _) => mark.as_char() == ';',
            (TokenTree::Group(group), Some(word)) if group.delimiter() == Delimiter::Brace => {
                let after_arrow = matches!(&current[..], [.., TokenTree::Punct(a), TokenTree::Punct(b)]
                    if (a.as_char(), b.as_char()) == ('=', '>'));
                word == "params" || word == "state" || word == "for" || (word == "event" && after_arrow)
            }
            _ => false,
        };
        current.push(token);
        if ends {
            statements.push(current.drain(..).collect());
        }
    }
    if let Some(last) = current.last() {
        // The last line may leave out its semicolon.
        let mut semicolon = proc_macro2::Punct::new(';', proc_macro2::Spacing::Alone);
        semicolon.set_span(last.span());
        statements.push(current.into_iter().chain([semicolon.into()]).collect());
    }
    statements
}
