//! The random-walk Kalman recursions over one block, with a track in each lane of a vector.
//!
//! A step reads and writes each element of P's lower triangle once: it applies the previous sample's
//! update, P ← P + Q − Pφ·(Pφ)ᵀ/F, and at once multiplies by the new φ. Rows are taken in bands whose
//! factors stay in registers. The usual orders of EEG fit in the first band, which is unrolled.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

use crate::simd::prefetch;

/// Rows in each band after the first. The first has up to twice as many.
const BAND: usize = 4;

/// The rows in the first band.
fn first_band(size: usize) -> usize {
    if size <= 2 * BAND { size } else { BAND + 1 + (size - 1) % BAND }
}

/// The positions of P's lower triangle, in the order in which a step visits them.
pub(super) fn triangle(size: usize) -> Vec<[usize; 2]> {
    let mut positions = Vec::new();
    let mut first = 0;
    for end in (first_band(size)..=size).step_by(BAND) {
        positions.extend((0..first).flat_map(|j| (first..end).map(move |i| [i, j])));
        positions.extend((first..end).flat_map(|i| (first..=i).map(move |j| [i, j])));
        first = end;
    }
    positions
}

/// One block of the signals, each value a vector of lanes.
pub(super) struct Samples<'a> {
    /// Sample t of the block is at `target` + t.
    pub values: &'a [f64],
    pub target: usize,
    /// The same for each regressor.
    pub offsets: &'a [usize],
    /// A value in each cache line that the next block will read.
    pub upcoming: &'a [&'a f64],
}

impl Samples<'_> {
    /// Fetches the `t`-th step's share of the next block, which hides the wait for memory.
    #[inline(always)]
    pub fn fetch_ahead(&self, t: usize) {
        for k in 0..2 {
            self.upcoming.get(2 * t + k).inspect(|&&value| prefetch(value));
        }
    }
}

/// What the filter leaves of each sample of a block.
pub(super) struct Steps<'a> {
    /// Pφ, from the sample before the block on.
    pub spreads: &'a mut [f64],
    /// v.
    pub innovations: &'a mut [f64],
    /// 1/F.
    pub precisions: &'a mut [f64],
}

/// Filters a block.
pub(super) struct Forward<'a> {
    pub samples: Samples<'a>,
    /// 1/R at each sample.
    pub weights: &'a [f64],
    /// Q, in the order of [`triangle`].
    pub noise: &'a [f64],
    /// P before the latest sample, in the same order.
    pub covariance: &'a mut [f64],
    pub theta: &'a mut [f64],
    /// Pφ at the latest sample.
    pub spread: &'a mut [f64],
    /// 1/F at the latest sample.
    pub precision: &'a mut [f64],
    pub steps: Steps<'a>,
    /// Takes R/F at each sample.
    pub noise_shares: &'a mut [f64],
}

/// One sample's pass over P.
struct Sweep<'a, S: Simd> {
    simd: S,
    values: &'a [S::f64s],
    offsets: &'a [usize],
    noise: &'a [S::f64s],
    covariance: &'a mut [S::f64s],
    theta: &'a mut [S::f64s],
    spread: &'a mut [S::f64s],
    last_spread: &'a [S::f64s],
    last_precision: S::f64s,
    last_innovation: S::f64s,
    /// The sums that become v and φᵀPφ.
    innovation: S::f64s,
    leverage: S::f64s,
}

/// Runs `$body` for each `$i` below `$len`, which is at most 8. A loop of this size would not be
/// unrolled, and its vectors would leave the registers.
macro_rules! unrolled {
    ($i:ident < $len:expr, $body:block) => {
        unrolled!($i, $len, $body, 0 1 2 3 4 5 6 7)
    };
    ($i:ident, $len:expr, $body:block, $($k:literal)*) => {$(
        if const { $k < $len } {
            let $i: usize = std::convert::identity($k);
            $body
        }
    )*};
}

impl<S: Simd> Sweep<'_, S> {
    /// Takes the `R` rows from `first` on.
    #[inline(always)]
    fn band<const R: usize>(&mut self, first: usize) {
        let simd = self.simd;
        let zero = simd.splat_f64s(0.0);
        let mut phi = [zero; R];
        let mut gain = [zero; R];
        let mut sums = [zero; R];
        let (earlier_spread, spread) = self.spread[..first + R].split_at_mut(first);
        let (earlier_last, last_spread) = self.last_spread[..first + R].split_at(first);
        let (earlier_offsets, offsets) = self.offsets[..first + R].split_at(first);
        let theta = &mut self.theta[first..first + R];
        for i in 0..R {
            phi[i] = self.values[offsets[i]];
            gain[i] = simd.mul_f64s(last_spread[i], self.last_precision);
            theta[i] = simd.mul_add_e_f64s(gain[i], self.last_innovation, theta[i]);
            self.innovation = simd.negate_mul_add_e_f64s(phi[i], theta[i], self.innovation);
        }

        let start = first * (first + 1) / 2;
        let len = first * R + R * (R + 1) / 2;
        let (left, corner) = self.covariance[start..][..len].split_at_mut(first * R);
        let (left_noise, corner_noise) = self.noise[start..][..len].split_at(first * R);
        let columns = &mut left.as_chunks_mut::<R>().0[..first];
        let left_noise = &left_noise.as_chunks::<R>().0[..first];
        for j in 0..first {
            let column = &mut columns[j];
            let noise = &left_noise[j];
            let last = earlier_last[j];
            let phi_j = self.values[earlier_offsets[j]];
            let mut sum = earlier_spread[j];
            for i in 0..R {
                let grown = simd.add_f64s(column[i], noise[i]);
                column[i] = simd.negate_mul_add_e_f64s(gain[i], last, grown);
                sums[i] = simd.mul_add_e_f64s(column[i], phi_j, sums[i]);
                sum = simd.mul_add_e_f64s(column[i], phi[i], sum);
            }
            earlier_spread[j] = sum;
        }

        unrolled!(i < R, {
            let last = last_spread[i];
            for j in 0..i + 1 {
                let at = i * (i + 1) / 2 + j;
                let grown = simd.add_f64s(corner[at], corner_noise[at]);
                let element = simd.negate_mul_add_e_f64s(last, gain[j], grown);
                corner[at] = element;
                let below_diagonal = sums[i];
                sums[i] = simd.mul_add_e_f64s(element, phi[j], sums[i]);
                if j < i {
                    sums[j] = simd.mul_add_e_f64s(element, phi[i], sums[j]);
                } else {
                    let both_sides = simd.add_f64s(below_diagonal, sums[i]);
                    self.leverage = simd.mul_add_e_f64s(phi[i], both_sides, self.leverage);
                }
            }
        });
        *spread.first_chunk_mut().expect("a band of rows") = sums;
    }
}

impl pulp::WithSimd for Forward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Samples { values, target, offsets, .. } = self.samples;
        let size = offsets.len();
        let zero = simd.splat_f64s(0.0);
        let one = simd.splat_f64s(1.0);
        let values: &[S::f64s] = cast_slice(values);
        let weights: &[S::f64s] = cast_slice(self.weights);
        let noise = cast_slice(self.noise);
        let covariance = cast_slice_mut(self.covariance);
        let theta = &mut cast_slice_mut(self.theta)[..size];
        let len = weights.len();
        let innovations: &mut [S::f64s] = &mut cast_slice_mut(self.steps.innovations)[..len];
        let precisions: &mut [S::f64s] = &mut cast_slice_mut(self.steps.precisions)[..len];
        let noise_shares: &mut [S::f64s] = &mut cast_slice_mut(self.noise_shares)[..len];
        let (mut last_spread, mut spreads) = cast_slice_mut(self.steps.spreads).split_at_mut(size);
        last_spread.copy_from_slice(cast_slice(self.spread));
        let mut precision = cast_slice(self.precision)[0];
        let mut last_innovation = zero;
        let first_rows = first_band(size);
        for t in 0..len {
            let spread;
            (spread, spreads) = spreads.split_at_mut(size);
            self.samples.fetch_ahead(t);
            let mut sweep = Sweep {
                simd,
                values: &values[t..],
                offsets,
                noise,
                covariance,
                theta,
                spread,
                last_spread,
                last_precision: precision,
                last_innovation,
                innovation: values[target + t],
                leverage: zero,
            };
            match first_rows {
                1 => sweep.band::<1>(0),
                2 => sweep.band::<2>(0),
                3 => sweep.band::<3>(0),
                4 => sweep.band::<4>(0),
                5 => sweep.band::<5>(0),
                6 => sweep.band::<6>(0),
                7 => sweep.band::<7>(0),
                _ => sweep.band::<8>(0),
            }
            let mut first = first_rows;
            while first < size {
                sweep.band::<BAND>(first);
                first += BAND;
            }
            last_innovation = sweep.innovation;
            let denominator = simd.mul_add_e_f64s(weights[t], sweep.leverage, one);
            noise_shares[t] = simd.div_f64s(one, denominator);
            precision = simd.mul_f64s(weights[t], noise_shares[t]);
            innovations[t] = last_innovation;
            precisions[t] = precision;
            last_spread = spread;
        }
        // θ takes in the last sample now. P does so in the next block's first step.
        for (theta, &spread) in theta.iter_mut().zip(&*last_spread) {
            *theta = simd.mul_add_e_f64s(simd.mul_f64s(spread, precision), last_innovation, *theta);
        }
        cast_slice_mut(self.spread).copy_from_slice(last_spread);
        cast_slice_mut(self.precision)[0] = precision;
    }
}
