//! The random-walk Kalman recursions over one block, with a track in each lane of a vector.
//!
//! A step reads and writes each element of P's lower triangle once: it applies the previous sample's
//! update, P ← P + Q − Pφ·(Pφ)ᵀ/F, and at once multiplies by the new φ. Rows are taken in bands whose
//! factors stay in registers. The usual orders of EEG fit in the first band, which is unrolled.
//!
//! The two changes to P are summed first. Added by itself, Q would be rounded alike at every step.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

use super::interleaved::Layout;
use crate::simd::{Real, VECTOR_BYTES, prefetch};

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

/// What is known of each sample of a block, each value a vector of lanes.
pub(super) struct Steps<'a, T> {
    /// The signals; see [`Layout`].
    pub values: &'a mut [T],
    /// Pφ, from the sample before the block on.
    pub spreads: &'a mut [T],
    /// v.
    pub innovations: &'a mut [T],
    /// 1/F.
    pub precisions: &'a mut [T],
}

/// Filters a block.
pub(super) struct Forward<'a, T> {
    pub layout: &'a Layout,
    /// 1/R at each sample.
    pub weights: &'a [T],
    /// Q, in the order of [`triangle`].
    pub noise: &'a [T],
    /// P before the latest sample, in the same order.
    pub covariance: &'a mut [T],
    pub theta: &'a mut [T],
    /// Pφ at the latest sample.
    pub spread: &'a mut [T],
    /// 1/F at the latest sample.
    pub precision: &'a mut [T],
    /// Its signals are read, and the rest is written.
    pub steps: Steps<'a, T>,
    /// Takes R/F at each sample.
    pub noise_shares: &'a mut [T],
    /// Where the next block's signal and weights start, for each lane.
    pub upcoming: &'a [*const f64],
}

/// One sample's pass over P.
struct Sweep<'a, T: Real, S: Simd> {
    simd: S,
    values: &'a [T::Vector<S>],
    offsets: &'a [usize],
    noise: &'a [T::Vector<S>],
    covariance: &'a mut [T::Vector<S>],
    theta: &'a mut [T::Vector<S>],
    spread: &'a mut [T::Vector<S>],
    last_spread: &'a [T::Vector<S>],
    last_precision: T::Vector<S>,
    last_innovation: T::Vector<S>,
    /// The sums that become v and φᵀPφ.
    innovation: &'a mut T::Vector<S>,
    leverage: T::Vector<S>,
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

impl<T: Real, S: Simd> Sweep<'_, T, S> {
    /// Takes the `R` rows from `first` on, whose regressors are `phi`.
    #[inline(always)]
    fn band<const R: usize>(&mut self, first: usize, phi: [T::Vector<S>; R]) {
        let simd = self.simd;
        let mut gain = [T::splat(simd, 0.0); R];
        let mut sums = gain;
        let (earlier_spread, spread) = self.spread[..first + R].split_at_mut(first);
        // No check may come after the products, or the compiler puts them off and runs out of registers.
        let spread: &mut [_; R] = spread.first_chunk_mut().expect("a band of rows");
        let (earlier_last, last_spread) = self.last_spread[..first + R].split_at(first);
        let earlier_offsets = &self.offsets[..first];
        let theta = &mut self.theta[first..first + R];
        let mut innovation = *self.innovation;
        for i in 0..R {
            gain[i] = T::mul(simd, last_spread[i], self.last_precision);
            theta[i] = T::plus_product(simd, theta[i], gain[i], self.last_innovation);
            innovation = T::less_product(simd, innovation, phi[i], theta[i]);
        }
        *self.innovation = innovation;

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
                column[i] = T::add(simd, column[i], T::less_product(simd, noise[i], gain[i], last));
                sums[i] = T::plus_product(simd, sums[i], column[i], phi_j);
                sum = T::plus_product(simd, sum, column[i], phi[i]);
            }
            earlier_spread[j] = sum;
        }

        unrolled!(i < R, {
            let last = last_spread[i];
            for j in 0..i + 1 {
                let at = i * (i + 1) / 2 + j;
                let change = T::less_product(simd, corner_noise[at], last, gain[j]);
                let element = T::add(simd, corner[at], change);
                corner[at] = element;
                let below_diagonal = sums[i];
                sums[i] = T::plus_product(simd, sums[i], element, phi[j]);
                if j < i {
                    sums[j] = T::plus_product(simd, sums[j], element, phi[i]);
                } else {
                    let both_sides = T::add(simd, below_diagonal, sums[i]);
                    self.leverage = T::plus_product(simd, self.leverage, phi[i], both_sides);
                }
            }
        });
        *spread = sums;
    }
}

impl<T: Real> pulp::WithSimd for Forward<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let size = self.layout.offsets.len();
        match (first_band(size), size > 2 * BAND) {
            (1, _) => self.run::<S, 1, false>(simd),
            (2, _) => self.run::<S, 2, false>(simd),
            (3, _) => self.run::<S, 3, false>(simd),
            (4, _) => self.run::<S, 4, false>(simd),
            (5, false) => self.run::<S, 5, false>(simd),
            (6, false) => self.run::<S, 6, false>(simd),
            (7, false) => self.run::<S, 7, false>(simd),
            (_, false) => self.run::<S, 8, false>(simd),
            (5, true) => self.run::<S, 5, true>(simd),
            (6, true) => self.run::<S, 6, true>(simd),
            (7, true) => self.run::<S, 7, true>(simd),
            (_, true) => self.run::<S, 8, true>(simd),
        }
    }
}

impl<T: Real> Forward<'_, T> {
    /// The first band has `R` rows. Without `MORE` bands, the loop has no bounds to check.
    #[inline(always)]
    fn run<S: Simd, const R: usize, const MORE: bool>(self, simd: S) {
        let Layout { target, offsets } = self.layout;
        let size = if MORE { offsets.len() } else { R };
        let zero = T::splat(simd, 0.0);
        let one = T::splat(simd, 1.0);
        let values: &[T::Vector<S>] = cast_slice(self.steps.values);
        let weights: &[T::Vector<S>] = cast_slice(self.weights);
        let elements = size * (size + 1) / 2;
        let noise = &cast_slice(self.noise)[..elements];
        let covariance = &mut cast_slice_mut(self.covariance)[..elements];
        let theta = &mut cast_slice_mut(self.theta)[..size];
        let len = weights.len();
        let targets = &values[*target..][..len];
        let mut columns = [targets; R];
        for i in 0..R {
            columns[i] = &values[offsets[i]..][..len];
        }
        let innovations: &mut [T::Vector<S>] = &mut cast_slice_mut(self.steps.innovations)[..len];
        let precisions: &mut [T::Vector<S>] = &mut cast_slice_mut(self.steps.precisions)[..len];
        let noise_shares: &mut [T::Vector<S>] = &mut cast_slice_mut(self.noise_shares)[..len];
        let (mut last_spread, mut spreads) = cast_slice_mut(self.steps.spreads).split_at_mut(size);
        last_spread.copy_from_slice(cast_slice(self.spread));
        let mut precision = cast_slice(self.precision)[0];
        let mut last_innovation = zero;
        let streams = 2 * size_of::<T::Vector<S>>() / size_of::<T>();
        let upcoming = &self.upcoming[..streams];
        for t in 0..len {
            let spread;
            (spread, spreads) = spreads.split_at_mut(size);
            // Each step fetches its share of the next block, which hides the wait for memory.
            let share = upcoming[t % streams].wrapping_add(t / streams * streams);
            for value in (0..streams).step_by(VECTOR_BYTES / size_of::<f64>()) {
                prefetch(share.wrapping_add(value));
            }
            innovations[t] = targets[t];
            let mut sweep = Sweep::<T, S> {
                simd,
                values: if MORE { &values[t..] } else { &[] },
                offsets,
                noise,
                covariance,
                theta,
                spread,
                last_spread,
                last_precision: precision,
                last_innovation,
                innovation: &mut innovations[t],
                leverage: zero,
            };
            let mut phi = [zero; R];
            unrolled!(i < R, {
                phi[i] = columns[i][t];
            });
            sweep.band(0, phi);
            let mut first = R;
            while MORE && first < size {
                let mut phi = [zero; BAND];
                let offsets = &offsets[first..first + BAND];
                for i in 0..BAND {
                    phi[i] = sweep.values[offsets[i]];
                }
                sweep.band(first, phi);
                first += BAND;
            }
            last_innovation = *sweep.innovation;
            let denominator = T::plus_product(simd, one, weights[t], sweep.leverage);
            noise_shares[t] = T::div(simd, one, denominator);
            precision = T::mul(simd, weights[t], noise_shares[t]);
            precisions[t] = precision;
            last_spread = spread;
        }
        // θ takes in the last sample now. P does so in the next block's first step.
        for i in 0..size {
            let gain = T::mul(simd, last_spread[i], precision);
            theta[i] = T::plus_product(simd, theta[i], gain, last_innovation);
        }
        cast_slice_mut(self.spread).copy_from_slice(last_spread);
        cast_slice_mut(self.precision)[0] = precision;
    }
}
