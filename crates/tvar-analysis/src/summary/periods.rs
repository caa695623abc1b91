//! The spans of time that each mean is taken over.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use tvar_io::Annotation;

use crate::defaults::summary::LONGEST_MARK;

/// Spans that are closer than so many seconds are one: their times differ only by rounding.
const TOUCHING: f64 = 1e-4;

/// A recording, a state, a bin, or a state within a bin.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Period {
    pub state: Option<String>,
    /// Where its bin begins.
    pub onset: Option<f64>,
    /// Seconds, in order and apart.
    pub spans: Vec<Range<f64>>,
}

impl Period {
    /// The union of `spans`, as far as it lies in `recorded`.
    pub fn new(state: Option<String>, mut spans: Vec<Range<f64>>, recorded: &[Range<f64>]) -> Self {
        spans.sort_by(|a, b| a.start.total_cmp(&b.start));
        spans.dedup_by(|next, last| {
            let touches = next.start <= last.end + TOUCHING;
            if touches {
                last.end = last.end.max(next.end);
            }
            touches
        });
        let within = spans.iter().flat_map(|span| {
            let first = recorded.partition_point(|part| part.end <= span.start);
            let parts = recorded[first..].iter().take_while(|part| part.start < span.end);
            parts.map(|part| span.start.max(part.start)..span.end.min(part.end))
        });
        Self { state, onset: None, spans: within.collect() }
    }

    /// At least as many as [`bins`](Self::bins) gives.
    pub fn most_bins(&self, bin: f64) -> f64 {
        self.spans.iter().map(|span| (span.end - span.start) / bin + 2.0).sum()
    }

    /// Its part of each bin that it reaches into. Bins are counted from the second `origin`.
    pub fn bins(&self, origin: f64, bin: f64) -> Vec<Self> {
        let onset = |number: u64| origin + number as f64 * bin;
        let mut bins = BTreeMap::<u64, Vec<Range<f64>>>::new();
        for span in &self.spans {
            let first = ((span.start - origin + TOUCHING) / bin) as u64;
            for number in first..((span.end - origin - TOUCHING) / bin).ceil() as u64 {
                bins.entry(number)
                    .or_default()
                    .push(span.start.max(onset(number))..span.end.min(onset(number + 1)));
            }
        }
        let period =
            |(number, spans)| Self { state: self.state.clone(), onset: Some(onset(number)), spans };
        bins.into_iter().map(period).collect()
    }
}

/// The span of each of a state's `events`: its duration, or up to the next of `enders` or of
/// `stretch_ends`, both in order. The labels of the enders that did end one are added to `ended_by`.
pub(super) fn spans_of(
    events: &[&Annotation],
    enders: &[Annotation],
    stretch_ends: &[f64],
    ended_by: &mut BTreeSet<String>,
) -> Vec<Range<f64>> {
    let span = |event: &&Annotation| {
        if let Some(duration) = event.duration.filter(|&duration| duration > LONGEST_MARK) {
            return event.onset..event.onset + duration;
        }
        let is_past = |time: f64| time <= event.onset + TOUCHING;
        let end = *stretch_ends
            .get(stretch_ends.partition_point(|&end| is_past(end)))
            .unwrap_or(&event.onset);
        let next = enders
            .get(enders.partition_point(|other| is_past(other.onset)))
            .filter(|next| next.onset < end);
        ended_by.extend(next.map(|next| next.text.clone()));
        event.onset..next.map_or(end, |next| next.onset)
    };
    events.iter().map(span).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlaps_count_once_and_gaps_not_at_all() {
        let spans = vec![30.0..60.0, 0.0..30.0, 50.0..55.0, 90.0..f64::INFINITY];
        let period = Period::new(None, spans, &[10.0..40.0, 45.0..100.0]);
        assert_eq!(period.spans, [10.0..40.0, 45.0..60.0, 90.0..100.0]);

        let bins = period.bins(0.0, 30.0);
        assert_eq!(
            bins.iter().map(|bin| bin.onset.unwrap()).collect::<Vec<_>>(),
            [0.0, 30.0, 90.0]
        );
        assert_eq!(bins[1].spans, [30.0..40.0, 45.0..60.0]);
    }
}
