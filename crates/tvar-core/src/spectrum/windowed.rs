//! Spectra of sliding windows: the short-time Fourier transform and Thomson's multitaper method.

use std::f64::consts::TAU;

use ndarray::Array2;
use realfft::RealFftPlanner;

use super::gaps::{Gaps, MOST_LOST};
use super::spectrogram::{Kind, Spectrogram};
use crate::error::{Error, Result, require, require_positive, require_rows, require_samples};
use crate::linalg;
use crate::regressors::Series;

/// Fourfold padding makes linear interpolation between the bins accurate.
pub(super) const PADDING: usize = 4;

/// How a window is weighted.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Taper {
    /// One Hann window.
    Hann,
    /// 2·NW − 1 Slepian sequences, for the time–half-bandwidth product NW.
    Slepian(f64),
}

impl Spectrogram {
    /// The spectra of windows of `seconds` centred on the samples `rows`. A window that reaches
    /// past an edge or over missing samples is scaled up by the share of its energy that it lost,
    /// and gives NaN when that is more than 60% or its centre lies in a [gap](Gaps).
    pub fn of_windows(series: Series, taper: Taper, seconds: f64, rows: &[usize]) -> Result<Self> {
        series.check()?;
        require_positive("the segment length", seconds)?;
        require_rows(rows, series.len())?;
        let len = (seconds * series.fs).round() as usize;
        require(len >= 8, "the segment length", seconds, "at least 8 samples long")?;
        require_samples(series.len(), len)?;
        let tapers = match taper {
            Taper::Hann => {
                Array2::from_shape_fn((1, len), |(_, t)| 1.0 - (TAU * t as f64 / len as f64).cos())
            }
            Taper::Slepian(product) => {
                let fits = product >= 1.0 && product <= (len as f64 / 4.0).min(32.0);
                require(
                    fits,
                    "the time-bandwidth product",
                    product,
                    "from 1 to 32, and at most a quarter of the segment's samples",
                )?;
                slepians(len, product, (2.0 * product) as usize - 1)?
            }
        };
        let energy: Vec<f64> =
            tapers.columns().into_iter().map(|weights| weights.dot(&weights)).collect();
        let whole_energy: f64 = energy.iter().sum();

        let size = PADDING * len;
        let gaps = Gaps::of(series);
        let fft = RealFftPlanner::<f64>::new().plan_fft_forward(size);
        let mut padded = fft.make_input_vec();
        let mut bins = fft.make_output_vec();
        let mut densities = Array2::zeros((rows.len(), bins.len()));
        for (&centre, mut density) in rows.iter().zip(densities.rows_mut()) {
            let sample = |k: usize| {
                series.output.get((centre + k).wrapping_sub(len / 2)).filter(|x| !x.is_nan())
            };
            let kept: f64 = (0..len).filter(|&k| sample(k).is_some()).map(|k| energy[k]).sum();
            let is_lost = kept < (1.0 - MOST_LOST) * whole_energy || gaps.contains(centre);
            let scale = if is_lost { f64::NAN } else { 2.0 / (series.fs * kept) };
            for taper in tapers.rows() {
                padded.fill(0.0);
                (0..len).for_each(|k| padded[k] = sample(k).map_or(0.0, |x| x * taper[k]));
                fft.process(&mut padded, &mut bins)
                    .map_err(|error| Error::Numerical(error.to_string()))?;
                density
                    .iter_mut()
                    .zip(&bins)
                    .for_each(|(total, bin)| *total += (scale * bin.norm_sqr()) as f32);
            }
        }
        let time = rows.iter().map(|&t| t as f64 / series.fs).collect();
        Ok(Self(Kind::Sampled { time, fs: series.fs, spacing: series.fs / size as f64, densities }))
    }
}

/// The first `count` discrete prolate spheroidal sequences of length `len`, as rows of unit norm.
/// They are the leading eigenvectors of a tridiagonal matrix; long ones are interpolated.
pub(crate) fn slepians(len: usize, product: f64, count: usize) -> Result<Array2<f64>> {
    let n = len.min(512);
    require_samples(n, count)?;
    let matrix = Array2::from_shape_fn((n, n), |(i, j)| match i.abs_diff(j) {
        0 => ((n - 1) as f64 / 2.0 - i as f64).powi(2) * (TAU * product / n as f64).cos(),
        1 => (i.max(j) * (n - i.max(j))) as f64 / 2.0,
        _ => 0.0,
    });
    let (_, vectors) = linalg::symmetric_eigen(matrix.view())?;
    let mut sequences = Array2::from_shape_fn((count, len), |(k, t)| {
        let position = (t as f64 + 0.5) * n as f64 / len as f64 - 0.5;
        let index = (position as usize).min(n - 2);
        vectors[[k, index]]
            + (position - index as f64) * (vectors[[k, index + 1]] - vectors[[k, index]])
    });
    for mut sequence in sequences.rows_mut() {
        let norm = sequence.dot(&sequence).sqrt();
        sequence /= norm;
    }
    Ok(sequences)
}

/// The value at a fractional index.
pub(super) fn interpolate(values: ndarray::ArrayView1<f32>, position: f64) -> f64 {
    let index = (position as usize).min(values.len() - 2);
    let below = f64::from(values[index]);
    let above = f64::from(values[index + 1]);
    below + (position - index as f64) * (above - below)
}
