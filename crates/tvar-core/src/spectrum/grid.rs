//! Evenly spaced frequencies.

use crate::error::{Result, require, require_at_most, require_positive};
use crate::limits::{MAX_FREQUENCIES, Quantity};

/// The frequencies from `low` to `high` in steps of `spacing`.
pub fn frequency_grid(low: f64, high: f64, spacing: f64) -> Result<Vec<f64>> {
    require_positive("the frequency step", spacing)?;
    require(
        low >= 0.0 && low <= high,
        "the lowest frequency",
        low,
        format!("between 0 and {high} Hz"),
    )?;
    let steps = ((high - low) / spacing + 1e-9) as usize;
    require_at_most(Quantity::Frequencies, steps.saturating_add(1), MAX_FREQUENCIES)?;
    Ok((0..=steps).map(|k| low + k as f64 * spacing).collect())
}
