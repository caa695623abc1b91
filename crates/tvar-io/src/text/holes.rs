//! Samples that have no row.

/// Counts of missing samples, each before a row. The rows rise.
pub(super) type Holes = Vec<(usize, usize)>;

/// `values` with `count` fillers before each `(row, count)`.
pub(super) fn with_holes<T: Copy>(values: Vec<T>, holes: &[(usize, usize)], filler: T) -> Vec<T> {
    if holes.is_empty() {
        return values;
    }
    let mut spread = Vec::new();
    let mut done = 0;
    for &(row, count) in holes {
        spread.extend_from_slice(&values[done..row]);
        spread.resize(spread.len() + count, filler);
        done = row;
    }
    spread.extend_from_slice(&values[done..]);
    spread
}
