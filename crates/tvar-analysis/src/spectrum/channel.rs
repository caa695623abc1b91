//! The spectra of one channel. They are evaluated when they are read, so they take little memory.

use std::ops::RangeInclusive;

use tvar_core::spectrum::{self, Band, BandCourse, Component, Scale, Spectrogram};

use super::settings::Settings;
use crate::defaults::spectrum::USUAL_ALPHA_PEAK;
use crate::epochs::Marks;
use crate::journal::{Journal, Notes};
use crate::key::Key;
use crate::problems::{Result, SpectrumWarning};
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
}

/// All spectra of one channel.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ChannelSpectra {
    /// The stretches or epochs; at least one.
    pub pieces: Vec<Piece>,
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
    /// The events on the pieces' time axis.
    pub marks: Marks,
    /// The frequencies that were asked for, without the grid's defaults.
    asked: RangeInclusive<f64>,
}

impl ChannelSpectra {
    /// Gathers a channel's pieces, unless all are empty.
    pub(super) fn gather(
        mut pieces: Vec<Piece>,
        unit: &str,
        marks: Marks,
        settings: &Settings,
        journal: &Journal,
    ) -> Result<Option<Self>> {
        pieces.retain(|piece| !piece.spectrogram.time().is_empty());
        let Some(first) = pieces.first() else { return Ok(None) };
        let needs_peak = settings.bands.iter().any(|band| band.from_alpha_peak);
        let peak = if needs_peak { alpha_peak(&pieces, journal)? } else { 0.0 };
        Ok(Some(Self {
            frequencies: settings.grid.frequencies(first.spectrogram.fs())?,
            pieces,
            unit: unit.into(),
            is_gain: settings.scale == Some(Scale::Transfer),
            bands: settings.bands.iter().map(|band| band.resolve(peak)).collect(),
            band_names: settings.bands.iter().map(|band| band.name.clone()).collect(),
            marks,
            asked: settings.grid.low.unwrap_or(0.0)..=settings.grid.high.unwrap_or(f64::MAX),
        }))
    }

    /// Each band's power, centre and peak over a piece's time.
    pub fn band_courses(&self, piece: &Piece) -> Result<Vec<BandCourse>> {
        Ok(piece.spectrogram.band_courses(&self.bands)?)
    }

    /// For each band, the intervals in which its power exceeds `level`: start, end and highest power.
    pub fn intervals_above(&self, piece: &Piece, level: f64) -> Result<Vec<Vec<[f64; 3]>>> {
        let time = piece.spectrogram.time();
        let above = |course: &BandCourse| spectrum::intervals_above(time, &course.power, level);
        Ok(self.band_courses(piece)?.iter().map(above).collect())
    }

    /// A model's components at one row, within the limits that the grid was given.
    pub fn components(&self, piece: &Piece, row: usize) -> Vec<Component> {
        let Some((evolution, scale)) = piece.spectrogram.model() else { return Vec::new() };
        let mut found = spectrum::components(evolution, row, scale);
        found.retain(|component| self.asked.contains(&component.frequency));
        found
    }
}

fn alpha_peak(pieces: &[Piece], journal: &Journal) -> Result<f64> {
    let found = spectrum::alpha_peak(pieces.iter().map(|piece| &piece.spectrogram))?;
    let peak = found.unwrap_or(USUAL_ALPHA_PEAK);
    let mut notes = Notes::default();
    if found.is_none() {
        notes.warn(SpectrumWarning::NoAlphaPeak { assumed: peak });
    }
    notes.chose("alpha_peak", peak);
    journal.note(&pieces[0].key.channel, notes);
    Ok(peak)
}
