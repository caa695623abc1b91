//! The mean spectrum of chosen parts of a signal.
//!
//! This is Welch's mean of Hann periodograms, with a window centred on every sample, so that all
//! samples weigh the same. That mean is the transform of the autocovariance times the window's own
//! autocorrelation (Nuttall and Carter 1982), which takes one FFT per window length and gives the
//! power of any band exactly. Each part is faded in and out within its own ends: a cut would leak
//! slow waves into every band, and reaching outside would mix in another state.
//!
//! ```
//! use tvar_core::{spectrum::Band, welch::Welch};
//!
//! let tone: Vec<f64> = (0..6400).map(|t| 2.0 * (f64::from(t) * 0.98).sin()).collect();
//! let spectrum = Welch::new(64.0, 4.0)?.mean(&[&tone]);
//! assert!((spectrum.power(Band { low: 8.0, high: 13.0 }) - 2.0).abs() < 1e-3);
//! assert_eq!(spectrum.seconds(), 100.0);
//! # Ok::<(), tvar_core::Error>(())
//! ```

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::error::{Result, require, require_at_most, require_positive};
use crate::spectrum::Band;
use crate::stats::{argmax, vertex};

/// The most samples in a window.
pub const MAX_WINDOW: usize = 1 << 20;

/// A part fades over this share of a window at each end: 0.5 s of 4 s, which spreads a slow wave
/// over about 2 Hz there, and takes 2% of the weight from the ends of a 30 s epoch.
const FADE: f64 = 0.125;

/// Frequencies at which a peak is sought, in each step of the window's resolution.
const PEAK_GRID: f64 = 2.0;

/// Takes mean spectra at one rate and resolution.
pub struct Welch {
    fs: f64,
    /// The Hann window's autocorrelation.
    lag_window: Vec<f64>,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

/// A spectrum averaged over time. Without any samples, all its measures are NaN.
#[derive(Debug, Clone, PartialEq)]
pub struct MeanSpectrum {
    fs: f64,
    samples: usize,
    /// The density is the sum of these times cos(2π·lag·f/fs).
    cosines: Vec<f64>,
}

impl Welch {
    /// For windows of `seconds`, at `fs` hertz.
    pub fn new(fs: f64, seconds: f64) -> Result<Self> {
        require_positive("the sampling rate", fs)?;
        require_positive("the segment length", seconds)?;
        let len = (seconds * fs).round() as usize;
        require(len >= 8, "the segment length", seconds, "at least 8 samples long")?;
        require_at_most("samples in a segment", len, MAX_WINDOW)?;
        let autocorrelation = |lag: usize| {
            let share = lag as f64 / len as f64;
            let (sine, cosine) = (TAU * share).sin_cos();
            (1.0 - share) * (2.0 + cosine) / 3.0 + sine / TAU
        };
        let mut planner = RealFftPlanner::new();
        let size = 2 * len.next_power_of_two();
        Ok(Self {
            fs,
            lag_window: (0..len).map(autocorrelation).collect(),
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
        })
    }

    /// The mean spectrum of `parts`, each weighted by its length. No sample may be missing.
    pub fn mean(&self, parts: &[&[f64]]) -> MeanSpectrum {
        let mut products = self.forward.make_output_vec();
        parts.iter().for_each(|part| self.add(part, &mut products));
        let mut sums = self.inverse.make_output_vec();
        self.inverse.process(&mut products, &mut sums).ok();

        let samples = parts.iter().map(|part| part.len()).sum::<usize>();
        let scale = 4.0 / (self.fs * samples as f64 * sums.len() as f64);
        let weighted = sums.iter().zip(&self.lag_window).map(|(sum, weight)| scale * sum * weight);
        let mut cosines: Vec<f64> = weighted.collect();
        cosines[0] /= 2.0;
        MeanSpectrum { fs: self.fs, samples, cosines }
    }

    /// Adds the transform of a part's lagged products: of each block with itself and the next.
    fn add(&self, part: &[f64], products: &mut [Complex64]) {
        let fade = (FADE * self.lag_window.len() as f64).min(part.len() as f64 / 2.0) as usize;
        let ramp: Vec<f64> =
            (0..fade).map(|t| (PI / 2.0 * (t as f64 + 0.5) / fade as f64).sin().powi(2)).collect();
        let lost = 2.0 * ramp.iter().map(|weight| 1.0 - weight * weight).sum::<f64>();
        let gain = part.len() as f64 / (part.len() as f64 - lost);

        let mut padded = self.forward.make_input_vec();
        let mut scratch = self.forward.make_scratch_vec();
        let mut current = self.forward.make_output_vec();
        let mut previous = self.forward.make_output_vec();
        let block = padded.len() / 2;
        for (index, samples) in part.chunks(block).enumerate() {
            for ((slot, sample), t) in padded.iter_mut().zip(samples).zip(index * block..) {
                *slot = sample * ramp.get(t.min(part.len() - 1 - t)).unwrap_or(&1.0);
            }
            padded[samples.len()..].fill(0.0);
            // The lengths are the plan's own, which is all that could fail.
            self.forward.process_with_scratch(&mut padded, &mut current, &mut scratch).ok();
            // A delay of half the transform's length turns the sign of every other bin.
            let mut delay = gain;
            for ((product, now), before) in products.iter_mut().zip(&current).zip(&previous) {
                *product += before.conj() * now * delay + gain * now.norm_sqr();
                delay = -delay;
            }
            std::mem::swap(&mut current, &mut previous);
        }
    }
}

impl MeanSpectrum {
    /// How much signal was averaged.
    pub fn seconds(&self) -> f64 {
        self.samples as f64 / self.fs
    }

    /// The integral of the density over a band, in unit².
    pub fn power(&self, band: Band) -> f64 {
        let width = band.high - band.low;
        width * self.mean_densities(&[band.low + width / 2.0], width)[0]
    }

    /// The one-sided density in unit²/Hz at `frequencies`, which are `spacing` hertz apart. On a
    /// grid coarser than the resolution, each value is the mean over its step, so that a sharp line
    /// between two of them is not lost.
    pub fn densities(&self, frequencies: &[f64], spacing: f64) -> Vec<f64> {
        let is_coarse = spacing > 1.01 * self.resolution();
        self.mean_densities(frequencies, if is_coarse { spacing } else { 0.0 })
    }

    /// The frequency of the highest local maximum inside a band; NaN if there is none.
    pub fn peak_frequency(&self, band: Band) -> f64 {
        let step = self.resolution() / PEAK_GRID;
        let first = (band.low / step).floor() - 1.0;
        let count = ((band.high / step).ceil() + 2.0 - first) as usize;
        let frequencies: Vec<f64> = (0..count).map(|k| (first + k as f64) * step).collect();
        let densities = self.mean_densities(&frequencies, 0.0);
        let summit = |k: usize| {
            let [before, at, after] = [k, k + 1, k + 2].map(|k| densities[k]);
            let frequency = frequencies[k + 1] + step * vertex(before.ln(), at.ln(), after.ln());
            let is_peak = at > before && at >= after && (band.low..=band.high).contains(&frequency);
            if is_peak { (frequency, at) } else { (f64::NAN, f64::NAN) }
        };
        argmax((0..count.saturating_sub(2)).map(|k| summit(k).1)).map_or(f64::NAN, |k| summit(k).0)
    }

    fn resolution(&self) -> f64 {
        self.fs / self.cosines.len() as f64
    }

    /// The mean density within `width` hertz around each of `centres`, by Clenshaw's recurrence.
    fn mean_densities(&self, centres: &[f64], width: f64) -> Vec<f64> {
        let cosine: Vec<f64> = centres.iter().map(|f| (TAU * f / self.fs).cos()).collect();
        let mut next = vec![0.0; centres.len()];
        let mut after_next = next.clone();
        for (lag, &weight) in self.cosines.iter().enumerate().skip(1).rev() {
            let phase = PI * width * lag as f64 / self.fs;
            let weight = if width > 0.0 { weight * phase.sin() / phase } else { weight };
            for ((after_next, next), cosine) in after_next.iter_mut().zip(&next).zip(&cosine) {
                *after_next = weight + 2.0 * cosine * next - *after_next;
            }
            std::mem::swap(&mut next, &mut after_next);
        }
        let density = |k: usize| self.cosines[0] + cosine[k] * next[k] - after_next[k];
        // Rounding can take an empty band just below zero.
        (0..centres.len()).map(|k| density(k).clamp(0.0, f64::INFINITY)).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{ar_process, assert_close, noise, quick, sine};

    const ALPHA: Band = Band { low: 8.0, high: 13.0 };

    #[test]
    fn it_is_the_mean_of_a_periodogram_at_every_sample() {
        // Silent ends make the fades idle, but for their gain.
        let signal = [vec![0.0; 5], ar_process(&[1.2, -0.7], 1, 290), vec![0.0; 5]].concat();
        let hann = |t: usize| (PI * t as f64 / 40.0).sin().powi(2);
        let periodogram = |start: usize, frequency: f64| {
            let term = |t: usize| {
                let sample = signal.get((start + t).wrapping_sub(40)).unwrap_or(&0.0);
                Complex64::from_polar(sample * hann(t), TAU * frequency * t as f64 / 10.0)
            };
            2.0 * (0..40).map(term).sum::<Complex64>().norm_sqr() / (10.0 * 15.0)
        };
        let frequencies = [0.0, 0.3, 1.2, 2.75, 5.0];
        let weight = 300.0 - 2.0 * 5.0 * (1.0 - 3.0 / 8.0);
        let naive = frequencies.map(|f| (0..340).map(|k| periodogram(k, f)).sum::<f64>() / weight);
        let spectrum = Welch::new(10.0, 4.0).unwrap().mean(&[&signal]);
        assert_close(&spectrum.densities(&frequencies, 0.25), &naive, 1e-4);
    }

    #[test]
    fn a_burst_counts_the_same_wherever_it_falls() {
        let welch = Welch::new(64.0, 4.0).unwrap();
        let power = |start: usize| {
            let mut signal = vec![0.0; 1920];
            signal[start..start + 64].copy_from_slice(&sine(10.0, 64.0, 64));
            welch.mean(&[&signal]).power(ALPHA)
        };
        assert_close(&[40, 230, 1000, 1820].map(power), &[power(500); 4], 1e-12);
    }

    #[test]
    fn parts_weigh_by_their_length() {
        let tone = sine(10.0, 64.0, 64);
        let spectrum = Welch::new(64.0, 4.0).unwrap().mean(&[&tone, &[0.0; 576]]);
        assert_close([&spectrum.power(ALPHA)], [&0.05], 2e-4);
        assert_eq!(spectrum.seconds(), 10.0);
    }

    #[test]
    fn a_peak_is_a_bump_and_not_the_edge_of_a_slope() {
        let welch = Welch::new(64.0, 4.0).unwrap();
        let [slow, bump] = [7.8, 10.33].map(|frequency| sine(frequency, 64.0, 6400));
        let signal: Vec<f64> =
            slow.iter().zip(bump).map(|(slow, bump)| 9.0 * slow + bump).collect();
        assert_close([&welch.mean(&[&signal]).peak_frequency(ALPHA)], [&10.33], 0.01);
        assert!(welch.mean(&[&[0.0; 640]]).peak_frequency(ALPHA).is_nan());
        assert!(welch.mean(&[]).power(ALPHA).is_nan());
    }

    proptest! {
        #![proptest_config(quick())]

        #[test]
        fn bands_and_coarse_grids_add_up_to_the_whole(len in 1..900usize, edge in 0.1..49.0) {
            let spectrum = Welch::new(100.0, 3.0).unwrap().mean(&[&noise(len as u64, len)]);
            let power = |low, high| spectrum.power(Band { low, high });
            let centres: Vec<f64> = (0..25).map(|k| f64::from(2 * k + 1)).collect();
            let summed = 2.0 * spectrum.densities(&centres, 2.0).iter().sum::<f64>();
            let split = power(0.0, edge) + power(edge, 50.0);
            assert_close(&[summed, split], &[power(0.0, 50.0); 2], 1e-9);
        }
    }
}
