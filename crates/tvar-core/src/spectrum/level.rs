//! Making a frozen model's spectrum hold the signal's local power.
//!
//! The model's own power, ∫S, is wrong whenever a pole lies near the unit circle, and it cannot
//! follow bursts that are shorter than the memory. Scaling the whole spectrum would mend the total
//! but copy every alpha burst into all other bands. The spectrum with the right power that is
//! nearest in the Itakura–Saito sense is S/(1 + λS). It changes the peaks, where the uncertainty
//! is, and leaves the floor alone.

use super::Scale;
use super::bands::Quadrature;
use super::density::Frozen;
use crate::evolution::Evolution;
use crate::simd::vectorised;

/// The highest peak may grow by at most this factor. What is still missing then scales everything.
const SHARPEST: f64 = 4.0;
const NEWTON_STEPS: usize = 2;

/// Loads rows of an evolution as spectra of a given scale.
pub(super) struct Leveller {
    whole: Quadrature,
    /// The model that was loaded last.
    pub model: Frozen,
}

impl Leveller {
    pub fn new(evolution: &Evolution) -> Self {
        Self { whole: Quadrature::whole(evolution), model: Frozen::default() }
    }

    /// Loads a row, and returns the factor from the model's shape to its spectrum.
    pub fn load(&mut self, evolution: &Evolution, row: usize, scale: Scale) -> f64 {
        self.model.load(evolution, row, scale);
        let (own_level, power) =
            (2.0 * evolution.variance[row] / evolution.fs, evolution.power[row]);
        match scale {
            Scale::Transfer => 1.0,
            Scale::Power if !power.is_nan() => {
                let (shapes, weights) = self.whole.rule(&self.model);
                let (flattening, area) = vectorised(
                    #[inline(always)]
                    || flatten(shapes, weights, power / own_level, evolution.fs / 2.0),
                );
                self.model.flattening = flattening;
                power / area
            }
            _ => own_level,
        }
    }
}

/// The λ at which Σ w·S/(1 + λS) over `range` hertz is about `target`, and that sum.
#[inline(always)]
fn flatten(shapes: &[[f64; 8]], weights: &[[f64; 8]], target: f64, range: f64) -> (f64, f64) {
    let mut highest = [0.0; 8];
    for chunk in shapes {
        for k in 0..8 {
            highest[k] = if chunk[k] > highest[k] { chunk[k] } else { highest[k] };
        }
    }
    let lowest = (SHARPEST.recip() - 1.0) / highest.into_iter().fold(0.0, f64::max);
    // Peaks are never cut below ten times the mean density, so that a variance that is too high,
    // as before a sudden quiet, scales the spectrum instead of erasing its shape.
    let flattest = 0.1 * range / target;
    let (mut lambda, mut steps) = (0.0, if target.is_normal() { NEWTON_STEPS } else { 0 });
    loop {
        let (mut areas, mut slopes) = ([0.0; 8], [0.0; 8]);
        for (shapes, weights) in shapes.iter().zip(weights) {
            for k in 0..8 {
                let value = shapes[k] / (1.0 + lambda * shapes[k]);
                areas[k] += weights[k] * value;
                slopes[k] += weights[k] * value * value;
            }
        }
        let (area, slope): (f64, f64) = (areas.iter().sum(), slopes.iter().sum());
        // Newton's method on 1/area², which is linear in λ for a single resonance.
        let step = 0.5 * area / slope * ((area / target).powi(2) - 1.0);
        let next = (lambda + step).min(flattest).max(lowest);
        if steps == 0 || next == lambda {
            return (lambda, area);
        }
        (lambda, steps) = (next, steps - 1);
    }
}
