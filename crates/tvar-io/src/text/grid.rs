//! A delimited file as named columns and rows, whatever stands above them. Recordings, event files
//! and tables that were saved again are all read through here.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::cells::{filled, split};
use super::dialect::Dialect;
use super::head::{Head, Sample};
use super::lines::{Line, Lines};
use crate::error::{Error, Result, excerpt};
use crate::options::ReadOptions;
use crate::problem::{Problem, Warning};
use crate::source::Source;

/// The layout is inferred from this many rows, or from fewer that hold this many bytes.
const SAMPLE_ROWS: std::ops::Range<usize> = 8..400;
const SAMPLE_BYTES: usize = 4 << 20;
/// Comments and blank lines count only toward this bound.
const SAMPLE_LINES: usize = 100_000;

/// Is given a row's line number and cells.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(usize, &[Cow<str>]) -> Result<()>;

pub(crate) struct Grid<'a> {
    pub source: &'a Source,
    pub dialect: Dialect,
    pub head: Head,
    /// The cells that a row must have.
    needed: usize,
    lines: Lines<'a>,
    sampled: VecDeque<Line>,
}

impl<'a> Grid<'a> {
    /// Opens a table that is mostly numbers.
    pub fn open(source: &'a Source, options: &ReadOptions) -> Result<Self> {
        Self::open_with(source, options, None)
    }

    /// Opens a table that may be mostly text and clock times, if `is_known` accepts a name in its
    /// header or if it has none.
    pub fn open_with(
        source: &'a Source,
        options: &ReadOptions,
        is_known: Option<&dyn Fn(&str) -> bool>,
    ) -> Result<Self> {
        let mut lines = Lines::new(source)?;
        let mut sampled = first_lines(&mut lines)?;
        let by_header = is_known.and_then(|is_known| delimiter_of_header(&sampled, is_known));
        let options = ReadOptions { delimiter: options.delimiter.or(by_header), ..options.clone() };
        let dialect = Dialect { clocks: is_known.is_some(), ..sniff(source, &sampled, &options)? };
        let sample = Sample::new(source, &sampled, dialect);
        let head = is_known.and_then(|is_known| sample.head_by_name(is_known));
        let head = head.map_or_else(|| sample.head_by_numbers(), Ok)?;
        // Spreadsheets and loggers leave out trailing cells that are empty text.
        let needed = match dialect.delimiter {
            ' ' => head.numeric.len(),
            _ => head.numeric.iter().rposition(|&numeric| numeric).map_or(1, |last| last + 1),
        };
        sampled.drain(..head.preamble.len());
        Ok(Self { source, dialect, head, needed, lines, sampled: sampled.into() })
    }

    /// The first rows, without reading past them.
    pub fn preview(&self) -> impl Iterator<Item = &Line> {
        self.sampled.iter().filter(|line| line.has_content())
    }

    /// Reads the next line that is not a comment; false at the end.
    pub fn next_line(&mut self, line: &mut Line) -> Result<bool> {
        loop {
            match self.sampled.pop_front() {
                Some(sampled) => *line = sampled,
                None if self.lines.next(line)? => {}
                None => return Ok(false),
            }
            if !line.is_comment() {
                return Ok(true);
            }
        }
    }

    /// A cell for each column, or none for a blank line.
    pub fn cells<'l>(&self, line: &'l Line) -> Result<Vec<Cow<'l, str>>> {
        if line.text.trim_matches(' ').is_empty() {
            return Ok(Vec::new());
        }
        let width = self.head.numeric.len();
        let mut cells = Vec::with_capacity(width + 1);
        cells.extend(self.dialect.cells(&line.text));
        if filled(&cells) > width || cells.len() < self.needed && filled(&cells) > 0 {
            let count = cells.len();
            let cause = format!(
                "line {} has {count} cells, where the table has {width} columns",
                line.number
            );
            return Err(self.source.error(cause, "correct or remove that line"));
        }
        cells.resize(width, Cow::Borrowed(""));
        Ok(cells)
    }

    /// Passes on every row. A row of empty cells comes as such, and a blank line as no cells.
    pub fn for_each_row(&mut self, visit: Visit) -> Result<()> {
        let mut line = Line::default();
        while self.next_line(&mut line)? {
            visit(line.number, &self.cells(&line)?)?;
        }
        Ok(())
    }

    /// What was odd about the lines so far.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> + use<> {
        self.lines.warnings()
    }
}

fn first_lines(lines: &mut Lines) -> Result<Vec<Line>> {
    let mut sampled = Vec::new();
    let mut line = Line::default();
    let mut rows = 0;
    let mut bytes = 0;
    while rows < SAMPLE_ROWS.end
        && (bytes < SAMPLE_BYTES || rows < SAMPLE_ROWS.start)
        && sampled.len() < SAMPLE_LINES
        && lines.next(&mut line)?
    {
        rows += usize::from(line.has_content());
        bytes += line.text.len();
        sampled.push(line.clone());
    }
    Ok(sampled)
}

/// What separates a known name in the first row from its neighbours. Blanks may be within names.
fn delimiter_of_header(lines: &[Line], is_known: &dyn Fn(&str) -> bool) -> Option<char> {
    let first = &lines.iter().find(|line| line.has_content())?.text;
    let separates = |&delimiter: &char| {
        first.contains(delimiter) && split(first, delimiter).any(|name| is_known(&name))
    };
    ['\t', ';', ','].into_iter().find(separates)
}

/// The dialect of a file that starts with these lines.
pub(super) fn sniff(source: &Source, lines: &[Line], options: &ReadOptions) -> Result<Dialect> {
    let rows = lines.iter().filter(|line| line.has_content());
    let texts: Vec<&str> = rows.map(|line| line.text.as_str()).collect();
    Dialect::sniff(&texts, options)
        .map_err(|cause| source.error(cause, "say what the comma is").about(Problem::Dialect))
}

/// The error for text where a number belongs.
pub(crate) fn not_a_number(source: &Source, line: usize, column: &str, cell: &str) -> Error {
    source.error(
        format!("line {line}: `{}` in column {column} is not a number", excerpt(cell)),
        "correct it, or leave the cell empty if the value is missing",
    )
}
