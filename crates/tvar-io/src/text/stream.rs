//! A text recording that is read row by row while it is still being written.
//!
//! Its head is read as any text recording is, which settles the dialect, the channels and the rate.
//! Every row, from the first, is then only split and parsed.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use super::cells::filled;
use super::columns::{Field, Kind, Plan};
use super::devices::{self, Export};
use super::dialect::Dialect;
use super::grid::Grid;
use super::pace::{Pace, Step};
use super::sheet::Sheet;
use super::stamp::Stamp;
use crate::error::{Error, Result, excerpt};
use crate::limits::{LARGEST_SAMPLE, MAX_LINE};
use crate::options::ReadOptions;
use crate::recording::Recording;
use crate::source::{Source, display_name};

/// Rows that show what the columns are. There are also at least as many as columns.
const LEAST_ROWS: usize = 32;
/// Rows in which time stamps that come in bursts show their rate.
const ROWS_FOR_A_RATE: usize = 2048;
/// Bytes in the head, all of which is held in memory.
const MAX_HEAD: usize = 256 << 20;
/// Seconds in a gap, every sample of which is given as missing.
const MAX_GAP: f64 = 3600.0;

/// The lines of a file or a pipe.
struct Feed {
    name: String,
    reader: Box<dyn BufRead>,
    /// Lines that have been read, and not yet been taken as rows.
    waiting: VecDeque<Vec<u8>>,
}

impl Feed {
    /// Waits for the next line; `None` at the end.
    fn read(&mut self) -> Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        let read = self.reader.by_ref().take(MAX_LINE as u64 + 1).read_until(b'\n', &mut line);
        read.map_err(|error| Error::reading(&self.name, error))?;
        if line.len() > MAX_LINE || line.contains(&0) {
            let cause = "it is not plain text in short lines, so it cannot be read as it arrives";
            return Err(Error::new(&self.name, cause, "send one row of UTF-8 text per sample"));
        }
        Ok(Some(line).filter(|line| !line.is_empty()))
    }

    /// Waits for `count` more lines that have a digit and are no comment. False if the end came first.
    fn wait_for(&mut self, mut count: usize) -> Result<bool> {
        let mut bytes: usize = self.waiting.iter().map(Vec::len).sum();
        while count > 0 {
            let Some(line) = self.read()? else { return Ok(false) };
            count -= usize::from(!is_comment(&line) && line.iter().any(u8::is_ascii_digit));
            bytes += line.len() + size_of::<Vec<u8>>();
            self.waiting.push_back(line);
            if bytes > MAX_HEAD {
                let cause = format!("its warm-up passes the limit of {} MB", MAX_HEAD >> 20);
                return Err(Error::new(&self.name, cause, "shorten it, or check the rate"));
            }
        }
        Ok(true)
    }

    /// The waiting lines as a file.
    fn head(&mut self) -> Result<Source> {
        let bytes = self.waiting.make_contiguous().concat();
        let source = Source::spool(self.name.clone(), &mut &bytes[..])?;
        if bytes.is_empty() {
            return Err(source.error("it is empty", "check the step that made it"));
        }
        Ok(source)
    }
}

fn is_comment(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start().first(), Some(b'#' | b'%'))
}

/// What the head shows of the columns.
struct Layout {
    dialect: Dialect,
    fields: Vec<Field>,
    sheet: Sheet,
}

impl Layout {
    fn of(head: &Source, options: &ReadOptions) -> Result<Self> {
        let mut grid = Grid::open(head, options)?;
        let sheet = Sheet::read(&mut grid, &mut Vec::new())?;
        let mut plan = Plan::new(&grid.head, &sheet.columns);
        let export = Export { file_name: &head.name, head: &grid.head, columns: &sheet.columns };
        devices::apply(&export, &mut plan);
        Ok(Self { dialect: grid.dialect, fields: plan.fields, sheet })
    }

    /// The rows that the head must have, for `seconds` of signal at a rate that may be unknown.
    fn rows_needed(&self, fs: Option<f64>, seconds: f64) -> usize {
        let has_time = self.fields.iter().any(|field| field.kind == Kind::Time);
        let for_rate = if has_time { ROWS_FOR_A_RATE } else { 0 };
        let wanted = fs.map_or(for_rate, |fs| (seconds * fs).ceil() as usize);
        wanted.max(LEAST_ROWS).max(self.fields.len())
    }

    /// The column in which lost samples show: a counter, or else the time.
    fn pace(&self, fs: f64) -> Option<(usize, Pace)> {
        [Kind::Counter, Kind::Time].into_iter().find_map(|kind| {
            let column = self.fields.iter().position(|field| field.kind == kind)?;
            Some((column, Pace::of(&self.sheet.columns[column].values, kind == Kind::Counter, fs)?))
        })
    }
}

/// The rows of a text recording, as they arrive.
pub struct TextStream {
    feed: Feed,
    dialect: Dialect,
    fields: Vec<Field>,
    fs: f64,
    pace: Option<(usize, Pace)>,
    /// The number of the line that was taken last.
    line: usize,
    row: Vec<f64>,
    /// Lost samples that come before `row`, and whether that is still to be given.
    lost: usize,
    has_row: bool,
    warnings: Vec<String>,
}

impl TextStream {
    /// As `open`, which refuses a head that `has_header`.
    pub(crate) fn start(
        path: &Path,
        options: &ReadOptions,
        seconds: f64,
        has_header: fn(&Source) -> Result<bool>,
    ) -> Result<(Recording, Self)> {
        let name = display_name(path);
        let reader: Box<dyn BufRead> = if path == Path::new("-") {
            Box::new(io::stdin().lock())
        } else {
            Box::new(BufReader::new(
                File::open(path).map_err(|error| Error::reading(&name, error))?,
            ))
        };
        let mut feed = Feed { name, reader, waiting: VecDeque::new() };
        let mut has_more = feed.wait_for(LEAST_ROWS)?;
        loop {
            let head = feed.head()?;
            if has_header(&head)? {
                return Err(head.error("it is not text", "send one row of text per sample"));
            }
            let layout = Layout::of(&head, options)?;
            let recording = super::read(&head, options)?;
            let fs = recording.channels.first().and_then(|channel| channel.fs);
            let lacking = layout.rows_needed(fs, seconds).saturating_sub(layout.sheet.lines.len());
            if lacking == 0 || !has_more {
                let stream = Self::new(feed, layout, fs.unwrap_or(f64::NAN));
                return Ok((recording, stream));
            }
            has_more = feed.wait_for(lacking)?;
        }
    }

    fn new(mut feed: Feed, layout: Layout, fs: f64) -> Self {
        let line = (layout.sheet.lines[0] - 1).min(feed.waiting.len());
        feed.waiting.drain(..line);
        Self {
            feed,
            pace: layout.pace(fs),
            dialect: layout.dialect,
            fields: layout.fields,
            fs,
            line,
            row: Vec::new(),
            lost: 0,
            has_row: false,
            warnings: Vec::new(),
        }
    }

    /// Waits for the next sample of every channel, and puts it in `row`: NaN where it is missing or
    /// was lost. False at the end.
    pub fn next_row(&mut self, row: &mut Vec<f64>) -> Result<bool> {
        while !self.has_row {
            let is_in_head = !self.feed.waiting.is_empty();
            let line = match self.feed.waiting.pop_front() {
                Some(line) => line,
                None => match self.feed.read()? {
                    Some(line) => line,
                    None => return Ok(false),
                },
            };
            self.line += 1;
            match self.parse(&line) {
                // The head's reader has warned of it.
                Err(_) if !line.ends_with(b"\n") && is_in_head => {}
                Err(_) if !line.ends_with(b"\n") => {
                    self.warnings
                        .push(format!("its last line, {}, is cut off and is left out", self.line));
                }
                is_sample => self.has_row = is_sample?,
            }
        }
        row.clone_from(&self.row);
        match self.lost.checked_sub(1) {
            Some(fewer) => {
                self.lost = fewer;
                row.fill(f64::NAN);
            }
            None => self.has_row = false,
        }
        Ok(true)
    }

    /// What has been odd since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    fn error(&self, cause: String, remedy: &str) -> Error {
        Error::new(&self.feed.name, format!("line {}: {cause}", self.line), remedy)
    }

    /// Reads a line into `row`, and tells whether it is a sample.
    fn parse(&mut self, line: &[u8]) -> Result<bool> {
        let text = String::from_utf8_lossy(line);
        let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']);
        if is_comment(line) || text.trim_matches(' ').is_empty() {
            return Ok(false);
        }
        let cells: Vec<_> = self.dialect.cells(text).collect();
        let needed = self.fields.iter().rposition(Field::is_signal).map_or(0, |last| last + 1);
        if cells.len() < needed || filled(&cells) > self.fields.len() {
            let cause = format!("it has {} cells instead of {}", cells.len(), self.fields.len());
            return Err(self.error(cause, "give every row the same columns"));
        }
        self.row.clear();
        let mut has_signal = false;
        let mut has_text = false;
        for (k, field) in self.fields.iter().enumerate() {
            let cell = cells.get(k).map_or("", |cell| cell);
            has_text |= field.kind == Kind::Text && !cell.is_empty();
            let Kind::Channel(_) = field.kind else { continue };
            let value = self
                .dialect
                .value(cell)
                .filter(|value| value.is_nan() || value.abs() <= LARGEST_SAMPLE);
            if value.is_none() && field.is_signal() {
                let cause = format!("`{}` in column {} is not a sample", excerpt(cell), k + 1);
                return Err(self.error(cause, "leave the cell empty if the value is missing"));
            }
            has_text |= value.is_none();
            has_signal |= field.is_signal() && !cell.is_empty();
            self.row.push(value.unwrap_or(f64::NAN));
        }
        // Some programs write an event in a row of its own.
        if has_text && !has_signal {
            return Ok(false);
        }
        let stamp = self.pace.as_ref().and_then(|(column, _)| cells.get(*column));
        let stamp = stamp.and_then(|cell| {
            self.dialect.value(cell).or_else(|| Some(Stamp::parse(cell)?.seconds))
        });
        self.follow(stamp.unwrap_or(f64::NAN))?;
        Ok(true)
    }

    /// Notes the samples that a row's stamp shows to be lost.
    fn follow(&mut self, stamp: f64) -> Result<()> {
        let Some((_, pace)) = &mut self.pace else { return Ok(()) };
        let line = self.line;
        match pace.step_to(stamp) {
            Step::Next => {}
            Step::Back => self.warnings.push(format!(
                "line {line}: the time goes back; the rows are taken as consecutive"
            )),
            Step::Skips(lost) if lost as f64 > MAX_GAP * self.fs => {
                let cause = format!("the time jumps by more than the limit of {MAX_GAP} s");
                return Err(self.error(cause, "start again after such a pause"));
            }
            Step::Skips(lost) => {
                self.lost = lost;
                if pace.is_worth_telling() {
                    let total = pace.lost();
                    self.warnings.push(format!(
                        "line {line}: samples were lost, {total} so far; they are taken as missing"
                    ));
                }
            }
        }
        Ok(())
    }
}
