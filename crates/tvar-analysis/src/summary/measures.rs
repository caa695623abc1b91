//! One channel's means.

use std::ops::Range;
use std::sync::Arc;

use tvar_core::spectrum::Band;
use tvar_core::welch::{MeanSpectrum, Welch};

use tvar_io::Annotation;

use super::periods::Period;
use super::settings::Settings;
use crate::defaults::spectrum::{ALPHA_PEAK_RANGE, USUAL_ALPHA_PEAK};
use crate::defaults::summary::{BRIEF_PIECE, SEGMENT, SHORTEST_PIECE};
use crate::journal::Notes;
use crate::prepare::Trace;
use crate::problems::{Result, SpectrumError, SpectrumWarning, SummaryWarning};

/// What a mean spectrum holds within a band; NaN where unknown.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct BandMean {
    /// In unit².
    pub power: f64,
    /// Its share of the total power, from 0 to 1.
    pub relative_power: f64,
    /// The frequency of its highest local maximum.
    pub peak_frequency: f64,
}

/// The mean of a recording, a state or a bin.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PeriodMean {
    /// Its state, if states were asked for.
    pub state: Option<String>,
    /// Where its bin begins, if bins were asked for.
    pub onset: Option<f64>,
    /// How much signal was used.
    pub seconds: f64,
    /// In unit²/Hz, at each of the channel's frequencies.
    pub densities: Vec<f64>,
    /// For each band.
    pub bands: Vec<BandMean>,
}

/// The means of one channel.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChannelSummary {
    /// Its label.
    pub channel: String,
    /// The signal's physical unit; empty if unknown.
    pub unit: String,
    /// Its position, if the file gives one.
    pub position: Option<[f64; 3]>,
    /// The grid in hertz; empty when bands were asked for.
    pub frequencies: Vec<f64>,
    /// For a figure, the recording's events.
    pub events: Arc<[Annotation]>,
    /// By state, then by bin.
    pub periods: Vec<PeriodMean>,
}

/// Takes the means of the stretches of one channel.
pub(super) fn of_channel(
    traces: &mut [Trace],
    periods: &[Period],
    settings: &Settings,
) -> Result<ChannelSummary> {
    let fs = traces[0].fs;
    let mut notes = std::mem::take(&mut traces[0].notes);
    let measured = measure(traces, periods, settings, &mut notes);
    traces[0].notes = notes;
    let frequencies =
        if settings.bands.is_empty() { settings.grid.frequencies(fs)? } else { Vec::new() };
    let Trace { label, unit, position, .. } = &traces[0];
    Ok(ChannelSummary {
        channel: label.clone(),
        unit: unit.clone(),
        position: *position,
        events: Arc::default(),
        frequencies,
        periods: measured?,
    })
}

fn measure(
    traces: &[Trace],
    periods: &[Period],
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Vec<PeriodMean>> {
    let fs = traces[0].fs;
    let segment = settings.segment.unwrap_or(SEGMENT.max(8.0 / fs));
    notes.chose("segment", segment);
    let welch = Welch::new(fs, segment)?;
    let pieces: Vec<Vec<&[f64]>> =
        periods.iter().map(|period| pieces(traces, &period.spans)).collect();
    let all = pieces.concat();
    check_pieces(&all, fs, notes)?;

    let bands = resolve_bands(settings, || welch.mean(&all), notes);
    check_rate(settings, &bands, fs, notes)?;
    let total = settings.total(fs);
    let frequencies = if bands.is_empty() { settings.grid.frequencies(fs)? } else { Vec::new() };
    let spacing = frequencies.get(1).map_or(0.0, |second| second - frequencies[0]);
    if !bands.is_empty() {
        notes.chose("total_fmax", total.high);
    }
    for (named, _) in settings.bands.iter().zip(&bands).filter(|(_, band)| !holds(total, **band)) {
        notes.warn(SummaryWarning::OutsideTotal {
            band: named.name.clone(),
            low: total.low,
            high: total.high,
        });
    }
    let mean = |(period, pieces): (&Period, &Vec<&[f64]>)| {
        let spectrum = welch.mean(pieces);
        if let (Some(state), None, true) = (&period.state, period.onset, pieces.is_empty()) {
            notes.warn(SummaryWarning::EmptyState { state: state.clone() });
        }
        PeriodMean {
            state: period.state.clone(),
            onset: period.onset,
            seconds: spectrum.seconds(),
            densities: spectrum.densities(&frequencies, spacing),
            bands: band_means(&spectrum, &bands, total),
        }
    };
    Ok(periods.iter().zip(&pieces).map(mean).collect())
}

/// Refuses a band that the rate cannot hold, and warns of a range that ends early.
fn check_rate(settings: &Settings, bands: &[Band], fs: f64, notes: &mut Notes) -> Result<()> {
    let nyquist = fs / 2.0;
    if settings.grid.high.is_some_and(|high| high > nyquist) {
        notes.warn(SpectrumWarning::EndsAtNyquist { nyquist });
    }
    let too_high = bands.iter().zip(&settings.bands).find(|(band, _)| band.high > nyquist);
    too_high.map_or(Ok(()), |(&Band { high, .. }, named)| {
        Err(SpectrumError::BandTooHigh { band: named.name.clone(), high, nyquist }.into())
    })
}

/// The runs of samples within `spans` that are present, and long enough for a spectrum.
fn pieces<'a>(traces: &'a [Trace], spans: &[Range<f64>]) -> Vec<&'a [f64]> {
    let mut pieces = Vec::new();
    for span in spans {
        let first = traces.partition_point(|trace| trace.time(trace.samples.len()) <= span.start);
        for trace in traces[first..].iter().take_while(|trace| trace.start < span.end) {
            let index = |time: f64| {
                (((time - trace.start) * trace.fs - 1e-6).ceil() as usize).min(trace.samples.len())
            };
            let runs =
                trace.samples[index(span.start)..index(span.end)].split(|sample| sample.is_nan());
            pieces.extend(
                runs.filter(|run| run.len() as f64 >= (SHORTEST_PIECE * trace.fs).floor().max(1.0)),
            );
        }
    }
    pieces
}

/// Refuses a channel without signal, and warns of one that is mostly in brief pieces.
fn check_pieces(pieces: &[&[f64]], fs: f64, notes: &mut Notes) -> Result<()> {
    let Some(first) = pieces.first() else {
        let needed = (SHORTEST_PIECE * fs).ceil() as usize;
        return Err(tvar_core::Error::TooFewSamples { available: 0, needed }.into());
    };
    if pieces.iter().all(|piece| piece.iter().all(|&sample| sample == first[0])) {
        return Err(tvar_core::Error::Constant.into());
    }
    let lengths = pieces.iter().map(|piece| piece.len() as f64);
    let share =
        lengths.clone().filter(|&len| len < BRIEF_PIECE * fs).sum::<f64>() / lengths.sum::<f64>();
    if share > 0.5 {
        notes.warn(SummaryWarning::BriefPieces { share });
    }
    Ok(())
}

/// The bands in hertz. All periods share one alpha peak, so that they can be compared.
fn resolve_bands(
    settings: &Settings,
    whole: impl Fn() -> MeanSpectrum,
    notes: &mut Notes,
) -> Vec<Band> {
    let mut peak = USUAL_ALPHA_PEAK;
    if settings.bands.iter().any(|band| band.from_alpha_peak) {
        match whole()
            .peak_frequency(Band { low: ALPHA_PEAK_RANGE.start, high: ALPHA_PEAK_RANGE.end })
        {
            found if found.is_nan() => notes.warn(SpectrumWarning::NoAlphaPeak { assumed: peak }),
            found => peak = (found * 100.0).round() / 100.0,
        }
        notes.chose("alpha_peak", peak);
    }
    settings.bands.iter().map(|band| band.resolve(peak)).collect()
}

fn holds(outer: Band, inner: Band) -> bool {
    outer.low <= inner.low && inner.high <= outer.high
}

fn band_means(spectrum: &MeanSpectrum, bands: &[Band], total: Band) -> Vec<BandMean> {
    let whole = if bands.is_empty() { f64::NAN } else { spectrum.power(total) };
    let mean = |&band: &Band| {
        let power = spectrum.power(band);
        let relative_power = if holds(total, band) { power / whole } else { f64::NAN };
        BandMean { power, relative_power, peak_frequency: spectrum.peak_frequency(band) }
    };
    bands.iter().map(mean).collect()
}
