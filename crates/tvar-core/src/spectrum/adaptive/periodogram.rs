//! Local periodograms under a cos⁴ window, which is nearly Gaussian and has faint side lobes.

use std::f64::consts::{PI, TAU};
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex64;
use realfft::{RealFftPlanner, RealToComplex};

use super::coverage::Coverage;
use super::fourier::Fourier;
use super::plane::{Plane, unit_sum, window};
use super::samples::Samples;
use crate::simd::{LANES, Line, transpose_singles, vectorised};

/// The half-width of the window's spectrum that is kept, in cycles per window. The main lobe ends at 3.
const LOBE: f64 = 3.5;

/// Periodograms at evenly spaced frames.
pub(super) struct Observed {
    /// The density, times the coverage.
    pub density: Plane,
    pub coverage: Coverage,
}

/// A window, and the transform that it is padded to.
pub(super) struct Periodogram {
    /// Scaled so that a squared transform is a one-sided density.
    window: Vec<f64>,
    /// For many frames at once.
    fourier: Fourier,
    // For one frame. A plan never changes once it is made.
    transform: AssertUnwindSafe<Arc<dyn RealToComplex<f64>>>,
}

/// The buffers of one transform.
pub(super) struct Scratch {
    padded: Vec<f64>,
    bins: Vec<Complex64>,
    spare: Vec<Complex64>,
}

impl Periodogram {
    pub fn new(len: usize, size: usize, fs: f64) -> Self {
        let mut window: Vec<f64> =
            (0..len).map(|k| (PI * k as f64 / len as f64).sin().powi(4)).collect();
        let energy: f64 = window.iter().map(|weight| weight * weight).sum();
        let scale = (2.0 / (fs * energy)).sqrt();
        window.iter_mut().for_each(|weight| *weight *= scale);
        let transform = AssertUnwindSafe(RealFftPlanner::new().plan_fft_forward(size));
        Self { window, fourier: Fourier::new(size), transform }
    }

    /// The kernel that turns a spectrum into its periodogram's expectation, on the bins of a
    /// transform of `size` samples.
    pub fn leakage(&self, size: usize) -> Vec<f32> {
        let reach = (LOBE * size as f64 / self.window.len() as f64) as i32;
        let middle = (self.window.len() / 2) as f64;
        let response = |bin: i32| -> f64 {
            let angle = TAU * f64::from(bin) / size as f64;
            let terms = self.window.iter().enumerate();
            terms.map(|(k, weight)| weight * (angle * (k as f64 - middle)).cos()).sum()
        };
        unit_sum((-reach..=reach).map(|bin| response(bin).powi(2)).collect())
    }

    pub fn scratch(&self) -> Scratch {
        Scratch {
            padded: self.transform.make_input_vec(),
            bins: self.transform.make_output_vec(),
            spare: self.transform.make_scratch_vec(),
        }
    }

    /// The periodograms centred on `frames` times `hop`, without the Nyquist frequency. The window
    /// is a whole number of hops long.
    pub fn observe(&self, samples: &Samples, frames: Range<usize>, hop: usize) -> Observed {
        let size = self.transform.len();
        let width = (size / 2).div_ceil(LANES);
        let window: Vec<f32> = self.window.iter().map(|&weight| weight as f32).collect();
        let start = (frames.start * hop).wrapping_sub(window.len() / 2);
        let hops = (frames.len().next_multiple_of(LANES) + window.len() / hop).next_multiple_of(8);
        let phases = phases(&samples.values, start, hop, hops);

        let mut density = Plane::with_room(frames.len() + LANES, width);
        let mut windowed = vec![Line::default(); size];
        let mut powers = vec![Line::default(); width * LANES];
        let mut rows = powers.clone();
        for first in (0..frames.len()).step_by(LANES) {
            apply_window(&window, &phases[first..], hop, hops, &mut windowed);
            self.fourier.powers(&mut windowed, &mut powers);
            transpose_singles(cast_slice(&powers), width * LANES, cast_slice_mut(&mut rows));
            density.lines.extend_from_slice(&rows);
        }
        density.lines.truncate(frames.len() * width);
        let mut coverage = Vec::with_capacity(frames.len());
        while coverage.len() < frames.len() {
            let centre = (frames.start + coverage.len()) * hop;
            let whole = samples.gaps.distance(centre).saturating_sub(self.reach(samples)) / hop;
            coverage.push(self.coverage(samples, centre));
            coverage.resize(frames.len().min(coverage.len() + whole), 1.0);
        }
        Observed { density, coverage: Coverage(coverage) }
    }

    /// Writes the periodogram centred on a sample, and returns its coverage.
    pub fn at(
        &self,
        samples: &Samples,
        centre: usize,
        scratch: &mut Scratch,
        out: &mut [f32],
    ) -> f32 {
        let half = self.window.len() / 2;
        let skipped = half.saturating_sub(centre);
        let inside = samples.values.get(centre.saturating_sub(half)..).unwrap_or_default();
        let window = &self.window[skipped..];
        vectorised(
            #[inline(always)]
            || {
                let used = window.len().min(inside.len());
                for ((padded, weight), &value) in scratch.padded.iter_mut().zip(window).zip(inside)
                {
                    *padded = weight * f64::from(value);
                }
                scratch.padded[used..].fill(0.0);
            },
        );
        self.transform
            .process_with_scratch(&mut scratch.padded, &mut scratch.bins, &mut scratch.spare)
            .expect("the buffers were made by this transform");
        vectorised(
            #[inline(always)]
            || {
                for (out, bin) in out.iter_mut().zip(&scratch.bins[..scratch.bins.len() - 1]) {
                    *out = bin.norm_sqr() as f32;
                }
            },
        );
        self.coverage(samples, centre)
    }

    /// How far from a gap a window's centre must be to lose nothing.
    fn reach(&self, samples: &Samples) -> usize {
        self.window.len() / 2 + samples.fade
    }

    fn coverage(&self, samples: &Samples, centre: usize) -> f32 {
        let half = self.window.len() / 2;
        if samples.gaps.distance(centre) >= self.reach(samples) {
            return 1.0;
        }
        let mut kept = 0.0;
        let mut whole = 0.0;
        for (k, weight) in self.window.iter().enumerate() {
            let presence = (centre + k).checked_sub(half).map_or(0.0, |t| samples.presence(t));
            kept += (weight * presence).powi(2);
            whole += weight * weight;
        }
        (kept / whole) as f32
    }
}

/// So many `hops` from the sample `start` on, with zeros outside the signal. Row j has the j-th sample
/// of every hop, so that the same sample of neighbouring frames lies side by side.
fn phases(signal: &[f32], start: usize, hop: usize, hops: usize) -> Vec<f32> {
    let mut padded = Vec::new();
    let matrix = window(signal, start, hops * hop, &mut padded);
    let mut phases = vec![0.0; matrix.len()];
    if hop.is_multiple_of(8) {
        transpose_singles(matrix, hops, &mut phases);
        return phases;
    }
    for (j, row) in phases.chunks_exact_mut(hops).enumerate() {
        for (k, value) in row.iter_mut().enumerate() {
            *value = matrix[k * hop + j];
        }
    }
    phases
}

/// Puts a frame in each lane, from the [`phases`] of the first one on, and pads it with zeros.
fn apply_window(window: &[f32], phases: &[f32], hop: usize, hops: usize, windowed: &mut [Line]) {
    vectorised(
        #[inline(always)]
        || {
            let (used, padding) = windowed.split_at_mut(window.len());
            for (k, (lines, weights)) in used.chunks_mut(hop).zip(window.chunks(hop)).enumerate() {
                for j in 0..lines.len().min(weights.len()) {
                    let values = Line(*phases[j * hops + k..].first_chunk().expect("a whole line"));
                    let weight = weights[j];
                    lines[j] = Line::of(
                        #[inline(always)]
                        |lane| weight * values.0[lane],
                    );
                }
            }
            padding.fill(Line::default());
        },
    );
}
