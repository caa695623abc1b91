//! Linear maps along frequency: smoothing, decimation, and a polynomial's values.

use super::plane::{LANES, Line, Plane, TOGETHER, gaussian};
use crate::simd::dispatched;

/// The weights of one vector of outputs.
struct Strip {
    /// The first input that has any weight.
    first: usize,
    /// A vector of weights for each input from there on.
    weights: Vec<Line>,
}

/// A banded matrix that multiplies every row of a plane.
pub(super) struct Mixer {
    strips: Vec<Strip>,
}

impl Mixer {
    /// `terms` gives the inputs and weights that make one output.
    pub fn new(outputs: usize, terms: &dyn Fn(usize) -> Vec<(usize, f32)>) -> Self {
        let strip = |start: usize| {
            let lanes: Vec<_> = (start..outputs.min(start + LANES)).map(terms).collect();
            let inputs = lanes.iter().flatten().map(|term| term.0);
            let first = inputs.clone().min().unwrap_or(0);
            let last = inputs.max().unwrap_or(0);
            let mut weights = vec![Line::default(); last + 1 - first];
            for (lane, terms) in lanes.iter().enumerate() {
                for (input, weight) in terms {
                    weights[input - first].0[lane] += weight;
                }
            }
            Strip { first, weights }
        };
        Self { strips: (0..outputs).step_by(LANES).map(strip).collect() }
    }

    /// Convolves `bins` frequencies with a centred kernel, and keeps one in `step`. A spectrum is
    /// mirrored at 0 and at the Nyquist frequency, which is one bin past the last.
    pub fn convolution(kernel: &[f32], bins: usize, step: usize) -> Self {
        let mirrored = |index: isize| {
            let folded = index.rem_euclid(2 * bins as isize) as usize;
            folded.min(2 * bins - folded).min(bins - 1)
        };
        Self::new(bins / step, &|output| {
            let start = (output * step) as isize - (kernel.len() / 2) as isize;
            (start..).map(mirrored).zip(kernel.iter().copied()).collect()
        })
    }

    pub fn apply(&self, plane: &Plane) -> Plane {
        multiply(self, plane)
    }
}

/// A wide Gaussian along frequency. Its result is so smooth that one bin in four is enough to compute.
pub(super) struct WideGaussian {
    thin: Mixer,
    fill: Mixer,
}

impl WideGaussian {
    const STEP: usize = 4;

    pub fn new(sigma: f64, bins: usize) -> Self {
        // Linear interpolation adds a sixth of its squared step to the variance.
        let kernel = gaussian((sigma * sigma - (Self::STEP * Self::STEP) as f64 / 6.0).sqrt());
        let fill = Mixer::new(bins, &|bin| {
            let below = bin / Self::STEP;
            let share = (bin % Self::STEP) as f32 / Self::STEP as f32;
            vec![(below, 1.0 - share), ((below + 1).min(bins / Self::STEP - 1), share)]
        });
        Self { thin: Mixer::convolution(&kernel, bins, Self::STEP), fill }
    }

    pub fn apply(&self, plane: &Plane) -> Plane {
        self.fill.apply(&self.thin.apply(plane))
    }
}

dispatched! {
    fn multiply(simd, mixer: &'a Mixer, plane: &'a Plane) -> Plane {
        let width = mixer.strips.len();
        let count = plane.rows();
        let mut mixed = Plane::with_room(count, width);
        let mut group = vec![Line::default(); TOGETHER * width];
        for first in (0..count).step_by(TOGETHER) {
            #[allow(clippy::needless_range_loop, reason = "plain indices keep the sums in registers")]
            for (column, strip) in mixer.strips.iter().enumerate() {
                let mut rows: [&[f32]; TOGETHER] = [&[]; TOGETHER];
                for k in 0..TOGETHER {
                    rows[k] = &plane.row((first + k).min(count - 1))[strip.first..][..strip.weights.len()];
                }
                let mut sums = [Line::default(); TOGETHER];
                for input in 0..strip.weights.len() {
                    for k in 0..TOGETHER {
                        sums[k].add_product(simd, rows[k][input], &strip.weights[input]);
                    }
                }
                for k in 0..TOGETHER {
                    group[k * width + column] = sums[k];
                }
            }
            for &line in &group {
                mixed.lines.push(line);
            }
        }
        mixed.lines.truncate(count * width);
        mixed
    }
}
