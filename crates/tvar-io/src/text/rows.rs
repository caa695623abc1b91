//! Rows that are no samples, and samples whose rows are empty.

use super::columns::{Field, Kind};
use super::holes::with_holes;
use super::sheet::Sheet;
use super::statistics::{median, steps};
use crate::channel::Role;
use crate::problem::Warning;

/// An empty row among the samples is a missing sample, unless another column keeps the count.
pub(super) fn fill_empty_rows(sheet: &mut Sheet, fields: &[Field], warnings: &mut Vec<Warning>) {
    let rows = sheet.lines.len();
    let inside = |&(row, _): &(usize, usize)| row > 0 && row < rows;
    let is_counted = fields[0].kind == Kind::Ignored
        || fields.iter().any(|field| matches!(field.kind, Kind::Time | Kind::Counter));
    sheet.empty_rows.retain(|entry| inside(entry) && !is_counted);
    sheet.blank_lines.retain(|entry| inside(entry) && fields.len() == 1);
    let blanks = sheet.blank_lines.len();
    if let Some((_, line)) = sheet.blank_lines.first().filter(|_| blanks + 1 < rows) {
        let remedy = "write NaN in them if they are missing samples";
        warnings.push(
            format!("{blanks} blank lines, from line {line} on, are skipped; {remedy}").into(),
        );
    }
    let Some(&(_, line)) = sheet.empty_rows.first() else { return };
    let holes: Vec<(usize, usize)> = sheet.empty_rows.iter().map(|&(row, _)| (row, 1)).collect();
    let found = format!("{} rows, from line {line} on, have only empty cells", holes.len());
    warnings.push(format!("{found}; they are taken as missing samples").into());
    for column in &mut sheet.columns {
        column.values = with_holes(std::mem::take(&mut column.values), &holes, f64::NAN);
        for (row, _) in &mut column.changes {
            *row += holes.partition_point(|hole| hole.0 <= *row);
        }
    }
    sheet.lines = with_holes(std::mem::take(&mut sheet.lines), &holes, line);
}

/// Takes out the rows that hold only a time and an event or another sensor's reading, as Muse
/// programs write between samples.
/// Returns each event with the row that now follows it.
pub(super) fn take_event_rows(sheet: &mut Sheet, fields: &[Field]) -> Vec<(usize, String)> {
    let rows = event_rows(sheet, fields);
    if rows.is_empty() || rows.len() == sheet.lines.len() {
        return Vec::new();
    }
    let moved = |row: usize| row - rows.partition_point(|&taken| taken < row);
    let events =
        rows.iter().flat_map(|&row| labels_at(sheet, fields, row).map(move |at| (row, at)));
    let events = events.map(|(row, label)| (moved(row), label)).collect();
    for column in &mut sheet.columns {
        remove(&mut column.values, &rows);
        // Of changes that come to share a row, the last holds for it.
        column.changes.iter_mut().for_each(|change| change.0 = moved(change.0));
        column.changes.reverse();
        column.changes.dedup_by_key(|change| change.0);
        column.changes.reverse();
        column.changes.retain(|change| change.0 < column.values.len());
    }
    remove(&mut sheet.lines, &rows);
    events
}

fn event_rows(sheet: &Sheet, fields: &[Field]) -> Vec<usize> {
    let of_kind = |test: fn(Kind) -> bool| -> Vec<&[f64]> {
        let chosen = fields.iter().zip(&sheet.columns).filter(|(field, _)| test(field.kind));
        chosen.map(|(_, column)| &column.values[..]).collect()
    };
    let Some(&stamps) = of_kind(|kind| kind == Kind::Time).first() else { return Vec::new() };
    let signals = of_kind(|kind| kind.role() == Some(Role::Signal));
    let is_sample = |row: usize| signals.iter().any(|values| !values[row].is_nan());
    let mut rows: Vec<usize> = (0..stamps.len()).filter(|&row| !is_sample(row)).collect();
    // A sensor that is read with the samples marks a missing sample, and not a row of its own.
    let others = of_kind(|kind| kind.role() == Some(Role::Auxiliary));
    let (along, apart): (Vec<&[f64]>, Vec<&[f64]>) = others
        .into_iter()
        .partition(|values| (0..values.len()).any(|row| !values[row].is_nan() && is_sample(row)));
    let has = |columns: &[&[f64]], row: usize| columns.iter().any(|values| !values[row].is_nan());
    rows.retain(|&row| {
        !has(&along, row) && (has(&apart, row) || labels_at(sheet, fields, row).next().is_some())
    });
    if !rows.is_empty() {
        // A row that has its own place among evenly spaced stamps is a missing sample.
        let step = median(&steps(stamps));
        let is_step = |pair: &[f64]| (pair[1] - pair[0] - step).abs() < 0.3 * step;
        let near = |row: usize| &stamps[row.saturating_sub(1)..stamps.len().min(row + 2)];
        rows.retain(|&row| !near(row).windows(2).all(is_step));
    }
    rows
}

/// The texts and codes in a row. A state that lasts through it is none of them.
fn labels_at<'a>(
    sheet: &'a Sheet,
    fields: &'a [Field],
    row: usize,
) -> impl Iterator<Item = String> {
    let columns = fields.iter().zip(&sheet.columns).filter(|(field, _)| !field.is_state());
    columns.filter_map(move |(field, column)| match field.kind {
        Kind::Text => {
            let changes = &column.changes[..column.changes.partition_point(|at| at.0 <= row)];
            changes.last().map(|change| change.1.clone()).filter(|text| !text.is_empty())
        }
        kind if kind.role() == Some(Role::Marker) => {
            Some(column.values[row]).filter(|code| code.abs() > 0.0).map(|code| code.to_string())
        }
        _ => None,
    })
}

fn remove<T>(values: &mut Vec<T>, rows: &[usize]) {
    let mut unwanted = rows.iter().peekable();
    let mut seen = 0;
    values.retain(|_| {
        seen += 1;
        unwanted.next_if(|&&row| row + 1 == seen).is_none()
    });
}
