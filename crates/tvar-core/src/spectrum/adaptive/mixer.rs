//! Linear maps along frequency: smoothing, decimation, and a polynomial's values.

use bytemuck::cast_slice;
use pulp::Simd;

use super::plane::{Plane, TOGETHER, gaussian, window};
use crate::simd::{LANES, Line, dispatched, with_sums};

/// The widths of band that have a kernel of their own.
const DIAGONALS: [usize; 3] = [3, 9, 11];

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

/// Takes the mixed rows, a few at a time.
type Sink<'a> = &'a mut dyn FnMut(&[Line]);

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
        let narrow = DIAGONALS.into_iter().find(|&diagonals| kernel.len() <= diagonals);
        if let Some(diagonals) = narrow.filter(|_| step == 1 && bins.is_multiple_of(LANES)) {
            Self::narrow(bins, diagonals / 2, &terms)
        } else {
            Self::new(bins / step, &terms)
        }
    }

    pub fn apply(&self, plane: &Plane) -> Plane {
        let mut mixed = Plane::with_room(plane.rows(), self.width(plane));
        self.stream(plane, &mut |lines| mixed.lines.extend_from_slice(lines));
        mixed
    }

    /// A function of each mixed value and its counterpart in `other`. The mixed plane is never
    /// stored, which saves a trip through the cache.
    pub fn apply_with(
        &self,
        plane: &Plane,
        other: &Plane,
        map: impl Fn(f32, f32) -> f32 + Copy,
    ) -> Plane {
        let mut mapped = Plane::with_room(other.rows(), other.width);
        self.stream(plane, &mut |lines| {
            mapped.push_mapped(lines, &other.lines[mapped.lines.len()..], map)
        });
        mapped
    }

    /// The lines in a row of the result.
    fn width(&self, plane: &Plane) -> usize {
        match &self.0 {
            Form::Columns(strips) => strips.len(),
            Form::Diagonals { .. } => plane.width,
        }
    }

    fn stream(&self, plane: &Plane, sink: Sink) {
        match &self.0 {
            Form::Columns(strips) => by_columns(strips, plane, sink),
            Form::Diagonals { reach, weights } => by_diagonals(*reach, weights, plane, sink),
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

    /// As [`Mixer::apply_with`].
    pub fn apply_with(
        &self,
        plane: &Plane,
        other: &Plane,
        map: impl Fn(f32, f32) -> f32 + Copy,
    ) -> Plane {
        self.fill.apply_with(&self.thin.apply(plane), other, map)
    }
}

dispatched! {
    fn by_columns(simd, strips: &'a [Strip], plane: &'a Plane, sink: Sink<'a>) -> () {
        with_sums!(TOGETHER, TOGETHER / 2, mix_columns(simd, strips, plane, sink))
    }
}

/// Takes `N` rows at a time.
#[inline(always)]
fn mix_columns<S: Simd, const N: usize>(simd: S, strips: &[Strip], plane: &Plane, sink: Sink) {
    let width = strips.len();
    let stride = plane.width * LANES;
    let values: &[f32] = cast_slice(&plane.lines);
    let mut group = vec![Line::default(); N * width];
    let mut padded = Vec::new();
    for start in (0..values.len()).step_by(N * stride) {
        let inputs = window(values, start, N * stride, &mut padded);
        let mut rows: [&[f32]; N] = [&[]; N];
        for k in 0..N {
            // If the compiler knew how the rows are related, it would work out each address anew.
            rows[k] = &std::hint::black_box(&inputs[k * stride..])[..stride];
        }
        for (column, Strip { first, weights }) in strips.iter().enumerate() {
            let mut sums = [Line::default(); N];
            for (input, weights) in (*first..stride).zip(weights) {
                for k in 0..N {
                    sums[k].add_product(simd, rows[k][input], weights);
                }
            }
            for k in 0..N {
                group[k * width + column] = sums[k];
            }
        }
        sink(&group[..N.min((values.len() - start) / stride) * width]);
    }
}

dispatched! {
    fn by_diagonals(simd, reach: usize, weights: &'a [Line], plane: &'a Plane, sink: Sink<'a>) -> () {
        match DIAGONALS.iter().position(|&diagonals| diagonals / 2 == reach) {
            Some(0) => mix_diagonals::<S, { DIAGONALS[0] }>(simd, weights.as_chunks().0, plane, sink),
            Some(1) => mix_diagonals::<S, { DIAGONALS[1] }>(simd, weights.as_chunks().0, plane, sink),
            _ => mix_diagonals::<S, { DIAGONALS[2] }>(simd, weights.as_chunks().0, plane, sink),
        }
    }
}

/// A row's ends reach into its neighbours, with weights of zero.
#[inline(always)]
fn mix_diagonals<S: Simd, const D: usize>(
    simd: S,
    weights: &[[Line; D]],
    plane: &Plane,
    sink: Sink,
) {
    const ROWS: usize = 16;
    let width = plane.width;
    let values: &[f32] = cast_slice(&plane.lines);
    let len = ROWS * width * LANES;
    let mut group = vec![Line::default(); ROWS * width];
    let mut padded = Vec::new();
    for start in (0..values.len()).step_by(len) {
        let inputs = window(values, start.wrapping_sub(D / 2), len + D - 1, &mut padded);
        for (mut at, &weights) in weights.iter().enumerate() {
            while let Some(line) = group.get_mut(at) {
                let near = &inputs[at * LANES..][..D + LANES - 1];
                let mut sum = Line::default();
                for (diagonal, weights) in weights.iter().enumerate() {
                    let shifted = Line(*near[diagonal..].first_chunk().expect("a whole line"));
                    sum.add_products(simd, weights, &shifted);
                }
                *line = sum;
                at += width;
            }
        }
        sink(&group[..len.min(values.len() - start) / LANES]);
    }
}
