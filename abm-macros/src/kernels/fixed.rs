//! Exact weights for equal steps.

use num_rational::Ratio;
use proc_macro2::TokenStream;
use quote::quote;

/// `FIXED_PREDICTOR` and `FIXED_CORRECTOR`, indexed by order less one.
pub fn tables(highest_order: usize) -> TokenStream {
    let table = |newest: i128| {
        let rows = (1..=highest_order as i128).map(|order| {
            let nodes: Vec<_> = (1 - order..=newest).rev().collect();
            let fractions = nodes.iter().map(|&node| {
                let weight = weight(&nodes, node);
                let (numerator, denominator) = (*weight.numer() as i64, *weight.denom() as i64);
                quote!((#numerator, #denominator))
            });
            quote!(&[#(#fractions),*])
        });
        quote!([#(#rows),*])
    };
    let (predictor, corrector) = (table(0), table(1));
    quote! {
        /// Adams-Bashforth weights as (numerator, denominator), newest node first.
        pub const FIXED_PREDICTOR: [&[(i64, i64)]; #highest_order] = #predictor;
        /// Adams-Moulton weights, the step's end first.
        pub const FIXED_CORRECTOR: [&[(i64, i64)]; #highest_order] = #corrector;
    }
}

/// The integral over [0, 1] of the Lagrange polynomial that is 1 at `node`.
fn weight(nodes: &[i128], node: i128) -> Ratio<i128> {
    let mut numerator = vec![1];
    let mut denominator = 1;
    for &other in nodes.iter().filter(|&&other| other != node) {
        numerator.insert(0, 0);
        for m in 0..numerator.len() - 1 {
            numerator[m] -= other * numerator[m + 1];
        }
        denominator *= node - other;
    }
    let terms = (1..).zip(numerator).map(|(power, c)| Ratio::new(c, power));
    terms.sum::<Ratio<i128>>() / denominator
}
