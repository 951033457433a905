//! Every scalar type reads the same decimals.

use abm_runtime::Real;
use abm_runtime::rug::Float;

/// At 53 bits a big float rounds as `f64` does, except below the normal range.
fn assert_read_alike(text: &str) {
    let plain = |value: f64| format!("{:?}", if value.abs() < f64::MIN_POSITIVE { 0.0 } else { value });
    let big = Float::from_decimal(text, 53).map(|value| plain(value.to_f64()));
    assert_eq!(big, text.parse().ok().map(plain), "`{text}`");
}

#[test]
fn big_floats_take_only_numbers() {
    for text in ["1 2", "1_0", "1@3", " 1", "1\n", "1e 3", "nan(1)", "@inf@", "", "-", ".", "1e", "0x10"] {
        assert_eq!(Float::from_decimal(text, 128), None, "`{text}`");
    }
    for text in
        ["+1.", "-.5E+3", "inf", "-Infinity", "NaN", "1e99999999999999999999", "1e-99999999999999999999"]
    {
        assert_read_alike(text);
    }
    let tiny = Float::from_decimal("1e-400", 128).unwrap();
    assert!((tiny.log10() + 400u32).abs() < 1e-30);
}

#[test]
fn random_text_is_read_as_in_f64() {
    let (mut rng, alphabet) = (fastrand::Rng::with_seed(1), b"0011259..eE+- _@");
    for _ in 0..20_000 {
        let text: String =
            (0..rng.usize(1..7)).map(|_| char::from(alphabet[rng.usize(..alphabet.len())])).collect();
        assert_read_alike(&text);
    }
}
