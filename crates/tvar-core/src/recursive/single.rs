//! The random-walk smoother for one track whose every state is wanted, with the state itself in
//! SIMD vectors.
//!
//! The gains are stored where the smoothed states will go, so nothing is computed twice and no
//! further memory is needed. The recursions are those of [`lanes`](super::lanes).

use pulp::Simd;

use super::state_space::{Innovations, Pass, Track};
use crate::simd::{Eight, dispatched};

/// The largest state: two vectors.
pub(super) const LARGEST: usize = 16;
/// Samples whose regressors are laid out at a time.
const BLOCK: usize = 128;

/// A state-sized vector, padded with zeros.
type Padded<const W: usize> = [[f64; 8]; W];

dispatched! {
    pub(super) fn run(simd, track: &'a Track<'a>, observer: &'a mut dyn FnMut(Innovations)) -> Pass {
        if track.regressors.width() <= 8 { smooth::<_, 1>(simd, track, observer) } else { smooth::<_, 2>(simd, track, observer) }
    }
}

fn pad<const W: usize>(values: impl IntoIterator<Item = f64>) -> Padded<W> {
    let mut padded = [[0.0; 8]; W];
    padded.as_flattened_mut().iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
    padded
}

/// The regressors of each sample from `first` on; zero where it has no weight.
#[inline(always)]
fn lay_out<S: Simd, const W: usize>(simd: S, track: &Track, first: usize, block: &mut [Padded<W>]) {
    let terms = &track.regressors.terms;
    let len = block.len();
    let is_autoregression =
        terms.iter().zip(1..).all(|(term, lag)| term.lag_of(crate::Source::Output) == Some(lag));
    if is_autoregression && first >= 8 * W {
        // In the reversed signal, each sample's regressors lie side by side.
        let mut reversed = [0.0; BLOCK + LARGEST];
        let past = track.regressors.output[first - 8 * W..first + len - 1].iter().rev();
        reversed
            .iter_mut()
            .zip(past)
            .for_each(|(slot, x)| *slot = if x.is_nan() { 0.0 } else { *x });
        let mask = pad::<W>(terms.iter().map(|_| 1.0));
        for (phi, window) in block.iter_mut().rev().zip(reversed.windows(8 * W)) {
            for w in 0..W {
                phi[w] =
                    (Eight::new(simd, window.as_chunks().0[w]) * Eight::new(simd, mask[w])).values;
            }
        }
    }
    for (k, term) in terms.iter().enumerate().filter(|_| !is_autoregression || first < 8 * W) {
        match *term.factors() {
            [(source, lag)] if lag <= first => block
                .iter_mut()
                .zip(&track.regressors.signal(source)[first - lag..])
                .for_each(|(phi, value)| phi.as_flattened_mut()[k] = *value),
            _ => block
                .iter_mut()
                .zip(first..)
                .for_each(|(phi, t)| phi.as_flattened_mut()[k] = track.regressors.value(term, t)),
        }
    }
    let weights = &track.weights[first..first + len];
    if weights.iter().fold(false, |any, &weight| any | (weight == 0.0)) {
        (0..len).filter(|&k| weights[k] == 0.0).for_each(|k| block[k] = [[0.0; 8]; W]);
    }
}

#[inline(always)]
fn dot<S: Simd, const W: usize>(simd: S, a: &Padded<W>, b: &Padded<W>) -> f64 {
    let mut sum = Eight::new(simd, a[0]) * Eight::new(simd, b[0]);
    for w in 1..W {
        sum = Eight::new(simd, a[w]).mul_add(Eight::new(simd, b[w]), sum);
    }
    sum.sum()
}

/// `y` + `scale` · `x`.
#[inline(always)]
fn plus<S: Simd, const W: usize>(
    simd: S,
    mut y: Padded<W>,
    scale: f64,
    x: &Padded<W>,
) -> Padded<W> {
    for w in 0..W {
        y[w] = Eight::new(simd, x[w])
            .mul_add(Eight::splat(simd, scale), Eight::new(simd, y[w]))
            .values;
    }
    y
}

/// A symmetric matrix times a vector, in four partial sums.
#[inline(always)]
fn times<S: Simd, const W: usize>(
    simd: S,
    matrix: &[[Padded<W>; 8]; W],
    vector: &Padded<W>,
) -> Padded<W> {
    let mut sums = [[[0.0; 8]; W]; 4];
    for j in 0..8 * W {
        sums[j % 4] = plus(simd, sums[j % 4], vector[j / 8][j % 8], &matrix[j / 8][j % 8]);
    }
    plus(simd, plus(simd, sums[0], 1.0, &sums[1]), 1.0, &plus(simd, sums[2], 1.0, &sums[3]))
}

/// Appends the first `n` elements of each vector.
#[inline(always)]
fn append<const W: usize>(values: &mut Vec<f64>, vectors: &[Padded<W>], n: usize) {
    if n == 8 * W {
        return values.extend_from_slice(vectors.as_flattened().as_flattened());
    }
    for vector in vectors {
        // Writing a whole vector and cutting off the padding is faster than a short copy.
        values.extend_from_slice(vector.as_flattened());
        values.truncate(values.len() - (8 * W - n));
    }
}

#[inline(always)]
fn smooth<S: Simd, const W: usize>(
    simd: S,
    track: &Track,
    observer: &mut dyn FnMut(Innovations),
) -> Pass {
    let n = track.regressors.width();
    let dynamics = track.dynamics;
    let span = track.span.clone();
    let matrix = |matrix: &ndarray::Array2<f64>| -> [[Padded<W>; 8]; W] {
        std::array::from_fn(|w| {
            std::array::from_fn(|j| {
                pad(matrix.rows().into_iter().nth(8 * w + j).into_iter().flatten().copied())
            })
        })
    };
    let noise = matrix(&dynamics.noise);
    let mut covariance = matrix(&dynamics.prior_covariance);
    let mut theta = pad::<W>(dynamics.prior_mean.iter().copied());
    let mut pass = Pass { states: Vec::with_capacity(span.len() * n + 8 * W), ..Pass::default() };
    let mut scaled_innovations = Vec::with_capacity(span.len());
    let mut block = [[[0.0; 8]; W]; BLOCK];
    let mut gains = block;
    let mut innovations = [0.0; BLOCK];
    let mut noise_shares = [0.0; BLOCK];

    for first in span.clone().step_by(BLOCK) {
        let len = BLOCK.min(span.end - first);
        lay_out(simd, track, first, &mut block[..len]);
        let weights = &track.weights[first..][..len];
        let output = &track.regressors.output[first..][..len];
        let mut spread = times(simd, &covariance, &block[0]);
        let mut leverage = dot(simd, &block[0], &spread);
        // This loop calls nothing, so P stays in registers.
        for k in 0..len {
            let next = &block[(k + 1) % BLOCK];
            noise_shares[k] = 1.0 / (1.0 + weights[k] * leverage);
            let precision = weights[k] * noise_shares[k];
            innovations[k] =
                if weights[k] > 0.0 { output[k] - dot(simd, &block[k], &theta) } else { 0.0 };
            gains[k] = plus(simd, [[0.0; 8]; W], precision, &spread);
            theta = plus(simd, theta, innovations[k], &gains[k]);

            // The next Pφ and φᵀPφ come from P + Q and a correction, so they need not wait for
            // the division above.
            for j in 0..8 * W {
                covariance[j / 8][j % 8] =
                    plus(simd, covariance[j / 8][j % 8], 1.0, &noise[j / 8][j % 8]);
            }
            let uncorrected = times(simd, &covariance, next);
            let overlap = dot(simd, next, &spread);
            // Broadcasting an element from memory is cheaper than shuffling it out of a register.
            let stored = spread;
            let elements = std::hint::black_box(&stored);
            for j in 0..8 * W {
                // The product of the two spreads comes first, so that P stays exactly symmetric.
                let outer = plus(simd, [[0.0; 8]; W], elements[j / 8][j % 8], &spread);
                covariance[j / 8][j % 8] = plus(simd, covariance[j / 8][j % 8], -precision, &outer);
            }
            leverage = dot(simd, next, &uncorrected) - precision * (overlap * overlap);
            spread = plus(simd, uncorrected, -precision * overlap, &spread);
        }
        append(&mut pass.states, &gains[..len], n);
        scaled_innovations.extend((0..len).map(|k| innovations[k] * weights[k] * noise_shares[k]));
        observer(Innovations::new(first..first + len, &innovations, &noise_shares));
    }

    // The padding of r stays zero, so whatever follows a gain in memory does not count.
    pass.states.resize(span.len() * n + 8 * W, 0.0);
    let uniform_noise = Some(dynamics.noise[[0, 0]])
        .filter(|&variance| dynamics.noise == ndarray::Array2::<f64>::eye(n) * variance);
    let mut r = [[0.0; 8]; W];
    let mut smoothed = block;
    for first in span.clone().step_by(BLOCK).rev() {
        let len = BLOCK.min(span.end - first);
        let offset = first - span.start;
        lay_out(simd, track, first, &mut block[..len]);
        for k in (0..len).rev() {
            smoothed[k] = theta;
            let gain: &Padded<W> = pass.states[(offset + k) * n..]
                .as_chunks()
                .0
                .first_chunk()
                .expect("padded at the end");
            let smoothing_error = scaled_innovations[offset + k] - dot(simd, gain, &r);
            r = plus(simd, r, smoothing_error, &block[k]);
            theta = match uniform_noise {
                Some(variance) => plus(simd, theta, -variance, &r),
                None => plus(simd, theta, -1.0, &times(simd, &noise, &r)),
            };
        }
        let states = &mut pass.states[offset * n..][..len * n];
        if n == 8 * W {
            states.copy_from_slice(smoothed[..len].as_flattened().as_flattened());
        } else {
            for (slots, state) in states.chunks_exact_mut(n).zip(&smoothed) {
                slots.copy_from_slice(&state.as_flattened()[..n]);
            }
        }
    }
    pass.states.truncate(span.len() * n);
    pass
}
