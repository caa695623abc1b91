//! Time–frequency arrays in single precision, and smoothing along time.
//!
//! Every sum runs in a fixed order within one lane, so AVX2 and AVX-512 give the same bits.

use bytemuck::cast_slice_mut;
use pulp::Simd;

use super::coverage::Coverage;
use crate::simd::{LANES, Line, dispatched, vectorised, with_sums};

/// The most sums that run side by side, so that none waits for its own last step.
pub(super) const TOGETHER: usize = 8;
/// Gaussian kernels end at this many standard deviations.
const REACH: f64 = 3.0;

/// A Gaussian kernel of unit sum and an odd length.
pub(super) fn gaussian(sigma: f64) -> Vec<f32> {
    let reach = (REACH * sigma).round() as i32;
    unit_sum((-reach..=reach).map(|k| (-0.5 * (f64::from(k) / sigma).powi(2)).exp()).collect())
}

pub(super) fn unit_sum(weights: Vec<f64>) -> Vec<f32> {
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| (weight / total) as f32).collect()
}

/// Frames by frequencies. Rows are padded to whole lines, with values that mean nothing.
#[derive(Clone)]
pub(super) struct Plane {
    pub lines: Vec<Line>,
    /// Lines in a row.
    pub width: usize,
}

impl Plane {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let width = columns.div_ceil(LANES);
        Self { lines: vec![Line::default(); rows * width], width }
    }

    /// No rows yet, and room for so many. Clearing them first would cost a pass over memory.
    pub fn with_room(rows: usize, width: usize) -> Self {
        Self { lines: Vec::with_capacity(rows * width), width }
    }

    pub fn rows(&self) -> usize {
        self.lines.len() / self.width
    }

    #[cfg(test)]
    pub fn row(&self, row: usize) -> &[f32] {
        bytemuck::cast_slice(&self.lines[row * self.width..][..self.width])
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        cast_slice_mut(&mut self.lines[row * self.width..][..self.width])
    }

    /// A function of each value.
    pub fn mapped(&self, map: impl Fn(f32) -> f32) -> Self {
        let mut mapped = Self::with_room(self.rows(), self.width);
        mapped.push_mapped(&self.lines, &self.lines, |value, _| map(value));
        mapped
    }

    /// Appends a function of each pair of values, as far as both reach.
    pub fn push_mapped(&mut self, first: &[Line], second: &[Line], map: impl Fn(f32, f32) -> f32) {
        vectorised(
            #[inline(always)]
            move || {
                for (&first, &second) in first.iter().zip(second) {
                    self.lines.push(Line::of(
                        #[inline(always)]
                        |lane| map(first.0[lane], second.0[lane]),
                    ));
                }
            },
        );
    }

    /// Replaces each value by a function of it and of its row's value in `column`.
    pub fn update_rows(&mut self, column: &[f32], map: impl Fn(f32, f32) -> f32) {
        vectorised(
            #[inline(always)]
            || {
                for (row, &shared) in self.lines.chunks_exact_mut(self.width).zip(column) {
                    for line in row {
                        let own = *line;
                        *line = Line::of(
                            #[inline(always)]
                            |lane| map(own.0[lane], shared),
                        );
                    }
                }
            },
        );
    }

    /// As [`update_rows`](Self::update_rows), for a function that changes nothing at full coverage.
    pub fn update_partial_rows(&mut self, coverage: &Coverage, map: fn(f32, f32) -> f32) {
        for (row, share) in coverage.partial() {
            self.row_mut(row).iter_mut().for_each(|value| *value = map(*value, share));
        }
    }

    /// Smoothed along time by a Gaussian of `sigma` rows, with zeros beyond both ends.
    pub fn blurred(&self, sigma: f64) -> Self {
        convolve(self, &gaussian(sigma))
    }

    /// The means of `pool` rows at a time, with zeros after the end.
    pub fn pooled(&self, pool: usize) -> Self {
        pool_rows(self, pool)
    }

    /// Replaces each value by a function of it, of its counterparts in planes of the same shape, and
    /// of that in one [pooled](Self::pooled) by `pool`. That is interpolated linearly, and its ends hold.
    pub fn update_with_pooled<const N: usize>(
        &mut self,
        others: [&Self; N],
        (pooled, pool): (&Self, usize),
        map: impl Fn(f32, [f32; N], f32) -> f32,
    ) {
        let width = self.width;
        let step = 1.0 / pool as f32;
        vectorised(
            #[inline(always)]
            move || {
                for (row, lines) in self.lines.chunks_exact_mut(width).enumerate() {
                    let (early, late, share) =
                        pooled.around(step * (row as i32 as f32 + 0.5) - 0.5);
                    for column in 0..width {
                        let [own, early, late] = [lines[column], early[column], late[column]];
                        let mut theirs = [own; N];
                        for k in 0..N {
                            theirs[k] = others[k].lines[row * width + column];
                        }
                        lines[column] = Line::of(
                            #[inline(always)]
                            |lane| {
                                let between = (1.0 - share) * early.0[lane] + share * late.0[lane];
                                map(
                                    own.0[lane],
                                    std::array::from_fn(|k| theirs[k].0[lane]),
                                    between,
                                )
                            },
                        );
                    }
                }
            },
        );
    }

    /// A function of each value's predecessor in time and of itself. The first row stands for its own.
    pub fn changes(&self, map: impl Fn(f32, f32) -> f32) -> Self {
        let mut changes = Self::with_room(self.rows(), self.width);
        changes.push_mapped(&self.lines[..self.width], &self.lines, &map);
        changes.push_mapped(&self.lines, &self.lines[self.width..], &map);
        changes
    }

    /// The rows at `start`, `start + step` and so on, by linear interpolation.
    pub fn interpolated(&self, start: f32, step: f32, rows: usize) -> Self {
        let mut result = Self::zeros(rows, self.width * LANES);
        vectorised(
            #[inline(always)]
            || {
                for (row, lines) in result.lines.chunks_exact_mut(self.width).enumerate() {
                    self.interpolate(start + step * row as i32 as f32, lines);
                }
            },
        );
        result
    }

    /// The rows on both sides of a fractional index, and the share of the later. The first and last
    /// rows hold beyond the ends.
    #[inline(always)]
    fn around(&self, position: f32) -> (&[Line], &[Line], f32) {
        let below = position as i32;
        let share = (position - below as f32).clamp(0.0, 1.0);
        let last = self.lines.len() - self.width;
        let start = below.max(0) as usize * self.width;
        let early = &self.lines[start.min(last)..][..self.width];
        (early, &self.lines[(start + self.width).min(last)..][..self.width], share)
    }

    /// Writes the row at a fractional index.
    #[inline(always)]
    pub fn interpolate(&self, position: f32, out: &mut [Line]) {
        let (early, late, share) = self.around(position);
        for (k, line) in out[..self.width].iter_mut().enumerate() {
            let [early, late] = [early[k], late[k]];
            *line = Line::of(
                #[inline(always)]
                |lane| (1.0 - share) * early.0[lane] + share * late.0[lane],
            );
        }
    }
}

/// `len` values from `start` on, which may have wrapped below 0. If they reach past either end, they
/// are copied to `padded` with zeros there.
pub(super) fn window<'a, T: Copy + Default>(
    values: &'a [T],
    start: usize,
    len: usize,
    padded: &'a mut Vec<T>,
) -> &'a [T] {
    values.get(start..).and_then(|rest| rest.get(..len)).unwrap_or_else(|| {
        padded.clear();
        padded.extend(
            (0..len).map(|k| values.get(start.wrapping_add(k)).copied().unwrap_or_default()),
        );
        padded
    })
}

dispatched! {
    fn convolve(simd, plane: &'a Plane, kernel: &'a [f32]) -> Plane {
        with_sums!(TOGETHER, TOGETHER / 2, convolve_lines(simd, plane, kernel))
    }
}

/// The kernel is symmetric, so rows at the same distance share a product.
#[inline(always)]
fn convolve_lines<S: Simd, const N: usize>(simd: S, plane: &Plane, kernel: &[f32]) -> Plane {
    const BATCH: usize = 16 * TOGETHER;
    let Plane { lines, width } = plane;
    let (&centre, sides) = kernel[..=kernel.len() / 2].split_last().expect("an odd length");
    let lead = sides.len() * width;
    let mut out = Vec::with_capacity(lines.len() + BATCH);
    let mut batch = vec![Line::default(); BATCH];
    let mut padded = Vec::new();
    for at in (0..lines.len()).step_by(BATCH) {
        let inputs = window(lines, at.wrapping_sub(lead), 2 * lead + BATCH, &mut padded);
        for (group, slot) in batch.as_chunks_mut().0.iter_mut().enumerate() {
            let mut inputs = &inputs[group * N..][..2 * lead + N];
            let mut sums = [Line::default(); N];
            for k in 0..N {
                sums[k] = inputs[lead..][..N][k].scaled(simd, centre);
            }
            for &weight in sides {
                let (early, late) = (&inputs[..N], &inputs[inputs.len() - N..]);
                for k in 0..N {
                    sums[k].add_product(simd, weight, &early[k].plus(simd, late[k]));
                }
                inputs = &inputs[*width..inputs.len() - width];
            }
            *slot = sums;
        }
        out.extend_from_slice(&batch);
    }
    out.truncate(lines.len());
    Plane { lines: out, width: *width }
}

dispatched! {
    fn pool_rows(simd, plane: &'a Plane, pool: usize) -> Plane {
        let mut out = Plane::with_room(plane.rows().div_ceil(pool), plane.width);
        for group in plane.lines.chunks(pool * plane.width) {
            for mut at in 0..plane.width {
                let mut sum = Line::default();
                while let Some(&line) = group.get(at) {
                    sum = sum.plus(simd, line);
                    at += plane.width;
                }
                out.lines.push(sum.scaled(simd, 1.0 / pool as f32));
            }
        }
        out
    }
}

/// The natural logarithm of a positive normal number, within 1e-5, in a form that fills vectors.
#[inline(always)]
pub(super) fn ln(value: f32) -> f32 {
    const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    let bits = value.to_bits() as i32;
    let exponent =
        bits.wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
    let mantissa = f32::from_bits(bits.wrapping_sub(exponent << MANTISSA_BITS) as u32);
    // ln m = 2·artanh((m − 1)/(m + 1)), whose series is short for m between √½ and √2.
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    exponent as f32 * std::f32::consts::LN_2 + ratio * (2.0 + square * (2.0 / 3.0 + square * 0.4))
}
