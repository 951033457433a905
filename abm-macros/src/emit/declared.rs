//! The implementations of `Declared`, `Display` and `Differentiable`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::integers::{length, local, wide};
use super::structs::{self, flatten, unflatten};
use super::{Expansion, generated};
use crate::ast::text;
use crate::model::{Variable, entries};
use crate::print;

impl Expansion<'_> {
    pub(super) fn declared(&self) -> TokenStream {
        let model = self.model;
        let scalar = structs::scalar_name(self.declaration);
        let [state, outputs] =
            ["State", "Outputs"].map(|it| format_ident!("{}{it}", text(&self.declaration.name)));
        let group = |name, variables: &[_], kind| match variables {
            [] => (TokenStream::new(), quote!(()), quote!()),
            _ => {
                let (fields, values) = unflatten(variables);
                (
                    self.named_struct(name, variables, kind),
                    quote!(__named::#name<#scalar>),
                    quote!(__named::#name { #(#fields: #values),* }),
                )
            }
        };
        let (state_struct, state_type, state_value) = group(&state, &model.states, "state variable");
        let (output_struct, output_type, output_value) = group(&outputs, &model.outputs, "output");
        let (vector, components) = (self.state_type(), flatten(&model.states));
        let value = match self.is_sized() {
            true => quote!(__abm::nalgebra::DVector::from_vec(#components)),
            false => quote!(__s::matrix_at(&#components, 0)),
        };
        let shapes = self.is_sized().then(|| {
            let each =
                model.states.iter().map(|state| match (generated(&state.name), state.shape.is_scalar()) {
                    (_, true) => quote!((1, 1)),
                    (name, false) => quote!(__abm::nalgebra::Matrix::shape(&self.#name)),
                });
            quote! {
                fn shapes(&self) -> __s::Vec<(::core::primitive::usize, ::core::primitive::usize)> {
                    ::core::convert::From::from([#(#each),*])
                }
            }
        });
        let into_state = (!model.states.is_empty()).then(|| {
            quote! {
                #[automatically_derived]
                impl<#scalar: __abm::Real> __abm::IntoState<#vector> for #state_type {
                    fn into_state(self) -> ::core::result::Result<#vector, ::core::primitive::usize> {
                        ::core::result::Result::Ok(#value)
                    }
                    #shapes
                }
            }
        });
        let (output_len, sizes) = (length(&entries(&model.outputs)), self.sizes_of(quote!(self)));
        let (inferred, named) = self.sizes_from_state(&state_type, &state_value);
        let declared = self.implement(quote!(__abm::Declared));
        let display = self.implement(quote!(::core::fmt::Display));
        let (plain, latex) = (print::plain(self.declaration), print::latex(self.declaration));
        quote! {
            mod __named { #state_struct #output_struct }
            #into_state
            #named

            #declared {
                type Named = #state_type;
                type Outputs = #output_type;
                fn output_len(&self) -> ::core::primitive::usize { #sizes #output_len }
                const LATEX: &'static ::core::primitive::str = #latex;
                fn name_components(__values: &[#scalar]) -> Self::Named { #inferred }
                fn name_outputs(&self, __values: &[#scalar]) -> Self::Outputs { #sizes #output_value }
            }

            #display {
                fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    ::core::fmt::Formatter::write_str(__f, #plain)
                }
            }
        }
    }

    /// The body that names a state's components without the system at hand. The state's length tells
    /// one size; with several, `named` becomes a method of the struct, which is the second result.
    fn sizes_from_state(&self, named: &TokenStream, value: &TokenStream) -> (TokenStream, TokenStream) {
        let len = entries(&self.model.states);
        let sizes = std::collections::BTreeSet::from_iter(len.sizes());
        if sizes.len() <= 1 {
            let (size, len) = (sizes.into_iter().map(|size| local("n", size)), wide(&len));
            return (
                quote!(#(let #size = __s::size_for(<[_]>::len(__values), |#size| #len);)* #value),
                quote!(),
            );
        }
        let (name, scalar) = (&self.declaration.name, structs::scalar_name(self.declaration));
        let (state, sizes) = (self.state_type(), self.sizes_of(quote!(self)));
        let message = format!("the state of `{name}` has several sizes, so name it with `system.named(&y)`");
        let method = quote! {
            impl<#scalar: __abm::Real> #name<#scalar> {
                /// A state, by the declared names.
                #[must_use]
                pub fn named(&self, __y: &#state) -> #named {
                    let __values = __abm::nalgebra::Matrix::as_slice(__y);
                    #sizes
                    #value
                }
            }
        };
        (
            quote!(const { ::core::assert!(::core::mem::size_of::<#scalar>() == 0, #message) }; ::core::unreachable!()),
            method,
        )
    }

    pub(super) fn differentiable(&self) -> TokenStream {
        let graph = &self.lowered.graph;
        let scalar = structs::scalar_name(self.declaration);
        let opaque = self.lowered.dynamics().find_map(|store| graph.facts[store.value].opaque);
        // A bound that nothing meets makes the compiler name the function.
        let obstacle = opaque.map(|function| {
            let function = &self.model.functions[function];
            let (system, name) = (text(&self.declaration.name), &function.path.text);
            let message = format!(
                "`{system}` cannot be differentiated: it calls `{name}`, whose derivative is not known"
            );
            let note = match function.arguments {
                1 => format!("add `derivative {name}(x) = ...;` to the declaration"),
                _ => format!("add `derivative {name}(x, y, ...) = [by_x, by_y, ...];` to the declaration"),
            };
            quote! {
                #[diagnostic::on_unimplemented(message = #message, label = "needs derivatives", note = #note)]
                pub trait __DerivativeGiven {}
            }
        });
        let bound = opaque.map(|_| quote!(where #scalar: __DerivativeGiven));
        let header = self.implement(quote!(__abm::Differentiable));
        let dual = quote!(__s::Dual<#scalar>);
        let workspace = self.new_workspace(quote!(__parameters), quote!(__zero));
        let (y, out) = (self.array(quote!(__y)), self.array_mut(quote!(__out)));
        let events = self.event_methods("dual_", &quote!(Self::DualWorkspace), &dual);
        let outputs = (!self.model.outputs.is_empty()).then(|| {
            let is_opaque = |output: &&Variable| {
                let mut stores = self.lowered.outputs.iter().filter(|store| store.slot.offset == output.offset);
                stores.any(|store| graph.facts[store.value].opaque.is_some())
            };
            let opaque = self.model.outputs.iter().filter(is_opaque).map(|output| text(&output.name));
            quote! {
                const OPAQUE_OUTPUTS: &'static [&'static ::core::primitive::str] = &[#(#opaque),*];
                fn dual_outputs(__w: &mut Self::DualWorkspace, __t: &#dual, __y: &[#dual], __out: &mut [#dual]) {
                    __outputs(__w, __t, #y, #out);
                }
            }
        });
        quote! {
            #obstacle
            #header #bound {
                type DualWorkspace = __Workspace<#dual>;
                #events
                #outputs

                fn dual_workspace(&self, __parameters: &[#dual], __zero: &#dual) -> Self::DualWorkspace {
                    #workspace
                }

                fn dual_derivative(__w: &mut Self::DualWorkspace, __t: &#dual, __y: &[#dual], __out: &mut [#dual]) {
                    __rates(__w, __t, #y, #out);
                }

                fn dual_event(
                    __w: &mut Self::DualWorkspace,
                    __index: ::core::primitive::usize,
                    __t: &#dual,
                    __y: &[#dual],
                    __out: &mut #dual,
                ) {
                    __event(__w, __t, #y, ::core::array::from_mut(__out), __index);
                }
            }
        }
    }
}
