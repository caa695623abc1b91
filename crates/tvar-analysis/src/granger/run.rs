//! The influences of a recording, stretch by stretch or over all trials.

use tvar_core::granger::{Analysis, Signals};

use super::measures::Measurer;
use super::pairs::{Ends, usable};
use super::results::{Finding, Network, Pair, Values};
use super::settings::{Measure, Method, Settings};
use crate::defaults::granger::LEAST_SAMPLES_PER_PARAMETER;
use crate::epochs::{Cut, Timeline, join};
use crate::journal::{ALL_CHANNELS, Journal, Notes};
use crate::parallel;
use crate::prepare::{Defaults, Loader, Trace};
use crate::problems::{Error, GrangerWarning, Result};
use crate::source::Source;

/// Why a stretch was not finished. Only the analysis' own failures can be passed over.
enum Stop<E> {
    Analysis(Error),
    Caller(E),
}

impl<E> From<Error> for Stop<E> {
    fn from(error: Error) -> Self {
        Self::Analysis(error)
    }
}

/// Models the samples as given, less their mean, and hands each ordered pair's influence to `emit`.
/// Trials are pooled.
pub fn run<E: From<Error>>(
    source: &Source,
    settings: &Settings,
    mut emit: impl FnMut(&Network, Finding) -> Result<(), E>,
) -> Result<(), E> {
    let mut loader = Loader::new(source, Defaults::Samples)?;
    let ends = Ends::select(settings, &mut loader)?;
    let timeline = Timeline::new(&loader, None, settings.step())?;
    let stretches = loader.load_all()?;
    let cuts: Vec<Vec<Cut>> =
        stretches.iter().map(|traces| timeline.shared_cuts(traces, loader.journal)).collect();
    let parts = match timeline.epochs {
        Some(_) => vec![join(stretches, cuts)],
        None => stretches.into_iter().zip(cuts).collect(),
    };
    let mut notes = Notes::default();
    let mut failure = None;
    for (traces, cuts) in &parts {
        let settled =
            settle(&loader, settings, &ends, &timeline, traces, cuts).map_err(Stop::Analysis);
        match settled
            .and_then(|(measurer, network)| measure(&measurer, &network, loader.journal, &mut emit))
        {
            Ok(()) => {}
            Err(Stop::Analysis(error)) if error.is_lack_of_signal() => {
                notes.warn(GrangerWarning::SkippedStretch { from: traces[0].start });
                failure = Some(error.in_file(source.name()));
            }
            Err(Stop::Analysis(error)) => return Err(error.in_file(source.name()).into()),
            Err(Stop::Caller(error)) => return Err(error),
        }
    }
    if let Some(error) = failure.filter(|_| notes.warnings.len() == parts.len()) {
        return Err(error.into());
    }
    loader.journal.note(ALL_CHANNELS, notes);
    Ok(())
}

/// Chooses the pairs, the order and the memory for one stretch, or for all trials.
fn settle<'a>(
    loader: &Loader,
    settings: &'a Settings,
    ends: &Ends,
    timeline: &Timeline,
    traces: &'a [Trace],
    cuts: &[Cut],
) -> Result<(Measurer<'a>, Network)> {
    let first = cuts.first().ok_or_else(|| timeline.none_left())?;
    let fs = traces[0].fs;
    let (traces, pairs) = usable(loader, traces, ends, settings.model.conditional)?;
    let signals = Signals::new(traces.iter().map(|trace| &trace.samples[..]).collect(), fs)?
        .with_trials(cuts.iter().map(|cut| cut.samples.clone()).collect())?;
    let analysis = Analysis::new(signals, &settings.model, &pairs)?;
    loader.journal.note_all(choices(&analysis, settings.method));
    let (rows, time) = match settings.method {
        Method::Static => (vec![0], vec![first.start + first.samples.len() as f64 / fs / 2.0]),
        _ => (first.own_rows(), first.times(fs)),
    };
    let measurer = Measurer { settings, analysis, fs, rows };
    let labels = traces.iter().map(|trace| trace.label.clone()).collect();
    let network = Network { labels, pairs, time, axis: measurer.axis()?, marks: timeline.marks() };
    Ok((measurer, network))
}

fn choices(analysis: &Analysis, method: Method) -> Notes {
    let mut notes = Notes::default();
    notes.chose("order", analysis.order());
    if method != Method::Static {
        let has_memory = !matches!(method, Method::Rls { forgetting: Some(_) });
        notes.chose("memory", has_memory.then(|| analysis.memory()));
        if analysis.samples_per_parameter() < LEAST_SAMPLES_PER_PARAMETER {
            notes.warn(GrangerWarning::FewSamplesPerParameter(analysis.samples_per_parameter()));
        }
    }
    notes
}

fn measure<E>(
    measurer: &Measurer,
    network: &Network,
    journal: &Journal,
    emit: &mut impl FnMut(&Network, Finding) -> Result<(), E>,
) -> Result<(), Stop<E>> {
    let is_broadband = measurer.settings.measure == Measure::Broadband;
    let shares_model = is_broadband && measurer.settings.model.conditional;
    let tasks: Vec<&[Pair]> = network.pairs.chunk_by(|a, b| shares_model && a.1 == b.1).collect();
    let progress = journal.progress(network.pairs.len(), "pairs");
    let mut means = Vec::new();
    let work = |k: usize| measurer.influences(tasks[k]);
    parallel::in_order(tasks.len(), work, |influences| -> Result<(), Stop<E>> {
        for influence in influences? {
            if let Values::Course(causality) = &influence.values {
                let known: Vec<f64> =
                    causality.iter().copied().filter(|value| value.is_finite()).collect();
                if known.len() < causality.len() * 9 / 10 || known.is_empty() {
                    journal
                        .note(&network.arrow(influence.pair), Notes::of(GrangerWarning::ManyEmpty));
                }
                means.push(known.iter().sum::<f64>() / known.len() as f64);
            }
            emit(network, Finding::Influence(influence)).map_err(Stop::Caller)?;
            progress(1);
        }
        Ok(())
    })?;
    if is_broadband { emit(network, Finding::Means(means)).map_err(Stop::Caller) } else { Ok(()) }
}
