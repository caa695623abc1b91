//! Recursive estimators: the Kalman filter and smoothers, RLS, LMS and NLMS.
//!
//! The coefficients are the state of a random walk observed through the signal (Tarvainen et al.,
//! "Estimation of nonstationary EEG with Kalman smoother approach", 2003). Unless they are given,
//! the order, the memory and both noise levels come from the data, in a way that does not depend
//! on the signal's units.

mod adaptive;
mod interleaved;
mod lanes;
mod plan;
mod rls;
mod scalar;
mod single;
mod state_space;
#[cfg(test)]
mod tests;
mod tuning;

pub(crate) use rls::Rls;

use crate::error::{
    Result, require, require_at_most, require_positive, require_rows, require_samples,
};
use crate::evolution::Evolution;
use crate::limits::MAX_STATES;
use crate::order;
use crate::regressors::{Regressors, Series, Structure};
use plan::Plan;

/// A recursive estimator.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// The fixed-interval Kalman smoother: uses the whole signal, and has no lag.
    #[default]
    Smoother,
    /// The Kalman filter: each estimate uses the samples up to its own.
    Filter,
    /// The Kalman smoother with a limited view ahead.
    FixedLag,
    /// Recursive least squares with exponential forgetting.
    Rls,
    /// Least squares over a window that ends at the current sample.
    SlidingRls,
    /// Least mean squares.
    Lms,
    /// Normalised least mean squares.
    Nlms,
}

impl Method {
    fn is_kalman(self) -> bool {
        matches!(self, Self::Smoother | Self::Filter | Self::FixedLag)
    }
}

/// How a recursive estimator adapts. `None` means chosen from the data.
///
/// Giving both `state_noise` and `observation_noise` selects the textbook Kalman filter in the
/// signal's own units: Q·I, constant R, and the prior N(0, I) at the first sample.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The estimator.
    pub method: Method,
    /// Seconds of signal over which the coefficients are averaged.
    pub memory: Option<f64>,
    /// An upper bound in seconds on a memory that is chosen from the data.
    pub longest_memory: Option<f64>,
    /// Kalman: the variance of each coefficient's step per sample.
    pub state_noise: Option<f64>,
    /// Kalman: a constant innovation variance, instead of a time-varying one.
    pub observation_noise: Option<f64>,
    /// Kalman: let each coefficient's slope, rather than its value, take the random walk.
    pub smooth_trend: bool,
    /// Kalman: also compute the coefficients' standard deviations.
    pub uncertainty: bool,
    /// Kalman: give outlying innovations less weight. `None` does so when there are any.
    pub robust: Option<bool>,
    /// Fixed lag: seconds of look-ahead; by default the memory.
    pub lag: Option<f64>,
    /// RLS and sliding RLS: the forgetting factor.
    pub forgetting_factor: Option<f64>,
    /// Sliding RLS: the window in seconds; by default twice the memory.
    pub window: Option<f64>,
    /// LMS and NLMS: the step size μ.
    pub step_size: Option<f64>,
}

impl Settings {
    fn check(&self) -> Result<()> {
        let positive = [
            ("the memory", self.memory),
            ("the longest memory", self.longest_memory),
            ("the observation noise", self.observation_noise),
            ("the window", self.window),
            ("the step size", self.step_size),
        ];
        for (name, value) in positive {
            value.map_or(Ok(()), |value| require_positive(name, value))?;
        }
        for (name, value) in [("the state noise", self.state_noise), ("the lag", self.lag)] {
            let value = value.unwrap_or(0.0);
            require(value.is_finite() && value >= 0.0, name, value, "zero or more")?;
        }
        let factor = self.forgetting_factor.unwrap_or(1.0);
        require(factor > 0.0 && factor <= 1.0, "the forgetting factor", factor, "in (0, 1]")
    }
}

/// The result of a recursive estimator.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// The model at the requested samples.
    pub evolution: Evolution,
    /// The one-step prediction error at every sample; NaN where there is none.
    pub innovations: Vec<f64>,
    /// The memory in seconds, unless the speed of adaptation was given in another form.
    pub memory: Option<f64>,
    /// The effective number of fitted parameters per sample.
    pub parameters_per_sample: f64,
    /// The number of outlying innovations that were given less weight.
    pub outliers: usize,
}

/// Estimates one signal's model at the increasing sample indices `rows`.
pub fn estimate(
    series: Series,
    structure: &Structure,
    settings: &Settings,
    rows: &[usize],
) -> Result<Estimate> {
    estimate_many(&[(series, rows)], structure, settings).remove(0)
}

/// Estimates several signals, each with its own rows. The results equal those of [`estimate`], but
/// come sooner, because signals share the lanes of the processor's vector unit.
pub fn estimate_many(
    problems: &[(Series, &[usize])],
    structure: &Structure,
    settings: &Settings,
) -> Vec<Result<Estimate>> {
    let prepared = problems.iter().map(|&(series, rows)| {
        series.check()?;
        structure.check()?;
        let terms = structure.terms(order::resolve(series, structure)?, series.input.is_some())?;
        Ok((Regressors::new(series, terms)?, series.fs, rows))
    });
    run(prepared.collect(), settings)
}

/// Estimates the coefficients of any given terms, for a signal sampled at `fs` hertz.
pub fn track(
    regressors: Regressors,
    fs: f64,
    settings: &Settings,
    rows: &[usize],
) -> Result<Estimate> {
    run(vec![Ok((regressors, fs, rows))], settings).remove(0)
}

fn run(
    problems: Vec<Result<(Regressors, f64, &[usize])>>,
    settings: &Settings,
) -> Vec<Result<Estimate>> {
    let checked = problems.into_iter().map(|problem| {
        let (regressors, fs, rows) = problem?;
        settings.check()?;
        require_positive("the sampling rate", fs)?;
        require_rows(rows, regressors.len())?;
        require(regressors.width() > 0, "the number of terms", 0, "at least 1")?;
        require_at_most("coefficients", regressors.width(), MAX_STATES)?;
        let needed = 2 * regressors.width() + regressors.max_lag();
        require_samples(
            regressors.output.iter().filter(|value| !value.is_nan()).take(needed).count(),
            needed,
        )?;
        Ok((regressors, fs, rows))
    });
    if settings.method.is_kalman() {
        let plans = checked.map(|problem| {
            problem.and_then(|(regressors, fs, rows)| Plan::new(regressors, fs, settings, rows))
        });
        plan::execute(plans.collect(), settings)
    } else {
        checked
            .map(|problem| {
                problem.and_then(|(regressors, fs, rows)| {
                    adaptive::estimate(regressors, fs, settings, rows)
                })
            })
            .collect()
    }
}
