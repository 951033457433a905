//! Matching the tidal perturbation to the vacuum outside the star.

/// The Love number k2 (Hinderer 2008), from the compactness C and the `response`
/// 2 - y + 2 C (y - 1), where y is the perturbation's logarithmic slope just outside the surface.
///
/// The usual denominator cancels to order C^5. Here those orders are removed by hand, so that light
/// stars keep every digit.
pub(super) fn love_number(compactness: f64, response: f64) -> f64 {
    let x = 2.0 * compactness;
    let a = (response - x) / (1.0 - x); // 2 - y
    let b = 1.0 - a; // y - 1
    let numerator = (1.0 - x).powi(2) * response;
    let polynomial = (1.0 + a) / 2.0 - x * (0.75 * a - 0.5 * b) - 0.75 * b * x * x;
    numerator / (20.0 * (polynomial - 3.0 * numerator * logarithm_tail(x)))
}

/// The series of -ln(1 - x) from its fifth term on, over x^5.
fn logarithm_tail(x: f64) -> f64 {
    // Buchdahl's bound, x < 8/9, makes 300 terms enough.
    let powers = std::iter::successors(Some(1.0), |power| Some(power * x).filter(|&next| next > 1e-17));
    powers.zip(5..400).map(|(power, k)| power / f64::from(k)).sum()
}
