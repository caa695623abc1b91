//! The tracked autoregression's spectrum on the fine grid, from which the corrections start.

use std::f64::consts::PI;
use std::ops::Range;

use ndarray::{Array2, ArrayView1};

use super::correction::TINY;
use super::mixer::Mixer;
use super::plane::Plane;
use crate::evolution::Evolution;
use crate::signal::{bridge, local_mean};

/// Slow frames over which the innovation variance is smoothed as a logarithm. That keeps a blink
/// from drawing a stripe across all frequencies.
const VARIANCE_FRAMES: f64 = 1.3;

/// A model at each slow frame.
pub(super) struct Model {
    coefficients: Array2<f64>,
    /// 2σ²/fs, for a signal of unit variance.
    levels: Vec<f32>,
    cosines: Mixer,
    sines: Mixer,
    bend: Mixer,
}

impl Model {
    /// The model of a signal whose standard deviation is `size`, for a grid of `bins` frequencies.
    pub fn new(evolution: Evolution, size: f64, bins: usize) -> Self {
        let scale = 2.0 / (evolution.fs * size * size);
        let logs: Vec<f64> =
            evolution.variance.iter().map(|v| (scale * v + f64::from(TINY)).ln()).collect();
        let mut logs = local_mean(&logs, VARIANCE_FRAMES);
        bridge(&mut logs);
        let order = evolution.coefficients.ncols();
        let circle: Vec<_> =
            (0..2 * bins).map(|k| (PI * k as f64 / bins as f64).sin_cos()).collect();
        let transform = |part: fn((f64, f64)) -> f64| {
            Mixer::new(bins, &|bin| {
                (0..=order)
                    .map(|lag| (lag, part(circle[bin * lag % circle.len()]) as f32))
                    .collect()
            })
        };
        Self {
            coefficients: evolution.coefficients,
            levels: logs.iter().map(|&log| (log as f32).exp()).collect(),
            cosines: transform(|point| point.1),
            sines: transform(|point| point.0),
            bend: Mixer::convolution(&[1.0, -2.0, 1.0], bins, 1),
        }
    }

    /// The coefficients at a frame; the last hold beyond the end.
    pub fn coefficients(&self, frame: usize) -> ArrayView1<'_, f64> {
        self.coefficients.row(frame.min(self.levels.len() - 1))
    }

    /// The densities at some frames. A peak is no narrower than a bin; if that loses some of its
    /// power, the corrections restore it.
    pub fn spectrum(&self, frames: Range<usize>) -> Plane {
        let mut filters = Plane::zeros(frames.len(), self.coefficients.ncols() + 1);
        let last = self.levels.len() - 1;
        let levels: Vec<f32> = frames.clone().map(|frame| self.levels[frame.min(last)]).collect();
        for (row, frame) in frames.enumerate() {
            let filter = filters.row_mut(row);
            filter[0] = 1.0;
            for (tap, coefficient) in filter[1..].iter_mut().zip(self.coefficients(frame)) {
                *tap = -coefficient as f32;
            }
        }
        let reals = self.cosines.apply(&filters);
        let squares = self
            .sines
            .apply_with(&filters, &reals, |imaginary, real| real * real + imaginary * imaginary);
        drop(reals);
        // A parabola's mean over a bin exceeds its middle value by a 24th of its second difference.
        let mut spectrum = self.bend.apply_with(&squares, &squares, |bend, middle| {
            middle + (bend + bend.abs()) * (0.5 / 24.0)
        });
        spectrum.update_rows(&levels, |reciprocal, level| level / (reciprocal + TINY));
        spectrum
    }
}
