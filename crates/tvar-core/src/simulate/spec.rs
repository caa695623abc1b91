//! The description of a simulation, as stored in JSON, and its validation.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::{Result, invalid, require, require_at_most, require_positive};
use crate::limits::{MAX_ORDER, MAX_SAMPLES};
use crate::linalg::small;
use crate::polynomial::multiply;

pub(super) const FORMAT_VERSION: u32 = 1;
/// States in one realisation.
const MAX_STATES: usize = 2_000_000;

/// Signals made of states that are drawn from classes. Read and write it with serde; the manual's
/// page on simulation describes every field.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    pub(super) format_version: u32,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(super) description: String,
    /// The sampling rate in hertz.
    pub fs: f64,
    /// The length in seconds.
    pub duration: f64,
    pub(super) classes: Vec<Class>,
    #[serde(default)]
    pub(super) sequence: Sequence,
    #[serde(default)]
    pub(super) smoothing: Smoothing,
    pub(super) channels: Vec<ChannelSpec>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Class {
    pub name: String,
    pub duration: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
pub(super) enum Duration {
    Fixed(f64),
    Exponential { mean: f64 },
    Gamma { shape: f64, mean: f64 },
}

impl Duration {
    pub fn mean(self) -> f64 {
        let (Self::Fixed(mean) | Self::Exponential { mean } | Self::Gamma { mean, .. }) = self;
        mean
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Sequence {
    #[default]
    Alternating,
    Fixed(Vec<String>),
    Markov(Vec<Vec<f64>>),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
pub(super) enum Smoothing {
    None,
    Gaussian { functions_per_state: f64 },
    Sigmoid { rise: f64 },
    Lowpass { cutoff: f64 },
}

impl Default for Smoothing {
    fn default() -> Self {
        Self::Gaussian { functions_per_state: 6.0 }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ChannelSpec {
    pub label: String,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub models: BTreeMap<String, Model>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub signal: Option<Exogenous>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub independent_factors: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise_sd: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transients: Option<Transients>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
pub(super) enum Exogenous {
    Binary,
    White,
    Sine { frequency: f64 },
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Transients {
    pub rate: f64,
    pub amplitude: f64,
    pub duration: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Model {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coefficients: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub poles: Option<Vec<Pole>>,
    pub variance: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub covariance: Option<Vec<Vec<f64>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shrinkage: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variance_limits: Option<[f64; 2]>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub inputs: BTreeMap<String, Vec<f64>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Pole {
    pub frequency: f64,
    pub bandwidth: f64,
}

impl Pole {
    /// The coefficients of this factor: a real pole at 0 Hz or the Nyquist frequency, else a pair.
    pub fn coefficients(self, fs: f64) -> Vec<f64> {
        let radius = (-std::f64::consts::PI * self.bandwidth / fs).exp();
        let real_part = radius * (std::f64::consts::TAU * self.frequency / fs).cos();
        let is_pair = self.frequency > 0.0 && self.frequency < fs / 2.0 * (1.0 - 1e-12);
        if is_pair { vec![2.0 * real_part, -radius * radius] } else { vec![real_part] }
    }
}

impl Model {
    pub fn mean_coefficients(&self, fs: f64) -> Vec<f64> {
        let poles = self.poles.iter().flatten();
        poles.fold(self.coefficients.clone().unwrap_or_default(), |a, pole| {
            multiply(&a, &pole.coefficients(fs))
        })
    }

    /// The lower Cholesky factor of the covariance, row after row; empty without a covariance.
    pub fn factor(&self) -> Vec<f64> {
        let rows = self.covariance.as_deref().unwrap_or_default();
        let mut factor = rows.concat();
        // The small ridge absorbs the rounding of a singular covariance that was written as text.
        factor.iter_mut().step_by(rows.len() + 1).for_each(|value| *value *= 1.0 + 1e-7);
        small::cholesky(&mut factor, rows.len());
        factor
            .chunks_mut(rows.len().max(1))
            .enumerate()
            .for_each(|(i, row)| row[i + 1..].fill(0.0));
        factor
    }

    fn check(&self, at: &str, spec: &Spec, own_label: &str) -> Result<()> {
        let given = self.coefficients.is_some() != self.poles.is_some();
        require(given, at, "ambiguous", "given by either `coefficients` or `poles`")?;
        for (k, pole) in self.poles.iter().flatten().enumerate() {
            let range = format!("from 0 to half of fs, {}", spec.fs / 2.0);
            require(
                (0.0..=spec.fs / 2.0).contains(&pole.frequency),
                &format!("{at}.poles[{k}].frequency"),
                pole.frequency,
                range,
            )?;
            require_positive(&format!("{at}.poles[{k}].bandwidth"), pole.bandwidth)?;
        }
        let poles = self.poles.as_ref().map_or(0, Vec::len);
        let lengths = self.inputs.values().chain(&self.coefficients).map(Vec::len);
        let lags = lengths.max().unwrap_or(0).max(2 * poles);
        require(
            lags <= MAX_ORDER,
            &format!("the order of {at}"),
            lags,
            format!("at most {MAX_ORDER}"),
        )?;
        require_positive(&format!("{at}.variance"), self.variance)?;
        let shrinkage = self.shrinkage.unwrap_or(1.0);
        require(shrinkage >= 1.0, &format!("{at}.shrinkage"), shrinkage, "at least 1")?;
        if let Some([low, high]) = self.variance_limits {
            require(
                low > 0.0 && low <= high,
                &format!("{at}.variance_limits"),
                format!("[{low}, {high}]"),
                "positive and rising",
            )?;
        }
        for label in self.inputs.keys() {
            let usable = |other: &ChannelSpec| other.label == *label && !other.independent_factors;
            let known = label != own_label && spec.channels.iter().any(usable);
            require(
                known,
                &format!("a key of {at}.inputs"),
                label,
                "the label of another channel, one without independent factors",
            )?;
        }
        self.check_covariance(
            &format!("{at}.covariance"),
            self.mean_coefficients(spec.fs).len() + 1,
        )
    }

    fn check_covariance(&self, at: &str, n: usize) -> Result<()> {
        let Some(rows) = &self.covariance else { return Ok(()) };
        let square = rows.len() == n && rows.iter().all(|row| row.len() == n);
        require(
            square,
            at,
            "of the wrong size",
            format!("{n} by {n}: the coefficients, then the variance"),
        )?;
        let factor = self.factor();
        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
            let rebuilt = crate::simd::short_dot(&factor[i * n..][..n], &factor[j * n..][..n]);
            let close = (rebuilt - rows[i][j]).abs() <= 1e-3 * (rows[i][i] * rows[j][j]).sqrt();
            require(
                close,
                &format!("{at}[{i}][{j}]"),
                rows[i][j],
                "part of a symmetric, positive semi-definite matrix",
            )?;
        }
        Ok(())
    }
}

impl ChannelSpec {
    fn check(&self, at: &str, spec: &Spec) -> Result<()> {
        let one_kind = self.signal.is_some() == self.models.is_empty();
        require(one_kind, at, "ambiguous", "given either `models` or `signal`")?;
        if let Some(Exogenous::Sine { frequency }) = self.signal {
            require_positive(&format!("{at}.signal.sine.frequency"), frequency)?;
        }
        for (name, model) in &self.models {
            spec.class_index(name, &format!("a key of {at}.models"))?;
            model.check(&format!("{at}.models.{name}"), spec, &self.label)?;
            let alone = model.inputs.is_empty() || !self.independent_factors;
            require(
                alone,
                &format!("{at}.independent_factors"),
                true,
                "false for a channel with inputs",
            )?;
        }
        if let Some(class) = spec
            .classes
            .iter()
            .find(|class| self.signal.is_none() && !self.models.contains_key(&class.name))
        {
            return Err(invalid(
                &format!("{at}.models.{}", class.name),
                "missing",
                "given, as for every class",
            ));
        }
        let noise = self.noise_sd.unwrap_or(0.0);
        require(noise >= 0.0, &format!("{at}.noise_sd"), noise, "zero or more")?;
        if let Some(Transients { rate, duration, .. }) = self.transients {
            require_positive(&format!("{at}.transients.duration"), duration)?;
            let sparse = rate > 0.0 && rate * duration.max(1.0 / spec.fs) <= 1.0;
            require(
                sparse,
                &format!("{at}.transients.rate"),
                rate,
                "positive, and at most one per duration",
            )?;
        }
        Ok(())
    }
}

impl Spec {
    /// The number of samples.
    pub(super) fn len(&self) -> usize {
        (self.duration * self.fs).round() as usize
    }

    pub(super) fn class_index(&self, name: &str, field: &str) -> Result<usize> {
        self.classes.iter().position(|class| class.name == name).ok_or_else(|| {
            let names: Vec<&str> = self.classes.iter().map(|class| class.name.as_str()).collect();
            invalid(field, name, format!("one of the classes: {}", names.join(", ")))
        })
    }

    /// Each modelled channel's label and highest autoregressive order.
    pub fn orders(&self) -> impl Iterator<Item = (&str, usize)> {
        self.channels.iter().filter_map(|channel| {
            let order = channel
                .models
                .values()
                .map(|model| model.mean_coefficients(self.fs).len())
                .max()?;
            Some((channel.label.as_str(), order))
        })
    }

    /// Checks every field. An error names the field at fault.
    pub fn check(&self) -> Result<()> {
        let version = format!("{FORMAT_VERSION}; a newer file needs a newer release");
        require(
            self.format_version == FORMAT_VERSION,
            "format_version",
            self.format_version,
            version,
        )?;
        require_positive("fs", self.fs)?;
        require(self.len() >= 2, "duration", self.duration, "at least two samples long")?;
        require_at_most(
            "samples (duration × fs × channels)",
            self.len().saturating_mul(self.channels.len()),
            MAX_SAMPLES,
        )?;
        require_unique("classes", "name", self.classes.iter().map(|class| &class.name))?;
        require_unique("channels", "label", self.channels.iter().map(|channel| &channel.label))?;
        for (k, class) in self.classes.iter().enumerate() {
            let (at, mean) = (format!("classes[{k}].duration"), class.duration.mean());
            require(mean * self.fs >= 1.0, &at, mean, "at least one sample long")?;
            require_at_most(
                "states (duration over the shortest mean duration)",
                (self.duration / mean) as usize,
                MAX_STATES,
            )?;
            if let Duration::Gamma { shape, .. } = class.duration {
                require(shape >= 0.05, &format!("{at}.gamma.shape"), shape, "at least 0.05")?;
            }
        }
        self.check_sequence()?;
        match self.smoothing {
            Smoothing::None => {}
            Smoothing::Gaussian { functions_per_state: count } => {
                require(
                    (1.0..=100.0).contains(&count),
                    "smoothing.gaussian.functions_per_state",
                    count,
                    "from 1 to 100",
                )?;
            }
            Smoothing::Sigmoid { rise } => require_positive("smoothing.sigmoid.rise", rise)?,
            Smoothing::Lowpass { cutoff } => {
                require(
                    cutoff > 0.0 && cutoff < self.fs / 2.0,
                    "smoothing.lowpass.cutoff",
                    cutoff,
                    "between 0 and half of fs",
                )?;
            }
        }
        self.channels
            .iter()
            .enumerate()
            .try_for_each(|(k, channel)| channel.check(&format!("channels[{k}]"), self))
    }

    fn check_sequence(&self) -> Result<()> {
        let n = self.classes.len();
        match &self.sequence {
            Sequence::Alternating => Ok(()),
            Sequence::Fixed(names) => {
                require(!names.is_empty(), "sequence.fixed", "empty", "a list of class names")?;
                names.iter().enumerate().try_for_each(|(k, name)| {
                    self.class_index(name, &format!("sequence.fixed[{k}]")).map(drop)
                })
            }
            Sequence::Markov(rows) => {
                require(rows.len() == n, "the number of rows in sequence.markov", rows.len(), n)?;
                rows.iter().enumerate().try_for_each(|(k, row)| {
                    let sums_to_one = (row.iter().sum::<f64>() - 1.0).abs() < 0.011;
                    let valid = row.len() == n && sums_to_one && row.iter().all(|p| *p >= 0.0);
                    require(
                        valid,
                        &format!("sequence.markov[{k}]"),
                        format!("{row:?}"),
                        format!("{n} probabilities that add up to 1"),
                    )
                })
            }
        }
    }
}

fn require_unique<'a>(
    list: &str,
    field: &str,
    names: impl Iterator<Item = &'a String>,
) -> Result<()> {
    let mut seen = std::collections::BTreeSet::new();
    for (k, name) in names.enumerate() {
        require(
            !name.is_empty() && seen.insert(name),
            &format!("{list}[{k}].{field}"),
            format!("`{name}`"),
            "unique and not empty",
        )?;
    }
    require(!seen.is_empty(), list, "empty", "a list with at least one entry")
}
