//! A learned basis, and the modified TVARLS fit on it (Kaipio 1996, sections 5.1 and 5.3).

use ndarray::{Array1, Array2, Axis, s};
use serde::{Deserialize, Serialize};

use super::sigmoids::half_way;
use super::trial;
use crate::error::{Result, require, require_rows, require_samples};
use crate::evolution::Evolution;
use crate::fit::Fit;
use crate::linalg;
use crate::regressors::Series;
use crate::signal::local_power;

/// Eigenvalues that are kept for the record.
const RECORDED_EIGENVALUES: usize = 30;

/// Evolutions whose combinations approximate those expected of a trial, with a Gaussian prior on
/// the weights. Read and write it with serde.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LearnedBasis {
    /// The sampling rate in hertz.
    pub fs: f64,
    /// The autoregressive order.
    pub order: usize,
    /// The samples in a trial.
    pub samples: usize,
    /// The leading eigenvalues of the set that it was learned from.
    pub eigenvalues: Vec<f64>,
    /// The share of the learning set's energy that the basis misses.
    pub approximation_error: f64,
    prior_mean: Vec<f64>,
    prior_covariance: Vec<Vec<f64>>,
    /// Orthonormal vectors. Each holds all of a₁'s samples, then all of a₂'s, and so on.
    pub vectors: Vec<Vec<f64>>,
}

fn nested(matrix: &Array2<f64>) -> Vec<Vec<f64>> {
    matrix.rows().into_iter().map(|row| row.to_vec()).collect()
}

impl LearnedBasis {
    pub(super) fn new(
        fs: f64,
        order: usize,
        vectors: &Array2<f64>,
        mut eigenvalues: Vec<f64>,
        approximation_error: f64,
        prior: (Array1<f64>, Array2<f64>),
    ) -> Self {
        eigenvalues.truncate(RECORDED_EIGENVALUES.max(vectors.nrows()));
        Self {
            fs,
            order,
            samples: vectors.ncols() / order,
            eigenvalues,
            approximation_error,
            prior_mean: prior.0.to_vec(),
            prior_covariance: nested(&prior.1),
            vectors: nested(vectors),
        }
    }

    /// Checks that the fields fit together, as they may not in an edited file.
    pub fn check(&self) -> Result<()> {
        crate::error::require_positive("fs", self.fs)?;
        require(
            (1..=crate::limits::MAX_ORDER).contains(&self.order),
            "order",
            self.order,
            "from 1 to 128",
        )?;
        let dimension = self.vectors.len();
        let width = self.order.saturating_mul(self.samples);
        require(
            dimension >= 1
                && self.samples >= 8
                && self.vectors.iter().all(|vector| vector.len() == width),
            "vectors",
            "of the wrong size",
            "lists of order × samples numbers",
        )?;
        let square = self.prior_covariance.len() == dimension
            && self.prior_covariance.iter().all(|row| row.len() == dimension);
        require(
            self.prior_mean.len() == dimension && square,
            "the prior",
            "of the wrong size",
            "as large as the number of vectors",
        )
    }

    fn matrix(&self) -> Array2<f64> {
        linalg::from_rows(self.vectors.len(), self.order * self.samples, self.vectors.concat())
    }

    /// Fits one trial, and gives the model at the increasing sample indices `rows`. With `prior`
    /// the weights are the posterior mode; without, they are least squares.
    pub fn fit(&self, series: Series, prior: bool, rows: &[usize]) -> Result<Fit> {
        self.check()?;
        require(
            (series.fs / self.fs - 1.0).abs() < 1e-6,
            "the signal's rate",
            series.fs,
            format!("the basis' {} Hz", self.fs),
        )?;
        require(
            series.len() == self.samples,
            "the trial's length",
            series.len(),
            format!("the basis' {} samples", self.samples),
        )?;
        require_rows(rows, self.samples)?;
        let regressors = trial::regressors(series.output, self.order)?;
        let vectors = self.matrix();
        let len = self.samples;
        let dimension = vectors.nrows();
        let presence = regressors.presence();
        let samples = presence.iter().sum::<f64>() as usize;
        require_samples(samples, if prior { 2 * self.order } else { dimension + 1 })?;
        let columns = regressors.weighted_columns(0..len, &presence);
        let design = (0..self.order)
            .fold(Array2::<f64>::zeros((dimension, len)), |sum, k| {
                sum + &vectors.slice(s![.., k * len..(k + 1) * len]) * &columns.row(k)
            })
            .reversed_axes();
        let target = columns.row(self.order);
        let residuals = |weights: &Array1<f64>| -> Vec<f64> {
            (&target - &design.dot(weights))
                .iter()
                .zip(&presence)
                .map(|(&e, &present)| if present > 0.0 { e } else { f64::NAN })
                .collect()
        };

        let mut weights = linalg::least_squares(design.view(), target.insert_axis(Axis(1)))?
            .0
            .remove_axis(Axis(1));
        if prior {
            // With weights = mean + root·z the prior on z is standard, even for a singular covariance.
            let (variances, axes) = linalg::symmetric_eigen(
                linalg::from_rows(dimension, dimension, self.prior_covariance.concat()).view(),
            )?;
            let root = &axes.t() * &variances.mapv(|variance| variance.max(0.0).sqrt());
            let mean = Array1::from(self.prior_mean.clone());
            weights = if samples > 4 * dimension { weights } else { mean.clone() };
            for _ in 0..2 {
                let floor = 1e-12 * target.dot(&target) / len as f64;
                let scales: Array1<f64> = local_power(&residuals(&weights), series.fs)
                    .iter()
                    .map(|variance| variance.max(floor).sqrt().recip())
                    .collect();
                let whitened = design.dot(&root) * scales.view().insert_axis(Axis(1));
                let precision = whitened.t().dot(&whitened) + Array2::<f64>::eye(dimension);
                let pull = whitened.t().dot(&((&target - &design.dot(&mean)) * &scales));
                weights = &mean + &root.dot(&linalg::ridged_inverse(precision.view()).dot(&pull));
            }
        }
        let paths = weights.dot(&vectors);
        let coefficients =
            Array2::from_shape_fn((rows.len(), self.order), |(row, k)| paths[k * len + rows[row]]);
        Ok(Fit::new(
            series,
            regressors.terms,
            rows,
            coefficients,
            residuals(&weights),
            dimension as f64 / samples as f64,
        ))
    }

    /// When the fitted coefficients are half-way from their first values to their last, in seconds
    /// (section 5.2.4). They are projected on their overall change, so all of them count.
    pub fn midpoint(&self, series: Series) -> Result<f64> {
        let Evolution { coefficients, .. } =
            self.fit(series, true, &(0..self.samples).collect::<Vec<_>>())?.evolution;
        let change = &coefficients.row(self.samples - 1) - &coefficients.row(0);
        Ok(half_way(&coefficients.dot(&change).to_vec()) / self.fs)
    }

    /// The principal angles in degrees between this basis' subspace and another's, smallest first.
    pub fn principal_angles(&self, other: &Self) -> Result<Vec<f64>> {
        self.check().and(other.check())?;
        let shape = |basis: &Self| {
            format!("order {} on {} samples at {} Hz", basis.order, basis.samples, basis.fs)
        };
        require(shape(self) == shape(other), "the other basis", shape(other), shape(self))?;
        let (_, cosines, _) = linalg::svd(self.matrix().dot(&other.matrix().t()).view())?;
        Ok(cosines.iter().map(|cosine| cosine.min(1.0).acos().to_degrees()).collect())
    }
}
