//! Generates the integration weights as straight-line code, one function an order.

mod fixed;
mod lagrange;
mod newton;

use proc_macro2::TokenStream;
use quote::quote;

/// Weights depend on the grid and not on the equations, so orders up to this are compiled once, in
/// the runtime, and a declaration adds only those above.
pub const SHARED_ORDER: usize = 12;

pub use lagrange::weight_kernel;

pub fn shared() -> TokenStream {
    let weights = weight_kernel(1..=SHARED_ORDER);
    let fixed = fixed::tables(SHARED_ORDER);
    let newton = newton::kernels(SHARED_ORDER);
    quote! {
        /// The highest order with kernels that all systems share.
        pub const UNROLLED_ORDER: usize = #SHARED_ORDER;
        /// The paper's weights for orders up to [`UNROLLED_ORDER`].
        pub const WEIGHTS: WeightKernel = #weights;
        #fixed
        #newton
    }
}
