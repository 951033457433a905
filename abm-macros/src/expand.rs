//! The stages of `abm_system!`: parse, check, lower to a graph, schedule, emit.

use proc_macro2::TokenStream;
use syn::Error;

use crate::emit::Expansion;
use crate::graph::Lowered;
use crate::limits::{NESTING, OPERATIONS};
use crate::schedule::Program;
use crate::structure::second_order;
use crate::{check, parse};

/// `runtime` is the path of `abm-runtime` in the user's crate.
pub fn system(runtime: TokenStream, input: TokenStream) -> TokenStream {
    let (declaration, syntax_error) = match parse::declaration(input) {
        Ok(parsed) => parsed,
        Err(error) => return error.into_compile_error(),
    };
    let (mut model, error) = check::model(&declaration);
    let compiled = syntax_error.or(error).map_or(Ok(()), Err).and_then(|()| {
        let too_large = || {
            let message = format!(
                "this system needs more than {OPERATIONS} operations written out, or branches \
                 nested more than {} deep; use ranges, or move work into a Rust function",
                2 * NESTING
            );
            Error::new(declaration.name.span(), message)
        };
        let lowered = Lowered::new(&model).map_err(|error| error.unwrap_or_else(too_large))?;
        let pairs = second_order(&lowered, &model.states, !model.sizes.is_empty());
        let factors = pairs.as_ref().map_or(&[][..], |pairs| &pairs.factors);
        let program = Program::new(&lowered, factors).map_err(|_| too_large())?;
        Ok((lowered, pairs, program))
    });
    // After a mistake, the same items with empty bodies keep the user's other code from failing too.
    let mut tokens = TokenStream::new();
    let (lowered, pairs, program) = compiled.unwrap_or_else(|error| {
        tokens = error.into_compile_error();
        model.functions.clear();
        model.constants.clear();
        model.requirements.clear();
        Default::default()
    });
    let expansion = Expansion {
        runtime,
        declaration: &declaration,
        model: &model,
        lowered: &lowered,
        pairs: pairs.as_ref(),
        program: &program,
    };
    tokens.extend(expansion.tokens());
    tokens
}
