//! Around a simulation: a spec that imitates a recording, and the truth as tables give it.

use tvar_core::Evolution;
use tvar_core::simulate::{self, Simulation, Spec, State};
use tvar_io::Annotation;

use crate::defaults::spectrum::FMAX;
use crate::epochs::{Timeline, events_labelled, join, marks_of};
use crate::input::Epoching;
use crate::journal::{Journal, Notes};
use crate::key::Key;
use crate::prepare::{Defaults, Loader, Trace};
use crate::problems::{Error, ModelError, Result};
use crate::source::Source;

/// Rows of the truth that are held at a time.
const TRUTH_ROWS: usize = 1 << 17;

/// A spec whose classes of states are learned from a recording's labelled intervals.
pub fn learn_spec(source: &Source, order: Option<usize>) -> Result<Spec> {
    let loader = Loader::with_own_units(source, Defaults::Eeg { fmax: FMAX })?;
    let events = marks_of(source)?;
    if events.is_empty() {
        return Err(loader.error(ModelError::NoIntervals));
    }
    let wanted: Vec<Annotation> = match &source.input.epochs.labels[..] {
        [] => events
            .iter()
            .filter(|event| !source.skipped.labels.contains(&event.text))
            .cloned()
            .collect(),
        labels => events_labelled(source, labels)?
            .iter()
            .flat_map(|found| found.annotations().cloned())
            .collect(),
    };
    let stretches = loader.load_all()?;
    let fs = stretches[0][0].fs;
    let intervals = intervals(&stretches, &wanted, &events);
    let no_cuts = vec![Vec::new(); stretches.len()];
    let (traces, _) = join(stretches, no_cuts);
    let channels: Vec<(&str, &[f64])> =
        traces.iter().map(|trace| (trace.label.as_str(), &trace.samples[..])).collect();
    let mut spec =
        simulate::learn(&channels, fs, &intervals, order).map_err(|error| match error {
            tvar_core::Error::Invalid { .. } => loader.error(ModelError::UnusableIntervals(error)),
            _ => loader.error(error),
        })?;
    traces.iter().for_each(|trace| spec.set_unit(&trace.label, &trace.unit));
    for (label, order) in spec.orders() {
        let mut notes = Notes::default();
        notes.chose("order", order);
        source.journal.note(label, notes);
    }
    Ok(spec)
}

/// The wanted events on the time axis of the stretches once they are joined.
fn intervals(stretches: &[Vec<Trace>], wanted: &[Annotation], all: &[Annotation]) -> Vec<State> {
    let mut intervals = Vec::new();
    let mut offset = 0.0;
    for trace in stretches.iter().map(|traces| &traces[0]) {
        for event in wanted {
            let from = event.onset.max(trace.start);
            let to = end_of(event, all).min(trace.time(trace.samples.len()));
            if to > from {
                intervals.push(State::new(offset + from - trace.start, to - from, &event.text));
            }
        }
        offset += (trace.samples.len() + 1) as f64 / trace.fs;
    }
    intervals
}

/// An event without a duration lasts until the next one.
fn end_of(event: &Annotation, all: &[Annotation]) -> f64 {
    let next = all.get(all.partition_point(|other| other.onset <= event.onset));
    match event.duration {
        Some(duration) if duration > 0.0 => event.onset + duration,
        _ => next.map_or(f64::MAX, |next| next.onset),
    }
}

/// A simulation's states as events.
pub fn events(simulation: &Simulation) -> Vec<Annotation> {
    let event = |state: &State| Annotation {
        onset: state.onset,
        duration: Some(state.duration).filter(|&seconds| seconds > 0.0),
        text: state.label.clone(),
    };
    simulation.states.iter().map(event).collect()
}

/// Hands each channel's true model to `emit`, whole or in epochs, a part at a time. There is a row
/// every `step` seconds, or at every sample. Messages call the simulation `name`.
pub fn truth<E: From<Error>>(
    name: &str,
    simulation: &Simulation,
    epochs: &Epoching,
    step: Option<f64>,
    journal: &Journal,
    mut emit: impl FnMut(Key, Evolution) -> Result<(), E>,
) -> Result<(), E> {
    if simulation.models().next().is_none() {
        return Err(Error::new(name, ModelError::NoTrueModel).into());
    }
    let fs = simulation.fs;
    let len = simulation.channels[0].samples.len();
    let span = 0.0..len as f64 / fs;
    let timeline = Timeline::of_events(name, events(simulation), &[span], epochs, step, journal)?;
    for (model, label) in simulation.models().enumerate() {
        for cut in timeline.cuts_of(0.0, fs, len) {
            for rows in cut.rows.chunks(TRUTH_ROWS) {
                let mut truth = simulation.truth(model, rows);
                truth.time = rows.iter().map(|&row| cut.time(row, fs)).collect();
                emit(cut.key(label), truth)?;
            }
        }
    }
    Ok(())
}

/// The true model of a channel of `len` samples at about `rows` time points, if it has one.
pub fn sampled_truth(
    simulation: &Simulation,
    channel: &str,
    len: usize,
    rows: usize,
) -> Option<Evolution> {
    let model = simulation.models().position(|label| label == channel)?;
    let rows = crate::epochs::rows_every(Some(len as f64 / rows as f64), 0.0, len);
    Some(simulation.truth(model, &rows))
}
