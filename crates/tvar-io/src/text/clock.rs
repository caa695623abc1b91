//! The sampling rate and the gaps, from time stamps that may be rounded or arrive in bursts.
//!
//! A sample clock stamps evenly, but for rounding. A host stamps each row when it arrives: late by
//! a varying time, and many rows at once. Its rate is therefore taken from burst to burst, and a
//! long wait is a gap only if the rows after it stay late, for a host that stalls catches up.

use std::ops::{Range, RangeInclusive};

use super::statistics::{median, quantile, steps};

/// Rates that stamps may give without a warning: those of EEG amplifiers, with room below.
pub(super) const PLAUSIBLE_RATES: RangeInclusive<f64> = 5.0..=10_000.0;
/// Rates that are preferred when the stamps cannot tell them from their neighbours.
pub(super) const USUAL_RATES: [f64; 20] = [
    50.0, 64.0, 100.0, 125.0, 128.0, 160.0, 200.0, 220.0, 250.0, 256.0, 300.0, 500.0, 512.0, 600.0,
    1000.0, 1024.0, 1200.0, 2000.0, 2048.0, 5000.0,
];
/// Seconds by which a host's stamps may jitter when it stamps single rows.
const JITTER: f64 = 0.25;
/// Seconds that a host may keep a burst waiting, unless its bursts are longer.
const LATENESS: f64 = 1.0;
/// Seconds of rows beside a wait that show how late the host runs.
const CATCHING_UP: f64 = 3.0;

/// Why stamps give no rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Fault {
    /// Time runs backward at this row.
    Backward(usize),
    StandsStill,
}

/// Time that has no rows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Gap {
    /// The row that follows it.
    pub row: usize,
    /// Seconds from the first row to that one.
    pub end: f64,
    /// The seconds that are missing.
    pub length: f64,
}

/// What the stamps say.
#[derive(Debug, PartialEq)]
pub(super) struct Timing {
    pub fs: f64,
    /// How far off the rate may be, as a share of it.
    pub tolerance: f64,
    pub gaps: Vec<Gap>,
    /// Whether the stamps are a sample clock's, in which a single lost row shows.
    pub is_exact: bool,
}

/// How the stamps were made.
struct Pattern {
    /// The median step.
    step: f64,
    is_even: bool,
    is_exact: bool,
    /// A step that is longer than usual by more than this may be a gap.
    slack: f64,
}

impl Pattern {
    fn of(steps: &[f64], expected: Option<f64>) -> Self {
        let step = median(steps);
        let deviations: Vec<f64> = steps.iter().map(|other| (other - step).abs()).collect();
        let period = burst_period(steps, step, expected);
        // Even a handful of rows may have a gap among them.
        let strays = deviations.iter().filter(|&&deviation| deviation > 0.3 * step).count();
        let are_few = 10 * strays < steps.len() || strays == 1 && steps.len() > 2;
        let is_even = step > 0.0 && are_few && period.is_none();
        let is_exact = is_even && steps.iter().all(|&other| other >= 0.3 * step);
        let slack = if is_exact {
            0.7 * step
        } else if is_even {
            JITTER.max(0.7 * step)
        } else {
            let advances: Vec<f64> = steps.iter().copied().filter(|&step| step > 0.0).collect();
            LATENESS.max(3.0 * quantile(&advances, 0.9).max(period.unwrap_or(0.0)))
        };
        Self { step, is_even, is_exact, slack }
    }
}

/// The usual wait between bursts, if the median step is only the time that writing a row takes.
/// Trials with pauses between them look alike, but last longer than a burst and have a sane rate.
fn burst_period(steps: &[f64], step: f64, expected: Option<f64>) -> Option<f64> {
    let is_wait = |other: &f64| *other > (3.0 * step).max(0.005);
    let waits: Vec<f64> = steps.iter().copied().filter(is_wait).collect();
    let waiting: f64 = waits.iter().sum();
    let writing = steps.iter().sum::<f64>() - waiting;
    let is_frequent = waits.len() >= 3 && 2.0 * waiting > writing;
    let is_bursty = match expected {
        Some(fs) if (step * fs - 1.0).abs() < 0.3 => false,
        Some(fs) if is_frequent && step * fs < 0.5 => true,
        _ if step * PLAUSIBLE_RATES.end() < 0.5 => waiting > writing,
        _ => {
            is_frequent && writing < JITTER * waits.len() as f64 && median(&waits) < 2.0 * LATENESS
        }
    };
    is_bursty.then(|| median(&waits))
}

/// Analyses stamps in seconds. `lost` gives the samples known to be missing before some rows, and
/// `expected` is a rate from elsewhere, which only helps to tell bursts from gaps.
pub(super) fn analyse(
    stamps: &[f64],
    lost: &[(usize, usize)],
    expected: Option<f64>,
) -> Result<Timing, Fault> {
    let steps = steps(stamps);
    let pattern = Pattern::of(&steps, expected);
    check_direction(&steps, &pattern)?;
    let series = Series::new(stamps, lost, pattern.is_even);
    let is_long = |&row: &usize| steps[row - 1] > pattern.step + pattern.slack;
    let long_steps: Vec<usize> = (1..stamps.len()).filter(is_long).collect();
    let (fs, _) = series.rate(&long_steps)?;
    let gaps: Vec<Gap> = if pattern.is_exact {
        let gap =
            |row| Gap { row, end: stamps[row] - stamps[0], length: steps[row - 1] - 1.0 / fs };
        long_steps.into_iter().map(gap).collect()
    } else {
        let mut gaps = series.lasting_delays(&long_steps, fs);
        gaps.retain(|gap| gap.length > pattern.slack / 2.0);
        gaps
    };
    let (fs, tolerance) = series.rate(&gaps.iter().map(|gap| gap.row).collect::<Vec<_>>())?;
    Ok(Timing { fs: simplest(fs, tolerance), tolerance, gaps, is_exact: pattern.is_exact })
}

/// A host's clock makes up for its steps backward. One that restarts, as for each epoch, does not.
fn check_direction(steps: &[f64], pattern: &Pattern) -> Result<(), Fault> {
    let span: f64 = steps.iter().sum();
    let count = steps.len() as f64;
    let restarts = pattern.is_even && span < 0.9 * count * pattern.step;
    let allowed = if restarts { pattern.step } else { pattern.slack };
    match steps.iter().position(|&step| step < -allowed) {
        Some(k) => Err(Fault::Backward(k + 1)),
        None if span > 0.0 && (count / span).is_normal() => Ok(()),
        None => Err(Fault::StandsStill),
    }
}

/// Stamps against the numbers of their samples.
struct Series<'a> {
    stamps: &'a [f64],
    samples: Vec<f64>,
    is_even: bool,
}

impl<'a> Series<'a> {
    fn new(stamps: &'a [f64], lost: &[(usize, usize)], is_even: bool) -> Self {
        let mut lost = lost.iter().peekable();
        let mut skipped = 0.0;
        let sample = |row: usize| {
            skipped += lost.next_if(|hole| hole.0 == row).map_or(0.0, |hole| hole.1 as f64);
            row as f64 + skipped
        };
        Self { stamps, samples: (0..stamps.len()).map(sample).collect(), is_even }
    }

    /// The runs of rows between breaks, each of which is the first row of a run.
    fn parts(&self, breaks: &[usize]) -> Vec<Range<usize>> {
        let starts = [0].into_iter().chain(breaks.iter().copied());
        let ends = breaks.iter().copied().chain([self.stamps.len()]);
        starts.zip(ends).map(|(start, end)| start..end).collect()
    }

    /// How late a row is stamped, but for a constant.
    fn lateness(&self, row: usize, fs: f64) -> f64 {
        self.stamps[row] - self.samples[row] / fs
    }

    /// The rows that the rate is measured on: the last of each burst, if there are several.
    fn anchors(&self, part: Range<usize>) -> Vec<usize> {
        let mean_step = (self.stamps[part.end - 1] - self.stamps[part.start]) / part.len() as f64;
        let ends_burst = |&row: &usize| self.stamps[row + 1] - self.stamps[row] > 1.5 * mean_step;
        let ends: Vec<usize> =
            (part.start..part.end - 1).filter(|_| !self.is_even).filter(ends_burst).collect();
        let is_spread = ends.len() >= 2 && 4 * (ends[ends.len() - 1] - ends[0]) >= part.len();
        if is_spread { ends } else { part.collect() }
    }

    /// The rate, and how far off it may be as a share of it.
    fn rate(&self, breaks: &[usize]) -> Result<(f64, f64), Fault> {
        let parts: Vec<_> = self.parts(breaks).into_iter().map(|part| self.anchors(part)).collect();
        let covered = |values: &[f64]| -> f64 {
            parts.iter().map(|rows| values[rows[rows.len() - 1]] - values[rows[0]]).sum()
        };
        let seconds = covered(self.stamps);
        let fs = covered(&self.samples) / seconds;
        if !fs.is_normal() || fs < 0.0 {
            return Err(Fault::StandsStill);
        }
        // A burst holds whole samples, so its end is known only to within one.
        let grain = if self.is_even { 0.0 } else { 1.0 / fs };
        let stray = |rows: &Vec<usize>| {
            let lateness = rows.iter().map(|&row| self.lateness(row, fs));
            grain + lateness.clone().fold(f64::MIN, f64::max) - lateness.fold(f64::MAX, f64::min)
        };
        Ok((fs, (parts.iter().map(stray).sum::<f64>() / seconds).max(1e-9)))
    }

    /// For each wait, by how much the promptest row after it is later than the promptest before.
    fn lasting_delays(&self, waits: &[usize], fs: f64) -> Vec<Gap> {
        let promptest =
            |rows: Range<usize>| rows.map(|row| self.lateness(row, fs)).fold(f64::MAX, f64::min);
        let reach = |seconds: f64| ((CATCHING_UP + seconds) * fs).min(1e9) as usize + 1;
        let parts = self.parts(waits);
        let at_first = promptest(0..parts[0].end.min(reach(0.0)));
        let gap = |pair: &[Range<usize>]| {
            let row = pair[1].start;
            let wait = self.stamps[row] - self.stamps[row - 1];
            let before = promptest(pair[0].start.max(row.saturating_sub(reach(0.0)))..row);
            let after = promptest(row..pair[1].end.min(row + reach(wait.min(60.0))));
            Gap { row, end: self.samples[row] / fs + after - at_first, length: after - before }
        };
        parts.windows(2).map(gap).collect()
    }
}

/// The plainest rate that the stamps allow.
fn simplest(fs: f64, tolerance: f64) -> f64 {
    let usual = USUAL_RATES.into_iter().min_by(|a, b| (a - fs).abs().total_cmp(&(b - fs).abs()));
    let rounded =
        (0..10).map(|decimals| 10f64.powi(decimals)).map(|scale| (fs * scale).round() / scale);
    usual
        .into_iter()
        .chain(rounded)
        .find(|rate| (rate / fs - 1.0).abs() <= tolerance.min(0.05))
        .unwrap_or(fs)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stamps(fs: f64, resolution: f64) -> Vec<f64> {
        (0..5000).map(|k| (k as f64 / fs / resolution).floor() * resolution).collect()
    }

    fn gap_rows(timing: &Timing) -> Vec<usize> {
        timing.gaps.iter().map(|gap| gap.row).collect()
    }

    #[test]
    fn rounded_stamps_give_the_true_rate() {
        for (fs, resolution) in [
            (256.0, 1e-3),
            (512.0, 1e-3),
            (2048.0, 1e-3),
            (250.0, 0.1),
            (173.61, 1e-6),
            (128.0, 1.0),
        ] {
            let timing = analyse(&stamps(fs, resolution), &[], None).unwrap();
            assert_eq!((timing.fs, timing.gaps.len()), (fs, 0), "{resolution}");
        }
    }

    #[test]
    fn gaps_and_reversals_are_found() {
        let mut stamps = stamps(256.0, 1e-6);
        stamps.drain(3000..4000);
        stamps.remove(100);
        let timing = analyse(&stamps, &[], None).unwrap();
        assert_eq!((timing.fs, gap_rows(&timing)), (256.0, vec![100, 2999]));
        stamps[500..].iter_mut().for_each(|stamp| *stamp -= 1.0);
        assert_eq!(analyse(&stamps, &[], None), Err(Fault::Backward(500)));
    }

    /// Rows of 250 Hz, written `pace` apart once `size` of them have come.
    fn bursts(size: usize, pace: f64) -> Vec<f64> {
        (0..7500)
            .map(|k| ((k / size + 1) * size) as f64 / 250.0 + (k % size) as f64 * pace)
            .collect()
    }

    #[test]
    fn bursts_of_any_size_give_the_true_rate() {
        for size in [2, 5, 12, 50, 125, 250, 500] {
            for pace in [0.0, 1e-6, 1e-5, 1e-4, 4e-4] {
                let timing = analyse(&bursts(size, pace), &[], None).unwrap();
                assert_eq!((timing.fs, gap_rows(&timing)), (250.0, vec![]), "{size} {pace}");
            }
        }
    }

    #[test]
    fn a_host_that_stalls_leaves_no_gap_but_a_pause_does() {
        let mut stamps = bursts(25, 1e-5);
        stamps[1000..1500].fill(6.0);
        stamps[5000..].iter_mut().for_each(|stamp| *stamp += 7.0);
        let timing = analyse(&stamps, &[], None).unwrap();
        assert_eq!((timing.fs, gap_rows(&timing)), (250.0, vec![5000]));
        assert!((timing.gaps[0].end - 27.0).abs() < 0.01, "{timing:?}");
    }

    #[test]
    fn a_gap_shows_among_a_few_rows() {
        let timing = analyse(&[0.0, 0.1, 0.2, 0.3, 5.0, 5.1, 5.2], &[], None).unwrap();
        assert_eq!((timing.fs, gap_rows(&timing)), (10.0, vec![4]));
    }

    #[test]
    fn trials_with_pauses_are_not_bursts() {
        let stamps: Vec<f64> = (0..2500).map(|k| (k + k / 125 * 250) as f64 / 250.0).collect();
        let timing = analyse(&stamps, &[], None).unwrap();
        assert_eq!((timing.fs, timing.gaps.len()), (250.0, 19));
    }
}
