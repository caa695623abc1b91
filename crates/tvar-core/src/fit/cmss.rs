//! Common model structure selection (Li 2011, chapter 5): one sparse set of terms for all of a
//! signal's windows, whose coefficients are then tracked.

use std::ops::Range;

use super::problem;
use super::result::{Chosen, Fit, HeldOut, Structured};
use crate::error::{Result, require, require_at_most, require_positive, require_samples};
use crate::limits::Quantity;
use crate::recursive::{self, Method};
use crate::regressors::{Regressors, Series, Structure};
use crate::selection::{Criterion, Dense, Search};
use crate::stats::{mean, mean_of};

/// A long signal is represented by this many windows, evenly spread.
const MOST_WINDOWS: usize = 48;

/// A common-structure estimator.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cmss {
    /// Seconds in each half-overlapping window; by default 4 s, at least 256 samples, and at most a
    /// quarter of the signal.
    pub window: Option<f64>,
    /// When selection stops. Its mean over the windows counts.
    pub criterion: Criterion,
    /// The most terms that may be chosen.
    pub max_terms: Option<usize>,
    /// How the chosen terms' coefficients are tracked.
    pub tracker: recursive::Settings,
}

impl Default for Cmss {
    fn default() -> Self {
        let tracker = recursive::Settings { method: Method::SlidingRls, ..Default::default() };
        Self { window: None, criterion: Criterion::Gcv, max_terms: None, tracker }
    }
}

impl Cmss {
    /// Fits `series`, and gives the model at the increasing sample indices `rows`.
    pub fn fit(&self, series: Series, structure: &Structure, rows: &[usize]) -> Result<Fit> {
        let candidates = problem::regressors(series, structure, rows)?;
        self.window.map_or(Ok(()), |seconds| require_positive("the window", seconds))?;
        let default = ((4.0 * series.fs) as usize).clamp(256, 2048).min(series.len() / 4);
        let len = self.window.map_or(default, |seconds| (seconds * series.fs).round() as usize);
        require_samples(len, 24 + candidates.max_lag())?;
        require_samples(series.len(), len.saturating_mul(3) / 2)?;
        let presence = candidates.presence();
        let samples = |span: &Range<usize>| presence[span.clone()].iter().sum::<f64>();
        let starts = (0..=series.len() - len).step_by(len / 2);
        let mut windows: Vec<Range<usize>> = starts
            .map(|start| start..start + len)
            .filter(|span| 2.0 * samples(span) > len as f64)
            .collect();
        require_samples(windows.len() * len, 2 * len)?;
        let held_out = windows.pop().unwrap_or_default();
        let training: Vec<&Range<usize>> =
            windows.iter().step_by(windows.len().div_ceil(MOST_WINDOWS)).collect();
        require_at_most(
            Quantity::BlockCells,
            training.len() * len * candidates.width(),
            100_000_000,
        )?;

        let columns: Vec<_> = training
            .iter()
            .map(|&span| candidates.weighted_columns(span.clone(), &presence))
            .collect();
        let sets = columns.iter().zip(&training).map(|(columns, span)| {
            let (dense, target) = Dense::split(columns);
            (dense, target, samples(span))
        });
        let mut search = Search::new(sets, self.criterion, candidates.width());
        search.forward(0..candidates.width(), self.max_terms.unwrap_or(64).min(len / 5));
        search.prune(|_| true);
        if search.unexplained() >= 1.0
            && let Some((index, _)) = search.best(0..candidates.width())
        {
            search.push(index);
        }
        let selected = search.finish();
        require(!selected.indices.is_empty(), "the number of useful terms", 0, "at least 1")?;

        let means: Vec<f64> = (0..selected.indices.len())
            .map(|k| mean_of(selected.coefficients.iter().map(|window| window[k])))
            .collect();
        let mut terms: Vec<_> =
            selected.indices.iter().map(|&index| candidates.terms[index].clone()).collect();
        let structure = Structured {
            start: 0.0,
            end: series.len() as f64 / series.fs,
            terms: terms
                .iter()
                .zip(&selected.ratios)
                .zip(&means)
                .map(|((term, &err), &weight)| Chosen::new(term, None, err, weight))
                .collect(),
            criterion: selected.curve,
            held_out: Some(test(&candidates.with_terms(terms.clone()), &means, held_out)),
        };
        terms.sort();
        let mut tracker = self.tracker.clone();
        if tracker.method == Method::SlidingRls && tracker.memory.is_none() {
            tracker.window = tracker.window.or(Some(len as f64 / series.fs));
        }
        let estimate = recursive::track(candidates.with_terms(terms), series.fs, &tracker, rows)?;
        Ok(Fit {
            evolution: estimate.evolution,
            residuals: estimate.innovations,
            parameters_per_sample: estimate.parameters_per_sample,
            segment: Some(len as f64 / series.fs),
            structures: vec![structure],
        })
    }
}

fn test(regressors: &Regressors, coefficients: &[f64], window: Range<usize>) -> HeldOut {
    let errors: Vec<f64> =
        window.clone().map(|t| regressors.error(t, coefficients).abs()).collect();
    let rms = |values: &[f64]| mean_of(values.iter().map(|value| value * value)).sqrt();
    HeldOut { rmse: rms(&errors), mae: mean(&errors), signal_rms: rms(&regressors.output[window]) }
}
