//! Recordings in delimited text.

mod clock;
mod columns;
mod dialect;
mod grid;
mod lines;

pub(crate) use dialect::is_missing;
pub(crate) use grid::{Grid, filled, not_a_number};
pub(crate) use lines::{decode, decoder};

use crate::error::Result;
use crate::limits::MAX_ANNOTATIONS;
use crate::names;
use crate::recording::{Annotation, Channel, Data, ReadOptions, Recording, Role, Stretch};
use crate::source::Source;
use columns::{Column, Kind};

/// A gap of up to this many seconds is dropped rows, which become missing samples.
const LONGEST_DROPOUT: f64 = 1.0;

pub(crate) fn read(source: &Source, options: &ReadOptions) -> Result<Recording> {
    let mut grid = Grid::open(source, options)?;
    let mut warnings = Vec::new();
    let (mut columns, lines) = read_columns(&mut grid, &mut warnings)?;
    let kinds = columns::classify(&grid, &columns);
    let timeline = Timeline::new(&grid, &mut columns, &kinds, &lines, options, &mut warnings)?;

    let (mut channels, mut values, mut notes) = (Vec::new(), Vec::new(), Vec::new());
    for (k, (column, kind)) in columns.into_iter().zip(kinds).enumerate() {
        if let Kind::Channel(role) = kind {
            let name =
                grid.names.as_ref().map(|names| names[k].clone()).filter(|name| !name.is_empty());
            let label = name.unwrap_or_else(|| format!("ch{}", channels.len() + 1));
            let samples = timeline.spread(column.values);
            channels.push(Channel {
                label,
                fs: timeline.fs,
                unit: grid.units[k].clone(),
                samples: samples.len(),
                role,
                per_record: 1,
            });
            values.push(samples);
        } else if kind == Kind::Text && timeline.fs.is_some() {
            let ends = column.changes.iter().skip(1).map(|change| change.0).chain([lines.len()]);
            notes.extend(
                column.changes.iter().zip(ends).filter(|(change, _)| !change.1.is_empty()).map(
                    |((row, text), end)| {
                        let onset = timeline.time_of(*row);
                        Annotation {
                            onset,
                            duration: Some(timeline.time_of(end) - onset),
                            text: text.clone(),
                        }
                    },
                ),
            );
        }
    }
    let format = match grid.dialect.delimiter {
        ',' | ';' => "CSV",
        '\t' => "TSV",
        _ => "text",
    };
    Ok(Recording {
        name: source.name.clone(),
        format: format.into(),
        channels,
        annotations: Vec::new(),
        stretches: timeline.stretches,
        warnings,
        data: Data::Text { columns: values, notes, no_rate: timeline.no_rate },
    })
}

/// Every column's contents, and each row's line number.
fn read_columns(grid: &mut Grid, warnings: &mut Vec<String>) -> Result<(Vec<Column>, Vec<usize>)> {
    let (source, dialect, width) = (grid.source, grid.dialect, grid.numeric.len());
    let names = grid.names.clone().unwrap_or_else(|| (1..=width).map(|k| k.to_string()).collect());
    let free_text: Vec<bool> = names.iter().map(|name| names::role(name) != Role::Signal).collect();
    let mut numeric = grid.numeric.clone();
    let mut columns: Vec<Column> = names.iter().map(|_| Column::default()).collect();
    let (mut lines, mut empty_rows, mut blank_lines) = (Vec::new(), Vec::new(), Vec::new());
    grid.for_each_row(|line, cells| {
        let row = lines.len();
        if filled(cells) == 0 {
            if cells.is_empty() {
                blank_lines.push((row, line))
            } else {
                empty_rows.push((row, line))
            }
            return Ok(());
        }
        for (k, (column, cell)) in columns.iter_mut().zip(cells).enumerate() {
            let number = dialect.value(cell);
            if number.is_some_and(|value| value.abs() > 1e100) {
                return Err(source.error(
                    format!(
                        "line {line}: {cell} in column {} is too large to be a sample",
                        names[k]
                    ),
                    "leave the cell empty if the value is missing",
                ));
            }
            let clock = number
                .is_none()
                .then(|| clock::parse_clock(cell))
                .flatten()
                .filter(|_| !numeric[k] && (row == 0 || column.clock));
            column.clock |= clock.is_some();
            let is_text = number.or(clock).is_none();
            if is_text && (numeric[k] && !free_text[k] || column.clock) {
                return Err(not_a_number(source, line, &names[k], cell));
            }
            if is_text && column.changes.is_empty() {
                // Codes that came before the first text in a marker column are events too.
                for (row, value) in column.values.iter().enumerate() {
                    note_text(
                        &mut column.changes,
                        row,
                        &if value.is_nan() { String::new() } else { value.to_string() },
                    );
                }
            }
            if is_text || !column.changes.is_empty() {
                note_text(&mut column.changes, row, cell);
            } else {
                numeric[k] |= number.is_some_and(|value| !value.is_nan());
            }
            column.values.push(number.or(clock).unwrap_or(f64::NAN));
        }
        lines.push(line);
        Ok(())
    })?;
    if lines.is_empty() {
        return Err(source.error("it has a header but no samples", "check the step that made it"));
    }

    // An empty row among the samples is a missing sample, unless another column keeps the count.
    let inside = |&(row, _): &(usize, usize)| row > 0 && row < lines.len();
    let counted = columns::classify(grid, &columns)
        .iter()
        .enumerate()
        .any(|(k, kind)| *kind == Kind::Time || k == 0 && *kind == Kind::Ignored);
    empty_rows.retain(|entry| inside(entry) && !counted);
    blank_lines.retain(|entry| inside(entry) && width == 1);
    if let Some((_, line)) = blank_lines.first().filter(|_| blank_lines.len() + 1 < lines.len()) {
        warnings.push(format!("{} blank lines, from line {line} on, are skipped; write NaN in them if they are missing samples", blank_lines.len()));
    }
    if let Some((_, line)) = empty_rows.first() {
        warnings.push(format!("{} rows, from line {line} on, have only empty cells; they are taken as missing samples", empty_rows.len()));
        let holes: Vec<(usize, usize)> = empty_rows.iter().map(|&(row, _)| (row, 1)).collect();
        for column in &mut columns {
            column.values = with_holes(&column.values, &holes, f64::NAN);
            column
                .changes
                .iter_mut()
                .for_each(|(row, _)| *row += holes.partition_point(|hole| hole.0 <= *row));
        }
        lines = with_holes(&lines, &holes, *line);
    }
    Ok((columns, lines))
}

fn note_text(changes: &mut Vec<(usize, String)>, row: usize, cell: &str) {
    let text = if is_missing(cell) || cell == "0" { "" } else { crate::table::unescape(cell) };
    if changes.last().is_none_or(|last| last.1 != text) && changes.len() < MAX_ANNOTATIONS {
        changes.push((row, text.to_owned()));
    }
}

/// `values` with `count` fillers before each `(row, count)`.
fn with_holes<T: Copy>(values: &[T], holes: &[(usize, usize)], filler: T) -> Vec<T> {
    let (mut spread, mut done) = (Vec::new(), 0);
    for &(row, count) in holes {
        spread.extend_from_slice(&values[done..row]);
        spread.resize(spread.len() + count, filler);
        done = row;
    }
    spread.extend_from_slice(&values[done..]);
    spread
}

/// When each row was recorded.
struct Timeline {
    fs: Option<f64>,
    no_rate: String,
    stretches: Vec<Stretch>,
    /// Missing samples to insert before a row.
    holes: Vec<(usize, usize)>,
}

impl Timeline {
    fn new(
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

    fn time_of(&self, row: usize) -> f64 {
        let sample = self.sample_of(row);
        let stretch = &self.stretches
            [self.stretches.partition_point(|stretch| stretch.records.start <= sample) - 1];
        stretch.start + (sample - stretch.records.start) as f64 / self.fs.unwrap_or(f64::NAN)
    }

    fn spread(&self, values: Vec<f64>) -> Vec<f64> {
        if self.holes.is_empty() { values } else { with_holes(&values, &self.holes, f64::NAN) }
    }
}
