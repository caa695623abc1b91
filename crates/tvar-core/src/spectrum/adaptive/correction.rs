//! Correcting a model's spectrum by what it leaves unexplained.
//!
//! Each step compares a local periodogram I with its expectation E under the spectrum so far. If
//! that spectrum is right, ln(I/E) is noise of a known variance v. Where its mean square e over a
//! wide neighbourhood exceeds v, the excess is signal, and the spectrum is multiplied by
//! 1 + w·(I/E − 1), with a weight w that rises with e/v. The factor is linear in I, so that means
//! over time stay true. The neighbourhoods are wide because a gate that flickers draws speckle.
//!
//! Sizes are in frames and bins. At 64 Hz, slow frames are 0.5 s and 0.25 Hz apart, and fast frames
//! 0.125 s and 1 Hz. The widths and gates were chosen together on simulated rhythms of known
//! spectrum and on known changes put into resting EEG; the scores are flat around them.

use super::coverage::Coverage;
use super::mixer::{Mixer, WideGaussian};
use super::periodogram::Observed;
use super::plane::{Plane, gaussian, ln};

/// Keeps ratios finite and normal. The signal has unit variance.
pub(super) const TINY: f32 = 1e-18;
/// Without this much coverage, a ratio falls back to 1.
pub(super) const LEAST_COVERAGE: f32 = 1e-3;

/// A Gaussian neighbourhood. Frames are first averaged `pool` at a time, which saves work.
pub(super) struct Neighbourhood {
    pool: usize,
    /// The standard deviation along time, in frames.
    frames: f64,
    /// The standard deviation along frequency, in bins.
    bins: f64,
}

impl Neighbourhood {
    /// The pooled and smoothed rows of a plane.
    pub fn over_time(&self, plane: &Plane) -> Plane {
        match self.pool {
            1 => plane.blurred(self.frames),
            pool => plane.pooled(pool).blurred(self.frames / pool as f64),
        }
    }

    /// The same for a coverage.
    fn coverage(&self, coverage: &Coverage) -> Coverage {
        match self.pool {
            1 => coverage.blurred(self.frames),
            pool => coverage.pooled(pool).blurred(self.frames / pool as f64),
        }
    }

    pub fn over_frequency(&self, bins: usize) -> Mixer {
        Mixer::convolution(&gaussian(self.bins), bins, 1)
    }
}

/// When a step trusts the periodogram.
pub(super) struct Gate {
    /// v: the variance of the step's log ratio for white noise. A test measures it.
    pub noise: f32,
    /// The weight is zero until e is this many times v.
    threshold: f32,
    /// The weight is this many times the share of e that lies above the threshold.
    steepness: f32,
}

impl Gate {
    #[inline(always)]
    fn weight(&self, mean_square: f32) -> f32 {
        let excess = 1.0 - self.threshold * self.noise / (mean_square + TINY);
        (self.steepness * excess).clamp(0.0, 1.0)
    }
}

pub(super) const LASTING: Neighbourhood = Neighbourhood { pool: 8, frames: 24.0, bins: 1.2 };
const LASTING_EVIDENCE_BINS: f64 = 8.0;
pub(super) const LASTING_GATE: Gate = Gate { noise: 0.017, threshold: 1.4, steepness: 2.0 };
/// A larger ratio is an event, and must not colour the half minute around it.
const LASTING_RATIO: f32 = 10.0;

pub(super) const HARMONIC_FRAMES: f64 = 1.6;
/// What is broader than this is left to the brief step, which places it better in time.
pub(super) const HARMONIC_BINS: f64 = 6.0;
const HARMONIC_EVIDENCE: Neighbourhood = Neighbourhood { pool: 4, frames: 4.0, bins: 12.0 };
pub(super) const HARMONIC_GATE: Gate = Gate { noise: 0.245, threshold: 1.6, steepness: 2.0 };

pub(super) const BRIEF: Neighbourhood = Neighbourhood { pool: 1, frames: 1.2, bins: 1.2 };
const BRIEF_EVIDENCE: Neighbourhood = Neighbourhood { pool: 8, frames: 40.0, bins: 1.5 };
pub(super) const BRIEF_GATE: Gate = Gate { noise: 0.295, threshold: 1.05, steepness: 1.6 };
/// The mean of the brief step's log ratio for white noise.
pub(super) const BRIEF_MEAN: f32 = -0.14;
/// A single log ratio beyond 3.5 standard deviations is believed, however quiet its neighbourhood.
const OUTLIER_GATE: Gate = Gate { noise: BRIEF_GATE.noise, threshold: 12.0, steepness: 2.0 };
/// The periodogram of noise changes by 0.35 of its sum from one frame to the next. One that changes
/// by less than this belongs to a steady oscillation, and has little noise to shrink.
const STEADY_CHANGE: f32 = 0.24;

/// The smoothers along frequency that the steps need.
pub(super) struct Corrector {
    long_leakage: Mixer,
    lasting: Mixer,
    lasting_evidence: WideGaussian,
    harmonic_trend: WideGaussian,
    harmonic_evidence: WideGaussian,
    brief: Mixer,
    brief_evidence: Mixer,
}

impl Corrector {
    pub fn new(long_leakage: &[f32], fine_bins: usize, coarse_bins: usize) -> Self {
        let fine = |sigma: f64| WideGaussian::new(sigma, fine_bins);
        Self {
            long_leakage: Mixer::convolution(long_leakage, fine_bins, 1),
            lasting: LASTING.over_frequency(fine_bins),
            lasting_evidence: fine(LASTING_EVIDENCE_BINS),
            harmonic_trend: fine(HARMONIC_BINS),
            harmonic_evidence: fine(HARMONIC_EVIDENCE.bins),
            brief: BRIEF.over_frequency(coarse_bins),
            brief_evidence: BRIEF_EVIDENCE.over_frequency(coarse_bins),
        }
    }

    /// I/E under the long window, times the coverage.
    fn long_ratio(&self, spectrum: &Plane, long: &Observed, highest: f32) -> Plane {
        self.long_leakage.apply_with(spectrum, &long.density, move |expected, observed| {
            let ratio = observed / (expected + TINY);
            if ratio < highest { ratio } else { highest }
        })
    }

    /// Adds the shape that lasts and that a low order misses, such as a weak mu rhythm.
    pub fn add_lasting_shape(&self, spectrum: &mut Plane, long: &Observed) {
        let coverage = LASTING.coverage(&long.coverage);
        let ratio = LASTING.over_time(&self.long_ratio(spectrum, long, LASTING_RATIO));
        let mut ratio = self.lasting.apply(&ratio);
        ratio.update_partial_rows(&coverage, per_coverage);

        let mut squares = ratio.mapped(|ratio| ln(ratio + TINY).powi(2));
        // Less data makes more noise, in proportion.
        squares.update_partial_rows(&coverage, |square, coverage| square * coverage);
        let gain = self.lasting_evidence.apply_with(&squares, &ratio, |evidence, ratio| {
            shrunk(ratio, LASTING_GATE.weight(evidence))
        });
        spectrum.update_with_pooled([], (&gain, LASTING.pool), |density, [], gain| density * gain);
    }

    /// Adds narrow peaks that come and go, such as a seizure's harmonics, and gives lines their power.
    pub fn add_harmonics(&self, spectrum: &mut Plane, long: &Observed) {
        let coverage = long.coverage.blurred(HARMONIC_FRAMES);
        let mut ratio = self.long_ratio(spectrum, long, TINY.recip()).blurred(HARMONIC_FRAMES);
        ratio.update_partial_rows(&coverage, per_coverage);

        let mut squares = {
            let logs = ratio.mapped(|ratio| ln(ratio + TINY));
            self.harmonic_trend.apply_with(&logs, &logs, |trend, log| (log - trend).powi(2))
        };
        let evidence =
            self.harmonic_evidence.apply(&mean_square(&mut squares, &coverage, &HARMONIC_EVIDENCE));
        let evidence = (&evidence, HARMONIC_EVIDENCE.pool);
        spectrum.update_with_pooled([&ratio], evidence, |density, [ratio], evidence| {
            density * shrunk(ratio, HARMONIC_GATE.weight(evidence))
        });
    }

    /// The factor that adds brief changes, such as spindles, at the fast frames. `expected` is the
    /// short periodogram's expectation at the slow frames, and `to_fast` brings a plane to the fast ones.
    pub fn brief_gain(
        &self,
        expected: &Plane,
        to_fast: impl Fn(Plane) -> Plane,
        mut short: Observed,
    ) -> Plane {
        let mut expected = to_fast(self.brief.apply(expected));
        let steady = steadiness(&short);
        // A window that is cut short is noisy and leaks, so its whole neighbours count for far more.
        short
            .density
            .update_partial_rows(&short.coverage, |density, coverage| density * coverage.powi(2));
        expected
            .update_partial_rows(&short.coverage, |expected, coverage| expected * coverage.powi(3));
        let expected = BRIEF.over_time(&expected);
        // A ratio of sums, unlike a sum of ratios, keeps a burst's energy.
        let mut ratio = self.brief.apply_with(
            &BRIEF.over_time(&short.density),
            &expected,
            |observed, expected| (observed + TINY) / (expected + TINY),
        );

        let mut squares = ratio.mapped(|ratio| (ln(ratio) - BRIEF_MEAN).powi(2));
        let coverage = BRIEF.coverage(&short.coverage);
        let means = mean_square(&mut squares, &coverage, &BRIEF_EVIDENCE);
        let weight = self.brief_evidence.apply_with(&means, &steady, |evidence, steady| {
            steady.max(BRIEF_GATE.weight(evidence))
        });
        let weight = (&weight, BRIEF_EVIDENCE.pool);
        ratio.update_with_pooled([&squares], weight, |ratio, [square], weight| {
            let outlying = OUTLIER_GATE.weight(square);
            shrunk(ratio, if outlying > weight { outlying } else { weight })
        });
        ratio
    }
}

#[inline(always)]
fn shrunk(ratio: f32, weight: f32) -> f32 {
    (1.0 - weight) + weight * ratio
}

#[inline(always)]
fn per_coverage(sum: f32, coverage: f32) -> f32 {
    let lacking = (LEAST_COVERAGE - coverage).max(TINY);
    (sum + lacking) * (coverage + lacking).recip()
}

/// e at pooled frames, before it is smoothed along frequency. A frame counts by its coverage, and
/// once more because its noise grows as that falls.
fn mean_square(squares: &mut Plane, coverage: &Coverage, near: &Neighbourhood) -> Plane {
    squares.update_partial_rows(coverage, |square, coverage| square * (coverage * coverage));
    let mut means = near.over_time(squares);
    means
        .update_rows(&near.coverage(coverage).0, |sum, coverage| sum / (coverage + LEAST_COVERAGE));
    means
}

/// A weight that is 1 where the periodogram is much steadier than that of noise, at pooled frames.
fn steadiness(short: &Observed) -> Plane {
    let mut change =
        short.density.changes(|before, now| (now - before).abs() / (now + before + TINY));
    change.update_partial_rows(&short.coverage, |change, coverage| change * coverage);
    let mut weight = BRIEF_EVIDENCE.over_time(&change);
    weight.update_rows(&BRIEF_EVIDENCE.coverage(&short.coverage).0, |change, coverage| {
        (2.0 * (1.0 - per_coverage(change, coverage) / STEADY_CHANGE)).clamp(0.0, 1.0)
    });
    weight
}
