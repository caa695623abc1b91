//! The Morlet wavelet transform, scaled as a density.
//!
//! The wavelet at f hertz is a complex sinusoid under a Gaussian of σ = cycles/(2πf) seconds. Its
//! squared response is divided by the Gaussian's energy, as a periodogram's is, so that noise reads
//! as its spectrum and a band's integral as its power.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::gaps::{Gaps, MOST_LOST};
use crate::error::{Result, require, require_at_most};
use crate::regressors::Series;
use crate::simd::{dispatched, dots};

/// The Gaussian's longest σ in seconds, which it keeps down to 0 Hz.
const LONGEST: f64 = 2.0;
/// Wavelets end at this many σ, where they have fallen to 4e-5.
const REACH: f64 = 4.5;
/// Samples in all wavelets together.
const MAX_TAPS: usize = 20_000_000;

/// A signal's wavelet transform; see [`Spectrogram::of_wavelets`](super::Spectrogram::of_wavelets).
/// It is computed as it is read, and clones share the signal.
#[derive(Debug, Clone)]
pub struct Morlet {
    samples: Arc<[f64]>,
    gaps: Arc<Gaps>,
    fs: f64,
    cycles: f64,
}

/// The wavelet of one frequency.
pub(super) struct Wavelet {
    cosines: Vec<f64>,
    sines: Vec<f64>,
    energy: f64,
}

impl Morlet {
    /// The transform with wavelets of so many cycles, as MNE's `n_cycles` counts them.
    pub fn new(series: Series, cycles: f64) -> Result<Self> {
        series.check()?;
        require((2.0..=100.0).contains(&cycles), "the number of cycles", cycles, "from 2 to 100")?;
        let gaps = Arc::new(Gaps::of(series));
        Ok(Self { samples: series.output.into(), gaps, fs: series.fs, cycles })
    }

    pub(super) fn fs(&self) -> f64 {
        self.fs
    }

    pub(super) fn len(&self) -> usize {
        self.samples.len()
    }

    /// The Gaussian's σ in samples. At low rates the longest is counted in samples instead.
    fn sigma(&self, frequency: f64) -> f64 {
        (self.cycles * self.fs / (TAU * frequency)).min(LONGEST * self.fs.max(32.0))
    }

    /// The σ in hertz of a wavelet's spectrum. The density changes little within half of it.
    pub(super) fn bandwidth(&self, frequency: f64) -> f64 {
        self.fs / (TAU * self.sigma(frequency))
    }

    pub(super) fn wavelets(&self, frequencies: &[f64]) -> Result<Vec<Wavelet>> {
        let reach = |frequency: f64| (REACH * self.sigma(frequency)).ceil() as usize;
        let taps = frequencies.iter().map(|&frequency| 2 * reach(frequency) + 1).sum();
        require_at_most("samples in the wavelets", taps, MAX_TAPS)?;
        let wavelet = |&frequency: &f64| {
            let mut wavelet = Wavelet { cosines: Vec::new(), sines: Vec::new(), energy: 0.0 };
            for k in 0..=2 * reach(frequency) {
                let lag = k as f64 - reach(frequency) as f64;
                let weight = (-0.5 * (lag / self.sigma(frequency)).powi(2)).exp();
                let (sine, cosine) = (TAU * frequency * lag / self.fs).sin_cos();
                wavelet.cosines.push(weight * cosine);
                wavelet.sines.push(weight * sine);
                wavelet.energy += weight * weight;
            }
            wavelet
        };
        Ok(frequencies.iter().map(wavelet).collect())
    }

    /// Replaces `out` by each wavelet's density at a sample.
    pub(super) fn densities(&self, wavelets: &[Wavelet], sample: usize, out: &mut Vec<f64>) {
        out.clear();
        out.resize(wavelets.len(), f64::NAN);
        if !self.gaps.contains(sample) {
            respond(self, wavelets, sample, out);
        }
    }

    /// The squared response over the energy, for a wavelet that meets an edge or missing samples.
    fn partial(&self, wavelet: &Wavelet, sample: usize) -> f64 {
        let first = sample.wrapping_sub(wavelet.cosines.len() / 2);
        let mut real = 0.0;
        let mut imaginary = 0.0;
        let mut energy = 0.0;
        for (k, (cosine, sine)) in wavelet.cosines.iter().zip(&wavelet.sines).enumerate() {
            if let Some(value) = self.samples.get(first.wrapping_add(k)).filter(|x| !x.is_nan()) {
                real += cosine * value;
                imaginary += sine * value;
                energy += cosine * cosine + sine * sine;
            }
        }
        if energy < (1.0 - MOST_LOST) * wavelet.energy {
            return f64::NAN;
        }
        (real * real + imaginary * imaginary) / energy
    }
}

dispatched! {
    fn respond(simd, morlet: &'a Morlet, wavelets: &'a [Wavelet], sample: usize, out: &'a mut [f64]) -> () {
        for (wavelet, density) in wavelets.iter().zip(out) {
            let reach = wavelet.cosines.len() / 2;
            let inside = sample.checked_sub(reach).and_then(|first| morlet.samples.get(first..=sample + reach));
            let mut response = f64::NAN;
            if let Some(inside) = inside {
                let [real, imaginary] = dots(simd, inside, [&wavelet.cosines, &wavelet.sines]);
                response = (real * real + imaginary * imaginary) / wavelet.energy;
            }
            if response.is_nan() {
                response = morlet.partial(wavelet, sample);
            }
            *density = 2.0 * response / morlet.fs;
        }
    }
}
