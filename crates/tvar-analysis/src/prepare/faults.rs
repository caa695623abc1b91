//! Recording faults: gathering them over a channel's blocks, and warning of them.

use std::ops::Range;

use tvar_core::signal::Screening;

use super::blocks::Block;
use super::trace::Trace;
use crate::problems::PrepareWarning;

/// The faults of one channel, in samples of its own rate.
#[derive(Default)]
pub(super) struct Faults {
    flat: Vec<Range<usize>>,
    spikes: Vec<usize>,
    clipped: usize,
    missing: usize,
    screened: usize,
}

impl Faults {
    /// Adds what was found in the kept part of a block, whose samples are still as recorded.
    pub fn add(&mut self, found: &Screening, block: &Block, samples: &[f64]) {
        let origin = block.read.start;
        let kept = &block.kept;
        for span in &found.flat {
            let span = (origin + span.start).max(kept.start)..(origin + span.end).min(kept.end);
            match self.flat.last_mut() {
                _ if span.is_empty() => {}
                Some(last) if last.end == kept.start && span.start == kept.start => {
                    last.end = span.end
                }
                _ => self.flat.push(span),
            }
        }
        self.spikes.extend(found.spikes.iter().map(|t| origin + t).filter(|t| kept.contains(t)));
        self.clipped += found.clipped * kept.len() / block.read.len().max(1);
        if found.missing > 0 {
            let own = &samples[kept.start - origin..kept.end - origin];
            self.missing += own.iter().filter(|value| value.is_nan()).count();
        }
        self.screened += kept.len();
    }

    /// Whether the channel never changes.
    pub fn is_all_flat(&self) -> bool {
        self.flat.first() == Some(&(0..self.screened))
    }

    /// Warns of the faults of a trace that was recorded at `fs` hertz.
    pub fn report(&self, trace: &mut Trace, fs: f64, removed: bool) {
        let Trace { notes, start, .. } = trace;
        let time = |sample: usize| *start + sample as f64 / fs;
        if !self.flat.is_empty() {
            let seconds = self.flat.iter().map(Range::len).sum::<usize>() as f64 / fs;
            notes.warn(PrepareWarning::Flat { seconds, removed });
        }
        if let Some(&first) = self.spikes.first() {
            notes.warn(PrepareWarning::Spikes {
                count: self.spikes.len(),
                first: time(first),
                removed,
            });
        }
        if self.clipped >= 10.max(self.screened / 2000) {
            let percent = 100.0 * self.clipped as f64 / self.screened as f64;
            notes.warn(PrepareWarning::Clipped { percent });
        }
        if self.missing > 0 {
            notes.warn(PrepareWarning::Missing { count: self.missing });
        }
        if removed {
            trace.flat = self.flat.iter().map(|span| time(span.start)..time(span.end)).collect();
        }
    }
}
