//! Sixteen real Fourier transforms at once, one in each lane of a [`Line`].
//!
//! Windows are short and many, so this is faster than transforming one after another.
//! Even and odd samples are the two parts of a complex signal of half the length, which is
//! transformed in place by decimation in frequency.

use std::f64::consts::TAU;

use bytemuck::{Pod, Zeroable, cast_slice_mut};
use pulp::Simd;

use crate::simd::{Line, dispatched};

/// The cosine and the sine of an angle.
type Turn = [f32; 2];

fn turn(numerator: usize, denominator: usize) -> Turn {
    let (sine, cosine) = (-TAU * numerator as f64 / denominator as f64).sin_cos();
    [cosine as f32, sine as f32]
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Complex {
    re: Line,
    im: Line,
}

impl Complex {
    #[inline(always)]
    fn plus<S: Simd>(self, simd: S, other: Self) -> Self {
        Self { re: self.re.plus(simd, other.re), im: self.im.plus(simd, other.im) }
    }

    #[inline(always)]
    fn minus<S: Simd>(self, simd: S, other: Self) -> Self {
        Self { re: self.re.minus(simd, other.re), im: self.im.minus(simd, other.im) }
    }

    /// `self` − i·`other` and `self` + i·`other`.
    #[inline(always)]
    fn with_quarter_turns<S: Simd>(self, simd: S, other: Self) -> [Self; 2] {
        [
            Self { re: self.re.plus(simd, other.im), im: self.im.minus(simd, other.re) },
            Self { re: self.re.minus(simd, other.im), im: self.im.plus(simd, other.re) },
        ]
    }

    #[inline(always)]
    fn turned<S: Simd>(self, simd: S, [cosine, sine]: Turn) -> Self {
        let mut re = self.re.scaled(simd, cosine);
        let mut im = self.im.scaled(simd, cosine);
        re.add_product(simd, -sine, &self.im);
        im.add_product(simd, sine, &self.re);
        Self { re, im }
    }

    #[inline(always)]
    fn power<S: Simd>(self, simd: S) -> Line {
        self.re.squared(simd).plus(simd, self.im.squared(simd))
    }
}

/// The plan for one even size.
pub(super) struct Fourier {
    /// The factors of half the size, in the order in which they are split off.
    radices: Vec<usize>,
    /// The turns by every multiple of one part in the size.
    turns: Vec<Turn>,
    /// Where the complex transform leaves each of its bins.
    places: Vec<usize>,
}

impl Fourier {
    pub fn new(size: usize) -> Self {
        let half = size / 2;
        let mut radices = Vec::new();
        let mut rest = half;
        for radix in [4, 2].into_iter().chain((3..=half).step_by(2)) {
            while rest.is_multiple_of(radix) {
                radices.push(radix);
                rest /= radix;
            }
        }
        let place = |mut bin: usize| {
            let mut len = half;
            let digit = |radix: &usize| {
                let digit = bin % radix;
                bin /= radix;
                len /= radix;
                digit * len
            };
            radices.iter().map(digit).sum()
        };
        let places = (0..half).map(place).collect();
        Self { turns: (0..size).map(|k| turn(k, size)).collect(), places, radices }
    }

    /// Writes the squared magnitudes below the Nyquist frequency, and spoils the `samples`.
    pub fn powers(&self, samples: &mut [Line], powers: &mut [Line]) {
        transform(self, cast_slice_mut(samples), powers);
    }
}

dispatched! {
    fn transform(simd, plan: &'a Fourier, values: &'a mut [Complex], powers: &'a mut [Line]) -> () {
        let mut len = values.len();
        for &radix in &plan.radices {
            let stride = plan.turns.len() / len;
            for block in values.chunks_exact_mut(len) {
                match radix {
                    4 => split_in_four(simd, block, &plan.turns, stride),
                    2 => split_in_two(simd, block, &plan.turns, stride),
                    _ => split(simd, block, radix, &plan.turns, stride),
                }
            }
            len /= radix;
        }
        unpack(simd, plan, values, powers);
    }
}

/// Makes four transforms of a quarter of the length. `turns[stride]` is one part in the length.
#[inline(always)]
fn split_in_four<S: Simd>(simd: S, block: &mut [Complex], turns: &[Turn], stride: usize) {
    let len = block.len() / 4;
    let (a, rest) = block.split_at_mut(len);
    let (b, rest) = rest.split_at_mut(len);
    let (c, d) = rest.split_at_mut(len);
    for j in 0..len {
        let even = a[j].plus(simd, c[j]);
        let odd = b[j].plus(simd, d[j]);
        let [first, third] =
            a[j].minus(simd, c[j]).with_quarter_turns(simd, b[j].minus(simd, d[j]));
        a[j] = even.plus(simd, odd);
        b[j] = first.turned(simd, turns[j * stride]);
        c[j] = even.minus(simd, odd).turned(simd, turns[2 * j * stride]);
        d[j] = third.turned(simd, turns[3 * j * stride]);
    }
}

#[inline(always)]
fn split_in_two<S: Simd>(simd: S, block: &mut [Complex], turns: &[Turn], stride: usize) {
    let (a, b) = block.split_at_mut(block.len() / 2);
    for j in 0..a.len() {
        let difference = a[j].minus(simd, b[j]);
        a[j] = a[j].plus(simd, b[j]);
        b[j] = difference.turned(simd, turns[j * stride]);
    }
}

/// The same for any radix, by plain sums.
#[inline(always)]
fn split<S: Simd>(simd: S, block: &mut [Complex], radix: usize, turns: &[Turn], stride: usize) {
    let len = block.len() / radix;
    let mut inputs = vec![Complex::default(); radix];
    for j in 0..len {
        for k in 0..radix {
            inputs[k] = block[j + k * len];
        }
        for part in 0..radix {
            let mut sum = Complex::default();
            let mut angle = part * j * stride;
            for input in &inputs {
                sum = sum.plus(simd, input.turned(simd, turns[angle]));
                angle += part * len * stride;
                angle -= if angle < turns.len() { 0 } else { turns.len() };
            }
            block[j + part * len] = sum;
        }
    }
}

/// From the complex transform to the real one: bins k and half − k share their even and odd parts.
#[inline(always)]
fn unpack<S: Simd>(simd: S, plan: &Fourier, values: &[Complex], powers: &mut [Line]) {
    let half = values.len();
    let total = values[0].re.plus(simd, values[0].im);
    powers[0] = total.squared(simd);
    for k in 1..half / 2 + 1 {
        let low = values[plan.places[k]];
        let high = values[plan.places[half - k]];
        let even = Complex { re: low.re.plus(simd, high.re), im: low.im.minus(simd, high.im) };
        let odd = Complex { re: low.re.minus(simd, high.re), im: low.im.plus(simd, high.im) };
        let [own, mirrored] = even.with_quarter_turns(simd, odd.turned(simd, plan.turns[k]));
        powers[k] = own.power(simd).scaled(simd, 0.25);
        powers[half - k] = mirrored.power(simd).scaled(simd, 0.25);
    }
}
