//! The procedural macros of `abm-runtime`. Depend on that crate, which re-exports [`abm_system!`].

mod kernels;

use proc_macro::TokenStream;

/// The straight-line kernels that all systems share. `abm-runtime` expands this once.
#[doc(hidden)]
#[proc_macro]
pub fn shared_kernels(_input: TokenStream) -> TokenStream {
    kernels::shared().into()
}
