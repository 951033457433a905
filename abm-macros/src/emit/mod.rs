//! The expansion. All but the user's struct lies in an anonymous constant, under names that start
//! with two underscores, so that nothing clashes with or hides a name of the user's.

mod body;
mod declared;
mod functions;
mod integers;
mod sizes;
mod structs;
mod switches;
mod system;

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, quote};

use crate::ast::Declaration;
use crate::graph::Lowered;
use crate::model::{Model, entries};
use crate::schedule::Program;
use crate::structure::SecondOrder;
use integers::length;
use structs::unflatten;

pub struct Expansion<'a> {
    /// The path of `abm-runtime`.
    pub runtime: TokenStream,
    pub declaration: &'a Declaration,
    pub model: &'a Model,
    pub lowered: &'a Lowered,
    pub pairs: Option<&'a SecondOrder>,
    pub program: &'a Program,
}

fn number(value: usize) -> TokenStream {
    Literal::usize_unsuffixed(value).into_token_stream()
}

/// Errors point to `span`, but lints take the code for the macro's and leave it alone. An `allow`
/// would do that too, but does not compile under the user's `forbid`.
fn generated_at(span: Span) -> Span {
    Span::call_site().located_at(span)
}

fn generated(name: &Ident) -> Ident {
    let mut name = name.clone();
    name.set_span(generated_at(name.span()));
    name
}

impl Expansion<'_> {
    pub fn tokens(&self) -> TokenStream {
        let attributes = &self.declaration.attributes;
        let conditions = attributes.iter().filter(|it| it.path().is_ident("cfg"));
        let (runtime, system) = (&self.runtime, self.user_struct());
        let items = [
            self.functions(),
            self.switched_functions(),
            self.constructors(),
            self.system(),
            self.declared(),
            self.differentiable(),
        ];
        quote! {
            #system
            #(#conditions)*
            const _: () = {
                use #runtime::__support::{self as __s, runtime as __abm};
                #(#items)*
            };
        }
    }

    fn has_resets(&self) -> bool {
        self.program.resets.iter().any(|reset| !reset.is_empty())
    }

    /// The start of an `impl` of `what` for every scalar type.
    fn implement(&self, what: TokenStream) -> TokenStream {
        let (name, scalar) = (&self.declaration.name, structs::scalar_name(self.declaration));
        quote!(#[automatically_derived] impl<#scalar: __abm::Real> #what for #name<#scalar>)
    }

    fn constructors(&self) -> TokenStream {
        let parameters = &self.model.parameters;
        if parameters.iter().any(|parameter| parameter.value.is_none()) || !self.model.tables.is_empty() {
            return TokenStream::new();
        }
        let (name, scalar) = (&self.declaration.name, structs::scalar_name(self.declaration));
        let ((names, values), sizes) =
            (unflatten(parameters), self.model.sizes.iter().map(|it| generated(&it.name)));
        let body = if self.is_sized() {
            let (locals, len) = (self.size_locals(), length(&entries(parameters)));
            let defaults: Vec<_> =
                self.model.sizes.iter().filter_map(|size| size.default.map(number)).collect();
            let data = self.data(quote!(&[]), quote!(&[]));
            let parameters = (!parameters.is_empty()).then(|| {
                quote! {
                    #(let #locals: ::core::primitive::i64 = #defaults;)*
                    let __zero = &__s::zero::<#scalar>(__bits);
                    let __values = &mut __s::repeated(__zero, #len);
                    __defaults(&mut __Workspace::new(&[], __LITERALS, #data, __zero), __values);
                }
            });
            quote!(#parameters Self { #(#sizes: #defaults,)* #(#names: #values),* })
        } else if parameters.is_empty() {
            quote!(Self { __precision: __s::zero(__bits) })
        } else {
            quote! {
                let __values = &__s::defaults(__bits, __LITERALS, __defaults::<#scalar>);
                Self { #(#names: #values),* }
            }
        };
        quote! {
            impl<#scalar: __abm::Real> #name<#scalar> {
                /// The system with its default parameters, in any scalar type. The argument is
                /// the precision in bits, which `f32` and `f64` ignore.
                #[must_use]
                pub fn with_defaults(__bits: ::core::primitive::u32) -> Self {
                    #body
                }
            }

            #[automatically_derived]
            impl ::core::default::Default for #name {
                #[inline]
                fn default() -> Self {
                    Self::with_defaults(53)
                }
            }

            __s::with_rug! {
                impl #name<__abm::rug::Float> {
                    /// The system with its default parameters, in big floats of this many bits.
                    #[inline]
                    #[must_use]
                    pub fn with_precision(__bits: ::core::primitive::u32) -> Self {
                        Self::with_defaults(__bits)
                    }
                }
            }
        }
    }
}
