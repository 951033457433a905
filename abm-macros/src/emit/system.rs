//! The implementation of `System`: what the solver asks of the equations.

use proc_macro2::TokenStream;
use quote::quote;

use super::integers::length;
use super::structs::{self, flatten, names, unflatten};
use super::{Expansion, generated};
use crate::ast::{Trigger, When, text};
use crate::kernels::{SHARED_ORDER, weight_kernel};
use crate::model::entries;

impl Expansion<'_> {
    /// The type of the state.
    pub(super) fn state_type(&self) -> TokenStream {
        let (scalar, len) = (structs::scalar_name(self.declaration), length(&entries(&self.model.states)));
        match self.is_sized() {
            true => quote!(__abm::nalgebra::DVector<#scalar>),
            false => quote!(__abm::nalgebra::SVector<#scalar, #len>),
        }
    }

    /// The items about second-order pairs.
    fn structure(&self) -> TokenStream {
        let Some(pairs) = self.pairs else { return TokenStream::new() };
        let (scalar, one_evaluation) = (structs::scalar_name(self.declaration), pairs.one_evaluation);
        let runs = pairs.runs.iter().map(|run| {
            let (start, len) = (length(&run.start), length(&run.len));
            let positions =
                run.positions.as_ref().map(length).map_or(quote!(None), |first| quote!(Some(#first)));
            quote!(__s::Run { start: #start, len: #len, positions: ::core::option::Option::#positions })
        });
        let runs = match &pairs.runs[..] {
            _ if !self.is_sized() => {
                quote!(const STRUCTURE: __s::Structure = __s::Structure::Runs(&[#(#runs),*]);)
            }
            [run] if run.start == run.len => quote!(
                const STRUCTURE: __s::Structure = __s::Structure::Halves;
            ),
            _ => {
                let sizes = self.sizes_of(quote!(self));
                quote! {
                    fn sized_runs(&self) -> ::core::option::Option<__s::Vec<__s::Run>> {
                        #sizes
                        ::core::option::Option::Some(::core::convert::From::from([#(#runs),*]))
                    }
                }
            }
        };
        let factors = (!pairs.factors.is_empty()).then(|| {
            quote! {
                const HAS_FACTORS: ::core::primitive::bool = true;
                fn pair_factors(__w: &mut Self::Workspace, __y: &[#scalar], __out: &mut [#scalar]) {
                    __factors(__w, __y, __out);
                }
            }
        });
        quote! {
            #runs
            #factors
            const ONE_EVALUATION: ::core::primitive::bool = #one_evaluation;
        }
    }

    /// The methods for timed events and for blocks, on `operand` and with `prefix` before their names.
    pub(super) fn event_methods(
        &self,
        prefix: &str,
        workspace: &TokenStream,
        operand: &TokenStream,
    ) -> TokenStream {
        let [times, reset] = ["event_times", "reset"].map(|name| quote::format_ident!("{prefix}{name}"));
        let (y, out) = (self.array(quote!(__y)), self.array_mut(quote!(__out)));
        let times = (!self.program.event_times.is_empty()).then(
            || quote!(fn #times(__w: &mut #workspace, __out: &mut [#operand]) { __times(__w, __out); }),
        );
        let reset = self.has_resets().then(|| {
            quote! {
                fn #reset(
                    __w: &mut #workspace,
                    __index: ::core::primitive::usize,
                    __t: &#operand,
                    __y: &[#operand],
                    __out: &mut [#operand],
                ) {
                    __reset(__w, __t, #y, #out, __index);
                }
            }
        });
        quote!(#times #reset)
    }

    fn table_methods(&self) -> TokenStream {
        if self.model.tables.is_empty() {
            return TokenStream::new();
        }
        let tables = self.model.tables.iter().map(|table| (text(&table.name), generated(&table.name)));
        let tables = tables.map(|(label, field)| quote!((#label, &self.#field)));
        quote! {
            fn tables(&self) -> __s::Vec<(&'static ::core::primitive::str, &__abm::Table)> {
                ::core::convert::From::from([#(#tables),*])
            }

            fn table_complaint(__w: &Self::Workspace) -> ::core::option::Option<__s::String> {
                __s::Data::complaint(&__w.data)
            }
        }
    }

    /// The other constants of `System` that differ from their defaults.
    fn constants(&self) -> TokenStream {
        let (model, runtime) = (self.model, &self.runtime);
        let order = model.order.map(|order| quote!(const UNROLLED_ORDER: ::core::primitive::usize = #order;));
        let weights = model.order.filter(|order| *order > SHARED_ORDER).map(|order| {
            let kernel = weight_kernel(SHARED_ORDER + 1..=order);
            quote! {
                const HIGH_ORDER_WEIGHTS: ::core::option::Option<__s::WeightKernel> =
                    ::core::option::Option::Some({
                        // A module keeps the user's names away from the kernel's.
                        mod __kernel {
                            pub const WEIGHTS: #runtime::__support::WeightKernel = #kernel;
                        }
                        __kernel::WEIGHTS
                    });
            }
        });
        let events = model.events.iter().map(|event| {
            let (name, Trigger { rising, falling, terminal }) = (&event.name, event.trigger);
            let (resets, timed) = (event.reset.is_some(), matches!(event.when, When::At { .. }));
            let repeats = matches!(event.when, When::At { period: Some(_), .. });
            quote!(__s::DeclaredEvent {
                name: #name, rising: #rising, falling: #falling, terminal: #terminal,
                resets: #resets, timed: #timed, repeats: #repeats,
            })
        });
        let time = &model.time;
        let autonomous = !self.lowered.graph.nodes.contains(&crate::graph::Node::Time);
        quote! {
            const AUTONOMOUS: ::core::primitive::bool = #autonomous;
            #order
            #weights
            const EVENTS: &'static [__s::DeclaredEvent] = &[#(#events),*];
            const TIME_NAME: &'static ::core::primitive::str = #time;
        }
    }

    pub(super) fn system(&self) -> TokenStream {
        let model = self.model;
        let header = self.implement(quote!(__abm::System));
        let scalar = structs::scalar_name(self.declaration);
        let items = [
            self.constants(),
            self.structure(),
            self.switched_items(),
            self.size_check(),
            self.table_methods(),
            self.event_methods("", &quote!(Self::Workspace), &quote!(#scalar)),
        ];
        let [states, outputs, parameters] =
            [&model.states, &model.outputs, &model.parameters].map(|it| names(it));
        let sizes = self.sizes_of(quote!(self));
        let parameter_methods = if !model.parameters.is_empty() {
            let (flat, (fields, values)) = (flatten(&model.parameters), unflatten(&model.parameters));
            quote! {
                fn parameter_names(&self) -> __s::Labels { #sizes #parameters }
                fn parameter_values(&self) -> __s::Vec<#scalar> { #flat }
                fn set_parameter_values(&mut self, __values: &[#scalar]) { #sizes #(self.#fields = #values;)* }
            }
        } else if model.sizes.is_empty() && model.tables.is_empty() {
            quote! {
                fn precision(&self) -> ::core::primitive::u32 {
                    __abm::Real::precision(&self.__precision)
                }
            }
        } else {
            TokenStream::new()
        };
        let (y, dy) = match self.is_sized() {
            true => (
                quote!(__abm::nalgebra::Matrix::as_slice(__y)),
                quote!(__abm::nalgebra::Matrix::as_mut_slice(__out)),
            ),
            false => (quote!(&__y.data.0[0]), quote!(&mut __out.data.0[0])),
        };
        let (before, feedback) = match model.tables.is_empty() {
            true => (quote!(), quote!(__abm::Feedback::Continue)),
            false => {
                (quote!(__s::Data::begin_evaluation(&mut __w.data);), quote!(__s::Data::feedback(&__w.data)))
            }
        };
        let (state, out) = (self.state_type(), self.array_mut(quote!(__out)));
        let workspace =
            self.new_workspace(quote!(&__abm::System::parameter_values(self)), quote!(&__s::zero(__bits)));
        let parameters = quote!(&__s::Dual::constants(__zero, &__abm::System::parameter_values(self)));
        let (duals, dual_y) = (self.new_workspace(parameters, quote!(__zero)), self.array(quote!(__y)));
        quote! {
            #header {
                type Scalar = #scalar;
                type State = #state;
                type Workspace = __Workspace<#scalar>;
                #(#items)*

                fn workspace(&self, _: &Self::State, __bits: ::core::primitive::u32) -> Self::Workspace {
                    #workspace
                }

                #[inline(always)]
                fn derivative(
                    &mut self,
                    __w: &mut Self::Workspace,
                    __t: &#scalar,
                    __y: &Self::State,
                    __out: &mut Self::State,
                ) -> __abm::Feedback<#scalar> {
                    #before
                    __rates(__w, __t, #y, #dy);
                    #feedback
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
                    __event(__w, __t, #y, ::core::array::from_mut(__out), __index);
                }

                fn output_values(
                    &self,
                    __w: &mut Self::Workspace,
                    __t: &#scalar,
                    __y: &Self::State,
                    __out: &mut [#scalar],
                ) {
                    __outputs(__w, __t, #y, #out);
                }

                fn dual_rates(&self, __zero: &__s::Dual<#scalar>) -> ::core::option::Option<__s::DualRates<#scalar>> {
                    let mut __w = #duals;
                    __s::dual_rates(move |__t, __y, __out| __rates(&mut __w, __t, #dual_y, #out))
                }

                fn state_names(&self) -> __s::Labels { #sizes #states }
                fn output_names(&self) -> __s::Labels { #sizes #outputs }
                #parameter_methods
            }
        }
    }
}
