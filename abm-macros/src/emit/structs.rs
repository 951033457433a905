//! The user's struct, and those that name a state and the outputs.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, Path, Token};

use super::number;
use crate::ast::{Declaration, text};
use crate::model::{Model, Shape, Variable};

/// `T`, unless that is the struct's own name.
pub fn scalar_name(declaration: &Declaration) -> Ident {
    format_ident!("{}", if declaration.name == "T" { "R" } else { "T" })
}

pub fn system(declaration: &Declaration, model: &Model) -> TokenStream {
    let (visibility, name) = (&declaration.visibility, &declaration.name);
    let attributes = declaration.attributes.iter().map(without_our_derives);
    let scalar = scalar_name(declaration);
    let mut fields = fields(&model.parameters, &scalar, "parameter");
    if model.parameters.is_empty() {
        // A zero, which carries the type and the precision.
        fields = quote!(#[doc(hidden)] pub __precision: #scalar);
    }
    quote! {
        #(#attributes)*
        #[derive(::core::clone::Clone, ::core::fmt::Debug)]
        #[allow(non_snake_case)]
        #visibility struct #name<#scalar = ::core::primitive::f64> { #fields }
    }
}

/// The macro implements these itself, and a derived `Default` would ignore the declared values.
fn without_our_derives(attribute: &Attribute) -> TokenStream {
    let derives = attribute.parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated);
    match derives {
        Ok(derives) if attribute.path().is_ident("derive") => {
            let is_ours = |path: &Path| {
                let last = path.segments.last();
                last.is_some_and(|it| ["Clone", "Debug", "Default"].iter().any(|ours| it.ident == ours))
            };
            let others = derives.iter().filter(|path| !is_ours(path));
            quote!(#[derive(#(#others),*)])
        }
        _ => quote!(#attribute),
    }
}

fn fields(variables: &[Variable], scalar: &Ident, kind: &str) -> TokenStream {
    let field = |variable: &Variable| {
        let (attributes, name) = (&variable.attributes, &variable.name);
        let documented = attributes.iter().any(|it| it.path().is_ident("doc"));
        let summary = (!documented).then(|| format!("The {kind} `{}`.", text(name))).into_iter();
        let kind = match variable.shape {
            Shape::Scalar => quote!(#scalar),
            Shape::Vector(len) => quote!(::abm_runtime::nalgebra::SVector<#scalar, #len>),
            Shape::Matrix(rows, columns) => {
                quote!(::abm_runtime::nalgebra::SMatrix<#scalar, #rows, #columns>)
            }
        };
        quote!(#(#[doc = #summary])* #(#attributes)* pub #name: #kind,)
    };
    variables.iter().map(field).collect()
}

pub fn named(name: &Ident, variables: &[Variable], kind: &str) -> TokenStream {
    let fields = fields(variables, &format_ident!("T"), kind);
    let summary = format!("One field for each {kind}.");
    quote! {
        #[doc = #summary]
        #[derive(::core::clone::Clone, ::core::fmt::Debug, ::core::cmp::PartialEq)]
        pub struct #name<T> { #fields }
    }
}

/// Field initialisers that read the slice `__values`.
pub fn unflatten(variables: &[Variable]) -> TokenStream {
    let field = |variable: &Variable| {
        let (name, offset) = (&variable.name, number(variable.offset));
        match variable.shape {
            Shape::Scalar => quote!(#name: __s::scalar_at(__values, #offset),),
            _ => quote!(#name: __s::matrix_at(__values, #offset),),
        }
    };
    variables.iter().map(field).collect()
}

/// The fields of `self` as one `Vec`.
pub fn flatten(variables: &[Variable]) -> TokenStream {
    let slices = variables.iter().map(|Variable { name, shape, .. }| match shape {
        Shape::Scalar => quote!(::core::slice::from_ref(&self.#name)),
        _ => quote!(self.#name.as_slice()),
    });
    quote!(__s::flatten(&[#(#slices),*]))
}

/// One name for each entry, as a `Vec`.
pub fn names(variables: &[Variable]) -> TokenStream {
    let described = variables.iter().map(|variable| {
        let (name, sizes) = (text(&variable.name), variable.shape.sizes());
        quote!((#name, &[#(#sizes),*]))
    });
    quote!(__s::entry_names(&[#(#described),*]))
}
