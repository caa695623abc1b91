//! How much of each frame's window fell on the signal, smoothed as the planes are.

use super::plane::gaussian;
use crate::simd::vectorised;

/// Coverage from which on a window counts as whole.
const WHOLE: f32 = 0.9999;
/// Frames that are passed over together if all are whole, as most are.
const RUN: usize = 32;

/// A share of a window's energy at each frame.
pub(super) struct Coverage(pub Vec<f32>);

impl Coverage {
    /// As [`Plane::blurred`](super::plane::Plane::blurred).
    pub fn blurred(&self, sigma: f64) -> Self {
        let kernel = gaussian(sigma);
        let margin = vec![0.0; kernel.len() / 2];
        let padded = [&margin[..], &self.0, &margin].concat();
        let mut sums = vec![0.0; self.0.len()];
        vectorised(
            #[inline(always)]
            || {
                for (tap, weight) in kernel.iter().enumerate() {
                    for (sum, share) in sums.iter_mut().zip(&padded[tap..]) {
                        *sum += weight * share;
                    }
                }
            },
        );
        Self(sums)
    }

    /// As [`Plane::pooled`](super::plane::Plane::pooled).
    pub fn pooled(&self, pool: usize) -> Self {
        Self(self.0.chunks(pool).map(|group| group.iter().sum::<f32>() / pool as f32).collect())
    }

    /// The frames that are not whole, and their shares.
    pub fn partial(&self) -> impl Iterator<Item = (usize, f32)> {
        let runs = (0..).step_by(RUN).zip(self.0.chunks(RUN));
        runs.filter(|(_, run)| run.iter().fold(false, |any, &share| any | (share < WHOLE)))
            .flat_map(|(first, run)| (first..).zip(run.iter().copied()))
            .filter(|&(_, share)| share < WHOLE)
    }
}
