//! The annotated spans that are left out.

use std::collections::BTreeSet;
use std::ops::Range;

use tvar_io::{BOUNDARY, Event};

use crate::defaults::prepare::{EDGE_PREFIX, SKIPPED_PREFIXES};
use crate::input::{Choice, Epoching};
use crate::labels::{answers_to, rejoin};

/// What annotations ask to be left out.
#[derive(Debug, Default)]
pub(crate) struct Skipped {
    /// In order, and apart from each other. An instant is an empty span.
    pub spans: Vec<Range<f64>>,
    /// The instants at which the samples do not follow on from those before, in order.
    pub breaks: Vec<f64>,
    /// The labels of the annotations.
    pub labels: BTreeSet<String>,
}

impl Skipped {
    pub(super) fn among(events: &[&Event], wanted: &Epoching) -> Self {
        let is_label = |text: &str| events.iter().any(|event| event.label.trim() == text);
        let given = if let Choice::Given(labels) = &wanted.skip {
            rejoin(labels, is_label)
        } else {
            Vec::new()
        };
        let is_named =
            |event: &Event, labels: &[String]| labels.iter().any(|label| answers_to(event, label));
        let is_skipped = |event: &&&Event| match wanted.skip {
            Choice::Automatic => is_bad(&event.label) && !is_named(event, &wanted.labels),
            Choice::Off => false,
            Choice::Given(_) => is_named(event, &given),
        };
        let mut skipped = Self::default();
        for event in events.iter().filter(is_skipped) {
            let label = event.label.trim().to_lowercase();
            // The duration of EEGLAB's boundary is that of the data that it replaces.
            let duration = event.duration.filter(|_| label != BOUNDARY).unwrap_or(0.0).max(0.0);
            if duration == 0.0 && (label.ends_with(BOUNDARY) || label.starts_with(EDGE_PREFIX)) {
                skipped.breaks.push(event.onset);
            }
            skipped.spans.push(event.onset..event.onset + duration);
            skipped.labels.insert(event.label.clone());
        }
        skipped.breaks.sort_by(f64::total_cmp);
        skipped.spans.sort_by(|a, b| a.start.total_cmp(&b.start));
        skipped.spans.dedup_by(|next, kept| {
            let overlaps = next.start <= kept.end;
            if overlaps {
                kept.end = kept.end.max(next.end);
            }
            overlaps
        });
        skipped
    }

    /// The spans that reach into `seconds`.
    pub fn within(&self, seconds: &Range<f64>) -> &[Range<f64>] {
        let first = self.spans.partition_point(|span| span.end <= seconds.start);
        let rest = &self.spans[first..];
        &rest[..rest.partition_point(|span| span.start < seconds.end)]
    }
}

fn is_bad(label: &str) -> bool {
    let label = label.trim().to_lowercase();
    label == BOUNDARY || SKIPPED_PREFIXES.iter().any(|prefix| label.starts_with(prefix))
}
