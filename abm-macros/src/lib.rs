//! The procedural macros of `abm-runtime`. Depend on that crate, which re-exports [`abm_system!`].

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

// The documentation is on the re-export, where its example can run.
#[allow(missing_docs)]
#[proc_macro]
pub fn abm_system(input: TokenStream) -> TokenStream {
    expand::system(input.into()).into()
}

/// The straight-line kernels that all systems share. `abm-runtime` expands this once.
#[doc(hidden)]
#[proc_macro]
pub fn shared_kernels(_input: TokenStream) -> TokenStream {
    kernels::shared().into()
}
