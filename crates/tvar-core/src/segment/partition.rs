//! The division of a sequence into runs of constant mean that has the least squared error plus a
//! penalty for each boundary: optimal partitioning, with the pruning of Killick et al. (2012).
//!
//! Pruning alone takes quadratic time where nothing changes. So the starts that are still in the
//! running are limited in number, and the time is linear in the length.

use crate::simd::{add_scaled, short_dot};
use crate::stats::argmin;

/// Starts that are kept. The newest quarter is safe, since a change takes a while to pay its penalty.
const MOST_STARTS: usize = 128;

/// A place at which the last segment may have begun.
struct Start {
    row: usize,
    /// The sum of the rows from there on.
    sum: Vec<f64>,
    /// The merit of the best partition so far that has this last segment.
    merit: f64,
    /// When it fell a penalty behind the best, which it can never make up.
    beaten_at: Option<usize>,
}

/// The first row of each segment but the first. `rows` are `width` long, and no segment has fewer
/// than `shortest` of them.
pub(super) fn boundaries(rows: &[f64], width: usize, penalty: f64, shortest: usize) -> Vec<usize> {
    let len = rows.len() / width;
    // The merit is the sum of squares that the segments' means explain, less the penalties.
    let mut best = vec![f64::NEG_INFINITY; len + 1];
    let mut previous = vec![0; len + 1];
    let mut starts: Vec<Start> = Vec::new();
    best[0] = 0.0;
    for (row, values) in rows.chunks_exact(width).enumerate() {
        let end = row + 1;
        if best[row].is_finite() {
            starts.push(Start { row, sum: vec![0.0; width], merit: 0.0, beaten_at: None });
        }
        for start in &mut starts {
            add_scaled(&mut start.sum, 1.0, values);
            start.merit = best[start.row]
                + short_dot(&start.sum, &start.sum) / (end - start.row) as f64
                - penalty;
            if end - start.row >= shortest && start.merit > best[end] {
                best[end] = start.merit;
                previous[end] = start.row;
            }
        }
        prune(&mut starts, end, best[end] - penalty, shortest);
    }
    let backward = std::iter::successors(Some(previous[len]), |&row| Some(previous[row]));
    let mut boundaries: Vec<usize> = backward.take_while(|&row| row > 0).collect();
    boundaries.reverse();
    boundaries
}

fn prune(starts: &mut Vec<Start>, end: usize, hopeless: f64, shortest: usize) {
    for start in starts.iter_mut().filter(|start| start.merit < hopeless) {
        start.beaten_at.get_or_insert(end);
    }
    // What beat it is a segment that starts there, and that is allowed only once it is long enough.
    starts.retain(|start| start.beaten_at.is_none_or(|row| end + 1 < row + shortest));
    if starts.len() > MOST_STARTS {
        let older = starts[..MOST_STARTS * 3 / 4].iter().map(|start| start.merit);
        starts.remove(argmin(older).unwrap_or(0));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{noise, quick};

    /// The same optimum with every start tried.
    fn exhaustive(values: &[f64], penalty: f64, shortest: usize) -> Vec<usize> {
        let mut best: Vec<(f64, Vec<usize>)> = vec![(0.0, Vec::new())];
        for end in 1..=values.len() {
            let mut least = (f64::INFINITY, 0);
            for start in (0..end).filter(|start| end - start >= shortest) {
                let part = &values[start..end];
                let cost =
                    best[start].0 + crate::stats::variance(part) * part.len() as f64 + penalty;
                least = if cost < least.0 { (cost, start) } else { least };
            }
            best.push((least.0, [&best[least.1].1[..], &[least.1]].concat()));
        }
        best[values.len()].1[1..].to_vec()
    }

    proptest! {
        #![proptest_config(quick())]
        #[test]
        fn pruning_keeps_the_optimum(seed in 0u64..1000, run in 3usize..220, step in 0.0..4.0, shortest in 1usize..6) {
            let means = noise(seed + 1000, 100);
            let values: Vec<f64> = noise(seed, 260).iter().enumerate().map(|(t, e)| e + step * means[t / run]).collect();
            prop_assert_eq!(boundaries(&values, 1, 12.0, shortest), exhaustive(&values, 12.0, shortest));
        }
    }
}
