//! The likelihood's statistic in the windows of a recording that hold no event.
//!
//! Its own p-value is for a stationary rhythm, and a real one waxes and wanes. So a trial is ranked
//! among these windows instead. They are chosen by the events alone, never by their samples.

use std::collections::BTreeSet;
use std::ops::Range;

use rayon::prelude::*;
use tvar_core::event::Scan;

use super::results::Direction;
use super::study::{Study, Window};
use crate::defaults::delay::{FEWEST_WINDOWS, MOST_WINDOWS, WINDOWS_PER_LENGTH};
use crate::prepare::Trace;

/// The statistic and the direction of the best transition in each window.
pub(super) struct OtherWindows(Vec<(f64, Direction)>);

impl OtherWindows {
    /// Scans windows as long as those of the `trials`. Events of any label may cause a transition, so
    /// all are avoided if that leaves enough windows, and else only those of the trials' labels.
    pub fn scan(study: &Study, traces: &[Trace], trials: &[Window], scan: &Scan) -> Self {
        let len = trials[0].cut.samples.len();
        let centre = |trial: &Window| traces[trial.stretch].time(trial.cut.samples.start + len / 2);
        let limit = study.loader.settings.epochs.reject;
        let free_of = |times: Vec<f64>| {
            avoiding(
                times.into_iter().chain(trials.iter().map(centre)).collect(),
                traces,
                len,
                limit,
            )
        };
        let ends = study
            .events
            .iter()
            .flat_map(|event| [event.onset, event.onset + event.duration.unwrap_or(0.0)]);
        let mut windows = free_of(ends.collect());
        if windows.len() < FEWEST_WINDOWS {
            let labels: BTreeSet<&String> = trials.iter().map(|trial| &trial.epoch.label).collect();
            let own = study.events.iter().filter(|event| labels.contains(&event.text));
            windows = free_of(own.map(|event| event.onset).collect());
        }

        let count = windows.len().min(MOST_WINDOWS);
        let band = study.settings.band();
        let best = |k: usize| {
            let transition = scan.estimate(windows[k * windows.len() / count]).ok()?;
            Some((transition.statistic, Direction::of(transition.power_ratio(band).ok()? < 1.0)))
        };
        Self((0..count).into_par_iter().filter_map(best).collect())
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Where there are windows enough, only those that change the same way count, and the p-value is
    /// doubled for it. A rhythm's unmarked recovery then does not hide the responses.
    fn sides(&self) -> usize {
        if self.count() > 2 * FEWEST_WINDOWS { 2 } else { 1 }
    }

    /// The smallest p-value that a rank can give.
    pub fn least_p_value(&self) -> f64 {
        self.sides() as f64 / (self.count() + 1) as f64
    }

    /// The p-value of a trial's statistic.
    pub fn p_value(&self, statistic: f64, direction: Direction) -> f64 {
        let rivals = self.0.iter().filter(|other| self.sides() == 1 || other.1 == direction);
        let rank = 1 + rivals.filter(|other| other.0 >= statistic).count();
        ((self.sides() * rank) as f64 / (self.count() + 1) as f64).min(1.0)
    }
}

/// Windows of `len` samples with none of `times` in them, nor an eighth of their length before, since
/// a response comes after its event. Like the trials, they must stay within any amplitude `limit`.
fn avoiding(mut times: Vec<f64>, traces: &[Trace], len: usize, limit: Option<f64>) -> Vec<&[f64]> {
    times.sort_by(f64::total_cmp);
    let is_free = |seconds: Range<f64>| {
        times
            .get(times.partition_point(|&time| time < seconds.start))
            .is_none_or(|&next| next > seconds.end)
    };
    let mut windows = Vec::new();
    for trace in traces {
        let length = len as f64 / trace.fs;
        for first in (0..(trace.samples.len() + 1).saturating_sub(len))
            .step_by(len.div_ceil(WINDOWS_PER_LENGTH))
        {
            let start = trace.time(first);
            let is_accepted =
                || limit.is_none_or(|limit| trace.peak_to_peak(first..first + len) <= limit);
            if is_free(start - length / 8.0..start + length) && is_accepted() {
                windows.push(&trace.samples[first..first + len]);
            }
        }
    }
    windows
}
