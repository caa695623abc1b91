//! Running the search over the channels of a recording.

use tvar_core::segment::{Blocks, Transient};
use tvar_core::spectrum::{Spectrogram, Taper};

use super::find;
use super::results::{Division, Picture, Span};
use crate::defaults::segment::{FIGURE_SPECTRA, FIGURE_WINDOW, JOINT, TRANSIENT_FMAX};
use crate::defaults::spectrum::{FMAX, STEP};
use crate::epochs::{Timeline, rows_every};
use crate::journal::Notes;
use crate::prepare::{Defaults, Loader, Trace, require_one_rate};
use crate::problems::{Error, Result, SegmentWarning};
use crate::signal::Signal;
use crate::source::Source;

/// What to look for. Nothing needs tuning.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Whether all channels are taken together.
    pub joint: bool,
    /// Whether brief disturbances are sought instead of segments.
    pub transients: bool,
}

/// High-passes, decimates, and hands the spans of each channel, or of all together, to `emit`.
pub fn run<E: From<Error>>(
    source: &Source,
    settings: &Settings,
    mut emit: impl FnMut(Division) -> Result<(), E>,
) -> Result<(), E> {
    let loader = match settings.transients {
        true => Loader::new(source, Defaults::Eeg { fmax: TRANSIENT_FMAX })?.keeping_spikes(),
        false => Loader::new(source, Defaults::Eeg { fmax: FMAX })?,
    };
    let marks = Timeline::new(&loader, None, None)?.marks();
    let mut divide = |channel: &str, channel_count, spans, pictures| {
        emit(Division {
            channel: channel.into(),
            channel_count,
            spans,
            pictures,
            marks: marks.clone(),
        })
    };
    let summarise = |traces: &[Trace]| Summary::of(traces, settings, source.input.for_figure);
    if !settings.joint {
        let analyse = |traces: &mut [Trace]| {
            let mut summary = summarise(traces)?;
            Ok((summary.spans(&mut traces[0].notes)?, summary.pictures))
        };
        return loader.for_each_channel(analyse, |trace, (spans, pictures)| {
            divide(&trace.label, loader.derivations.len(), spans, pictures)
        });
    }
    let mut all = Summary::default();
    let mut rates = Vec::new();
    loader.for_each_channel(
        |traces| summarise(traces),
        |trace, summary| {
            rates.push((trace.label.clone(), trace.fs));
            all.add(summary);
            Ok::<(), Error>(())
        },
    )?;
    if !settings.transients {
        require_one_rate(rates.iter().map(|(label, fs)| (label.as_str(), *fs)))
            .map_err(|cause| loader.error(cause))?;
    }
    let mut notes = Notes::default();
    let spans = all.spans(&mut notes).map_err(|error| error.in_file(loader.name()))?;
    loader.journal.note(JOINT, notes);
    divide(JOINT, 1, spans, all.pictures)
}

/// What is kept of one channel or several once their samples are gone.
#[derive(Default)]
struct Summary {
    blocks: Vec<Blocks>,
    transients: Vec<Transient>,
    /// The second at which each stretch begins.
    starts: Vec<f64>,
    /// The length of all stretches together.
    seconds: f64,
    pictures: Vec<Picture>,
}

impl Summary {
    fn of(traces: &[Trace], settings: &Settings, for_figure: bool) -> Result<Self> {
        let mut summary = Self {
            starts: traces.iter().map(|trace| trace.start).collect(),
            seconds: traces.iter().map(|trace| trace.samples.len() as f64 / trace.fs).sum(),
            ..Self::default()
        };
        if settings.transients {
            summary.transients = find::transients(traces)?;
        } else {
            summary.blocks.push(find::blocks(traces)?);
        }
        if for_figure {
            let step = (summary.seconds / FIGURE_SPECTRA as f64).max(STEP);
            let step = (!settings.joint && !settings.transients).then_some(step);
            summary.pictures = traces.iter().map(|trace| picture(trace, step)).collect();
        }
        Ok(summary)
    }

    fn add(&mut self, channel: Self) {
        self.blocks.extend(channel.blocks);
        self.transients.extend(channel.transients);
        self.pictures.extend(channel.pictures);
        self.starts = channel.starts;
        self.seconds = channel.seconds;
    }

    fn spans(&mut self, notes: &mut Notes) -> Result<Vec<Span>> {
        if self.blocks.is_empty() {
            return Ok(find::disturbances(std::mem::take(&mut self.transients)));
        }
        let spans = find::segments(&self.blocks, &self.starts)?;
        let covered: f64 = spans.iter().map(|span| span.seconds.end - span.seconds.start).sum();
        if spans.is_empty() || self.seconds - covered >= 1.0 {
            notes.warn(SegmentWarning::Uncovered { seconds: self.seconds - covered });
        }
        Ok(spans)
    }
}

/// A trace with a spectrum every `step` seconds, if that is given and the trace is long enough.
fn picture(trace: &Trace, step: Option<f64>) -> Picture {
    let spectra = step.and_then(|step| {
        let rows = rows_every(Some(step * trace.fs), 0.0, trace.samples.len());
        Spectrogram::of_windows(trace.series(), Taper::Hann, FIGURE_WINDOW, &rows).ok()
    });
    Picture {
        signal: Signal::new(
            &trace.label,
            &trace.unit,
            trace.fs,
            trace.start,
            trace.samples.clone(),
        ),
        spectra: spectra.map(|spectra| spectra.shifted(trace.start)),
    }
}
