//! Event-related readings: averages over epochs, and change against a baseline.

use tvar_core::event::{Baseline, Spread, spread};

use super::channel::{ChannelSpectra, Piece};
use crate::defaults::spectrum::TREND;
use crate::input::Span;
use crate::key::Key;
use crate::problems::{Result, SpectrumError};

/// How a change from the baseline is expressed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeUnit {
    /// 100·(P/P₀ − 1).
    #[default]
    Percent,
    /// 10·log₁₀(P/P₀).
    Decibel,
}

impl ChangeUnit {
    /// A ratio of powers in this unit.
    pub fn of(self, ratio: f64) -> f64 {
        match self {
            Self::Percent => 100.0 * (ratio - 1.0),
            Self::Decibel => 10.0 * ratio.log10(),
        }
    }
}

/// How epochs are combined.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Whether the epochs are averaged.
    pub average: bool,
    /// The seconds whose mean over all epochs is the baseline.
    pub baseline: Option<Span>,
    /// The unit of the change from it.
    pub unit: ChangeUnit,
}

/// One quantity over time.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Course {
    /// Its values in one epoch, or their mean over epochs.
    pub values: Vec<f64>,
    /// The quartiles over epochs, for a band's averaged power and centre.
    pub quartiles: Option<[Vec<f64>; 3]>,
    /// The smooth trend, for those too.
    pub trend: Option<Vec<f64>>,
}

/// What happens at one frequency or in one band.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Response {
    /// The density, or the band's power.
    pub power: Course,
    /// A band's centre frequency.
    pub center_frequency: Option<Course>,
    /// A band's peak frequency.
    pub peak_frequency: Option<Course>,
    /// The mean power in the baseline.
    pub baseline: Option<f64>,
    /// The power's change from it.
    pub change: Option<Vec<f64>>,
}

/// One epoch of a channel, or the mean of all.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EventRelated {
    /// What it belongs to.
    pub key: Key,
    /// The number of epochs, if it is their mean.
    pub averaged: Option<usize>,
    /// Seconds from the event.
    pub time: Vec<f64>,
    /// One for each band or, without bands, for each frequency.
    pub responses: Vec<Response>,
    /// The unit of their changes.
    pub unit: ChangeUnit,
}

/// Each epoch of a channel, or their average, against the baseline if there is one.
pub fn combine(channel: &ChannelSpectra, settings: &Settings) -> Result<Vec<EventRelated>> {
    let pieces = &channel.pieces;
    let time = pieces[0].spectrogram.time();
    let is_aligned = |piece: &Piece| {
        (piece.key.epoch.is_some() || pieces.len() == 1 && !settings.average)
            && piece.spectrogram.time().len() == time.len()
            && (piece.spectrogram.time()[0] - time[0]).abs() < 1e-6
    };
    if !pieces.iter().all(is_aligned) {
        return Err(SpectrumError::UnalignedEpochs.into());
    }
    let baseline =
        settings.baseline.map(|Span(from, to)| Baseline::new(time, from..to)).transpose()?;
    let mut epochs =
        pieces.iter().map(|piece| measure(channel, piece)).collect::<Result<Vec<_>>>()?;
    let level = |k: usize| {
        Some(baseline.as_ref()?.level(epochs.iter().map(|epoch| &epoch[k].power.values[..])))
    };
    let levels: Vec<Option<f64>> = (0..epochs[0].len()).map(level).collect();
    if settings.average {
        let step = time.get(1).map_or(1.0, |second| second - time[0]);
        epochs = vec![(0..levels.len()).map(|k| average(&epochs, k, TREND / step)).collect()];
    }
    let finish = |(piece, mut responses): (&Piece, Vec<Response>)| {
        for (response, &level) in responses.iter_mut().zip(&levels) {
            let change = |level: f64| {
                response.power.values.iter().map(|power| settings.unit.of(power / level)).collect()
            };
            response.change = level.map(change);
            response.baseline = level;
        }
        EventRelated {
            key: Key { epoch: piece.key.epoch.filter(|_| !settings.average), ..piece.key.clone() },
            averaged: settings.average.then_some(pieces.len()),
            time: time.to_vec(),
            responses,
            unit: settings.unit,
        }
    };
    Ok(pieces.iter().zip(epochs).map(finish).collect())
}

fn measure(channel: &ChannelSpectra, piece: &Piece) -> Result<Vec<Response>> {
    let course = |values: Vec<f64>| Course { values, ..Course::default() };
    if !channel.bands.is_empty() {
        let responses = piece.bands.iter().cloned().map(|band| Response {
            power: course(band.power),
            center_frequency: Some(course(band.center_frequency)),
            peak_frequency: Some(course(band.peak_frequency)),
            ..Response::default()
        });
        return Ok(responses.collect());
    }
    let mut meter = piece.spectrogram.grid_meter(&channel.frequencies)?;
    let mut responses = vec![Response::default(); channel.frequencies.len()];
    for row in 0..piece.spectrogram.time().len() {
        for (response, &density) in responses.iter_mut().zip(meter.measure(row)) {
            response.power.values.push(density);
        }
    }
    Ok(responses)
}

/// The mean of the epochs' `k`-th responses. Trends are smoothed over `smoothing` rows.
fn average(epochs: &[Vec<Response>], k: usize, smoothing: f64) -> Response {
    let across = |pick: fn(&Response) -> Option<&Course>, detailed: bool| {
        let courses = epochs.iter().map(|epoch| Some(&pick(&epoch[k])?.values[..]));
        let Spread { mean, quartiles, trend, .. } =
            spread(&courses.collect::<Option<Vec<_>>>()?, smoothing);
        Some(Course {
            values: mean,
            quartiles: detailed.then_some(quartiles),
            trend: detailed.then_some(trend),
        })
    };
    let is_band = epochs[0][k].center_frequency.is_some();
    Response {
        power: across(|response| Some(&response.power), is_band).unwrap_or_default(),
        center_frequency: across(|response| response.center_frequency.as_ref(), true),
        peak_frequency: across(|response| response.peak_frequency.as_ref(), false),
        ..Response::default()
    }
}
