//! Running an analysis over the channels of a recording, across threads and in bounded memory.

use super::loader::Loader;
use super::names::Derivation;
use super::trace::Trace;
use crate::journal::Notes;
use crate::parallel;
use crate::problems::{Error, PrepareError, Result, Warning};

/// Short channels are loaded together, up to this many samples, so that they can share vector lanes.
const SAMPLES_PER_GROUP: usize = 1 << 19;
/// The lanes of the widest vector unit.
const MOST_PER_GROUP: usize = 8;
/// The results of a channel with more samples are too large to wait in a queue.
const LARGE: usize = 1 << 21;

/// A trace without its samples, and what became of it.
type Outcome<T> = (Trace, Result<T>);

impl Loader<'_> {
    /// Runs `analyse` on groups of traces, on any thread, and `emit` on each result, in order.
    /// `analyse` returns one result per trace. `emit` gets the trace without its samples.
    ///
    /// A constant or too short signal is skipped with a warning, as is any failing channel that was
    /// not asked for by name. The run fails if nothing is left.
    pub fn for_each_group<T: Send, E: From<Error>>(
        &self,
        analyse: impl Fn(&mut [Trace]) -> Vec<Result<T>> + Sync,
        mut emit: impl FnMut(&Trace, T) -> Result<(), E>,
    ) -> Result<(), E> {
        self.require_room_for(0.0)?;
        let recorded = self.derivations.iter().map(|one| self.source.runs.samples(one.channel));
        let longest = recorded.fold((self.seconds() * self.highest_rate()) as usize, usize::max);
        let size = (SAMPLES_PER_GROUP / longest.max(1))
            .min(self.derivations.len().div_ceil(parallel::threads()))
            .clamp(1, MOST_PER_GROUP);
        let groups: Vec<_> = self.derivations.chunks(size).collect();
        let work = |k: usize| self.analyse_group(groups[k], &analyse);

        let progress = self.journal.progress(groups.len(), "channel groups");
        let mut skipped = Vec::new();
        let mut done = 0;
        let in_order = if longest > LARGE { parallel::large_in_order } else { parallel::in_order };
        in_order(groups.len(), work, |outcomes: Vec<Outcome<T>>| -> Result<(), E> {
            progress(1);
            for (mut trace, result) in outcomes {
                match result {
                    Ok(result) => {
                        self.journal.note(&trace.label, std::mem::take(&mut trace.notes));
                        emit(&trace, result)?;
                        done += 1;
                    }
                    Err(error) if self.may_skip(&error) => skipped.push((trace, error)),
                    Err(error) => return Err(error.in_channel(self.name(), &trace.label).into()),
                }
            }
            Ok(())
        })?;
        Ok(self.account_for(skipped, done)?)
    }

    fn analyse_group<T>(
        &self,
        group: &[Derivation],
        analyse: &impl Fn(&mut [Trace]) -> Vec<Result<T>>,
    ) -> Vec<Outcome<T>> {
        let mut traces = Vec::new();
        let mut outcomes = Vec::new();
        for derivation in group {
            match self.load(derivation) {
                Ok(loaded) => traces.extend(loaded),
                Err(error) => {
                    let unread = Trace::new(&derivation.label, "", f64::NAN, 0.0, Vec::new());
                    outcomes.push((unread, Err(error)));
                }
            }
        }
        let mut results = analyse(&mut traces);
        results
            .iter_mut()
            .zip(&traces)
            .for_each(|(result, trace)| blame_flat_stretches(result, trace));
        let emptied = traces.into_iter().map(|trace| Trace {
            samples: Vec::new(),
            input: None,
            envelope: None,
            ..trace
        });
        outcomes.extend(emptied.zip(results));
        outcomes
    }

    /// Warns of the traces that were skipped, or fails if none was `done`.
    fn account_for(&self, skipped: Vec<(Trace, Error)>, done: usize) -> Result<()> {
        if done == 0 {
            return Err(skipped.into_iter().next().map_or_else(
                || self.error(PrepareError::EmptySpan),
                |(trace, error)| error.in_channel(self.name(), &trace.label),
            ));
        }
        for (trace, cause) in skipped {
            let from = (self.spans().count() > 1).then_some(trace.start);
            self.note_skipped(&trace.label, cause, from);
        }
        Ok(())
    }

    fn note_skipped(&self, label: &str, cause: Error, from: Option<f64>) {
        self.journal.note(label, Notes::of(Warning::Skipped { cause, from }));
    }

    /// As [`for_each_group`](Self::for_each_group), for all stretches of one channel at a time.
    pub fn for_each_channel<T: Send, E: From<Error>>(
        &self,
        analyse: impl Fn(&mut [Trace]) -> Result<T> + Sync,
        mut emit: impl FnMut(&Trace, T) -> Result<(), E>,
    ) -> Result<(), E> {
        self.for_each_group(
            |traces| by_channel(traces, &analyse),
            |trace, result| result.map_or(Ok(()), |result| emit(trace, result)),
        )
    }

    /// Loads every selected channel at one rate: for each stretch, traces of one length.
    pub fn load_all(&self) -> Result<Vec<Vec<Trace>>> {
        self.require_room_for_all()?;
        let mut stretches: Vec<Vec<Trace>> = self.spans().map(|_| Vec::new()).collect();
        let mut failure = self.error(PrepareError::EmptySpan);
        let load = |k: usize| (&self.derivations[k].label, self.load(&self.derivations[k]));
        parallel::in_order(self.derivations.len(), load, |(label, loaded)| {
            match loaded.map_err(|error| error.in_channel(self.name(), label)) {
                Ok(traces) => {
                    for (stretch, mut trace) in stretches.iter_mut().zip(traces) {
                        self.journal.note(label, std::mem::take(&mut trace.notes));
                        stretch.push(trace);
                    }
                }
                Err(error) if self.settings.channels.is_empty() => {
                    self.note_skipped(label, error.clone(), None);
                    failure = error;
                }
                Err(error) => return Err(error),
            }
            Ok(())
        })?;
        for traces in &mut stretches {
            self.require_same_rates(&*traces)?;
            let len = traces.iter().map(|trace| trace.samples.len()).min().unwrap_or(0);
            traces.iter_mut().for_each(|trace| trace.samples.truncate(len));
        }
        stretches.retain(|traces| traces.first().is_some_and(|trace| !trace.samples.is_empty()));
        if stretches.is_empty() { Err(failure) } else { Ok(stretches) }
    }

    /// The selected channels, less any that cannot be read and that was not asked for by name.
    pub fn readable(&self) -> Result<Vec<&Derivation>> {
        let mut readable = Vec::new();
        for (k, derivation) in self.derivations.iter().enumerate() {
            let others_remain = !readable.is_empty() || k + 1 < self.derivations.len();
            match self.read(&[derivation], 0, 0..0) {
                Ok(_) => readable.push(derivation),
                Err(error) if self.may_skip(&error) && others_remain => {
                    self.note_skipped(&derivation.label, error, None);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(readable)
    }

    fn may_skip(&self, error: &Error) -> bool {
        self.settings.channels.is_empty() || error.is_lack_of_signal()
    }
}

/// A signal that is too short once its flat stretches are gone needs another remedy than length.
fn blame_flat_stretches<T>(result: &mut Result<T>, trace: &Trace) {
    let seconds: f64 = trace.flat.iter().map(|span| span.end - span.start).sum();
    let share = seconds * trace.fs / trace.samples.len() as f64;
    if share > 0.5 && result.as_ref().is_err_and(Error::is_lack_of_signal) {
        *result = Err(PrepareError::MostlyFlat { percent: 100.0 * share.min(1.0) }.into());
    }
}

/// Runs `analyse` on each channel's stretches. Its result stands for the first of them; the others
/// get `None`, or the same error.
pub fn by_channel<T>(
    traces: &mut [Trace],
    analyse: impl Fn(&mut [Trace]) -> Result<T>,
) -> Vec<Result<Option<T>>> {
    traces
        .chunk_by_mut(|a, b| a.label == b.label)
        .flat_map(|traces| {
            let result = analyse(traces);
            let others: Vec<_> = traces[1..]
                .iter()
                .map(|_| result.as_ref().map(|_| None).map_err(Error::clone))
                .collect();
            [result.map(Some)].into_iter().chain(others)
        })
        .collect()
}
