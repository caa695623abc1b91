//! The logarithm of the power at a few frequencies, over time.
//!
//! A change of state multiplies the power of a rhythm, so in the logarithm it is a shift of the
//! mean, whatever the unit. Each frequency is divided by its own median, and a floor keeps the deep
//! troughs of a waning rhythm from counting for more than its bursts.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use crate::error::{Error, Result, require, require_positive};
use crate::simd::{dot_inline, vectorised};
use crate::stats::quantile;

/// Seconds under a wavelet's Hann window. On spliced real EEG, 0.4 s placed strong changes a little
/// better and weak ones worse.
const WAVELET_SECONDS: f64 = 0.5;
/// Frames a second, as nearly as a whole number of samples allows.
const FRAME_RATE: f64 = 32.0;
/// Added to the power, in units of its median.
const FLOOR: f64 = 0.1;
/// The share of a wavelet's energy that must fall on samples that are present.
const LEAST_PRESENT: f64 = 0.75;
/// The median is taken over at most about this many frames.
const MEDIAN_FRAMES: usize = 1 << 15;

/// One channel's log power at some frequencies, in frames, over all its stretches.
#[derive(Debug, Clone)]
pub struct Features {
    /// The signal's rate in hertz.
    pub(crate) fs: f64,
    /// Samples from one frame to the next. A stretch's first frame is centred on its first sample.
    pub(crate) hop: usize,
    /// Values in a frame.
    pub(crate) width: usize,
    /// The frames of each stretch.
    pub(crate) stretches: Vec<Range<usize>>,
    /// The samples in each stretch.
    pub(crate) lengths: Vec<usize>,
    /// Frame after frame. A frame is NaN as a whole, or not at all.
    values: Vec<f32>,
}

impl Features {
    /// The features of a channel's gap-free `stretches`, at `frequencies` in hertz.
    pub fn new(stretches: &[&[f64]], fs: f64, frequencies: &[f64]) -> Result<Self> {
        require_positive("the sampling rate", fs)?;
        let resolved = |frequency: &f64| *frequency > 0.0 && *frequency < fs / 2.0;
        require(
            fs * WAVELET_SECONDS >= 2.0
                && !frequencies.is_empty()
                && frequencies.iter().all(resolved),
            "the sampling rate",
            fs,
            "at least 4 Hz, and more than twice each frequency that is followed",
        )?;
        let hop = (fs / FRAME_RATE).round().max(1.0) as usize;
        let width = frequencies.len();
        let wavelets = Wavelets::new(fs, frequencies);
        let mut powers = Vec::new();
        let mut frames = Vec::new();
        for samples in stretches {
            let first = powers.len() / width;
            wavelets.append_powers(samples, hop, &mut powers);
            frames.push(first..powers.len() / width);
        }
        let medians = medians(&powers, width)?;
        let relative = powers.iter().zip(medians.iter().cycle());
        let values = relative
            .map(|(power, median)| ((power / median + FLOOR) as f32).clamp(0.0, f32::MAX).ln());
        Ok(Self {
            fs,
            hop,
            width,
            stretches: frames,
            lengths: stretches.iter().map(|samples| samples.len()).collect(),
            values: values.collect(),
        })
    }

    /// The frames of all stretches together.
    pub(crate) fn len(&self) -> usize {
        self.values.len() / self.width
    }

    /// Frames a second.
    pub(crate) fn rate(&self) -> f64 {
        self.fs / self.hop as f64
    }

    /// A frame's values, unless it is missing.
    pub(crate) fn frame(&self, index: usize) -> Option<&[f32]> {
        Some(&self.values[index * self.width..][..self.width]).filter(|frame| !frame[0].is_nan())
    }
}

/// Each frequency's median among the powers that are not zero.
fn medians(powers: &[f64], width: usize) -> Result<Vec<f64>> {
    let usable = |frame: &&[f64]| frame.iter().all(|&power| power > 0.0);
    let frames = powers.chunks_exact(width).filter(usable);
    let count = frames.clone().count();
    if count == 0 {
        let missing = powers.iter().all(|power| power.is_nan());
        return Err(if missing {
            Error::TooFewSamples { available: 0, needed: 1 }
        } else {
            Error::Constant
        });
    }
    let sampled = frames.step_by(count.div_ceil(MEDIAN_FRAMES));
    Ok((0..width).map(|k| quantile(sampled.clone().map(|frame| frame[k]), 0.5)).collect())
}

/// Sinusoids under one Hann window.
struct Wavelets {
    /// The window's square, with a sum of 1.
    energy: Vec<f64>,
    /// The cosine and the sine at each frequency.
    pairs: Vec<[Vec<f64>; 2]>,
}

impl Wavelets {
    fn new(fs: f64, frequencies: &[f64]) -> Self {
        let len = 2 * (WAVELET_SECONDS * fs / 2.0).round() as usize + 1;
        let hann = |k: usize| (PI * (k + 1) as f64 / (len + 1) as f64).sin().powi(2);
        let total: f64 = (0..len).map(|k| hann(k).powi(2)).sum();
        let wave = |frequency: f64, phase: f64| -> Vec<f64> {
            (0..len).map(|k| hann(k) * (TAU * frequency * k as f64 / fs + phase).sin()).collect()
        };
        Self {
            energy: (0..len).map(|k| hann(k).powi(2) / total).collect(),
            pairs: frequencies.iter().map(|&f| [wave(f, PI / 2.0), wave(f, 0.0)]).collect(),
        }
    }

    /// Appends a frame for every `hop`-th sample. A frame that reaches past an end is missing: cut
    /// off there, a strong rhythm would leak into every frequency and look like a change.
    fn append_powers(&self, samples: &[f64], hop: usize, powers: &mut Vec<f64>) {
        let len = self.energy.len();
        let mut patched = vec![0.0; len];
        powers.reserve(samples.len().div_ceil(hop) * self.pairs.len());
        vectorised(
            #[inline(always)]
            || {
                for centre in (0..samples.len()).step_by(hop) {
                    let inside = centre
                        .checked_sub(len / 2)
                        .and_then(|first| samples.get(first..first + len));
                    let (window, present) = match inside {
                        Some(window) if dot_inline(window, &self.energy).is_finite() => {
                            (window, 1.0)
                        }
                        Some(window) => {
                            let present = self.patch(window, &mut patched);
                            (&patched[..], present)
                        }
                        None => (&patched[..], f64::NAN),
                    };
                    for [cosine, sine] in &self.pairs {
                        let power =
                            dot_inline(window, cosine).powi(2) + dot_inline(window, sine).powi(2);
                        powers.push(power / present);
                    }
                }
            },
        );
    }

    /// Copies a window with zeros for its missing samples. Returns the share of the energy that is
    /// present, by which the power is to be divided; NaN if that is too little.
    fn patch(&self, window: &[f64], patched: &mut [f64]) -> f64 {
        let mut present = 0.0;
        for ((slot, &sample), energy) in patched.iter_mut().zip(window).zip(&self.energy) {
            *slot = if sample.is_finite() { sample } else { 0.0 };
            present += if sample.is_finite() { *energy } else { 0.0 };
        }
        if present < LEAST_PRESENT { f64::NAN } else { present }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sine;

    #[test]
    fn a_tone_gives_its_power_over_the_median() {
        let mut tone = sine(10.0, 64.0, 1280);
        tone[1000..].iter_mut().for_each(|x| *x *= 3.0);
        tone[200..240].fill(f64::NAN);
        let features = Features::new(&[&tone[..640], &tone[640..]], 64.0, &[10.0]).unwrap();
        let value = |frame| f64::from(features.frame(frame).unwrap()[0]);
        assert_eq!(features.stretches, [0..320, 320..640]);
        assert!((value(50) - 1.1f64.ln()).abs() < 1e-2 && (value(600) - 9.1f64.ln()).abs() < 1e-2);
        assert!(features.frame(110).is_none() && features.frame(320).is_none());
    }

    #[test]
    fn a_flat_signal_is_refused() {
        assert_eq!(Features::new(&[&[0.0; 640]], 64.0, &[10.0]).unwrap_err(), Error::Constant);
    }
}
