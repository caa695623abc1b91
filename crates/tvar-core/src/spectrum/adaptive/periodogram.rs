//! Local periodograms under a cos⁴ window, which is nearly Gaussian and has faint side lobes.

use std::f64::consts::{PI, TAU};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use num_complex::Complex64;
use realfft::{RealFftPlanner, RealToComplex};

use super::plane::{Plane, unit_sum};
use super::samples::Samples;
use crate::simd::vectorised;

/// The half-width of the window's spectrum that is kept, in cycles per window. The main lobe ends at 3.
const LOBE: f64 = 3.5;

/// Periodograms at evenly spaced frames.
pub(super) struct Observed {
    /// The density, times the coverage.
    pub density: Plane,
    /// One column: the share of each window's energy that fell on the signal.
    pub coverage: Plane,
}

/// A window, and the transform that it is padded to.
pub(super) struct Periodogram {
    /// Scaled so that a squared transform is a one-sided density.
    window: Vec<f64>,
    // A plan never changes once it is made.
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
        Self { window, transform: AssertUnwindSafe(RealFftPlanner::new().plan_fft_forward(size)) }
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

    /// The periodograms centred on `frames` times `hop`, without the Nyquist frequency.
    pub fn observe(
        &self,
        samples: &Samples,
        frames: std::ops::Range<usize>,
        hop: usize,
    ) -> Observed {
        let mut density = Plane::zeros(frames.len(), self.transform.len() / 2);
        let mut coverage = Plane::zeros(frames.len(), 1);
        let mut scratch = self.scratch();
        for (row, frame) in frames.enumerate() {
            coverage.row_mut(row)[0] =
                self.at(samples, frame * hop, &mut scratch, density.row_mut(row));
        }
        Observed { density, coverage }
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

    fn coverage(&self, samples: &Samples, centre: usize) -> f32 {
        let half = self.window.len() / 2;
        if samples.gaps.distance(centre) >= half + samples.fade {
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
