//! Brief disturbances, by inverse filtering (Kaipio 1996, section 3.3.1).
//!
//! The background's own predictor reduces it to white noise, in which a disturbance stands out. The
//! thesis puts a threshold on that prediction error. Here the error is filtered once more, backward,
//! and then by pulses of a few widths. That is the matched filter for each pulse in that background,
//! so it also finds waves that are too smooth to surprise a predictor at any one sample.

use std::ops::Range;

use crate::error::{Result, require_positive};
use crate::linalg::small;
use crate::simd::{add_scaled, dot};
use crate::stats::quantile;

/// A transient is this many robust standard deviations high. Four hours of Gaussian noise gave none,
/// and three at a threshold of 5.
const THRESHOLD: f64 = 5.5;
/// Standard deviations of the Gaussian pulses, in seconds: from an electrode's pop to a sharp wave.
const WIDTHS: [f64; 4] = [0.0, 0.01, 0.02, 0.04];
/// Seconds that share a predictor.
const PART_SECONDS: f64 = 6.0;
/// Seconds on each side from which a transient must stand out, or it is the start or end of a state.
const SIDE_SECONDS: f64 = 3.0;
/// Seconds of the past in a prediction, within limits on the order.
const PAST_SECONDS: f64 = 0.125;
const ORDERS: Range<usize> = 4..32;
/// Prediction errors beyond this many standard deviations are left out of the second fit.
const OUTLIER: f64 = 4.0;
/// White noise, as a share of the power, that is assumed so that an empty band is not blown up.
const NOISE_FLOOR: f64 = 1e-5;
/// Detections that are closer than this many seconds are one transient.
const MERGED_SECONDS: f64 = 0.15;
/// The median absolute value of a standard normal variable.
const MEDIAN_DEVIATE: f64 = 0.6745;

/// A brief disturbance.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Transient {
    /// Seconds from the first sample.
    pub seconds: Range<f64>,
    /// Its height after the matched filter, in standard deviations of the background there.
    pub strength: f64,
}

impl Transient {
    /// Sorts transients, as of several channels, and joins those that nearly touch.
    pub fn merged(mut transients: Vec<Self>) -> Vec<Self> {
        transients.sort_by(|a, b| a.seconds.start.total_cmp(&b.seconds.start));
        transients.dedup_by(|next, kept| {
            let touches = next.seconds.start < kept.seconds.end + MERGED_SECONDS;
            if touches {
                kept.seconds.end = kept.seconds.end.max(next.seconds.end);
                kept.strength = kept.strength.max(next.strength);
            }
            touches
        });
        transients
    }
}

/// The transients of a gap-free signal, in the order of time. None is sought within about a quarter
/// of a second of its ends or of missing samples.
pub fn transients(samples: &[f64], fs: f64) -> Result<Vec<Transient>> {
    require_positive("the sampling rate", fs)?;
    let order = ((PAST_SECONDS * fs) as usize).clamp(ORDERS.start, ORDERS.end);
    let side = ((SIDE_SECONDS * fs) as usize).max(16 * order);
    let part = (side as f64 * PART_SECONDS / SIDE_SECONDS) as usize;
    let mut peaks = Vec::new();
    for start in (0..samples.len()).step_by(part) {
        let first = start.saturating_sub(side);
        let around =
            &samples[first..samples.len().min(start.saturating_add(part).saturating_add(side))];
        let Some(filter) = inverse_filter(around, order) else { continue };
        let reversed: Vec<f64> = filter.iter().rev().copied().collect();
        let surprise = correlate(&correlate(around, &filter, order), &reversed, 0);
        for width in WIDTHS
            .map(|seconds| seconds * fs)
            .into_iter()
            .filter(|&width| width == 0.0 || width > 0.5)
        {
            let matched = smooth(&surprise, width);
            let own = start - first..around.len().min(start - first + part);
            let found = stand_out(&matched, own, side);
            peaks.extend(found.map(|(at, strength)| Peak { at: first + at, width, strength }));
        }
    }
    let whole = samples.len() as f64;
    let transient = |peak: Peak| {
        let from = (peak.at as f64 - 2.0 * peak.width).max(0.0);
        let to = (peak.at as f64 + 2.0 * peak.width + 1.0).min(whole);
        Transient { seconds: from / fs..to / fs, strength: peak.strength }
    };
    Ok(Transient::merged(strongest(peaks, order).map(transient).collect()))
}

#[derive(Clone, Copy)]
struct Peak {
    at: usize,
    /// The pulse's standard deviation in samples.
    width: f64,
    strength: f64,
}

/// The peaks that have no higher one within the filters' reach, of which they would be an echo.
fn strongest(mut peaks: Vec<Peak>, order: usize) -> impl Iterator<Item = Peak> {
    peaks.sort_by_key(|peak| peak.at);
    (0..peaks.len()).filter_map(move |k| {
        let peak = peaks[k];
        let near = |other: &&Peak| other.at.abs_diff(peak.at) <= 2 * order;
        let mut neighbours =
            peaks[..k].iter().rev().take_while(near).chain(peaks[k..].iter().take_while(near));
        neighbours.all(|other| other.strength <= peak.strength).then_some(peak)
    })
}

/// The filter from a sample's past and itself, oldest first, to its prediction error. It is fitted
/// twice, the second time without the samples near large errors. `None` if too few are left.
fn inverse_filter(samples: &[f64], order: usize) -> Option<Vec<f64>> {
    let mut clean = samples.to_vec();
    let errors = correlate(samples, &fit(&clean, order)?, order);
    let limit = OUTLIER * deviation(&errors);
    for (t, _) in errors.iter().enumerate().filter(|(_, error)| error.abs() > limit) {
        clean[t] = f64::NAN;
    }
    fit(&clean, order).or_else(|| fit(samples, order))
}

/// Least squares over the runs of samples that are present.
fn fit(samples: &[f64], order: usize) -> Option<Vec<f64>> {
    let size = order + 1;
    let mut moments = vec![0.0; size * size];
    let mut count = 0;
    for run in samples.split(|x| !x.is_finite()).filter(|run| run.len() > order) {
        let len = run.len() - order;
        count += len;
        // Along a diagonal, each sum is the last one with a product dropped and another added.
        for lag in 0..size {
            let mut sum = dot(&run[..len], &run[lag..]);
            for j in 0..size - lag {
                if j > 0 {
                    sum +=
                        run[len + j - 1] * run[len + j - 1 + lag] - run[j - 1] * run[j - 1 + lag];
                }
                moments[(j + lag) * size + j] += sum;
            }
        }
    }
    if count < 8 * order || moments[0] <= 0.0 {
        return None;
    }
    moments.iter_mut().step_by(size + 1).for_each(|power| *power *= 1.0 + NOISE_FLOOR);
    small::cholesky(&mut moments, size);
    let mut coefficients = vec![0.0; order];
    small::regression(&moments, size, &mut coefficients);
    Some(coefficients.iter().map(|a| -a).chain([1.0]).collect())
}

/// Σ kernel[k]·values[t − lead + k] at each t; NaN where the kernel does not fit.
fn correlate(values: &[f64], kernel: &[f64], lead: usize) -> Vec<f64> {
    let mut output = vec![f64::NAN; values.len()];
    let fitting = (values.len() + 1).saturating_sub(kernel.len());
    if fitting > 0 {
        let inner = &mut output[lead..][..fitting];
        inner.fill(0.0);
        kernel.iter().enumerate().for_each(|(k, &weight)| add_scaled(inner, weight, &values[k..]));
    }
    output
}

/// Under a Gaussian of `width` samples.
fn smooth(values: &[f64], width: f64) -> Vec<f64> {
    let reach = ((4.0 * width).ceil() as usize).min(values.len());
    let pulse =
        |k: usize| (-0.5 * (k.abs_diff(reach) as f64 / width.max(f64::MIN_POSITIVE)).powi(2)).exp();
    correlate(values, &(0..=2 * reach).map(pulse).collect::<Vec<_>>(), reach)
}

/// The standard deviation that the median absolute value implies.
fn deviation(values: &[f64]) -> f64 {
    quantile(values.iter().map(|value| value.abs()), 0.5) / MEDIAN_DEVIATE
}

/// The peaks within `own` that are high against all of `values`, and against `side` values on each
/// side, with their heights.
fn stand_out(values: &[f64], own: Range<usize>, side: usize) -> impl Iterator<Item = (usize, f64)> {
    let overall = deviation(values);
    // Where more than half of a clean signal is exactly zero, its peaks are measured against this.
    let least = 1e-6 * values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let height = move |t: usize| values.get(t).map_or(f64::NAN, |value| value.abs());
    let is_peak = move |&t: &usize| {
        height(t) > THRESHOLD * overall
            && height(t) > height(t.wrapping_sub(1))
            && height(t) >= height(t + 1)
    };
    own.filter(is_peak).filter_map(move |t| {
        let before = deviation(&values[t.saturating_sub(side)..t]);
        let after = deviation(&values[t..values.len().min(t + side)]);
        let strength = height(t) / overall.max(before).max(after).max(least);
        (strength > THRESHOLD).then_some((t, strength))
    })
}
