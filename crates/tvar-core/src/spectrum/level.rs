//! Making a frozen model's spectrum hold the signal's local power.
//!
//! The model's own power, ∫S, is wrong whenever a pole lies near the unit circle, and it cannot
//! follow bursts that are shorter than the memory. Scaling the whole spectrum would mend the total
//! but copy every alpha burst into all other bands. The spectrum with the right power that is
//! nearest in the Itakura–Saito sense is 1/(1/S + λ). It changes the peaks, where the uncertainty
//! is, and leaves the floor alone.

use std::array::from_fn;
use std::ops::Range;

use pulp::Simd;

use super::band::Band;
use super::batch::Batch;
use super::frozen::Frozen;
use super::lanes::Lanes;
use super::mesh::Mesh;
use super::scale::Scale;
use super::simpson::{simpson, weight};
use crate::evolution::Evolution;
use crate::simd::{LANES, Line, dispatched};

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
    pub batch: Batch,
    pub mesh: Mesh,
    /// A spectrum is `factors` / (its reciprocal + `offsets`).
    pub factors: Lanes,
    pub offsets: Lanes,
    /// The spectra at the mesh's nodes, over their `heights`.
    pub shapes: Vec<Line>,
    pub heights: Lanes,
}

impl<'a> Leveller<'a> {
    /// The mesh and the shapes are set if there are `bands`, or if the scale is the local power.
    pub fn new(evolution: &'a Evolution, scale: Scale, bands: &[Band]) -> Self {
        Self {
            model: Frozen::new(evolution, scale),
            resolves: scale == Scale::Power || !bands.is_empty(),
            batch: Batch::default(),
            mesh: Mesh::new(evolution.fs, bands),
            factors: [0.0; LANES],
            offsets: [0.0; LANES],
            shapes: Vec::new(),
            heights: [0.0; LANES],
        }
    }

    /// Loads a batch of rows. Idle lanes repeat the last.
    pub fn load(&mut self, rows: Range<usize>) {
        let Frozen { evolution, scale, .. } = self.model;
        let rows: [usize; LANES] = from_fn(|lane| (rows.start + lane).min(rows.end - 1));
        self.batch.load(&self.model, rows);
        let density = 2.0 / evolution.fs;
        let level = |row: usize| match scale {
            Scale::Transfer => 1.0,
            _ => density * evolution.variance[row],
        };
        self.factors = from_fn(|lane| level(rows[lane]) * self.batch.gains[lane]);
        if self.resolves {
            let powers =
                rows.map(|row| if scale == Scale::Power { evolution.power[row] } else { f64::NAN });
            self.mesh.resolve(&self.batch);
            let Self { mesh, factors, offsets, shapes, heights, .. } = self;
            *heights = flatten(mesh, powers, factors, offsets, shapes);
        }
    }
}

dispatched! {
    /// Finds the λ at which each spectrum has about its power, if that is known, and the factor that
    /// makes it exact. Returns what the `shapes` are to be multiplied by.
    fn flatten(simd, mesh: &'a Mesh, powers: Lanes, factors: &'a mut Lanes, lambdas: &'a mut Lanes, shapes: &'a mut Vec<Line>) -> Lanes {
        // Here the reciprocals count in units of their smallest, which keeps all in range.
        let range = mesh.frequencies[mesh.frequencies.len() - 1];
        let mut units = [0.0; LANES];
        let mut targets = [0.0; LANES];
        for k in 0..LANES {
            units[k] = f64::from(mesh.smallest.0[k]);
            targets[k] = powers[k] / factors[k] * units[k];
        }
        shapes.resize(mesh.values.len(), Line::default());
        let mut offsets = [0.0; LANES];
        let has_target = targets.iter().any(|target| target.is_normal());
        for _ in 0..if has_target { NEWTON_STEPS } else { 0 } {
            let [areas, slopes] = integrate(simd, mesh, offsets, shapes);
            // Newton's method on 1/area², which is linear in λ for a single resonance.
            for k in 0..LANES {
                let [area, slope] = [f64::from(areas.0[k]), f64::from(slopes.0[k])];
                let next = offsets[k] + 0.5 * area / slope * ((area / targets[k]).powi(2) - 1.0);
                let bounded = next.min(range / (FLATTEST * targets[k])).max(SHARPEST.recip() - 1.0);
                offsets[k] = if targets[k].is_normal() { bounded } else { 0.0 };
            }
        }
        let [areas, _] = integrate(simd, mesh, offsets, shapes);
        let mut heights = [0.0; LANES];
        for k in 0..LANES {
            let exact = powers[k] / f64::from(areas.0[k]) * units[k];
            factors[k] = if powers[k].is_nan() { factors[k] } else { exact };
            heights[k] = factors[k] / units[k];
            lambdas[k] = offsets[k] * units[k];
        }
        heights
    }
}

/// The integrals of 1/(reciprocal + offset) and of its square, in units of the smallest reciprocal.
/// `shapes` gets the former's integrand.
#[inline(always)]
fn integrate<S: Simd>(simd: S, mesh: &Mesh, offsets: Lanes, shapes: &mut [Line]) -> [Line; 2] {
    let unit = mesh.smallest;
    let lambdas = Line::of(
        #[inline(always)]
        |k| (offsets[k] * f64::from(unit.0[k])) as f32,
    );
    let [mut area, mut slope] = [Line::default(); 2];
    let mut start = mesh.frequencies[0];
    let mut left = unit.over(simd, mesh.values[0].plus(simd, lambdas));
    shapes[0] = left;
    let panels = mesh.frequencies[1..].as_chunks().0.iter().zip(mesh.values[1..].as_chunks().0);
    for ((&[_, end], &[near, far]), shapes) in panels.zip(shapes[1..].as_chunks_mut().0) {
        let middle = unit.over(simd, near.plus(simd, lambdas));
        let right = unit.over(simd, far.plus(simd, lambdas));
        let weight = weight(end - start);
        area.add_product(simd, weight, &simpson(simd, left, middle, right));
        let squares = simpson(simd, left.squared(simd), middle.squared(simd), right.squared(simd));
        slope.add_product(simd, weight, &squares);
        *shapes = [middle, right];
        (start, left) = (end, right);
    }
    [area, slope]
}
