//! What is asked of a column of numbers.

/// The differences between neighbours.
pub(super) fn steps(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// NaN if there are no values.
pub(super) fn quantile(values: &[f64], probability: f64) -> f64 {
    let index = (probability * values.len() as f64) as usize;
    if index < values.len() {
        *values.to_vec().select_nth_unstable_by(index, f64::total_cmp).1
    } else {
        f64::NAN
    }
}

pub(super) fn median(values: &[f64]) -> f64 {
    quantile(values, 0.5)
}

/// The share of neighbours that pass a test.
pub(super) fn share_of_pairs(values: &[f64], test: impl Fn(f64, f64) -> bool) -> f64 {
    let passed = values.windows(2).filter(|pair| test(pair[0], pair[1])).count();
    passed as f64 / values.len().saturating_sub(1).max(1) as f64
}
