//! Local averages under a Gaussian window.

use std::ops::Range;

use crate::evolution::pick;
use crate::simd::{Eight, dispatched};
use crate::stats::mean;

/// Weighted sums that are computed at once.
const TOGETHER: usize = 64;
/// Samples that are interpolated at a time, in the nearest cache.
const STRETCH: usize = 1024;
/// Where more than one sample in so many is read, computing all is faster.
const DENSE: usize = 4;

/// Standard deviation, in samples, of the window for local variances: 0.6 s, but no fewer than 16
/// samples and no more than a sixteenth of a short signal.
pub(crate) fn variance_window(fs: f64, len: usize) -> f64 {
    (0.6 * fs).min(len as f64 / 16.0).max(16.0)
}

/// The local mean square of a signal.
pub(crate) fn local_power(signal: &[f64], fs: f64) -> Vec<f64> {
    LocalMean::power(signal, fs).at_every_sample()
}

/// The mean of the values that are present under a window of `sigma` samples; NaN where none is near.
pub(crate) fn local_mean(values: &[f64], sigma: f64) -> Vec<f64> {
    LocalMean::of(values, sigma).at_every_sample()
}

/// Sums over short blocks, smoothed. They are interpolated when read, so the cost does not depend on
/// the window.
pub(crate) struct LocalMean {
    /// Each stands at the centre of its block.
    means: Vec<f64>,
    block: usize,
    len: usize,
}

impl LocalMean {
    pub fn of(values: &[f64], sigma: f64) -> Self {
        Self::new(values, sigma, false)
    }

    pub fn of_squares(values: &[f64], sigma: f64) -> Self {
        Self::new(values, sigma, true)
    }

    /// The mean square of a signal under the [`variance_window`].
    pub fn power(signal: &[f64], fs: f64) -> Self {
        Self::of_squares(signal, variance_window(fs, signal.len()))
    }

    fn new(values: &[f64], sigma: f64, squared: bool) -> Self {
        let block = ((sigma / 4.0) as usize).max(1);
        // Summing and interpolating widen the window by a quarter of a block squared in variance.
        let widening = if block > 1 { 0.25 } else { 0.0 };
        let width = ((sigma / block as f64).powi(2) - widening).sqrt();
        let reach = (4.0 * width).ceil() as usize;
        let kernel: Vec<f64> = (0..=2 * reach)
            .map(|k| (-0.5 * ((k as f64 - reach as f64) / width).powi(2)).exp())
            .collect();

        let blocks = values.len().div_ceil(block);
        let padded = blocks.next_multiple_of(TOGETHER) + 2 * reach;
        let mut sums = vec![0.0; padded];
        let mut counts = vec![0.0; padded];
        block_sums(values, block, squared, &mut sums[reach..], &mut counts[reach..]);
        let mut means = weighted_ratios(&kernel, &sums, &counts);
        means.truncate(blocks);
        Self { means, block, len: values.len() }
    }

    /// How far the `k`-th sample after a block's centre lies toward the next centre.
    fn fraction(&self, k: usize) -> f64 {
        (k + self.block / 2) as f64 / self.block as f64 - 0.5 + 0.5 / self.block as f64
    }

    /// The mean at some samples, which must rise strictly.
    pub fn at(&self, rows: &[usize]) -> Vec<f64> {
        if rows.len() > self.len / DENSE {
            let all = self.at_every_sample();
            return if rows.len() == self.len { all } else { pick(&all, rows) };
        }
        let at = |&t: &usize| match t.checked_sub(self.block / 2) {
            None => self.means[0],
            Some(t) => match self.means[t / self.block..] {
                [from, to, ..] => from + self.fraction(t % self.block) * (to - from),
                _ => self.means[self.means.len() - 1],
            },
        };
        rows.iter().map(at).collect()
    }

    pub fn at_every_sample(&self) -> Vec<f64> {
        let mut all = Vec::with_capacity(self.len);
        self.for_each_stretch(&mut |_, means| all.extend_from_slice(means));
        all
    }

    /// Passes `visit` the samples of one short stretch after another, and the mean at each. That
    /// saves a trip through memory where the means are used once.
    pub fn for_each_stretch(&self, visit: &mut dyn FnMut(Range<usize>, &[f64])) {
        let Self { means, block, len } = self;
        let fractions: Vec<f64> =
            (0..block.next_multiple_of(8)).map(|k| self.fraction(k)).collect();
        let blocks = STRETCH.div_ceil(*block);
        let mut smooth = vec![0.0; blocks * block + 2 * fractions.len()];
        let mut done = 0;
        let mut hand_on = |smooth: &[f64]| {
            let span = done..(done + smooth.len()).min(*len);
            done = span.end;
            visit(span.clone(), &smooth[..span.len()]);
        };
        let (Some(&first), Some(&last)) = (means.first(), means.last()) else { return };
        hand_on(&vec![first; block / 2]);
        for start in (0..means.len() - 1).step_by(blocks) {
            let means = &means[start..means.len().min(start + blocks + 1)];
            interpolate(means, fractions.as_chunks().0, *block, &mut smooth);
            hand_on(&smooth[..(means.len() - 1) * block]);
        }
        hand_on(&vec![last; *block]);
    }

    /// The mean of the means.
    pub fn overall(&self) -> f64 {
        mean(&self.means)
    }

    /// Raised to `share` times another mean under the same window, and to `least`.
    pub fn at_least(&self, share: f64, other: &Self, least: f64) -> Self {
        let pairs = self.means.iter().zip(&other.means);
        let means = pairs.map(|(own, other)| own.max(share * other).max(least)).collect();
        Self { means, ..*self }
    }
}

dispatched! {
    /// The sum of the values that are present in each block, or of their squares, and their number.
    fn block_sums(simd, values: &'a [f64], block: usize, squared: bool, sums: &'a mut [f64], counts: &'a mut [f64]) -> () {
        let map = |value: f64| if squared { value * value } else { value };
        for (k, chunk) in values.chunks(block).enumerate() {
            let (vectors, tail) = chunk.as_chunks::<8>();
            let mut partial = Eight::splat(simd, 0.0);
            for &vector in vectors {
                let vector = Eight::new(simd, vector);
                partial = partial + if squared { vector * vector } else { vector };
            }
            sums[k] = partial.sum();
            for &value in tail {
                sums[k] += map(value);
            }
            counts[k] = chunk.len() as f64;
            if sums[k].is_nan() {
                let present = chunk.iter().filter(|value| !value.is_nan());
                sums[k] = present.clone().map(|&value| map(value)).sum();
                counts[k] = present.count() as f64;
            }
        }
    }
}

dispatched! {
    /// Writes `block` values on the line between each two means. Whole vectors are written, and the
    /// next block overwrites what was too much.
    fn interpolate(simd, means: &'a [f64], fractions: &'a [[f64; 8]], block: usize, smooth: &'a mut [f64]) -> () {
        for (k, pair) in means.windows(2).enumerate() {
            let from = Eight::splat(simd, pair[0]);
            let rise = Eight::splat(simd, pair[1] - pair[0]);
            let vectors = smooth[k * block..][..8 * fractions.len()].as_chunks_mut().0;
            for (vector, &fractions) in vectors.iter_mut().zip(fractions) {
                // The barrier keeps this short loop from being vectorised across its turns.
                std::hint::black_box(());
                *vector = (from + Eight::new(simd, fractions) * rise).values;
            }
        }
    }
}

dispatched! {
    /// The ratio of two sums under `kernel`, at each place where it fits.
    fn weighted_ratios(simd, kernel: &'a [f64], sums: &'a [f64], counts: &'a [f64]) -> Vec<f64> {
        let mut ratios = Vec::with_capacity(sums.len());
        let total: f64 = kernel.iter().sum();
        let span = TOGETHER + kernel.len() - 1;
        for (sums, counts) in sums.windows(span).zip(counts.windows(span)).step_by(TOGETHER) {
            let is_even = counts.iter().fold(true, |even, &count| even & (count == counts[0]));
            let counts = match is_even {
                true => [Eight::splat(simd, counts[0] * total); TOGETHER / 8],
                false => weighted_sums(simd, kernel, counts),
            };
            for (sum, count) in weighted_sums(simd, kernel, sums).into_iter().zip(counts) {
                ratios.extend_from_slice(&(sum / count).values);
            }
        }
        ratios
    }
}

#[inline(always)]
fn weighted_sums<S: pulp::Simd>(
    simd: S,
    kernel: &[f64],
    values: &[f64],
) -> [Eight<S>; TOGETHER / 8] {
    let mut totals = [Eight::splat(simd, 0.0); TOGETHER / 8];
    for (&weight, values) in kernel.iter().zip(values.windows(TOGETHER)) {
        for (total, &values) in totals.iter_mut().zip(values.as_chunks().0) {
            *total = Eight::new(simd, values).mul_add(Eight::splat(simd, weight), *total);
        }
    }
    totals
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{all_rows, assert_close, noise};

    #[test]
    fn it_matches_a_direct_weighted_mean() {
        let mut values: Vec<f64> = noise(1, 900).iter().map(|e| e * e).collect();
        values[300..320].fill(f64::NAN);
        for sigma in [3.0, 16.0, 38.4] {
            let direct: Vec<f64> = (0..900)
                .map(|t| {
                    let present = values.iter().enumerate().filter(|(_, value)| !value.is_nan());
                    let weighted = present.map(|(s, value)| {
                        let weight = (-0.5 * ((s as f64 - t as f64) / sigma).powi(2)).exp();
                        (weight * value, weight)
                    });
                    let (sum, weight) = weighted.fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
                    sum / weight
                })
                .collect();
            let smooth = local_mean(&values, sigma);
            let means = LocalMean::of(&values, sigma);
            let few_at_a_time =
                all_rows(900).chunks(100).flat_map(|rows| means.at(rows)).collect::<Vec<_>>();
            assert_eq!(few_at_a_time, smooth);
            assert_close(&smooth[20..295], &direct[20..295], 0.04);
            assert_close(&smooth[325..880], &direct[325..880], 0.04);
        }
    }
}
