//! The recurrence of `newton.rs` on AVX2 vectors, with the same bits as the straight-line code. The
//! optimiser does not find this form by itself.
//!
//! A row of the triangle is dealt round three vectors, so that vector j holds q = j + 1, j + 4, j + 7
//! and j + 10. Then c(i, q + 1) lies in the same lane of the next vector, and a row needs one shuffle.

use core::arch::x86_64::{
    __m256d, _mm256_add_pd, _mm256_blend_pd, _mm256_cvtsd_f64, _mm256_div_pd, _mm256_mul_pd,
    _mm256_permute4x64_pd, _mm256_set1_pd, _mm256_setr_pd, _mm256_sub_pd,
};

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::UNROLLED_ORDER;
use super::newton::Parts;

/// Below this, the whole triangle is less work than three vectors a row.
pub(super) const LOWEST_ORDER: usize = 4;

/// The gaps beyond `order` come out meaningless, and are never read.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn newton((past, next, out): Parts<f64>, step: f64, order: usize) -> bool {
    const { assert!(UNROLLED_ORDER == 3 * 4) };
    let (steps, ones) = (_mm256_set1_pd(step), _mm256_set1_pd(1.0));
    let (mut alphas, mut ratios) = ([ones; 3], [ones; 3]);
    for j in 0..3 {
        let gaps = _mm256_add_pd(steps, load(&past.gaps[4 * j..]));
        let inverses = _mm256_div_pd(ones, gaps);
        alphas[j] = _mm256_mul_pd(steps, inverses);
        ratios[j] = _mm256_mul_pd(gaps, load(&past.inverses[4 * j + 1..]));
        store(gaps, &mut next.gaps[4 * j + 1..]);
        store(inverses, &mut next.inverses[4 * j + 1..]);
    }
    let (alphas, ratios): ([f64; 12], [f64; 12]) = (cast(alphas), cast(ratios));
    let mut beta = step * past.inverses[0];
    let first = |q: i32| 1.0 / f64::from(q * (q + 1));
    let dealt = |q: i32| _mm256_setr_pd(first(q), first(q + 3), first(q + 6), first(q + 9));
    let mut row = [dealt(1), dealt(2), dealt(3)];
    (out.beta[1], out.once[1], out.twice[1]) = (beta, first(1), first(2));
    macro_rules! rows {
        ($($i:literal)*) => {'rows: {$(
            let mut shifted = _mm256_permute4x64_pd::<0b11_11_10_01>(row[0]);
            // Only the second row reads as far as q = 13.
            if $i == 2 {
                shifted = _mm256_blend_pd::<0b1000>(shifted, _mm256_set1_pd(first(13)));
            }
            let less = |same, higher| _mm256_sub_pd(same, _mm256_mul_pd(_mm256_set1_pd(alphas[$i - 2]), higher));
            row = [less(row[0], row[1]), less(row[1], row[2]), less(row[2], shifted)];
            beta *= ratios[$i - 2];
            (out.beta[$i], out.once[$i], out.twice[$i]) = (beta, _mm256_cvtsd_f64(row[0]), _mm256_cvtsd_f64(row[1]));
            if $i >= LOWEST_ORDER && $i == order {
                break 'rows;
            }
        )*}};
    }
    rows!(2 3 4 5 6 7 8 9 10 11 12);
    (next.gaps[0], next.inverses[0]) = (step, 1.0 / step);
    true
}

#[inline(always)]
fn load(from: &[f64]) -> __m256d {
    pod_read_unaligned(cast_slice(&from[..4]))
}

#[inline(always)]
fn store(vector: __m256d, to: &mut [f64]) {
    to[..4].copy_from_slice(&cast::<_, [f64; 4]>(vector));
}
