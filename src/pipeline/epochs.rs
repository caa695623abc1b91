//! Events, the epochs around them, and the samples at which results are wanted.

use std::collections::BTreeMap;
use std::ops::Range;

use tvar_io::{Annotation, Recording};

use super::loader::Loader;
use super::prepare::Trace;
use crate::args::EventArgs;
use crate::args::values::Span;
use crate::error::{Error, Result};
use crate::log;
use crate::output::{Job, Notes};

/// An event that was asked for.
#[derive(Debug, Clone, PartialEq)]
pub struct Epoch {
    /// Its place among the matching events, from 1. Dropped epochs keep theirs.
    pub number: usize,
    /// The event's time in the recording.
    pub onset: f64,
    /// The event's label.
    pub label: String,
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

    /// The epoch's number.
    pub fn number(&self) -> Option<usize> {
        self.epoch.as_ref().map(|epoch| epoch.number)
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

/// The events of `--events`, or else the recording's annotations and, if wanted, its markers.
pub fn events_of(
    recording: &Recording,
    args: &EventArgs,
    with_markers: bool,
) -> Result<Vec<Annotation>> {
    if let Some(path) = &args.events {
        return Ok(log::reading(path, tvar_io::read_events)?);
    }
    let mut events = recording.annotations.clone();
    if with_markers
        && (events.is_empty()
            || args.event.iter().any(|label| !events.iter().any(|event| matches(event, label))))
    {
        events.extend(recording.markers()?);
        events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    }
    Ok(events)
}

fn matches(event: &Annotation, label: &str) -> bool {
    let text = event.text.trim();
    let label = label.trim();
    text.to_lowercase() == label.to_lowercase()
        || text.parse::<f64>().is_ok_and(|code| label.parse() == Ok(code))
}

/// How traces are cut into epochs and thinned.
#[derive(Debug, Clone)]
pub struct Timeline {
    /// Every event, for pictures.
    pub events: Vec<Annotation>,
    /// The epochs that fit into the recording; `None` without `--event`.
    pub epochs: Option<Vec<Epoch>>,
    /// Seconds around each event.
    pub window: Span,
    reject: Option<f64>,
    step: Option<f64>,
}

impl Timeline {
    /// The timeline of a recording, with a row every `step` seconds.
    pub fn new(
        loader: &Loader,
        args: &EventArgs,
        step: Option<f64>,
        for_picture: bool,
    ) -> Result<Self> {
        let events = events_of(&loader.recording, args, for_picture || !args.event.is_empty())?;
        let spans: Vec<Range<f64>> = loader.spans().map(|(_, span)| span).collect();
        Self::of_events(&loader.recording.name, events, &spans, args, step)
    }

    /// The timeline of signals that cover `spans`.
    pub fn of_events(
        name: &str,
        events: Vec<Annotation>,
        spans: &[Range<f64>],
        args: &EventArgs,
        step: Option<f64>,
    ) -> Result<Self> {
        let mut timeline =
            Self { events, epochs: None, window: args.window(), reject: args.reject, step };
        if args.event.is_empty() {
            return Ok(timeline);
        }
        let wanted = select_events(name, &timeline.events, args)?;
        let mut epochs: Vec<Epoch> = wanted
            .iter()
            .zip(1..)
            .map(|(event, number)| Epoch { number, onset: event.onset, label: event.text.clone() })
            .collect();
        epochs.retain(|epoch| spans.iter().any(|span| timeline.fits(epoch, span, 1e-6)));
        let total = wanted.len();
        let Span(from, to) = timeline.window;
        if epochs.is_empty() {
            return Err(Error::Failed(format!(
                "{name}: none of the {total} epochs of {from} to {to} s fits between the recording's edges and gaps; shorten --window"
            )));
        } else if epochs.len() < total {
            log::note(format!(
                "{name}: dropped {} of {total} epochs, which cross an edge or a gap",
                total - epochs.len()
            ));
        }
        timeline.epochs = Some(epochs);
        Ok(timeline)
    }

    fn fits(&self, epoch: &Epoch, span: &Range<f64>, slack: f64) -> bool {
        epoch.onset + self.window.0 >= span.start - slack
            && epoch.onset + self.window.1 <= span.end + slack
    }

    /// The whole of `len` samples from time `start`, or the epochs within them. An event is moved to
    /// its nearest sample, so that all epochs share one time axis.
    pub fn cuts_of(&self, start: f64, fs: f64, len: usize) -> Vec<Cut> {
        let step = self.step.map(|seconds| seconds * fs);
        let Some(epochs) = &self.epochs else {
            return vec![Cut::whole(start, len, step)];
        };
        let lead = (-self.window.0 * fs).round();
        let width = ((self.window.1 - self.window.0) * fs).round() as usize;
        let within = epochs.iter().filter(|epoch| {
            width <= len && self.fits(epoch, &(start..start + len as f64 / fs), 1.0 / fs)
        });
        within
            .map(|epoch| {
                let first =
                    ((((epoch.onset - start) * fs).round() - lead) as usize).min(len - width);
                let rows = rows_every(step, lead, width).iter().map(|row| first + row).collect();
                Cut {
                    epoch: Some(epoch.clone()),
                    samples: first..first + width,
                    rows,
                    start: -lead / fs,
                }
            })
            .collect()
    }

    /// The cuts of a trace, without the epochs that `--reject` drops.
    pub fn cuts(&self, trace: &mut Trace) -> Vec<Cut> {
        let (cuts, notes) = self.accepted(std::slice::from_ref(trace));
        trace.notes.merge(notes);
        cuts
    }

    /// The cuts of all stretches of a channel, each with its stretch's index. There is at least one.
    pub fn epochs_of(&self, traces: &mut [Trace]) -> Result<Vec<(usize, Cut)>> {
        let cuts: Vec<(usize, Cut)> = traces
            .iter_mut()
            .enumerate()
            .flat_map(|(k, trace)| self.cuts(trace).into_iter().map(move |cut| (k, cut)))
            .collect();
        if cuts.is_empty() { Err(self.none_left()) } else { Ok(cuts) }
    }

    /// The error for a channel that has lost all its epochs.
    pub fn none_left(&self) -> Error {
        tvar_core::Error::Invalid {
            name: "--reject".into(),
            value: self.reject.unwrap_or_default().to_string(),
            expected: "high enough to keep some epoch".into(),
        }
        .into()
    }

    /// The events to mark in a picture of the whole recording; `None` when time counts from events.
    pub fn marks(&self) -> Option<&[Annotation]> {
        self.epochs.is_none().then_some(&self.events)
    }

    /// The cuts of traces that stand side by side, without the epochs that `--reject` drops in any.
    pub fn shared_cuts(&self, traces: &[Trace], job: &mut Job) -> Vec<Cut> {
        let (cuts, notes) = self.accepted(traces);
        job.note("all channels", notes);
        cuts
    }

    fn accepted(&self, traces: &[Trace]) -> (Vec<Cut>, Notes) {
        let mut cuts = self.cuts_of(traces[0].start, traces[0].fs, traces[0].samples.len());
        let mut notes = Notes::default();
        let total = cuts.len();
        let swing = |samples: &[f64]| {
            samples.iter().copied().fold(f64::MIN, f64::max)
                - samples.iter().copied().fold(f64::MAX, f64::min)
        };
        cuts.retain(|cut| {
            self.reject.is_none_or(|limit| {
                traces.iter().all(|trace| swing(&trace.samples[cut.samples.clone()]) <= limit)
            })
        });
        if cuts.len() < total {
            notes.warn(
                "dropped epochs that exceed --reject",
                format!("{} of {total}", total - cuts.len()),
            );
        }
        (cuts, notes)
    }
}

/// The events that `--event` names. An unknown label lists those present.
pub fn select_events<'a>(
    name: &str,
    events: &'a [Annotation],
    args: &EventArgs,
) -> Result<Vec<&'a Annotation>> {
    if let Some(unknown) =
        args.event.iter().find(|label| !events.iter().any(|event| matches(event, label)))
    {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        events.iter().for_each(|event| *counts.entry(&event.text).or_default() += 1);
        let present =
            log::list(counts.iter().map(|(label, count)| format!("{label} ({count})")), 30);
        let remedy = if counts.is_empty() {
            "it has none, so give them with --events FILE".into()
        } else {
            format!("those present are {present}")
        };
        let source = args.events.as_deref().map_or(name.to_owned(), tvar_io::display_name);
        return Err(Error::Failed(format!("{source}: no event is labelled `{unknown}`; {remedy}")));
    }
    Ok(events.iter().filter(|event| args.event.iter().any(|label| matches(event, label))).collect())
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
