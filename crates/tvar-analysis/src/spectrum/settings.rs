//! How spectra are estimated, and where they are read.

use tvar_core::spectrum::{Scale, Spectrogram};
use tvar_core::{Evolution, Source};

use crate::bands::NamedBand;
use crate::defaults::spectrum::USUAL_ALPHA_PEAK;
use crate::grid::Grid;
use crate::input::Span;
use crate::journal::Notes;
use crate::models;
use crate::problems::{Result, SpectrumError, SpectrumWarning};

/// A way to get the spectra of a recording.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum Method {
    /// A tracked model's spectra, corrected wherever the signal shows what the model misses.
    #[default]
    Adaptive,
    /// The spectra of one time-varying model.
    Model(Box<models::Settings>),
    /// The short-time Fourier transform with a Hann window.
    Stft {
        /// The window in seconds.
        window: Option<f64>,
    },
    /// Thomson's multitaper method.
    Multitaper {
        /// The window in seconds.
        window: Option<f64>,
        /// The time–half-bandwidth product.
        time_bandwidth: Option<f64>,
    },
    /// The Morlet wavelet transform.
    Morlet {
        /// The cycles of each wavelet.
        cycles: Option<f64>,
    },
}

/// The power above which a band counts as active.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Threshold {
    /// In unit².
    Power(f64),
    /// A multiple of the band's median power in the channel.
    TimesMedian(f64),
}

/// The settings of a spectrum. What is left open has a default.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The estimator.
    pub method: Method,
    /// The frequencies.
    pub grid: Grid,
    /// The bands whose power is wanted.
    pub bands: Vec<NamedBand>,
    /// The power above which their intervals are wanted.
    pub threshold: Option<Threshold>,
    /// Seconds between spectra.
    pub step: Option<f64>,
    /// What sets the level of a model's spectrum.
    pub scale: Option<Scale>,
    /// Whether the epochs are going to be averaged, so that each may be noisier and sharper.
    pub for_average: bool,
    /// Whether the adaptive method shrinks brief changes that may be chance. By default it does,
    /// unless epochs are averaged or compared with a baseline.
    pub shrinks: Option<bool>,
    /// Whether the epochs are going to share an average or a baseline.
    pub combines_epochs: bool,
    /// Whether the models of each label's epochs are replaced by one with their mean parameters.
    pub averages_parameters: bool,
    /// The labels of other events, and the seconds around them, that are the baseline.
    pub baseline_events: Option<(Vec<String>, Span)>,
}

impl Settings {
    /// Refuses bands that a rate cannot hold, and warns of a spectrum that ends early.
    pub(super) fn check_rate(&self, fs: f64, notes: &mut Notes) -> Result<()> {
        let nyquist = fs / 2.0;
        for band in &self.bands {
            let high = band.resolve(USUAL_ALPHA_PEAK).high;
            if high > nyquist {
                return Err(
                    SpectrumError::BandTooHigh { band: band.name.clone(), high, nyquist }.into()
                );
            }
        }
        if self.grid.high.is_some_and(|high| high > nyquist) {
            notes.warn(SpectrumWarning::EndsAtNyquist { nyquist });
        }
        self.grid.frequencies(fs).map(drop)
    }

    /// A model's spectra, with a warning if they leave part of it out.
    pub(super) fn spectra_of(&self, evolution: Evolution, notes: &mut Notes) -> Spectrogram {
        if evolution.terms.iter().any(|term| term.degree() > 1) {
            notes.warn(SpectrumWarning::NonlinearTerms);
        }
        let scale = self.scale.unwrap_or_else(|| default_scale(&evolution));
        if self.scale.is_none() && scale == Scale::Model {
            notes.warn(SpectrumWarning::HasInput);
        }
        Spectrogram::of_model(evolution, scale)
    }
}

/// A model with an input explains only part of the signal's power by its own noise, so its
/// spectrum cannot be scaled to that power.
pub(crate) fn default_scale(evolution: &Evolution) -> Scale {
    if evolution.terms.iter().any(|term| term.uses(Source::Input(0))) {
        Scale::Model
    } else {
        Scale::Power
    }
}
