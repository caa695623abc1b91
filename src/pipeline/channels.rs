//! Running an analysis over the channels of a recording, across threads and in bounded memory.

use super::epochs::Cut;
use super::loader::Loader;
use super::prepare::Trace;
use super::select::Derivation;
use crate::error::{Error, Result};
use crate::output::{Job, Notes};
use crate::{log, parallel};

/// Short channels are loaded together, up to this many samples, so that they can share vector lanes.
const SAMPLES_PER_GROUP: usize = 1 << 19;
/// The results of a channel with more samples are too large to wait in a queue.
const LARGE: usize = 1 << 21;

/// A trace without its samples, and what became of it.
type Outcome<T> = (Trace, Result<T>);

fn no_samples(name: &str) -> Error {
    Error::Failed(format!("{name}: it has no samples between --start and --end; widen them"))
}

impl Loader<'_> {
    /// Runs `analyse` on groups of traces, on any thread, and `emit` on each result, in order.
    /// `analyse` returns one result per trace. `emit` gets the trace without its samples.
    ///
    /// A constant or too short signal is skipped with a warning, as is any failing channel that `-c`
    /// did not name. The run fails if nothing is left.
    pub fn for_each_group<T: Send>(
        &self,
        job: &mut Job,
        analyse: impl Fn(&mut [Trace]) -> Vec<Result<T>> + Sync,
        mut emit: impl FnMut(&mut Job, &Trace, T) -> Result<()>,
    ) -> Result<()> {
        let longest = self
            .derivations
            .iter()
            .map(|derivation| self.recording.channels[derivation.channel].samples)
            .max()
            .unwrap_or(1);
        let size = (SAMPLES_PER_GROUP / longest.max(1))
            .min(self.derivations.len().div_ceil(parallel::threads()))
            .clamp(1, 8);
        let groups: Vec<_> = self.derivations.chunks(size).collect();
        let work = |k: usize| -> Vec<Outcome<T>> {
            let mut traces = Vec::new();
            let mut outcomes = Vec::new();
            for derivation in groups[k] {
                match self.load(derivation) {
                    Ok(loaded) => traces.extend(loaded),
                    Err(error) => outcomes.push((
                        Trace::new(&derivation.label, "", f64::NAN, 0.0, Vec::new()),
                        Err(error),
                    )),
                }
            }
            let results = analyse(&mut traces);
            outcomes.extend(
                traces
                    .into_iter()
                    .map(|trace| Trace { samples: Vec::new(), input: None, ..trace })
                    .zip(results),
            );
            outcomes
        };

        let bar = log::progress(groups.len(), "channel groups");
        let mut skipped = Vec::new();
        let mut done = 0;
        let in_order = if longest > LARGE { parallel::large_in_order } else { parallel::in_order };
        in_order(groups.len(), work, |outcomes: Vec<Outcome<T>>| {
            bar.inc(1);
            for (mut trace, result) in outcomes {
                match result {
                    Ok(result) => {
                        job.note(&trace.label, std::mem::take(&mut trace.notes));
                        emit(job, &trace, result).map_err(|error| {
                            error.within(format!("{}: {}", job.name, trace.label))
                        })?;
                        done += 1;
                    }
                    Err(error) if self.may_skip(&error) => skipped.push((trace, error)),
                    Err(error) => {
                        return Err(error.within(format!("{}: {}", job.name, trace.label)));
                    }
                }
            }
            Ok(())
        })?;
        if done == 0 {
            return Err(skipped.into_iter().next().map_or_else(
                || no_samples(&job.name),
                |(trace, error)| error.within(format!("{}: {}", job.name, trace.label)),
            ));
        }
        for (trace, error) in skipped {
            let from = if self.recording.stretches.len() > 1 {
                format!("from {} s", trace.start)
            } else {
                String::new()
            };
            job.note(&trace.label, skip_note(&job.name, &error, from));
        }
        Ok(())
    }

    /// As [`for_each_group`](Self::for_each_group), for all stretches of one channel at a time.
    pub fn for_each_channel<T: Send>(
        &self,
        job: &mut Job,
        analyse: impl Fn(&mut [Trace]) -> Result<T> + Sync,
        mut emit: impl FnMut(&mut Job, &Trace, T) -> Result<()>,
    ) -> Result<()> {
        self.for_each_group(
            job,
            |traces| by_channel(traces, &analyse),
            |job, trace, result| result.map_or(Ok(()), |result| emit(job, trace, result)),
        )
    }

    /// Loads every selected channel at one rate: for each stretch, traces of one length.
    pub fn load_all(&self, job: &mut Job) -> Result<Vec<Vec<Trace>>> {
        let mut stretches: Vec<Vec<Trace>> = self.spans().map(|_| Vec::new()).collect();
        let mut failure = no_samples(&job.name);
        parallel::in_order(
            self.derivations.len(),
            |k| (&self.derivations[k].label, self.load(&self.derivations[k])),
            |(label, loaded)| {
                match loaded.map_err(|error| error.within(format!("{}: {label}", job.name))) {
                    Ok(traces) => {
                        for (stretch, mut trace) in stretches.iter_mut().zip(traces) {
                            job.note(label, std::mem::take(&mut trace.notes));
                            stretch.push(trace);
                        }
                    }
                    Err(error) if self.args.channels.is_empty() => {
                        job.note(label, skip_note(&job.name, &error, String::new()));
                        failure = error;
                    }
                    Err(error) => return Err(error),
                }
                Ok(())
            },
        )?;
        for traces in &mut stretches {
            self.require_same_rates(&*traces)?;
            let len = traces.iter().map(|trace| trace.samples.len()).min().unwrap_or(0);
            traces.iter_mut().for_each(|trace| trace.samples.truncate(len));
        }
        stretches.retain(|traces| traces.first().is_some_and(|trace| !trace.samples.is_empty()));
        if stretches.is_empty() { Err(failure) } else { Ok(stretches) }
    }

    /// The selected channels, less any that cannot be read and that `-c` did not name.
    pub fn readable(&self, job: &mut Job) -> Result<Vec<&Derivation>> {
        let mut readable = Vec::new();
        for (k, derivation) in self.derivations.iter().enumerate() {
            let is_last_hope = readable.is_empty() && k + 1 == self.derivations.len();
            match self.read(&[derivation], 0, 0..0) {
                Ok(_) => readable.push(derivation),
                Err(error) if self.may_skip(&error) && !is_last_hope => {
                    job.note(&derivation.label, skip_note(&job.name, &error, String::new()))
                }
                Err(error) => return Err(error),
            }
        }
        Ok(readable)
    }

    fn may_skip(&self, error: &Error) -> bool {
        !matches!(error, Error::Usage(_))
            && (self.args.channels.is_empty() || error.is_lack_of_signal())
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

/// The automatic order of a channel's longest stretch.
pub fn order_of(traces: &[Trace]) -> Result<usize> {
    let longest =
        traces.iter().max_by_key(|trace| trace.samples.len()).ok_or(tvar_core::Error::Constant)?;
    Ok(tvar_core::choose_order(longest.series())?)
}

/// Joins stretches end to end, with their cuts. A missing sample between them keeps any prediction
/// from reaching across.
pub fn join(stretches: Vec<Vec<Trace>>, cuts: Vec<Vec<Cut>>) -> (Vec<Trace>, Vec<Cut>) {
    let mut parts = stretches.into_iter().zip(cuts);
    let (mut joined, mut all_cuts) = parts.next().unwrap_or_default();
    for (traces, cuts) in parts {
        let offset = joined[0].samples.len() + 1;
        all_cuts.extend(cuts.into_iter().map(|cut| Cut {
            samples: cut.samples.start + offset..cut.samples.end + offset,
            rows: cut.rows.iter().map(|row| row + offset).collect(),
            ..cut
        }));
        joined.iter_mut().zip(traces).for_each(|(joined, trace)| {
            joined.samples.extend([f64::NAN].into_iter().chain(trace.samples))
        });
    }
    (joined, all_cuts)
}

fn skip_note(file: &str, error: &Error, size: String) -> Notes {
    let reason = match error {
        Error::Core(tvar_core::Error::Constant) => {
            "the signal is flat, as from a lost electrode or a railed amplifier".into()
        }
        Error::Core(tvar_core::Error::TooFewSamples { .. }) => {
            "it has too few usable samples".into()
        }
        Error::Core(error) => error.to_string(),
        other => other.to_string().replacen(&format!("{file}: "), "", 1),
    };
    let mut notes = Notes::default();
    notes.warn(format!("skipped: {reason}"), size);
    notes
}
