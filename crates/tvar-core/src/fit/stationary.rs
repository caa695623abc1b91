//! Stationary autoregression: the special case in which the coefficients do not move.

use ndarray::{Array2, Axis, concatenate};

use super::problem;
use super::result::Fit;
use crate::error::{Error, Result, require, require_positive, require_samples};
use crate::linalg::{self, small};
use crate::regressors::{Series, Structure};
use crate::signal::runs;
use crate::simd::dot;
use crate::stats::mean_of;
use crate::term::Term;

/// An estimator of constant coefficients (Kaipio 1996, section 2.1.1). None removes the mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stationary {
    /// The Yule–Walker equations with the biased autocovariance. Always stable.
    YuleWalker,
    /// Least squares on the forward prediction errors. The only one that takes an input or a degree.
    LeastSquares,
    /// Least squares on the forward and backward errors: the modified covariance method.
    ForwardBackward,
    /// Burg's recursion. Always stable.
    Burg,
}

/// Constant coefficients and innovation variance.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct StationaryModel {
    /// What each coefficient multiplies.
    pub terms: Vec<Term>,
    /// One per term.
    pub coefficients: Vec<f64>,
    /// The mean squared prediction error.
    pub variance: f64,
}

/// Fits one model to the whole series. No prediction reaches across a missing sample.
pub fn stationary(
    series: Series,
    structure: &Structure,
    method: Stationary,
) -> Result<StationaryModel> {
    let regressors = problem::regressors(series, structure, &[])?;
    let plain = series.input.is_none() && structure.degree == 1;
    require(
        plain || method == Stationary::LeastSquares,
        "the method",
        format!("{method:?}"),
        "least squares for a model with an input or a degree",
    )?;
    let order = regressors.max_lag();
    let presence = regressors.presence();
    let usable: Vec<usize> = (0..series.len()).filter(|&t| presence[t] > 0.0).collect();
    require_samples(usable.len(), regressors.width() + 1)?;

    let (coefficients, variance) = match method {
        Stationary::YuleWalker => yule_walker(series.output, order),
        Stationary::Burg => burg(series.output, order),
        Stationary::LeastSquares | Stationary::ForwardBackward => {
            let mut reduced = Array2::zeros((0, regressors.width() + 1));
            for rows in usable.chunks(4096) {
                let first = rows[0];
                let last = rows[rows.len() - 1];
                let forward =
                    regressors.weighted_columns(first..last + 1, &presence).reversed_axes();
                reduced = condense(&reduced, &forward)?;
                if method == Stationary::ForwardBackward {
                    // Backward, x(t−p) is predicted from x(t−p+1) … x(t): the same values reordered.
                    let mirrored: Vec<usize> =
                        (0..order - 1).rev().chain([order, order - 1]).collect();
                    reduced = condense(&reduced, &forward.select(Axis(1), &mirrored))?;
                }
            }
            let (design, target) = reduced.view().split_at(Axis(1), regressors.width());
            let (solution, _) = linalg::least_squares(design, target)?;
            let errors = &target - &design.dot(&solution);
            let count = usable.len() * if method == Stationary::ForwardBackward { 2 } else { 1 };
            (solution.iter().copied().collect(), errors.mapv(|e| e * e).sum() / count as f64)
        }
    };
    Ok(StationaryModel { terms: regressors.terms, coefficients, variance })
}

impl Stationary {
    /// Fits the whole of `series` or, given `window` seconds, windows an eighth of that apart. Each
    /// of the increasing sample indices `rows` gets the model of the nearest window.
    pub fn fit(
        self,
        series: Series,
        structure: &Structure,
        window: Option<f64>,
        rows: &[usize],
    ) -> Result<Fit> {
        let regressors = problem::regressors(series, structure, rows)?;
        window.map_or(Ok(()), |seconds| require_positive("the window", seconds))?;
        let len = window
            .map_or(series.len(), |seconds| (seconds * series.fs).round() as usize)
            .min(series.len());
        require_samples(len, 8.max(regressors.max_lag() + regressors.width() + 1))?;
        let order =
            regressors.terms.iter().filter_map(|term| term.lag_of(crate::Source::Output)).max();
        let structure = Structure { order: order.or(structure.order), ..structure.clone() };
        let hops = (series.len() - len).div_ceil(len.div_ceil(8));
        let start_of = |k: usize| k * (series.len() - len) / hops.max(1);

        let mut evolution = crate::Evolution::at_samples(series.fs, regressors.terms.clone(), rows);
        let mut residuals = vec![f64::NAN; series.len()];
        let mut failure = None;
        let mut t = 0;
        let mut row = 0;
        for k in 0..=hops {
            let part = series.part(start_of(k)..start_of(k) + len);
            let served =
                t..if k == hops { series.len() } else { (start_of(k) + start_of(k + 1) + len) / 2 };
            let served_rows = row..rows.partition_point(|&t| t < served.end);
            t = served.end;
            row = served_rows.end;
            match stationary(part, &structure, self) {
                Ok(model) => {
                    served.for_each(|t| residuals[t] = regressors.error(t, &model.coefficients));
                    evolution
                        .coefficients
                        .slice_mut(ndarray::s![served_rows.clone(), ..])
                        .assign(&ndarray::aview1(&model.coefficients));
                    evolution.variance[served_rows.clone()].fill(model.variance);
                    evolution.power[served_rows].fill(mean_of(part.output.iter().map(|x| x * x)));
                }
                // A window within a dropout has an unknown variance.
                Err(error @ (Error::Constant | Error::TooFewSamples { .. })) => {
                    failure = Some(error)
                }
                Err(error) => return Err(error),
            }
        }
        if let Some(error) = failure.filter(|_| residuals.iter().all(|e| e.is_nan())) {
            return Err(error);
        }
        let parameters_per_sample = regressors.width() as f64 / len as f64;
        let segment = window.map(|_| len as f64 / series.fs);
        Ok(Fit { evolution, residuals, parameters_per_sample, segment, structures: Vec::new() })
    }
}

/// A few rows with the same inner products between columns as both given sets of rows together.
/// Orthogonal reduction keeps a long least-squares problem small without squaring its condition.
fn condense(earlier: &Array2<f64>, more: &Array2<f64>) -> Result<Array2<f64>> {
    let stacked = concatenate![Axis(0), *earlier, *more];
    let norms = stacked.map_axis(Axis(0), |column| column.dot(&column).sqrt().max(1e-300));
    let (_, values, vt) = linalg::svd((stacked / &norms).view())?;
    Ok(vt * values.insert_axis(Axis(1)) * norms)
}

fn yule_walker(x: &[f64], order: usize) -> (Vec<f64>, f64) {
    let present = x.iter().filter(|value| !value.is_nan()).count() as f64;
    let x: Vec<f64> = x.iter().map(|value| if value.is_nan() { 0.0 } else { *value }).collect();
    let covariance: Vec<f64> = (0..=order).map(|lag| dot(&x, &x[lag..]) / present).collect();
    // Lags 1 to p, then lag 0 as the target.
    let n = order + 1;
    let mut matrix: Vec<f64> =
        (0..n * n).map(|k| covariance[((k / n + 1) % n).abs_diff((k % n + 1) % n)]).collect();
    small::cholesky(&mut matrix, n);
    let mut coefficients = vec![0.0; order];
    small::regression(&matrix, n, &mut coefficients);
    (coefficients, matrix[n * n - 1].powi(2))
}

fn burg(x: &[f64], order: usize) -> (Vec<f64>, f64) {
    let complete = runs(x.len(), |t| !x[t].is_nan()).into_iter().filter(|run| run.len() > order);
    let mut errors: Vec<(Vec<f64>, Vec<f64>)> =
        complete.map(|run| (x[run.clone()].to_vec(), x[run].to_vec())).collect();
    let mut a = Vec::new();
    let mut variance = 0.0;
    for _ in 0..order {
        let mut cross = 0.0;
        let mut energy = 0.0;
        let mut count = 0;
        for (forward, backward) in &mut errors {
            forward.remove(0);
            backward.pop();
            cross += dot(forward, backward);
            energy += dot(forward, forward) + dot(backward, backward);
            count += forward.len();
        }
        let reflection = if energy > 0.0 { 2.0 * cross / energy } else { 0.0 };
        for (f, b) in
            errors.iter_mut().flat_map(|(forward, backward)| forward.iter_mut().zip(backward))
        {
            (*f, *b) = (*f - reflection * *b, *b - reflection * *f);
        }
        let updated = a.iter().zip(a.iter().rev()).map(|(a, mirror)| a - reflection * mirror);
        a = updated.chain([reflection]).collect();
        variance = (1.0 - reflection * reflection) * energy / (2 * count) as f64;
    }
    (a, variance)
}
