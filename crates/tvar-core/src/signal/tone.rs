//! Subtracting a sinusoid whose amplitude and phase change slowly.
//!
//! The sinusoid is fitted by least squares under a moving Gaussian window. Unlike a recursive notch,
//! that does not ring at edges and gaps, and it works up to the Nyquist frequency.

use std::f64::consts::TAU;

use super::local::local_mean;
use crate::error::{Result, require, require_positive};

/// Fits per standard deviation of the window. The amplitudes are interpolated between them.
const KNOTS: f64 = 4.0;
/// The window is cut off at this many standard deviations.
const REACH: f64 = 4.0;
/// Each pass fits what the last one left, which squares the error for a tone that is off frequency.
const PASSES: usize = 2;
/// Keeps the fit finite near the Nyquist frequency, where sine and cosine cannot be told apart.
const RIDGE: f64 = 1e-6;
/// The slow part of the signal is kept out of the fit by a window of this many periods of the tone.
/// It would otherwise leak in wherever the window is cut short.
const SLOW_PERIODS: f64 = 2.0;

/// Sums of x·cos, x·sin, cos², sin² and cos·sin.
type Sums = [f64; 5];

/// The width in hertz of the band whose power [`remove_tone`] takes with a window of `sigma` seconds.
pub fn removed_bandwidth(sigma: f64) -> f64 {
    // ∫ 1 − (1 − G)⁴ for the window's Gaussian response G, by the binomial theorem.
    let powers = 4.0 - 6.0 / 2f64.sqrt() + 4.0 / 3f64.sqrt() - 0.5;
    powers / (TAU.sqrt() * sigma)
}

/// Subtracts the sinusoid at `frequency` hertz that fits under a window of `sigma` seconds. Missing
/// samples stay missing.
pub fn remove_tone(signal: &mut [f64], fs: f64, frequency: f64, sigma: f64) -> Result<()> {
    require_positive("the sampling rate", fs)?;
    require_positive("the window", sigma)?;
    let within = format!("above 0 and at most half the sampling rate, {} Hz", fs / 2.0);
    require(frequency > 0.0 && frequency <= fs / 2.0, "the tone's frequency", frequency, within)?;
    let longest = signal.len().max(1) as f64;
    let width = (sigma * fs).clamp(1.0, longest);
    let spacing = ((width / KNOTS) as usize).max(1);
    let phasors: Vec<(f64, f64)> =
        (0..signal.len()).map(|t| (TAU * frequency / fs * t as f64).sin_cos()).collect();
    for _ in 0..PASSES {
        let slow = local_mean(signal, (SLOW_PERIODS * fs / frequency).min(longest));
        let fast = signal.iter().zip(slow).map(|(x, slow)| x - slow);
        let sums = sums_at_knots(fast, &phasors, spacing);
        let amplitudes = fit(&sums, width / spacing as f64);
        let pieces = signal.chunks_mut(spacing).zip(phasors.chunks(spacing));
        for ((samples, phasors), ends) in pieces.zip(amplitudes.windows(2)) {
            for (k, (x, (sin, cos))) in samples.iter_mut().zip(phasors).enumerate() {
                let [early, late] = [ends[0], ends[1]].map(|[a, b]| a * cos + b * sin);
                *x -= early + (late - early) * k as f64 / spacing as f64;
            }
        }
    }
    Ok(())
}

/// Shares each sample between the knots on either side. Plain block sums would alias strong rhythms
/// onto the tone.
fn sums_at_knots(
    values: impl Iterator<Item = f64>,
    phasors: &[(f64, f64)],
    spacing: usize,
) -> Vec<Sums> {
    let mut sums = vec![Sums::default(); phasors.len().div_ceil(spacing) + 1];
    for (t, (x, (sin, cos))) in values.zip(phasors).enumerate().filter(|(_, (x, _))| !x.is_nan()) {
        let knot = t / spacing;
        let late = (t % spacing) as f64 / spacing as f64;
        for (k, product) in [x * cos, x * sin, cos * cos, sin * sin, cos * sin].iter().enumerate() {
            sums[knot][k] += (1.0 - late) * product;
            sums[knot + 1][k] += late * product;
        }
    }
    sums
}

/// The amplitudes of cosine and sine at each knot, under a window of `width` knots.
fn fit(sums: &[Sums], width: f64) -> Vec<[f64; 2]> {
    let reach = (REACH * width) as usize;
    let window: Vec<f64> = (0..=reach).map(|k| (-0.5 * (k as f64 / width).powi(2)).exp()).collect();
    let amplitudes = |knot: usize| {
        let mut total = Sums::default();
        for (other, sums) in
            sums.iter().enumerate().take(knot + reach + 1).skip(knot.saturating_sub(reach))
        {
            crate::simd::add_scaled(&mut total, window[other.abs_diff(knot)], sums);
        }
        let [xc, xs, cc, ss, cs] = total;
        let ridge = RIDGE * (cc + ss);
        let determinant = (cc + ridge) * (ss + ridge) - cs * cs;
        let solution = [xc * (ss + ridge) - xs * cs, xs * (cc + ridge) - xc * cs];
        solution.map(|value| if determinant > 0.0 { value / determinant } else { 0.0 })
    };
    (0..sums.len()).map(amplitudes).collect()
}
