//! Moving values between separate tracks and the lanes of vectors.
//!
//! With the number of lanes known to the compiler, these plain loops are as fast as shuffles.

use crate::recursive::state_space::LANES;

/// Puts each column in its lane of `rows`, with zeros for NaN. There are as many columns as lanes.
pub(super) fn interleave(columns: &[&[f64]], rows: &mut [f64]) {
    #[inline(always)]
    fn run(columns: &[&[f64]], rows: &mut [f64]) {
        for (t, row) in rows.chunks_exact_mut(columns.len()).enumerate() {
            for (lane, slot) in row.iter_mut().enumerate() {
                let value = columns[lane][t];
                *slot = if value.is_nan() { 0.0 } else { value };
            }
        }
    }
    match <[&[f64]; LANES]>::try_from(columns) {
        Ok(widest) => run(&widest, rows),
        Err(_) => run(columns, rows),
    }
}

/// Writes the lanes of `rows` one after another into `columns`, which is as long.
pub(super) fn deinterleave(lanes: usize, rows: &[f64], columns: &mut [f64]) {
    #[inline(always)]
    fn run(lanes: usize, rows: &[f64], columns: &mut [f64]) {
        for (lane, column) in columns.chunks_exact_mut(rows.len() / lanes).enumerate() {
            for (t, slot) in column.iter_mut().enumerate() {
                *slot = rows[t * lanes + lane];
            }
        }
    }
    if lanes == LANES { run(LANES, rows, columns) } else { run(lanes, rows, columns) }
}
