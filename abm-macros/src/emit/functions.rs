//! The free functions that hold the arithmetic, and the calls of the user's functions.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::body::body;
use super::number;
use crate::exact::roundings;
use crate::model::{Function, Model, entries};
use crate::schedule::{Program, cost};

/// Up to this many operations, the right-hand side is compiled into the solver's loops.
const LARGEST_INLINED: i64 = 150;

pub fn is_small(program: &Program) -> bool {
    cost(&program.rates) < LARGEST_INLINED
}

pub fn functions(model: &Model, program: &Program) -> TokenStream {
    let [states, parameters, outputs] =
        [&model.states, &model.parameters, &model.outputs].map(|list| number(entries(list)));
    let [literal_count, invariants, registers, tables] =
        [program.literals.len(), program.invariants, program.registers, program.table_entries].map(number);
    let literals = program.literals.iter().map(|value| {
        let ((double, single), fraction) = (roundings(value), value.to_string());
        let (double, single) = (Literal::u64_unsuffixed(double.to_bits()), single.to_bits());
        quote!(__s::Literal::new(#double, #single, #fraction))
    });
    let inline = match is_small(program) {
        true => quote!(#[inline(always)]),
        false => quote!(#[inline(never)]),
    };
    let [prepare, rates, output_body, defaults] =
        [&program.prepare, &program.rates, &program.outputs, &program.defaults].map(|it| body(it));
    let events = program.events.iter().enumerate().map(|(index, code)| {
        let (index, code) = (number(index), body(code));
        quote!(#index => { #code })
    });
    let calls = model.functions.iter().enumerate().map(call);
    let arguments = quote!(__w: &mut __Workspace<__A>, __t: &__A, __y: &[__A; #states]);
    quote! {
        type __Workspace<__A> =
            __s::Workspace<__A, #parameters, #literal_count, #invariants, #registers, #tables>;
        const __LITERALS: &[__s::Literal; #literal_count] = &[#(#literals),*];

        fn __workspace<__A: __s::Operand>(__parameters: &[__A], __zero: &__A) -> __Workspace<__A> {
            let mut __new = __Workspace::new(__parameters, __LITERALS, __zero);
            let __w = &mut __new;
            { #prepare }
            __new
        }

        fn __defaults<__A: __s::Operand>(__w: &mut __Workspace<__A>, __out: &mut [__A; #parameters]) {
            #defaults
        }

        #inline
        fn __rates<__A: __s::Operand>(#arguments, __out: &mut [__A; #states]) {
            #rates
        }

        fn __outputs<__A: __s::Operand>(#arguments, __out: &mut [__A; #outputs]) {
            #output_body
        }

        #[inline]
        fn __event<__A: __s::Operand>(
            #arguments,
            __out: &mut [__A; 1],
            __index: ::core::primitive::usize,
        ) {
            match __index {
                #(#events)*
                _ => {}
            }
        }

        #(#calls)*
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
    let call = quote_spanned! {function.path.span=>
        let __function = #path;
        (&__s::probe::<__T, _, #count>(&__function)).kind().call(__function, #values, __Complaint)
    };
    quote! {
        #[inline(always)]
        fn #name<__T: ::abm_runtime::Real>(#(#arguments: &__T),*) -> __T {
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
