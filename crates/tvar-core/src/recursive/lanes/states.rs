//! States from the steps of a filtered block, with a track in each lane of a vector.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::forward::{Samples, Steps};
use crate::simd::prefetch;

/// Vectors that are fetched before the way back reaches them. The ring is too large for a near cache.
const FETCHED_AHEAD: usize = 128;

/// Goes back through a block: r ← r + φ·u, with the smoothing error u = (v − rᵀPφ)/F.
///
/// The smoothed state is θ(t) = θ(end) − Q·Σr, summed over the samples after t.
pub(super) struct Backward<'a> {
    pub samples: Samples<'a>,
    pub steps: Steps<'a>,
    /// For each sample, whether its state is.
    pub wanted: &'a [bool],
    /// All of Q, row after row.
    pub noise: &'a [f64],
    /// The filter's state where the way back began.
    pub end: &'a [f64],
    /// The smoothing cumulant.
    pub r: &'a mut [f64],
    pub r_sum: &'a mut [f64],
    /// Takes the states that are wanted, in the order of time.
    pub states: &'a mut [f64],
}

impl WithSimd for Backward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let offsets = self.samples.offsets;
        let size = offsets.len();
        let values: &[S::f64s] = cast_slice(self.samples.values);
        let spreads: &[S::f64s] = cast_slice(self.steps.spreads);
        let innovations: &[S::f64s] = cast_slice(self.steps.innovations);
        let precisions: &[S::f64s] = cast_slice(self.steps.precisions);
        let noise: &[S::f64s] = cast_slice(self.noise);
        let end: &[S::f64s] = cast_slice(self.end);
        let r = &mut cast_slice_mut::<_, S::f64s>(self.r)[..size];
        let r_sum = &mut cast_slice_mut::<_, S::f64s>(self.r_sum)[..size];
        let states = cast_slice_mut::<_, S::f64s>(self.states);
        let mut left = self.wanted.iter().filter(|&&wanted| wanted).count();
        for (t, &wanted) in self.wanted.iter().enumerate().rev() {
            self.samples.fetch_ahead(t);
            let spread = &spreads[(t + 1) * size..][..size];
            // Two sums take turns, which halves the wait for the smoothing error.
            let mut sum = innovations[t];
            let mut other = simd.splat_f64s(0.0);
            for i in (0..size).rev() {
                prefetch(std::ptr::from_ref(&spread[i]).wrapping_sub(FETCHED_AHEAD));
                (sum, other) = (other, simd.negate_mul_add_e_f64s(spread[i], r[i], sum));
            }
            if wanted {
                left -= 1;
                let state = &mut states[left * size..][..size];
                for i in 0..size {
                    let row = &noise[i * size..][..size];
                    let mut smoothed = end[i];
                    for j in 0..size {
                        smoothed = simd.negate_mul_add_e_f64s(row[j], r_sum[j], smoothed);
                    }
                    state[i] = smoothed;
                }
            }
            let smoothing_error = simd.mul_f64s(simd.add_f64s(sum, other), precisions[t]);
            let values = &values[t..];
            for i in 0..size {
                r[i] = simd.mul_add_e_f64s(values[offsets[i]], smoothing_error, r[i]);
                r_sum[i] = simd.add_f64s(r_sum[i], r[i]);
            }
        }
    }
}

/// Adds up the filtered states: θ(t) = θ(t − 1) + Pφ·v/F.
pub(super) struct Accumulate<'a> {
    /// The state before the block.
    pub theta: &'a mut [f64],
    pub steps: Steps<'a>,
    /// For each sample, whether its state is.
    pub wanted: &'a [bool],
    /// Takes the states that are wanted, in the order of time.
    pub states: &'a mut [f64],
}

impl WithSimd for Accumulate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let theta = cast_slice_mut::<_, S::f64s>(self.theta);
        let size = theta.len();
        let spreads: &[S::f64s] = cast_slice(self.steps.spreads);
        let innovations: &[S::f64s] = cast_slice(self.steps.innovations);
        let precisions: &[S::f64s] = cast_slice(self.steps.precisions);
        let states = cast_slice_mut::<_, S::f64s>(self.states);
        let mut done = 0;
        for (t, &wanted) in self.wanted.iter().enumerate() {
            let spread = &spreads[(t + 1) * size..][..size];
            let state = &mut states[done * size..][..size];
            for i in 0..size {
                let gain = simd.mul_f64s(spread[i], precisions[t]);
                theta[i] = simd.mul_add_e_f64s(gain, innovations[t], theta[i]);
                state[i] = theta[i];
            }
            done += usize::from(wanted);
        }
    }
}
