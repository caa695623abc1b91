//! From rows of channels to prepared samples, causally.

use tvar_core::causal::{Biquad, Decimator};
use tvar_core::signal::has_offset;
use tvar_io::{Recording, TextStream};

use crate::defaults::live::{FLAT_SAMPLES, FLAT_SECONDS};
use crate::input::{Detrend, Preprocessing};
use crate::journal::{Journal, Level};
use crate::prepare::{Wire, Wiring};
use crate::problems::{LiveError, Result, Warning};

/// One recorded channel.
struct Electrode {
    /// What is subtracted; NaN until the first sample, which then sets it.
    offset: f64,
    last: f64,
    /// For how many samples it has not changed. One that never has may be the recording's own
    /// reference, and so no fault.
    unchanged: Option<usize>,
}

impl Electrode {
    /// The sample less the offset; NaN once `flat` samples in a row have been the same.
    fn take(&mut self, value: f64, flat: usize) -> f64 {
        if value.is_nan() {
            return value;
        }
        if self.offset.is_nan() {
            self.offset = value;
        }
        let has_changed = value != self.last && !self.last.is_nan();
        self.unchanged = if has_changed { Some(1) } else { self.unchanged.map(|count| count + 1) };
        self.last = value;
        if self.unchanged.is_some_and(|count| count >= flat) {
            f64::NAN
        } else {
            value - self.offset
        }
    }
}

/// The filters of one signal.
#[derive(Clone)]
struct Filters {
    biquads: Vec<Biquad>,
    decimator: Option<Decimator>,
}

impl Filters {
    fn new(wiring: &Wiring, notches: &[f64]) -> Result<Self> {
        let fs = wiring.fs;
        if let Some(rate) = wiring.new_rate.filter(|&rate| rate > fs) {
            return Err(LiveError::Upsampling { fs, rate }.into());
        }
        let notches = notches.iter().map(|&frequency| Biquad::notch(fs, frequency));
        let highpass = wiring.highpass.map(|cutoff| Biquad::highpass(fs, cutoff));
        Ok(Self {
            biquads: notches.chain(highpass).collect::<Result<_, _>>()?,
            decimator: wiring.new_rate.map(|rate| Decimator::new(fs, rate)).transpose()?,
        })
    }

    fn push(&mut self, sample: f64) -> Option<f64> {
        let filtered = self.biquads.iter_mut().fold(sample, |value, biquad| biquad.push(value));
        self.decimator.as_mut().map_or(Some(filtered), |decimator| decimator.push(filtered))
    }
}

/// The prepared signals of a stream.
pub(super) struct Signals {
    stream: TextStream,
    pub wiring: Wiring,
    electrodes: Vec<Electrode>,
    filters: Vec<Filters>,
    /// Whether the offsets are only kept out of the filters, which start at rest, and added again.
    restores_offsets: bool,
    /// Samples without change after which a channel counts as missing.
    flat: usize,
    row: Vec<f64>,
}

impl Signals {
    /// `head` is the start of the stream.
    pub fn new(
        stream: TextStream,
        head: &Recording,
        wiring: Wiring,
        given: &Preprocessing,
        has_input: bool,
    ) -> Result<Self> {
        if wiring.detrend == Detrend::Linear {
            return Err(LiveError::LinearDetrend.into());
        }
        let filters = Filters::new(&wiring, &given.notch)?;
        let is_filtered = !filters.biquads.is_empty() || filters.decimator.is_some();
        let keeps_mean = wiring.detrend == Detrend::None;
        let electrode = |channel: usize| -> Result<Electrode> {
            let mut samples = head.read(channel, 0, 0..head.samples_in(channel, 0))?;
            samples.retain(|value| !value.is_nan());
            // As in a whole recording, a driven signal loses its mean only if that is a clear offset.
            let is_centred = has_input && given.detrend.is_none() && !has_offset(&samples);
            let is_constant = samples.iter().all(|&value| value == samples[0]);
            let offset = match wiring.highpass {
                None if is_centred || keeps_mean && !is_filtered => 0.0,
                None if !is_constant => samples.iter().sum::<f64>() / samples.len() as f64,
                _ => f64::NAN,
            };
            Ok(Electrode { offset, last: f64::NAN, unchanged: None })
        };
        let flat = ((FLAT_SECONDS * wiring.fs) as usize).max(FLAT_SAMPLES);
        Ok(Self {
            stream,
            electrodes: (0..head.channels.len()).map(electrode).collect::<Result<_>>()?,
            filters: vec![filters; wiring.wires.len()],
            restores_offsets: keeps_mean && is_filtered && wiring.highpass.is_none(),
            flat: if wiring.removes_faults { flat } else { usize::MAX },
            wiring,
            row: Vec::new(),
        })
    }

    /// The rate of the prepared signals.
    pub fn rate(&self) -> f64 {
        self.wiring.new_rate.unwrap_or(self.wiring.fs)
    }

    /// The seconds by which the filters delay a rhythm at `frequency` hertz.
    pub fn delay(&self, frequency: f64) -> f64 {
        let Filters { biquads, decimator } = &self.filters[0];
        let decimation = decimator.as_ref().map_or(0.0, |own| own.group_delay(frequency));
        biquads.iter().fold(decimation, |delay, biquad| delay + biquad.group_delay(frequency))
    }

    /// Waits for the next sample of every signal; `None` at the end.
    pub fn next(&mut self, name: &str, journal: &Journal) -> Result<Option<Vec<f64>>> {
        let mut samples = Vec::with_capacity(self.filters.len());
        while samples.is_empty() {
            let has_row = self.stream.next_row(&mut self.row)?;
            for oddity in self.stream.take_warnings() {
                journal.tell(Level::Warning, name, Warning::File(oddity));
            }
            if !has_row {
                return Ok(None);
            }
            for (value, electrode) in self.row.iter_mut().zip(&mut self.electrodes) {
                *value = electrode.take(*value, self.flat);
            }
            let reference = self.reference(&self.row);
            for (wire, filters) in self.wiring.wires.iter().zip(&mut self.filters) {
                samples.extend(filters.push(combine(wire, &self.row, reference)));
            }
        }
        if self.restores_offsets {
            let offsets: Vec<f64> =
                self.electrodes.iter().map(|electrode| electrode.offset).collect();
            let reference = self.reference(&offsets);
            for (sample, wire) in samples.iter_mut().zip(&self.wiring.wires) {
                *sample += combine(wire, &offsets, reference);
            }
        }
        Ok(Some(samples))
    }

    /// The mean of the reference channels that are present.
    fn reference(&self, row: &[f64]) -> f64 {
        let values = self.wiring.reference.iter().map(|&(channel, factor)| factor * row[channel]);
        let present = values.filter(|value| !value.is_nan());
        let (sum, count) =
            present.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
        sum / count
    }
}

fn combine(wire: &Wire, row: &[f64], reference: f64) -> f64 {
    let own: f64 = wire.parts.iter().map(|&(channel, factor)| factor * row[channel]).sum();
    wire.reference.map_or(own, |factor| own - factor * reference)
}
