//! Local averages under a Gaussian window.

use crate::simd::{Eight, dispatched};

/// Weighted sums that are computed at once.
const TOGETHER: usize = 32;

/// Standard deviation, in samples, of the window for local variances: 0.6 s, but no fewer than 16
/// samples and no more than a sixteenth of a short signal.
pub(crate) fn variance_window(fs: f64, len: usize) -> f64 {
    (0.6 * fs).min(len as f64 / 16.0).max(16.0)
}

/// The local mean square of a signal.
pub(crate) fn local_power(signal: &[f64], fs: f64) -> Vec<f64> {
    average(signal, variance_window(fs, signal.len()), |value| value * value)
}

/// The mean of the values that are present under a window of `sigma` samples; NaN where none is near.
pub(crate) fn local_mean(values: &[f64], sigma: f64) -> Vec<f64> {
    average(values, sigma, |value| value)
}

/// Sums over short blocks are smoothed and interpolated, so the cost does not depend on `sigma`.
fn average(values: &[f64], sigma: f64, map: impl Fn(f64) -> f64) -> Vec<f64> {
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
    for (k, chunk) in values.chunks(block).enumerate() {
        let total: f64 = chunk.iter().map(|&value| map(value)).sum();
        (sums[k + reach], counts[k + reach]) = if total.is_nan() {
            let present = chunk.iter().filter(|value| !value.is_nan());
            (present.clone().map(|&value| map(value)).sum(), present.count() as f64)
        } else {
            (total, chunk.len() as f64)
        };
    }
    let mut means = weighted_ratios(&kernel, &sums, &counts);
    means.truncate(blocks);

    // Each block's mean stands at its centre.
    let half = block / 2;
    let fractions: Vec<f64> =
        (0..block).map(|k| (k + half) as f64 / block as f64 - 0.5 + 0.5 / block as f64).collect();
    let mut smooth = Vec::with_capacity(values.len() + block);
    smooth.extend(means.first().into_iter().flat_map(|&first| std::iter::repeat_n(first, half)));
    for pair in means.windows(2) {
        smooth.extend(fractions.iter().map(|fraction| pair[0] + fraction * (pair[1] - pair[0])));
    }
    smooth.resize(values.len(), means.last().copied().unwrap_or(f64::NAN));
    smooth
}

dispatched! {
    /// The ratio of two sums under `kernel`, at each place where it fits.
    fn weighted_ratios(simd, kernel: &'a [f64], sums: &'a [f64], counts: &'a [f64]) -> Vec<f64> {
        let mut ratios = Vec::with_capacity(sums.len());
        let span = TOGETHER + kernel.len() - 1;
        for (sums, counts) in sums.windows(span).zip(counts.windows(span)).step_by(TOGETHER) {
            let mut totals = [[Eight::splat(simd, 0.0); 2]; TOGETHER / 8];
            for ((&weight, sums), counts) in kernel.iter().zip(sums.windows(TOGETHER)).zip(counts.windows(TOGETHER)) {
                for (k, [sum, count]) in totals.iter_mut().enumerate() {
                    *sum = Eight::new(simd, sums.as_chunks().0[k]).mul_add(Eight::splat(simd, weight), *sum);
                    *count = Eight::new(simd, counts.as_chunks().0[k]).mul_add(Eight::splat(simd, weight), *count);
                }
            }
            for [sum, count] in totals {
                ratios.extend_from_slice(&(sum / count).values);
            }
        }
        ratios
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, noise};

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
            assert_close(&smooth[20..295], &direct[20..295], 0.04);
            assert_close(&smooth[325..880], &direct[325..880], 0.04);
        }
    }
}
