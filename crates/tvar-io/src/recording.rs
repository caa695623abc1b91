//! A recording in any format.

use std::ops::Range;

use crate::annotation::{Annotation, Event};
use crate::channel::{Channel, Role};
use crate::error::{Error, Result};
use crate::names;
use crate::problem::{Problem, Warning};
use crate::samples::Samples;

/// A part of a recording without a gap.
#[derive(Debug, Clone, PartialEq)]
pub struct Stretch {
    /// Seconds from the recording's first sample.
    pub start: f64,
    /// Its length in seconds; NaN when the rate is unknown.
    pub duration: f64,
    /// Data records of an EDF file, or rows of a text file.
    pub(crate) records: Range<usize>,
}

/// An open recording. EDF and BDF samples stay on disk until they are read.
#[derive(Debug)]
pub struct Recording {
    /// The file's name.
    pub name: String,
    /// `EDF`, `EDF+C`, `EDF+D`, the same for BDF, or `CSV`, `TSV` or `text`.
    pub format: String,
    /// Every channel but annotation, time, index and text columns.
    pub channels: Vec<Channel>,
    /// EDF+ or BDF+ annotations, by onset.
    pub annotations: Vec<Annotation>,
    /// The annotations, each with its codes.
    pub events: Vec<Event>,
    /// The parts between gaps; one for a continuous recording.
    pub stretches: Vec<Stretch>,
    /// What was odd about the file, and what was done about it.
    pub warnings: Vec<String>,
    /// The clock time of the first sample, in seconds from 1970-01-01 00:00 on the clock that the
    /// file goes by, which is local time in most formats.
    pub start_time: Option<f64>,
    /// What the time column of a text file says at the first sample, in seconds.
    pub first_stamp: Option<f64>,
    /// The frequency of the mains in hertz, if the file or a sidecar gives it.
    pub mains_frequency: Option<f64>,
    /// The events of text columns, which count as markers.
    pub(crate) notes: Vec<Annotation>,
    /// Why the rate is unknown, if it is.
    pub(crate) no_rate: String,
    /// The place in `warnings` and the kind of each that a setting would cure.
    warning_kinds: Vec<(usize, Problem)>,
    samples: Box<dyn Samples>,
}

impl Recording {
    /// A recording without events or warnings.
    pub(crate) fn new(
        name: &str,
        format: &str,
        channels: Vec<Channel>,
        stretches: Vec<Stretch>,
        samples: Box<dyn Samples>,
    ) -> Self {
        Self {
            name: name.into(),
            format: format.into(),
            channels,
            annotations: Vec::new(),
            events: Vec::new(),
            stretches,
            warnings: Vec::new(),
            start_time: None,
            first_stamp: None,
            mains_frequency: None,
            notes: Vec::new(),
            no_rate: "the rate is unknown".into(),
            warning_kinds: Vec::new(),
            samples,
        }
    }

    /// Replaces the events and the annotations.
    pub(crate) fn set_events(&mut self, mut events: Vec<Event>) {
        events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        self.annotations = events.iter().cloned().map(Annotation::from).collect();
        self.events = events;
    }

    /// Adds a [`Warning`], or a string as one that no setting would cure.
    pub(crate) fn warn(&mut self, warning: impl Into<Warning>) {
        let Warning { kind, message } = warning.into();
        self.warning_kinds.push((self.warnings.len(), kind));
        self.warnings.push(message);
    }

    /// All of [`warnings`](Self::warnings), each with its kind.
    pub fn typed_warnings(&self) -> Vec<Warning> {
        let typed = |(place, message): (usize, &String)| {
            let known = self.warning_kinds.iter().find(|known| known.0 == place);
            Warning::new(known.map_or(Problem::Other, |known| known.1), message)
        };
        self.warnings.iter().enumerate().map(typed).collect()
    }

    /// Seconds from the first sample to the end, gaps included; NaN when the rate is unknown.
    pub fn duration(&self) -> f64 {
        self.stretches.last().map_or(0.0, |last| last.start + last.duration)
    }

    /// A channel's sampling rate, or an error that asks for it.
    pub fn rate(&self, channel: usize) -> Result<f64> {
        self.channels[channel].fs.ok_or_else(|| {
            Error::new(&self.name, &self.no_rate, "give the sampling rate with --fs")
                .about(Problem::Rate)
        })
    }

    /// The number of samples that a channel has in a stretch.
    pub fn samples_in(&self, channel: usize, stretch: usize) -> usize {
        self.stretches[stretch].records.len() * self.channels[channel].per_record
    }

    /// Reads samples of one channel in physical units, counted from the start of a stretch. Missing
    /// ones are NaN, and the range is cut at the stretch's end.
    ///
    /// # Panics
    /// If there is no such channel or stretch.
    pub fn read(&self, channel: usize, stretch: usize, samples: Range<usize>) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        self.read_into(&[channel], stretch, samples, std::slice::from_mut(&mut values))?;
        Ok(values)
    }

    /// As [`read`](Self::read) for several channels of one rate, in one pass over the file. Each
    /// channel's samples replace those in its output, so a long recording can be streamed through
    /// the same buffers.
    ///
    /// # Panics
    /// If there is no such channel or stretch.
    pub fn read_into(
        &self,
        channels: &[usize],
        stretch: usize,
        samples: Range<usize>,
        outputs: &mut [Vec<f64>],
    ) -> Result<()> {
        let Some(&first) = channels.first() else { return Ok(()) };
        if let Some(&other) = channels
            .iter()
            .find(|&&other| self.channels[other].per_record != self.channels[first].per_record)
        {
            let cause = format!(
                "{} and {} have different rates",
                self.channels[first].label, self.channels[other].label
            );
            return Err(Error::new(&self.name, cause, "choose channels of one rate"));
        }
        self.samples.read(channels, self.locate(first, stretch, samples), outputs)
    }

    fn locate(&self, channel: usize, stretch: usize, samples: Range<usize>) -> Range<usize> {
        let first = self.stretches[stretch].records.start * self.channels[channel].per_record;
        let end = samples.end.min(self.samples_in(channel, stretch));
        first + samples.start.min(end)..first + end
    }

    /// Events in marker channels and text columns, by onset: every change to a code other than 0.
    /// Of a BDF `Status` channel only the low 16 bits count. An analogue marker channel gives none.
    pub fn markers(&self) -> Result<Vec<Annotation>> {
        let mut events = self.notes.clone();
        for (index, channel) in
            self.channels.iter().enumerate().filter(|(_, channel)| channel.role == Role::Marker)
        {
            let Some(fs) = channel.fs else { continue };
            let mut found = Vec::new();
            let mut samples = 0;
            for (k, stretch) in self.stretches.iter().enumerate() {
                let mut codes = Vec::new();
                self.samples.codes(index, self.locate(index, k, 0..usize::MAX), &mut codes)?;
                samples += codes.len();
                // Codes that went through an EDF scale are whole numbers but for its rounding.
                let code = |value: f64| {
                    if value.is_nan() {
                        0.0
                    } else if (value - value.round()).abs() < 0.02 {
                        value.round() + 0.0
                    } else {
                        value
                    }
                };
                let mut at = 0;
                for run in
                    codes.chunk_by(|a, b| code(*a) == code(*b)).take(crate::limits::MAX_ANNOTATIONS)
                {
                    if code(run[0]) != 0.0 || names::is_state(&channel.label) {
                        found.push((
                            stretch.start + at as f64 / fs,
                            run.len() as f64 / fs,
                            code(run[0]),
                        ));
                    }
                    at += run.len();
                }
            }
            let analogue = found.len() > 64 && found.len() > samples / 4 && fs > 20.0;
            let annotations = found.into_iter().map(|(onset, duration, code)| Annotation {
                onset,
                duration: Some(duration),
                text: code.to_string(),
            });
            events.extend(annotations.filter(|_| !analogue));
        }
        events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        Ok(events)
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{RefUnwindSafe, UnwindSafe};

    use super::*;

    /// Fails to compile if `Recording` loses one of these traits.
    fn shareable<T: std::fmt::Debug + Send + Sync + UnwindSafe + RefUnwindSafe>(value: T) -> T {
        value
    }

    #[test]
    fn warnings_keep_their_order_and_kind() {
        let samples = Box::new(Vec::<Vec<f64>>::new());
        let mut recording = shareable(Recording::new("a", "text", Vec::new(), Vec::new(), samples));
        recording.warnings.push("plain".into());
        recording.warn(Warning::new(Problem::Rate, "typed"));
        assert_eq!(recording.warnings, ["plain", "typed"]);
        let expected =
            [Warning::new(Problem::Other, "plain"), Warning::new(Problem::Rate, "typed")];
        assert_eq!(recording.typed_warnings(), expected);
    }
}
