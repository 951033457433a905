//! Arithmetic in place, so that one kernel serves machine floats, SIMD packs and big floats.

/// The four operations, writing into storage that already exists.
///
/// Nothing is fused: a step gives the same bits whichever vector instructions run it.
#[doc(hidden)]
pub trait Arithmetic: Clone {
    /// Whether values are plain bits, free to copy.
    const IS_COPY: bool;

    fn set(&mut self, a: &Self);
    fn set_zero(&mut self);
    fn set_add(&mut self, a: &Self, b: &Self);
    fn set_sub(&mut self, a: &Self, b: &Self);
    fn set_mul(&mut self, a: &Self, b: &Self);
    fn set_div(&mut self, a: &Self, b: &Self);
    fn add_in(&mut self, a: &Self);
    fn sub_in(&mut self, a: &Self);
    fn mul_in(&mut self, a: &Self);
    fn div_in(&mut self, a: &Self);
    fn abs_in(&mut self);
    /// Takes `a` if it is larger. A NaN in `a` is passed over.
    fn max_in(&mut self, a: &Self);
}

/// Temporaries for a kernel: `kept` itself for big floats, which must not be allocated anew, and
/// for machine floats a copy in `local`, which the optimiser turns into registers.
#[inline(always)]
pub fn registers<'a, T: Arithmetic, const N: usize>(
    local: &'a mut Option<[T; N]>,
    kept: &'a mut [T; N],
) -> &'a mut [T; N] {
    if T::IS_COPY { local.insert(kept.clone()) } else { kept }
}
