//! Descriptive statistics and tail probabilities. NaN values are left out.

use ndarray::{Array1, Array2, Axis};
use statrs::function::beta::beta_reg;
use statrs::function::gamma::gamma_ur;

use crate::simd::{Eight, dispatched};

/// The mean, or NaN when no value is present.
pub(crate) fn mean(values: &[f64]) -> f64 {
    let (chunks, tail) = values.as_chunks::<8>();
    let partial = crate::simd::vectorised(
        #[inline(always)]
        || {
            let mut sums = [0.0; 8];
            chunks.iter().for_each(|chunk| (0..8).for_each(|k| sums[k] += chunk[k]));
            sums
        },
    );
    let total: f64 = partial.iter().chain(tail).sum();
    if total.is_nan() { mean_of(values.iter().copied()) } else { total / values.len() as f64 }
}

/// The mean square about `centre`, or NaN when no value is present.
pub(crate) fn mean_square(values: &[f64], centre: f64) -> f64 {
    let [count, _, squares] = moments(values, centre);
    squares / count
}

/// The number of values that are present, and the sums of their distances from `centre` and of the
/// squares of those.
pub(crate) fn moments(values: &[f64], centre: f64) -> [f64; 3] {
    const TILE: usize = 512;
    let mut totals = [0.0; 3];
    for tile in values.chunks(TILE) {
        let (vectors, tail) = tile.as_chunks();
        let whole = moments_of_all(vectors, centre);
        let (mut sums, rest) = if whole[1].is_nan() { ([0.0; 3], tile) } else { (whole, tail) };
        for distance in rest.iter().filter(|value| !value.is_nan()).map(|value| value - centre) {
            sums = [sums[0] + 1.0, sums[1] + distance, sums[2] + distance * distance];
        }
        totals = std::array::from_fn(|k| totals[k] + sums[k]);
    }
    totals
}

dispatched! {
    /// As [`moments`], where no value is missing.
    fn moments_of_all(simd, values: &'a [[f64; 16]], centre: f64) -> [f64; 3] {
        let mut sums = [Eight::splat(simd, 0.0); 2];
        let mut squares = sums;
        for pair in values {
            for (k, &vector) in pair.as_chunks().0.iter().enumerate() {
                let distance = Eight::new(simd, vector) - Eight::splat(simd, centre);
                sums[k] = sums[k] + distance;
                squares[k] = distance.mul_add(distance, squares[k]);
            }
        }
        let count = values.as_flattened().len() as f64;
        [count, (sums[0] + sums[1]).sum(), (squares[0] + squares[1]).sum()]
    }
}

/// The mean of a sequence, or NaN when no value is present.
pub(crate) fn mean_of(values: impl IntoIterator<Item = f64>) -> f64 {
    let present = values.into_iter().filter(|value| !value.is_nan());
    let (sum, count) = present.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The variance about the mean, divided by the count.
pub(crate) fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    mean_of(values.iter().map(|value| (value - centre).powi(2)))
}

/// A quantile with linear interpolation, or NaN when no value is present.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, probability: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    if values.is_empty() {
        return f64::NAN;
    }
    let position = probability * (values.len() - 1) as f64;
    let (_, &mut below, rest) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let above = rest.iter().copied().reduce(f64::min).unwrap_or(below);
    below + position.fract() * (above - below)
}

/// The index of the largest value; the first of equals.
pub(crate) fn argmax(values: impl IntoIterator<Item = f64>) -> Option<usize> {
    let present = values.into_iter().enumerate().filter(|(_, value)| !value.is_nan());
    present.reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|(index, _)| index)
}

/// The index of the smallest value; the first of equals.
pub(crate) fn argmin(values: impl IntoIterator<Item = f64>) -> Option<usize> {
    argmax(values.into_iter().map(|value| -value))
}

/// Where the parabola through three equally spaced values turns, in steps from the middle one.
#[inline]
pub(crate) fn vertex(before: f64, at: f64, after: f64) -> f64 {
    let offset = 0.5 * (before - after) / (before - 2.0 * at + after);
    if offset.is_finite() { offset.clamp(-1.0, 1.0) } else { 0.0 }
}

/// Intercept and slope of the least-squares line through the points.
pub(crate) fn line_fit(points: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let points = points.filter(|(_, y)| !y.is_nan());
    let mean_x = mean_of(points.clone().map(|point| point.0));
    let mean_y = mean_of(points.clone().map(|point| point.1));
    let (xx, xy) = points.fold((0.0, 0.0), |(xx, xy), (x, y)| {
        (xx + (x - mean_x).powi(2), xy + (x - mean_x) * (y - mean_y))
    });
    let slope = if xx > 0.0 { xy / xx } else { 0.0 };
    (mean_y - slope * mean_x, slope)
}

/// The probability that a χ² variable exceeds `value`.
pub(crate) fn chi_square_tail(value: f64, freedom: f64) -> f64 {
    match value {
        _ if value.is_nan() || freedom.is_nan() || freedom <= 0.0 => f64::NAN,
        ..=1e-300 => 1.0,
        f64::INFINITY => 0.0,
        _ => gamma_ur(freedom / 2.0, value / 2.0),
    }
}

/// The probability that an F variable exceeds `value`. The degrees of freedom need not be whole.
pub(crate) fn f_tail(value: f64, numerator: f64, denominator: f64) -> f64 {
    let share = denominator / (denominator + numerator * value);
    if numerator > 0.0 && denominator > 0.0 && (0.0..=1.0).contains(&share) {
        beta_reg(denominator / 2.0, numerator / 2.0, share)
    } else {
        f64::NAN
    }
}

/// The size that Student's t exceeds, on either side, with the given probability.
pub(crate) fn t_critical(probability: f64, freedom: f64) -> f64 {
    if freedom.is_nan() || freedom <= 0.0 {
        return f64::NAN;
    }
    // Bisection of the angle whose tangent is t.
    let mut angle = 0.0;
    for halvings in 1..=52 {
        let trial = angle + std::f64::consts::FRAC_PI_2 * 0.5f64.powi(halvings);
        if f_tail(trial.tan().powi(2), 1.0, freedom) >= probability {
            angle = trial;
        }
    }
    angle.tan()
}

/// A sigmoid that rises from 10% to 90% while `offset` goes from −`rise`/2 to `rise`/2.
pub(crate) fn sigmoid(offset: f64, rise: f64) -> f64 {
    1.0 / (1.0 + (-offset / rise * 81f64.ln()).exp())
}

/// The mean of some vectors, and their covariance about it divided by one less than their number.
pub(crate) fn mean_and_covariance(rows: &Array2<f64>) -> (Array1<f64>, Array2<f64>) {
    let mean = rows.sum_axis(Axis(0)) / rows.nrows() as f64;
    let centred = rows - &mean;
    let covariance = centred.t().dot(&centred) / (rows.nrows() as f64 - 1.0).max(1.0);
    (mean, covariance)
}

/// Rounds to three significant digits, so that a reported choice can be given back exactly.
pub(crate) fn three_digits(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_values_are_left_out() {
        let values = [4.0, f64::NAN, 1.0, 3.0, 2.0];
        assert_eq!(mean(&values), 2.5);
        assert_eq!(variance(&values), 1.25);
        assert_eq!(quantile(values, 0.25), 1.75);
        assert_eq!(argmin(values), Some(2));
    }

    #[test]
    fn critical_t_is_that_of_the_tables() {
        for (freedom, t) in [(1.0, 12.706205), (10.0, 2.228139), (1000.0, 1.962339)] {
            assert!((t_critical(0.05, freedom) - t).abs() < 1e-6);
        }
    }

    #[test]
    fn chi_square_with_two_degrees_is_exponential() {
        assert!((chi_square_tail(3.0, 2.0) - (-1.5f64).exp()).abs() < 1e-12);
    }
}
