//! Halving the rate with a half-band filter.
//!
//! Every other tap of such a filter is zero, so it works on the odd samples alone. Neighbouring
//! outputs fill the lanes of a vector, and no sum is taken across one.

use pulp::Simd;

use super::kaiser::Kaiser;
use crate::signal::prediction::margins;
use crate::simd::{Aligned, Eight, dispatched, with_sums};

/// Numbers in a vector.
const LANES: usize = 8;
/// The most vectors of outputs that are computed at once.
const TOGETHER: usize = 12;
/// Outputs whose inputs are gathered at once, in the first-level cache. It must exceed the length
/// of a kernel, for the outputs overwrite the inputs.
const BATCH: usize = 8 * TOGETHER * LANES;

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
        let [mut even, mut odd] = [(); 2].map(|()| Aligned::zeros(BATCH + taps));
        let mut outputs = Aligned::zeros(BATCH);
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
            for ((even, odd), pair) in even.iter_mut().zip(&mut *odd).zip(inputs.as_chunks::<2>().0) {
                [*even, *odd] = *pair;
            }
            let count = BATCH.min(len - first);
            let whole = &mut outputs[..count.next_multiple_of(TOGETHER * LANES)];
            with_sums!(TOGETHER, TOGETHER / 3, convolve(simd, kernel, &even[taps / 2..], &odd, whole));
            signal[first..first + count].copy_from_slice(&outputs[..count]);
        }
    }
}

/// Computes `N` vectors of outputs at a time.
#[inline(always)]
fn convolve<S: Simd, const N: usize>(
    simd: S,
    kernel: &[f64],
    even: &[f64],
    odd: &[f64],
    outputs: &mut [f64],
) {
    let (triples, rest) = kernel.as_chunks::<LANES>().0.as_chunks::<3>();
    for (index, outputs) in outputs.as_chunks_mut().0.as_chunks_mut::<N>().0.iter_mut().enumerate()
    {
        let first = index * N * LANES;
        let even = &even[first..].as_chunks().0[..N];
        let mut sums = [Eight::splat(simd, 0.5); N];
        for k in 0..N {
            sums[k] = sums[k] * Eight::new(simd, even[k]);
        }
        for lane in 0..LANES {
            let mut vectors = odd[first + lane..].as_chunks().0;
            for taps in triples {
                add_taps(simd, taps, lane, vectors, &mut sums);
                vectors = &vectors[taps.len()..];
            }
            match *rest {
                [one] => add_taps(simd, &[one], lane, vectors, &mut sums),
                [one, two] => add_taps(simd, &[one, two], lane, vectors, &mut sums),
                _ => {}
            }
        }
        for k in 0..N {
            outputs[k] = sums[k].values;
        }
    }
}

/// Adds the tap in one lane of each of a few vectors. Taps a vector apart read the same samples for
/// outputs a vector apart, so those are loaded once.
#[inline(always)]
fn add_taps<S: Simd, const N: usize, const TAPS: usize>(
    simd: S,
    taps: &[[f64; LANES]; TAPS],
    lane: usize,
    vectors: &[[f64; LANES]],
    sums: &mut [Eight<S>; N],
) {
    let vectors = &vectors[..N + TAPS - 1];
    for k in 0..N {
        for tap in 0..TAPS {
            let weight = Eight::splat(simd, taps[tap][lane]);
            sums[k] = weight.mul_add(Eight::new(simd, vectors[k + tap]), sums[k]);
        }
    }
}
