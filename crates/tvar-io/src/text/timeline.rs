//! When each row of a text recording was recorded: its dropped rows and gaps.

use super::holes::Holes;
use super::rate::Evidence;
use crate::problem::Warning;
use crate::recording::Stretch;

/// A gap of up to this many seconds is dropped rows, which become missing samples.
const LONGEST_DROPOUT: f64 = 1.0;

/// Samples that are missing before a row.
struct Break {
    row: usize,
    missing: usize,
    /// The row's time, if the stamps show the break.
    end: Option<f64>,
    is_brief: bool,
}

/// When each row was recorded.
pub(super) struct Timeline {
    /// NaN if unknown.
    fs: f64,
    pub stretches: Vec<Stretch>,
    pub holes: Holes,
    /// The samples in each hole and all before it.
    inserted: Vec<usize>,
}

impl Timeline {
    /// The timeline of rows on these lines, the first of which is at `origin` seconds.
    pub fn new(
        evidence: &Evidence,
        origin: f64,
        lines: &[usize],
        warnings: &mut Vec<Warning>,
    ) -> Self {
        let mut timeline = Self {
            fs: evidence.fs.unwrap_or(f64::NAN),
            stretches: vec![Stretch { start: origin, duration: 0.0, records: 0..0 }],
            holes: Holes::new(),
            inserted: Vec::new(),
        };
        let mut witness = None;
        for Break { row, missing, end, is_brief } in breaks(evidence) {
            let inserted = timeline.total_inserted();
            // The bound keeps stamps from deciding an allocation.
            if is_brief && missing < lines.len() - inserted {
                timeline.holes.push((row, missing));
                timeline.inserted.push(inserted + missing);
                let who = if end.is_some() { "time stamps skip" } else { "sample counter skips" };
                witness.get_or_insert((who, lines[row]));
            } else if evidence.fs.is_some() {
                let unbroken = timeline.time_of(row);
                let start = end.map_or(unbroken + missing as f64 / timeline.fs, |end| origin + end);
                let records = row + inserted..0;
                timeline.stretches.push(Stretch {
                    start: start.max(unbroken),
                    duration: 0.0,
                    records,
                });
            }
        }
        if let Some((who, line)) = witness {
            let found =
                format!("the {who} {} samples, first at line {line}", timeline.total_inserted());
            warnings.push(format!("{found}; they are taken as missing").into());
        }
        timeline.close(lines.len());
        timeline
    }

    fn total_inserted(&self) -> usize {
        self.inserted.last().copied().unwrap_or(0)
    }

    /// Ends each stretch where the next begins.
    fn close(&mut self, rows: usize) {
        let mut end = self.sample_of(rows);
        for stretch in self.stretches.iter_mut().rev() {
            stretch.records.end = std::mem::replace(&mut end, stretch.records.start);
            stretch.duration = stretch.records.len() as f64 / self.fs;
        }
    }

    fn sample_of(&self, row: usize) -> usize {
        let holes = self.holes.partition_point(|hole| hole.0 <= row);
        row + self.inserted[..holes].last().copied().unwrap_or(0)
    }

    pub fn time_of(&self, row: usize) -> f64 {
        let sample = self.sample_of(row);
        let begun = self.stretches.partition_point(|stretch| stretch.records.start <= sample);
        let stretch = &self.stretches[begun - 1];
        stretch.start + (sample - stretch.records.start) as f64 / self.fs
    }
}

/// The gaps in the stamps and the counter's losses, by row.
fn breaks(evidence: &Evidence) -> Vec<Break> {
    let counted = |&(row, missing): &(usize, usize)| {
        let is_brief = evidence.fs.is_none_or(|fs| (missing as f64) < LONGEST_DROPOUT * fs);
        Break { row, missing, end: None, is_brief }
    };
    let mut breaks: Vec<Break> = evidence.lost.iter().map(counted).collect();
    if let Some(timing) = evidence.times.as_ref().map(|times| &times.timing) {
        // A rate that overrules the stamps stretches their gaps as it does all else.
        let stretched = timing.fs / evidence.fs.unwrap_or(timing.fs);
        breaks.extend(timing.gaps.iter().map(|gap| {
            let missing = (gap.length * timing.fs).round();
            Break {
                row: gap.row,
                missing: missing as usize,
                end: Some(gap.end * stretched),
                is_brief: missing + 1.0 <= LONGEST_DROPOUT * timing.fs,
            }
        }));
    }
    breaks.sort_by_key(|found| found.row);
    breaks
}
