//! What a regression returns.

use ndarray::{Array2, Axis};
use serde::Serialize;

use crate::evolution::{Evolution, pick};
use crate::regressors::Series;
use crate::signal::local_power;
use crate::term::Term;

/// A fitted model.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// The model at the requested samples.
    pub evolution: Evolution,
    /// The one-step prediction error at every sample; NaN where there is none.
    pub residuals: Vec<f64>,
    /// Fitted parameters per sample.
    pub parameters_per_sample: f64,
    /// Seconds in each block or window, for a method that has them.
    pub segment: Option<f64>,
    /// What was selected in each block, for a method that selects.
    pub structures: Vec<Structured>,
}

/// The terms that were selected for one block.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Structured {
    /// Where the block starts, in seconds.
    pub start: f64,
    /// Where it ends.
    pub end: f64,
    /// In the order in which they joined.
    pub terms: Vec<Chosen>,
    /// The criterion after each step forward.
    pub criterion: Vec<f64>,
    /// For a common structure, its test on the last window.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_out: Option<HeldOut>,
}

/// One selected regressor.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Chosen {
    /// The term as in an equation, such as `y(t-1)`.
    pub term: String,
    /// The term's column in the parameter table, such as `a1`.
    pub column: String,
    /// The basis function that multiplies it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub function: Option<String>,
    /// Its error reduction ratio, as a share; for a common structure, the mean over the windows.
    pub err: f64,
    /// Its coefficient; for a common structure, the mean over the windows.
    pub weight: f64,
}

impl Chosen {
    pub(super) fn new(term: &Term, function: Option<String>, err: f64, weight: f64) -> Self {
        Self { term: term.formula(), column: term.to_string(), function, err, weight }
    }
}

/// How well the training windows' mean coefficients predict the last window, which selection never saw.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HeldOut {
    /// The root-mean-square error of the one-step prediction.
    pub rmse: f64,
    /// Its mean absolute error.
    pub mae: f64,
    /// The window's own root mean square, for comparison.
    pub signal_rms: f64,
}

impl Fit {
    /// A fit with the given coefficients at `rows`, whose variance and power are local means.
    pub(crate) fn new(
        series: Series,
        terms: Vec<Term>,
        rows: &[usize],
        coefficients: Array2<f64>,
        residuals: Vec<f64>,
        parameters_per_sample: f64,
    ) -> Self {
        let mut evolution = Evolution::at_samples(series.fs, terms, rows);
        evolution.coefficients = coefficients;
        evolution.variance = pick(&local_power(&residuals, series.fs), rows);
        evolution.power = pick(&local_power(series.output, series.fs), rows);
        Self { evolution, residuals, parameters_per_sample, segment: None, structures: Vec::new() }
    }

    /// Drops the candidate terms that no block selected, but keeps at least one.
    pub(super) fn without_unused_terms(mut self) -> Self {
        let Evolution { terms, coefficients, .. } = &mut self.evolution;
        let mut used: Vec<usize> = (0..terms.len())
            .filter(|&k| coefficients.column(k).iter().any(|&value| value != 0.0))
            .collect();
        used.extend(used.is_empty().then_some(0));
        *terms = used.iter().map(|&k| terms[k].clone()).collect();
        *coefficients = coefficients.select(Axis(1), &used);
        self
    }
}
