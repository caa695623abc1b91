//! One row of an evolution, as two polynomials.

use super::scale::Scale;
use crate::evolution::{Evolution, Lags};
use crate::term::Source;

/// The numerator, a polynomial in z⁻¹, and the coefficients of the denominator 1 − Σ aₖz⁻ᵏ.
pub(super) struct Frozen<'a> {
    pub evolution: &'a Evolution,
    pub scale: Scale,
    pub numerator: Vec<f64>,
    /// a₁, a₂, ….
    pub ar: Vec<f64>,
    pub numerator_lags: Lags,
    pub ar_lags: Lags,
}

impl<'a> Frozen<'a> {
    /// A model with no row loaded yet.
    pub fn new(evolution: &'a Evolution, scale: Scale) -> Self {
        let source = if scale == Scale::Transfer { Source::Input(0) } else { Source::Residual };
        Self {
            evolution,
            scale,
            numerator: vec![if scale == Scale::Transfer { 0.0 } else { 1.0 }],
            ar: Vec::new(),
            numerator_lags: evolution.lags(source),
            ar_lags: evolution.lags(Source::Output),
        }
    }

    pub fn load(&mut self, row: usize) {
        self.numerator.truncate(1);
        self.numerator_lags.append(self.evolution, row, &mut self.numerator);
        self.ar.clear();
        self.ar_lags.append(self.evolution, row, &mut self.ar);
    }
}
