//! A recording in any format.

use std::ops::Range;
use std::path::PathBuf;

use crate::annotation::{Annotation, Event};
use crate::channel::{Channel, Role};
use crate::error::{Error, Result};
use crate::limits::MAX_ANNOTATIONS;
use crate::names;
use crate::options::TimeOrigin;
use crate::problem::{Problem, Warning};
use crate::samples::Samples;
use crate::triggers::{Runs, bits};

/// Samples of a trigger channel that are read at once.
const TRIGGER_BLOCK: usize = 1 << 18;

/// A part of a recording without a gap or a break. The segments and epochs of BrainVision and
/// EEGLAB files are stretches that touch: each starts when the one before it ends.
#[derive(Debug, Clone, PartialEq)]
pub struct Stretch {
    /// Seconds from the recording's first sample; with [`TimeOrigin::File`], as the file stamps it.
    pub start: f64,
    /// Its length in seconds; NaN when the rate is unknown.
    pub duration: f64,
    /// Data records of an EDF file, or samples of any other.
    pub(crate) records: Range<usize>,
}

impl Stretch {
    /// Touching stretches that cover `samples`, with a new one at each of `breaks`.
    pub(crate) fn between(mut breaks: Vec<usize>, samples: usize, fs: f64) -> Vec<Self> {
        breaks.retain(|&sample| sample < samples);
        breaks.extend([0, samples]);
        breaks.sort_unstable();
        breaks.dedup();
        let stretch = |ends: &[usize]| Self {
            start: ends[0] as f64 / fs,
            duration: (ends[1] - ends[0]) as f64 / fs,
            records: ends[0]..ends[1],
        };
        breaks.windows(2).map(stretch).collect()
    }
}

/// An open recording. Except in delimited text, samples stay on disk until they are read.
#[derive(Debug)]
pub struct Recording {
    /// The file's name.
    pub name: String,
    /// `EDF`, `EDF+C`, `EDF+D`, the same for BDF, `BrainVision`, `EEGLAB`, `CSV`, `TSV` or `text`.
    pub format: String,
    /// Every channel but annotation, time, index and text columns.
    pub channels: Vec<Channel>,
    /// The events that the file or its sidecar lists, by onset.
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
    /// The other files that it was read from: samples, markers and sidecars.
    pub companions: Vec<PathBuf>,
    /// Whether the format states no units, so that those of the channels are only its convention.
    pub(crate) units_are_assumed: bool,
    /// The bits of trigger channels that the caller asked for.
    pub(crate) trigger_mask: Option<u32>,
    /// The events of text columns, which count as markers.
    pub(crate) notes: Vec<Annotation>,
    /// From where the times were asked to count.
    pub(crate) time_origin: Option<TimeOrigin>,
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
            companions: Vec::new(),
            units_are_assumed: false,
            trigger_mask: None,
            notes: Vec::new(),
            time_origin: None,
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
        let start = self.stretches.first().map_or(0.0, |first| first.start);
        self.stretches.last().map_or(0.0, |last| last.start - start + last.duration)
    }

    /// [`start_time`](Self::start_time) as in `2020-01-31T22:00:30.250`, to the microsecond.
    pub fn start_date(&self) -> Option<String> {
        let time =
            chrono::DateTime::from_timestamp_micros((self.start_time? * 1e6).round() as i64)?;
        Some(time.format("%Y-%m-%dT%H:%M:%S%.f").to_string())
    }

    /// A channel's sampling rate, or an error that asks for it.
    pub fn rate(&self, channel: usize) -> Result<f64> {
        self.channels[channel].fs.ok_or_else(|| {
            Error::new(&self.name, &self.no_rate, "give the sampling rate").about(Problem::Rate)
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
    /// Of a `Status` channel only the low 16 bits count, unless the options gave another mask. An
    /// analogue marker channel gives none, nor do the steps of a port on its way to a code.
    pub fn markers(&self) -> Result<Vec<Annotation>> {
        let mut events = self.notes.clone();
        for (index, channel, fs) in self.marker_channels() {
            let mask = self.trigger_mask.or(self.samples.trigger_mask(index));
            let is_state = names::is_state(&channel.label);
            let mut runs = self.runs(index, fs, mask)?;
            if !is_state {
                runs.drop_steps(fs);
            }
            let marked = runs.runs.iter().filter(|run| run.code != 0.0 || is_state);
            events.extend(marked.map(|run| Annotation {
                onset: self.stretches[run.stretch].start + run.start as f64 / fs,
                duration: Some(run.len as f64 / fs),
                text: run.code.to_string(),
            }));
        }
        events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        Ok(events)
    }

    /// A value of `ReadOptions::trigger_mask` with which a marker channel would show `code`: the
    /// narrowest of one, two and three bytes, or else all bits but those that are always set.
    pub fn trigger_mask_for(&self, code: u32) -> Option<u32> {
        self.marker_channels().filter(|_| code != 0).find_map(|(index, _, fs)| {
            let runs = self.runs(index, fs, None).ok()?.runs;
            let codes: Vec<u32> = runs.iter().filter_map(|run| bits(run.code)).collect();
            let stuck = codes.iter().fold(u32::MAX, |stuck, bits| stuck & bits);
            let masks = [0xff, 0xffff, 0xff_ffff, 0xffff & !stuck];
            masks.into_iter().find(|mask| codes.iter().any(|bits| bits & mask == code))
        })
    }

    /// The index, description and rate of each marker channel that has a rate.
    fn marker_channels(&self) -> impl Iterator<Item = (usize, &Channel, f64)> {
        let markers = self.channels.iter().enumerate().filter(|pair| pair.1.role == Role::Marker);
        markers.filter_map(|(index, channel)| Some((index, channel, channel.fs?)))
    }

    /// The runs of one code in a marker channel; none if it is analogue.
    fn runs(&self, channel: usize, fs: f64, mask: Option<u32>) -> Result<Runs> {
        let mut runs = Runs::default();
        let mut values = Vec::new();
        for stretch in 0..self.stretches.len() {
            for first in (0..self.samples_in(channel, stretch)).step_by(TRIGGER_BLOCK) {
                let span = self.locate(channel, stretch, first..first + TRIGGER_BLOCK);
                self.samples.codes(channel, span, &mut values)?;
                runs.extend(stretch, &values, mask);
                if runs.runs.len() > MAX_ANNOTATIONS {
                    return self.too_many_runs(channel, &runs, fs);
                }
            }
        }
        Ok(if runs.is_analogue(fs) { Runs::default() } else { runs })
    }

    fn too_many_runs(&self, channel: usize, runs: &Runs, fs: f64) -> Result<Runs> {
        if runs.is_analogue(fs) {
            return Ok(Runs::default());
        }
        let label = &self.channels[channel].label;
        let cause = format!("the code in {label} changes over {MAX_ANNOTATIONS} times");
        Err(Error::new(&self.name, cause, "leave out the bits that are not triggers")
            .about(Problem::TriggerBits))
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
