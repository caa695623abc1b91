//! Holding a table back until its header is known.

use std::io::{self, Read, Seek, Write};

use serde_json::{Map, Value};
use tempfile::SpooledTempFile;

use super::cells::{Cell, END_OF_ROW, binary_cells};
use super::rows::Rows;
use super::writer::Writer;

/// Bytes kept in memory before a table moves to a temporary file.
const IN_MEMORY: usize = 8 << 20;
/// Small pushes are joined until they have this many bytes.
const CHUNK: usize = 1 << 18;

/// Rows that wait for their header: a JSON table, whose settings are known only at the end, or one
/// whose sections have different columns, as models of different orders do.
#[derive(Debug)]
pub struct Table {
    spool: SpooledTempFile,
    sections: Vec<Section>,
}

/// Rows with the same columns.
#[derive(Debug)]
struct Section {
    columns: Vec<String>,
    /// The lengths of runs of whole rows.
    chunks: Vec<usize>,
}

impl Default for Table {
    fn default() -> Self {
        Self { spool: SpooledTempFile::new(IN_MEMORY), sections: Vec::new() }
    }
}

impl Table {
    /// Adds finished rows that have the given columns.
    pub fn push(&mut self, columns: &[String], rows: &[u8]) -> io::Result<()> {
        self.add_chunk(columns, rows.len());
        self.spool.write_all(rows)
    }

    fn add_chunk(&mut self, columns: &[String], len: usize) {
        match self.sections.last_mut().filter(|last| last.columns == columns) {
            Some(Section { chunks, .. }) => match chunks.last_mut().filter(|last| **last < CHUNK) {
                Some(last) => *last += len,
                None => chunks.push(len),
            },
            None => self.sections.push(Section { columns: columns.to_vec(), chunks: vec![len] }),
        }
    }

    /// Adds all rows of another table.
    pub fn append(&mut self, mut other: Self) -> io::Result<()> {
        for Section { columns, chunks } in &other.sections {
            chunks.iter().for_each(|&len| self.add_chunk(columns, len));
        }
        other.spool.rewind()?;
        io::copy(&mut other.spool, &mut self.spool).map(drop)
    }

    /// Each section's columns.
    pub fn layouts(&self) -> impl Iterator<Item = &[String]> {
        self.sections.iter().map(|section| section.columns.as_slice())
    }

    /// Writes the table with the given columns, formatted as `style` is. Each section's own columns
    /// must be among them and in their order. Those it lacks must follow its text columns, and are
    /// filled with `absent(name)`. `about` stands between `format_version` and `columns` in JSON.
    pub fn write_to(
        mut self,
        out: &mut impl Write,
        style: &Rows,
        columns: &[String],
        absent: impl Fn(&str) -> f64,
        about: Map<String, Value>,
    ) -> io::Result<()> {
        let mut writer = Writer::new(style, columns);
        writer.describe(about);
        self.spool.rewind()?;
        let mut rows = Vec::new();
        for section in self.sections {
            let padding = Padding::new(&section.columns, columns, style, &absent);
            for len in section.chunks {
                rows.resize(len, 0);
                self.spool.read_exact(&mut rows)?;
                if section.columns != columns {
                    rows = padding.widen(&rows);
                }
                writer.write(out, &rows)?;
            }
        }
        writer.finish(out)
    }
}

/// How the rows of a section get the columns that they lack.
struct Padding {
    separator: Option<u8>,
    /// The leading columns that the section has.
    shared: usize,
    /// For each later column, its cell if the section lacks it.
    fillers: Vec<Option<Vec<u8>>>,
}

impl Padding {
    fn new(own: &[String], all: &[String], style: &Rows, absent: &dyn Fn(&str) -> f64) -> Self {
        let separator = style.spelling().separator();
        let shared = own.iter().zip(all).take_while(|(a, b)| a == b).count();
        let filler = |name: &str| {
            let mut cell = style.fresh().number(absent(name)).as_bytes().to_vec();
            cell.truncate(cell.len() - usize::from(separator.is_some()));
            cell
        };
        let fillers = all[shared..].iter().map(|name| (!own.contains(name)).then(|| filler(name)));
        Self { separator, shared, fillers: fillers.collect() }
    }

    fn widen(&self, rows: &[u8]) -> Vec<u8> {
        let mut wide = Vec::with_capacity(2 * rows.len());
        match self.separator {
            Some(separator) => self.widen_text(rows, separator, &mut wide),
            None => self.widen_binary(rows, &mut wide),
        }
        wide
    }

    /// The cells that move are numbers, so their separators can be counted from the row's end.
    fn widen_text(&self, rows: &[u8], separator: u8, wide: &mut Vec<u8>) {
        let movable = self.fillers.iter().filter(|filler| filler.is_none()).count();
        for line in rows.split_inclusive(|&byte| byte == END_OF_ROW) {
            let row = &line[..line.len() - 1];
            let kept = movable
                .checked_sub(1)
                .and_then(|last| memchr::memrchr_iter(separator, row).nth(last))
                .unwrap_or(row.len());
            wide.extend_from_slice(&row[..kept]);
            self.finish_row(&mut row[kept..].split(|&byte| byte == separator).skip(1), wide);
        }
    }

    fn widen_binary(&self, rows: &[u8], wide: &mut Vec<u8>) {
        let mut cells = binary_cells(rows)
            .filter_map(|(cell, bytes)| (cell != Cell::EndOfRow).then_some(bytes))
            .peekable();
        while cells.peek().is_some() {
            cells.by_ref().take(self.shared).for_each(|cell| wide.extend_from_slice(cell));
            self.finish_row(&mut cells, wide);
        }
    }

    fn finish_row(&self, own: &mut dyn Iterator<Item = &[u8]>, wide: &mut Vec<u8>) {
        for filler in &self.fillers {
            wide.extend(self.separator);
            wide.extend_from_slice(filler.as_deref().or_else(|| own.next()).unwrap_or_default());
        }
        wide.push(END_OF_ROW);
    }
}

/// Every column of any layout, in the order of `rank`, and as first seen among equals.
pub fn column_union<'a, K: Ord>(
    layouts: impl Iterator<Item = &'a [String]>,
    rank: impl Fn(&str) -> K,
) -> Vec<String> {
    let mut columns: Vec<String> = Vec::new();
    for layout in layouts {
        let new: Vec<String> =
            layout.iter().filter(|name| !columns.contains(name)).cloned().collect();
        columns.extend(new);
    }
    columns.sort_by_cached_key(|name| rank(name));
    columns
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::table::format::{Format, Precision};

    fn written(format: Format) -> String {
        let style = Rows::new(format, Precision::Full);
        let names = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect::<Vec<_>>();
        let mut table = Table::default();
        let mut rows = style.fresh();
        rows.text("a,b").number(0.5).number(f64::NAN).end();
        table.push(&names(&["channel", "a1", "power"]), rows.as_bytes()).unwrap();
        rows.clear().text("c").number(1.0).number(2.0).number(3.0).end();
        table.push(&names(&["channel", "a1", "a2", "power"]), rows.as_bytes()).unwrap();
        let mut out = Vec::new();
        let columns = column_union(table.layouts(), |name| name == "power");
        table.write_to(&mut out, &style, &columns, |_| 0.0, Map::new()).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn narrow_sections_are_padded() {
        assert_eq!(written(Format::Csv), "channel,a1,a2,power\n\"a,b\",0.5,0,\nc,1,2,3\n");
        let parsed: Value = serde_json::from_str(&written(Format::Json)).unwrap();
        assert_eq!(parsed["data"], json!([["a,b", 0.5, 0, null], ["c", 1, 2, 3]]));
    }
}
