//! The part of a trace that a result covers, and the samples at which it is wanted.

use std::ops::Range;

use crate::key::Key;
use crate::prepare::Trace;
use crate::signal::Signal;

/// An event that was asked for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Epoch {
    /// Its place among the matching events, from 1. Dropped epochs keep theirs.
    pub number: usize,
    /// The event's time in the recording.
    pub onset: f64,
    /// The event's label.
    pub label: String,
    /// Whether results are by label, so that keys carry the label and the onset.
    pub(crate) by_label: bool,
}

/// A whole trace, or one epoch of it.
#[derive(Debug, Clone)]
pub struct Cut {
    /// The epoch, if it is one.
    pub epoch: Option<Epoch>,
    /// The samples that it covers.
    pub samples: Range<usize>,
    /// The samples at which results are wanted.
    pub rows: Vec<usize>,
    /// The time that tables give its first sample: from the event, for an epoch.
    pub start: f64,
}

impl Cut {
    /// All of `len` samples from time `start`, with a row every `step` samples.
    pub fn whole(start: f64, len: usize, step: Option<f64>) -> Self {
        Self { epoch: None, samples: 0..len, rows: rows_every(step, 0.0, len), start }
    }

    /// The time that tables give a sample.
    pub fn time(&self, sample: usize, fs: f64) -> f64 {
        self.start + (sample - self.samples.start) as f64 / fs
    }

    /// The time that tables give each row.
    pub fn times(&self, fs: f64) -> Vec<f64> {
        self.rows.iter().map(|&row| self.time(row, fs)).collect()
    }

    /// What tables call this cut of a channel.
    pub fn key(&self, channel: &str) -> Key {
        let mut key = Key::new(channel, self.epoch.as_ref().map(|epoch| epoch.number));
        if let Some(epoch) = self.epoch.as_ref().filter(|epoch| epoch.by_label) {
            key.onset = Some(epoch.onset);
            key.label = Some(epoch.label.clone());
        }
        key
    }

    /// Its rows, counted from its own first sample.
    pub fn own_rows(&self) -> Vec<usize> {
        self.rows.iter().map(|row| row - self.samples.start).collect()
    }

    /// Its samples of a trace, on its time axis.
    pub fn signal(&self, trace: &Trace) -> Signal {
        let samples = trace.samples[self.samples.clone()].to_vec();
        let signal = Signal::new(&trace.label, &trace.unit, trace.fs, self.start, samples);
        Signal { position: trace.position, ..signal }
    }
}

/// The samples of `0..len` nearest to multiples of `step` samples from sample `origin`.
pub fn rows_every(step: Option<f64>, origin: f64, len: usize) -> Vec<usize> {
    let step = step.unwrap_or(1.0).max(1.0);
    let positions = (((-0.5 - origin) / step).ceil() as i64..)
        .map(|k| (origin + k as f64 * step + 0.5).floor());
    positions
        .take_while(|&position| position < len as f64)
        .map(|position| position as usize)
        .collect()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_do_not_drift_and_include_the_event() {
        assert_eq!(rows_every(Some(6.4), 0.0, 33), [0, 6, 13, 19, 26, 32]);
        assert_eq!(rows_every(Some(4.0), 6.0, 12), [2, 6, 10]);
        assert_eq!(rows_every(Some(0.1), -3.0, 3), [0, 1, 2]);
    }
}
