//! The share of trials that have changed state by each frame.

use std::ops::Range;

use crate::simd::dot;
use crate::stats::{mean, mean_of, sigmoid};

/// Seconds from 10% to 90% that are tried. The shortest is less than the wavelets make of a step.
const RISES: [f64; 12] = [0.2, 0.25, 0.3, 0.37, 0.45, 0.55, 0.67, 0.82, 1.0, 1.25, 1.55, 1.9];
/// This many rises from the centre, under 4% of the trials are in the other state.
const SETTLED: f64 = 0.75;

/// A sigmoid over the frames of a trial.
#[derive(Debug, Clone, Copy)]
pub(super) struct Course {
    frames: usize,
    /// The first frame that is past the half-way point.
    centre: usize,
    /// In frames.
    rise: f64,
}

impl Course {
    /// Every trial changes at frame `centre`.
    pub fn step(frames: usize, centre: usize) -> Self {
        Self { frames, centre, rise: 1e-3 }
    }

    /// The sigmoid, centred on one of `centres`, that correlates best with the mean of the trials'
    /// scores, which come `rate` times a second.
    pub fn fit(scores: &[Vec<f64>], centres: &[usize], rate: f64) -> Self {
        let frames = scores[0].len();
        let mut average: Vec<f64> =
            (0..frames).map(|t| mean_of(scores.iter().map(|z| z[t]))).collect();
        let level = mean(&average);
        average.iter_mut().for_each(|z| *z = if z.is_nan() { 0.0 } else { *z - level });

        let mut best = Self::step(frames, centres[centres.len() / 2]);
        let mut highest = f64::MIN;
        for rise in RISES.map(|seconds| seconds * rate) {
            let long = Self { frames: 2 * frames, centre: frames, rise };
            let shares: Vec<f64> = (0..2 * frames).map(|t| long.share(t)).collect();
            for &centre in centres {
                let curve = &shares[frames - centre..][..frames];
                let variation = dot(curve, curve) - mean(curve).powi(2) * frames as f64;
                let correlation = dot(curve, &average) / variation.sqrt();
                if correlation > highest {
                    highest = correlation;
                    best = Self { frames, centre, rise };
                }
            }
        }
        best
    }

    fn share(&self, frame: usize) -> f64 {
        sigmoid(frame as f64 + 0.5 - self.centre as f64, self.rise)
    }

    /// The rise, in frames, of the trials' mean score once each is moved to have its own transition
    /// at the centre. `likelihoods` are each trial's at the frames `candidates`.
    pub fn own_rise(
        &self,
        scores: &[Vec<f64>],
        likelihoods: &[&[f64]],
        candidates: &[usize],
        rate: f64,
    ) -> f64 {
        let density = |frame: usize| self.share(frame) * (1.0 - self.share(frame));
        let aligned = |(z, likelihoods): (&Vec<f64>, &&[f64])| -> Vec<f64> {
            let posterior =
                likelihoods.iter().zip(candidates).map(|(likelihood, &t)| likelihood * density(t));
            let total: f64 = posterior.clone().sum();
            let own = (posterior.zip(candidates).map(|(mass, &t)| mass * t as f64).sum::<f64>()
                / total)
                .round() as usize;
            let moved = |t: usize| (t + own).checked_sub(self.centre).and_then(|t| z.get(t));
            (0..self.frames).map(|t| moved(t).copied().unwrap_or(f64::NAN)).collect()
        };
        let scores: Vec<Vec<f64>> = scores.iter().zip(likelihoods).map(aligned).collect();
        Self::fit(&scores, candidates, rate).rise
    }

    /// For each frame, the state that most trials are in, and its weight as an example of that state.
    pub fn examples(&self) -> Vec<(usize, f64)> {
        let example = |share: f64| (usize::from(share > 0.5), (2.0 * share - 1.0).powi(2));
        (0..self.frames).map(|frame| example(self.share(frame))).collect()
    }

    /// The frames in which nearly all trials are in the first state, and in the second. Each is at
    /// least the outer half of its side.
    pub fn steady(&self) -> [Range<usize>; 2] {
        let margin = (SETTLED * self.rise) as usize;
        let before = self.centre - margin.min(self.centre / 2);
        let after = self.centre + margin.min((self.frames - self.centre) / 2);
        [0..before, after..self.frames]
    }
}
