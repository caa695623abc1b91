//! Everything that the analysis of one input produces.

use std::io::{self, Write};
use std::ops::Range;

use serde_json::Value;
use tvar_analysis::{Journal, Key, parallel};
use tvar_io::table::{Rows, Table};
use tvar_plot::{Figure, Stack};

use super::destination::Destination;
use crate::args::FormatName;
use crate::error::{Error, Result};

/// Cells that one worker formats at a time.
const CELLS_PER_CHUNK: usize = 100_000;

/// Where a job's rows go.
pub(super) enum Sink {
    /// Straight to the output, after a header.
    Stream { destination: Destination, has_header: bool },
    /// Into a table that is written when every job is done.
    Held(Table),
    /// Nowhere: only the picture is wanted.
    Discard,
}

impl Sink {
    /// Whether a table was wanted, and not even its columns came.
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Stream { has_header, .. } => !has_header,
            Self::Held(table) => table.layouts().next().is_none(),
            Self::Discard => false,
        }
    }
}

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
    /// The cells that start every row: the file's name, when the table has several.
    pub(super) prefix: Rows,
    pub(super) sink: Sink,
    /// Whether the command writes files of its own beside these.
    pub(super) has_side_files: bool,
}

/// A failure to hold rows back.
pub(super) fn spool_failure(error: io::Error) -> Error {
    Error::Failed(format!(
        "cannot write a temporary file: {error}; free some space, or point TMPDIR at a larger disk"
    ))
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
    own.into_iter().flatten().chain(others.iter().copied()).map(String::from).collect()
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
        for text in key.file.iter().chain([&key.channel]) {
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
        let written = self.write_rows(columns, count, rows_each, fill);
        self.survive_closed_pipe(written)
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
        fill: impl Fn(Range<usize>, &mut Rows) -> Result<()> + Sync,
    ) -> Result<()> {
        let file = (!self.prefix.as_bytes().is_empty()).then(|| "file".to_owned());
        let columns: Vec<String> = file.into_iter().chain(columns.iter().cloned()).collect();
        let blank = self.prefix.fresh();
        match &mut self.sink {
            Sink::Discard => return Ok(()),
            Sink::Held(table) => table.push(&columns, &[]).map_err(spool_failure)?,
            Sink::Stream { destination, has_header } if !*has_header => {
                destination.write(|mut out| {
                    Table::default().write_to(
                        &mut out,
                        &blank,
                        &columns,
                        |_| f64::NAN,
                        Default::default(),
                    )
                })?;
                *has_header = true;
            }
            Sink::Stream { .. } => {}
        }
        let chunk = (CELLS_PER_CHUNK / (rows_each * columns.len()).max(1)).max(1);
        let format = |k: usize| {
            let mut rows = blank.clone();
            fill(k * chunk..count.min((k + 1) * chunk), &mut rows).map(|()| rows)
        };
        parallel::in_order(count.div_ceil(chunk), format, |rows| match (&mut self.sink, rows?) {
            (Sink::Stream { destination, .. }, rows) => {
                destination.write(|out| out.write_all(rows.as_bytes()))
            }
            (Sink::Held(table), rows) => {
                table.push(&columns, rows.as_bytes()).map_err(spool_failure)
            }
            (Sink::Discard, _) => Ok(()),
        })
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
        let Sink::Stream { destination, .. } = &mut self.sink else { return Ok(()) };
        let written = destination.write(write);
        self.survive_closed_pipe(written)
    }
}
