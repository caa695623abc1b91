//! The rows of a text recording, read into columns.

use std::borrow::Cow;

use super::cells::filled;
use super::dialect::{Dialect, is_missing};
use super::grid::{Grid, not_a_number};
use super::lines::Line;
use super::stamp::{Stamp, unix_scale};
use crate::channel::Role;
use crate::error::Result;
use crate::escape::unescape;
use crate::limits::{LARGEST_SAMPLE, MAX_ANNOTATIONS};
use crate::problem::Warning;
use crate::sensors;
use crate::source::Source;

/// One column's contents. A column of text has NaN values.
#[derive(Debug, Default)]
pub(super) struct Column {
    pub values: Vec<f64>,
    /// Rows at which a text column's text changes, with the new text.
    pub changes: Vec<(usize, String)>,
    /// The first cell, if the values were clock times and so are in seconds.
    pub clock: Option<Stamp>,
}

impl Column {
    fn note_text(&mut self, row: usize, cell: &str) {
        let text = if is_missing(cell) || cell == "0" { "" } else { unescape(cell) };
        let is_new = self.changes.last().is_none_or(|last| last.1 != text);
        if is_new && self.changes.len() < MAX_ANNOTATIONS {
            self.changes.push((row, text.to_owned()));
        }
    }

    /// Codes that came before the first text in a marker column are events too.
    fn turn_to_text(&mut self) {
        for row in 0..self.values.len() {
            self.note_text(row, &self.values[row].to_string());
        }
    }
}

/// All that a file holds below its header.
#[derive(Debug, Default)]
pub(super) struct Sheet {
    pub columns: Vec<Column>,
    /// Each row's line number.
    pub lines: Vec<usize>,
    /// The lines that have only empty cells, each after the number of rows above it.
    pub empty_rows: Vec<(usize, usize)>,
    /// The same for lines with nothing at all.
    pub blank_lines: Vec<(usize, usize)>,
}

/// What is expected of a column's cells.
struct Rule {
    name: String,
    numeric: bool,
    /// Whether text may stand among numbers, as in a marker column.
    free_text: bool,
}

struct Reader<'a> {
    source: &'a Source,
    dialect: Dialect,
    rules: Vec<Rule>,
    sheet: Sheet,
    decimals: Decimals,
}

/// The decimals in the last cell of each row.
#[derive(Clone, Copy, PartialEq)]
enum Decimals {
    Unseen,
    Always(usize),
    Varying,
}

fn decimals_of(line: &Line) -> usize {
    let digits = line.text.bytes().rev().take_while(u8::is_ascii_digit).count();
    if line.text[..line.text.len() - digits].ends_with('.') { digits } else { 0 }
}

impl Sheet {
    pub fn read(grid: &mut Grid, warnings: &mut Vec<Warning>) -> Result<Self> {
        let mut reader = Reader::new(grid);
        let is_stamped = is_stamped(grid);
        let mut line = Line::default();
        let mut placeholders = Vec::new();
        while grid.next_line(&mut line)? {
            if is_stamped && is_all_zeros(&line, grid.dialect) {
                placeholders.push(line.number);
            } else if reader.is_cut_in_a_number(&line) {
                warnings.push(cut_off(&line));
            } else if let Err(error) = grid.cells(&line).and_then(|row| reader.add(&line, &row)) {
                let is_short = grid.dialect.cells(&line.text).count() < reader.rules.len();
                let is_cut = line.is_unfinished || is_short && is_exhausted(grid);
                if !is_cut || reader.sheet.lines.is_empty() {
                    return Err(error);
                }
                reader.forget_partial_row();
                warnings.push(cut_off(&line));
            }
        }
        if let Some(first) = placeholders.first() {
            let count = placeholders.len();
            let what = "rows with zeros in every cell, the time included, are skipped";
            warnings.push(format!("{what}: {count}, the first at line {first}").into());
        }
        warnings.extend(grid.warnings());
        if reader.sheet.lines.is_empty() {
            let remedy = "check the step that made it";
            return Err(grid.source.error("it has a header but no samples", remedy));
        }
        Ok(reader.sheet)
    }
}

fn cut_off(line: &Line) -> Warning {
    format!("its last line, {}, is cut off and is left out", line.number).into()
}

/// Whether nothing but blank lines is left. It uses up the lines.
fn is_exhausted(grid: &mut Grid) -> bool {
    let mut line = Line::default();
    while let Ok(more) = grid.next_line(&mut line) {
        if !more || line.has_content() {
            return !more;
        }
    }
    false
}

/// Whether rows bear a clock time, so that one of nothing but zeros cannot be a sample. OpenBCI's
/// program writes such a row before the first packet arrives.
fn is_stamped(grid: &Grid) -> bool {
    let is_stamp = |cell: Cow<str>| {
        Stamp::parse(&cell).is_some() || grid.dialect.value(&cell).and_then(unix_scale).is_some()
    };
    let row = grid.preview().find(|line| !is_all_zeros(line, grid.dialect));
    grid.head.numeric.len() > 2
        && row.is_some_and(|row| grid.dialect.cells(&row.text).any(is_stamp))
}

fn is_all_zeros(line: &Line, dialect: Dialect) -> bool {
    line.text.contains('0')
        && line.text.chars().all(|c| c == dialect.delimiter || "0., \t".contains(c))
}

impl<'a> Reader<'a> {
    fn new(grid: &Grid<'a>) -> Self {
        let rule = |(k, &numeric): (usize, &bool)| {
            let names = grid.head.names.as_ref();
            let name = names.map_or_else(|| (k + 1).to_string(), |names| names[k].clone());
            Rule { numeric, free_text: sensors::role(&name) != Role::Signal, name }
        };
        let rules: Vec<Rule> = grid.head.numeric.iter().enumerate().map(rule).collect();
        let columns = rules.iter().map(|_| Column::default()).collect();
        let sheet = Sheet { columns, ..Sheet::default() };
        Self {
            source: grid.source,
            dialect: grid.dialect,
            rules,
            sheet,
            decimals: Decimals::Unseen,
        }
    }

    /// Whether the file ends in a number with fewer decimals than all of many above it.
    fn is_cut_in_a_number(&self, line: &Line) -> bool {
        line.is_unfinished
            && self.sheet.lines.len() >= 20
            && line.has_content()
            && matches!(self.decimals, Decimals::Always(usual) if decimals_of(line) < usual)
    }

    fn forget_partial_row(&mut self) {
        let rows = self.sheet.lines.len();
        for column in &mut self.sheet.columns {
            column.values.truncate(rows);
            column.changes.retain(|change| change.0 < rows);
        }
    }

    fn add(&mut self, line: &Line, cells: &[Cow<str>]) -> Result<()> {
        let place = (self.sheet.lines.len(), line.number);
        if cells.is_empty() {
            self.sheet.blank_lines.push(place);
        } else if filled(cells) == 0 {
            self.sheet.empty_rows.push(place);
        } else {
            for (k, cell) in cells.iter().enumerate() {
                self.add_cell(k, line.number, cell)?;
            }
            self.sheet.lines.push(line.number);
            self.decimals = match (self.decimals, Decimals::Always(decimals_of(line))) {
                (before, now) if before == Decimals::Unseen || before == now => now,
                _ => Decimals::Varying,
            };
        }
        Ok(())
    }

    #[inline]
    fn add_cell(&mut self, k: usize, line: usize, cell: &str) -> Result<()> {
        let column = &mut self.sheet.columns[k];
        let rule = &mut self.rules[k];
        let row = column.values.len();
        let value = match self.dialect.value(cell) {
            Some(value) if value.abs() > LARGEST_SAMPLE => {
                let name = &rule.name;
                return Err(self.source.error(
                    format!("line {line}: {cell} in column {name} is too large to be a sample"),
                    "leave the cell empty if the value is missing",
                ));
            }
            None if !rule.numeric && (row == 0 || column.clock.is_some()) => {
                let stamp = Stamp::parse(cell);
                column.clock = column.clock.or(stamp);
                stamp.map(|stamp| stamp.seconds)
            }
            number => number,
        };
        if value.is_none() && (rule.numeric && !rule.free_text || column.clock.is_some()) {
            return Err(not_a_number(self.source, line, &rule.name, cell));
        }
        if value.is_none() && column.changes.is_empty() {
            column.turn_to_text();
        }
        if value.is_none() || !column.changes.is_empty() {
            column.note_text(row, cell);
        } else {
            rule.numeric |= column.clock.is_none() && value.is_some_and(|value| !value.is_nan());
        }
        column.values.push(value.unwrap_or(f64::NAN));
        Ok(())
    }
}
