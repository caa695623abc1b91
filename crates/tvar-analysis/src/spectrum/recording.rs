//! The spectra of a recording, a channel at a time.

use super::channel::{ChannelSpectra, Piece};
use super::estimate::{Plan, Spectra};
use super::settings::Settings;
use crate::defaults::spectrum::{CHANNELS_AT_ONCE, MOST_EPOCH_ROWS, STEP, USUAL_OVERLAP};
use crate::epochs::Timeline;
use crate::input::Span;
use crate::journal::Journal;
use crate::key::Key;
use crate::prepare::{Defaults, Loader, Trace};
use crate::problems::{Error, Result, SpectrumError};
use crate::source::Source;

/// What all channels of one recording share.
struct Run<'a> {
    settings: &'a Settings,
    plan: &'a Plan,
    journal: &'a Journal,
    timeline: Timeline,
    /// The epochs of a baseline at other events.
    baseline: Option<Timeline>,
    for_figure: bool,
}

/// High-passes, decimates to the rate that the frequencies need, and hands each channel's spectra
/// to `emit`.
pub fn run<E: From<Error>>(
    source: &Source,
    settings: &Settings,
    mut emit: impl FnMut(ChannelSpectra) -> Result<(), E>,
) -> Result<(), E> {
    let plan = Plan::new(settings, &source.input);
    let loader = Loader::new(source, Defaults::Eeg { fmax: plan.kept_frequency(settings) })?
        .with_input(plan.model().and_then(|model| model.input.as_deref()))?;
    let window = plan.model().and_then(|model| model.window());
    let step = settings.step.unwrap_or(STEP);
    let timeline = Timeline::new(&loader, window, Some(step))?;
    if settings.combines_epochs {
        timeline.tell_if_pooled(&loader);
    }
    let around =
        |(labels, span): &(Vec<String>, Span)| Timeline::around(&loader, labels, *span, Some(step));
    let baseline = settings.baseline_events.as_ref().map(around).transpose()?;
    for timeline in baseline.iter().chain([&timeline]) {
        check_size(&loader, timeline, step)?;
    }
    let run = Run {
        settings,
        plan: &plan,
        journal: &source.journal,
        timeline,
        baseline,
        for_figure: source.input.for_figure,
    };
    loader.for_each_group(
        |traces| run.analyse(traces),
        |_, channel| channel.map_or(Ok(()), &mut emit),
    )
}

/// Refuses epochs that overlap so much that their spectra would not fit in memory.
fn check_size(loader: &Loader, timeline: &Timeline, step: f64) -> Result<()> {
    let epochs = timeline.epochs.as_ref().map_or(0, Vec::len);
    let seconds = timeline.window.1 - timeline.window.0;
    let recorded: f64 = loader.spans().map(|(_, span)| span.end - span.start).sum();
    let fastest =
        loader.recording.channels.iter().filter_map(|channel| channel.fs).fold(0.0, f64::max);
    let rows = (epochs as f64 * (seconds * fastest.min(step.recip())).ceil()) as usize;
    let limit = MOST_EPOCH_ROWS / loader.derivations.len().clamp(1, CHANNELS_AT_ONCE);
    // Epochs that overlap little take about what the whole recording would.
    if rows > limit && epochs as f64 * seconds > USUAL_OVERLAP * recorded {
        return Err(loader.error(SpectrumError::TooManyRows { epochs, rows, limit }));
    }
    Ok(())
}

impl Run<'_> {
    /// One result for each trace. A channel's spectra stand with the last of its stretches that has any.
    fn analyse(&self, traces: &mut [Trace]) -> Vec<Result<Option<ChannelSpectra>>> {
        let estimate = |timeline| self.plan.estimate(self.settings, traces, timeline, self.journal);
        let mut baselines = self.baseline.as_ref().map(estimate).unwrap_or_default().into_iter();
        let mut estimates =
            self.plan.estimate(self.settings, traces, &self.timeline, self.journal).into_iter();
        let mut results = Vec::new();
        for stretches in traces.chunk_by_mut(|a, b| a.label == b.label) {
            let first = results.len();
            let mut pieces = Vec::new();
            let mut baseline = Vec::new();
            for (trace, spectra) in stretches.iter_mut().zip(estimates.by_ref()) {
                let other = baselines.next().unwrap_or(Ok(Vec::new()));
                results.push(self.pieces_of(trace, spectra).and_then(|own| {
                    baseline.extend(other?.into_iter().map(|(key, _, spectrogram)| {
                        Piece::new(Key { label: None, ..key }, spectrogram, None)
                    }));
                    pieces.extend(own);
                    Ok(None)
                }));
            }
            if let Some(last) = results[first..].iter().rposition(Result::is_ok) {
                let Trace { unit, notes, .. } = &mut stretches[last];
                results[first + last] = ChannelSpectra::gather(
                    pieces,
                    baseline,
                    unit,
                    self.timeline.marks(),
                    self.settings,
                    notes,
                );
            }
        }
        results
    }

    fn pieces_of(&self, trace: &mut Trace, spectra: Result<Spectra>) -> Result<Vec<Piece>> {
        self.settings.check_rate(trace.fs, &mut trace.notes)?;
        let pieces = spectra?.into_iter().map(|(key, cut, spectrogram)| {
            let signal = (self.for_figure && !cut.samples.is_empty()).then(|| cut.signal(trace));
            Piece::new(key, spectrogram, signal)
        });
        Ok(pieces.collect())
    }
}
