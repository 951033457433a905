//! The user's struct, and those that name a state and the outputs.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, Path, Token};

use super::integers::length;
use super::{Expansion, generated};
use crate::ast::{Declaration, text};
use crate::model::{Field, Shape, Variable};

/// `T`, unless that is the struct's own name.
pub fn scalar_name(declaration: &Declaration) -> Ident {
    format_ident!("{}", if declaration.name == "T" { "R" } else { "T" })
}

impl Expansion<'_> {
    pub(super) fn user_struct(&self) -> TokenStream {
        let (declaration, model, runtime) = (self.declaration, self.model, &self.runtime);
        let (visibility, name) = (&declaration.visibility, &declaration.name);
        let attributes = declaration.attributes.iter().map(without_our_derives);
        let scalar = scalar_name(declaration);
        let other = |fields: &[Field], what: &str, kind: TokenStream| -> TokenStream {
            // Some field must mention the scalar type, and a hidden one would spoil `Ring { n: 5 }`.
            let kind = match model.parameters.is_empty() {
                true => quote!(<#kind as #runtime::__support::For<#scalar>>::Same),
                false => kind,
            };
            fields.iter().map(|it| field(&it.attributes, &it.name, what, &kind)).collect()
        };
        let mut fields = other(&model.sizes, "size", quote!(::core::primitive::usize));
        fields.extend(other(&model.tables, "table", quote!(#runtime::Table)));
        fields.extend(self.fields(&model.parameters, &scalar, "parameter"));
        if fields.is_empty() {
            // A zero, which carries the type and the precision.
            fields = quote!(#[doc(hidden)] pub __precision: #scalar);
        }
        quote! {
            #(#attributes)*
            #[derive(::core::clone::Clone, ::core::fmt::Debug)]
            #visibility struct #name<#scalar = ::core::primitive::f64> { #fields }
        }
    }

    fn fields(&self, variables: &[Variable], scalar: &Ident, what: &str) -> TokenStream {
        let runtime = &self.runtime;
        let each = variables.iter().map(|Variable { attributes, name, shape, .. }| {
            let sizes = shape.sizes().into_iter().map(|len| length(&len));
            let kind = match (shape, shape.is_sized()) {
                (Shape::Scalar, _) => quote!(#scalar),
                (Shape::Vector(_), false) => quote!(#runtime::nalgebra::SVector<#scalar #(, #sizes)*>),
                (Shape::Matrix(..), false) => quote!(#runtime::nalgebra::SMatrix<#scalar #(, #sizes)*>),
                (Shape::Vector(_), true) => quote!(#runtime::nalgebra::DVector<#scalar>),
                (Shape::Matrix(..), true) => quote!(#runtime::nalgebra::DMatrix<#scalar>),
            };
            field(attributes, name, what, &kind)
        });
        each.collect()
    }

    pub(super) fn named_struct(&self, name: &Ident, variables: &[Variable], what: &str) -> TokenStream {
        let fields = self.fields(variables, &format_ident!("T"), what);
        let summary = format!("One field for each {what}.");
        quote! {
            #[doc = #summary]
            #[derive(::core::clone::Clone, ::core::fmt::Debug, ::core::cmp::PartialEq)]
            pub struct #name<T> { #fields }
        }
    }
}

fn field(attributes: &[Attribute], name: &Ident, what: &str, kind: &TokenStream) -> TokenStream {
    let documented = attributes.iter().any(|it| it.path().is_ident("doc"));
    let summary = (!documented).then(|| format!("The {what} `{}`.", text(name))).into_iter();
    let name = generated(name);
    quote!(#(#[doc = #summary])* #(#attributes)* pub #name: #kind,)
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

/// Each variable's name, and its value in the slice `__values`.
pub fn unflatten(variables: &[Variable]) -> (Vec<Ident>, Vec<TokenStream>) {
    let field = |Variable { name, shape, offset, .. }: &Variable| {
        let [offset, rows, columns] = [offset, &shape.rows(), &shape.columns()].map(length);
        let value = match (shape, shape.is_sized()) {
            (Shape::Scalar, _) => quote!(__s::scalar_at(__values, #offset)),
            (_, false) => quote!(__s::matrix_at(__values, #offset)),
            (Shape::Vector(_), true) => quote!(__s::sized_vector_at(__values, #offset, #rows)),
            (Shape::Matrix(..), true) => quote!(__s::sized_matrix_at(__values, #offset, #rows, #columns)),
        };
        (generated(name), value)
    };
    variables.iter().map(field).unzip()
}

/// The fields of `self` as one `Vec`.
pub fn flatten(variables: &[Variable]) -> TokenStream {
    let slices = variables.iter().map(|Variable { name, shape, .. }| match (generated(name), shape) {
        (name, Shape::Scalar) => quote!(::core::slice::from_ref(&self.#name)),
        (name, _) => quote!(__abm::nalgebra::Matrix::as_slice(&self.#name)),
    });
    quote!(__s::flatten(&[#(#slices),*]))
}

/// One name for each entry.
pub fn names(variables: &[Variable]) -> TokenStream {
    let described = variables.iter().map(|variable| {
        let (name, sizes) = (text(&variable.name), variable.shape.sizes());
        let sizes = sizes.iter().map(length);
        quote!((#name, &[#(#sizes),*]))
    });
    quote!(__s::Labels::new(&[#(#described),*]))
}
