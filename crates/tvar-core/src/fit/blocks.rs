//! Overlapping blocks, and joining their fits without seams.

use std::ops::Range;

use ndarray::Array2;

use super::result::{Fit, Structured};
use crate::error::{Error, Result};
use crate::linalg;
use crate::regressors::{Regressors, Series};
use crate::stats::mean;

/// Samples in a block, unless a length is given.
pub(super) const BLOCK: usize = 2048;

/// One block's fit.
pub(super) struct Block {
    /// The coefficients: terms by samples.
    pub paths: Array2<f64>,
    pub parameters: usize,
    pub structure: Option<Structured>,
}

/// Blocks of one length that cover `total` samples and overlap by a quarter or more.
pub(super) fn blocks(total: usize, len: usize) -> Vec<Range<usize>> {
    let hops = (total - len).div_ceil(len - len / 4);
    (0..=hops).map(|k| k * (total - len) / hops.max(1)).map(|start| start..start + len).collect()
}

/// The weighted mean of overlapping blocks. Each fades out toward its edges, where it is least sure.
pub(super) struct Blend<'a> {
    regressors: &'a Regressors<'a>,
    rows: &'a [usize],
    coefficients: Array2<f64>,
    predictions: Vec<f64>,
    weights: Vec<f64>,
    parameters: Vec<f64>,
    structures: Vec<Structured>,
}

impl<'a> Blend<'a> {
    pub fn new(regressors: &'a Regressors<'a>, rows: &'a [usize]) -> Self {
        let zeros = vec![0.0; regressors.len()];
        Self {
            regressors,
            rows,
            coefficients: Array2::zeros((rows.len(), regressors.width())),
            predictions: zeros.clone(),
            weights: zeros,
            parameters: Vec::new(),
            structures: Vec::new(),
        }
    }

    pub fn add(&mut self, span: &Range<usize>, block: Block) {
        let fade = |t: usize| {
            let from_edge = (t - span.start).min(span.end - 1 - t) as f64 + 0.5;
            (std::f64::consts::FRAC_PI_2 * (4.0 * from_edge / span.len() as f64).min(1.0))
                .sin()
                .powi(2)
        };
        let mut row = self.rows.partition_point(|&t| t < span.start);
        let mut regressor = vec![0.0; self.regressors.width()];
        for (t, coefficients) in span.clone().zip(block.paths.columns()) {
            let weight = fade(t);
            self.regressors.row(t, &mut regressor);
            self.predictions[t] += weight * coefficients.dot(&ndarray::aview1(&regressor));
            self.weights[t] += weight;
            if self.rows.get(row) == Some(&t) {
                self.coefficients.row_mut(row).scaled_add(weight, &coefficients);
                row += 1;
            }
        }
        self.parameters.push(block.parameters as f64);
        self.structures.extend(block.structure);
    }

    /// The fit, with the mean number of parameters per block in place of that per sample.
    pub fn finish(mut self, series: Series, presence: &[f64]) -> Result<Fit> {
        for (mut coefficients, &t) in self.coefficients.rows_mut().into_iter().zip(self.rows) {
            coefficients /= self.weights[t].max(f64::MIN_POSITIVE);
        }
        if !linalg::flat(&self.coefficients).iter().all(|value| value.is_finite()) {
            return Err(Error::Numerical(
                "the fit diverged; choose a smaller basis or step size".into(),
            ));
        }
        let errors = series.output.iter().zip(self.predictions).zip(self.weights).zip(presence);
        let residuals = errors
            .map(
                |(((x, prediction), weight), present)| {
                    if *present > 0.0 { x - prediction / weight } else { f64::NAN }
                },
            )
            .collect();
        let mut fit = Fit::new(
            series,
            self.regressors.terms.clone(),
            self.rows,
            self.coefficients,
            residuals,
            mean(&self.parameters),
        );
        fit.structures = self.structures;
        Ok(fit)
    }
}
