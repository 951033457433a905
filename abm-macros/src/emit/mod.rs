//! The expansion. All but the user's struct lies in an anonymous constant, under names that start
//! with two underscores, so that nothing clashes with or hides a name of the user's.

mod body;
mod functions;
mod structs;
mod switches;

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::ast::{Declaration, Trigger, text};
use crate::graph::Lowered;
use crate::kernels::{SHARED_ORDER, weight_kernel};
use crate::model::{Model, entries};
use crate::print;
use crate::schedule::Program;
use crate::structure::second_order;
use structs::{flatten, names, unflatten};

pub struct Expansion<'a> {
    pub declaration: &'a Declaration,
    pub model: &'a Model,
    pub lowered: &'a Lowered,
    pub program: &'a Program,
}

fn number(value: usize) -> TokenStream {
    Literal::usize_unsuffixed(value).into_token_stream()
}

impl Expansion<'_> {
    pub fn tokens(&self) -> TokenStream {
        let attributes = &self.declaration.attributes;
        let conditions = attributes.iter().filter(|it| it.path().is_ident("cfg"));
        let system = structs::system(self.declaration, self.model);
        let items = [
            functions::functions(self.model, self.program),
            self.switched_functions(),
            self.constructors(),
            self.system(),
            self.declared(),
            self.differentiable(),
        ];
        quote! {
            #system
            #(#conditions)*
            #[allow(non_snake_case, unused, clippy::style, clippy::complexity, clippy::pedantic)]
            const _: () = {
                use ::abm_runtime::__support as __s;
                #(#items)*
            };
        }
    }

    /// The start of an `impl` of `what` for every scalar type.
    fn implement(&self, what: TokenStream) -> TokenStream {
        let (name, scalar) = (&self.declaration.name, structs::scalar_name(self.declaration));
        quote!(#[automatically_derived] impl<#scalar: ::abm_runtime::Real> #what for #name<#scalar>)
    }

    fn constructors(&self) -> TokenStream {
        let parameters = &self.model.parameters;
        if parameters.iter().any(|parameter| parameter.value.is_none()) {
            return TokenStream::new();
        }
        let (name, scalar) = (&self.declaration.name, structs::scalar_name(self.declaration));
        let fields = match parameters.is_empty() {
            true => quote!(__precision: __s::zero(__bits)),
            false => unflatten(parameters),
        };
        quote! {
            impl<#scalar: ::abm_runtime::Real> #name<#scalar> {
                /// The system with its default parameters, in any scalar type. The argument is
                /// the precision in bits, which `f32` and `f64` ignore.
                #[must_use]
                pub fn with_defaults(__bits: ::core::primitive::u32) -> Self {
                    let __values = &__s::defaults(__bits, __LITERALS, __defaults::<#scalar>);
                    Self { #fields }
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
                impl #name<::abm_runtime::rug::Float> {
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

    /// The constants of `System` that differ from their defaults.
    fn constants(&self) -> TokenStream {
        let model = self.model;
        let structure = second_order(self.lowered, entries(&model.states)).map(|found| {
            let one_evaluation = found.one_evaluation;
            let runs = found.runs.iter().map(|run| {
                let (start, len) = (run.start, run.len);
                let positions = run.positions.map_or(quote!(None), |first| quote!(Some(#first)));
                quote!(__s::Run { start: #start, len: #len, positions: ::core::option::Option::#positions })
            });
            quote! {
                const STRUCTURE: __s::Structure = __s::Structure::Runs(&[#(#runs),*]);
                const ONE_EVALUATION: ::core::primitive::bool = #one_evaluation;
            }
        });
        let order = model.order.map(|order| quote!(const UNROLLED_ORDER: ::core::primitive::usize = #order;));
        let weights = model.order.filter(|order| *order > SHARED_ORDER).map(|order| {
            let kernel = weight_kernel(SHARED_ORDER + 1..=order);
            quote! {
                const HIGH_ORDER_WEIGHTS: ::core::option::Option<__s::WeightKernel> =
                    ::core::option::Option::Some({
                        // A module keeps the user's names away from the kernel's.
                        mod __kernel {
                            pub const WEIGHTS: ::abm_runtime::__support::WeightKernel = #kernel;
                        }
                        __kernel::WEIGHTS
                    });
            }
        });
        let events = model.events.iter().map(|event| {
            let (name, Trigger { rising, falling, terminal }) = (&event.name, event.trigger);
            quote!(__s::DeclaredEvent { name: #name, rising: #rising, falling: #falling, terminal: #terminal })
        });
        let time = &model.time;
        quote! {
            #structure
            #order
            #weights
            const EVENTS: &'static [__s::DeclaredEvent] = &[#(#events),*];
            const TIME_NAME: &'static ::core::primitive::str = #time;
        }
    }

    fn system(&self) -> TokenStream {
        let model = self.model;
        let header = self.implement(quote!(::abm_runtime::System));
        let scalar = structs::scalar_name(self.declaration);
        let (len, constants, switched) = (entries(&model.states), self.constants(), self.switched_items());
        let [states, outputs, parameters] =
            [&model.states, &model.outputs, &model.parameters].map(|it| names(it));
        let parameter_methods = if model.parameters.is_empty() {
            quote! {
                fn precision(&self) -> ::core::primitive::u32 {
                    ::abm_runtime::Real::precision(&self.__precision)
                }
            }
        } else {
            let (values, fields) = (flatten(&model.parameters), unflatten(&model.parameters));
            quote! {
                fn parameter_names() -> __s::Names { #parameters }
                fn parameter_values(&self) -> __s::Vec<#scalar> { #values }
                fn set_parameter_values(&mut self, __values: &[#scalar]) { *self = Self { #fields }; }
            }
        };
        quote! {
            #header {
                type Scalar = #scalar;
                type State = ::abm_runtime::nalgebra::SVector<#scalar, #len>;
                type Workspace = __Workspace<#scalar>;
                #constants
                #switched

                fn workspace(&self, _: &Self::State, __bits: ::core::primitive::u32) -> Self::Workspace {
                    __workspace(&::abm_runtime::System::parameter_values(self), &__s::zero(__bits))
                }

                #[inline(always)]
                fn derivative(
                    &mut self,
                    __w: &mut Self::Workspace,
                    __t: &#scalar,
                    __y: &Self::State,
                    __out: &mut Self::State,
                ) -> ::abm_runtime::Feedback<#scalar> {
                    __rates(__w, __t, &__y.data.0[0], &mut __out.data.0[0]);
                    ::abm_runtime::Feedback::Continue
                }

                #[inline]
                fn event_value(
                    &self,
                    __w: &mut Self::Workspace,
                    __index: ::core::primitive::usize,
                    __t: &#scalar,
                    __y: &Self::State,
                    __out: &mut #scalar,
                ) {
                    __event(__w, __t, &__y.data.0[0], ::core::array::from_mut(__out), __index);
                }

                fn output_values(
                    &self,
                    __w: &mut Self::Workspace,
                    __t: &#scalar,
                    __y: &Self::State,
                    __out: &mut [#scalar],
                ) {
                    __outputs(__w, __t, &__y.data.0[0], __s::array_mut(__out));
                }

                fn state_names() -> __s::Names { #states }
                fn output_names() -> __s::Names { #outputs }
                #parameter_methods
            }
        }
    }

    fn declared(&self) -> TokenStream {
        let model = self.model;
        let scalar = structs::scalar_name(self.declaration);
        let [state, outputs] =
            ["State", "Outputs"].map(|it| format_ident!("{}{it}", text(&self.declaration.name)));
        let group = |name, variables: &[_], kind| match variables {
            [] => (TokenStream::new(), quote!(()), quote!()),
            _ => {
                let fields = unflatten(variables);
                (
                    structs::named(name, variables, kind),
                    quote!(__named::#name<#scalar>),
                    quote!(__named::#name { #fields }),
                )
            }
        };
        let (state_struct, state_type, state_value) = group(&state, &model.states, "state variable");
        let (output_struct, output_type, output_value) = group(&outputs, &model.outputs, "output");
        let (len, components) = (entries(&model.states), flatten(&model.states));
        let vector = quote!(::abm_runtime::nalgebra::SVector<#scalar, #len>);
        let into_state = (len > 0).then(|| {
            quote! {
                #[automatically_derived]
                impl<#scalar: ::abm_runtime::Real> ::abm_runtime::IntoState<#vector> for #state_type {
                    fn into_state(self) -> ::core::result::Result<#vector, ::core::primitive::usize> {
                        ::core::result::Result::Ok(__s::matrix_at(&#components, 0))
                    }
                }
            }
        });
        let output_len = entries(&model.outputs);
        let declared = self.implement(quote!(::abm_runtime::Declared));
        let display = self.implement(quote!(::core::fmt::Display));
        let (plain, latex) = (print::plain(self.declaration), print::latex(self.declaration));
        quote! {
            mod __named { #state_struct #output_struct }
            #into_state

            #declared {
                type Named = #state_type;
                type Outputs = #output_type;
                const OUTPUT_LEN: ::core::primitive::usize = #output_len;
                const LATEX: &'static ::core::primitive::str = #latex;
                fn name_components(__values: &[#scalar]) -> Self::Named { #state_value }
                fn name_outputs(__values: &[#scalar]) -> Self::Outputs { #output_value }
            }

            #display {
                fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    __f.write_str(#plain)
                }
            }
        }
    }

    fn differentiable(&self) -> TokenStream {
        let Lowered { graph, rates, events, .. } = self.lowered;
        let scalar = structs::scalar_name(self.declaration);
        let opaque = rates.iter().chain(events).find_map(|store| graph.facts[store.value].opaque);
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
        let header = self.implement(quote!(::abm_runtime::Differentiable));
        let dual = quote!(__s::Dual<#scalar>);
        quote! {
            #obstacle
            #header #bound {
                type DualWorkspace = __Workspace<#dual>;

                fn dual_workspace(__parameters: &[#dual], __zero: &#dual) -> Self::DualWorkspace {
                    __workspace(__parameters, __zero)
                }

                fn dual_derivative(__w: &mut Self::DualWorkspace, __t: &#dual, __y: &[#dual], __out: &mut [#dual]) {
                    __rates(__w, __t, __s::array(__y), __s::array_mut(__out));
                }

                fn dual_event(
                    __w: &mut Self::DualWorkspace,
                    __index: ::core::primitive::usize,
                    __t: &#dual,
                    __y: &[#dual],
                    __out: &mut #dual,
                ) {
                    __event(__w, __t, __s::array(__y), ::core::array::from_mut(__out), __index);
                }
            }
        }
    }
}
