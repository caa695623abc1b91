//! Fast decimal output.

use super::format::Precision;
use super::short::{Batch, Spelt, estimate_exponent};

/// Powers of ten that are exact in binary.
const POWERS: [f64; 23] = {
    let mut powers = [1.0; 23];
    let mut k = 1;
    while k < powers.len() {
        powers[k] = powers[k - 1] * 10.0;
        k += 1;
    }
    powers
};

/// The significant digits to round to, unless all are kept.
#[inline]
fn digits_of(precision: Precision) -> Option<i32> {
    match precision {
        Precision::Digits(digits @ ..=15) => Some(i32::from(digits.max(1))),
        _ => None,
    }
}

/// `value` × 10^`shift` with a single rounding, if that power is exact.
#[inline]
fn shifted(value: f64, shift: i32) -> Option<f64> {
    match shift {
        0..=22 => Some(value * POWERS[shift as usize]),
        -22..0 => Some(value / POWERS[-shift as usize]),
        _ => None,
    }
}

/// The digits of d.ddd × 10^exponent as a whole number, and the exponent. `None` for zero, and for
/// what is too large or too small for an exact power of ten.
#[inline]
fn decimal(magnitude: f64, digits: i32) -> Option<(u64, i32)> {
    let estimate = estimate_exponent(magnitude);
    let lower = shifted(magnitude, digits - 1 - estimate)?;
    let upper = shifted(magnitude, digits - 2 - estimate)?;
    let carries = lower + 0.5 >= POWERS[digits as usize];
    let mantissa = if carries { upper } else { lower };
    Some(((mantissa + 0.5) as i64 as u64, estimate + i32::from(carries)))
}

/// Rounds what [`decimal`] cannot.
fn rounded_slowly(value: f64, digits: i32) -> f64 {
    if value == 0.0 {
        return 0.0;
    }
    let text = format!("{value:.*e}", digits as usize - 1);
    text.parse().ok().filter(|rounded: &f64| rounded.is_finite()).unwrap_or(value)
}

/// The number that [`push`] would write; NaN for one that is not finite.
#[inline]
pub(super) fn rounded(value: f64, precision: Precision) -> f64 {
    if !value.is_finite() {
        return f64::NAN;
    }
    let Some(digits) = digits_of(precision) else { return value };
    decimal(value.abs(), digits)
        .and_then(|(mantissa, exponent)| shifted(mantissa as i64 as f64, exponent + 1 - digits))
        .map_or_else(|| rounded_slowly(value, digits), |magnitude| magnitude.copysign(value))
}

/// Appends a finite number without trailing zeros, and then `separator`.
#[inline]
pub(super) fn push(out: &mut Vec<u8>, value: f64, precision: Precision, separator: u8) {
    let is_written = match precision {
        Precision::Digits(6) => Spelt::six_digits(value, separator).push(out),
        Precision::Digits(13) => Spelt::thousandths(value, separator).push(out),
        _ => false,
    };
    if !is_written {
        push_any(out, value, precision);
        out.push(separator);
    }
}

/// Spells ahead those of some values that [`push`] would write in a short way.
pub(super) fn spell(batch: &mut Batch, values: &[f64], precision: Precision, separator: u8) {
    match precision {
        Precision::Digits(6) => batch.spell(
            values,
            #[inline(always)]
            |value| Spelt::six_digits(value, separator),
        ),
        Precision::Digits(13) => batch.spell(
            values,
            #[inline(always)]
            |value| Spelt::thousandths(value, separator),
        ),
        _ => {}
    }
}

fn push_any(out: &mut Vec<u8>, value: f64, precision: Precision) {
    let Some(digits) = digits_of(precision) else { return shortest(out, value) };
    let Some((mantissa, exponent)) = decimal(value.abs(), digits) else {
        return shortest(out, rounded_slowly(value, digits));
    };
    if value < 0.0 {
        out.push(b'-');
    }
    push_digits(out, mantissa, digits, exponent);
}

/// Eight decimal digits as the bytes of a word, the first digit in the lowest byte.
#[inline]
fn eight_digits(value: u64) -> u64 {
    let fours = (value / 10_000) | ((value % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = hundreds | ((fours - 100 * hundreds) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((twos - 10 * tens) << 8)
}

/// Appends d.ddd × 10^`exponent`, given its `digits` digits as a whole number.
#[inline]
fn push_digits(out: &mut Vec<u8>, mantissa: u64, digits: i32, exponent: i32) {
    let word = if digits <= 8 {
        u128::from(eight_digits(mantissa) >> (8 * (8 - digits)))
    } else {
        let [high, low] = [mantissa / 100_000_000, mantissa % 100_000_000].map(eight_digits);
        (u128::from(high) | u128::from(low) << 64) >> (8 * (16 - digits))
    };
    let len = 16 - word.leading_zeros() as usize / 8;
    // Sixteen bytes are copied and the excess cut off, which is faster than a copy of varying length.
    let put = |out: &mut Vec<u8>, from: usize, to: usize| {
        let end = out.len() + to - from;
        out.extend_from_slice(
            &((word >> (8 * from)) | u128::from_le_bytes([b'0'; 16])).to_le_bytes(),
        );
        out.truncate(end);
    };
    if (-4..0).contains(&exponent) {
        let end = out.len() + (1 - exponent) as usize;
        out.extend_from_slice(b"0.000");
        out.truncate(end);
        return put(out, 0, len);
    }
    let plain = (0..15).contains(&exponent);
    let whole = if plain { exponent as usize + 1 } else { 1 };
    put(out, 0, whole);
    if len > whole {
        out.push(b'.');
        put(out, whole, len);
    }
    if !plain {
        let size = exponent.unsigned_abs() as u8;
        out.extend_from_slice(&[
            b'e',
            if exponent < 0 { b'-' } else { b'+' },
            b'0' + size / 10,
            b'0' + size % 10,
        ]);
    }
}

fn shortest(out: &mut Vec<u8>, value: f64) {
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format_finite(value);
    out.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::table::short::BATCH;

    fn text(value: f64, precision: Precision) -> String {
        let mut out = Vec::new();
        push(&mut out, value, precision, b',');
        assert_eq!(out.pop(), Some(b','));
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn numbers_look_as_people_write_them() {
        for (value, expected) in [
            (0.25, "0.25"),
            (-1200.0, "-1200"),
            (9.9999999, "10"),
            (0.00012345678, "0.000123457"),
            (1.5e-9, "1.5e-09"),
            (1e-300, "1e-300"),
            (123456789.0, "123457000"),
            (-0.0, "0"),
            (1e20, "1e+20"),
        ] {
            assert_eq!(text(value, Precision::Digits(6)), expected);
        }
    }

    #[test]
    fn nothing_is_spelled_ahead_of_what_is_not_an_ordinary_number() {
        let values = [f64::NAN, f64::INFINITY, -f64::MAX, 5e-324, 4_294_967.296, 1e15];
        for digits in [6, 13] {
            let mut batch = Batch::EMPTY;
            spell(&mut batch, &values, Precision::Digits(digits), b',');
            let mut out = Vec::new();
            assert!((0..values.len()).all(|k| !batch.get(k).push(&mut out)) && out.is_empty());
        }
    }

    proptest! {
        #![proptest_config(Config { cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]
        #[test]
        fn the_short_ways_write_what_the_long_one_does(count in -2_000_000_000..2_000_000_000i64, cut in 0..10u32, shift in 0..13i32) {
            // Decimals of any length, among which ties and carries are common.
            let value = (count / 10i64.pow(cut)) as f64 / 10f64.powi(shift);
            for (value, digits) in [(value, 6), (value, 13), (10f64.powi(shift - 6) * (1.0 - value / 1e7), 6)] {
                let mut long = Vec::new();
                push_any(&mut long, value, Precision::Digits(digits));
                prop_assert_eq!(text(value, Precision::Digits(digits)).into_bytes(), long.clone());
                let mut batch = Batch::EMPTY;
                spell(&mut batch, &[value; BATCH], Precision::Digits(digits), b',');
                let mut ahead = Vec::new();
                let is_spelt = batch.get(cut as usize).push(&mut ahead);
                prop_assert!(is_spelt || digits == 13 || !(2e-4..5e4).contains(&value.abs()));
                prop_assert_eq!(ahead, if is_spelt { [&long[..], b","].concat() } else { Vec::new() });
            }
        }

        #[test]
        fn rounding_is_within_half_a_digit(mantissa in -10.0..10.0f64, exponent in -40..40i32, digits in 1..16u8) {
            let value = mantissa * 10f64.powi(exponent);
            let read: f64 = text(value, Precision::Digits(digits)).parse().unwrap();
            let last_digit = 10f64.powf(value.abs().log10().floor() + 1.0 - f64::from(digits));
            prop_assert!((read - value).abs() <= 0.5 * last_digit + 5e-16 * value.abs(), "{} {}", value, read);
            prop_assert_eq!(rounded(value, Precision::Digits(digits)), read);
            prop_assert_eq!(text(value, Precision::Full).parse::<f64>().unwrap(), value);
        }
    }
}
