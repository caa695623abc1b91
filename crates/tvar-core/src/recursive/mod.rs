//! Recursive estimators: the Kalman filter and smoothers, RLS, LMS and NLMS.
//!
//! The coefficients are the state of a random walk observed through the signal (Tarvainen et al.,
//! "Estimation of nonstationary EEG with Kalman smoother approach", 2003). Unless they are given,
//! the order, the memory and both noise levels come from the data, in a way that does not depend
//! on the signal's units.

mod adaptive;
mod estimate;
mod final_run;
mod kernels;
mod lanes;
mod observation_noise;
mod online;
mod online_kalman;
mod pieces;
mod plan;
mod rls;
mod scalar;
mod settings;
mod single;
mod state_space;
#[cfg(test)]
mod tests;
mod tuning;

pub use estimate::Estimate;
pub use online::Online;
pub(crate) use rls::Rls;
pub use settings::{Method, Settings};

use crate::error::{
    Result, require, require_at_most, require_positive, require_rows, require_samples,
};
use crate::limits::{MAX_STATES, Quantity};
use crate::order;
use crate::regressors::{Regressors, Series, Structure};
use plan::Plan;
use settings::{Checked, Kalman};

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
    run(prepare(problems, structure), settings.check())
}

/// As [`estimate_many`], but sooner: there are no innovations, and the pieces of a long signal
/// overlap less.
pub(crate) fn estimate_roughly(
    problems: &[(Series, &[usize])],
    structure: &Structure,
    settings: &Settings,
) -> Vec<Result<Estimate>> {
    let rough = settings.check().map(|checked| match checked {
        Checked::Kalman(kalman) => Checked::Kalman(Kalman { is_rough: true, ..kalman }),
        other => other,
    });
    run(prepare(problems, structure), rough)
}

/// The regressors, the sampling rate and the rows.
type Problem<'a> = (Regressors<'a>, f64, &'a [usize]);

fn prepare<'a>(
    problems: &[(Series<'a>, &'a [usize])],
    structure: &Structure,
) -> Vec<Result<Problem<'a>>> {
    let prepared = problems.iter().map(|&(series, rows)| {
        series.check()?;
        structure.check()?;
        let terms = structure.terms(order::resolve(series, structure)?, series.input.is_some())?;
        Ok((Regressors::new(series, terms)?, series.fs, rows))
    });
    prepared.collect()
}

/// Estimates the coefficients of any given terms, for a signal sampled at `fs` hertz.
pub fn track(
    regressors: Regressors,
    fs: f64,
    settings: &Settings,
    rows: &[usize],
) -> Result<Estimate> {
    run(vec![Ok((regressors, fs, rows))], settings.check()).remove(0)
}

fn run(problems: Vec<Result<Problem>>, settings: Result<Checked>) -> Vec<Result<Estimate>> {
    let settings = match settings {
        Ok(settings) => settings,
        Err(error) => {
            return problems.into_iter().map(|problem| problem.and(Err(error.clone()))).collect();
        }
    };
    let checked = problems.into_iter().map(|problem| {
        let (regressors, fs, rows) = problem?;
        require_positive("the sampling rate", fs)?;
        require_rows(rows, regressors.len())?;
        require(regressors.width() > 0, "the number of terms", 0, "at least 1")?;
        require_at_most(Quantity::Coefficients, regressors.width(), MAX_STATES)?;
        let needed = 2 * regressors.width() + regressors.max_lag();
        require_samples(
            regressors.output.iter().filter(|value| !value.is_nan()).take(needed).count(),
            needed,
        )?;
        Ok((regressors, fs, rows))
    });
    match settings {
        Checked::Kalman(kalman) => {
            let plans = checked.map(|problem| {
                let (regressors, fs, rows) = problem?;
                Plan::new(regressors, fs, &kalman, rows)
            });
            final_run::execute(plans.collect(), &kalman)
        }
        Checked::Adaptive(filter) => {
            let estimates = checked.map(|problem| {
                let (regressors, fs, rows) = problem?;
                adaptive::estimate(regressors, fs, filter, rows)
            });
            estimates.collect()
        }
    }
}
