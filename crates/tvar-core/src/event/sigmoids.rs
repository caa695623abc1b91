//! Curves that go from one level to another.

use std::ops::Range;

use ndarray::{Array2, Axis};

use crate::error::Result;
use crate::linalg;
use crate::stats::sigmoid;

/// The constant, then the leading principal components of sigmoids that are centred within
/// `centres` and rise in `rise` samples (Hiltunen et al. 1998, section 2.2). Rows have unit norm.
/// Also returns the components' eigenvalues.
pub(super) fn sigmoid_basis(
    len: usize,
    centres: Range<f64>,
    rise: f64,
    components: usize,
) -> Result<(Array2<f64>, Vec<f64>)> {
    const SIGMOIDS: usize = 41;
    let centre =
        |k: usize| centres.start + (centres.end - centres.start) * k as f64 / (SIGMOIDS - 1) as f64;
    let mut set =
        Array2::from_shape_fn((SIGMOIDS, len), |(k, t)| sigmoid(t as f64 - centre(k), rise));
    set -= &(set.sum_axis(Axis(1)) / len as f64).insert_axis(Axis(1));
    let (_, values, vt) = linalg::svd(set.view())?;
    let components = components.min(values.len());
    let basis = Array2::from_shape_fn((components + 1, len), |(m, t)| match m {
        0 => (len as f64).sqrt().recip(),
        // Each component ends positive, so that the first rises.
        _ => vt[[m - 1, t]] * vt[[m - 1, len - 1]].signum(),
    });
    Ok((basis, values.iter().map(|value| value * value / SIGMOIDS as f64).collect()))
}

/// Where a curve first crosses the mean of its end values for good, in fractional samples: the
/// crossing that leaves the fewest samples on the wrong side.
pub(super) fn half_way(curve: &[f64]) -> f64 {
    let first = curve[0];
    let last = curve[curve.len() - 1];
    let above: Vec<f64> = curve
        .iter()
        .map(|value| (value - 0.5 * (first + last)) * (last - first).signum())
        .collect();
    let running = above.iter().scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    let before = crate::stats::argmin(running).unwrap_or(0).min(curve.len() - 2);
    before as f64 + (above[before] / (above[before] - above[before + 1])).clamp(0.0, 1.0)
}
