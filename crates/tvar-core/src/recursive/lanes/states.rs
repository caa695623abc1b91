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
    /// For each sample, whether its state is wanted.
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

/// Up to so many coefficients, r and its sum stay in registers.
const HELD: usize = 8;

/// Runs `$body` for each `$i` below `$size`. If `$is_held`, every index is known to the compiler.
macro_rules! each {
    ($i:ident < $size:expr, $is_held:expr, $body:block) => {
        each!($i, $size, $is_held, $body, 0 1 2 3 4 5 6 7)
    };
    ($i:ident, $size:expr, $is_held:expr, $body:block, $($k:literal)*) => {
        if $is_held {
            $(if $k < $size {
                let $i: usize = $k;
                $body
            })*
        } else {
            for $i in 0..$size $body
        }
    };
}

impl WithSimd for Backward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let size = self.samples.offsets.len();
        let r: &mut [S::f64s] = &mut cast_slice_mut(std::mem::take(&mut self.r))[..size];
        let r_sum: &mut [S::f64s] = &mut cast_slice_mut(std::mem::take(&mut self.r_sum))[..size];
        if size > HELD {
            return self.run::<S, false>(simd, r, r_sum);
        }
        let mut held_r = [simd.splat_f64s(0.0); HELD];
        let mut held_sum = held_r;
        each!(i < size, true, {
            (held_r[i], held_sum[i]) = (r[i], r_sum[i]);
        });
        self.run::<S, true>(simd, &mut held_r, &mut held_sum);
        each!(i < size, true, {
            (r[i], r_sum[i]) = (held_r[i], held_sum[i]);
        });
    }
}

impl Backward<'_> {
    #[inline(always)]
    fn run<S: Simd, const IS_HELD: bool>(self, simd: S, r: &mut [S::f64s], r_sum: &mut [S::f64s]) {
        let offsets = self.samples.offsets;
        let size = offsets.len();
        let values: &[S::f64s] = cast_slice(self.samples.values);
        let spreads: &[S::f64s] = cast_slice(self.steps.spreads);
        let innovations: &[S::f64s] = cast_slice(self.steps.innovations);
        let precisions: &[S::f64s] = cast_slice(self.steps.precisions);
        let noise: &[S::f64s] = cast_slice(self.noise);
        let end: &[S::f64s] = cast_slice(self.end);
        let states = cast_slice_mut::<_, S::f64s>(self.states);
        let mut left = self.wanted.iter().filter(|&&wanted| wanted).count();
        for (t, &wanted) in self.wanted.iter().enumerate().rev() {
            self.samples.fetch_ahead(t);
            let spread = &spreads[(t + 1) * size..][..size];
            // Two sums take turns, which halves the wait for the smoothing error.
            let mut sum = innovations[t];
            let mut other = simd.splat_f64s(0.0);
            each!(i < size, IS_HELD, {
                prefetch(spread.as_ptr().wrapping_sub(FETCHED_AHEAD + i));
                (sum, other) = (other, simd.negate_mul_add_e_f64s(spread[i], r[i], sum));
            });
            if wanted {
                left -= 1;
                for (i, slot) in states[left * size..][..size].iter_mut().enumerate() {
                    let row = &noise[i * size..][..size];
                    let mut smoothed = end[i];
                    each!(j < size, IS_HELD, {
                        smoothed = simd.negate_mul_add_e_f64s(row[j], r_sum[j], smoothed);
                    });
                    *slot = smoothed;
                }
            }
            let smoothing_error = simd.mul_f64s(simd.add_f64s(sum, other), precisions[t]);
            let values = &values[t..];
            each!(i < size, IS_HELD, {
                r[i] = simd.mul_add_e_f64s(values[offsets[i]], smoothing_error, r[i]);
                r_sum[i] = simd.add_f64s(r_sum[i], r[i]);
            });
        }
    }
}

/// Adds up the filtered states: θ(t) = θ(t − 1) + Pφ·v/F.
pub(super) struct Accumulate<'a> {
    /// The state before the block.
    pub theta: &'a mut [f64],
    pub steps: Steps<'a>,
    /// For each sample, whether its state is wanted.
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
