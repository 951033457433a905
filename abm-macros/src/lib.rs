//! The procedural macros of `abm-runtime`. Depend on that crate, which has its own [`abm_system!`].

mod ast;
mod check;
mod emit;
mod exact;
mod expand;
mod graph;
mod index;
mod kernels;
mod limits;
mod model;
mod parse;
mod print;
mod schedule;
mod structure;
mod suggest;

use proc_macro::TokenStream;

/// Declares a system, in a crate that has `abm-runtime` under that name. The macro of the same name
/// in that crate has the documentation, and works under any name.
#[proc_macro]
pub fn abm_system(input: TokenStream) -> TokenStream {
    expand::system(quote::quote!(::abm_runtime), input.into()).into()
}

/// [`abm_system!`], after one token that is the runtime's `$crate`.
#[doc(hidden)]
#[proc_macro]
pub fn system_in(input: TokenStream) -> TokenStream {
    let mut input = proc_macro2::TokenStream::from(input).into_iter();
    expand::system(input.next().into_iter().collect(), input.collect()).into()
}

/// The straight-line kernels that all systems share. `abm-runtime` expands this once.
#[doc(hidden)]
#[proc_macro]
pub fn shared_kernels(_input: TokenStream) -> TokenStream {
    kernels::shared().into()
}
