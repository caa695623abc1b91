//! The settings of an analysis, and the choice of those that are left open.

use std::sync::{Arc, OnceLock};

use super::signals::Signals;
use crate::error::{Result, require, require_at_most, require_positive, require_samples};
use crate::limits::{MAX_ORDER, MAX_STATES, Quantity};
use crate::regressors::{Series, Structure};

/// Terms in one model at most.
const MOST_PARAMETERS: usize = 2 * MAX_STATES;
/// The samples that each parameter of a conditional model must have when the order is automatic.
/// The test spends two on it, so fewer would leave it little power.
const CONDITIONAL_SAMPLES_PER_PARAMETER: usize = 10;
/// The kernel's standard deviation for one trial, in seconds and in samples, whichever is more. Forty
/// samples tell the coupled stretches of Li's example (2011, equation 6.27) best from the others.
const USUAL_KERNEL: (f64, f64) = (0.5, 40.0);
/// Samples of standard deviation for each parameter, which gives it about 14 effective ones.
const KERNEL_PER_PARAMETER: f64 = 4.0;
/// The least standard deviation however many trials there are: an alpha cycle, or two samples.
const SHORTEST_KERNEL: (f64, f64) = (0.1, 2.0);
/// A kernel of this many times the signal's length is flat.
const FLAT_KERNEL: f64 = 1e3;
/// The pairs, evenly spread, on which the reach of the sources is judged.
const SAMPLED_PAIRS: usize = 16;

/// What is modelled. `None` means chosen from the data.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Lags of every channel.
    pub order: Option<usize>,
    /// The Gaussian kernel's standard deviation in seconds.
    pub memory: Option<f64>,
    /// The highest degree of products of lagged values; 1 is linear.
    pub degree: usize,
    /// Whether every model also holds the past of all the other channels.
    pub conditional: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { order: None, memory: None, degree: 1, conditional: false }
    }
}

/// One source's influence on a target over time.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Course {
    /// ln(reduced / full) at each time point; NaN where there are too few samples.
    pub causality: Vec<f64>,
    /// The test of no influence at each time point; NaN where there is none.
    pub p_values: Vec<f64>,
}

/// Signals with a settled order and kernel.
#[derive(Debug, Clone)]
pub struct Analysis<'a> {
    pub(super) signals: Signals<'a>,
    pub(super) order: usize,
    pub(super) unaffordable_order: Option<usize>,
    /// The kernel's standard deviation in samples; infinite when all times weigh alike.
    pub(super) sigma: f64,
    pub(super) degree: usize,
    pub(super) conditional: bool,
    /// Each channel's weights as a target, computed when first needed.
    pub(super) precisions: Vec<Arc<OnceLock<Vec<f32>>>>,
    /// Likewise, each channel's autocorrelation.
    pub(super) autocorrelations: Vec<Arc<OnceLock<Vec<f64>>>>,
}

impl<'a> Analysis<'a> {
    /// Settles one order and one kernel for all `(source, target)` pairs, so that they compare.
    pub fn new(
        signals: Signals<'a>,
        settings: &Settings,
        pairs: &[(usize, usize)],
    ) -> Result<Self> {
        let count = signals.channels.len();
        let valid = !pairs.is_empty()
            && pairs.iter().all(|&(source, target)| source != target && source.max(target) < count);
        require(valid, "the pairs", "none or invalid", "of two different channels")?;
        require((1..=5).contains(&settings.degree), "the degree", settings.degree, "1 to 5")?;
        settings.memory.map_or(Ok(()), |seconds| require_positive("the memory", seconds))?;
        let samples = signals.distinct_samples();
        let wanted = settings.order.map_or_else(|| automatic_order(&signals, pairs), Ok)?;
        let is_free = settings.conditional && count > 2 && settings.order.is_none();
        let order = if is_free { wanted.min(affordable_order(count, samples)) } else { wanted };
        require(
            (1..=MAX_ORDER).contains(&order),
            "the order",
            order,
            format!("from 1 to {MAX_ORDER}"),
        )?;
        let parameters = 1 + order * if settings.conditional { count } else { 2 };
        require_at_most(Quantity::Coefficients, parameters, MOST_PARAMETERS)?;
        require_samples(samples, 2 * parameters + order + 8)?;
        let seconds = settings.memory.unwrap_or_else(|| automatic_memory(&signals, parameters));
        Ok(Self {
            sigma: (seconds * signals.fs).min(FLAT_KERNEL * signals.len() as f64),
            signals,
            order,
            unaffordable_order: (wanted > order).then_some(wanted),
            degree: settings.degree,
            conditional: settings.conditional,
            precisions: (0..count).map(|_| Arc::default()).collect(),
            autocorrelations: (0..count).map(|_| Arc::default()).collect(),
        })
    }

    /// The lags of every channel.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The kernel's standard deviation in seconds.
    pub fn memory(&self) -> f64 {
        self.sigma / self.signals.fs
    }

    /// The kernel's effective samples per linear parameter. Below about 5 the tests are weak.
    pub fn samples_per_parameter(&self) -> f64 {
        let channels = if self.conditional { self.signals.channels.len() } else { 2 };
        self.effective_samples() / (1 + self.order * channels) as f64
    }

    /// About the causality that independent signals show on average.
    pub fn chance_level(&self) -> f64 {
        self.order as f64 / self.effective_samples()
    }

    fn effective_samples(&self) -> f64 {
        let share = 2.0 * std::f64::consts::PI.sqrt() * self.sigma / self.signals.len() as f64;
        share.min(1.0) * self.signals.distinct_samples() as f64
    }

    /// This analysis with a kernel that weighs all times alike. Its estimates at row 0 are of all
    /// samples, each counted once. Unlike [`whole`](Self::whole), they still discount loud ones.
    pub fn over_all_time(&self) -> Self {
        Self { sigma: f64::INFINITY, ..self.clone() }
    }

    /// The order that the signals called for, if a conditional model could not afford it.
    pub fn unaffordable_order(&self) -> Option<usize> {
        self.unaffordable_order
    }

    pub(super) fn require_sources(&self, target: usize, sources: &[usize]) -> Result<()> {
        let count = self.signals.channels.len();
        let valid =
            target < count && sources.iter().all(|&source| source != target && source < count);
        require(valid, "a source", "the target, or out of range", "another channel")
    }
}

/// The highest order at which a model of `channels` channels fits the limit and the samples.
fn affordable_order(channels: usize, samples: usize) -> usize {
    let parameters = MOST_PARAMETERS.min(samples / CONDITIONAL_SAMPLES_PER_PARAMETER);
    (parameters.saturating_sub(1) / channels).max(1)
}

/// The kernel's standard deviation in seconds. Trials share the need for samples.
fn automatic_memory(signals: &Signals, parameters: usize) -> f64 {
    let trials = signals.distinct_samples() as f64 / signals.len() as f64;
    let needed = (USUAL_KERNEL.0 * signals.fs)
        .max(USUAL_KERNEL.1)
        .max(KERNEL_PER_PARAMETER * parameters as f64);
    let sigma = (needed / trials).max(SHORTEST_KERNEL.0 * signals.fs).max(SHORTEST_KERNEL.1);
    crate::stats::three_digits(sigma / signals.fs)
}

/// The order that whitens every target, since a test on coloured residuals raises false alarms, and
/// that reaches the source's influence in a sample of the pairs.
fn automatic_order(signals: &Signals, pairs: &[(usize, usize)]) -> Result<usize> {
    let series = |channel: usize| Series::new(signals.channels[channel], signals.fs);
    let mut targets: Vec<usize> = pairs.iter().map(|pair| pair.1).collect();
    targets.sort_unstable();
    targets.dedup();
    let alone = targets.iter().map(|&target| series(target));
    let driven = pairs
        .iter()
        .step_by(pairs.len().div_ceil(SAMPLED_PAIRS))
        .map(|&(source, target)| series(target).with_input(Some(signals.channels[source])));
    alone.chain(driven).try_fold(1, |order, series| {
        Ok(crate::order::resolve(series, &Structure::default())?.max(order))
    })
}
