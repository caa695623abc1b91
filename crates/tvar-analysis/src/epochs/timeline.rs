//! Cutting traces into epochs.

use std::ops::Range;
use std::sync::Arc;

use tvar_io::Annotation;

use super::cut::{Cut, Epoch, rows_every};
use super::events::{events_of, select_events};
use crate::input::{Epoching, Span};
use crate::journal::{ALL_CHANNELS, Journal, Level, Notes};
use crate::prepare::{Loader, Trace};
use crate::problems::{EpochError, EpochWarning, Error, Result};

/// The events to mark on a recording's time axis; `None` when time counts from events.
pub type Marks = Option<Arc<[Annotation]>>;

/// How traces are cut into epochs and thinned.
#[derive(Debug, Clone)]
pub struct Timeline {
    /// Every event.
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
        let wanted = Epoching { window: window.or(given.window), ..given.clone() };
        let events = events_of(loader, loader.settings.for_figure || wanted.is_wanted())?;
        let spans: Vec<Range<f64>> = loader.spans().map(|(_, span)| span).collect();
        Self::of_events(loader.name(), events, &spans, &wanted, step, loader.journal)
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
        if !wanted.is_wanted() {
            return Ok(timeline);
        }
        let mut epochs: Vec<Epoch> = select_events(name, &timeline.events, wanted)?
            .iter()
            .zip(1..)
            .map(|(event, number)| Epoch { number, onset: event.onset, label: event.text.clone() })
            .collect();
        let total = epochs.len();
        epochs.retain(|epoch| spans.iter().any(|span| timeline.fits(epoch, span, 1e-6)));
        if epochs.is_empty() {
            return Err(Error::new(
                name,
                EpochError::NoneFits { total, from: window.0, to: window.1 },
            ));
        } else if epochs.len() < total {
            journal.tell(
                Level::Note,
                name,
                EpochWarning::CrossEdges { dropped: total - epochs.len(), total },
            );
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
                traces
                    .iter()
                    .all(|trace| peak_to_peak(&trace.samples[cut.samples.clone()]) <= limit)
            })
        });
        if cuts.len() < total {
            notes.warn(EpochWarning::Rejected { dropped: total - cuts.len(), total });
        }
        (cuts, notes)
    }
}

fn peak_to_peak(samples: &[f64]) -> f64 {
    samples.iter().copied().fold(f64::MIN, f64::max)
        - samples.iter().copied().fold(f64::MAX, f64::min)
}
