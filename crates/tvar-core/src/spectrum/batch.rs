//! Eight rows of an evolution side by side, and the reciprocals of their spectra.
//!
//! The reciprocal, |denominator/numerator|², is what the other modules work with: it is a smooth
//! polynomial where the spectrum has a sharp peak, and for an autoregression it needs no division.

use std::f64::consts::TAU;

use pulp::Simd;

use super::frozen::Frozen;
use crate::simd::{Eight, dispatched};

/// The rows of a batch.
pub(super) const ROWS: usize = 8;
/// Keeps a spectrum finite at a pole on the unit circle, and its reciprocal at a zero.
const TINY: f64 = 1e-60;
/// Frequencies that are evaluated together: enough to hide the recursion's latency.
const TOGETHER: usize = 8;

/// One value for each row.
pub(super) type Lanes = [f64; ROWS];

/// A value for each lane, in a form that the compiler turns into vector instructions.
#[inline(always)]
pub(super) fn each<const N: usize>(value: impl Fn(usize) -> f64) -> [f64; N] {
    // Without a barrier, a loop around this is vectorised across its turns, with slow gathers.
    if N > 1 {
        std::hint::black_box(());
    }
    let mut values = [0.0; N];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

/// A frequency, as a point on the unit circle.
#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    pub frequency: f64,
    sine: f64,
    cosine: f64,
}

impl Point {
    pub fn all(frequencies: &[f64], fs: f64) -> Vec<Self> {
        let point = |&frequency: &f64| {
            let (sine, cosine) = (TAU * frequency / fs).sin_cos();
            Self { frequency, sine, cosine }
        };
        frequencies.iter().map(point).collect()
    }

    /// The point half-way to another.
    #[inline(always)]
    pub fn halfway(self, other: Self) -> Self {
        let sine = self.sine + other.sine;
        let cosine = self.cosine + other.cosine;
        let scale = (sine * sine + cosine * cosine).sqrt().recip();
        Self {
            frequency: (self.frequency + other.frequency) / 2.0,
            sine: sine * scale,
            cosine: cosine * scale,
        }
    }
}

/// Polynomials in z⁻¹, padded with zeros to one length.
#[derive(Default)]
pub(super) struct Batch {
    denominators: Vec<Lanes>,
    numerators: Vec<Lanes>,
}

impl Batch {
    /// Loads the given rows, through `model`.
    pub fn load(&mut self, model: &mut Frozen, rows: [usize; ROWS]) {
        self.denominators.clear();
        self.numerators.clear();
        for (lane, row) in rows.into_iter().enumerate() {
            model.load(row);
            for (all, own) in [
                (&mut self.denominators, &model.denominator),
                (&mut self.numerators, &model.numerator),
            ] {
                all.resize(all.len().max(own.len()), [0.0; ROWS]);
                all.iter_mut().zip(own).for_each(|(lanes, &value)| lanes[lane] = value);
            }
        }
        if self.numerators == [[1.0; ROWS]] {
            self.numerators.clear();
        }
    }

    /// Replaces `out` by the reciprocals at some frequencies.
    pub fn reciprocals(&self, points: &[Point], out: &mut Vec<Lanes>) {
        evaluate(self, points, out);
    }

    /// The reciprocals at a few frequencies.
    #[inline(always)]
    pub fn at<S: Simd, const N: usize>(&self, simd: S, points: &[Point; N]) -> [Lanes; N] {
        let mut values = squared_magnitudes(simd, &self.denominators, points);
        if !self.numerators.is_empty() {
            let numerators = squared_magnitudes(simd, &self.numerators, points);
            for k in 0..N {
                values[k] = (Eight::new(simd, values[k]) / Eight::new(simd, numerators[k])).values;
            }
        }
        values
    }
}

/// |Σ cₖ z⁻ᵏ|² by Goertzel's recursion.
#[inline(always)]
fn squared_magnitudes<S: Simd, const N: usize>(
    simd: S,
    coefficients: &[Lanes],
    points: &[Point; N],
) -> [Lanes; N] {
    let mut last = [Eight::splat(simd, 0.0); N];
    let mut before = last;
    for &coefficient in coefficients {
        for k in 0..N {
            let twice_cosine = Eight::splat(simd, 2.0 * points[k].cosine);
            let next = twice_cosine.mul_add(last[k], Eight::new(simd, coefficient) - before[k]);
            before[k] = last[k];
            last[k] = next;
        }
    }
    let mut squares = [[0.0; ROWS]; N];
    for k in 0..N {
        let real = last[k] - Eight::splat(simd, points[k].cosine) * before[k];
        let imaginary = Eight::splat(simd, points[k].sine) * before[k];
        squares[k] =
            real.mul_add(real, imaginary.mul_add(imaginary, Eight::splat(simd, TINY))).values;
    }
    squares
}

dispatched! {
    fn evaluate(simd, batch: &'a Batch, points: &'a [Point], out: &'a mut Vec<Lanes>) -> () {
        let (groups, rest) = points.as_chunks::<TOGETHER>();
        out.clear();
        for group in groups {
            for values in batch.at(simd, group) {
                out.push(values);
            }
        }
        for &point in rest {
            out.push(batch.at(simd, &[point])[0]);
        }
    }
}
