//! Linear maps along frequency: smoothing, decimation, and a polynomial's values.

use bytemuck::cast_slice;

use super::plane::{LANES, Line, Plane, TOGETHER, gaussian, window};
use crate::simd::dispatched;

/// The weights of one vector of outputs.
struct Strip {
    /// The first input that has any weight.
    first: usize,
    /// A vector of weights for each input from there on.
    weights: Vec<Line>,
}

/// A banded matrix that multiplies every row of a plane.
pub(super) struct Mixer(Form);

enum Form {
    /// Each input is spread over a vector of outputs.
    Columns(Vec<Strip>),
    /// For each vector of outputs, the weights of the inputs from `reach` below them to `reach` above.
    /// A narrow square band takes far fewer products this way.
    Diagonals { reach: usize, weights: Vec<Line> },
}

/// The inputs and weights that make one output.
type Terms<'a> = &'a dyn Fn(usize) -> Vec<(usize, f32)>;

impl Mixer {
    pub fn new(outputs: usize, terms: Terms) -> Self {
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
        Self(Form::Columns((0..outputs).step_by(LANES).map(strip).collect()))
    }

    /// For as many inputs as outputs, in whole lines, and no input further than `reach` from its output.
    fn narrow(bins: usize, reach: usize, terms: Terms) -> Self {
        let diagonals = 2 * reach + 1;
        let mut weights = vec![Line::default(); bins / LANES * diagonals];
        for bin in 0..bins {
            for (input, weight) in terms(bin) {
                weights[bin / LANES * diagonals + reach + input - bin].0[bin % LANES] += weight;
            }
        }
        Self(Form::Diagonals { reach, weights })
    }

    /// Convolves `bins` frequencies with a centred kernel, and keeps one in `step`. A spectrum is
    /// mirrored at 0 and at the Nyquist frequency, which is one bin past the last.
    pub fn convolution(kernel: &[f32], bins: usize, step: usize) -> Self {
        let mirrored = |index: isize| {
            let folded = index.rem_euclid(2 * bins as isize) as usize;
            folded.min(2 * bins - folded).min(bins - 1)
        };
        let reach = kernel.len() / 2;
        let terms = |output: usize| {
            let start = (output * step) as isize - reach as isize;
            (start..).map(mirrored).zip(kernel.iter().copied()).collect()
        };
        if step == 1 && kernel.len() < LANES && bins.is_multiple_of(LANES) {
            Self::narrow(bins, reach, &terms)
        } else {
            Self::new(bins / step, &terms)
        }
    }

    pub fn apply(&self, plane: &Plane) -> Plane {
        match &self.0 {
            Form::Columns(strips) => by_columns(strips, plane),
            Form::Diagonals { reach, weights } => by_diagonals(*reach, weights, plane),
        }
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
    fn by_columns(simd, strips: &'a [Strip], plane: &'a Plane) -> Plane {
        let width = strips.len();
        let count = plane.rows();
        let mut mixed = Plane::with_room(count, width);
        let mut group = vec![Line::default(); TOGETHER * width];
        for first in (0..count).step_by(TOGETHER) {
            #[allow(clippy::needless_range_loop, reason = "plain indices keep the sums in registers")]
            for (column, strip) in strips.iter().enumerate() {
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
            mixed.lines.extend_from_slice(&group);
        }
        mixed.lines.truncate(count * width);
        mixed
    }
}

dispatched! {
    /// A row's ends reach into its neighbours, with weights of zero.
    fn by_diagonals(simd, reach: usize, weights: &'a [Line], plane: &'a Plane) -> Plane {
        let width = plane.width;
        let diagonals = 2 * reach + 1;
        let values: &[f32] = cast_slice(&plane.lines);
        let len = TOGETHER * width * LANES;
        let mut mixed = Plane::with_room(plane.rows(), width);
        let mut group = vec![Line::default(); TOGETHER * width];
        let mut padded = Vec::new();
        for start in (0..values.len()).step_by(len) {
            let inputs = window(values, start.wrapping_sub(reach), len + 2 * reach, &mut padded);
            for column in 0..width {
                let weights = &weights[column * diagonals..][..diagonals];
                let mut rows: [&[f32]; TOGETHER] = [&[]; TOGETHER];
                for k in 0..TOGETHER {
                    rows[k] = &inputs[(k * width + column) * LANES..][..diagonals + LANES - 1];
                }
                let mut sums = [Line::default(); TOGETHER];
                for diagonal in 0..diagonals {
                    for k in 0..TOGETHER {
                        let shifted = Line(*rows[k][diagonal..].first_chunk().expect("a whole line"));
                        sums[k].add_products(simd, &weights[diagonal], &shifted);
                    }
                }
                for k in 0..TOGETHER {
                    group[k * width + column] = sums[k];
                }
            }
            mixed.lines.extend_from_slice(&group);
        }
        mixed.lines.truncate(plane.lines.len());
        mixed
    }
}
