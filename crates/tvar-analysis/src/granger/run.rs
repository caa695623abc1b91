//! The influences of a recording, stretch by stretch or over all trials.

use tvar_core::granger::{Analysis, Signals};

use super::families::Outlet;
use super::measures::Measurer;
use super::pairs::{Ends, usable};
use super::results::{Finding, Influence, Network, Pair};
use super::settings::{Measure, Method, Settings};
use super::trials::{self, Condition};
use super::{interference, summary};
use crate::defaults::granger::{LEAST_KNOWN_SHARE, LEAST_SAMPLES_PER_PARAMETER};
use crate::epochs::{Cut, Timeline, join};
use crate::journal::{ALL_CHANNELS, Notes};
use crate::parallel;
use crate::prepare::{Defaults, Loader, Trace};
use crate::problems::{Error, GrangerWarning, Result};
use crate::source::Source;

/// Channels side by side: one stretch, or all stretches joined with their trials.
struct Part {
    traces: Vec<Trace>,
    conditions: Vec<Condition>,
    /// The share of the band that the removal of interference has left.
    band_left: f64,
}

/// Hands each ordered pair's influence to `emit`, and after the pairs of a network their overview.
/// Mains lines, drift and the mean over trials are removed first, and trials are pooled.
pub fn run<E: From<Error>>(
    source: &Source,
    settings: &Settings,
    mut emit: impl FnMut(&Network, Finding) -> Result<(), E>,
) -> Result<(), E> {
    let in_file = |error: Error| error.in_file(source.name());
    let mut loader = Loader::new(source, Defaults::Samples)?;
    let ends = Ends::select(settings, &mut loader)?;
    let timeline = Timeline::new(&loader, None, settings.step())?;
    let parts = load(&loader, settings, &timeline).map_err(in_file)?;
    let mut outlet = Outlet::new(settings, &mut emit);
    let mut notes = Notes::default();
    let mut failure = None;
    for part in &parts {
        match settle(&loader, settings, &ends, &timeline, part).map_err(in_file) {
            Ok(settled) => {
                for (measurer, network) in &settled {
                    outlet.begin(network).map_err(in_file)?;
                    measure(&loader, settings, measurer, network, &mut outlet)?;
                }
            }
            Err(error) if error.is_lack_of_signal() => {
                notes.warn(GrangerWarning::SkippedStretch { from: part.traces[0].start });
                failure = Some(error);
            }
            Err(error) => return Err(error.into()),
        }
    }
    if let Some(error) = failure.filter(|_| notes.warnings.len() == parts.len()) {
        return Err(error.into());
    }
    loader.journal.note(ALL_CHANNELS, notes);
    outlet.finish()
}

fn load(loader: &Loader, settings: &Settings, timeline: &Timeline) -> Result<Vec<Part>> {
    let mut stretches = loader.load_all()?;
    let band_left = interference::remove(loader, settings.mains, &mut stretches)?;
    let cuts: Vec<Vec<Cut>> =
        stretches.iter().map(|traces| timeline.shared_cuts(traces, loader.journal)).collect();
    if cuts.iter().all(Vec::is_empty) {
        return Err(timeline.none_left());
    }
    if timeline.epochs.is_none() {
        let whole = |(traces, cuts)| Part {
            traces,
            conditions: vec![Condition::new(None, cuts)],
            band_left,
        };
        return Ok(stretches.into_iter().zip(cuts).map(whole).collect());
    }
    timeline.tell_if_pooled(loader);
    let (mut traces, cuts) = join(stretches, cuts);
    let conditions = trials::conditions(loader, settings, &mut traces, cuts)?;
    Ok(vec![Part { traces, conditions, band_left }])
}

/// Chooses the pairs, the order and the memory of a part. So that its conditions compare, they
/// all get what suits the one with the fewest trials.
fn settle<'a>(
    loader: &Loader,
    settings: &'a Settings,
    ends: &Ends,
    timeline: &Timeline,
    part: &'a Part,
) -> Result<Vec<(Measurer<'a>, Network)>> {
    let fs = part.traces[0].fs;
    let (traces, pairs) = usable(loader, &part.traces, ends, settings.model.conditional)?;
    let signals = |condition: &Condition| {
        Signals::new(traces.iter().map(|trace| &trace.samples[..]).collect(), fs)?
            .with_trials(condition.spans())?
            .with_freedom(condition.freedom * part.band_left)
    };
    let smallest = part.conditions.iter().min_by_key(|condition| condition.cuts.len());
    let chosen = Analysis::new(
        signals(smallest.ok_or_else(|| timeline.none_left())?)?,
        &settings.model,
        &pairs,
    )?;
    loader.journal.note_all(choices(&chosen, settings.method));
    let mut model = settings.model.clone();
    model.order = Some(chosen.order());
    model.memory = model.memory.or(Some(chosen.memory()));

    let is_drawn = loader.settings.for_figure && settings.measure == Measure::Broadband;
    let links = is_drawn || settings.summary.is_some() || settings.time_reversed;
    let has_stretches = timeline.epochs.is_none() && loader.spans().count() > 1;
    let one = |condition: &Condition| {
        let analysis = Analysis::new(signals(condition)?, &model, &pairs)?;
        let (rows, time) = time_points(&condition.cuts[0], settings.method, fs);
        let measurer = Measurer::new(settings, analysis, fs, rows, links)?;
        let network = Network {
            labels: traces.iter().map(|trace| trace.label.clone()).collect(),
            sites: traces.iter().map(|trace| trace.position).collect(),
            label: condition.label.clone(),
            onset: has_stretches.then_some(part.traces[0].start),
            pairs: pairs.clone(),
            time,
            axis: measurer.axis.clone(),
            marks: timeline.marks(),
        };
        Ok((measurer, network))
    };
    part.conditions.iter().map(one).collect()
}

/// The samples at which results are wanted, and their times.
fn time_points(cut: &Cut, method: Method, fs: f64) -> (Vec<usize>, Vec<f64>) {
    match method {
        Method::Static => (vec![0], vec![cut.start + cut.samples.len() as f64 / fs / 2.0]),
        _ => (cut.own_rows(), cut.times(fs)),
    }
}

fn choices(analysis: &Analysis, method: Method) -> Notes {
    let mut notes = Notes::default();
    notes.chose("order", analysis.order());
    if let Some(wanted) = analysis.unaffordable_order() {
        notes.warn(GrangerWarning::OrderLowered { wanted, order: analysis.order() });
    }
    if method != Method::Static {
        let has_memory = !matches!(method, Method::Rls { forgetting: Some(_) });
        notes.chose("memory", has_memory.then(|| analysis.memory()));
        if analysis.samples_per_parameter() < LEAST_SAMPLES_PER_PARAMETER {
            notes.warn(GrangerWarning::FewSamplesPerParameter(analysis.samples_per_parameter()));
        }
    }
    notes
}

fn measure<E: From<Error>>(
    loader: &Loader,
    settings: &Settings,
    measurer: &Measurer,
    network: &Network,
    outlet: &mut Outlet<E>,
) -> Result<(), E> {
    let shares_model = settings.measure == Measure::Broadband && settings.model.conditional;
    let tasks: Vec<&[Pair]> = network.pairs.chunk_by(|a, b| shares_model && a.1 == b.1).collect();
    // With surrogates, the signals themselves are measured twice: for the table and for the ranks.
    let (each, what) = settings.surrogates.map_or((1, "pairs"), |count| (count + 2, "surrogates"));
    let progress = loader.journal.progress(each * network.pairs.len(), what);
    let mut links = Vec::new();
    let work = |k: usize| measurer.measure(tasks[k], &progress);
    parallel::in_order(tasks.len(), work, |measured| -> Result<(), E> {
        for (influence, link) in measured.map_err(|error| error.in_file(loader.name()))? {
            if is_often_empty(&influence) {
                loader
                    .journal
                    .note(&network.arrow(influence.pair), Notes::of(GrangerWarning::ManyEmpty));
            }
            links.extend(link);
            if settings.summary.is_none() {
                outlet.take(network, Finding::Influence(influence))?;
            }
        }
        Ok(())
    })?;
    if !measurer.links {
        return Ok(());
    }
    if settings.time_reversed {
        summary::report_reversal(loader, network, &links);
    }
    let chance = match settings.method {
        Method::Static => measurer.analysis.over_all_time().chance_level(),
        _ => measurer.analysis.chance_level(),
    };
    outlet.take(network, Finding::Overview(summary::overview(network, links, chance)))
}

fn is_often_empty(influence: &Influence) -> bool {
    let course = influence.values.column(0);
    let known = course.iter().filter(|value| value.is_finite()).count();
    (known as f64) < LEAST_KNOWN_SHARE * course.len() as f64
}
