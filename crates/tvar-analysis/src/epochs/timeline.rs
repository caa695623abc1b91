//! Cutting traces into epochs.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use tvar_io::Annotation;

use super::cut::{Cut, Epoch, rows_every};
use super::events::{Found, events_labelled, listed_labelled, marks_of};
use crate::input::{Epoching, Span};
use crate::journal::{ALL_CHANNELS, Journal, Level, Notes};
use crate::prepare::{Loader, Trace};
use crate::problems::{EpochError, EpochWarning, Error, Result};

/// Seconds by which times may differ through rounding.
const SLACK: f64 = 1e-6;

/// The events to mark on a recording's time axis; `None` when time counts from events.
pub type Marks = Option<Arc<[Annotation]>>;

/// How traces are cut into epochs and thinned.
#[derive(Debug, Clone)]
pub struct Timeline {
    /// Every event, if a figure is wanted.
    pub events: Arc<[Annotation]>,
    /// The epochs that fit into the recording; `None` when it is analysed whole.
    pub epochs: Option<Vec<Epoch>>,
    /// Seconds around each event.
    pub window: Span,
    reject: Option<f64>,
    step: Option<f64>,
}

impl Timeline {
    /// The timeline of a recording, with a row every `step` seconds. `window` is the analysis' own,
    /// if it has one.
    pub fn new(loader: &Loader, window: Option<Span>, step: Option<f64>) -> Result<Self> {
        let given = &loader.settings.epochs;
        Self::around(loader, &given.labels, window.unwrap_or(given.window()), step)
    }

    /// The timeline of an analysis that reads samples and no rows, so that one step spans everything.
    pub fn without_rows(loader: &Loader) -> Result<Self> {
        Self::new(loader, None, Some(f64::MAX.sqrt()))
    }

    /// The timeline of the epochs around events with these labels, whatever the settings name.
    pub fn around(
        loader: &Loader,
        labels: &[String],
        window: Span,
        step: Option<f64>,
    ) -> Result<Self> {
        let Loader { source, settings, journal, .. } = *loader;
        let events = if settings.for_figure { marks_of(source)? } else { Vec::new() };
        let mut timeline = Self {
            events: events.into(),
            epochs: None,
            window,
            reject: settings.epochs.reject,
            step,
        };
        if labels.is_empty() {
            return Ok(timeline);
        }
        let mut epochs = number(events_labelled(source, labels)?, &settings.epochs);
        let total = epochs.len();
        // An epoch may touch a skipped span.
        let inner = |epoch: &Epoch| epoch.onset + window.0 + SLACK..epoch.onset + window.1 - SLACK;
        epochs.retain(|epoch| source.skipped.within(&inner(epoch)).is_empty());
        if epochs.len() < total {
            let labels = source.skipped.labels.iter().cloned().collect();
            if epochs.is_empty() {
                return Err(loader.error(EpochError::AllSkipped { total, labels }));
            }
            let dropped = total - epochs.len();
            journal.tell(
                Level::Note,
                loader.name(),
                EpochWarning::InSkippedSpans { dropped, total, labels },
            );
        }
        let spans: Vec<Range<f64>> = loader.spans().map(|(_, span)| span).collect();
        timeline.keep_fitting(loader.name(), epochs, &spans, journal)?;
        loader.require_room_for(timeline.rows(loader))?;
        Ok(timeline)
    }

    /// About how many rows of results a channel has.
    pub fn rows(&self, loader: &Loader) -> f64 {
        let Span(from, to) = self.window;
        let seconds = self
            .epochs
            .as_ref()
            .map_or(loader.seconds(), |epochs| epochs.len() as f64 * (to - from));
        seconds * loader.highest_rate().min(self.step.map_or(f64::INFINITY, f64::recip))
    }

    /// The timeline of signals that cover `spans`.
    pub fn of_events(
        name: &str,
        events: Vec<Annotation>,
        spans: &[Range<f64>],
        wanted: &Epoching,
        step: Option<f64>,
        journal: &Journal,
    ) -> Result<Self> {
        let window = wanted.window();
        let mut timeline =
            Self { events: events.into(), epochs: None, window, reject: wanted.reject, step };
        if wanted.is_wanted() {
            let found = listed_labelled(name, &timeline.events, wanted, journal)?;
            timeline.keep_fitting(name, number(found, wanted), spans, journal)?;
        }
        Ok(timeline)
    }

    /// Takes the epochs that lie within one of the spans, which are in order.
    fn keep_fitting(
        &mut self,
        name: &str,
        mut epochs: Vec<Epoch>,
        spans: &[Range<f64>],
        journal: &Journal,
    ) -> Result<()> {
        let total = epochs.len();
        let Span(from, to) = self.window;
        epochs.retain(|epoch| {
            let begun = spans.partition_point(|span| span.start - SLACK <= epoch.onset + from);
            spans[..begun].last().is_some_and(|span| self.fits(epoch, span, SLACK))
        });
        if epochs.is_empty() {
            return Err(Error::new(name, EpochError::NoneFits { total, from, to }));
        } else if epochs.len() < total {
            journal.tell(
                Level::Note,
                name,
                EpochWarning::CrossEdges { dropped: total - epochs.len(), total },
            );
        }
        self.epochs = Some(epochs);
        Ok(())
    }

    /// Says so if epochs of several labels go into one result.
    pub fn tell_if_pooled(&self, loader: &Loader) {
        let pooled = self.epochs.iter().flatten().filter(|epoch| !epoch.by_label);
        let labels: BTreeSet<&String> = pooled.map(|epoch| &epoch.label).collect();
        if labels.len() > 1 {
            let labels = labels.into_iter().cloned().collect();
            loader.journal.tell(Level::Note, loader.name(), EpochWarning::PooledLabels { labels });
        }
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
        let span = start..start + len as f64 / fs;
        let cut = |epoch: &Epoch| {
            let first = ((((epoch.onset - start) * fs).round() - lead) as usize).min(len - width);
            let rows = rows_every(step, lead, width).iter().map(|row| first + row).collect();
            Cut {
                epoch: Some(epoch.clone()),
                samples: first..first + width,
                rows,
                start: -lead / fs,
            }
        };
        epochs
            .iter()
            .filter(|epoch| width <= len && self.fits(epoch, &span, 1.0 / fs))
            .map(cut)
            .collect()
    }

    /// The cuts of a trace, without the rejected epochs.
    pub fn cuts(&self, trace: &mut Trace) -> Vec<Cut> {
        let (cuts, notes) = self.accepted(std::slice::from_ref(trace));
        trace.notes.warnings.extend(notes.warnings);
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
        EpochError::AllRejected { limit: self.reject.unwrap_or_default() }.into()
    }

    /// The events to mark in a picture.
    pub fn marks(&self) -> Marks {
        self.epochs.is_none().then(|| self.events.clone())
    }

    /// The cuts of traces that stand side by side, without the epochs that are rejected in any.
    pub fn shared_cuts(&self, traces: &[Trace], journal: &Journal) -> Vec<Cut> {
        let (cuts, notes) = self.accepted(traces);
        journal.note(ALL_CHANNELS, notes);
        cuts
    }

    fn accepted(&self, traces: &[Trace]) -> (Vec<Cut>, Notes) {
        let mut cuts = self.cuts_of(traces[0].start, traces[0].fs, traces[0].samples.len());
        let mut notes = Notes::default();
        let total = cuts.len();
        cuts.retain(|cut| {
            self.reject.is_none_or(|limit| {
                traces.iter().all(|trace| trace.peak_to_peak(cut.samples.clone()) <= limit)
            })
        });
        if cuts.len() < total {
            notes.warn(EpochWarning::Rejected { dropped: total - cuts.len(), total });
        }
        (cuts, notes)
    }
}

/// The epochs of the events that were found, in the order of time. An event that answers to two of
/// the labels counts once.
fn number(found: Vec<Found>, wanted: &Epoching) -> Vec<Epoch> {
    let mut events: Vec<_> = found.into_iter().flat_map(|found| found.events).collect();
    events.sort_by(|a, b| a.1.onset.total_cmp(&b.1.onset).then(a.0.cmp(&b.0)));
    events.dedup_by_key(|(identity, _)| *identity);
    let epoch = |((_, event), number): ((usize, Annotation), usize)| Epoch {
        number,
        onset: event.onset,
        label: event.text,
        by_label: wanted.by_label,
    };
    events.into_iter().zip(1..).map(epoch).collect()
}
