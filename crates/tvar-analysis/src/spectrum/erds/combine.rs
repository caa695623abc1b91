//! Combining a channel's epochs.

use std::collections::BTreeMap;
use std::ops::Range;

use tvar_core::event::{Baseline, Spread, spread};
use tvar_core::spectrum::{RatioInterval, Reference};

use super::types::{Course, EventRelated, Response, Settings};
use crate::defaults::spectrum::{CELLS_AT_ONCE, COVERAGE, MOST_EPOCH_CELLS, TREND};
use crate::input::Span;
use crate::problems::{Result, SpectrumError};
use crate::spectrum::channel::{ChannelSpectra, Piece};

/// Each epoch of a channel, or the average of each label's, against the baseline if there is one.
/// Epochs keep their order, and averages are in the order of their labels.
pub fn combine(channel: &ChannelSpectra, settings: &Settings) -> Result<Vec<EventRelated>> {
    let mut labels: BTreeMap<_, Vec<&Piece>> = BTreeMap::new();
    for piece in &channel.pieces {
        labels.entry(&piece.key.label).or_default().push(piece);
    }
    let mut results = Vec::new();
    for pieces in labels.values() {
        results.extend(Condition::new(channel, pieces, settings)?.results()?);
    }
    results.sort_by_key(|result| result.key.epoch);
    Ok(results)
}

/// The epochs that share an average and a baseline.
struct Condition<'a> {
    channel: &'a ChannelSpectra,
    pieces: &'a [&'a Piece],
    settings: &'a Settings,
    /// The rows of the baseline, if it lies within the epochs.
    own_baseline: Option<Range<usize>>,
}

impl<'a> Condition<'a> {
    fn new(
        channel: &'a ChannelSpectra,
        pieces: &'a [&'a Piece],
        settings: &'a Settings,
    ) -> Result<Self> {
        let time = pieces[0].spectrogram.time();
        let is_aligned = |piece: &&Piece| {
            (piece.key.epoch.is_some() || pieces.len() == 1 && !settings.average)
                && piece.spectrogram.time().len() == time.len()
                && (piece.spectrogram.time()[0] - time[0]).abs() < 1e-6
        };
        let span = settings.baseline.filter(|_| channel.baseline.is_empty());
        if (settings.average || span.is_some()) && !pieces.iter().all(is_aligned) {
            return Err(SpectrumError::UnalignedEpochs.into());
        }
        let baseline = span.map(|Span(from, to)| Baseline::new(time, from..to)).transpose()?;
        Ok(Self {
            channel,
            pieces,
            settings,
            own_baseline: baseline.map(|baseline| baseline.rows()),
        })
    }

    fn results(&self) -> Result<Vec<EventRelated>> {
        let Self { channel, pieces, settings, .. } = *self;
        let count =
            if channel.bands.is_empty() { channel.frequencies.len() } else { channel.bands.len() };
        let all = pieces.iter().copied().chain(&channel.baseline);
        let rows: usize = all.map(|piece| piece.spectrogram.time().len()).sum();
        if !settings.average && rows * count > MOST_EPOCH_CELLS {
            return Err(SpectrumError::TooManyCells {
                cells: rows * count,
                limit: MOST_EPOCH_CELLS,
            }
            .into());
        }
        let shown = if settings.average { &pieces[..1] } else { pieces };
        let mut results: Vec<EventRelated> = shown.iter().map(|piece| self.blank(piece)).collect();
        // Many epochs are read a few frequencies at a time, so that memory stays bounded.
        let at_once = (CELLS_AT_ONCE / rows).max(1);
        for first in (0..count).step_by(at_once) {
            let found = self.responses(first..count.min(first + at_once))?;
            for (result, responses) in results.iter_mut().zip(found) {
                result.responses.extend(responses);
            }
        }
        Ok(results)
    }

    fn blank(&self, piece: &Piece) -> EventRelated {
        let Settings { average, unit, .. } = *self.settings;
        EventRelated {
            key: if average { piece.key.without_epoch() } else { piece.key.clone() },
            averaged: average.then_some(self.pieces.len()),
            time: piece.spectrogram.time().to_vec(),
            responses: Vec::new(),
            unit,
        }
    }

    /// The responses of each epoch, or of the average, in some bands or at some frequencies.
    fn responses(&self, wanted: Range<usize>) -> Result<Vec<Vec<Response>>> {
        let read = |piece: &Piece| measure(self.channel, piece, wanted.clone());
        let mut epochs = self.pieces.iter().copied().map(read).collect::<Result<Vec<_>>>()?;
        let others = self.channel.baseline.iter().map(read).collect::<Result<Vec<_>>>()?;
        let reference = |k: usize| match &self.own_baseline {
            Some(rows) => Some(Reference::new(
                epochs.iter().map(|epoch| &epoch[k].power.values[rows.clone()]),
            )),
            None if others.is_empty() => None,
            None => Some(Reference::new(others.iter().map(|epoch| &epoch[k].power.values[..]))),
        };
        let references: Vec<_> = (0..wanted.len()).map(reference).collect();
        if self.settings.average {
            epochs = vec![self.averages(&epochs, &references)];
        }
        for (response, reference) in
            epochs.iter_mut().flat_map(|epoch| epoch.iter_mut().zip(&references))
        {
            response.baseline = reference.as_ref().map(Reference::level);
            response.change = response.baseline.map(|level| {
                response
                    .power
                    .values
                    .iter()
                    .map(|power| self.settings.unit.of(power / level))
                    .collect()
            });
        }
        Ok(epochs)
    }

    fn averages(
        &self,
        epochs: &[Vec<Response>],
        references: &[Option<Reference>],
    ) -> Vec<Response> {
        let time = self.pieces[0].spectrogram.time();
        let step = time.get(1).map_or(1.0, |second| second - time[0]);
        let mut interval = RatioInterval::new(COVERAGE, self.own_baseline.is_some());
        let averages = references.iter().enumerate().map(|(k, reference)| {
            let mut mean = average(epochs, k, TREND / step);
            if self.pieces[0].key.label.is_some() {
                let powers =
                    |row: usize| epochs.iter().map(move |epoch| epoch[k].power.values[row]);
                let known = |row: usize| powers(row).filter(|power| !power.is_nan()).count() as f64;
                mean.trials = Some((0..time.len()).map(known).collect());
                mean.interval = reference.as_ref().map(|reference| {
                    let ends =
                        |row: usize| interval.of(&powers(row).collect::<Vec<_>>(), reference);
                    let ends: Vec<_> = (0..time.len()).map(ends).collect();
                    [0, 1].map(|end| {
                        ends.iter().map(|pair| self.settings.unit.of(pair[end])).collect()
                    })
                });
            }
            mean
        });
        averages.collect()
    }
}

/// A piece's responses in some bands or, without bands, at some frequencies.
fn measure(channel: &ChannelSpectra, piece: &Piece, wanted: Range<usize>) -> Result<Vec<Response>> {
    let course = |values: Vec<f64>| Course { values, ..Course::default() };
    if !channel.bands.is_empty() {
        let responses = piece.bands[wanted].iter().cloned().map(|band| Response {
            power: course(band.power),
            center_frequency: Some(course(band.center_frequency)),
            peak_frequency: Some(course(band.peak_frequency)),
            ..Response::default()
        });
        return Ok(responses.collect());
    }
    let mut meter = piece.spectrogram.grid_meter(&channel.frequencies)?;
    let mut responses = vec![Response::default(); wanted.len()];
    for row in 0..piece.spectrogram.time().len() {
        for (response, &density) in responses.iter_mut().zip(&meter.measure(row)[wanted.clone()]) {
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
