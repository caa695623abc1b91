//! Time-varying Granger causality that can be tested.
//!
//! The causality from a source to a target is ln(reduced / full): the residual variance of the
//! target's model without the source's terms, over that with them (Li 2011, chapter 6). The default
//! estimates both by kernel-weighted least squares from one matrix of local moments, so it is never
//! negative, has no lag, and has an F test.
//!
//! ```
//! use tvar_core::granger::{Analysis, Settings, Signals};
//! use tvar_core::simulate::Scenario;
//!
//! let pair = Scenario::named("granger-switch")?.realise(1, 0)?;
//! let signals = Signals::new(pair.channels.iter().map(|c| &c.samples[..]).collect(), pair.fs)?;
//! let analysis = Analysis::new(signals, &Settings::default(), &[(0, 1)])?;
//! let x_to_y = analysis.local(1, &[0], &[150, 850])?.remove(0);
//! assert!(x_to_y.p_values[1] < 0.05);
//! # Ok::<(), tvar_core::Error>(())
//! ```

mod local;
mod model;
mod moments;
mod significance;
mod spectral;
#[cfg(test)]
mod tests;
mod weights;

use std::ops::Range;
use std::sync::OnceLock;

pub use significance::false_discovery_rates;
pub use spectral::Measure;

use crate::error::{Result, require, require_at_most, require_positive, require_samples};
use crate::limits::{MAX_ORDER, MAX_STATES};
use crate::linalg::{self, small};
use crate::regressors::{Series, Structure};
use crate::signal::{local_mean, remove_mean};

/// A channel is collinear with others when they explain all but this share of its variance.
const COLLINEAR: f64 = 1e-6;

/// Channels of one rate and length, whole or as trials that are pooled.
#[derive(Debug, Clone)]
pub struct Signals<'a> {
    channels: Vec<&'a [f64]>,
    fs: f64,
    /// Spans of one length. Time points are counted within a span.
    trials: Vec<Range<usize>>,
}

impl<'a> Signals<'a> {
    /// Continuous signals sampled at `fs` hertz.
    pub fn new(channels: Vec<&'a [f64]>, fs: f64) -> Result<Self> {
        require_positive("the sampling rate", fs)?;
        let len = channels.first().map_or(0, |first| first.len());
        require(
            channels.len() >= 2 && channels.iter().all(|channel| channel.len() == len),
            "the channels",
            "too few or unequal",
            "at least two, of one length",
        )?;
        Ok(Self { channels, fs, trials: std::iter::once(0..len).collect() })
    }

    /// Pools the given spans, which must have one length.
    pub fn with_trials(self, trials: Vec<Range<usize>>) -> Result<Self> {
        let fits = |trial: &Range<usize>| {
            trial.len() == trials[0].len() && trial.end <= self.channels[0].len()
        };
        require(
            !trials.is_empty() && trials.iter().all(fits),
            "the trials",
            "none or unequal",
            "spans of one length within the signals",
        )?;
        Ok(Self { trials, ..self })
    }

    fn len(&self) -> usize {
        self.trials[0].len()
    }

    /// The first group among `channels` that is linearly dependent, as all are after an average
    /// reference: one constant channel, two duplicates, or more.
    pub fn dependent(&self, channels: &[usize]) -> Option<Vec<usize>> {
        let n = channels.len();
        let total = self.channels[0].len();
        let complete: Vec<usize> = (0..total)
            .step_by(total.div_ceil(16_384).max(1))
            .filter(|&t| channels.iter().all(|&c| !self.channels[c][t].is_nan()))
            .collect();
        let standardised = channels.iter().flat_map(|&c| {
            let mut values = crate::evolution::pick(self.channels[c], &complete);
            let varies = values.iter().any(|value| *value != values[0]);
            remove_mean(&mut values);
            let scale =
                if varies { crate::simd::dot(&values, &values).sqrt().recip() } else { 0.0 };
            values.into_iter().map(move |value| value * scale)
        });
        let mut factor = linalg::flat(&linalg::gram(&linalg::from_rows(
            n,
            complete.len(),
            standardised.collect(),
        )))
        .to_vec();
        small::cholesky(&mut factor, n);
        let last = (0..n).find(|&k| factor[k * n + k].powi(2) < COLLINEAR)?;
        let mut weights = factor[last * n..][..last].to_vec();
        small::solve_upper(&factor, n, &mut weights);
        Some(
            (0..=last)
                .filter(|&k| k == last || weights[k].abs() > 1e-2)
                .map(|k| channels[k])
                .collect(),
        )
    }
}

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
    signals: Signals<'a>,
    order: usize,
    /// The kernel's standard deviation in samples.
    sigma: f64,
    degree: usize,
    conditional: bool,
    /// Each channel's weights as a target, computed when first needed.
    precisions: Vec<OnceLock<Vec<f32>>>,
    /// Likewise, each channel's autocorrelation.
    autocorrelations: Vec<OnceLock<Vec<f64>>>,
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
