//! Tables as CSV and TSV.

use std::io::{self, Write};

use super::blocks::{Blocks, Gatherer, Request};
use super::cells::{END_OF_ROW, Spelling};
use super::codec::{About, Codec, Encoder};
use crate::error::Result;
use crate::escape::unescape;
use crate::limits::{MAX_CHANNELS, MAX_LINE};
use crate::options::ReadOptions;
use crate::source::Source;
use crate::text::{Dialect, Grid, filled, not_a_number};

pub(super) const CSV: Codec = codec::<b','>();
pub(super) const TSV: Codec = codec::<b'\t'>();

const fn codec<const SEPARATOR: u8>() -> Codec {
    Codec {
        spelling: Spelling::Delimited(SEPARATOR),
        encoder: |columns| Box::new(Delimited::new(columns, SEPARATOR)),
    }
}

struct Delimited {
    header: Vec<u8>,
}

impl Delimited {
    fn new(columns: &[String], separator: u8) -> Self {
        let mut header = Vec::new();
        columns.iter().for_each(|name| Spelling::Delimited(separator).push_text(&mut header, name));
        header.pop();
        header.push(END_OF_ROW);
        Self { header }
    }
}

impl Encoder for Delimited {
    fn begin(&mut self, out: &mut dyn Write, _: &About) -> io::Result<()> {
        out.write_all(&self.header)
    }

    fn rows(&mut self, out: &mut dyn Write, rows: &[u8]) -> io::Result<()> {
        out.write_all(rows)
    }

    fn end(&mut self, _: &mut dyn Write, _: &About) -> io::Result<()> {
        Ok(())
    }
}

pub(super) fn read(
    source: &Source,
    request: Request,
    warnings: &mut Vec<String>,
) -> Result<Blocks> {
    read_standard(source, request).map_or_else(|| read_resaved(source, request, warnings), Ok)
}

/// The column names and the separator, if the first line is nothing but plain names.
fn plain_header(source: &Source) -> Option<(Vec<String>, u8)> {
    let head = source.head(MAX_LINE).ok()?;
    let line = str::from_utf8(&head[..memchr::memchr(b'\n', &head)?]).ok()?;
    let separator = if line.contains('\t') { b'\t' } else { b',' };
    let names: Vec<String> = line.split(char::from(separator)).map(String::from).collect();
    let is_plain = |name: &String| {
        name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    ((2..=MAX_CHANNELS).contains(&names.len()) && names.iter().all(is_plain))
        .then_some((names, separator))
}

/// Reads RFC 4180 in UTF-8, as tvar writes it. `None` at the first sign of anything else.
fn read_standard(source: &Source, request: Request) -> Option<Blocks> {
    let (names, separator) = plain_header(source)?;
    let dialect = Dialect::new(char::from(separator), '.');
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .terminator(csv::Terminator::Any(END_OF_ROW))
        .buffer_capacity(1 << 16)
        .from_reader(source.reader().ok()?);
    let mut gatherer = Gatherer::new(&names, request, "line");
    let mut cells = csv::StringRecord::new();
    let mut line = 1;
    while reader.read_record(&mut cells).ok()? {
        line += 1;
        let is_one_line = reader.position().line() as usize == line + 1;
        let is_comment = cells[0].starts_with(['#', '%']);
        if !is_one_line || is_comment || cells.as_slice().is_empty() {
            return None;
        }
        let text = |k: usize, text: &mut String| text.push_str(unescape(cells[k].trim()));
        let number = |k: usize| {
            let value = dialect.value(&cells[k]).filter(|_| !cells[k].contains(','));
            value.ok_or_else(|| not_a_number(source, line, &names[k], &cells[k]))
        };
        gatherer.add(line, &text, &number).ok()?;
    }
    (line > 1).then(|| gatherer.finish())
}

/// Reads a table that a spreadsheet or a person has been at, or says what is wrong with it.
fn read_resaved(source: &Source, request: Request, warnings: &mut Vec<String>) -> Result<Blocks> {
    let mut grid = Grid::open(source, &ReadOptions::default())?;
    let names = grid.head.names.clone().ok_or_else(|| {
        source.error("it has no header line", "name the columns as `tvar smooth` does")
    })?;
    let dialect = grid.dialect;
    let mut gatherer = Gatherer::new(&names, request, "line");
    grid.for_each_row(&mut |line, cells| {
        if filled(cells) == 0 {
            return Ok(());
        }
        let text = |k: usize, text: &mut String| text.push_str(unescape(&cells[k]));
        let number = |k: usize| {
            dialect.value(&cells[k]).ok_or_else(|| not_a_number(source, line, &names[k], &cells[k]))
        };
        gatherer.add(line, &text, &number)
    })?;
    warnings.extend(grid.warnings().map(|warning| warning.message));
    Ok(gatherer.finish())
}
