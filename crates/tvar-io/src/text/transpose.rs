//! Recordings that have a channel in each row.

use super::columns::{Kind, Plan};
use super::dialect::Dialect;
use super::grid::sniff;
use super::lines::{Line, Lines};
use super::sheet::Sheet;
use crate::error::Result;
use crate::limits::{MAX_CHANNELS, MAX_TRANSPOSED};
use crate::options::ReadOptions;
use crate::problem::{Problem, Warning};
use crate::source::Source;

/// Bytes at the start of each row from which the dialect is inferred.
const SAMPLE_BYTES: usize = 2000;
/// A table with fewer columns than this is not suspected, however few rows it has.
const FEWEST_SAMPLES: usize = 40;

/// The same table with a channel in each column, and the options that read it.
pub(super) fn transposed(
    source: &Source,
    options: &ReadOptions,
    warnings: &mut Vec<Warning>,
) -> Result<(Source, ReadOptions)> {
    let lines = all_lines(source, warnings)?;
    let starts: Vec<Line> = lines.iter().map(start_of).collect();
    let dialect = sniff(source, &starts, options)?;
    let width = |line: &Line| {
        let ends = dialect.cells(&line.text).zip(1..).filter(|(cell, _)| !cell.is_empty());
        ends.last().map_or(0, |(_, count)| count)
    };
    let widths: Vec<usize> =
        lines.iter().map(|line| if line.has_content() { width(line) } else { 0 }).collect();
    let widest = widths.iter().copied().max().unwrap_or(0);
    let first = widths.iter().position(|&width| 2 * width > widest).unwrap_or(0);
    let rows: Vec<&Line> = lines[first..].iter().filter(|line| line.has_content()).collect();
    let is_short = |line: &&&Line| dialect.cells(&line.text).count() < widest;
    if let Some(short) = rows.iter().find(is_short) {
        let count = dialect.cells(&short.text).count();
        let cause = format!("line {} has {count} cells, and another {widest}", short.number);
        return Err(source.error(cause, "give every row the same number"));
    }
    let text = turn(&lines[..first], &rows, widest, dialect);
    let turned = Source::spool(source.name.clone(), &mut text.as_bytes())?;
    let decimal = Some(dialect.decimal);
    Ok((turned, ReadOptions { delimiter: Some('\t'), decimal, ..options.clone() }))
}

fn all_lines(source: &Source, warnings: &mut Vec<Warning>) -> Result<Vec<Line>> {
    if source.len > MAX_TRANSPOSED as u64 {
        let cause = format!("it is above the limit of {MAX_TRANSPOSED} bytes for channels in rows");
        return Err(source.error(cause, "write one channel per column"));
    }
    let mut reader = Lines::new(source)?;
    reader.limit = MAX_TRANSPOSED;
    let mut lines = Vec::new();
    let mut line = Line::default();
    while reader.next(&mut line)? {
        if lines.len() > 2 * MAX_CHANNELS {
            let cause = format!("it has more rows than the limit of {MAX_CHANNELS} channels");
            return Err(source.error(cause, "check that its channels are in rows"));
        }
        lines.push(std::mem::take(&mut line));
    }
    warnings.extend(reader.warnings());
    Ok(lines)
}

fn start_of(line: &Line) -> Line {
    Line { text: line.text.chars().take(SAMPLE_BYTES).collect(), ..Line::default() }
}

/// Tab-separated text, with the titles as comments.
fn turn(titles: &[Line], rows: &[&Line], width: usize, dialect: Dialect) -> String {
    let mut text: String = titles.iter().map(|title| format!("% {}\n", title.text)).collect();
    let mut rows: Vec<_> = rows.iter().map(|row| dialect.cells(&row.text)).collect();
    for _ in 0..width {
        for cell in rows.iter_mut().filter_map(Iterator::next) {
            text.extend(cell.chars().map(|c| if c.is_control() { ' ' } else { c }));
            text.push('\t');
        }
        text.pop();
        text.push('\n');
    }
    text
}

/// Refuses a table that is wider than long and has a label before each row, and doubts one that
/// has neither labels nor names.
pub(super) fn check_upright(
    source: &Source,
    sheet: &Sheet,
    plan: &Plan,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let rows = sheet.lines.len();
    let signals = plan.fields.iter().filter(|field| field.is_signal());
    let columns = signals.clone().count();
    let is_named = signals.clone().any(|field| field.label().starts_with(char::is_alphabetic));
    if columns <= rows || columns < FEWEST_SAMPLES {
        return Ok(());
    }
    let found = format!("it has {columns} columns of numbers and only {rows} rows");
    if plan.fields[0].kind == Kind::Text && sheet.columns[0].changes.len() == rows {
        let cause = format!("{found}, each after a label");
        return Err(source
            .error(cause, "its channels seem to be in rows")
            .about(Problem::Transposed));
    }
    if !is_named {
        let doubt = format!("{found}; each column is taken for a channel");
        warnings.push(Warning::new(Problem::Transposed, doubt));
    }
    Ok(())
}
