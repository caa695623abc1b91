//! A spectrum at each of several time points, however it was estimated.

use ndarray::Array2;

use super::adaptive::Adaptive;
use super::morlet::Morlet;
use super::scale::Scale;
use crate::error::{Result, require, require_rows};
use crate::evolution::Evolution;

/// A spectrum at each of several time points.
#[derive(Debug, Clone)]
pub struct Spectrogram(pub(super) Kind);

#[derive(Debug, Clone)]
pub(super) enum Kind {
    Model(Evolution, Scale),
    /// Densities at multiples of `spacing` hertz from 0 to the Nyquist frequency, row by row.
    Sampled {
        time: Vec<f64>,
        fs: f64,
        spacing: f64,
        densities: Array2<f32>,
    },
    Adaptive {
        time: Vec<f64>,
        samples: Vec<usize>,
        adaptive: Adaptive,
    },
    Wavelets {
        time: Vec<f64>,
        samples: Vec<usize>,
        morlet: Morlet,
    },
}

fn times(rows: &[usize], fs: f64) -> Vec<f64> {
    rows.iter().map(|&row| row as f64 / fs).collect()
}

impl Spectrogram {
    /// The frozen spectra of a model's linear terms.
    pub fn of_model(evolution: Evolution, scale: Scale) -> Self {
        Self(Kind::Model(evolution, scale))
    }

    /// An adaptive spectrum at the increasing sample indices `rows`; NaN in [gaps](super::Gaps).
    ///
    /// ```
    /// use tvar_core::spectrum::{Adaptive, Band, Shrinkage, Spectrogram};
    /// use tvar_core::{Series, recursive::Settings, simulate::Scenario};
    ///
    /// let simulation = Scenario::named("alpha-blocks")?.realise(1, 0)?;
    /// let series = Series::new(&simulation.channels[0].samples, simulation.fs);
    /// let settings = Settings::default();
    /// let adaptive = Adaptive::fit_many(&[series], 30.0, &settings, Shrinkage::Automatic).remove(0)?;
    /// let spectrogram = Spectrogram::of_adaptive(&adaptive, &[480, 1440])?;
    /// let alpha = &spectrogram.band_courses(&[Band { low: 8.0, high: 13.0 }])?[0];
    /// assert!(alpha.power[0] > 4.0 * alpha.power[1]);
    /// # Ok::<(), tvar_core::Error>(())
    /// ```
    pub fn of_adaptive(adaptive: &Adaptive, rows: &[usize]) -> Result<Self> {
        require_rows(rows, adaptive.len())?;
        let time = times(rows, adaptive.fs());
        Ok(Self(Kind::Adaptive { time, samples: rows.to_vec(), adaptive: adaptive.clone() }))
    }

    /// A wavelet transform at the increasing sample indices `rows`. It is NaN in
    /// [gaps](super::Gaps), and where a wavelet has lost 60% of its energy to them and to the ends.
    pub fn of_wavelets(morlet: &Morlet, rows: &[usize]) -> Result<Self> {
        require_rows(rows, morlet.len())?;
        let time = times(rows, morlet.fs());
        Ok(Self(Kind::Wavelets { time, samples: rows.to_vec(), morlet: morlet.clone() }))
    }

    /// Each row's time in seconds.
    pub fn time(&self) -> &[f64] {
        let (Kind::Model(Evolution { time, .. }, _)
        | Kind::Sampled { time, .. }
        | Kind::Adaptive { time, .. }
        | Kind::Wavelets { time, .. }) = &self.0;
        time
    }

    /// The same spectra, `seconds` later.
    pub fn shifted(mut self, seconds: f64) -> Self {
        let (Kind::Model(Evolution { time, .. }, _)
        | Kind::Sampled { time, .. }
        | Kind::Adaptive { time, .. }
        | Kind::Wavelets { time, .. }) = &mut self.0;
        time.iter_mut().for_each(|time| *time += seconds);
        self
    }

    /// The sampling rate in hertz.
    pub fn fs(&self) -> f64 {
        match &self.0 {
            Kind::Model(evolution, _) => evolution.fs,
            Kind::Sampled { fs, .. } => *fs,
            Kind::Adaptive { adaptive, .. } => adaptive.fs(),
            Kind::Wavelets { morlet, .. } => morlet.fs(),
        }
    }

    /// The model behind the spectra, if they are those of a single model.
    pub fn model(&self) -> Option<(&Evolution, Scale)> {
        match &self.0 {
            Kind::Model(evolution, scale) => Some((evolution, *scale)),
            _ => None,
        }
    }

    /// The highest frequency that can be read.
    pub(super) fn top(&self) -> f64 {
        match &self.0 {
            Kind::Adaptive { adaptive, .. } => adaptive.cells().top(),
            _ => self.fs() / 2.0,
        }
    }

    pub(super) fn require_in_range(&self, name: &str, frequency: f64) -> Result<()> {
        let top = self.top();
        let limit = if top < self.fs() / 2.0 {
            "the highest that was fitted"
        } else {
            "half the sampling rate"
        };
        let holds = (0.0..=top * (1.0 + 1e-9)).contains(&frequency);
        require(holds, name, frequency, format_args!("between 0 and {limit}, {top} Hz"))
    }
}
