//! An open recording with its selected channels, read one at a time.

use std::ops::Range;
use std::sync::OnceLock;

use tvar_core::signal;
use tvar_io::{Recording, Role};

use super::blocks::Block;
use super::faults::Faults;
use super::recipe::{Defaults, Recipe};
use super::select::{Derivation, Names};
use super::trace::Trace;
use crate::input::Input;
use crate::journal::Journal;
use crate::problems::{Error, ErrorKind, PrepareError, Result};
use crate::source::Source;

/// Reads and prepares the selected channels.
pub struct Loader<'a> {
    /// The file.
    pub recording: &'a Recording,
    /// The selected channels.
    pub derivations: Vec<Derivation>,
    /// What was asked for.
    pub settings: &'a Input,
    /// Where notes go.
    pub journal: &'a Journal,
    recipe: Recipe<'a>,
    /// The exogenous input of an ARX model.
    input: Option<Derivation>,
    reference: Vec<usize>,
    /// The mean of the reference channels in each stretch, computed when first needed.
    reference_means: Vec<OnceLock<Result<Vec<f64>>>>,
}

impl<'a> Loader<'a> {
    /// Resolves the channels and the reference.
    pub fn new(source: &'a Source, defaults: Defaults) -> Result<Self> {
        let Source { recording, input: settings, journal } = source;
        let fail = |cause: PrepareError| Err(Error::new(&recording.name, cause));
        if recording.channels.is_empty() {
            return fail(PrepareError::NoSignals);
        }
        let names = Names::new(recording);
        let mut derivations =
            if settings.channels.is_empty() { names.signals() } else { Vec::new() };
        for name in &settings.channels {
            let derivation = names.derivation(name)?;
            derivations.extend((!derivations.contains(&derivation)).then_some(derivation));
        }
        let Some(first) = derivations.first() else {
            let labels = recording.channels.iter().map(|channel| channel.label.clone()).collect();
            return fail(PrepareError::NoSignalChannel { labels });
        };
        let rate = recording.rate(first.channel)?;
        if settings.start.is_some_and(|start| start >= recording.duration()) {
            return fail(PrepareError::EndsBeforeStart { duration: recording.duration() });
        }
        let reference: Vec<usize> = match &settings.preprocessing.reference[..] {
            [word] if word.eq_ignore_ascii_case("average") => {
                let alike = |&k: &usize| {
                    recording.channels[k].fs == Some(rate)
                        && recording.channels[k].unit == recording.channels[first.channel].unit
                };
                names.signals().iter().map(|signal| signal.channel).filter(alike).collect()
            }
            labels => labels
                .iter()
                .map(|label| Ok(names.derivation(label)?.channel))
                .collect::<Result<_>>()?,
        };
        Ok(Self {
            recording,
            derivations,
            settings,
            journal,
            recipe: Recipe { given: &settings.preprocessing, defaults },
            input: None,
            reference,
            reference_means: recording.stretches.iter().map(|_| OnceLock::new()).collect(),
        })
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

    /// The seconds that each stretch covers between the start and the end, if any.
    pub fn spans(&self) -> impl Iterator<Item = (usize, Range<f64>)> {
        let from = self.settings.start.unwrap_or(0.0);
        let to = self.settings.end.unwrap_or(f64::INFINITY);
        let spans = self.recording.stretches.iter().map(move |stretch| {
            stretch.start.max(from)..(stretch.start + stretch.duration).min(to)
        });
        spans.enumerate().filter(|(_, span)| !span.is_empty())
    }

    /// A channel's samples within a span of a stretch, and the time of the first.
    pub fn samples_of(
        &self,
        channel: usize,
        stretch: usize,
        span: &Range<f64>,
    ) -> Result<(Range<usize>, f64)> {
        let fs = self.recording.rate(channel)?;
        let origin = self.recording.stretches[stretch].start;
        let index = |time: f64| {
            (((time - origin) * fs - 1e-6).ceil() as usize)
                .min(self.recording.samples_in(channel, stretch))
        };
        Ok((index(span.start)..index(span.end), origin + index(span.start) as f64 / fs))
    }

    /// Whether any setting changes the samples, other than by taking a bipolar difference.
    pub fn changes_samples(&self) -> bool {
        !self.reference.is_empty() || self.recipe.changes_samples()
    }

    fn require_same_rate(&self, channel: usize, other: usize) -> Result<()> {
        let [a, b] = [channel, other].map(|k| &self.recording.channels[k]);
        if a.fs == b.fs {
            return Ok(());
        }
        Err(self.error(PrepareError::CannotSubtract {
            first: a.label.clone(),
            second: b.label.clone(),
        }))
    }

    /// The samples of derivations of one rate, as recorded.
    pub fn read(
        &self,
        derivations: &[&Derivation],
        stretch: usize,
        samples: Range<usize>,
    ) -> Result<Vec<Vec<f64>>> {
        let channels: Vec<usize> = derivations
            .iter()
            .map(|derivation| derivation.channel)
            .chain(derivations.iter().filter_map(|derivation| derivation.minus))
            .collect();
        let mut values = vec![Vec::new(); channels.len()];
        self.recording.read_into(&channels, stretch, samples, &mut values)?;
        let subtracted = values.split_off(derivations.len());
        for ((values, _), other) in values
            .iter_mut()
            .zip(derivations)
            .filter(|(_, derivation)| derivation.minus.is_some())
            .zip(subtracted)
        {
            values.iter_mut().zip(other).for_each(|(value, other)| *value -= other);
        }
        Ok(values)
    }

    /// The mean of the reference channels that are present at each sample.
    fn reference_mean(&self, stretch: usize, samples: Range<usize>) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; samples.len()];
        let mut counts = vec![0u16; samples.len()];
        for &channel in &self.reference {
            self.require_same_rate(self.reference[0], channel)?;
            let mut values = self.recording.read(channel, stretch, samples.clone())?;
            self.recipe.clean_reference(&mut values, self.recording.rate(channel)?);
            for ((sum, count), value) in
                sums.iter_mut().zip(&mut counts).zip(values).filter(|(_, value)| !value.is_nan())
            {
                *sum += value;
                *count += 1;
            }
        }
        sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum /= f64::from(count));
        Ok(sums)
    }

    /// What is subtracted from a derivation's samples, if anything.
    fn reference_for(
        &self,
        derivation: &Derivation,
        stretch: usize,
        samples: Range<usize>,
    ) -> Result<Option<&[f64]>> {
        let is_referenced = derivation.minus.is_none()
            && self.recording.channels[derivation.channel].role == Role::Signal;
        let Some(&first) = self.reference.first().filter(|_| is_referenced) else {
            return Ok(None);
        };
        self.require_same_rate(derivation.channel, first)?;
        let mean =
            self.reference_means[stretch].get_or_init(|| self.reference_mean(stretch, samples));
        mean.as_deref().map(Some).map_err(Error::clone)
    }

    /// Reads, screens, re-references and resamples a derivation, a block at a time.
    fn trace(
        &self,
        derivation: &Derivation,
        stretch: usize,
        span: &Range<f64>,
        screens: bool,
    ) -> Result<Trace> {
        let (samples, start) = self.samples_of(derivation.channel, stretch, span)?;
        let reference = self.reference_for(derivation, stretch, samples.clone())?;
        let fs = self.recording.rate(derivation.channel)?;
        let rate = self.recipe.new_rate(fs).unwrap_or(fs);
        let removes = self.recipe.removes_faults();
        let blocks = Block::cover(samples.len(), fs, rate);
        let mut faults = Faults::default();
        let room =
            if blocks.len() > 1 { (samples.len() as f64 * rate / fs) as usize + 1 } else { 0 };
        let mut whole = Vec::with_capacity(room);
        for block in blocks {
            let read = samples.start + block.read.start..samples.start + block.read.end;
            let mut values = self.read(&[derivation], stretch, read)?.remove(0);
            if screens {
                let found = signal::screen(&values, fs);
                faults.add(&found, &block, &values);
                if removes {
                    found.blank(&mut values);
                }
            }
            let mean = reference.map_or(&[][..], |mean| &mean[block.read.clone()]);
            values.iter_mut().zip(mean).for_each(|(value, mean)| *value -= mean);
            block.keep(self.recipe.reduce(values, fs)?, fs, rate, &mut whole);
        }
        // A channel that never changes may be the recording's own reference, and so no fault.
        if faults.is_all_flat() {
            return self.trace(derivation, stretch, span, false);
        }
        let unit = &self.recording.channels[derivation.channel].unit;
        let mut trace = Trace::new(&derivation.label, unit, rate, start, whole);
        faults.report(&mut trace, fs, removes);
        Ok(trace)
    }

    /// A prepared trace for each stretch of a derivation.
    pub fn load(&self, derivation: &Derivation) -> Result<Vec<Trace>> {
        self.spans()
            .map(|(stretch, span)| {
                let mut trace = self.trace(derivation, stretch, &span, self.recipe.screens())?;
                let mut input = self
                    .input
                    .as_ref()
                    .map(|input| self.trace(input, stretch, &span, false))
                    .transpose()?;
                let detrend = self.recipe.detrend_for(&trace, input.as_ref());
                for (trace, derivation) in
                    input.iter_mut().zip(&self.input).chain([(&mut trace, derivation)])
                {
                    self.recipe.finish(trace, self.recording.rate(derivation.channel)?, detrend)?;
                }
                if let Some(mut input) = input {
                    self.require_same_rates([&trace, &input])?;
                    input.samples.resize(trace.samples.len(), f64::NAN);
                    trace.input = Some(input.samples);
                }
                Ok(trace)
            })
            .collect()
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
