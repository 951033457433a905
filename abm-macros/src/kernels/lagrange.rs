//! The paper's weights: one product of binomials, then a synthetic division for each node.
//!
//! `abm-runtime`'s `weights::lagrange` is the same arithmetic as a loop, and has the equations.

use std::ops::RangeInclusive;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

/// An expression of the runtime's type `WeightKernel` that serves these orders.
pub fn weight_kernel(orders: RangeInclusive<usize>) -> TokenStream {
    let names: Vec<_> = orders.clone().map(|n| format_ident!("__order_{n}")).collect();
    let bodies = orders.clone().map(body);
    let signature = quote! {
        (__times: &[f64], __step: f64, __predictor: &mut [f64], __corrector: &mut [f64]) -> bool
    };
    quote! {{
        #(#[inline(never)] fn #names #signature { #bodies true })*
        fn __any_order #signature {
            match __times.len() {
                #(#orders => #names(__times, __step, __predictor, __corrector),)*
                _ => false,
            }
        }
        __any_order
    }}
}

/// Statements that each bind one new name.
#[derive(Default)]
struct Listing(Vec<TokenStream>);

impl Listing {
    fn bind(&mut self, value: TokenStream) -> TokenStream {
        let name: Ident = format_ident!("__v{}", self.0.len());
        self.0.push(quote!(let #name: f64 = #value;));
        quote!(#name)
    }
}

fn body(n: usize) -> TokenStream {
    if n == 1 {
        return quote!(__predictor[0] = 1.0; __corrector[0] = 0.5; __corrector[1] = 0.5;);
    }
    let mut code = Listing::default();
    // gaps[j][i] = (t_i - t_j) / h for i < j, so that node j lies at -gaps[j][0].
    let gaps: Vec<Vec<_>> = (0..n)
        .map(|j| (0..j).map(|i| code.bind(quote!((__times[#i] - __times[#j]) / __step))).collect())
        .collect();

    // The product without the newest node's factor s, lowest power first; None is the leading 1.
    let mut product: Vec<Option<TokenStream>> = vec![None];
    for gap in &gaps[1..] {
        let a = &gap[0];
        let mut next = Vec::new();
        for m in 0..product.len() {
            let scaled = times(&product[m], a);
            next.push(Some(match m.checked_sub(1).map(|lower| &product[lower]) {
                Some(lower) => code.bind(quote!(#scaled + #lower)),
                None => code.bind(scaled),
            }));
        }
        next.push(None);
        product = next;
    }

    let mut stores = Vec::new();
    for j in 0..n {
        // Dividing out any node but the newest leaves its factor s, which shifts the powers up.
        let (quotient, shift) = match gaps[j].first() {
            Some(a) => (divide(&mut code, &product, a, j - 1), 1),
            None => (product.clone(), 0),
        };
        let factors = (0..n).filter(|&i| i != j).map(|i| &gaps[i.max(j)][i.min(j)]);
        let factors = factors.cloned().reduce(|product, factor| quote!(#product * #factor));
        let sign = (j % 2 == 1).then(|| quote!(-));
        let denominator = code.bind(quote!(#sign #factors));
        let once = integral(&quotient, |m| m + shift + 1);
        let twice = integral(&quotient, |m| (m + shift + 1) * (m + shift + 2));
        let reach = gaps[j].first().map(|a| quote!(/ (#a + 1.0)));
        let slot = j + 1;
        stores.push(quote! {
            __predictor[#j] = (#once) / #denominator;
            __corrector[#slot] = (#twice) / #denominator #reach;
        });
    }
    let whole = integral(&product, |m| m + 2);
    let reaches = gaps[1..].iter().map(|gap| &gap[0]);
    let statements = code.0;
    quote! {
        let (__predictor, __corrector) = (&mut __predictor[..#n], &mut __corrector[..=#n]);
        #(#statements)*
        #(#stores)*
        __corrector[0] = (#whole) #(/ (#reaches + 1.0))*;
    }
}

fn times(coefficient: &Option<TokenStream>, factor: &TokenStream) -> TokenStream {
    match coefficient {
        Some(value) => quote!(#value * #factor),
        None => factor.clone(),
    }
}

/// `product / (s + a)`, with `low` coefficients taken from the constant term and the rest from the top.
fn divide(
    code: &mut Listing,
    product: &[Option<TokenStream>],
    a: &TokenStream,
    low: usize,
) -> Vec<Option<TokenStream>> {
    let top = product.len() - 2;
    let mut quotient = vec![None; top + 1];
    for m in 0..low.min(top) {
        let (term, lower) = (&product[m], m.checked_sub(1).map(|lower| &quotient[lower]));
        let lower = lower.map(|lower| quote!(- #lower));
        let numerator = if m == 0 { quote!(#term) } else { quote!((#term #lower)) };
        quotient[m] = Some(code.bind(quote!(#numerator / #a)));
    }
    for m in (low..top).rev() {
        let (term, higher) = (&product[m + 1], times(&quotient[m + 1], a));
        quotient[m] = Some(code.bind(quote!(#term - #higher)));
    }
    quotient
}

/// The sum of `coefficient[m] / divisor(m)`, from the highest power down.
fn integral(coefficients: &[Option<TokenStream>], divisor: impl Fn(usize) -> usize) -> TokenStream {
    let terms = coefficients.iter().enumerate().rev().map(|(m, coefficient)| {
        let reciprocal = 1.0 / divisor(m) as f64;
        times(coefficient, &quote!(#reciprocal))
    });
    quote!(#(#terms)+*)
}
