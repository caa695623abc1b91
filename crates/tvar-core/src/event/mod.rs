//! Event-related analysis: when each trial's rhythm changed, bases learned from trials, and
//! summaries across trials.
//!
//! A trial is a slice of samples. Times are seconds from its first sample.
//!
//! ```
//! use tvar_core::event::Scan;
//! use tvar_core::simulate::Scenario;
//!
//! let simulation = Scenario::named("erd-delay")?.realise(1, 0)?;
//! let trial = &simulation.channels[0].samples[176..576];
//! let transition = Scan::new(64.0, 400, 6, 0.8, None)?.estimate(trial)?;
//! assert!(transition.p_value < 0.05 && transition.low < transition.high);
//! # Ok::<(), tvar_core::Error>(())
//! ```

mod across;
mod basis;
mod beta;
mod learning;
mod scan;
mod states;
#[cfg(test)]
mod tests;

pub use across::{Baseline, Spread, Trend, delay_trend, ensemble, smoothness_priors, spread};
pub use basis::LearnedBasis;
pub use beta::{Beta, Calibration};
pub use learning::LearningSet;
pub use scan::{Scan, Transition, estimate_rise};

use std::ops::Range;

use ndarray::{Array2, Axis};

use crate::error::{Result, require, require_at_most, require_positive, require_samples};
use crate::linalg;
use crate::regressors::{Regressors, Series, Structure};
use crate::stats::sigmoid;

/// Refuses trials of `len` samples that cannot hold two states and a transition of `rise` seconds.
fn check_trials(fs: f64, len: usize, order: usize, rise: f64) -> Result<()> {
    require_positive("the sampling rate", fs)?;
    require_positive("the rise", rise)?;
    require(order >= 1, "the order", order, "at least 1")?;
    require_samples(len, order.saturating_mul(12).saturating_add(24))?;
    require_at_most("samples in a trial", len, 1 << 16)?;
    require(rise * fs <= len as f64, "the rise", rise, "shorter than the window")
}

/// The autoregressive terms of one trial.
fn regressors(trial: &[f64], order: usize) -> Result<Regressors<'_>> {
    let series = Series::new(trial, 1.0);
    let structure = Structure::ar(order);
    series.check()?;
    structure.check()?;
    Regressors::new(series, structure.terms(order, false)?)
}

/// Where a transition may be centred, in samples: within `search` seconds, or else the middle third.
fn centres(len: usize, fs: f64, search: Option<Range<f64>>) -> Result<Range<f64>> {
    let centres = search.map_or(len as f64 / 3.0..2.0 * len as f64 / 3.0, |seconds| {
        (seconds.start * fs).max(0.0)..(seconds.end * fs).min(len as f64)
    });
    require(
        centres.end - centres.start >= 2.0,
        "the search range",
        "outside the window",
        "inside it",
    )?;
    Ok(centres)
}

/// The constant, then the leading principal components of sigmoids that are centred within
/// `centres` and rise in `rise` samples (Hiltunen et al. 1998, section 2.2). Rows have unit norm.
/// Also returns the components' eigenvalues.
fn sigmoid_basis(
    len: usize,
    centres: Range<f64>,
    rise: f64,
    components: usize,
) -> Result<(Array2<f64>, Vec<f64>)> {
    const SIGMOIDS: usize = 41;
    let centre =
        |k: usize| centres.start + (centres.end - centres.start) * k as f64 / (SIGMOIDS - 1) as f64;
    let mut set =
        Array2::from_shape_fn((SIGMOIDS, len), |(k, t)| sigmoid(t as f64 - centre(k), rise));
    set -= &(set.sum_axis(Axis(1)) / len as f64).insert_axis(Axis(1));
    let (_, values, vt) = linalg::svd(set.view())?;
    let components = components.min(values.len());
    let basis = Array2::from_shape_fn((components + 1, len), |(m, t)| match m {
        0 => (len as f64).sqrt().recip(),
        // Each component ends positive, so that the first rises.
        _ => vt[[m - 1, t]] * vt[[m - 1, len - 1]].signum(),
    });
    Ok((basis, values.iter().map(|value| value * value / SIGMOIDS as f64).collect()))
}

/// Where a curve first crosses the mean of its end values for good, in fractional samples: the
/// crossing that leaves the fewest samples on the wrong side.
fn half_way(curve: &[f64]) -> f64 {
    let first = curve[0];
    let last = curve[curve.len() - 1];
    let above: Vec<f64> = curve
        .iter()
        .map(|value| (value - 0.5 * (first + last)) * (last - first).signum())
        .collect();
    let running = above.iter().scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    let before = crate::stats::argmin(running).unwrap_or(0).min(curve.len() - 2);
    before as f64 + (above[before] / (above[before] - above[before + 1])).clamp(0.0, 1.0)
}
