//! An open recording with its selected channels, read one at a time.

use std::ops::Range;

use tvar_io::Recording;

use super::names::{Derivation, Names};
use super::recipe::{Defaults, Recipe};
use super::reference::{Reference, require_subtractable};
use super::selection::Selection;
use super::trace::Trace;
use crate::input::{Choice, Input};
use crate::journal::{Journal, Level};
use crate::problems::{Error, ErrorKind, PrepareError, PrepareWarning, Result};
use crate::source::Source;
use crate::units::factor;

/// Reads and prepares the selected channels.
pub struct Loader<'a> {
    /// The runs and their events.
    pub source: &'a Source,
    /// The first run, whose channels stand for those of all.
    pub recording: &'a Recording,
    /// The selected channels.
    pub derivations: Vec<Derivation>,
    /// What was asked for.
    pub settings: &'a Input,
    /// Where notes go.
    pub journal: &'a Journal,
    pub(super) recipe: Recipe<'a>,
    /// The exogenous input of an ARX model.
    pub(super) input: Option<Derivation>,
    pub(super) reference: Option<Reference<'a>>,
    /// The unit of all voltages, unless each keeps its own.
    unit: Option<String>,
    /// The parts that are analysed, each with the index of its stretch.
    pub(super) spans: Vec<(usize, Range<f64>)>,
    /// Whether the samples of skipped spans become missing.
    skips: bool,
}

impl<'a> Loader<'a> {
    /// Resolves the channels, their unit and the reference.
    pub fn new(source: &'a Source, defaults: Defaults) -> Result<Self> {
        Self::build(source, defaults, true)
    }

    /// A loader of signals that do not share a table, so that each may keep its unit.
    pub fn with_own_units(source: &'a Source, defaults: Defaults) -> Result<Self> {
        Self::build(source, defaults, false)
    }

    fn build(source: &'a Source, defaults: Defaults, share_table: bool) -> Result<Self> {
        let Source { runs, input: settings, journal, .. } = source;
        let is_untouched = defaults == Defaults::Untouched;
        let mut selection = Selection::new(source, is_untouched)?;
        runs.first().rate(selection.derivations[0].channel)?;
        if settings.start.is_some_and(|start| start >= runs.end()) {
            return Err(Error::new(
                source.name(),
                PrepareError::EndsBeforeStart { duration: runs.end() },
            ));
        }
        let unit = selection.settle_unit(source, share_table)?;
        selection.tell(source);
        let skips = !is_untouched || matches!(settings.epochs.skip, Choice::Given(_));
        let spans = spans_of(source, if skips { &source.skipped.breaks } else { &[] });
        let loader = Self {
            source,
            recording: runs.first(),
            reference: Reference::new(source, &selection, spans.len())?,
            derivations: selection.derivations,
            settings,
            journal,
            recipe: Recipe { given: &settings.preprocessing, defaults, keeps_faults: false },
            input: None,
            unit,
            spans,
            skips,
        };
        loader.tell_of_skipped();
        Ok(loader)
    }

    /// Takes every sample as it is, unless the settings say otherwise.
    pub fn keeping_spikes(mut self) -> Self {
        self.recipe.keeps_faults = true;
        self
    }

    /// The parts of the skipped spans that lie within `seconds`.
    pub(super) fn skipped_in(&self, seconds: &Range<f64>) -> impl Iterator<Item = Range<f64>> {
        let spans = if self.skips { self.source.skipped.within(seconds) } else { &[] };
        spans.iter().map(|span| span.start.max(seconds.start)..span.end.min(seconds.end))
    }

    fn skipped_seconds(&self) -> f64 {
        self.spans
            .iter()
            .flat_map(|(_, span)| self.skipped_in(span))
            .map(|span| span.end - span.start)
            .sum()
    }

    fn tell_of_skipped(&self) {
        let seconds = self.skipped_seconds();
        if seconds > 0.0 {
            let labels = self.source.skipped.labels.iter().cloned().collect();
            self.journal.tell(
                Level::Note,
                self.name(),
                PrepareWarning::SpansSkipped { seconds, labels },
            );
        }
    }

    /// The file's name.
    pub fn name(&self) -> &'a str {
        &self.recording.name
    }

    /// A failure that concerns the whole file.
    pub fn error(&self, cause: impl Into<ErrorKind>) -> Error {
        Error::new(self.name(), cause)
    }

    /// A channel or bipolar pair by name.
    pub fn find(&self, name: &str) -> Result<Derivation> {
        Names::new(self.recording).derivation(name)
    }

    /// Makes a channel the input of all the others.
    pub fn with_input(mut self, name: Option<&str>) -> Result<Self> {
        self.input = name.map(|name| self.find(name)).transpose()?;
        self.derivations.retain(|derivation| Some(derivation) != self.input.as_ref());
        if self.derivations.is_empty() {
            return Err(self.error(PrepareError::OnlyTheInput));
        }
        Ok(self)
    }

    /// The seconds that are analysed: each part without a gap or a break, after the index of its stretch.
    pub fn spans(&self) -> impl Iterator<Item = (usize, Range<f64>)> {
        self.spans.iter().cloned()
    }

    /// The rate that each selected channel has once it is prepared.
    pub(super) fn prepared_rates(&self) -> impl Iterator<Item = f64> {
        let recorded =
            self.derivations.iter().filter_map(|one| self.recording.channels[one.channel].fs);
        recorded.map(|fs| self.recipe.new_rate(fs).unwrap_or(fs))
    }

    /// The unit in which a channel is read.
    pub fn unit_of(&self, channel: usize) -> &str {
        let own = &self.recording.channels[channel].unit;
        self.unit.as_deref().filter(|unit| factor(own, unit) != 1.0).unwrap_or(own)
    }

    /// A channel's samples within a span of a stretch, and the time of the first.
    pub fn samples_of(
        &self,
        channel: usize,
        stretch: usize,
        span: &Range<f64>,
    ) -> Result<(Range<usize>, f64)> {
        let fs = self.recording.rate(channel)?;
        let origin = self.source.runs.stretches[stretch].span.start;
        let len = self.source.runs.samples_in(channel, stretch)?;
        let index = |time: f64| first_sample_from(time - origin, fs).min(len);
        Ok((index(span.start)..index(span.end), origin + index(span.start) as f64 / fs))
    }

    /// Whether any setting changes the samples, other than by a bipolar difference or a unit.
    pub fn changes_samples(&self) -> bool {
        self.reference.is_some() || self.recipe.changes_samples() || self.skipped_seconds() > 0.0
    }

    /// The samples of derivations of one rate, as recorded.
    pub fn read(
        &self,
        derivations: &[&Derivation],
        stretch: usize,
        samples: Range<usize>,
    ) -> Result<Vec<Vec<f64>>> {
        let mut channels: Vec<_> =
            derivations.iter().map(|one| (one.channel, self.unit_of(one.channel))).collect();
        for (one, minus) in derivations.iter().filter_map(|one| Some((one, one.minus?))) {
            require_subtractable(self.source, one.channel, minus)?;
            channels.push((minus, self.unit_of(one.channel)));
        }
        let mut values = self.source.runs.read(&channels, stretch, samples)?;
        let subtracted = values.split_off(derivations.len());
        let bipolar = values.iter_mut().zip(derivations).filter(|(_, one)| one.minus.is_some());
        for ((values, _), other) in bipolar.zip(subtracted) {
            values.iter_mut().zip(other).for_each(|(value, other)| *value -= other);
        }
        Ok(values)
    }

    /// Refuses traces that cannot stand side by side.
    pub fn require_same_rates<'t>(
        &self,
        traces: impl IntoIterator<Item = &'t Trace>,
    ) -> Result<()> {
        let rates = traces.into_iter().map(|trace| (trace.label.as_str(), trace.fs));
        require_one_rate(rates).map_err(|cause| self.error(cause))
    }
}

/// The index of the first sample at or after so many seconds.
pub(super) fn first_sample_from(seconds: f64, fs: f64) -> usize {
    (seconds * fs - 1e-6).ceil() as usize
}

/// The stretches between the start and the end, cut at `breaks`.
fn spans_of(source: &Source, breaks: &[f64]) -> Vec<(usize, Range<f64>)> {
    /// A break this close to an edge, in seconds, is that edge.
    const AT_EDGE: f64 = 0.02;
    let mut spans = Vec::new();
    for (k, stretch) in source.runs.stretches.iter().enumerate() {
        let mut start = stretch.span.start.max(source.input.start.unwrap_or(f64::MIN));
        let end = stretch.span.end.min(source.input.end.unwrap_or(f64::INFINITY));
        let later = &breaks[breaks.partition_point(|&time| time <= start)..];
        for &time in later.iter().take_while(|&&time| time < end - AT_EDGE) {
            if time > start + AT_EDGE {
                spans.push((k, start..time));
                start = time;
            }
        }
        spans.extend((start < end).then_some((k, start..end)));
    }
    spans
}

/// Refuses labelled rates that are not all the same.
pub fn require_one_rate<'t>(
    mut rates: impl Iterator<Item = (&'t str, f64)>,
) -> Result<(), PrepareError> {
    let Some((first, first_fs)) = rates.next() else { return Ok(()) };
    rates.find(|other| other.1 != first_fs).map_or(Ok(()), |(second, second_fs)| {
        Err(PrepareError::MixedRates {
            first: first.into(),
            first_fs,
            second: second.into(),
            second_fs,
        })
    })
}
