//! What lets the solver see and hold the switches. A declaration without any gets none of it.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Expansion, structs};
use crate::print;

impl Expansion<'_> {
    /// The free functions.
    pub(super) fn switched_functions(&self) -> TokenStream {
        if self.lowered.sites.list.is_empty() {
            return TokenStream::new();
        }
        let (y, out) = (self.array(quote!(__y)), self.array_mut(quote!(__out)));
        let state = self.array_of(&self.model.states);
        let [rates, forcing] = [&self.program.rates, &self.program.forcing].map(|it| self.switched_body(it));
        let arguments = quote!(__w: &mut __Workspace<__A>, __x: &mut dyn __s::Sides<__A>, __t: &__A);
        quote! {
            fn __switched<__A: __s::Operand>(#arguments, __y: &[__A], __out: &mut [__A]) {
                let (__y, __out): (&#state, &mut #state) = (#y, #out);
                #rates
            }

            fn __forcing<__A: __s::Operand>(#arguments, __out: &mut [__A]) {
                #forcing
            }
        }
    }

    /// The items of `System`.
    pub(super) fn switched_items(&self) -> TokenStream {
        let (lowered, scalar) = (self.lowered, structs::scalar_name(self.declaration));
        if lowered.sites.list.is_empty() {
            return TokenStream::new();
        }
        let sites = lowered.sites.list.iter().map(|site| {
            let text = print::site(self.model, &lowered.graph, site.node);
            let (kind, on_time, guards_call) =
                (format_ident!("{}", format!("{:?}", site.kind)), site.on_time, site.guards_call);
            let (looped, calls) = (lowered.graph.facts[site.node].levels != 0, site.calls);
            quote!(__s::Site { looped: #looped, calls: #calls, text: #text, kind: __s::SiteKind::#kind, on_time: #on_time, guards_call: #guards_call })
        });
        let workspace = self.new_workspace(quote!(__parameters), quote!(__zero));
        let signature = quote!(<__A: __s::Operand>(&self, __parameters: &[__A], __zero: &__A));
        let (some, option) = (quote!(::core::option::Option::Some), quote!(::core::option::Option));
        quote! {
            const SITES: &'static [__s::Site] = &[#(#sites),*];

            fn declaration<const __DERIVATIVES: ::core::primitive::bool>(&self) -> #option<__s::Declaration<#scalar>> {
                #some(__s::declaration::<Self, __DERIVATIVES>(self))
            }

            fn switched_rates #signature -> #option<__s::Body<__A>> {
                let mut __w = #workspace;
                #some(__s::body(move |__x, __t, __y, __out| __switched(&mut __w, __x, __t, __y, __out)))
            }

            fn switched_forcing #signature -> #option<__s::Body<__A>> {
                let mut __w = #workspace;
                #some(__s::body(move |__x, __t, _, __out| __forcing(&mut __w, __x, __t, __out)))
            }
        }
    }
}
