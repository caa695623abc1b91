//! Time–frequency arrays in single precision, and smoothing along time.
//!
//! Every sum runs in a fixed order within one lane, so AVX2 and AVX-512 give the same bits.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

use crate::simd::{dispatched, vectorised};

/// Columns that are computed at once.
pub(super) const LANES: usize = 16;
/// Sums that run side by side, so that none waits for its own last step.
pub(super) const TOGETHER: usize = 4;
/// Gaussian kernels end at this many standard deviations.
const REACH: f64 = 3.0;
/// Coverage from which on a window counts as whole.
const WHOLE: f32 = 0.9999;

/// One cache line of values.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Line(pub [f32; LANES]);

macro_rules! operations {
    ($($name:ident $operation:ident),*) => {$(
        #[inline(always)]
        pub fn $name<S: Simd>(mut self, simd: S, other: Self) -> Self {
            let own = cast_slice_mut::<_, S::f32s>(&mut self.0);
            let other = cast_slice(&other.0);
            for k in 0..own.len() {
                own[k] = simd.$operation(own[k], other[k]);
            }
            self
        }
    )*};
}

impl Line {
    operations!(plus add_f32s, minus sub_f32s, times mul_f32s);

    #[inline(always)]
    pub fn scaled<S: Simd>(self, simd: S, factor: f32) -> Self {
        self.times(simd, Self([factor; LANES]))
    }

    /// `self += factors · other`, fused where the processor can.
    #[inline(always)]
    pub fn add_products<S: Simd>(&mut self, simd: S, factors: &Self, other: &Self) {
        let sums = cast_slice_mut::<_, S::f32s>(&mut self.0);
        let factors = cast_slice(&factors.0);
        let other = cast_slice(&other.0);
        for k in 0..sums.len() {
            sums[k] = simd.mul_add_e_f32s(factors[k], other[k], sums[k]);
        }
    }

    #[inline(always)]
    pub fn add_product<S: Simd>(&mut self, simd: S, factor: f32, other: &Self) {
        self.add_products(simd, &Self([factor; LANES]), other);
    }

    /// A line from a function of the lane, which the compiler turns into vector instructions.
    #[inline(always)]
    pub fn of(value: impl Fn(usize) -> f32) -> Self {
        // Without a barrier, a loop over lines is vectorised across them, with slow gathers.
        std::hint::black_box(());
        let mut line = Self::default();
        for lane in 0..LANES {
            line.0[lane] = value(lane);
        }
        line
    }
}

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

    /// A plane of one column.
    pub fn column(values: impl Iterator<Item = f32>) -> Self {
        Self { lines: values.map(|value| Line([value; LANES])).collect(), width: 1 }
    }

    /// No rows yet, and room for so many. Clearing them first would cost a pass over memory.
    pub fn with_room(rows: usize, width: usize) -> Self {
        Self { lines: Vec::with_capacity((rows + TOGETHER) * width), width }
    }

    pub fn rows(&self) -> usize {
        self.lines.len() / self.width
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f32] {
        cast_slice(&self.lines[row * self.width..][..self.width])
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        cast_slice_mut(&mut self.lines[row * self.width..][..self.width])
    }

    /// A function of each value.
    pub fn mapped(&self, map: impl Fn(f32) -> f32) -> Self {
        let mut mapped = Self::with_room(self.rows(), self.width);
        vectorised(
            #[inline(always)]
            || {
                for &line in &self.lines {
                    mapped.lines.push(Line::of(
                        #[inline(always)]
                        |lane| map(line.0[lane]),
                    ));
                }
            },
        );
        mapped
    }

    /// Replaces each value by a function of it and of its counterparts in planes of the same shape.
    pub fn update<const N: usize>(
        &mut self,
        others: [&Self; N],
        map: impl Fn(f32, [f32; N]) -> f32,
    ) {
        vectorised(
            #[inline(always)]
            || {
                for (at, line) in self.lines.iter_mut().enumerate() {
                    let own = *line;
                    let mut theirs = [own; N];
                    for k in 0..N {
                        theirs[k] = others[k].lines[at];
                    }
                    *line = Line::of(
                        #[inline(always)]
                        |lane| map(own.0[lane], std::array::from_fn(|k| theirs[k].0[lane])),
                    );
                }
            },
        );
    }

    /// Replaces each value by a function of it and of its row's value in a plane of one column.
    pub fn update_rows(&mut self, column: &Self, map: impl Fn(f32, f32) -> f32) {
        vectorised(
            #[inline(always)]
            || {
                for (row, shared) in self.lines.chunks_exact_mut(self.width).zip(&column.lines) {
                    let shared = shared.0[0];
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
    pub fn update_partial_rows(&mut self, coverage: &Self, map: fn(f32, f32) -> f32) {
        for (row, share) in coverage.lines.iter().map(|line| line.0[0]).enumerate() {
            if share < WHOLE {
                self.row_mut(row).iter_mut().for_each(|value| *value = map(*value, share));
            }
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

    /// As [`update`](Self::update), with a last counterpart from a plane that was
    /// [pooled](Self::pooled) by `pool`. That is interpolated linearly, and its ends hold.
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

    /// Each row's predecessor; the first row stands for its own.
    pub fn delayed(&self) -> Self {
        let Self { lines, width } = self;
        Self { lines: [&lines[..*width], &lines[..lines.len() - width]].concat(), width: *width }
    }

    /// The rows at `start`, `start + step` and so on, by linear interpolation.
    pub fn interpolated(&self, start: f32, step: f32, rows: usize) -> Self {
        let mut result = Self::with_room(rows, self.width);
        vectorised(
            #[inline(always)]
            || {
                for row in 0..rows {
                    self.interpolate(start + step * row as f32, &mut result.lines);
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

    /// Appends the row at a fractional index.
    #[inline(always)]
    pub fn interpolate(&self, position: f32, out: &mut Vec<Line>) {
        let (early, late, share) = self.around(position);
        for (&early, &late) in early.iter().zip(late) {
            out.push(Line::of(
                #[inline(always)]
                |lane| (1.0 - share) * early.0[lane] + share * late.0[lane],
            ));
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
    /// The kernel is symmetric, so rows at the same distance share a product.
    fn convolve(simd, plane: &'a Plane, kernel: &'a [f32]) -> Plane {
        const BATCH: usize = 16 * TOGETHER;
        let Plane { lines, width } = plane;
        let reach = kernel.len() / 2;
        let lead = reach * width;
        let mut out = Vec::with_capacity(lines.len() + BATCH);
        let mut padded = Vec::new();
        for at in (0..lines.len()).step_by(BATCH) {
            let inputs = window(lines, at.wrapping_sub(lead), 2 * lead + BATCH, &mut padded);
            for group in 0..BATCH / TOGETHER {
                let inputs = &inputs[group * TOGETHER..];
                let mut sums = [Line::default(); TOGETHER];
                let middle = &inputs[lead..][..TOGETHER];
                for k in 0..TOGETHER {
                    sums[k] = middle[k].scaled(simd, kernel[reach]);
                }
                for tap in 0..reach {
                    let early = &inputs[tap * width..][..TOGETHER];
                    let late = &inputs[2 * lead - tap * width..][..TOGETHER];
                    for k in 0..TOGETHER {
                        sums[k].add_product(simd, kernel[tap], &early[k].plus(simd, late[k]));
                    }
                }
                for sum in sums {
                    out.push(sum);
                }
            }
        }
        out.truncate(lines.len());
        Plane { lines: out, width: *width }
    }
}

dispatched! {
    fn pool_rows(simd, plane: &'a Plane, pool: usize) -> Plane {
        let mut out = Plane::with_room(plane.rows() / pool, plane.width);
        for group in plane.lines.chunks(pool * plane.width) {
            for column in 0..plane.width {
                let mut sum = Line::default();
                for line in group[column..].iter().step_by(plane.width) {
                    sum.add_product(simd, 1.0 / pool as f32, line);
                }
                out.lines.push(sum);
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
