//! From a text file to a recording.

use super::columns::{Field, Kind, Plan};
use super::devices::{self, Export};
use super::grid::Grid;
use super::holes::with_holes;
use super::sheet::{Column, Sheet};
use super::timeline::Timeline;
use super::{rate, rows, transpose};
use crate::annotation::Annotation;
use crate::channel::Channel;
use crate::error::{Error, Result};
use crate::options::{ReadOptions, TimeOrigin};
use crate::problem::Warning;
use crate::recording::Recording;
use crate::source::Source;

pub(crate) fn read(source: &Source, options: &ReadOptions) -> Result<Recording> {
    let mut warnings = Vec::new();
    if !options.transpose {
        return read_upright(source, options, warnings);
    }
    let (turned, options) = transpose::transposed(source, options, &mut warnings)?;
    let mut recording = read_upright(&turned, &options, warnings)
        .map_err(|error| Error { cause: format!("once transposed, {}", error.cause), ..error })?;
    recording.format = "text".into();
    Ok(recording)
}

fn read_upright(
    source: &Source,
    options: &ReadOptions,
    mut warnings: Vec<Warning>,
) -> Result<Recording> {
    let mut grid = Grid::open(source, options)?;
    let mut sheet = Sheet::read(&mut grid, &mut warnings)?;
    let mut plan = Plan::new(&grid.head, &sheet.columns);
    let export = Export { file_name: &source.name, head: &grid.head, columns: &sheet.columns };
    devices::apply(&export, &mut plan);
    if !options.transpose {
        transpose::check_upright(source, &sheet, &plan, &mut warnings)?;
    }
    rows::fill_empty_rows(&mut sheet, &plan.fields, &mut warnings);
    let event_rows = rows::take_event_rows(&mut sheet, &plan.fields);

    let evidence = rate::gather(source, &sheet, &plan, options, &mut warnings)?;
    let first_stamp = evidence.times.as_ref().map(|times| times.first);
    let origin = origin(first_stamp, options, &mut warnings);
    let timeline = Timeline::new(&evidence, origin, &sheet.lines, &mut warnings);
    let notes = evidence.fs.map(|_| notes(&sheet, &plan, event_rows, &timeline));
    let (channels, samples) = channels(plan.fields, sheet.columns, &timeline, evidence.fs);

    let format = format_name(grid.dialect.delimiter);
    let mut recording =
        Recording::new(&source.name, format, channels, timeline.stretches, Box::new(samples));
    recording.notes = notes.unwrap_or_default();
    recording.no_rate = evidence.no_rate;
    recording.first_stamp = first_stamp;
    recording.start_time = evidence.times.and_then(|times| times.date);
    recording.time_origin = options.time_origin;
    warnings.into_iter().for_each(|warning| recording.warn(warning));
    Ok(recording)
}

fn format_name(delimiter: char) -> &'static str {
    match delimiter {
        ',' | ';' => "CSV",
        '\t' => "TSV",
        _ => "text",
    }
}

/// The time of the first row.
fn origin(first_stamp: Option<f64>, options: &ReadOptions, warnings: &mut Vec<Warning>) -> f64 {
    if options.time_origin != Some(TimeOrigin::File) {
        return 0.0;
    }
    first_stamp.unwrap_or_else(|| {
        warnings.push("it has no usable time column, so its first row is at 0 s".to_owned().into());
        0.0
    })
}

/// The events of text columns and of rows of their own.
fn notes(
    sheet: &Sheet,
    plan: &Plan,
    event_rows: Vec<(usize, String)>,
    timeline: &Timeline,
) -> Vec<Annotation> {
    let instant = |(row, text)| Annotation { onset: timeline.time_of(row), duration: None, text };
    let mut notes: Vec<Annotation> = event_rows.into_iter().map(instant).collect();
    let columns = plan.fields.iter().zip(&sheet.columns);
    for (_, Column { changes, .. }) in columns.filter(|(field, _)| field.kind == Kind::Text) {
        let ends = changes.iter().skip(1).map(|change| change.0).chain([sheet.lines.len()]);
        for ((row, text), end) in
            changes.iter().zip(ends).filter(|(change, _)| !change.1.is_empty())
        {
            let onset = timeline.time_of(*row);
            let duration = Some(timeline.time_of(end) - onset);
            notes.push(Annotation { onset, duration, text: text.clone() });
        }
    }
    notes
}

fn channels(
    fields: Vec<Field>,
    columns: Vec<Column>,
    timeline: &Timeline,
    fs: Option<f64>,
) -> (Vec<Channel>, Vec<Vec<f64>>) {
    let mut channels = Vec::new();
    let mut samples = Vec::new();
    for (field, column) in fields.into_iter().zip(columns) {
        let Kind::Channel(kind) = field.kind else { continue };
        let name = field.name.filter(|name| !name.is_empty());
        let label = name.unwrap_or_else(|| format!("ch{}", channels.len() + 1));
        let values = with_holes(column.values, &timeline.holes, f64::NAN);
        channels.push(Channel::new(label, field.unit, kind, fs, values.len()));
        samples.push(values);
    }
    (channels, samples)
}
