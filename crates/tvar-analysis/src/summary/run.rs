//! The summary of a recording, a channel at a time.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use tvar_io::Annotation;

use super::measures::{self, ChannelSummary};
use super::periods::{Period, spans_of};
use super::settings::Settings;
use crate::defaults::summary::{MOST_VALUES, SHORTEST_PIECE};
use crate::epochs::{all_events, events_labelled, marks_of};
use crate::journal::Level;
use crate::labels::answers_to;
use crate::prepare::{Defaults, Loader};
use crate::problems::{Error, Result, SummaryError, SummaryWarning};
use crate::source::Source;

/// Prepares each channel as a spectrum does, and hands its means to `emit`.
pub fn run<E: From<Error>>(
    source: &Source,
    settings: &Settings,
    mut emit: impl FnMut(ChannelSummary) -> Result<(), E>,
) -> Result<(), E> {
    let loader = Loader::new(source, Defaults::Eeg { fmax: settings.top() })?;
    let recorded: Vec<Range<f64>> = loader.spans().map(|(_, span)| span).collect();
    let mut periods = if settings.states.is_empty() {
        vec![Period::new(None, recorded.clone(), &recorded)]
    } else {
        states(source, settings, &recorded)?
    };
    let lengths = periods.iter().flat_map(|period| &period.spans).map(|span| span.end - span.start);
    if lengths.reduce(f64::max).is_some_and(|longest| longest < SHORTEST_PIECE) {
        return Err(
            Error::new(source.name(), SummaryError::TooBrief { least: SHORTEST_PIECE }).into()
        );
    }
    if let Some(bin) = settings.bin {
        let origin = source.input.start.unwrap_or(0.0);
        periods =
            bins(&periods, origin, bin, settings).map_err(|error| error.in_file(source.name()))?;
    }
    let draws_events = source.input.for_figure && settings.bin.is_some();
    let events: Arc<[Annotation]> =
        if draws_events { marks_of(source)?.into() } else { Arc::default() };
    loader.for_each_channel(
        |traces| measures::of_channel(traces, &periods, settings),
        |_, summary| emit(ChannelSummary { events: events.clone(), ..summary }),
    )
}

/// The time that each wanted state covers within `recorded`.
fn states(source: &Source, settings: &Settings, recorded: &[Range<f64>]) -> Result<Vec<Period>> {
    let found = events_labelled(source, &settings.states)?;
    let mut enders = other_enders(source, settings)?;
    enders.extend(found.iter().flat_map(|state| state.annotations()).cloned());
    // Of simultaneous events the wanted one leads, so that it is not told of as another.
    enders.reverse();
    enders.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    let stretch_ends: Vec<f64> =
        source.runs.stretches.iter().map(|stretch| stretch.span.end).collect();

    let mut ended_by = BTreeSet::new();
    let mut periods: Vec<Period> = Vec::new();
    for state in &found {
        let events: Vec<&Annotation> = state.annotations().collect();
        let name = Some(events[0].text.clone());
        if periods.iter().all(|known| known.state != name) {
            let spans = spans_of(&events, &enders, &stretch_ends, &mut ended_by);
            periods.push(Period::new(name, spans, recorded));
        }
    }
    if periods.iter().all(|period| period.spans.is_empty()) {
        let states = settings.states.clone();
        return Err(Error::new(source.name(), SummaryError::NoStateWithin { states }));
    }
    for event in found.iter().flat_map(|state| state.annotations()) {
        ended_by.remove(&event.text);
    }
    if settings.until.is_empty() && !ended_by.is_empty() {
        let labels = ended_by.into_iter().collect();
        source.journal.tell(Level::Note, source.name(), SummaryWarning::EndedByOthers { labels });
    }
    Ok(periods)
}

/// The events that end a state without a duration. Unless they are named, these are all that come
/// from where the states do, since a state that was not asked for must still end the one before.
fn other_enders(source: &Source, settings: &Settings) -> Result<Vec<Annotation>> {
    if !settings.until.is_empty() {
        let found = events_labelled(source, &settings.until)?;
        return Ok(found.iter().flat_map(|label| label.annotations()).cloned().collect());
    }
    let is_listed = |label: &String| source.events.iter().any(|event| answers_to(event, label));
    let mut events =
        if settings.states.iter().all(is_listed) { marks_of(source)? } else { all_events(source)? };
    events.retain(|event| !source.skipped.labels.contains(&event.text));
    Ok(events)
}

fn bins(periods: &[Period], origin: f64, bin: f64, settings: &Settings) -> Result<Vec<Period>> {
    if bin.is_nan() || bin < SHORTEST_PIECE {
        return Err(SummaryError::ShortBin { bin, least: SHORTEST_PIECE }.into());
    }
    let bins = periods.iter().map(|period| period.most_bins(bin)).sum::<f64>() as usize;
    let each = if settings.bands.is_empty() {
        settings.grid.frequencies(f64::INFINITY)?.len()
    } else {
        3 * settings.bands.len()
    };
    if bins.saturating_mul(each) > MOST_VALUES {
        return Err(SummaryError::TooManyBins { bins, each, limit: MOST_VALUES }.into());
    }
    Ok(periods.iter().flat_map(|period| period.bins(origin, bin)).collect())
}
