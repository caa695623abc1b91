//! Resampling at any ratio, with a kernel that is tabulated at many phases.

use super::kaiser::Kaiser;
use crate::signal::prediction::margins;
use crate::simd::{dispatched, dots};

/// Outputs that are computed at once.
const TOGETHER: usize = 6;
/// Kernel phases per sample of the lower rate, when the ratio is not a simple fraction.
const PHASES: f64 = 512.0;

/// `len` samples that lie `step` old ones apart. The response is flat up to `flat` cycles an old
/// sample, and stops from `stop`.
pub(super) fn resample(signal: &[f64], step: f64, [flat, stop]: [f64; 2], len: usize) -> Vec<f64> {
    let bank = Bank::new(step, flat + stop, Kaiser::FINAL.half_width(stop - flat));
    let mut output = vec![0.0; len];
    convolve(&bank, signal, &Edges::new(signal, bank.taps), &mut output);
    output
}

dispatched! {
    fn convolve(simd, bank: &'a Bank, signal: &'a [f64], edges: &'a Edges, output: &'a mut [f64]) -> () {
        // With a simple ratio, outputs a period apart have the same kernel and can share its loads.
        let (period, hop) = if bank.advance.fract() == 0.0 { (bank.phases, bank.advance as usize) } else { (output.len(), usize::MAX / TOGETHER) };
        for (index, outputs) in output.chunks_mut(TOGETHER * period).enumerate() {
            for offset in 0..period.min(outputs.len()) {
                let (first, phase, _) = bank.locate(index * TOGETHER * period + offset);
                let inside = signal.get(first as usize..).and_then(|rest| rest.get(..(TOGETHER - 1) * hop + bank.taps));
                if let Some(inside) = inside.filter(|_| outputs.len() == TOGETHER * period) {
                    let sums: [f64; TOGETHER] = dots(simd, bank.kernel(phase), std::array::from_fn(|k| &inside[k * hop..]));
                    for (k, sum) in sums.into_iter().enumerate() {
                        outputs[offset + k * period] = sum;
                    }
                    continue;
                }
                for k in (offset..outputs.len()).step_by(period) {
                    let (first, phase, fraction) = bank.locate(index * TOGETHER * period + k);
                    let inside = signal.get(first as usize..).and_then(|rest| rest.get(..bank.taps));
                    let window = inside.unwrap_or_else(|| edges.window(first));
                    let [early, late] = dots(simd, window, [bank.kernel(phase), bank.kernel(phase + 1)]);
                    outputs[k] = early + fraction * (late - early);
                }
            }
        }
    }
}

/// The two ends of a signal, continued by prediction for the windows that reach past them.
struct Edges {
    taps: usize,
    head: Vec<f64>,
    tail: Vec<f64>,
    /// How many predicted samples `head` begins with.
    margin: isize,
    /// The index in the signal of the first sample of `tail`.
    tail_start: isize,
}

impl Edges {
    fn new(signal: &[f64], taps: usize) -> Self {
        let [before, after] = margins(signal, taps / 2 + 1);
        let inner = taps.min(signal.len());
        let tail_start = signal.len() - inner;
        // A signal shorter than the kernel is passed on both sides at once.
        let head = [&before, &signal[..inner], &after].concat();
        let tail = [&signal[tail_start..], &after].concat();
        Self { taps, head, tail, margin: before.len() as isize, tail_start: tail_start as isize }
    }

    /// The samples under a kernel that starts at index `first`.
    #[inline(always)]
    fn window(&self, first: isize) -> &[f64] {
        let rest = match first {
            ..0 => &self.head[(first + self.margin) as usize..],
            _ => &self.tail[(first - self.tail_start) as usize..],
        };
        &rest[..self.taps]
    }
}

/// The kernel, tabulated at equally spaced offsets between two input samples.
struct Bank {
    taps: usize,
    phases: usize,
    /// The distance between output samples, in phases.
    advance: f64,
    kernels: Vec<f64>,
}

impl Bank {
    fn new(step: f64, bandwidth: f64, half_width: f64) -> Self {
        let taps = (2 * half_width.ceil() as usize + 2).next_multiple_of(8);
        let fine = (PHASES / step.max(1.0)).ceil() as usize;
        let whole = |phases: &usize| {
            let advance = step * *phases as f64;
            (advance - advance.round()).abs() < 1e-12 * advance
        };
        let (phases, advance) = match (1..=fine).find(whole) {
            Some(phases) => (phases, (step * phases as f64).round()),
            None => (fine, step * fine as f64),
        };
        let mut kernels = Vec::with_capacity((phases + 1) * taps);
        for phase in 0..=phases {
            let centre = (taps / 2 - 1) as f64 + phase as f64 / phases as f64;
            let kernel: Vec<f64> = (0..taps)
                .map(|k| Kaiser::FINAL.sinc(k as f64 - centre, bandwidth, half_width))
                .collect();
            let gain: f64 = kernel.iter().sum();
            kernels.extend(kernel.iter().map(|tap| tap / gain));
        }
        Self { taps, phases, advance, kernels }
    }

    /// The first input sample under output sample `k`, its kernel's phase, and the part of a phase left.
    #[inline(always)]
    fn locate(&self, k: usize) -> (isize, usize, f64) {
        let position = k as f64 * self.advance;
        let whole = position as usize;
        (
            (whole / self.phases) as isize - (self.taps / 2 - 1) as isize,
            whole % self.phases,
            position - whole as f64,
        )
    }

    #[inline(always)]
    fn kernel(&self, phase: usize) -> &[f64] {
        &self.kernels[phase * self.taps..][..self.taps]
    }
}
