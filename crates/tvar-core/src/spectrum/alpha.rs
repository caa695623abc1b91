//! The individual alpha peak.

use super::simpson::summit;
use super::spectrogram::{Kind, Spectrogram};
use crate::error::Result;
use crate::stats::argmax;

/// The peak is sought at multiples of 0.05 Hz, from 7 to 14 Hz.
const STEPS_PER_HERTZ: f64 = 20.0;
const STEPS: std::ops::RangeInclusive<u32> = 140..=280;
/// The steps between the bins of an adaptive spectrum.
const BIN: usize = 5;
/// The mean of this many spectra is as good as that of all.
const MOST_ROWS: usize = 20_000;

/// The individual alpha peak: the highest local maximum of the mean spectrum between 7 and 14 Hz,
/// to 0.05 Hz. `None` if there is no such maximum.
pub fn alpha_peak<'a>(spectrograms: impl Iterator<Item = &'a Spectrogram>) -> Result<Option<f64>> {
    let frequencies: Vec<f64> = STEPS.map(|k| f64::from(k) / STEPS_PER_HERTZ).collect();
    let mut total = vec![0.0; frequencies.len()];
    let mut has_bins = false;
    for spectrogram in spectrograms {
        has_bins |= matches!(spectrogram.0, Kind::Adaptive { .. });
        let mut meter = spectrogram.density_meter(&frequencies)?;
        let len = spectrogram.time().len();
        for row in (0..len).step_by(len.div_ceil(MOST_ROWS).max(1)) {
            for (total, density) in total.iter_mut().zip(meter.measure(row)) {
                *total += density.max(0.0);
            }
        }
    }
    let heights = total
        .windows(3)
        .map(|near| if near[1] > near[0] && near[1] >= near[2] { near[1] } else { f64::NAN });
    let Some(mut top) = argmax(heights).map(|k| k + 1) else { return Ok(None) };
    // Straight lines between bins would put every peak on a bin.
    if has_bins && (BIN..total.len() - BIN).contains(&top) {
        let offset = summit([total[top - BIN], total[top], total[top + BIN]]);
        top = top.saturating_add_signed((offset * BIN as f64).round() as isize);
    }
    Ok(Some(frequencies[top]))
}
