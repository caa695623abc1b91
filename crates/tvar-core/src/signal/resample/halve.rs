//! Halving the rate with a half-band filter.
//!
//! Every other tap of such a filter is zero, so it works on the odd samples alone. Neighbouring
//! outputs fill the lanes of a vector, and no sum is taken across one.

use super::kaiser::Kaiser;
use crate::signal::prediction::margins;
use crate::simd::{Eight, dispatched};

/// Numbers in a vector.
const LANES: usize = 8;
/// Vectors of outputs that are computed at once.
const TOGETHER: usize = 6;
/// Outputs whose inputs are gathered at once, in the first-level cache. It must exceed the length
/// of a kernel, for the outputs overwrite the inputs.
const BATCH: usize = 16 * TOGETHER * LANES;

/// Keeps every other sample, from the first. What lies below `flat` cycles a sample stays as it is,
/// and gets no alias.
pub(super) fn halve(signal: &mut Vec<f64>, flat: f64, window: Kaiser) {
    let half_width = window.half_width(0.5 - 2.0 * flat);
    let taps = (half_width as usize + 1).next_multiple_of(LANES);
    let offsets = (0..taps).map(|k| (2 * k + 1) as f64 - taps as f64);
    let mut kernel: Vec<f64> = offsets.map(|offset| window.sinc(offset, 0.5, half_width)).collect();
    // The centre tap, on an even sample, is the other half of the gain.
    let gain = 2.0 * kernel.iter().sum::<f64>();
    kernel.iter_mut().for_each(|tap| *tap /= gain);
    filter(&kernel, &margins(signal, taps), signal);
    signal.truncate(signal.len().div_ceil(2));
}

dispatched! {
    /// Writes the outputs over the first half of `signal`.
    fn filter(simd, kernel: &'a [f64], margins: &'a [Vec<f64>; 2], signal: &'a mut [f64]) -> () {
        let taps = kernel.len();
        let len = signal.len().div_ceil(2);
        let mut edge = Vec::new();
        let mut even = vec![0.0; BATCH + taps];
        let mut odd = vec![0.0; BATCH + taps];
        let mut outputs = [0.0; BATCH];
        for first in (0..len).step_by(BATCH) {
            // The batch's inputs with `taps` more on each side, counted from the earlier margin.
            let wanted = 2 * first..2 * (first + BATCH + taps);
            let inputs = if wanted.start >= taps && wanted.end <= signal.len() + taps {
                &signal[wanted.start - taps..wanted.end - taps]
            } else {
                edge.clear();
                edge.extend(margins[0].iter().chain(&*signal).chain(&margins[1]).skip(wanted.start).take(wanted.len()));
                &edge
            };
            for ((even, odd), pair) in even.iter_mut().zip(&mut odd).zip(inputs.as_chunks::<2>().0) {
                [*even, *odd] = *pair;
            }
            let count = BATCH.min(len - first);
            for at in (0..count).step_by(TOGETHER * LANES) {
                convolve(simd, kernel, &even[at + taps / 2..], &odd[at..], &mut outputs[at..]);
            }
            signal[first..first + count].copy_from_slice(&outputs[..count]);
        }
    }
}

/// The first few outputs. Taps a vector apart read the same vectors of samples for outputs a vector
/// apart, so those are held in registers and handed on.
#[inline(always)]
fn convolve<S: pulp::Simd>(
    simd: S,
    kernel: &[f64],
    even: &[f64],
    odd: &[f64],
    outputs: &mut [f64],
) {
    let kernel = kernel.as_chunks::<LANES>().0;
    let mut sums = [Eight::splat(simd, 0.0); TOGETHER];
    for (sum, &even) in sums.iter_mut().zip(&even.as_chunks().0[..TOGETHER]) {
        *sum = Eight::new(simd, even) * Eight::splat(simd, 0.5);
    }
    for lane in 0..LANES {
        let vectors = odd[lane..].as_chunks().0;
        let mut held = sums;
        for k in 1..TOGETHER {
            held[k] = Eight::new(simd, vectors[k - 1]);
        }
        for (taps, &next) in kernel.iter().zip(&vectors[TOGETHER - 1..]) {
            for k in 0..TOGETHER {
                held[k] = if k + 1 < TOGETHER { held[k + 1] } else { Eight::new(simd, next) };
                sums[k] = Eight::splat(simd, taps[lane]).mul_add(held[k], sums[k]);
            }
        }
    }
    for (output, sum) in outputs.as_chunks_mut().0[..TOGETHER].iter_mut().zip(sums) {
        *output = sum.values;
    }
}
