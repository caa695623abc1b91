//! Making a frozen model's spectrum hold the signal's local power.
//!
//! The model's own power, ∫S, is wrong whenever a pole lies near the unit circle, and it cannot
//! follow bursts that are shorter than the memory. Scaling the whole spectrum would mend the total
//! but copy every alpha burst into all other bands. The spectrum with the right power that is
//! nearest in the Itakura–Saito sense is 1/(1/S + λ). It changes the peaks, where the uncertainty
//! is, and leaves the floor alone.

use pulp::Simd;

use super::band::Band;
use super::batch::{Batch, Lanes, ROWS, each};
use super::frozen::Frozen;
use super::mesh::Mesh;
use super::scale::Scale;
use crate::evolution::Evolution;
use crate::simd::{Eight, dispatched};

/// The highest peak may grow by at most this factor. What is still missing then scales everything.
const SHARPEST: f64 = 4.0;
/// Peaks are never cut below this many times the mean density, so that a variance that is too high,
/// as before a sudden quiet, scales the spectrum instead of erasing its shape.
const FLATTEST: f64 = 10.0;
const NEWTON_STEPS: usize = 2;

/// Loads batches of an evolution's rows as spectra of a given scale.
pub(super) struct Leveller<'a> {
    model: Frozen<'a>,
    /// Whether the mesh and the shapes are wanted whatever the scale.
    resolves: bool,
    /// The first row of the batch that was loaded last.
    first: Option<usize>,
    pub batch: Batch,
    pub mesh: Mesh,
    /// A spectrum is `factors` / (its reciprocal + `offsets`).
    pub factors: Lanes,
    pub offsets: Lanes,
    /// 1/(reciprocal + offset) at the mesh's nodes.
    pub shapes: Vec<Lanes>,
}

impl<'a> Leveller<'a> {
    /// The mesh and the shapes are set if there are `bands`, or if the scale is the local power.
    pub fn new(evolution: &'a Evolution, scale: Scale, bands: &[Band]) -> Self {
        Self {
            model: Frozen::new(evolution, scale),
            resolves: scale == Scale::Power || !bands.is_empty(),
            first: None,
            batch: Batch::default(),
            mesh: Mesh::new(evolution.fs, bands),
            factors: [0.0; ROWS],
            offsets: [0.0; ROWS],
            shapes: Vec::new(),
        }
    }

    /// Loads the batch in which `row` has lane `row % ROWS`, and tells whether that is a new one.
    pub fn load(&mut self, row: usize) -> bool {
        let Frozen { evolution, scale, .. } = self.model;
        assert!(row < evolution.len(), "row {row} is out of range");
        let first = row - row % ROWS;
        if self.first.replace(first) == Some(first) {
            return false;
        }
        let rows: [usize; ROWS] =
            std::array::from_fn(|lane| (first + lane).min(evolution.len() - 1));
        self.batch.load(&mut self.model, rows);
        self.factors = rows.map(|row| match scale {
            Scale::Transfer => 1.0,
            _ => 2.0 * evolution.variance[row] / evolution.fs,
        });
        if self.resolves {
            let powers =
                rows.map(|row| if scale == Scale::Power { evolution.power[row] } else { f64::NAN });
            let targets = each(|lane| powers[lane] / self.factors[lane]);
            self.mesh.resolve(&self.batch);
            let areas = flatten(&self.mesh, targets, &mut self.offsets, &mut self.shapes);
            let own = self.factors;
            self.factors =
                each(
                    |lane| {
                        if powers[lane].is_nan() { own[lane] } else { powers[lane] / areas[lane] }
                    },
                );
        }
        true
    }
}

dispatched! {
    /// Finds the λ at which the integral of 1/(reciprocal + λ) is about the target, and returns that
    /// integral. `shapes` gets the integrand.
    fn flatten(simd, mesh: &'a Mesh, targets: Lanes, lambdas: &'a mut Lanes, shapes: &'a mut Vec<Lanes>) -> Lanes {
        let range = mesh.frequencies[mesh.frequencies.len() - 1];
        shapes.resize(mesh.values.len(), [0.0; ROWS]);
        *lambdas = [0.0; ROWS];
        for _ in 0..if targets.iter().any(|target| target.is_normal()) { NEWTON_STEPS } else { 0 } {
            let [areas, slopes] = integrate(simd, mesh, *lambdas, shapes);
            // Newton's method on 1/area², which is linear in λ for a single resonance.
            *lambdas = each(#[inline(always)] |k| {
                let next = lambdas[k] + 0.5 * areas[k] / slopes[k] * ((areas[k] / targets[k]).powi(2) - 1.0);
                let bounded = next.min(range / (FLATTEST * targets[k])).max((SHARPEST.recip() - 1.0) * mesh.smallest[k]);
                if targets[k].is_normal() { bounded } else { 0.0 }
            });
        }
        integrate(simd, mesh, *lambdas, shapes)[0]
    }
}

/// The integrals of 1/(reciprocal + λ) and of its square. `shapes` gets the former's integrand.
#[inline(always)]
fn integrate<S: Simd>(simd: S, mesh: &Mesh, lambdas: Lanes, shapes: &mut [Lanes]) -> [Lanes; 2] {
    let lambdas = Eight::new(simd, lambdas);
    let one = Eight::splat(simd, 1.0);
    let four = Eight::splat(simd, 4.0);
    let mut area = Eight::splat(simd, 0.0);
    let mut slope = area;
    let mut start = mesh.frequencies[0];
    let mut left = one / (Eight::new(simd, mesh.values[0]) + lambdas);
    shapes[0] = left.values;
    let panels =
        mesh.frequencies[1..].as_chunks().0.iter().zip(mesh.values[1..].as_chunks::<2>().0);
    for ((&[_, end], values), shapes) in panels.zip(shapes[1..].as_chunks_mut().0) {
        // One division serves two nodes.
        let near = Eight::new(simd, values[0]) + lambdas;
        let far = Eight::new(simd, values[1]) + lambdas;
        let both = one / (near * far);
        let middle = both * far;
        let right = both * near;
        let weight = Eight::splat(simd, (end - start) * (1.0 / 6.0));
        let inner = four * middle;
        area = weight.mul_add(left + right + inner, area);
        slope = weight.mul_add(left.mul_add(left, right.mul_add(right, inner * middle)), slope);
        *shapes = [middle.values, right.values];
        start = end;
        left = right;
    }
    [area.values, slope.values]
}
