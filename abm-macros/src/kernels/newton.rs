//! The coefficients of the divided-difference form.
//!
//! `abm-runtime`'s `weights::newton` is the same recurrence as a loop, and has the equations.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

/// `fn newton`, generic over machine floats.
pub fn kernels(highest_order: usize) -> TokenStream {
    let orders = 1..=highest_order;
    let bodies = orders.clone().map(body);
    quote! {
        /// Fills in the coefficients of one step, or returns false if this order has no kernel.
        #[inline(always)]
        fn newton<C: ByValue>((past, next, out): Parts<C>, step: C, order: usize) -> bool {
            match order {
                #(#orders => { #bodies })*
                _ => return false,
            }
            true
        }
    }
}

fn body(order: usize) -> TokenStream {
    let integral = |row: usize, q: usize| format_ident!("c_{row}_{q}");
    let mut code = quote!(let beta = C::constant(1.0););
    for i in 0..order {
        let gap = match i.checked_sub(1) {
            Some(nearer) => quote!(step + past.gaps[#nearer]),
            None => quote!(step),
        };
        let (row, inverse) = (i + 1, format_ident!("inverse_{i}"));
        code.extend(quote! {
            let gap = #gap;
            let #inverse = C::constant(1.0) / gap;
            next.gaps[#i] = gap;
            next.inverses[#i] = #inverse;
            let beta = beta * (gap * past.inverses[#i]);
            out.beta[#row] = beta;
        });
    }
    // The first row does not depend on the grid.
    for q in 1..=order + 1 {
        let (name, value) = (integral(1, q), 1.0 / (q * (q + 1)) as f64);
        code.extend(quote!(let #name = C::constant(#value);));
    }
    for row in 1..=order {
        if row > 1 {
            let inverse = format_ident!("inverse_{}", row - 1);
            code.extend(quote!(let alpha = step * #inverse;));
            for q in 1..=order + 2 - row {
                let (name, same, higher) = (integral(row, q), integral(row - 1, q), integral(row - 1, q + 1));
                code.extend(quote!(let #name = #same - alpha * #higher;));
            }
        }
        let (once, twice) = (integral(row, 1), integral(row, 2));
        code.extend(quote!(out.once[#row] = #once; out.twice[#row] = #twice;));
    }
    code
}
