//! Making a frozen model's spectrum hold the signal's local power.
//!
//! The model's own power, ∫S, is wrong whenever a pole lies near the unit circle, and it cannot
//! follow bursts that are shorter than the memory. Scaling the whole spectrum would mend the total
//! but copy every alpha burst into all other bands. The spectrum with the right power that is
//! nearest in the Itakura–Saito sense is 1/(1/S + λ). It changes the peaks, where the uncertainty
//! is, and leaves the floor alone.

use super::band::Band;
use super::frozen::Frozen;
use super::mesh::Mesh;
use super::scale::Scale;
use crate::evolution::Evolution;
use crate::simd::{Eight, dispatched};

/// The highest peak may grow by at most this factor. What is still missing then scales everything.
const SHARPEST: f64 = 4.0;
const NEWTON_STEPS: usize = 2;

/// A spectrum is `factor` / (the model's reciprocal + `offset`).
#[derive(Clone, Copy)]
pub(super) struct Level {
    pub factor: f64,
    pub offset: f64,
}

/// Loads rows of an evolution as spectra of a given scale.
pub(super) struct Leveller<'a> {
    /// The model that was loaded last.
    pub model: Frozen<'a>,
    pub mesh: Mesh,
    weights: Vec<f64>,
    /// After a load with `resolve`: 1/(reciprocal + offset) at the mesh's nodes, and some padding.
    pub shapes: Vec<f64>,
}

impl<'a> Leveller<'a> {
    pub fn new(evolution: &'a Evolution, scale: Scale, bands: &[Band]) -> Self {
        Self {
            model: Frozen::new(evolution, scale),
            mesh: Mesh::new(evolution.fs, bands),
            weights: Vec::new(),
            shapes: Vec::new(),
        }
    }

    /// Loads a row. With `resolve`, the mesh and the shapes are set whatever the scale.
    pub fn load(&mut self, row: usize, resolve: bool) -> Level {
        let Frozen { evolution, scale, .. } = self.model;
        self.model.load(row);
        let own = if scale == Scale::Transfer {
            1.0
        } else {
            2.0 * evolution.variance[row] / evolution.fs
        };
        let power =
            Some(evolution.power[row]).filter(|power| scale == Scale::Power && !power.is_nan());
        if power.is_none() && !resolve {
            return Level { factor: own, offset: 0.0 };
        }
        self.mesh.resolve(&self.model);
        let nodes = &mut self.mesh.nodes;
        nodes.weights(16, &mut self.weights);
        nodes.values.resize(self.weights.len(), nodes.values[0]);
        self.shapes.resize(self.weights.len(), 0.0);
        let (offset, area) = flatten(
            &nodes.values,
            &self.weights,
            &mut self.shapes,
            power.map_or(f64::NAN, |power| power / own),
            evolution.fs / 2.0,
        );
        Level { factor: power.map_or(own, |power| power / area), offset }
    }
}

dispatched! {
    /// The λ at which the integral of 1/(reciprocal + λ) over `range` hertz is about `target`, and
    /// that integral. `shapes` gets the integrand.
    fn flatten(simd, reciprocals: &'a [f64], weights: &'a [f64], shapes: &'a mut [f64], target: f64, range: f64) -> (f64, f64) {
        let reciprocals = reciprocals.as_chunks().0;
        let weights = weights.as_chunks().0;
        let shapes = shapes.as_chunks_mut().0;
        let mut smallest = Eight::splat(simd, f64::INFINITY);
        for &chunk in reciprocals {
            smallest = smallest.min(Eight::new(simd, chunk));
        }
        // Peaks are never cut below ten times the mean density, so that a variance that is too high,
        // as before a sudden quiet, scales the spectrum instead of erasing its shape.
        let lowest = (SHARPEST.recip() - 1.0) * smallest.lowest();
        let highest = 0.1 * range / target;
        let mut lambda = 0.0;
        let mut steps = if target.is_normal() { NEWTON_STEPS } else { 0 };
        loop {
            let mut areas = [Eight::splat(simd, 0.0); 2];
            let mut slopes = [Eight::splat(simd, 0.0); 2];
            for ((reciprocals, weights), shapes) in reciprocals.chunks_exact(2).zip(weights.chunks_exact(2)).zip(shapes.chunks_exact_mut(2)) {
                // One division serves two vectors.
                let shifted = [Eight::new(simd, reciprocals[0]) + Eight::splat(simd, lambda), Eight::new(simd, reciprocals[1]) + Eight::splat(simd, lambda)];
                let both = Eight::splat(simd, 1.0) / (shifted[0] * shifted[1]);
                for k in 0..2 {
                    let shape = both * shifted[1 - k];
                    let weighted = shape * Eight::new(simd, weights[k]);
                    shapes[k] = shape.values;
                    areas[k] = areas[k] + weighted;
                    slopes[k] = weighted.mul_add(shape, slopes[k]);
                }
            }
            let area = (areas[0] + areas[1]).sum();
            let slope = (slopes[0] + slopes[1]).sum();
            // Newton's method on 1/area², which is linear in λ for a single resonance.
            let next = (lambda + 0.5 * area / slope * ((area / target).powi(2) - 1.0)).min(highest).max(lowest);
            if steps == 0 || next == lambda {
                return (lambda, area);
            }
            lambda = next;
            steps -= 1;
        }
    }
}
