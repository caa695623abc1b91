//! The settings of an analysis, and the choice of those that are left open.

use std::sync::OnceLock;

use super::signals::Signals;
use crate::error::{Result, require, require_at_most, require_positive, require_samples};
use crate::limits::{MAX_ORDER, MAX_STATES};
use crate::regressors::{Series, Structure};
use crate::signal::local_mean;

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
    /// The kernel's standard deviation in samples.
    pub(super) sigma: f64,
    pub(super) degree: usize,
    pub(super) conditional: bool,
    /// Each channel's weights as a target, computed when first needed.
    pub(super) precisions: Vec<OnceLock<Vec<f32>>>,
    /// Likewise, each channel's autocorrelation.
    pub(super) autocorrelations: Vec<OnceLock<Vec<f64>>>,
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
        let order = match settings.order {
            Some(order) => order,
            None => automatic_order(&signals, pairs)?,
        };
        require(
            (1..=MAX_ORDER).contains(&order),
            "the order",
            order,
            format!("from 1 to {MAX_ORDER}"),
        )?;
        let parameters = 1 + order * if settings.conditional { count } else { 2 };
        require_at_most("coefficients", parameters, 2 * MAX_STATES)?;
        require_samples(signals.len() * signals.trials.len(), 2 * parameters + order + 8)?;
        // Half a second, or enough for about 14 effective samples per parameter. Trials share that load.
        let automatic = ((0.5 * signals.fs).max(40.0).max(4.0 * parameters as f64)
            / signals.trials.len() as f64)
            .max(0.1 * signals.fs)
            .max(2.0);
        let seconds = settings.memory.unwrap_or(crate::stats::three_digits(automatic / signals.fs));
        Ok(Self {
            sigma: (seconds * signals.fs).min(1e3 * signals.len() as f64),
            signals,
            order,
            degree: settings.degree,
            conditional: settings.conditional,
            precisions: vec![OnceLock::new(); count],
            autocorrelations: vec![OnceLock::new(); count],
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
        let effective = (2.0 * std::f64::consts::PI.sqrt() * self.sigma)
            .min(self.signals.len() as f64)
            * self.signals.trials.len() as f64;
        effective
            / (1 + self.order * if self.conditional { self.signals.channels.len() } else { 2 })
                as f64
    }

    /// The local correlation of the target with the source `lag` samples earlier, at `rows`.
    pub fn cross_correlation(
        &self,
        target: usize,
        source: usize,
        lag: isize,
        rows: &[usize],
    ) -> Result<Vec<f64>> {
        crate::error::require_rows(rows, self.signals.len())?;
        let Signals { channels, trials, .. } = &self.signals;
        let pair = |t: usize| {
            t.checked_add_signed(-lag)
                .and_then(|s| channels[source].get(s))
                .map(|&x| (x, channels[target][t]))
                .filter(|(x, y)| !(x + y).is_nan())
        };
        let moment = |product: fn(f64, f64) -> f64| {
            let pooled = (0..self.signals.len()).map(|t| {
                crate::stats::mean_of(
                    trials
                        .iter()
                        .filter_map(|trial| pair(trial.start + t))
                        .map(|(x, y)| product(x, y)),
                )
            });
            crate::evolution::pick(
                &local_mean(
                    &pooled.collect::<Vec<_>>(),
                    self.sigma.clamp(0.5, self.signals.len() as f64),
                ),
                rows,
            )
        };
        let products: [fn(f64, f64) -> f64; 5] =
            [|x, _| x, |_, y| y, |x, _| x * x, |_, y| y * y, |x, y| x * y];
        let [x, y, xx, yy, xy] = products.map(moment);
        Ok((0..rows.len())
            .map(|k| (xy[k] - x[k] * y[k]) / ((xx[k] - x[k] * x[k]) * (yy[k] - y[k] * y[k])).sqrt())
            .collect())
    }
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
        .step_by(pairs.len().div_ceil(16))
        .map(|&(source, target)| series(target).with_input(Some(signals.channels[source])));
    alone.chain(driven).try_fold(1, |order, series| {
        Ok(crate::order::resolve(series, &Structure::default())?.max(order))
    })
}
