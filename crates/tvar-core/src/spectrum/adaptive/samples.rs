//! A signal made fit for windows: of unit size, without brief holes, and without sharp ends.
//!
//! A window that met a sudden end would spread the strong slow waves over all frequencies.

use std::borrow::Cow;
use std::f64::consts::FRAC_PI_2;

use ndarray::ArrayView1;

use crate::regressors::Series;
use crate::signal::bridge;
use crate::simd::has_nan;
use crate::spectrum::gaps::Gaps;

/// Gauss–Seidel sweeps over a hole. Holes are a few samples long, and each sweep improves on the last.
const SWEEPS: usize = 40;

pub(super) struct Samples {
    /// The signal over `size`, times its [presence](Self::presence).
    pub values: Vec<f32>,
    pub gaps: Gaps,
    /// The samples over which the signal fades toward a gap or an end.
    pub fade: usize,
}

impl Samples {
    /// `model` gives the autoregressive coefficients that hold at a sample.
    pub fn new<'a>(
        series: Series,
        size: f64,
        fade: usize,
        model: impl Fn(usize) -> ArrayView1<'a, f64>,
    ) -> Self {
        let gaps = Gaps::of(series);
        let mut whole = Cow::from(series.output);
        if has_nan(&whole) {
            let whole = whole.to_mut();
            for hole in bridge(whole).into_iter().filter(|hole| !gaps.contains(hole.start)) {
                let coefficients = model(hole.start);
                fill(whole, hole, coefficients);
            }
        }
        let scale = size.recip();
        let values = whole.iter().map(|&value| (value * scale) as f32).collect();
        let mut samples = Self { values, gaps: gaps.clone(), fade };
        for gap in gaps.with_ends() {
            let near = gap.start.saturating_sub(fade)..(gap.end + fade).min(whole.len());
            for (t, value) in near.clone().zip(&whole[near]) {
                samples.values[t] = (value * scale * samples.presence(t)) as f32;
            }
        }
        samples
    }

    /// 0 in a gap, rising smoothly to 1 away from it.
    pub fn presence(&self, sample: usize) -> f64 {
        match self.gaps.distance(sample) {
            0 => 0.0,
            distance if distance >= self.fade => 1.0,
            distance => (FRAC_PI_2 * distance as f64 / self.fade as f64).sin().powi(2),
        }
    }
}

/// Gives a hole the values that make the model's squared prediction errors smallest.
fn fill(signal: &mut [f64], hole: std::ops::Range<usize>, coefficients: ArrayView1<f64>) {
    let filter: Vec<f64> = std::iter::once(1.0).chain(coefficients.iter().map(|a| -a)).collect();
    let correlations: Vec<f64> = (0..filter.len())
        .map(|lag| filter.iter().zip(&filter[lag..]).map(|(a, b)| a * b).sum())
        .collect();
    for _ in 0..SWEEPS {
        for t in hole.clone() {
            let at = |sample: usize| signal.get(sample).copied().unwrap_or(0.0);
            let pull: f64 = (1..filter.len())
                .map(|lag| correlations[lag] * (at(t.wrapping_sub(lag)) + at(t + lag)))
                .sum();
            signal[t] = -pull / correlations[0];
        }
    }
}
