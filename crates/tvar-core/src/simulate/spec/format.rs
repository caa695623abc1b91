//! The description of a simulation, as stored in JSON.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::{Result, invalid};
use crate::linalg::small;
use crate::polynomial::multiply;

pub(in crate::simulate) const FORMAT_VERSION: u32 = 1;

/// Signals made of states that are drawn from classes. Read and write it with serde; the manual's
/// page on simulation describes every field.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    pub(in crate::simulate) format_version: u32,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(in crate::simulate) description: String,
    /// The sampling rate in hertz.
    pub fs: f64,
    /// The length in seconds.
    pub duration: f64,
    pub(in crate::simulate) classes: Vec<Class>,
    #[serde(default)]
    pub(in crate::simulate) sequence: Sequence,
    #[serde(default)]
    pub(in crate::simulate) smoothing: Smoothing,
    pub(in crate::simulate) channels: Vec<ChannelSpec>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::simulate) struct Class {
    pub name: String,
    pub duration: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
pub(in crate::simulate) enum Duration {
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
pub(in crate::simulate) enum Sequence {
    #[default]
    Alternating,
    Fixed(Vec<String>),
    Markov(Vec<Vec<f64>>),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
pub(in crate::simulate) enum Smoothing {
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
pub(in crate::simulate) struct ChannelSpec {
    pub label: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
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
pub(in crate::simulate) enum Exogenous {
    Binary,
    White,
    Sine { frequency: f64 },
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::simulate) struct Transients {
    pub rate: f64,
    pub amplitude: f64,
    pub duration: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::simulate) struct Model {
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
pub(in crate::simulate) struct Pole {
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
}

impl Spec {
    /// The number of samples.
    pub(in crate::simulate) fn len(&self) -> usize {
        (self.duration * self.fs).round() as usize
    }

    pub(in crate::simulate) fn class_index(&self, name: &str, field: &str) -> Result<usize> {
        self.classes.iter().position(|class| class.name == name).ok_or_else(|| {
            let names: Vec<&str> = self.classes.iter().map(|class| class.name.as_str()).collect();
            invalid(field, name, format!("one of the classes: {}", names.join(", ")))
        })
    }

    /// Says what unit a channel's values have.
    pub fn set_unit(&mut self, label: &str, unit: &str) {
        for channel in self.channels.iter_mut().filter(|channel| channel.label == label) {
            channel.unit = Some(unit.into());
        }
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
}
