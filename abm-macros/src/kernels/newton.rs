use proc_macro2::TokenStream;
pub fn kernels(_highest_order: usize) -> TokenStream {
    TokenStream::new()
}
