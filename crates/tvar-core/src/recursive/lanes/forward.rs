//! The random-walk Kalman recursions over one block, with a track in each lane of a vector.
//!
//! A step reads and writes each element of P's lower triangle once: it applies the previous sample's
//! update, P ← P + Q − K·(Pφ)ᵀ, and at once multiplies by the new φ. Rows are taken in bands whose
//! factors stay in registers, so one compiled kernel serves every state size.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

/// Rows in a band. Their three vectors each fit in the sixteen registers of AVX2.
const BAND: usize = 4;

/// The positions of P's lower triangle, in the order in which a step visits them.
pub(super) fn triangle(size: usize) -> Vec<[usize; 2]> {
    let mut positions = Vec::new();
    let mut first = 0;
    for end in (size % BAND..=size).step_by(BAND) {
        positions.extend((0..first).flat_map(|j| (first..end).map(move |i| [i, j])));
        positions.extend((first..end).flat_map(|i| (first..=i).map(move |j| [i, j])));
        first = end;
    }
    positions
}

/// One block of samples, each value a vector of lanes.
pub(super) struct Samples<'a> {
    /// The signals. Sample t of the block is at `target` + t.
    pub values: &'a [f64],
    pub target: usize,
    /// The same for each regressor.
    pub offsets: &'a [usize],
    /// 1/R at each sample.
    pub weights: &'a [f64],
}

/// Filters a block.
pub(super) struct Forward<'a> {
    pub samples: Samples<'a>,
    /// Q, in the order of [`triangle`].
    pub noise: &'a [f64],
    /// P before the latest sample, in the same order.
    pub covariance: &'a mut [f64],
    pub theta: &'a mut [f64],
    /// Pφ at the latest sample.
    pub spread: &'a mut [f64],
    /// 1/F at the latest sample.
    pub precision: &'a mut [f64],
    /// Takes the gain of the sample before the block, and then of each one in it.
    pub gains: &'a mut [f64],
    pub innovations: &'a mut [f64],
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
    gain: &'a mut [S::f64s],
    last_precision: S::f64s,
    last_innovation: S::f64s,
    /// The sums that become v and φᵀPφ.
    innovation: S::f64s,
    leverage: S::f64s,
}

impl<S: Simd> Sweep<'_, S> {
    /// Takes the `R` rows from `first` on.
    #[inline(always)]
    fn band<const R: usize>(&mut self, first: usize) {
        let simd = self.simd;
        let zero = simd.splat_f64s(0.0);
        let mut phi = [zero; R];
        let mut last_spread = [zero; R];
        let mut sums = [zero; R];
        let (earlier_spread, spread) = self.spread[..first + R].split_at_mut(first);
        let (earlier_gain, gain) = self.gain[..first + R].split_at_mut(first);
        let (earlier_offsets, offsets) = self.offsets[..first + R].split_at(first);
        let theta = &mut self.theta[first..first + R];
        let mut own_gain = [zero; R];
        for i in 0..R {
            phi[i] = self.values[offsets[i]];
            last_spread[i] = spread[i];
            own_gain[i] = simd.mul_f64s(last_spread[i], self.last_precision);
            gain[i] = own_gain[i];
            theta[i] = simd.mul_add_e_f64s(own_gain[i], self.last_innovation, theta[i]);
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
            let gain = earlier_gain[j];
            let phi_j = self.values[earlier_offsets[j]];
            let mut sum = earlier_spread[j];
            for i in 0..R {
                let grown = simd.add_f64s(column[i], noise[i]);
                column[i] = simd.negate_mul_add_e_f64s(last_spread[i], gain, grown);
                sums[i] = simd.mul_add_e_f64s(column[i], phi_j, sums[i]);
                sum = simd.mul_add_e_f64s(column[i], phi[i], sum);
            }
            earlier_spread[j] = sum;
        }

        for i in 0..R {
            for j in 0..i + 1 {
                let at = i * (i + 1) / 2 + j;
                let grown = simd.add_f64s(corner[at], corner_noise[at]);
                corner[at] = simd.negate_mul_add_e_f64s(last_spread[i], own_gain[j], grown);
                let below_diagonal = sums[i];
                sums[i] = simd.mul_add_e_f64s(corner[at], phi[j], sums[i]);
                if j < i {
                    sums[j] = simd.mul_add_e_f64s(corner[at], phi[i], sums[j]);
                } else {
                    let both_sides = simd.add_f64s(below_diagonal, sums[i]);
                    self.leverage = simd.mul_add_e_f64s(phi[i], both_sides, self.leverage);
                }
            }
        }
        *spread.first_chunk_mut().expect("a band of rows") = sums;
    }
}

impl pulp::WithSimd for Forward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Samples { values, target, offsets, weights } = self.samples;
        let size = offsets.len();
        let zero = simd.splat_f64s(0.0);
        let one = simd.splat_f64s(1.0);
        let values: &[S::f64s] = cast_slice(values);
        let weights: &[S::f64s] = cast_slice(weights);
        let noise = cast_slice(self.noise);
        let covariance = cast_slice_mut(self.covariance);
        let theta = &mut cast_slice_mut(self.theta)[..size];
        let spread = &mut cast_slice_mut(self.spread)[..size];
        let mut gains = cast_slice_mut(self.gains).chunks_exact_mut(size);
        let innovations: &mut [S::f64s] = cast_slice_mut(self.innovations);
        let outputs = innovations.iter_mut().zip(cast_slice_mut(self.noise_shares));
        let mut precision = cast_slice(self.precision)[0];
        let mut last_innovation = zero;
        for (t, ((&weight, (innovation, noise_share)), gain)) in
            weights.iter().zip(outputs).zip(&mut gains).enumerate()
        {
            let mut sweep = Sweep {
                simd,
                values: &values[t..],
                offsets,
                noise,
                covariance,
                theta,
                spread,
                gain,
                last_precision: precision,
                last_innovation,
                innovation: values[target + t],
                leverage: zero,
            };
            let mut first = size % BAND;
            match first {
                1 => sweep.band::<1>(0),
                2 => sweep.band::<2>(0),
                3 => sweep.band::<3>(0),
                _ => {
                    sweep.band::<BAND>(0);
                    first = BAND;
                }
            }
            while first < size {
                sweep.band::<BAND>(first);
                first += BAND;
            }
            last_innovation = sweep.innovation;
            *innovation = last_innovation;
            *noise_share = simd.div_f64s(one, simd.mul_add_e_f64s(weight, sweep.leverage, one));
            precision = simd.mul_f64s(weight, *noise_share);
        }
        // θ takes in the last sample now. P does so in the next block's first step.
        let last_gain = gains.next().expect("one gain more than samples");
        for ((gain, theta), &spread) in last_gain.iter_mut().zip(theta).zip(&*spread) {
            *gain = simd.mul_f64s(spread, precision);
            *theta = simd.mul_add_e_f64s(*gain, last_innovation, *theta);
        }
        cast_slice_mut(self.precision)[0] = precision;
    }
}
