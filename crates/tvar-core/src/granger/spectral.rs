//! Directed measures over time and frequency, from the local vector autoregression.

use ndarray::Array2;
use num_complex::Complex64;

use super::analysis::Analysis;
use super::var::{Var, delays, divide};
use crate::error::{Result, require, require_at_most, require_rows};
use crate::limits::Quantity;
use crate::linalg;
use crate::spectrum::Band;

/// Points from 0 to the Nyquist frequency on which a band's mean is taken.
const BAND_RESOLUTION: f64 = 256.0;
/// Values of one pair that are held at most: 800 MB.
const MOST_CELLS: usize = 100_000_000;

/// What is read off the model at each frequency.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// Geweke's spectral causality. Its mean over all frequencies is the causality in time.
    Geweke,
    /// Squared partial directed coherence.
    Pdc,
    /// The squared, normalised directed transfer function.
    Dtf,
    /// Magnitude-squared coherence.
    Coherence,
}

impl Measure {
    /// Its value from channel `source` to the target. Only Geweke's needs the `reduced` equation.
    fn of(self, var: &Var, source: usize, reduced: &[f64], delays: &[Complex64]) -> f64 {
        let a = var.responses(delays);
        match self {
            Self::Pdc => {
                let column = a[source..].iter().step_by(var.covariance().nrows());
                a[source].norm_sqr() / column.map(Complex64::norm_sqr).sum::<f64>()
            }
            Self::Dtf => {
                let transfer = divide(var.unit(0), a);
                transfer[source].norm_sqr() / transfer.iter().map(Complex64::norm_sqr).sum::<f64>()
            }
            Self::Coherence => {
                let target = divide(var.unit(0), a.clone());
                let source = divide(var.unit(source), a);
                var.cross(&target, &source).norm_sqr()
                    / (var.cross(&target, &target).re * var.cross(&source, &source).re)
            }
            Self::Geweke => {
                // The reduced model's innovation, written in the full model's innovations. The part
                // that goes with the target's own is intrinsic, and the rest is caused.
                let transfer = divide(var.response(reduced, 0, delays), a);
                let intrinsic =
                    var.cross(&transfer, &var.unit(0)).norm_sqr() / var.covariance()[[0, 0]];
                (var.cross(&transfer, &transfer).re / intrinsic).ln().max(0.0)
            }
        }
    }
}

impl Analysis<'_> {
    /// A measure from `source` to `target`: the increasing sample indices `rows` by `frequencies`.
    pub fn spectral(
        &self,
        target: usize,
        source: usize,
        measure: Measure,
        rows: &[usize],
        frequencies: &[f64],
    ) -> Result<Array2<f64>> {
        self.require_grid(rows, frequencies.len(), frequencies.iter().copied())?;
        let grid: Vec<Vec<Complex64>> =
            frequencies.iter().map(|f| delays(f / self.signals.fs, self.order)).collect();
        let model = self.vector_model(target, source)?;
        let place = model.tested[0] + 1;
        let mut moments = self.moments(&model);
        let mut values = Vec::with_capacity(rows.len() * grid.len());
        for &t in rows {
            let support = self.move_to(&mut moments, t);
            let Some(var) = Var::new(&moments.matrix, model.channels(), self.order, support) else {
                values.extend(grid.iter().map(|_| f64::NAN));
                continue;
            };
            let reduced = match measure {
                Measure::Geweke => var.reduced_equation(&moments.matrix, place),
                _ => Vec::new(),
            };
            values.extend(grid.iter().map(|delays| measure.of(&var, place, &reduced, delays)));
        }
        Ok(linalg::from_rows(rows.len(), grid.len(), values))
    }

    /// Refuses a result of `rows` by `columns` that reaches `frequencies`, unless it can be had.
    pub(super) fn require_grid(
        &self,
        rows: &[usize],
        columns: usize,
        mut frequencies: impl Iterator<Item = f64>,
    ) -> Result<()> {
        require(self.degree == 1, "the degree", self.degree, "1 for a measure over frequency")?;
        require_rows(rows, self.signals.len())?;
        require_at_most(Quantity::MapCells, rows.len().saturating_mul(columns), MOST_CELLS)?;
        let nyquist = self.signals.fs / 2.0;
        let expected = format!("at most half the sampling rate, {nyquist} Hz");
        let outside = frequencies.find(|f| !(0.0..=nyquist * (1.0 + 1e-9)).contains(f));
        outside.map_or(Ok(()), |frequency| require(false, "a frequency", frequency, expected))
    }

    /// The mean of a measure over each band: `rows` by `bands`.
    pub fn band_means(
        &self,
        target: usize,
        source: usize,
        measure: Measure,
        rows: &[usize],
        bands: &[Band],
    ) -> Result<Array2<f64>> {
        let counts: Vec<usize> = bands
            .iter()
            .map(|band| {
                ((band.high - band.low) / (self.signals.fs / 2.0) * BAND_RESOLUTION)
                    .clamp(16.0, BAND_RESOLUTION) as usize
            })
            .collect();
        let nodes = bands.iter().zip(&counts).flat_map(|(band, &count)| {
            (0..count)
                .map(move |k| band.low + (band.high - band.low) * (k as f64 + 0.5) / count as f64)
        });
        let values = self.spectral(target, source, measure, rows, &nodes.collect::<Vec<_>>())?;
        let mean = |(row, band): (usize, usize)| {
            linalg::row(&values, row)[counts[..band].iter().sum()..][..counts[band]]
                .iter()
                .sum::<f64>()
                / counts[band] as f64
        };
        Ok(Array2::from_shape_fn((rows.len(), bands.len()), mean))
    }
}
