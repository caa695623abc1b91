//! Short ways to write the numbers that fill most tables: six digits, and whole milliseconds.
//!
//! Measured values differ in their exponents and trailing zeros, so a branch on either would often
//! be mispredicted. Digits and their places are therefore looked up, and laid out by stores of a
//! fixed length that overlap.

/// Room for any of these numbers, and for the stores that reach past its end.
const ROOM: usize = 24;
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
/// The lowest decimal exponent that is written without an `e`.
const LOWEST: i32 = -4;

/// The digits of each number below 1000, the first in the lowest byte. Its length is a power of
/// two, so that a mask can stand in for a bounds check.
static TRIPLES: [u32; 1024] = {
    let mut triples = [0; 1024];
    let mut k = 0;
    while k < 1000 {
        triples[k as usize] = (k / 100) | (k / 10 % 10) << 8 | (k % 10) << 16;
        k += 1;
    }
    triples
};

/// How six digits are laid out for one decimal exponent.
#[derive(Clone, Copy)]
struct Layout {
    /// Makes a whole number of the six digits.
    scale: f64,
    /// Selects the digits before the point, and the number of their bits.
    whole: u64,
    whole_bits: u8,
    /// Zeros, with the point in its place.
    background: u64,
    /// Where the other digits start.
    fraction: u8,
    /// The length of the text, by the place of the last digit that is not 0.
    lengths: [u8; 8],
}

impl Layout {
    const fn new(exponent: i32) -> Self {
        let whole = if exponent < 0 { 0 } else { exponent as u8 + 1 };
        let point = if exponent < 0 { 1 } else { whole };
        let fraction = point + if exponent < 0 { -exponent as u8 } else { 1 };
        let mut lengths = [point; 8];
        let mut last = whole;
        while last < 6 {
            lengths[last as usize] = fraction + last + 1 - whole;
            last += 1;
        }
        Self {
            scale: 10u64.pow((5 - exponent) as u32) as f64,
            whole: (1 << (8 * whole)) - 1,
            whole_bits: 8 * whole,
            background: ZEROS ^ (((b'0' ^ b'.') as u64) << (8 * point)),
            fraction,
            lengths,
        }
    }
}

/// For the exponents from [`LOWEST`] to 5.
static LAYOUTS: [Layout; 10] = {
    let mut layouts = [Layout::new(0); 10];
    let mut k = 0;
    while k < layouts.len() {
        layouts[k] = Layout::new(LOWEST + k as i32);
        k += 1;
    }
    layouts
};

/// The decimal exponent or one below it, since 1233/4096 is log₁₀ 2.
#[inline]
pub(super) fn estimate_exponent(magnitude: f64) -> i32 {
    (((magnitude.to_bits() >> 52) as i32 - 1023) * 1233) >> 12
}

/// The six digits of a number below a million, the first in the lowest byte.
#[inline]
fn six_digits(number: u32) -> u64 {
    let triple = |number: u32| u64::from(TRIPLES[number as usize % TRIPLES.len()]);
    triple(number / 1000) | triple(number % 1000) << 24
}

/// The place of the last digit that is not 0.
#[inline]
fn last_digit(digits: u64) -> usize {
    (digits | 1).ilog2() as usize / 8
}

/// Appends a sign if `value` has one, then what `spell` writes and counts, then `separator`.
#[inline]
fn append(out: &mut Vec<u8>, value: f64, separator: u8, spell: impl FnOnce(&mut [u8]) -> usize) {
    let start = out.len();
    out.extend_from_slice(&[b'-'; ROOM]);
    let sign = usize::from(value < 0.0);
    let room = &mut out[start..][sign..sign + ROOM - 1];
    let len = spell(room) % 16;
    room[len] = separator;
    out.truncate(start + sign + len + 1);
}

/// Appends a number with six significant digits and a separator, if it is of a usual size.
#[inline]
pub(super) fn push_six_digits(out: &mut Vec<u8>, value: f64, separator: u8) -> bool {
    let magnitude = value.abs();
    let place = (estimate_exponent(magnitude) - LOWEST) as usize;
    if place >= LAYOUTS.len() - 1 {
        return false;
    }
    let carries = magnitude * LAYOUTS[place].scale + 0.5 >= 1e6;
    let layout = &LAYOUTS[place + usize::from(carries)];
    let digits = six_digits((magnitude * layout.scale + 0.5) as i32 as u32);
    append(out, value, separator, |room| {
        let fraction = usize::from(layout.fraction % 8);
        room[..8].copy_from_slice(&(digits & layout.whole | layout.background).to_le_bytes());
        room[fraction..][..8].copy_from_slice(&(digits >> layout.whole_bits | ZEROS).to_le_bytes());
        usize::from(layout.lengths[last_digit(digits)])
    });
    true
}

/// Appends a number and a separator, if it has at most six digits before the point and three after.
#[inline]
pub(super) fn push_thousandths(out: &mut Vec<u8>, value: f64, separator: u8) -> bool {
    let thousandths = (value.abs() * 1e3 + 0.5) as i32 as u32;
    if thousandths >= 1_000_000_000 || f64::from(thousandths) / 1e3 != value.abs() {
        return false;
    }
    let whole = six_digits(thousandths / 1000);
    let fraction = six_digits(thousandths % 1000) >> 24;
    // The last of the six digits is written even if it is 0.
    let leading_zeros = (whole | 1 << 40).trailing_zeros() as usize / 8;
    append(out, value, separator, |room| {
        let point = 6 - leading_zeros;
        room[..8].copy_from_slice(&(whole >> (8 * leading_zeros) | ZEROS).to_le_bytes());
        room[point..][..8]
            .copy_from_slice(&((fraction | ZEROS) << 8 | u64::from(b'.')).to_le_bytes());
        point + if fraction == 0 { 0 } else { 2 + last_digit(fraction) }
    });
    true
}
