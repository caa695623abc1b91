//! By how much a band's power differs between the start and the end of trials.

use std::f64::consts::PI;
use std::ops::Range;

use realfft::RealFftPlanner;

use crate::spectrum::Band;
use crate::stats::mean_of;

/// The periodogram is padded to this many points a hertz, so that a narrow band holds some.
const POINTS_PER_HERTZ: f64 = 4.0;

/// The mean over `trials` of the change in decibels of the power in `band`, from the samples
/// `before` to the samples `after`. It is NaN when no trial has power in both.
pub fn power_change(
    trials: &[&[f64]],
    fs: f64,
    before: Range<usize>,
    after: Range<usize>,
    band: Band,
) -> f64 {
    let longest = before.len().max(after.len());
    let size = longest.max((POINTS_PER_HERTZ * fs).min(1e6) as usize).max(2).next_power_of_two();
    let transform = RealFftPlanner::<f64>::new().plan_fft_forward(size);
    let bin = |frequency: f64| ((frequency / fs * size as f64).round() as usize).min(size / 2);
    let mut spectrum = transform.make_output_vec();
    let mut power = |samples: &[f64]| -> Option<f64> {
        let mut tapered = transform.make_input_vec();
        let mut energy = 0.0;
        for (t, &x) in samples.iter().enumerate().filter(|(_, x)| !x.is_nan()) {
            let taper = (PI * (t as f64 + 0.5) / samples.len() as f64).sin();
            tapered[t] = taper * x;
            energy += taper * taper;
        }
        transform.process(&mut tapered, &mut spectrum).ok()?;
        let within = spectrum.get(bin(band.low)..=bin(band.high))?;
        Some(within.iter().map(|value| value.norm_sqr()).sum::<f64>() / energy)
    };
    let changes = trials.iter().filter_map(|trial| {
        Some(
            10.0 * (power(trial.get(after.clone())?)? / power(trial.get(before.clone())?)?).log10(),
        )
    });
    mean_of(changes.filter(|change| change.is_finite()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sine;

    #[test]
    fn each_band_has_its_own_change() {
        let tones = sine(10.0, 64.0, 400).into_iter().zip(sine(20.0, 64.0, 400)).enumerate();
        let trial: Vec<f64> =
            tones.map(|(t, (a, b))| if t < 200 { a + b } else { 0.1 * a + 2.0 * b }).collect();
        let change =
            |low, high| power_change(&[&trial], 64.0, 0..190, 280..400, Band { low, high });
        assert!((change(8.0, 13.0) + 20.0).abs() < 0.1 && (change(13.0, 30.0) - 6.02).abs() < 0.1);
    }
}
