//! Evaluating spectra on a grid of frequencies.

use super::frozen::Phasors;
use super::level::Leveller;
use super::{Kind, Spectrogram};
use crate::error::Result;

/// Reads densities off a [`Spectrogram`], one time point at a time.
pub struct DensityMeter<'a> {
    spectrogram: &'a Spectrogram,
    frequencies: Vec<f64>,
    /// For a model: the grid, and what sets the level.
    tables: Option<(Phasors, Leveller<'a>)>,
    densities: Vec<f64>,
}

impl Spectrogram {
    /// A reader of the density at the given frequencies.
    pub fn density_meter(&self, frequencies: &[f64]) -> Result<DensityMeter<'_>> {
        frequencies.iter().try_for_each(|&f| self.require_below_nyquist("a frequency", f))?;
        let tables = self.model().map(|(evolution, scale)| {
            (Phasors::new(frequencies, evolution.fs), Leveller::new(evolution, scale, &[]))
        });
        Ok(DensityMeter {
            spectrogram: self,
            frequencies: frequencies.to_vec(),
            tables,
            densities: Vec::new(),
        })
    }
}

impl DensityMeter<'_> {
    /// The densities at time point `row`; NaN where the signal is missing.
    ///
    /// # Panics
    /// If `row` is out of range.
    pub fn measure(&mut self, row: usize) -> &[f64] {
        match (&self.spectrogram.0, &mut self.tables) {
            (Kind::Model(..), Some((grid, leveller))) => {
                let level = leveller.load(row, false);
                leveller.model.reciprocals(grid, &mut self.densities);
                self.densities
                    .iter_mut()
                    .for_each(|density| *density = level.factor / (*density + level.offset));
            }
            (Kind::Sampled { spacing, densities, .. }, _) => {
                self.densities.clear();
                self.densities.extend(
                    self.frequencies.iter().map(|f| interpolate(densities.row(row), f / spacing)),
                );
            }
            (Kind::Model(..), None) => unreachable!("a model's meter has tables"),
        }
        &self.densities
    }
}

/// The value at a fractional index.
pub(super) fn interpolate(values: ndarray::ArrayView1<f32>, position: f64) -> f64 {
    let index = (position as usize).min(values.len() - 2);
    let below = f64::from(values[index]);
    let above = f64::from(values[index + 1]);
    below + (position - index as f64) * (above - below)
}
