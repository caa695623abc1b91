//! A recording in any format.

use std::ops::Range;
use std::path::Path;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::source::Source;
use crate::{edf, names, text};

/// What a text file may leave open.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The sampling rate in hertz.
    pub fs: Option<f64>,
    /// The character between cells; a space stands for any run of blanks.
    pub delimiter: Option<char>,
    /// The decimal mark, `.` or `,`.
    pub decimal: Option<char>,
}

/// What a channel is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Role {
    /// A signal to analyse.
    Signal,
    /// Trigger codes or a state.
    Marker,
    /// Something recorded alongside, such as an accelerometer.
    Auxiliary,
}

/// One channel's description.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Channel {
    /// The label as in the file, without surrounding blanks.
    pub label: String,
    /// The sampling rate in hertz, if the file or the options give it.
    pub fs: Option<f64>,
    /// The physical unit; empty if unknown.
    pub unit: String,
    /// The number of samples, over all stretches.
    pub samples: usize,
    /// What it is for, going by its label.
    pub role: Role,
    #[serde(skip)]
    pub(crate) per_record: usize,
}

/// A labelled instant or interval.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Annotation {
    /// Seconds from the first sample.
    pub onset: f64,
    /// Its length in seconds, if it has one.
    pub duration: Option<f64>,
    /// Its label.
    pub text: String,
}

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

#[derive(Debug)]
pub(crate) enum Data {
    Edf(edf::Records),
    /// Every channel's samples, the events of any text column, and why a rate is unknown.
    Text {
        columns: Vec<Vec<f64>>,
        notes: Vec<Annotation>,
        no_rate: String,
    },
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
    /// The parts between gaps; one for a continuous recording.
    pub stretches: Vec<Stretch>,
    /// What was odd about the file, and what was done about it.
    pub warnings: Vec<String>,
    pub(crate) data: Data,
}

impl Recording {
    /// Opens a file, or standard input for `-`. The format is told from the content.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        let source = Source::open(path)?;
        if !edf::is_edf(&source)? {
            return text::read(&source, options);
        }
        let mut recording = edf::read(source)?;
        if let Some(fs) =
            options.fs.filter(|&fs| recording.channels.iter().all(|channel| channel.fs != Some(fs)))
        {
            recording.warnings.push(format!(
                "--fs {fs} is ignored, because the header gives the rate; --resample changes it"
            ));
        }
        Ok(recording)
    }

    /// Seconds from the first sample to the end, gaps included; NaN when the rate is unknown.
    pub fn duration(&self) -> f64 {
        self.stretches.last().map_or(0.0, |last| last.start + last.duration)
    }

    /// A channel's sampling rate, or an error that asks for it.
    pub fn rate(&self, channel: usize) -> Result<f64> {
        self.channels[channel].fs.ok_or_else(|| {
            let cause = if let Data::Text { no_rate, .. } = &self.data {
                no_rate
            } else {
                "the rate is unknown"
            };
            Error::new(&self.name, cause, "give the sampling rate with --fs")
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
        let span = self.locate(first, stretch, samples);
        match &self.data {
            Data::Edf(records) => records.physical(channels, span, outputs)?,
            Data::Text { columns, .. } => channels
                .iter()
                .zip(outputs)
                .for_each(|(&channel, output)| columns[channel][span.clone()].clone_into(output)),
        }
        Ok(())
    }

    fn locate(&self, channel: usize, stretch: usize, samples: Range<usize>) -> Range<usize> {
        let first = self.stretches[stretch].records.start * self.channels[channel].per_record;
        let end = samples.end.min(self.samples_in(channel, stretch));
        first + samples.start.min(end)..first + end
    }

    /// Events in marker channels and text columns, by onset: every change to a code other than 0.
    /// Of a BDF `Status` channel only the low 16 bits count. An analogue marker channel gives none.
    pub fn markers(&self) -> Result<Vec<Annotation>> {
        let mut events =
            if let Data::Text { notes, .. } = &self.data { notes.clone() } else { Vec::new() };
        for (index, channel) in
            self.channels.iter().enumerate().filter(|(_, channel)| channel.role == Role::Marker)
        {
            let Some(fs) = channel.fs else { continue };
            let mut found = Vec::new();
            let mut samples = 0;
            for (k, stretch) in self.stretches.iter().enumerate() {
                let codes = match &self.data {
                    Data::Edf(records) if channel.label.eq_ignore_ascii_case("status") => {
                        records.trigger_codes(index, self.locate(index, k, 0..usize::MAX))?
                    }
                    _ => self.read(index, k, 0..usize::MAX)?,
                };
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
