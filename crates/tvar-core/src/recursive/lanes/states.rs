//! States from the steps of a filtered block, with a track in each lane of a vector.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::forward::Steps;
use super::interleaved::Layout;
use crate::simd::{Real, prefetch};

/// Vectors that are fetched before the way back reaches them. The ring is too large for a near cache.
const FETCHED_AHEAD: usize = 128;

/// Goes back through a block: r ← r + φ·u, with the smoothing error u = (v − rᵀPφ)/F.
///
/// The smoothed state is θ(t) = θ(end) − Q·Σr, summed over the samples after t.
pub(super) struct Backward<'a, T> {
    pub layout: &'a Layout,
    pub steps: Steps<'a, T>,
    /// For each sample, whether its state is wanted.
    pub wanted: &'a [bool],
    /// All of Q, row after row.
    pub noise: &'a [T],
    /// The filter's state where the way back began.
    pub end: &'a [T],
    /// The smoothing cumulant.
    pub r: &'a mut [T],
    pub r_sum: &'a mut [T],
    /// Takes the states that are wanted, in the order of time.
    pub states: &'a mut [T],
}

impl<T: Real> WithSimd for Backward<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let size = self.layout.offsets.len();
        let r = &mut cast_slice_mut(std::mem::take(&mut self.r))[..size];
        let r_sum = &mut cast_slice_mut(std::mem::take(&mut self.r_sum))[..size];
        match size {
            1 => self.held::<S, 1>(simd, r, r_sum),
            2 => self.held::<S, 2>(simd, r, r_sum),
            3 => self.held::<S, 3>(simd, r, r_sum),
            4 => self.held::<S, 4>(simd, r, r_sum),
            5 => self.held::<S, 5>(simd, r, r_sum),
            6 => self.held::<S, 6>(simd, r, r_sum),
            7 => self.held::<S, 7>(simd, r, r_sum),
            8 => self.held::<S, 8>(simd, r, r_sum),
            _ => self.run(simd, r, r_sum),
        }
    }
}

impl<T: Real> Backward<'_, T> {
    /// For `N` coefficients, so few that r and its sum stay in registers.
    #[inline(always)]
    fn held<S: Simd, const N: usize>(
        self,
        simd: S,
        r: &mut [T::Vector<S>],
        r_sum: &mut [T::Vector<S>],
    ) {
        let r: &mut [_; N] = r.first_chunk_mut().expect("one for each coefficient");
        let r_sum: &mut [_; N] = r_sum.first_chunk_mut().expect("one for each coefficient");
        let [mut held_r, mut held_sum] = [*r, *r_sum];
        self.run(simd, &mut held_r, &mut held_sum);
        [*r, *r_sum] = [held_r, held_sum];
    }

    #[inline(always)]
    fn run<S: Simd>(self, simd: S, r: &mut [T::Vector<S>], r_sum: &mut [T::Vector<S>]) {
        let size = r.len();
        let len = self.wanted.len();
        let offsets = &self.layout.offsets[..size];
        let values: &[T::Vector<S>] = cast_slice(self.steps.values);
        let spreads: &[T::Vector<S>] = cast_slice(self.steps.spreads);
        let innovations: &[T::Vector<S>] = &cast_slice(self.steps.innovations)[..len];
        let precisions: &[T::Vector<S>] = &cast_slice(self.steps.precisions)[..len];
        let noise: &[T::Vector<S>] = &cast_slice(self.noise)[..size * size];
        let end: &[T::Vector<S>] = &cast_slice(self.end)[..size];
        let states = cast_slice_mut::<_, T::Vector<S>>(self.states);
        let mut left = self.wanted.iter().filter(|&&wanted| wanted).count();
        for t in (0..len).rev() {
            let spread = &spreads[(t + 1) * size..][..size];
            // Two sums take turns, which halves the wait for the smoothing error.
            let mut sum = innovations[t];
            let mut other = T::splat(simd, 0.0);
            for i in 0..size {
                prefetch(spread.as_ptr().wrapping_sub(FETCHED_AHEAD + i));
                (sum, other) = (other, T::less_product(simd, sum, spread[i], r[i]));
            }
            if self.wanted[t] {
                left -= 1;
                let state = &mut states[left * size..][..size];
                for i in 0..size {
                    let row = &noise[i * size..][..size];
                    let mut smoothed = end[i];
                    for j in 0..size {
                        smoothed = T::less_product(simd, smoothed, row[j], r_sum[j]);
                    }
                    state[i] = smoothed;
                }
            }
            let smoothing_error = T::mul(simd, T::add(simd, sum, other), precisions[t]);
            let values = &values[t..];
            for i in 0..size {
                r[i] = T::plus_product(simd, r[i], values[offsets[i]], smoothing_error);
                r_sum[i] = T::add(simd, r_sum[i], r[i]);
            }
        }
    }
}

/// Adds up the filtered states: θ(t) = θ(t − 1) + Pφ·v/F.
pub(super) struct Accumulate<'a, T> {
    /// The state before the block.
    pub theta: &'a mut [T],
    pub steps: Steps<'a, T>,
    /// For each sample, whether its state is wanted.
    pub wanted: &'a [bool],
    /// Takes the states that are wanted, in the order of time.
    pub states: &'a mut [T],
}

impl<T: Real> WithSimd for Accumulate<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let theta = cast_slice_mut::<_, T::Vector<S>>(self.theta);
        let size = theta.len();
        let spreads: &[T::Vector<S>] = cast_slice(self.steps.spreads);
        let innovations: &[T::Vector<S>] = cast_slice(self.steps.innovations);
        let precisions: &[T::Vector<S>] = cast_slice(self.steps.precisions);
        let states = cast_slice_mut::<_, T::Vector<S>>(self.states);
        let mut done = 0;
        for (t, &wanted) in self.wanted.iter().enumerate() {
            let spread = &spreads[(t + 1) * size..][..size];
            let state = &mut states[done * size..][..size];
            for i in 0..size {
                let gain = T::mul(simd, spread[i], precisions[t]);
                theta[i] = T::plus_product(simd, theta[i], gain, innovations[t]);
                state[i] = theta[i];
            }
            done += usize::from(wanted);
        }
    }
}
