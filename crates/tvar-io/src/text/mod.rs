//! Recordings in delimited text.

mod clock;
mod columns;
mod dialect;
mod grid;
mod lines;
mod timeline;

pub(crate) use dialect::is_missing;
pub(crate) use grid::{Grid, filled, not_a_number};

use crate::annotation::Annotation;
use crate::channel::{Channel, Role};
use crate::error::Result;
use crate::limits::MAX_ANNOTATIONS;
use crate::options::ReadOptions;
use crate::recording::Recording;
use crate::sensors;
use crate::source::Source;
use columns::{Column, Kind};
use timeline::{Timeline, with_holes};

pub(crate) fn read(source: &Source, options: &ReadOptions) -> Result<Recording> {
    let mut grid = Grid::open(source, options)?;
    let mut warnings = Vec::new();
    let (mut columns, lines) = read_columns(&mut grid, &mut warnings)?;
    let kinds = columns::classify(&grid, &columns);
    let timeline = Timeline::new(&grid, &mut columns, &kinds, &lines, options, &mut warnings)?;

    let mut channels = Vec::new();
    let mut values = Vec::new();
    let mut notes = Vec::new();
    for (k, (column, kind)) in columns.into_iter().zip(kinds).enumerate() {
        if let Kind::Channel(role) = kind {
            let name =
                grid.names.as_ref().map(|names| names[k].clone()).filter(|name| !name.is_empty());
            let label = name.unwrap_or_else(|| format!("ch{}", channels.len() + 1));
            let samples = timeline.spread(column.values);
            let unit = grid.units[k].clone();
            let kind = sensors::type_in_role(role, &label, &unit);
            channels.push(Channel::new(label, unit, kind, timeline.fs, samples.len()));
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
    let mut recording =
        Recording::new(&source.name, format, channels, timeline.stretches, Box::new(values));
    recording.notes = notes;
    recording.no_rate = timeline.no_rate;
    warnings.into_iter().for_each(|warning| recording.warn(warning));
    Ok(recording)
}

/// Every column's contents, and each row's line number.
fn read_columns(grid: &mut Grid, warnings: &mut Vec<String>) -> Result<(Vec<Column>, Vec<usize>)> {
    let source = grid.source;
    let dialect = grid.dialect;
    let width = grid.numeric.len();
    let names = grid.names.clone().unwrap_or_else(|| (1..=width).map(|k| k.to_string()).collect());
    let free_text: Vec<bool> =
        names.iter().map(|name| sensors::role(name) != Role::Signal).collect();
    let mut numeric = grid.numeric.clone();
    let mut columns: Vec<Column> = names.iter().map(|_| Column::default()).collect();
    let mut lines = Vec::new();
    let mut empty_rows = Vec::new();
    let mut blank_lines = Vec::new();
    grid.for_each_row(warnings, |line, cells| {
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
    let text = if is_missing(cell) || cell == "0" { "" } else { crate::escape::unescape(cell) };
    if changes.last().is_none_or(|last| last.1 != text) && changes.len() < MAX_ANNOTATIONS {
        changes.push((row, text.to_owned()));
    }
}
