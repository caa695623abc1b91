//! The spectra of a recording, a channel at a time.

use super::channel::{ChannelSpectra, Piece};
use super::estimate::{Plan, Spectra};
use super::settings::Settings;
use crate::defaults::spectrum::STEP;
use crate::epochs::Timeline;
use crate::prepare::{Defaults, Loader, Trace};
use crate::problems::{Error, Result};
use crate::source::Source;

/// What all channels of one recording share.
struct Run<'a> {
    settings: &'a Settings,
    plan: &'a Plan,
    timeline: Timeline,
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
    let timeline = Timeline::new(&loader, window, Some(settings.step.unwrap_or(STEP)))?;
    let run = Run { settings, plan: &plan, timeline, for_figure: source.input.for_figure };
    loader.for_each_group(
        |traces| run.analyse(traces),
        |_, channel| channel.map_or(Ok(()), &mut emit),
    )
}

impl Run<'_> {
    /// One result for each trace. A channel's spectra stand with the last of its stretches that has any.
    fn analyse(&self, traces: &mut [Trace]) -> Vec<Result<Option<ChannelSpectra>>> {
        let mut estimates = self.plan.estimate(self.settings, traces, &self.timeline).into_iter();
        let mut results = Vec::new();
        for stretches in traces.chunk_by_mut(|a, b| a.label == b.label) {
            let first = results.len();
            let mut pieces = Vec::new();
            for (trace, spectra) in stretches.iter_mut().zip(estimates.by_ref()) {
                results.push(self.pieces_of(trace, spectra).map(|own| {
                    pieces.extend(own);
                    None
                }));
            }
            if let Some(last) = results[first..].iter().rposition(Result::is_ok) {
                let Trace { unit, notes, .. } = &mut stretches[last];
                results[first + last] = ChannelSpectra::gather(
                    pieces,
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
        let pieces = spectra?.into_iter().map(|(cut, spectrogram)| {
            let signal = (self.for_figure && !cut.samples.is_empty()).then(|| cut.signal(trace));
            Piece::new(cut.key(&trace.label), spectrogram, signal)
        });
        Ok(pieces.collect())
    }
}
