//! Everything that the analysis of one input produces.

use std::io::{self, Write};
use std::ops::Range;

use serde_json::Value;
use tvar_analysis::{Journal, Key, parallel};
use tvar_io::table::{Rows, Series};
use tvar_plot::{Figure, Stack};

use super::sink::Sink;
use super::size::Size;
use crate::args::FormatName;
use crate::error::{Error, Result};
use crate::log;

/// Cells that one worker formats at a time.
const CELLS_PER_CHUNK: usize = 100_000;
/// Bytes that most cells fit in, so that a buffer seldom has to grow.
const ROOM_PER_CELL: usize = 10;

/// The analysis of one input.
pub struct Job {
    /// The input's name.
    pub name: String,
    /// The format of the main output.
    pub format: FormatName,
    /// The picture, if one is wanted.
    pub figure: Option<Figure>,
    /// Entries of the `--report`, if one is wanted.
    pub(super) report: Option<Vec<Value>>,
    /// What the analysis chose, and what it warns of.
    pub journal: Journal,
    /// The cells that start every row: they name the recording, when a table may have several.
    pub(super) prefix: Rows,
    pub(super) prefix_columns: Vec<String>,
    pub(super) size: Size,
    pub(super) sink: Sink,
    /// Whether the command writes files of its own beside these.
    pub(super) has_side_files: bool,
}

/// A key's columns, followed by `others`.
pub fn key_columns(key: &Key, others: &[&str]) -> Vec<String> {
    let own = [
        key.file.as_ref().map(|_| "file"),
        Some("channel"),
        key.epoch.map(|_| "epoch"),
        key.onset.map(|_| "onset"),
        key.label.as_ref().map(|_| "label"),
    ];
    let entities = key.entities.iter().map(|entity| entity.0);
    entities
        .chain(own.into_iter().flatten())
        .chain(others.iter().copied())
        .map(String::from)
        .collect()
}

/// Adds the cells of a key that follow its channel.
pub(super) fn epoch_cells(key: &Key, cells: &mut Rows) {
    for time in key.epoch.map(|epoch| epoch as f64).into_iter().chain(key.onset) {
        cells.time(time);
    }
    key.label.as_ref().map(|label| cells.text(label));
}

impl Job {
    /// Adds a stack to the picture, if one is wanted.
    pub fn draw(&mut self, stack: impl FnOnce() -> Stack) {
        self.draw_all(|| [stack()]);
    }

    /// Adds any number of stacks to the picture, if one is wanted.
    pub fn draw_all<S: IntoIterator<Item = Stack>>(&mut self, stacks: impl FnOnce() -> S) {
        if let Some(figure) = &mut self.figure {
            stacks().into_iter().for_each(|stack| figure.add(stack));
        }
    }

    /// Adds an entry to the report, if one is wanted: the file, then the fields of both objects.
    pub fn report(&mut self, subject: Value, details: Value) {
        let parts = [serde_json::json!({ "file": self.name }), subject, details];
        let fields = parts.into_iter().flat_map(|part| {
            if let Value::Object(fields) = part { fields } else { Default::default() }
        });
        if let Some(report) = &mut self.report {
            report.push(Value::Object(fields.collect()));
        }
    }

    /// The start of a row, to which the cells that repeat can be added.
    pub fn key(&self) -> Rows {
        self.prefix.clone()
    }

    /// The start of each row of a channel or an epoch, under the columns of [`key_columns`].
    pub fn cells(&self, key: &Key) -> Rows {
        let mut cells = self.key();
        let entities = key.entities.iter().map(|entity| &entity.1);
        for text in entities.chain(&key.file).chain([&key.channel]) {
            cells.text(text);
        }
        epoch_cells(key, &mut cells);
        cells
    }

    /// Writes `count` units of `rows_each` rows. `fill` formats a range of units, on any thread.
    pub fn write(
        &mut self,
        columns: &[String],
        count: usize,
        rows_each: usize,
        fill: impl Fn(Range<usize>, &mut Rows) -> Result<()> + Sync,
    ) -> Result<()> {
        let written = self.write_rows(columns, count, rows_each, &fill);
        self.survive_closed_pipe(written)
    }

    /// Writes a row for each time and each series, after the cells of `key`.
    pub fn write_series(
        &mut self,
        columns: &[String],
        key: &Rows,
        time: &[f64],
        series: &[Series],
    ) -> Result<()> {
        self.write(columns, time.len(), series.len(), |range, rows| {
            rows.over_time(key, range.start, &time[range], series);
            Ok(())
        })
    }

    /// A closed pipe ends the table, but a picture or a report still has to be finished.
    fn survive_closed_pipe(&mut self, written: Result<()>) -> Result<()> {
        if matches!(written, Err(Error::ClosedPipe))
            && (self.figure.is_some() || self.report.is_some() || self.has_side_files)
        {
            self.sink = Sink::Discard;
            return Ok(());
        }
        written
    }

    fn write_rows(
        &mut self,
        columns: &[String],
        count: usize,
        rows_each: usize,
        fill: &(dyn Fn(Range<usize>, &mut Rows) -> Result<()> + Sync),
    ) -> Result<()> {
        if matches!(self.sink, Sink::Discard) {
            return Ok(());
        }
        let columns = [&self.prefix_columns, columns].concat();
        if let Some(warning) = self.size.add(count * rows_each, &columns, self.format) {
            log::warn(format!("{}: {warning}", self.name));
        }
        let blank = self.prefix.fresh();
        self.sink.push(&columns, &blank)?;
        let cells_each = (rows_each * columns.len()).max(1);
        let chunk = (CELLS_PER_CHUNK / cells_each).max(1);
        let format = |k: usize| {
            let units = k * chunk..count.min((k + 1) * chunk);
            let mut rows = blank.clone();
            rows.reserve(units.len() * cells_each * ROOM_PER_CELL);
            fill(units, &mut rows).map(|()| rows)
        };
        parallel::in_order(count.div_ceil(chunk), format, |rows| self.sink.push(&columns, &rows?))
    }

    /// Writes one row per item, after the cells of `key`.
    pub fn write_each<T: Sync>(
        &mut self,
        columns: &[String],
        key: &Rows,
        items: &[T],
        fill: impl Fn(&T, &mut Rows) + Sync,
    ) -> Result<()> {
        self.write(columns, items.len(), 1, |range, rows| {
            for item in &items[range] {
                fill(item, rows.cells(key));
                rows.end();
            }
            Ok(())
        })
    }

    /// Writes an output that is not a table.
    pub fn write_document(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let Sink::Stream(stream) = &mut self.sink else { return Ok(()) };
        let written = stream.destination.write(write);
        self.survive_closed_pipe(written)
    }
}
