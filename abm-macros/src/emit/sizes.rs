//! What differs where sizes are set at run time: slices for arrays, and checks before a run.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::integers::{length, local, wide};
use super::{Expansion, generated};
use crate::ast::{Operator, text};
use crate::index::{Index, Loop};
use crate::model::{Condition, Equation, Requirement, Variable, entries};

impl Expansion<'_> {
    pub(super) fn is_sized(&self) -> bool {
        !self.model.sizes.is_empty()
    }

    /// The type that holds one `__A` for each entry of `variables`.
    pub(super) fn array_of(&self, variables: &[Variable]) -> TokenStream {
        let len = length(&entries(variables));
        if self.is_sized() { quote!([__A]) } else { quote!([__A; #len]) }
    }

    /// A slice as a reference to that type.
    pub(super) fn array(&self, slice: TokenStream) -> TokenStream {
        if self.is_sized() { slice } else { quote!(__s::array(#slice)) }
    }

    pub(super) fn array_mut(&self, slice: TokenStream) -> TokenStream {
        if self.is_sized() { slice } else { quote!(__s::array_mut(#slice)) }
    }

    pub(super) fn size_locals(&self) -> Vec<Ident> {
        (0..self.model.sizes.len()).map(|at| local("n", at)).collect()
    }

    /// Statements that bring the sizes of `system` into scope.
    pub(super) fn sizes_of(&self, system: TokenStream) -> TokenStream {
        let (locals, fields) =
            (self.size_locals(), self.model.sizes.iter().map(|size| generated(&size.name)));
        quote!(#(let #locals = #system.#fields as ::core::primitive::i64;)*)
    }

    /// The items of `System` that do at run time what the macro could not.
    pub(super) fn size_check(&self) -> TokenStream {
        if !self.is_sized() {
            return TokenStream::new();
        }
        let model = self.model;
        let (locals, labels) = (self.size_locals(), model.sizes.iter().map(|size| text(&size.name)));
        let fields: Vec<_> = model.sizes.iter().map(|size| generated(&size.name)).collect();
        let (lengths, indices): (Vec<_>, Vec<_>) =
            model.requirements.iter().partition(|it| matches!(it, Requirement::Positive(..)));
        let [lengths, indices] =
            [lengths, indices].map(|list| TokenStream::from_iter(list.into_iter().map(requirement)));
        let parameters = model.parameters.iter().filter(|parameter| parameter.shape.is_sized()).map(|parameter| {
            let (field, variable) = (generated(&parameter.name), described(parameter));
            quote!(__s::SizeCheck::parameter(__c, #variable, __abm::nalgebra::Matrix::shape(&self.#field))?;)
        });
        let (states, arrays) = (model.states.iter().map(described), wide(&self.program.table_entries));
        let equations = self.coverage(&model.equations, None);
        let resets =
            model.events.iter().filter_map(|it| Some(self.coverage(it.reset.as_ref()?, Some(&it.name))));
        quote! {
            const SIZED: ::core::primitive::bool = true;

            fn sizes(&self) -> __s::Vec<(&'static ::core::primitive::str, ::core::primitive::usize)> {
                ::core::convert::From::from([#((#labels, self.#fields)),*])
            }

            fn check_sizes(&self, __len: ::core::primitive::usize) -> __s::Checked {
                let __c = &mut __s::SizeCheck::new(&__abm::System::sizes(self))?;
                #(let #locals = self.#fields as ::core::primitive::i128;)*
                #lengths
                #(#parameters)*
                __s::SizeCheck::state(__c, &[#(#states),*], __len)?;
                __s::SizeCheck::memory(__c, #arrays)?;
                #indices
                #equations
                #(#resets)*
                ::core::result::Result::Ok(())
            }
        }
    }

    /// Checks that each component has one equation, or at most one assignment in the block of `event`.
    fn coverage(&self, equations: &[Equation], event: Option<&str>) -> TokenStream {
        let event = event.map_or(quote!(None), |name| quote!(Some(#name)));
        let each = self.model.states.iter().enumerate().map(|(state, variable)| {
            let own: Vec<_> = equations.iter().filter(|equation| equation.state == state).collect();
            let plain =
                own.len() <= 1 && own.iter().all(|it| it.loops.is_empty() && it.subscripts.is_empty());
            if plain || !(variable.shape.is_sized() || own.iter().any(|equation| equation.is_sized())) {
                return TokenStream::new();
            }
            let lines = own.iter().map(|equation| {
                let [rows, columns] =
                    [(0, variable.shape.rows()), (1, variable.shape.columns())].map(|(axis, len)| {
                        let (start, len) = match equation.subscripts.get(axis) {
                            Some(subscript) => {
                                (subscript.start.clone(), subscript.len.clone().unwrap_or(1_i64.into()))
                            }
                            None => (Index::default(), len),
                        };
                        let (start, len) = (wide(&start), wide(&len));
                        quote!([#start, #len])
                    });
                let adds = equation.adds;
                nested(&equation.loops, quote!(__s::Coverage::add(&mut __v, #rows, #columns, #adds)?;))
            });
            let variable = described(variable);
            quote! {
                let mut __v = __s::SizeCheck::coverage(__c, #variable, ::core::option::Option::#event);
                #(#lines)*
                __s::Coverage::finish(__v)?;
            }
        });
        each.collect()
    }
}

/// A variable's name and lengths.
fn described(variable: &Variable) -> TokenStream {
    let (name, sizes) = (text(&variable.name), variable.shape.sizes());
    let sizes = sizes.iter().map(wide);
    quote!((#name, &[#(#sizes),*]))
}

fn nested(loops: &[Loop], body: TokenStream) -> TokenStream {
    loops.iter().rev().fold(body, |body, range| {
        let (counter, start, end) = (local("i", range.level), wide(&range.start), wide(&range.end));
        quote!(for #counter in #start..#end { #body })
    })
}

fn requirement(requirement: &Requirement) -> TokenStream {
    match requirement {
        Requirement::Positive(value, text) => {
            let value = wide(value);
            quote!(__s::SizeCheck::positive(__c, #value, #text)?;)
        }
        Requirement::InRange { loops, counters, reached, index, len, text } => {
            let involved = counters.iter().enumerate().filter(|(level, _)| index.levels() >> level & 1 == 1);
            let (names, values): (Vec<_>, Vec<_>) =
                involved.map(|(level, name)| (name, local("i", level))).unzip();
            let (reached, index, len) = (condition(reached), wide(index), wide(len));
            let check = quote! {
                if #reached && (#index < 0 || #index >= #len) {
                    return __s::SizeCheck::out_of_range(__c, #text, #index, #len, &[#((#names, #values)),*]);
                }
            };
            nested(loops, check)
        }
    }
}

fn condition(reached: &Condition) -> TokenStream {
    match reached {
        Condition::Constant(value) => quote!(#value),
        Condition::Compare(comparison, a, b, outcome) => {
            let symbol = Operator::Compare(*comparison).symbol().parse::<TokenStream>().unwrap_or_default();
            let (not, a, b) = ((!outcome).then(|| quote!(!)), wide(a), wide(b));
            quote!(#not (#a #symbol #b))
        }
        Condition::Both(parts) | Condition::Either(parts) => {
            let [a, b] = parts.each_ref().map(condition);
            if matches!(reached, Condition::Both(_)) { quote!((#a && #b)) } else { quote!((#a || #b)) }
        }
    }
}
