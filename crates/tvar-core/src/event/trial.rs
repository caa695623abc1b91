//! What the estimators ask of a trial.

use std::ops::Range;

use crate::error::{Result, require, require_at_most, require_positive, require_samples};
use crate::limits::Quantity;
use crate::regressors::{Regressors, Series, Structure};

/// Samples in one trial: 17 minutes at 64 Hz.
pub(super) const LONGEST: usize = 1 << 16;

/// Refuses trials of `len` samples that cannot hold two states and a transition of `rise` seconds.
pub(super) fn check_trials(fs: f64, len: usize, order: usize, rise: f64) -> Result<()> {
    require_positive("the sampling rate", fs)?;
    require_positive("the rise", rise)?;
    require(order >= 1, "the order", order, "at least 1")?;
    require_samples(len, order.saturating_mul(12).saturating_add(24))?;
    require_at_most(Quantity::TrialSamples, len, LONGEST)?;
    require(rise * fs <= len as f64, "the rise", rise, "shorter than the window")
}

/// The autoregressive terms of one trial.
pub(super) fn regressors(trial: &[f64], order: usize) -> Result<Regressors<'_>> {
    let series = Series::new(trial, 1.0);
    let structure = Structure::ar(order);
    series.check()?;
    structure.check()?;
    Regressors::new(series, structure.terms(order, false)?)
}

/// Where a transition may be centred, in samples: within `search` seconds, or else the middle third.
pub(super) fn centres(len: usize, fs: f64, search: Option<Range<f64>>) -> Result<Range<f64>> {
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
