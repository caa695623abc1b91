//! The filters that prepare a signal.

use tvar_core::signal;

use super::trace::Trace;
use crate::defaults::prepare::{HEAVY_OVERSAMPLING, HIGHPASS, LOWEST_EEG_RATE};
use crate::input::{Choice, Detrend, Preprocessing, Robust};
use crate::problems::{PrepareWarning, Result};

/// What an analysis does to signals when no setting says otherwise.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Defaults {
    /// Nothing.
    Untouched,
    /// Remove the mean, and no more, whatever the samples hold.
    Textbook,
    /// Remove the mean and artefacts, and warn of oversampling.
    Samples,
    /// Also high-pass, and decimate to a rate that keeps everything up to this frequency.
    Eeg { fmax: f64 },
}

/// The settings, and the defaults behind them.
pub(super) struct Recipe<'a> {
    pub given: &'a Preprocessing,
    pub defaults: Defaults,
    /// Whether faults stay in the signal unless a setting says otherwise.
    pub keeps_faults: bool,
}

impl Recipe<'_> {
    fn robust(&self) -> Robust {
        let as_given =
            self.keeps_faults || matches!(self.defaults, Defaults::Untouched | Defaults::Textbook);
        self.given.robust.unwrap_or(if as_given { Robust::Off } else { Robust::Auto })
    }

    pub fn detrend(&self) -> Detrend {
        self.given.detrend.unwrap_or(if self.defaults == Defaults::Untouched {
            Detrend::None
        } else {
            Detrend::Mean
        })
    }

    /// How a trace and its input are detrended. A driven signal's chance mean is its response to
    /// the input's, and subtracting the two biases coefficients that change. So by default such a
    /// pair loses its means only when either has a clear offset.
    pub fn detrend_for(&self, trace: &Trace, input: Option<&Trace>) -> Detrend {
        let centred = input.is_some_and(|input| {
            [trace, input].iter().all(|trace| !signal::has_offset(&trace.samples))
        });
        if centred && self.given.detrend.is_none() { Detrend::None } else { self.detrend() }
    }

    pub fn changes_samples(&self) -> bool {
        let filters =
            [self.given.resample, self.given.highpass].iter().any(|step| step.or(None).is_some())
                || !self.given.notch.is_empty();
        filters || self.removes_faults() || self.detrend() != Detrend::None
    }

    /// Keeps one channel's faults out of the reference, and so out of every other channel.
    pub fn clean_reference(&self, values: &mut [f64], fs: f64) {
        if self.removes_faults() {
            signal::screen(values, fs).blank(values);
        }
        // Otherwise the reference would jump by a channel's offset wherever that channel is missing.
        if self.detrend() != Detrend::None {
            signal::remove_mean(values);
        }
    }

    /// Whether recording faults are looked for.
    pub fn screens(&self) -> bool {
        self.defaults != Defaults::Untouched || self.removes_faults()
    }

    /// Whether recording faults become missing samples.
    pub fn removes_faults(&self) -> bool {
        self.robust() != Robust::Off
    }

    /// The rate to which a signal sampled at `fs` hertz is resampled, if any.
    pub fn new_rate(&self, fs: f64) -> Option<f64> {
        let by_default = match self.defaults {
            Defaults::Eeg { fmax } => Some(signal::rate_for(fmax)).filter(|&rate| rate < fs),
            _ => None,
        };
        self.given.resample.or(by_default)
    }

    /// Whether the result reaches the top of the band, where a model's decimator leaves aliases so
    /// as not to leave it empty.
    fn shows_whole_band(&self, rate: f64) -> bool {
        match self.defaults {
            Defaults::Untouched => true,
            Defaults::Eeg { fmax } => fmax > signal::flat_up_to(rate),
            Defaults::Textbook | Defaults::Samples => false,
        }
    }

    /// Removes hum, then resamples.
    pub fn reduce(&self, mut samples: Vec<f64>, fs: f64) -> Result<Vec<f64>> {
        let level = constant_level(&samples);
        for &frequency in &self.given.notch {
            signal::notch(&mut samples, fs, frequency)?;
        }
        let rate = self.new_rate(fs).unwrap_or(fs);
        let mut samples = if self.shows_whole_band(rate) {
            signal::resample_without_aliases(samples, fs, rate)?
        } else {
            signal::resample(samples, fs, rate)?
        };
        if let Some(level) = level {
            samples.iter_mut().for_each(|value| *value = level + 0.0 * *value);
        }
        Ok(samples)
    }

    pub fn highpass(&self, native_fs: f64) -> Option<f64> {
        let is_eeg = matches!(self.defaults, Defaults::Eeg { .. }) && native_fs >= LOWEST_EEG_RATE;
        self.given.highpass.or(is_eeg.then_some(HIGHPASS))
    }

    /// Whether a signal is decimated without being asked, which hides muscle activity.
    pub fn decimates_unasked(&self, fs: f64) -> bool {
        self.given.resample == Choice::Automatic && self.new_rate(fs).is_some()
    }

    /// The lowest and the highest of the filtered samples around each of `len` decimated ones.
    pub fn envelope(&self, mut samples: Vec<f64>, fs: f64, len: usize) -> Result<[Vec<f64>; 2]> {
        for &frequency in &self.given.notch {
            signal::notch(&mut samples, fs, frequency)?;
        }
        if let Some(cutoff) = self.highpass(fs) {
            signal::highpass(&mut samples, fs, cutoff)?;
        }
        let step = fs / self.new_rate(fs).unwrap_or(fs);
        let edge = |k: usize| ((k as f64 * step).ceil() as usize).min(samples.len());
        let around = |k: usize| samples[edge(k)..edge(k + 1)].iter().copied();
        Ok([f64::min, f64::max]
            .map(|pick| (0..len).map(|k| around(k).fold(f64::NAN, pick)).collect()))
    }

    /// Detrends and high-passes a trace that was [reduced](Self::reduce) from `native_fs` hertz.
    pub fn finish(&self, trace: &mut Trace, native_fs: f64, detrend: Detrend) -> Result<()> {
        let constant = constant_level(&trace.samples).is_some();
        match detrend {
            Detrend::None => {}
            _ if constant => trace.samples.iter_mut().for_each(|value| *value *= 0.0),
            Detrend::Mean => signal::remove_mean(&mut trace.samples),
            Detrend::Linear => signal::remove_line(&mut trace.samples),
        }
        let is_eeg = matches!(self.defaults, Defaults::Eeg { .. });
        let highpass = self.highpass(native_fs);
        if let Some(cutoff) = highpass {
            signal::highpass(&mut trace.samples, trace.fs, cutoff)?;
        }
        if self.defaults == Defaults::Untouched {
            return Ok(());
        }
        trace.notes.chose("fs", trace.fs);
        for (name, value) in [("resample", self.new_rate(native_fs)), ("highpass", highpass)] {
            trace.notes.chose(name, value.map_or_else(|| "none".into(), serde_json::Value::from));
        }
        trace.notes.chose("detrend", detrend);
        trace.notes.chose("robust", self.robust());
        if !is_eeg {
            let factor = signal::oversampling(&trace.samples);
            if factor > HEAVY_OVERSAMPLING {
                trace.notes.warn(PrepareWarning::Oversampled { factor });
            }
        }
        Ok(())
    }
}

/// The value of a signal that has only one. Filtering would turn it into rounding noise, which looks
/// like a signal.
fn constant_level(samples: &[f64]) -> Option<f64> {
    let mut present = samples.iter().copied().filter(|value| !value.is_nan());
    present.next().filter(|&first| present.all(|value| value == first))
}
