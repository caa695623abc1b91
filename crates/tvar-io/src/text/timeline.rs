//! When each row of a text recording was recorded: its rate, dropped rows and gaps.

use super::clock;
use super::columns::{self, Column, Kind};
use super::grid::Grid;
use crate::error::Result;
use crate::names;
use crate::options::ReadOptions;
use crate::recording::Stretch;

/// A gap of up to this many seconds is dropped rows, which become missing samples.
const LONGEST_DROPOUT: f64 = 1.0;

/// `values` with `count` fillers before each `(row, count)`.
pub(super) fn with_holes<T: Copy>(values: &[T], holes: &[(usize, usize)], filler: T) -> Vec<T> {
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

/// When each row was recorded.
pub(super) struct Timeline {
    pub fs: Option<f64>,
    pub no_rate: String,
    pub stretches: Vec<Stretch>,
    /// Missing samples to insert before a row.
    holes: Vec<(usize, usize)>,
}

impl Timeline {
    pub fn new(
        grid: &Grid,
        columns: &mut [Column],
        kinds: &[Kind],
        lines: &[usize],
        options: &ReadOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let given = options.fs.or_else(|| columns::stated_rate(&grid.preamble));
        let mut no_rate = "it has no time column and does not state its rate".to_owned();
        let mut best: Option<(clock::Timing, Vec<f64>)> = None;
        for (k, column) in columns
            .iter_mut()
            .enumerate()
            .filter(|(k, _)| kinds[*k] == Kind::Time && lines.len() > 1)
        {
            let name = grid.names.as_ref().map_or("", |names| &names[k]);
            if let Some(row) = column.values.iter().position(|stamp| stamp.is_nan()) {
                no_rate = format!("line {} has no time", lines[row]);
                continue;
            }
            let scale = if column.clock {
                clock::unwrap_days(&mut column.values);
                Some(1.0)
            } else {
                names::time_scale(name, &grid.units[k])
                    .or_else(|| clock::infer_scale(&column.values))
            };
            let mut stamps: Vec<f64> = column
                .values
                .iter()
                .map(|stamp| (stamp - column.values[0]) * scale.unwrap_or(1.0))
                .collect();
            let mut timing = match clock::analyse(&stamps) {
                Ok(timing) => timing,
                Err(0) => {
                    no_rate = "its time column does not advance".into();
                    continue;
                }
                Err(row) if options.fs.is_none() => {
                    return Err(grid.source.error(
                        format!("line {}: time runs backward", lines[row]),
                        "split the file there, or give --fs to ignore the times",
                    ));
                }
                Err(row) => {
                    warnings.push(format!(
                        "time runs backward at line {}; ignoring the times",
                        lines[row]
                    ));
                    continue;
                }
            };
            if scale.is_none() {
                let Some(fs) = given else {
                    no_rate = format!(
                        "its time column has no unit, and its steps of {} could be seconds, milliseconds or samples",
                        1.0 / timing.fs
                    );
                    continue;
                };
                stamps.iter_mut().for_each(|stamp| *stamp *= timing.fs / fs);
                timing.fs = fs;
            }
            if best.as_ref().is_none_or(|best| timing.tolerance < best.0.tolerance) {
                best = Some((timing, stamps));
            }
        }

        let fs = given.or(best.as_ref().map(|best| best.0.fs));
        let mut timeline = Self {
            fs,
            no_rate,
            stretches: vec![Stretch { start: 0.0, duration: 0.0, records: 0..0 }],
            holes: Vec::new(),
        };
        if let (Some((timing, stamps)), Some(fs)) = (best, fs) {
            if (timing.fs / fs - 1.0).abs() > 0.02 + timing.tolerance {
                warnings.push(format!(
                    "the time stamps suggest {} Hz; using {fs} Hz as given",
                    timing.fs
                ));
            } else if given.is_none() && timing.tolerance > 0.02 {
                warnings.push(format!("the time stamps are too coarse or irregular to fix the rate; using {fs} Hz, which --fs overrides"));
            }
            timeline.add_gaps(&timing, &stamps, lines, warnings);
        }
        timeline.close(lines.len());
        Ok(timeline)
    }

    fn add_gaps(
        &mut self,
        timing: &clock::Timing,
        stamps: &[f64],
        lines: &[usize],
        warnings: &mut Vec<String>,
    ) {
        let mut inserted = 0;
        for &row in &timing.after_gaps {
            let step = stamps[row] - stamps[row - 1];
            let dropped = ((step * timing.fs).round() as usize).saturating_sub(1);
            // The bound keeps stamps from deciding an allocation.
            if step <= LONGEST_DROPOUT && dropped < stamps.len() - inserted {
                self.holes.push((row, dropped));
                inserted += dropped;
            } else {
                self.stretches.push(Stretch {
                    start: stamps[row] * timing.fs / self.fs.unwrap_or(timing.fs),
                    duration: 0.0,
                    records: row + inserted..0,
                });
            }
        }
        if let Some(&(row, _)) = self.holes.first() {
            warnings.push(format!("the time stamps skip {inserted} samples, first at line {}; they are taken as missing", lines[row]));
        }
    }

    /// Ends each stretch where the next begins.
    fn close(&mut self, rows: usize) {
        let mut end = self.sample_of(rows);
        for stretch in self.stretches.iter_mut().rev() {
            stretch.records.end = std::mem::replace(&mut end, stretch.records.start);
            stretch.duration = stretch.records.len() as f64 / self.fs.unwrap_or(f64::NAN);
        }
    }

    fn sample_of(&self, row: usize) -> usize {
        row + self.holes.iter().take_while(|hole| hole.0 <= row).map(|hole| hole.1).sum::<usize>()
    }

    pub fn time_of(&self, row: usize) -> f64 {
        let sample = self.sample_of(row);
        let stretch = &self.stretches
            [self.stretches.partition_point(|stretch| stretch.records.start <= sample) - 1];
        stretch.start + (sample - stretch.records.start) as f64 / self.fs.unwrap_or(f64::NAN)
    }

    pub fn spread(&self, values: Vec<f64>) -> Vec<f64> {
        if self.holes.is_empty() { values } else { with_holes(&values, &self.holes, f64::NAN) }
    }
}
