//! The stretches of a signal for which no spectrum is given.

use std::ops::Range;

use crate::regressors::Series;
use crate::signal::runs;
use crate::simd::has_nan;

/// Missing samples that last this many seconds are a gap. Fewer are about a cycle of alpha at most,
/// which their neighbours still determine.
const SHORTEST_SECONDS: f64 = 0.125;
/// At low rates, a gap also needs this many samples.
const SHORTEST_SAMPLES: usize = 4;
/// A window that has lost more of its energy than this to edges and gaps gives no value.
pub(super) const MOST_LOST: f64 = 0.6;

/// The runs of missing samples that are too long to bridge.
#[derive(Debug, Clone)]
pub struct Gaps {
    spans: Vec<Range<usize>>,
    len: usize,
}

impl Gaps {
    /// Finds the runs of NaN that last at least 0.125 s and four samples.
    pub fn of(series: Series) -> Self {
        let signal = series.output;
        let shortest = ((SHORTEST_SECONDS * series.fs).round() as usize).max(SHORTEST_SAMPLES);
        let mut spans =
            if has_nan(signal) { runs(signal.len(), |t| signal[t].is_nan()) } else { Vec::new() };
        spans.retain(|span| span.len() >= shortest);
        Self { spans, len: signal.len() }
    }

    /// Whether a sample lies in a gap, or past the end.
    pub fn contains(&self, sample: usize) -> bool {
        self.distance(sample) == 0
    }

    /// How many samples away the nearest gap is. What lies beyond either end counts as one.
    pub(super) fn distance(&self, sample: usize) -> usize {
        let next = self.spans.partition_point(|span| span.end <= sample);
        let after = self.spans.get(next).map_or(self.len, |span| span.start);
        let before = next.checked_sub(1).map_or(0, |previous| self.spans[previous].end);
        after.saturating_sub(sample).min(sample + 1 - before)
    }

    /// The gaps, and the empty spans at the signal's two ends.
    pub(super) fn with_ends(&self) -> impl Iterator<Item = Range<usize>> {
        self.spans.iter().cloned().chain([0..0, self.len..self.len])
    }
}
