//! A test for nonlinearity by delay vector variance against surrogates.

use tvar_core::nonlinearity::{Outcome, Settings, test_with_progress};

use crate::epochs::Timeline;
use crate::journal::Journal;
use crate::key::Key;
use crate::prepare::{Defaults, Loader, Trace};
use crate::problems::{Error, ModelWarning, Result};
use crate::source::Source;

/// Tests each epoch of each channel, or else its longest stretch, and hands the outcome to `emit`.
pub fn run<E: From<Error>>(
    source: &Source,
    settings: &Settings,
    mut emit: impl FnMut(Key, Outcome) -> Result<(), E>,
) -> Result<(), E> {
    let loader = Loader::new(source, Defaults::Samples)?;
    let timeline = Timeline::without_rows(&loader)?;
    loader.for_each_channel(
        |traces| channel(traces, &timeline, settings, &source.journal),
        |_, outcomes| outcomes.into_iter().try_for_each(|(key, outcome)| emit(key, outcome)),
    )
}

fn channel(
    traces: &mut [Trace],
    timeline: &Timeline,
    settings: &Settings,
    journal: &Journal,
) -> Result<Vec<(Key, Outcome)>> {
    let mut cuts = timeline.epochs_of(traces)?;
    if timeline.epochs.is_none() {
        cuts = cuts.into_iter().max_by_key(|(_, cut)| cut.samples.len()).into_iter().collect();
    }
    let total: usize = traces.iter().map(|trace| trace.samples.len()).sum();
    let mut outcomes = Vec::new();
    let progress = journal.progress(cuts.len() * settings.surrogates, "surrogates");
    progress(0);
    for (k, cut) in cuts {
        let outcome = test_with_progress(traces[k].part(cut.samples.clone()), settings, &progress)?;
        if cut.epoch.is_none() && 5 * outcome.tested.len() < 4 * total {
            let from = traces[k].time(outcome.tested.start);
            let to = traces[k].time(outcome.tested.end);
            traces[0].notes.warn(ModelWarning::PartlyTested { from, to });
        }
        traces[0].notes.chose("embedding", outcome.embedding);
        outcomes.push((cut.key(&traces[k].label), outcome));
    }
    Ok(outcomes)
}
