//! The selected signals themselves. Nothing is changed unless a setting asks for it.

use tvar_io::{Annotation, BOUNDARY};

use crate::epochs::{Marks, Timeline, all_events};
use crate::key::Key;
use crate::prepare::{Defaults, Loader, Trace, require_one_rate};
use crate::problems::{Error, Result};
use crate::signal::Signal;
use crate::source::Source;

/// Samples, over all channels, that are held at a time when nothing needs a whole signal.
const SAMPLES_AT_ONCE: usize = 1 << 19;

/// Signals of one rate and length, side by side: an epoch, a stretch or the next part of one.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Block {
    /// Which epoch it is, if any. The channel is empty.
    pub key: Key,
    /// At least one.
    pub signals: Vec<Signal>,
    /// The events on their time axis.
    pub marks: Marks,
}

/// Hands the signals to `emit` in the order of time.
pub fn run<E: From<Error>>(
    source: &Source,
    mut emit: impl FnMut(Block) -> Result<(), E>,
) -> Result<(), E> {
    let loader = Loader::new(source, Defaults::Untouched)?;
    let timeline = Timeline::without_rows(&loader)?;
    let mut emit =
        |key: Key, signals: Vec<Signal>| emit(Block { key, signals, marks: timeline.marks() });
    if !(loader.changes_samples() || source.input.for_figure || timeline.epochs.is_some()) {
        return stream(&loader, |signals| emit(Key::default(), signals));
    }
    for traces in loader.load_all()? {
        if timeline.epochs.is_none() {
            emit(Key::default(), into_signals(traces))?;
            continue;
        }
        for cut in timeline.shared_cuts(&traces, loader.journal) {
            emit(cut.key(""), traces.iter().map(|trace| cut.signal(trace)).collect())?;
        }
    }
    Ok(())
}

/// The whole recording at once: the signals of each stretch, and every event. Each signal
/// keeps its own unit, unless one is asked for.
pub fn whole(source: &Source) -> Result<(Vec<Vec<Signal>>, Vec<Annotation>)> {
    let loader = Loader::with_own_units(source, Defaults::Untouched)?;
    let stretches: Vec<Vec<Signal>> = loader.load_all()?.into_iter().map(into_signals).collect();
    let mut events = all_events(source)?;
    mark_joints(&stretches, &mut events);
    Ok((stretches, events))
}

/// Adds a `boundary` wherever two stretches touch, since no gap shows the break there.
fn mark_joints(stretches: &[Vec<Signal>], events: &mut Vec<Annotation>) {
    for pair in stretches.windows(2) {
        let [before, after] = [&pair[0][0], &pair[1][0]];
        let is_there = |time: f64| (time - after.start).abs() < 1.0 / after.fs;
        let is_marked = events.iter().any(|event| event.text == BOUNDARY && is_there(event.onset));
        if is_there(before.time(before.samples.len())) && !is_marked {
            events.push(Annotation { onset: after.start, duration: None, text: BOUNDARY.into() });
        }
    }
    events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
}

/// The events that overlap the seconds from `start` to `end`, cut to fit and counted from `start`.
pub fn events_within(events: &[Annotation], start: f64, end: f64) -> Vec<Annotation> {
    let cut_to_fit = |event: &Annotation| {
        let onset = event.onset.max(start);
        let finish = (event.onset + event.duration.unwrap_or(0.0)).min(end);
        let overlaps = onset < finish || (start..=end).contains(&event.onset);
        overlaps.then(|| Annotation {
            onset: onset - start,
            duration: event.duration.map(|_| finish - onset),
            text: event.text.clone(),
        })
    };
    events.iter().filter_map(cut_to_fit).collect()
}

fn into_signals(traces: Vec<Trace>) -> Vec<Signal> {
    let signal = |Trace { label, unit, fs, start, samples, position, .. }| Signal {
        label,
        unit,
        fs,
        start,
        samples,
        position,
    };
    traces.into_iter().map(signal).collect()
}

/// Copies samples as they are recorded, a part at a time.
fn stream<E: From<Error>>(
    loader: &Loader,
    mut emit: impl FnMut(Vec<Signal>) -> Result<(), E>,
) -> Result<(), E> {
    let derivations = loader.readable()?;
    let rates =
        derivations.iter().map(|one| Ok((one.label.as_str(), loader.recording.rate(one.channel)?)));
    let rates = rates.collect::<Result<Vec<_>>>()?;
    require_one_rate(rates.iter().copied()).map_err(|cause| loader.error(cause))?;
    let fs = rates[0].1;
    let size = SAMPLES_AT_ONCE / derivations.len();
    for (stretch, span) in loader.spans() {
        let (samples, origin) = loader.samples_of(derivations[0].channel, stretch, &span)?;
        for first in samples.clone().step_by(size) {
            let start = origin + (first - samples.start) as f64 / fs;
            let values =
                loader.read(&derivations, stretch, first..samples.end.min(first + size))?;
            let signals = derivations.iter().zip(values).map(|(one, values)| {
                Signal::new(&one.label, loader.unit_of(one.channel), fs, start, values)
            });
            emit(signals.collect())?;
        }
    }
    Ok(())
}
