//! An estimated parameter table against the true one.

use std::ops::Range;

use tvar_core::Evolution;
use tvar_core::score::Score;
use tvar_core::spectrum::frequency_grid;

use crate::defaults::models::SCORED_FREQUENCIES;
use crate::grid::Grid;
use crate::key::Key;
use crate::parameters::ParameterTable;
use crate::problems::{Error, ModelError, Result};
use crate::spectrum::default_scale;

/// What is compared.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Leave out rows before this time.
    pub start: Option<f64>,
    /// Leave out rows from this time on.
    pub end: Option<f64>,
    /// The frequencies of the spectra; by default all up to half the sampling rate.
    pub grid: Grid,
}

/// Each channel's errors, pooled over its epochs. Rows are matched by channel, epoch and time, and
/// `inspect` sees each estimate beside its truth.
pub fn run(
    estimates: &ParameterTable,
    truths: &ParameterTable,
    settings: &Settings,
    mut inspect: impl FnMut(&Key, &Evolution, &Evolution),
) -> Result<Vec<(Key, Score)>> {
    let times = settings.start.unwrap_or(f64::MIN)..settings.end.unwrap_or(f64::MAX);
    let mut scores: Vec<(Key, Score)> = Vec::new();
    for (key, estimate) in &estimates.models {
        let (estimate, truth) = align(key, estimate, truths, &times)
            .map_err(|cause| Error::new(&estimates.name, cause))?;
        let channel = Key { epoch: None, ..key.clone() };
        let index = scores.iter().position(|known| known.0 == channel).unwrap_or_else(|| {
            scores.push((channel, Score::default()));
            scores.len() - 1
        });
        let nyquist = truth.fs / 2.0;
        let Grid { low, high, spacing } = settings.grid;
        let high = high.unwrap_or(nyquist).min(nyquist);
        let frequencies = frequency_grid(
            low.unwrap_or(0.0),
            high,
            spacing.unwrap_or(nyquist / SCORED_FREQUENCIES),
        )?;
        scores[index].1.add(&estimate, &truth, &frequencies, default_scale(&estimate))?;
        inspect(key, &estimate, &truth);
    }
    Ok(scores)
}

fn truth_of<'a>(key: &Key, truths: &'a ParameterTable) -> Result<&'a Evolution, ModelError> {
    let is_same = |other: &Key| {
        other.channel.eq_ignore_ascii_case(&key.channel)
            && other.epoch == key.epoch
            && (other.file.is_none() || other.file == key.file)
            && other.entities.iter().all(|entity| key.entities.contains(entity))
    };
    let found = truths.models.iter().find(|(other, _)| is_same(other));
    found.map(|(_, truth)| truth).ok_or_else(|| ModelError::NotInTruth {
        truth: truths.name.clone(),
        key: key.to_string(),
        present: truths.models.iter().map(|(other, _)| other.to_string()).collect(),
    })
}

/// The rows within `times` that an estimate and its truth share. One of them may be thinned or
/// shorter, but then all of its times must be in the other.
fn align(
    key: &Key,
    estimate: &Evolution,
    truths: &ParameterTable,
    times: &Range<f64>,
) -> Result<(Evolution, Evolution), ModelError> {
    let truth = truth_of(key, truths)?;
    let key = key.to_string();
    if (estimate.fs / truth.fs - 1.0).abs() > 1e-4 {
        return Err(ModelError::OtherRate {
            truth: truths.name.clone(),
            key,
            fs: estimate.fs,
            true_fs: truth.fs,
        });
    }
    let slack = 0.25 / truth.fs;
    let partner = |time: f64| {
        Some(truth.time.partition_point(|&other| other < time - slack))
            .filter(|&k| truth.time.get(k).is_some_and(|other| *other <= time + slack))
    };
    let rows = estimate.time.iter().enumerate();
    let mut pairs: Vec<(usize, usize)> =
        rows.filter_map(|(row, &time)| Some((row, partner(time)?))).collect();
    let true_step = truth.time.get(1).map_or(0.0, |second| second - truth.time[0]);
    let outlasts =
        estimate.time[estimate.len() - 1] > truth.time[truth.len() - 1] + true_step + slack;
    if pairs.len() < estimate.len() && (pairs.len() < truth.len() || outlasts) {
        return Err(ModelError::OtherTimes {
            truth: truths.name.clone(),
            key,
            matched: pairs.len(),
            rows: estimate.len(),
        });
    }
    pairs.retain(|&(row, _)| times.contains(&estimate.time[row]));
    if pairs.is_empty() {
        return Err(ModelError::NoRowsToScore { key });
    }
    let (own, theirs): (Vec<usize>, Vec<usize>) = pairs.into_iter().unzip();
    Ok((estimate.select(&own), truth.select(&theirs)))
}
