//! The spectra of all channels, one time point after another.

use std::path::Path;

use tvar_core::spectrum::{Band, Scale, Spectrogram};

use super::models::{Models, Opened};
use super::settings::Settings;
use crate::bands::NamedBand;
use crate::defaults::live::{LAGGED_SECONDS, LEAST_ORDERS};
use crate::defaults::spectrum::STEP;
use crate::grid::Grid;
use crate::input::Input;
use crate::journal::{Journal, Level};
use crate::prepare::Defaults;
use crate::problems::{Error, LiveError, Result, SpectrumError, SpectrumWarning};
use crate::spectrum::default_scale;

/// A stream and the spectra of the models that follow it.
pub struct Spectra {
    models: Models,
    scale: Scale,
    frequencies: Vec<f64>,
    bands: Vec<Band>,
}

impl Spectra {
    /// Opens a file, a named pipe or, for `-`, standard input, and waits for the warm-up. The signals
    /// are high-passed, and decimated to the rate that the grid and the bands need.
    pub fn open(
        path: &Path,
        input: &Input,
        settings: &Settings,
        grid: Grid,
        bands: &[NamedBand],
        scale: Option<Scale>,
        journal: Journal,
    ) -> Result<Self> {
        if let Some(band) = bands.iter().find(|band| band.from_alpha_peak) {
            return Err(LiveError::AlphaPeak { band: band.name.clone() }.into());
        }
        let defaults = Defaults::Eeg { fmax: grid.top(bands) };
        let opened = Opened::new(path, input, settings, defaults, journal.clone())?;
        let fs = opened.signals.rate();
        let nyquist = fs / 2.0;
        if let Some(NamedBand { name, high, .. }) = bands.iter().find(|band| band.high > nyquist) {
            let cause = SpectrumError::BandTooHigh { band: name.clone(), high: *high, nyquist };
            return Err(Error::new(opened.name(), cause));
        }
        if grid.high.is_some_and(|high| high > nyquist) {
            journal.tell(Level::Warning, opened.name(), SpectrumWarning::EndsAtNyquist { nyquist });
        }
        if settings.model.structure.degree > 1 {
            journal.tell(Level::Warning, opened.name(), SpectrumWarning::NonlinearTerms);
        }
        let frequencies = grid.frequencies(fs).map_err(|error| error.in_file(opened.name()))?;
        let least_order =
            ((LAGGED_SECONDS * fs) as usize).clamp(*LEAST_ORDERS.start(), *LEAST_ORDERS.end());
        let models = opened.start(input, settings.step.or(Some(STEP)), least_order)?;
        Ok(Self {
            scale: scale.unwrap_or_else(|| default_scale(models.latest())),
            models,
            frequencies,
            bands: bands.iter().map(|band| band.resolve(0.0)).collect(),
        })
    }

    /// The channels, in the order of the rows of a result.
    pub fn channels(&self) -> &[String] {
        self.models.channels()
    }

    /// The grid in hertz.
    pub fn frequencies(&self) -> &[f64] {
        &self.frequencies
    }

    /// The bands in hertz.
    pub fn bands(&self) -> &[Band] {
        &self.bands
    }

    /// Waits for the next time point, and gives it with a row for each channel; `None` at the end.
    pub fn advance(&mut self) -> Result<Option<Spectrogram>> {
        let has_more = self.models.advance()?;
        Ok(has_more.then(|| Spectrogram::of_model(self.models.latest().clone(), self.scale)))
    }
}
