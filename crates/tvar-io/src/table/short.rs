//! Short ways to write the numbers that fill most tables: six digits, and whole milliseconds.
//!
//! Measured values differ in their exponents and trailing zeros, so a branch on either would often
//! be mispredicted. The text is therefore put together in words by arithmetic alone, which also lets
//! a vector spell several numbers at once.

use crate::vectorised::vectorised;

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
/// The decimal exponents, before rounding, that are spelled here. Lower ones need an `e`.
const LOWEST: i64 = -4;
const HIGHEST: i64 = 4;
/// Numbers that are spelled at once.
pub(super) const BATCH: usize = 64;

/// A number's text and its separator, in two words that each have their first character in the
/// lowest byte.
#[derive(Clone, Copy)]
pub(super) struct Spelt {
    /// Up to six characters. Its last two bytes are the words' lengths.
    lead: u64,
    rest: u64,
}

impl Spelt {
    /// The first `lead_len` bytes of `lead` after any sign of `value`, the first `len` of `text`,
    /// and the separator.
    #[inline(always)]
    fn new(value: f64, [lead, lead_len]: [u64; 2], [text, len]: [u64; 2], separator: u8) -> Self {
        let (lead, lead_len) = if value < 0.0 {
            (lead << 8 | u64::from(b'-'), lead_len + 1)
        } else {
            (lead, lead_len)
        };
        Self {
            lead: lead & first_bytes(6) | lead_len << 48 | (len + 1) << 56,
            rest: text & first_bytes(len) | u64::from(separator) << (8 * len % 64),
        }
    }

    #[inline(always)]
    fn only_if(self, holds: bool) -> Self {
        Self { lead: if holds { self.lead } else { 0 }, ..self }
    }

    /// Six significant digits, or nothing if the number is not of a usual size.
    #[inline(always)]
    pub fn six_digits(value: f64, separator: u8) -> Self {
        let magnitude = value.abs();
        let estimate = i64::from(estimate_exponent(magnitude));
        let shift = (HIGHEST - estimate) as u64;
        let power = |bit: u64, power: f64| if shift & bit == 0 { 1.0 } else { power };
        let scale = (power(1, 1e1) * power(2, 1e2)) * (power(4, 1e4) * power(8, 1e8));
        let lower = magnitude * (10.0 * scale) + 0.5;
        let (scaled, exponent) =
            if lower < 1e6 { (lower, estimate) } else { (magnitude * scale + 0.5, estimate + 1) };
        let digits = six_digits(whole_part(scaled));
        let significant = significant(digits);
        let whole = (exponent + 1) as u64 % 8;
        let (zeros, text, len) = match exponent < 0 {
            true => ((1 - exponent) as u64 % 8, digits | ZEROS, significant),
            false => {
                let len = if significant > whole { significant + 1 } else { whole };
                (0, with_point(digits, whole), len)
            }
        };
        let lead = [u64::from_le_bytes(*b"0.000000"), zeros];
        Self::new(value, lead, [text, len], separator).only_if(shift <= (HIGHEST - LOWEST) as u64)
    }

    /// A number with at most five digits before the point and three after, or else nothing.
    #[inline(always)]
    pub fn thousandths(value: f64, separator: u8) -> Self {
        let magnitude = value.abs();
        let thousandths = whole_part(magnitude * 1e3 + 0.5);
        let whole = whole_part(magnitude) % (1 << 20);
        let fraction = six_digits(thousandths.wrapping_sub(1000 * whole)) >> 24;
        let whole = six_digits(whole);
        // The last of the six digits is written even if it is 0.
        let zeros = u64::from((whole | 1 << 40).trailing_zeros()) / 8;
        let lead = [whole >> (8 * zeros) | ZEROS, 6 - zeros];
        let len = if fraction == 0 { 0 } else { significant(fraction) + 1 };
        let is_exact = f64::from(thousandths as i32) / 1e3 == magnitude;
        Self::new(value, lead, [with_point(fraction, 0), len], separator)
            .only_if(is_exact & (magnitude < 1e5))
    }

    /// Appends the text, and tells whether there is any.
    #[inline(always)]
    pub fn push(self, out: &mut Vec<u8>) -> bool {
        let [.., lead_len, len] = self.lead.to_le_bytes().map(usize::from);
        let start = out.len();
        // Whole words are written and the excess cut off, which beats a copy of varying length.
        out.extend_from_slice(&u128::from(self.lead).to_le_bytes());
        out[start..][..16][lead_len % 8..][..8].copy_from_slice(&self.rest.to_le_bytes());
        out.truncate(start + lead_len + len);
        len > 0
    }
}

/// The texts of several numbers.
#[derive(Clone)]
pub(super) struct Batch {
    leads: [u64; BATCH],
    rests: [u64; BATCH],
}

impl Batch {
    /// One in which no number has a text.
    pub const EMPTY: Self = Self { leads: [0; BATCH], rests: [0; BATCH] };

    /// Spells the first [`BATCH`] of some values.
    #[inline(always)]
    pub fn spell(&mut self, values: &[f64], spelt: impl Fn(f64) -> Spelt) {
        vectorised(
            #[inline(always)]
            move || {
                for (k, &value) in values[..values.len().min(BATCH)].iter().enumerate() {
                    Spelt { lead: self.leads[k], rest: self.rests[k] } = spelt(value);
                }
            },
        );
    }

    #[inline(always)]
    pub fn get(&self, k: usize) -> Spelt {
        Spelt { lead: self.leads[k], rest: self.rests[k] }
    }
}

/// The decimal exponent or one below it, since 1233/4096 is log₁₀ 2.
#[inline(always)]
pub(super) fn estimate_exponent(magnitude: f64) -> i32 {
    (((magnitude.to_bits() >> 52) as i32 - 1023) * 1233) >> 12
}

/// A positive number below 2³², rounded down.
#[inline(always)]
fn whole_part(value: f64) -> u64 {
    // In a sum this large, the last bit counts ones.
    const LARGE: f64 = (1u64 << 52) as f64;
    let nearest = value + LARGE;
    nearest.to_bits().wrapping_sub(u64::from(nearest - LARGE > value)) & 0xffff_ffff
}

/// The six digits of a number below a million, the first in the lowest byte.
#[inline(always)]
fn six_digits(number: u64) -> u64 {
    const DIGITS: u64 = 0xf | 0xf << 24;
    let number = number % (1 << 20);
    let thousands = (number * 4_294_968) >> 32;
    let triples = thousands | number.wrapping_sub(1000 * thousands) << 24;
    let hundreds = triples.wrapping_mul(41) >> 12 & DIGITS;
    let pairs = triples.wrapping_sub(100 * hundreds);
    let tens = pairs.wrapping_mul(103) >> 10 & DIGITS;
    hundreds | tens << 8 | pairs.wrapping_sub(10 * tens) << 16
}

/// How many digits there are up to the last that is not 0.
#[inline(always)]
fn significant(digits: u64) -> u64 {
    u64::from(71 - digits.leading_zeros()) / 8
}

/// Selects fewer than eight bytes.
#[inline(always)]
fn first_bytes(count: u64) -> u64 {
    (1 << (8 * count % 64)) - 1
}

/// The text of some digits, with a point after the first `whole`.
#[inline(always)]
fn with_point(digits: u64, whole: u64) -> u64 {
    let before = first_bytes(whole);
    let point = u64::from(b'0' ^ b'.') << (8 * whole % 64);
    (digits & before | (digits & !before) << 8 | ZEROS) ^ point
}
