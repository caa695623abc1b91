//! Time-varying spectra, and what is read off them: band power, spectral factors, intervals.
//!
//! Densities are one-sided, in unit²/Hz.
//!
//! ```
//! use tvar_core::simulate::Scenario;
//! use tvar_core::spectrum::{Band, Scale, Spectrogram};
//!
//! let truth = Scenario::named("alpha-blocks")?.realise(1, 0)?.truth(0, &[480, 1440]);
//! let spectrogram = Spectrogram::of_model(truth, Scale::Model);
//! let mut bands = spectrogram.band_meter(&[Band { low: 8.0, high: 13.0 }])?;
//! let (closed, open) = (bands.measure(0)[0], bands.measure(1)[0]);
//! assert!(closed.power > 4.0 * open.power);
//! # Ok::<(), tvar_core::Error>(())
//! ```

mod bands;
mod components;
mod density;
mod frozen;
mod level;
mod mesh;
mod windowed;

use ndarray::Array2;

pub use bands::{Band, BandCourse, BandMeter, BandPower};
pub use components::{Component, components};
pub use density::DensityMeter;
pub use windowed::Taper;
pub(crate) use windowed::slepians;

use crate::error::{Result, require, require_at_most, require_positive};
use crate::evolution::Evolution;
use crate::limits::MAX_FREQUENCIES;

/// What sets the level of a model's spectrum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// The peaks are adjusted until the spectrum integrates to the signal's local power.
    /// A frozen model with a pole near the
    /// unit circle has almost unbounded power, so this is the safe choice for estimates. Where
    /// the power is unknown, `Model` is used.
    Power,
    /// The textbook formula, 2σ²|M|²/(fs·|A|²).
    Model,
    /// The squared gain |B/A|² from the input to the output, in place of a density.
    Transfer,
}

/// A spectrum at each of several time points.
#[derive(Debug, Clone)]
pub struct Spectrogram(Kind);

#[derive(Debug, Clone)]
enum Kind {
    Model(Evolution, Scale),
    /// Densities at multiples of `spacing` hertz from 0 to the Nyquist frequency, row by row.
    Sampled {
        time: Vec<f64>,
        fs: f64,
        spacing: f64,
        densities: Array2<f32>,
    },
}

impl Spectrogram {
    /// The frozen spectra of a model's linear terms.
    pub fn of_model(evolution: Evolution, scale: Scale) -> Self {
        Self(Kind::Model(evolution, scale))
    }

    /// Each row's time in seconds.
    pub fn time(&self) -> &[f64] {
        match &self.0 {
            Kind::Model(evolution, _) => &evolution.time,
            Kind::Sampled { time, .. } => time,
        }
    }

    /// The same spectra, `seconds` later.
    pub fn shifted(mut self, seconds: f64) -> Self {
        let (Kind::Model(Evolution { time, .. }, _) | Kind::Sampled { time, .. }) = &mut self.0;
        time.iter_mut().for_each(|time| *time += seconds);
        self
    }

    /// The sampling rate in hertz.
    pub fn fs(&self) -> f64 {
        match &self.0 {
            Kind::Model(evolution, _) => evolution.fs,
            Kind::Sampled { fs, .. } => *fs,
        }
    }

    /// The model behind the spectra, if there is one.
    pub fn model(&self) -> Option<(&Evolution, Scale)> {
        match &self.0 {
            Kind::Model(evolution, scale) => Some((evolution, *scale)),
            Kind::Sampled { .. } => None,
        }
    }

    fn require_below_nyquist(&self, name: &str, frequency: f64) -> Result<()> {
        let nyquist = self.fs() / 2.0;
        let range = format!("between 0 and half the sampling rate, {nyquist} Hz");
        require((0.0..=nyquist * (1.0 + 1e-9)).contains(&frequency), name, frequency, range)
    }
}

/// The frequencies from `low` to `high` in steps of `spacing`.
pub fn frequency_grid(low: f64, high: f64, spacing: f64) -> Result<Vec<f64>> {
    require_positive("the frequency step", spacing)?;
    require(
        low >= 0.0 && low <= high,
        "the lowest frequency",
        low,
        format!("between 0 and {high} Hz"),
    )?;
    let steps = ((high - low) / spacing + 1e-9) as usize;
    require_at_most("frequencies", steps.saturating_add(1), MAX_FREQUENCIES)?;
    Ok((0..=steps).map(|k| low + k as f64 * spacing).collect())
}

/// The individual alpha peak: the highest local maximum of the mean spectrum between 7 and 14 Hz,
/// to 0.05 Hz. `None` if there is no such maximum.
pub fn alpha_peak<'a>(spectrograms: impl Iterator<Item = &'a Spectrogram>) -> Result<Option<f64>> {
    let frequencies: Vec<f64> = (140..=280).map(|k| f64::from(k) / 20.0).collect();
    let mut total = vec![0.0; frequencies.len()];
    for spectrogram in spectrograms {
        let mut meter = spectrogram.density_meter(&frequencies)?;
        let len = spectrogram.time().len();
        for row in (0..len).step_by(len.div_ceil(20_000).max(1)) {
            total
                .iter_mut()
                .zip(meter.measure(row))
                .for_each(|(total, density)| *total += density.max(0.0));
        }
    }
    let heights = total
        .windows(3)
        .map(|near| if near[1] > near[0] && near[1] >= near[2] { near[1] } else { f64::NAN });
    Ok(crate::stats::argmax(heights).map(|k| frequencies[k + 1]))
}

/// The intervals in which `values` exceed `level`, as start, end and highest value. Crossings are
/// interpolated between time points.
pub fn intervals_above(time: &[f64], values: &[f64], level: f64) -> Vec<[f64; 3]> {
    let len = time.len().min(values.len());
    let crossing = |inside: usize, outside: usize| match values[..len].get(outside) {
        Some(below) if !below.is_nan() => {
            time[inside]
                + (time[outside] - time[inside]) * (values[inside] - level)
                    / (values[inside] - below)
        }
        _ => time[inside],
    };
    crate::signal::runs(len, |k| values[k] > level)
        .into_iter()
        .map(|run| {
            let highest = values[run.clone()].iter().copied().fold(f64::MIN, f64::max);
            [
                crossing(run.start, run.start.wrapping_sub(1)),
                crossing(run.end - 1, run.end),
                highest,
            ]
        })
        .collect()
}

#[cfg(test)]
mod tests;
