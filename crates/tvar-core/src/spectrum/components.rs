//! Spectral factorisation: the share of the variance that belongs to each pole.
//!
//! The variance is the sum of the residues of the spectrum at its poles (Kaipio, "Simulation and
//! estimation of nonstationary EEG", 1996, section 2.1.3).

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::batch::Batch;
use super::frozen::Frozen;
use super::mesh::Mesh;
use super::scale::Scale;
use super::simpson::Panels;
use crate::evolution::Evolution;
use crate::polynomial::{is_real, poles};
use crate::simd::{LANES, Line};

/// One real pole or conjugate pair.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Component {
    /// The pole's angle, in hertz.
    pub frequency: f64,
    /// The full width at half power, in hertz.
    pub bandwidth: f64,
    /// Its share of the variance, in unit². It can be negative for poles that lie close together.
    pub power: f64,
}

/// The components at time point `row`, by rising frequency. An unstable pole is reflected into the
/// unit circle, which leaves the spectrum as it was. With [`Scale::Power`], the powers are scaled
/// in proportion until they add up to the local power.
///
/// # Panics
/// If `row` is out of range.
pub fn components(evolution: &Evolution, row: usize, scale: Scale) -> Vec<Component> {
    let mut model = Frozen::new(evolution, scale);
    model.load(row);
    let mut roots = poles(&model.ar);
    let mut gain = 1.0;
    for root in roots.iter_mut().filter(|root| root.norm_sqr() > 1.0) {
        gain /= root.norm_sqr();
        *root /= root.norm_sqr();
    }
    let numerator =
        |z: Complex64| model.numerator.iter().rev().fold(Complex64::ZERO, |sum, c| sum * z + c);
    let residue = |k: usize| -> f64 {
        let z = roots[k];
        let others: Complex64 = roots
            .iter()
            .enumerate()
            .filter(|(j, _)| *j != k)
            .map(|(_, pole)| 1.0 - pole / z)
            .product();
        let mirrored: Complex64 = roots.iter().map(|pole| 1.0 - pole * z).product();
        gain * (numerator(z) * numerator(z.inv()) / (others * mirrored)).re
    };
    let mut found: Vec<Component> = (0..roots.len())
        .filter(|&k| is_real(roots[k]) || roots[k].im > 0.0)
        .map(|k| {
            let real = is_real(roots[k]);
            let angle = if real { PI * f64::from(roots[k].re < 0.0) } else { roots[k].arg() };
            Component {
                frequency: angle * evolution.fs / TAU,
                bandwidth: -roots[k].norm().ln() * evolution.fs / PI,
                power: if real { residue(k) } else { 2.0 * residue(k) },
            }
        })
        .collect();

    let level = match scale {
        Scale::Power if !evolution.power[row].is_nan() => {
            let variance = if model.numerator.len() == 1 {
                found.iter().map(|component| component.power).sum()
            } else {
                variance_gain(&model, row)
            };
            evolution.power[row] / variance
        }
        _ => evolution.variance[row],
    };
    found.iter_mut().for_each(|component| component.power *= level);
    found.sort_by(|a, b| {
        a.frequency.total_cmp(&b.frequency).then(a.bandwidth.total_cmp(&b.bandwidth))
    });
    found
}

/// The variance of a model for unit innovations, by integrating its spectrum.
fn variance_gain(model: &Frozen, row: usize) -> f64 {
    let fs = model.evolution.fs;
    let mut batch = Batch::default();
    batch.load(model, [row; LANES]);
    let mut mesh = Mesh::new(fs, &[]);
    mesh.resolve(&batch);
    let shapes: Vec<Line> =
        mesh.values.iter().map(|value| Line::splat(value.0[0].recip())).collect();
    let panels = Panels { frequencies: &mesh.frequencies, values: &shapes };
    panels.measure(pulp::Scalar::new(), batch.gains, &mut Vec::new())[0].power * 2.0 / fs
}
