//! One or more files on one time axis, under the channels of the first.

use std::ops::Range;

use tvar_io::Recording;

use crate::labels::find_label;
use crate::problems::{Error, PrepareError, Result};
use crate::units::factor;

/// One file.
#[derive(Debug)]
pub(super) struct Run {
    pub recording: Recording,
    /// Seconds that are added to its own times.
    pub shift: f64,
}

/// A part of a run without a gap.
#[derive(Debug)]
pub(crate) struct Stretch {
    /// The seconds that it covers on the common axis.
    pub span: Range<f64>,
    run: usize,
    /// Its place among the run's own stretches.
    index: usize,
}

/// The runs of a recording, end to end. No stretch reaches from one into the next.
#[derive(Debug)]
pub(crate) struct Runs {
    pub(super) runs: Vec<Run>,
    pub stretches: Vec<Stretch>,
}

impl Runs {
    /// Lines up at least one recording.
    pub(super) fn new(recordings: Vec<Recording>) -> Self {
        let mut runs = Vec::new();
        let mut stretches: Vec<Stretch> = Vec::new();
        for (run, recording) in recordings.into_iter().enumerate() {
            let ends = stretches.last().zip(recording.stretches.first());
            let shift = ends.map_or(0.0, |(last, first)| last.span.end - first.start);
            stretches.extend(recording.stretches.iter().enumerate().map(|(index, own)| {
                let start = own.start + shift;
                Stretch { span: start..start + own.duration, run, index }
            }));
            runs.push(Run { recording, shift });
        }
        Self { runs, stretches }
    }

    /// The first run, whose channels stand for those of all.
    pub fn first(&self) -> &Recording {
        &self.runs[0].recording
    }

    /// The time at which the last run ends.
    pub fn end(&self) -> f64 {
        self.stretches.last().map_or(0.0, |last| last.span.end)
    }

    /// The samples of a channel in all runs.
    pub fn samples(&self, channel: usize) -> usize {
        let own = |run: usize| {
            Some(self.runs[run].recording.channels[self.locate(channel, run).ok()?].samples)
        };
        (0..self.runs.len()).filter_map(own).sum()
    }

    /// Whether any run marks a channel as bad.
    pub fn is_bad(&self, channel: usize) -> bool {
        let is_bad_in = |run: usize| {
            self.locate(channel, run).is_ok_and(|own| self.runs[run].recording.channels[own].bad)
        };
        (0..self.runs.len()).any(is_bad_in)
    }

    /// A channel's index in a run, which must have it at the same rate.
    fn locate(&self, channel: usize, run: usize) -> Result<usize> {
        let wanted = &self.first().channels[channel];
        let Recording { name, channels, .. } = &self.runs[run].recording;
        let found = match channels.get(channel) {
            Some(same_place) if same_place.label == wanted.label => vec![channel],
            _ => find_label(channels.iter().map(|own| own.label.as_str()), &wanted.label),
        };
        match found[..] {
            [own] if channels[own].fs == wanted.fs => Ok(own),
            _ => {
                let cause =
                    PrepareError::NotInRun { label: wanted.label.clone(), run: name.clone() };
                Err(Error::new(&self.first().name, cause))
            }
        }
    }

    /// The number of samples that a channel has in a stretch.
    pub fn samples_in(&self, channel: usize, stretch: usize) -> Result<usize> {
        let Stretch { run, index, .. } = self.stretches[stretch];
        Ok(self.runs[run].recording.samples_in(self.locate(channel, run)?, index))
    }

    /// Samples of channels of one rate, counted from the start of a stretch. Each channel comes
    /// with the unit that it is wanted in.
    pub fn read(
        &self,
        channels: &[(usize, &str)],
        stretch: usize,
        samples: Range<usize>,
    ) -> Result<Vec<Vec<f64>>> {
        let Stretch { run, index, .. } = self.stretches[stretch];
        let recording = &self.runs[run].recording;
        let own = channels
            .iter()
            .map(|&(channel, _)| self.locate(channel, run))
            .collect::<Result<Vec<_>>>()?;
        let mut values = vec![Vec::new(); own.len()];
        recording.read_into(&own, index, samples, &mut values)?;
        for ((values, own), (_, unit)) in values.iter_mut().zip(own).zip(channels) {
            let factor = factor(&recording.channels[own].unit, unit);
            if factor != 1.0 {
                values.iter_mut().for_each(|value| *value *= factor);
            }
        }
        Ok(values)
    }
}
