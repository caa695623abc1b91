//! Zero-phase resampling at any ratio, with a Kaiser-windowed sinc.
//!
//! The response is flat to 15/32 of the lower rate. For a model, it is 70 dB down from 17/32 of it:
//! centring the transition on the Nyquist frequency keeps aliases out of the flat part, and leaves no
//! empty band at the top of the spectrum on which an autoregressive model would waste its poles.
//! Where the whole band is used, a kernel of twice the length is 70 dB down at the Nyquist frequency.

use std::f64::consts::PI;

use super::prediction::{fill_gaps, margins};
use crate::error::{Result, require_at_most, require_positive};
use crate::limits::MAX_SAMPLES;
use crate::simd::{Eight, dispatched, dots};

/// The share of the lower rate up to which the response is flat.
const FLAT: f64 = 15.0 / 32.0;
/// Half the kernel's length times the width of its transition, by Kaiser's rule for about 75 dB.
const SPAN: f64 = 75.0 / 32.0;
/// Where the stop band begins, as a share of the lower rate, for a transition that is centred.
const CENTRED_STOP: f64 = 1.0 - FLAT;
/// Outputs that are computed at once.
const TOGETHER: usize = 6;
/// The window's shape for that attenuation.
const KAISER_BETA: f64 = 7.3;
/// Kernel phases per sample of the lower rate, when the ratio is not a simple fraction.
const PHASES: f64 = 512.0;

/// The lowest multiple of 8 Hz to which a signal can be resampled with everything up to `fmax` kept.
pub fn rate_for(fmax: f64) -> f64 {
    (fmax / FLAT / 8.0).ceil().max(2.0) * 8.0
}

/// Resamples from `fs` to `target` hertz. The first sample keeps its time. Aliases fall only into
/// the top sixteenth of the band, above what [`rate_for`] promises.
///
/// ```
/// let constant = tvar_core::signal::resample(vec![5.0; 1000], 1000.0, 64.0)?;
/// assert_eq!(constant.len(), 64);
/// assert!(constant.iter().all(|value| (value - 5.0).abs() < 1e-9));
/// # Ok::<(), tvar_core::Error>(())
/// ```
pub fn resample(signal: Vec<f64>, fs: f64, target: f64) -> Result<Vec<f64>> {
    resample_to(signal, fs, target, CENTRED_STOP)
}

/// As [`resample`], but with no alias anywhere in the band, whose top sixteenth fades out instead.
/// It takes twice as long.
pub fn resample_without_aliases(signal: Vec<f64>, fs: f64, target: f64) -> Result<Vec<f64>> {
    resample_to(signal, fs, target, 0.5)
}

/// Resamples with a stop band from `stop` times the lower rate.
fn resample_to(mut signal: Vec<f64>, fs: f64, target: f64, stop: f64) -> Result<Vec<f64>> {
    require_positive("the sampling rate", fs)?;
    require_positive("the new sampling rate", target)?;
    let step = fs / target;
    if (step - 1.0).abs() < 1e-12 || signal.is_empty() {
        return Ok(signal);
    }
    let len = (signal.len() as f64 / step - 1e-9).ceil() as usize;
    require_at_most("resampled samples", len, MAX_SAMPLES)?;
    require_at_most("samples per resampled sample", step as usize, 100_000)?;
    let bank = Bank::new(step, stop);
    let gaps = fill_gaps(&mut signal, bank.taps / 2);
    let edges = Edges::new(&signal, bank.taps);

    let mut output = vec![0.0; len];
    convolve(&bank, &signal, &edges, &mut output);

    // A new sample is missing when the old sample nearest to it was.
    for gap in gaps {
        let bound = |t: usize| (((t as f64 - 0.5) / step).ceil() as usize).min(len);
        let end = if gap.end == signal.len() { len } else { bound(gap.end) };
        output[bound(gap.start)..end].fill(f64::NAN);
    }
    Ok(output)
}

dispatched! {
    fn convolve(simd, bank: &'a Bank, signal: &'a [f64], edges: &'a Edges, output: &'a mut [f64]) -> () {
        // With a simple ratio, outputs a period apart have the same kernel and can share its loads.
        let (period, hop) = if bank.advance.fract() == 0.0 { (bank.phases, bank.advance as usize) } else { (output.len(), usize::MAX / TOGETHER) };
        // Windows that start one vector apart can share their own loads too.
        let (period, hop) = if hop <= 8 && 8 % hop == 0 { (period * 8 / hop, 8) } else { (period, hop) };
        for (index, outputs) in output.chunks_mut(TOGETHER * period).enumerate() {
            for offset in 0..period.min(outputs.len()) {
                let (first, phase, _) = bank.locate(index * TOGETHER * period + offset);
                let inside = signal.get(first as usize..).and_then(|rest| rest.get(..(TOGETHER - 1) * hop + bank.taps));
                if let Some(inside) = inside.filter(|_| outputs.len() == TOGETHER * period) {
                    let sums = match hop {
                        8 => sliding_dots(simd, bank.kernel(phase), inside),
                        _ => dots(simd, bank.kernel(phase), std::array::from_fn(|k| &inside[k * hop..])),
                    };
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

/// The inner products of `kernel` with windows of `signal` that start eight samples apart.
#[inline(always)]
fn sliding_dots<S: pulp::Simd>(simd: S, kernel: &[f64], signal: &[f64]) -> [f64; TOGETHER] {
    let kernel = kernel.as_chunks().0;
    let signal = signal.as_chunks().0;
    let zeros = [Eight::splat(simd, 0.0); TOGETHER];
    let mut held = zeros;
    let mut sums = zeros;
    let mut totals = [0.0; TOGETHER];
    for k in 1..TOGETHER {
        held[k] = Eight::new(simd, signal[k - 1]);
    }
    for (&taps, &next) in kernel.iter().zip(&signal[TOGETHER - 1..]) {
        for k in 0..TOGETHER {
            held[k] = if k + 1 < TOGETHER { held[k + 1] } else { Eight::new(simd, next) };
            sums[k] = Eight::new(simd, taps).mul_add(held[k], sums[k]);
        }
    }
    for k in 0..TOGETHER {
        totals[k] = sums[k].sum();
    }
    totals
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
    fn new(step: f64, stop: f64) -> Self {
        let stretch = step.max(1.0);
        let half_width = SPAN / (stop - FLAT) * stretch;
        let bandwidth = (FLAT + stop) / stretch;
        let taps = (2 * half_width.ceil() as usize + 2).next_multiple_of(8);
        let fine = (PHASES / stretch).ceil() as usize;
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
                .map(|k| windowed_sinc(k as f64 - centre, bandwidth, half_width))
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

/// The kernel `offset` samples from its centre. `bandwidth` is twice the cutoff, in cycles a sample.
fn windowed_sinc(offset: f64, bandwidth: f64, half_width: f64) -> f64 {
    if offset.abs() >= half_width {
        return 0.0;
    }
    // The power series of the modified Bessel function I₀.
    let quarter_square = KAISER_BETA.powi(2) * (1.0 - (offset / half_width).powi(2)) / 4.0;
    let (window, _) = (1..25).fold((1.0, 1.0), |(sum, term), k| {
        let term = term * quarter_square / f64::from(k * k);
        (sum + term, term)
    });
    let angle = PI * bandwidth * offset;
    if angle == 0.0 { window } else { window * angle.sin() / angle }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{assert_close, noise, quick, sine};

    proptest! {
        #![proptest_config(quick())]
        #[test]
        fn a_tone_in_the_flat_band_keeps_amplitude_and_phase(fs in 50.0..1000.0f64, target in 50.0..300.0f64, share in 0.0..FLAT) {
            let frequency = share * fs.min(target);
            let y = resample(sine(frequency, fs, (4.0 * fs) as usize), fs, target).unwrap();
            let inner = target as usize..(3.0 * target) as usize;
            assert_close(&y[inner.clone()], &sine(frequency, target, y.len())[inner], 1e-3);
        }
    }

    #[test]
    fn simple_ratios_keep_a_tone() {
        for fs in [32.0, 96.0, 128.0, 160.0, 256.0, 512.0, 1024.0] {
            let y = resample(sine(11.0, fs, 10 * fs as usize), fs, 64.0).unwrap();
            assert_close(&y[96..544], &sine(11.0, 64.0, 544)[96..], 1e-3);
        }
    }

    #[test]
    fn tones_that_would_alias_are_seventy_decibels_down() {
        for (fs, frequency) in [(256.0, 34.0), (160.0, 54.0), (173.61, 50.0), (1000.0, 118.0)] {
            let y = resample(sine(frequency, fs, 10_000), fs, 64.0).unwrap();
            assert_close(&y[64..576], &[0.0; 512], 3.2e-4);
        }
    }

    #[test]
    fn without_aliases_the_stop_band_begins_at_the_nyquist_frequency() {
        for (fs, target) in [(1000.0, 512.0), (256.0, 64.0), (173.61, 100.0)] {
            let through = |share: f64| {
                resample_without_aliases(sine(share * target, fs, 4000), fs, target).unwrap()
            };
            for share in [0.5, 0.504, 0.52] {
                assert_close(&through(share)[100..900], &[0.0; 800], 3.2e-4);
            }
            assert_close(&through(FLAT)[100..900], &sine(FLAT, 1.0, 900)[100..], 1e-3);
        }
    }

    #[test]
    fn hum_leaves_no_transient_at_edges_or_gaps() {
        for (fs, mains) in [(160.0, 60.0), (500.0, 50.0), (173.61, 49.9), (5000.0, 50.1)] {
            let len = 10 * fs as usize;
            let hum = sine(mains, fs, len + 7);
            let mut x: Vec<f64> =
                noise(1, len).iter().zip(&hum[7..]).map(|(e, hum)| e + 200.0 * hum).collect();
            x[len / 2..len / 2 + len / 37].fill(f64::NAN);
            let y = resample(x, fs, 64.0).unwrap();
            let largest = y.iter().fold(0.0, |largest, value| value.abs().max(largest));
            assert!(largest < 3.0, "{largest} at {fs} Hz");
        }
    }

    proptest! {
        #![proptest_config(quick())]
        #[test]
        fn a_line_of_any_length_stays_a_line(len in 2..400usize, target in 20.0..300.0f64) {
            let y = resample((0..len).map(|t| t as f64).collect(), 100.0, target).unwrap();
            let expected: Vec<f64> = (0..y.len()).map(|k| k as f64 * 100.0 / target).collect();
            assert_close(&y, &expected, 1e-2);
        }
    }

    #[test]
    fn gaps_keep_their_time() {
        let mut x = sine(3.0, 256.0, 2560);
        x[512..768].fill(f64::NAN);
        let y = resample(x, 256.0, 64.0).unwrap();
        assert_eq!(crate::signal::runs(y.len(), |t| y[t].is_nan()), vec![128..192; 1]);
    }

    #[test]
    fn thirty_hertz_needs_sixty_four() {
        assert_eq!((rate_for(30.0), rate_for(45.0)), (64.0, 96.0));
    }
}
