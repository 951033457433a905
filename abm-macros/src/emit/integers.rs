//! Indices and lengths as Rust. Counters are the locals `__i0`, ..., and sizes `__n0`, ....

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::number;
use crate::graph::Slot;
use crate::index::{Atom, Index};

pub fn local(prefix: &str, at: usize) -> Ident {
    format_ident!("__{prefix}{at}", span = Span::call_site())
}

/// A `usize` that is safe to index with.
pub fn position(Slot { offset, len, index }: &Slot) -> TokenStream {
    if index.surely_below(len) {
        return length(&index.plus(1, offset));
    }
    // The checks have seen that it is in range wherever its value is used. Clamping spares a
    // bounds check, and lets the read move out of its guard.
    let (offset, last, index) = (length(offset), length(&len.shifted(-1)), integer(index));
    quote!(#offset + __s::clamped(#index, #last))
}

/// A `usize`, for what cannot be negative.
pub fn length(index: &Index) -> TokenStream {
    if let Some(value) = index.constant() {
        return number(value as usize);
    }
    let value = integer(index);
    quote!(#value as ::core::primitive::usize)
}

/// An `i64` expression that needs no further parentheses.
pub fn integer(index: &Index) -> TokenStream {
    // By a constant the compiler needs no division, and by a size it is rarely needed.
    let remainder =
        if index.is_sized() { quote!(__s::wrapped) } else { quote!(::core::primitive::i64::rem_euclid) };
    expression(index, Literal::i64_suffixed, &remainder)
}

/// The same as an `i128`, which has room for sizes that have not been checked.
pub fn wide(index: &Index) -> TokenStream {
    let literal = |value: i64| Literal::i128_suffixed(value.into());
    expression(index, literal, &quote!(::core::primitive::i128::rem_euclid))
}

fn expression(index: &Index, literal: fn(i64) -> Literal, remainder: &TokenStream) -> TokenStream {
    let inner = |index| expression(index, literal, remainder);
    let terms = index.terms.iter().map(|(atom, &factor)| {
        let atom = match atom {
            Atom::Counter(counter) => local("i", counter.level).into_token_stream(),
            Atom::Size(size) => local("n", size.number).into_token_stream(),
            Atom::Remainder(value, modulus) => {
                let (value, modulus) = (inner(value), inner(modulus));
                quote!(#remainder(#value, #modulus))
            }
            Atom::Product(a, b) => {
                let (a, b) = (inner(a), inner(b));
                quote!(#a * #b)
            }
        };
        match factor {
            1 => atom,
            -1 => quote!(-#atom),
            _ => {
                let factor = literal(factor);
                quote!(#factor * #atom)
            }
        }
    });
    let offset = (index.offset != 0 || index.terms.is_empty()).then(|| literal(index.offset));
    let terms = terms.chain(offset.map(|offset| quote!(#offset)));
    quote!((#(#terms)+*))
}
