//! The stages of `abm_system!`: parse, check, lower to a graph, schedule, emit.

use proc_macro2::TokenStream;
use syn::Error;

use crate::emit::Expansion;
use crate::graph::Lowered;
use crate::limits::{NESTING, OPERATIONS};
use crate::schedule::Program;
use crate::{check, parse};

pub fn system(input: TokenStream) -> TokenStream {
    let (declaration, syntax_error) = match parse::declaration(input) {
        Ok(parsed) => parsed,
        Err(error) => return error.into_compile_error(),
    };
    let (mut model, error) = check::model(&declaration);
    let compiled = syntax_error.or(error).map_or(Ok(()), Err).and_then(|()| {
        let compile = |lowered| Program::new(&lowered).ok().map(|program| (lowered, program));
        Lowered::new(&model).and_then(compile).ok_or_else(|| {
            let message = format!(
                "this system needs more than {OPERATIONS} operations written out, or branches \
                 nested more than {} deep; use ranges, or move work into a Rust function",
                2 * NESTING
            );
            Error::new(declaration.name.span(), message)
        })
    });
    // After a mistake, the same items with empty bodies keep the user's other code from failing too.
    let mut tokens = TokenStream::new();
    let (lowered, program) = compiled.unwrap_or_else(|error| {
        tokens = error.into_compile_error();
        model.functions.clear();
        Default::default()
    });
    let expansion =
        Expansion { declaration: &declaration, model: &model, lowered: &lowered, program: &program };
    tokens.extend(expansion.tokens());
    tokens
}
