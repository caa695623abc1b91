//! The spectra of one channel. Densities are evaluated when they are read, so they take little memory.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use tvar_core::spectrum::{self, Band, BandCourse, Component, Scale, Spectrogram};

use super::settings::{Settings, Threshold};
use crate::bands::NamedBand;
use crate::defaults::spectrum::USUAL_ALPHA_PEAK;
use crate::epochs::Marks;
use crate::journal::Notes;
use crate::key::Key;
use crate::problems::{Result, SpectrumError, SpectrumWarning};
use crate::signal::Signal;

/// The spectra of one stretch or epoch.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Piece {
    /// What they belong to.
    pub key: Key,
    /// At least one spectrum.
    pub spectrogram: Spectrogram,
    /// For a figure: the signal, if there is one.
    pub signal: Option<Signal>,
    /// Each band's power, centre and peak over the spectrogram's time.
    pub bands: Vec<BandCourse>,
}

impl Piece {
    pub(super) fn new(key: Key, spectrogram: Spectrogram, signal: Option<Signal>) -> Self {
        Self { key, spectrogram, signal, bands: Vec::new() }
    }
}

/// All spectra of one channel.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ChannelSpectra {
    /// The stretches or epochs; at least one.
    pub pieces: Vec<Piece>,
    /// The epochs of a baseline at other events; empty if none was asked for.
    pub baseline: Vec<Piece>,
    /// The signal's physical unit; empty if unknown.
    pub unit: String,
    /// Whether the values are the squared gain from an input, and not a density.
    pub is_gain: bool,
    /// The grid in hertz.
    pub frequencies: Vec<f64>,
    /// The bands in hertz, as they are for this channel.
    pub bands: Vec<Band>,
    /// Their names.
    pub band_names: Vec<String>,
    /// Each band's threshold in unit²; empty if none was asked for.
    pub thresholds: Vec<f64>,
    /// The events on the pieces' time axis.
    pub marks: Marks,
    /// The frequencies that were asked for, without the grid's defaults.
    asked: RangeInclusive<f64>,
}

impl ChannelSpectra {
    /// Gathers a channel's pieces and measures their bands, unless all are empty.
    pub(super) fn gather(
        mut pieces: Vec<Piece>,
        mut baseline: Vec<Piece>,
        unit: &str,
        marks: Marks,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Option<Self>> {
        pieces.retain(|piece| !piece.spectrogram.time().is_empty());
        if settings.averages_parameters {
            pieces = with_mean_parameters(&pieces)?;
            baseline = with_mean_parameters(&baseline)?;
        }
        let Some(first) = pieces.first() else { return Ok(None) };
        if settings.baseline_events.is_some() && baseline.is_empty() {
            return Err(SpectrumError::NoBaseline.into());
        }
        let frequencies = settings.grid.frequencies(first.spectrogram.fs())?;
        let needs_peak = settings.bands.iter().any(|band| band.from_alpha_peak);
        let peak = if needs_peak { alpha_peak(&pieces, notes)? } else { 0.0 };
        let bands: Vec<Band> = settings.bands.iter().map(|band| band.resolve(peak)).collect();
        for piece in pieces.iter_mut().chain(&mut baseline).filter(|_| !bands.is_empty()) {
            piece.bands = piece.spectrogram.band_courses(&bands)?;
        }
        Ok(Some(Self {
            thresholds: thresholds(&pieces, settings, notes),
            frequencies,
            pieces,
            baseline,
            unit: unit.into(),
            is_gain: settings.scale == Some(Scale::Transfer),
            bands,
            band_names: settings.bands.iter().map(|band| band.name.clone()).collect(),
            marks,
            asked: settings.grid.low.unwrap_or(0.0)..=settings.grid.high.unwrap_or(f64::MAX),
        }))
    }

    /// For each band, the intervals in which its power exceeds its threshold: start, end and
    /// highest power.
    pub fn intervals(&self, piece: &Piece) -> Vec<Vec<[f64; 3]>> {
        let time = piece.spectrogram.time();
        let levels = piece.bands.iter().zip(&self.thresholds);
        levels
            .map(|(course, &level)| spectrum::intervals_above(time, &course.power, level))
            .collect()
    }

    /// A model's components at one row, within the limits that the grid was given.
    pub fn components(&self, piece: &Piece, row: usize) -> Vec<Component> {
        let Some((evolution, scale)) = piece.spectrogram.model() else { return Vec::new() };
        let mut found = spectrum::components(evolution, row, scale);
        found.retain(|component| self.asked.contains(&component.frequency));
        found
    }
}

/// For each label, one piece whose model has the mean parameters of its epochs' models.
fn with_mean_parameters(pieces: &[Piece]) -> Result<Vec<Piece>> {
    let mut labels: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for piece in pieces {
        if piece.key.epoch.is_none() {
            return Err(SpectrumError::UnalignedEpochs.into());
        }
        let model = piece.spectrogram.model().ok_or(SpectrumError::NoParameters)?;
        labels.entry(&piece.key.label).or_default().push((&piece.key, model));
    }
    let means = labels.values().map(|epochs| {
        let (key, (_, scale)) = epochs[0];
        let models: Vec<_> = epochs.iter().map(|(_, (model, _))| *model).collect();
        let spectrogram = Spectrogram::of_model(spectrum::mean_model(&models)?, scale);
        Ok(Piece::new(key.without_epoch(), spectrogram, None))
    });
    means.collect()
}

fn alpha_peak(pieces: &[Piece], notes: &mut Notes) -> Result<f64> {
    let found = spectrum::alpha_peak(pieces.iter().map(|piece| &piece.spectrogram))?;
    let peak = found.unwrap_or(USUAL_ALPHA_PEAK);
    if found.is_none() {
        notes.warn(SpectrumWarning::NoAlphaPeak { assumed: peak });
    }
    notes.chose("alpha_peak", peak);
    Ok(peak)
}

fn thresholds(pieces: &[Piece], settings: &Settings, notes: &mut Notes) -> Vec<f64> {
    match settings.threshold {
        None => Vec::new(),
        Some(Threshold::Power(level)) => vec![level; settings.bands.len()],
        Some(Threshold::TimesMedian(factor)) => {
            let level = |(k, band): (usize, &NamedBand)| {
                let courses = pieces.iter().map(|piece| &piece.bands[k].power[..]);
                let level = factor * spectrum::median_power(courses);
                notes.chose(&format!("{}_threshold", band.name), level);
                level
            };
            settings.bands.iter().enumerate().map(level).collect()
        }
    }
}
