//! The free functions that hold the arithmetic, and the calls of the user's functions.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::integers::{integer, length};
use super::structs::scalar_name;
use super::{Expansion, generated, generated_at, number};
use crate::ast::{Path, text};
use crate::exact::roundings;
use crate::model::{Function, entries};
use crate::schedule::{Program, Statement, cost};

/// Up to this many operations, the right-hand side is compiled into the solver's loops.
const LARGEST_INLINED: i64 = 150;

pub fn is_small(program: &Program) -> bool {
    cost(&program.rates) < LARGEST_INLINED
}

impl Expansion<'_> {
    pub(super) fn functions(&self) -> TokenStream {
        let (model, program) = (self.model, self.program);
        let [states, parameters, outputs] =
            [&model.states, &model.parameters, &model.outputs].map(|it| self.array_of(it));
        let inline = match is_small(program) {
            true => quote!(#[inline(always)]),
            false => quote!(#[inline(never)]),
        };
        let [rates, output_body, defaults] =
            [&program.rates, &program.outputs, &program.defaults].map(|it| self.body(it));
        let arguments = quote!(__w: &mut __Workspace<__A>, __t: &__A, __y: &#states);
        let by_index = |name: TokenStream, out: &TokenStream, cases: &[Vec<Statement>]| {
            let (indices, cases) = ((0..cases.len()).map(number), cases.iter().map(|code| self.body(code)));
            quote! {
                #[inline]
                fn #name<__A: __s::Operand>(#arguments, __out: &mut #out, __index: ::core::primitive::usize) {
                    match __index {
                        #(#indices => { #cases })*
                        _ => {}
                    }
                }
            }
        };
        let event = by_index(quote!(__event), &quote!([__A; 1]), &program.events);
        let reset = self.has_resets().then(|| by_index(quote!(__reset), &states, &program.resets));
        let times = (!program.event_times.is_empty()).then(|| self.body(&program.event_times)).into_iter();
        let factors = (!program.factors.is_empty()).then(|| self.body(&program.factors)).into_iter();
        let (workspace, calls) = (self.workspace(), model.functions.iter().enumerate().map(call));
        let constants = model.constants.iter().enumerate().map(constant);
        quote! {
            #workspace

            fn __defaults<__A: __s::Operand>(__w: &mut __Workspace<__A>, __out: &mut #parameters) {
                #defaults
            }

            #inline
            fn __rates<__A: __s::Operand>(#arguments, __out: &mut #states) {
                #rates
            }

            fn __outputs<__A: __s::Operand>(#arguments, __out: &mut #outputs) {
                #output_body
            }

            #event
            #reset
            #(fn __times<__A: __s::Operand>(__w: &mut __Workspace<__A>, __out: &mut [__A]) { #times })*
            #(fn __factors<__A: __s::Operand>(__w: &mut __Workspace<__A>, __y: &[__A], __out: &mut [__A]) { #factors })*
            #(#calls)*
            #(#constants)*
        }
    }

    /// Whether the workspace needs more of the struct than its scalars.
    fn has_data(&self) -> bool {
        self.is_sized() || !self.model.tables.is_empty()
    }

    /// A call that makes a workspace, in a method of the struct.
    pub(super) fn new_workspace(&self, parameters: TokenStream, zero: TokenStream) -> TokenStream {
        let system = self.has_data().then(|| quote!(, self));
        quote!(__workspace(#parameters, #zero #system))
    }

    /// The runtime's `Data`, given `__zero` and the sizes as locals.
    pub(super) fn data(&self, parameters: TokenStream, tables: TokenStream) -> TokenStream {
        if !self.is_sized() {
            return quote!(__s::Data::new(&[], &[], 0, #tables, __zero));
        }
        let (sizes, arrays) = (self.size_locals(), integer(&self.program.table_entries));
        quote!(__s::Data::new(&[#(#sizes),*], #parameters, #arrays, #tables, __zero))
    }

    fn workspace(&self) -> TokenStream {
        let (model, program) = (self.model, self.program);
        let [parameters, arrays] = match self.is_sized() {
            true => [number(0), number(0)],
            false => [length(&entries(&model.parameters)), length(&program.table_entries)],
        };
        let [literal_count, invariants, registers] =
            [program.literals.len(), program.invariants, program.registers].map(number);
        let literals = program.literals.iter().map(|value| {
            let ((double, single), fraction) = (roundings(value), value.to_string());
            let (double, single) = (Literal::u64_unsuffixed(double.to_bits()), single.to_bits());
            quote!(__s::Literal::new(#double, #single, #fraction))
        });
        let (mut data_type, mut generic, mut system, mut data) = (quote!(()), quote!(), quote!(), quote!(()));
        if self.has_data() {
            let (name, scalar) = (&self.declaration.name, scalar_name(self.declaration));
            let tables = model.tables.iter().map(|table| {
                let (label, field) = (text(&table.name), generated(&table.name));
                quote!((#label, &__system.#field))
            });
            let (sizes, new) =
                (self.sizes_of(quote!(__system)), self.data(quote!(__parameters), quote!(&[#(#tables),*])));
            (data_type, data) = (quote!(__s::Data<__A>), quote!({ #sizes #new }));
            (generic, system) = (quote!(, #scalar), quote!(, __system: &#name<#scalar>));
        }
        let prepare = self.body(&program.prepare);
        quote! {
            type __Workspace<__A> =
                __s::Workspace<__A, #data_type, #parameters, #literal_count, #invariants, #registers, #arrays>;
            const __LITERALS: &[__s::Literal; #literal_count] = &[#(#literals),*];

            fn __workspace<__A: __s::Operand #generic>(__parameters: &[__A], __zero: &__A #system) -> __Workspace<__A> {
                let mut __new = __Workspace::new(__parameters, __LITERALS, #data, __zero);
                let __w = &mut __new;
                { #prepare }
                __new
            }
        }
    }
}

fn constant((id, path): (usize, &Path)) -> TokenStream {
    let (name, tokens) = (format_ident!("__constant{id}"), &path.tokens);
    let complaint = format!(
        "`{}` is an f64, so a big float would get only its first digits; \
         write its value on a `const` line of the declaration, or make it a parameter",
        path.text
    );
    quote! {
        #[inline(always)]
        fn #name<__T: __abm::Real>() -> __T {
            const __VALUE: ::core::primitive::f64 = #tokens;
            struct __Complaint;
            impl __s::Complaint for __Complaint {
                const TEXT: &'static ::core::primitive::str = #complaint;
            }
            __s::constant::<__T, __Complaint>(__VALUE)
        }
    }
}

/// The user's path is written once, so that a mistake in it is reported once.
fn call((id, function): (usize, &Function)) -> TokenStream {
    let (name, path) = (format_ident!("__call{id}"), &function.path.tokens);
    let arguments: Vec<_> = (0..function.arguments).map(|at| format_ident!("__x{at}")).collect();
    let count = number(function.arguments);
    let complaint = format!(
        "`{0}` takes only f64, so a big float would lose its digits in it; \
         make it generic, as in `fn {1}<T: Real>(x: T) -> T`",
        function.path.text,
        function.path.text.split("::<").next().and_then(|it| it.rsplit("::").next()).unwrap_or("f"),
    );
    let values = quote!([#(#arguments),*]);
    let call = quote_spanned! {generated_at(function.path.span)=>
        let __function = #path;
        (&__s::probe::<__T, _, #count>(&__function)).__abm_kind().__abm_call(__function, #values, __Complaint)
    };
    quote! {
        #[inline(always)]
        fn #name<__T: __abm::Real>(#(#arguments: &__T),*) -> __T {
            // The built-in names are here so that rustc suggests them for a misspelt one.
            use __s::{GenericFunction as _, MachineFunction as _, builtin_names::*};
            struct __Complaint;
            impl __s::Complaint for __Complaint {
                const TEXT: &'static ::core::primitive::str = #complaint;
            }
            #call
        }
    }
}
