//! States from the gains of a filtered block, with a track in each lane of a vector.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::forward::Samples;

/// Goes back through a block: r ← r + φ·u, with the smoothing error u = v/F − Kᵀr.
///
/// The smoothed state is θ(t) = θ(end) − Q·Σr, summed over the samples after t. Where it is
/// `wanted`, it replaces the gain.
pub(super) struct Backward<'a> {
    pub samples: Samples<'a>,
    pub innovations: &'a [f64],
    pub noise_shares: &'a [f64],
    pub wanted: &'a [bool],
    /// All of Q, row after row.
    pub noise: &'a [f64],
    /// The filter's state at the end of the track.
    pub end: &'a [f64],
    /// The smoothing cumulant.
    pub r: &'a mut [f64],
    pub r_sum: &'a mut [f64],
    pub gains: &'a mut [f64],
}

impl WithSimd for Backward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let offsets = self.samples.offsets;
        let size = offsets.len();
        let values: &[S::f64s] = cast_slice(self.samples.values);
        let weights: &[S::f64s] = cast_slice(self.samples.weights);
        let innovations: &[S::f64s] = cast_slice(self.innovations);
        let noise_shares: &[S::f64s] = cast_slice(self.noise_shares);
        let noise: &[S::f64s] = cast_slice(self.noise);
        let end: &[S::f64s] = cast_slice(self.end);
        let r = &mut cast_slice_mut::<_, S::f64s>(self.r)[..size];
        let r_sum = &mut cast_slice_mut::<_, S::f64s>(self.r_sum)[..size];
        let gains = cast_slice_mut::<_, S::f64s>(self.gains);
        for (t, &wanted) in self.wanted.iter().enumerate().rev() {
            let gain = &mut gains[t * size..][..size];
            // Two sums take turns, which halves the wait for the smoothing error.
            let mut sum = simd.mul_f64s(innovations[t], simd.mul_f64s(weights[t], noise_shares[t]));
            let mut other = simd.splat_f64s(0.0);
            for i in 0..size {
                (sum, other) = (other, simd.negate_mul_add_e_f64s(gain[i], r[i], sum));
            }
            if wanted {
                for i in 0..size {
                    let row = &noise[i * size..][..size];
                    let mut smoothed = end[i];
                    for j in 0..size {
                        smoothed = simd.negate_mul_add_e_f64s(row[j], r_sum[j], smoothed);
                    }
                    gain[i] = smoothed;
                }
            }
            let smoothing_error = simd.add_f64s(sum, other);
            let values = &values[t..];
            for i in 0..size {
                r[i] = simd.mul_add_e_f64s(values[offsets[i]], smoothing_error, r[i]);
                r_sum[i] = simd.add_f64s(r_sum[i], r[i]);
            }
        }
    }
}

/// Replaces each gain by the filtered state: θ(t) = θ(t − 1) + K·v.
pub(super) struct Accumulate<'a> {
    /// The state before the block.
    pub theta: &'a mut [f64],
    pub innovations: &'a [f64],
    pub gains: &'a mut [f64],
}

impl WithSimd for Accumulate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let theta = cast_slice_mut::<_, S::f64s>(self.theta);
        let gains = cast_slice_mut::<_, S::f64s>(self.gains).chunks_exact_mut(theta.len());
        for (gain, &innovation) in gains.zip(cast_slice(self.innovations)) {
            for (gain, theta) in gain.iter_mut().zip(&mut *theta) {
                *theta = simd.mul_add_e_f64s(*gain, innovation, *theta);
                *gain = *theta;
            }
        }
    }
}
