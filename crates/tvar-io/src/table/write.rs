//! Holding a table back until its header is known, and writing it out.

use std::io::{self, BufRead, BufReader, Read, Seek, Write};

use serde_json::{Map, Value, json};
use tempfile::SpooledTempFile;

use super::format::{FORMAT_VERSION, Format};
use super::rows::Rows;

/// Bytes kept in memory before a table moves to a temporary file.
const IN_MEMORY: usize = 8 << 20;

/// Rows that wait for their header: a JSON table, whose settings are known only at the end, or one
/// whose sections have different columns, as models of different orders do.
#[derive(Debug)]
pub struct Table {
    spool: SpooledTempFile,
    /// Each section's columns and bytes.
    sections: Vec<(Vec<String>, u64)>,
}

impl Default for Table {
    fn default() -> Self {
        Self { spool: SpooledTempFile::new(IN_MEMORY), sections: Vec::new() }
    }
}

impl Table {
    /// Adds finished rows that have the given columns.
    pub fn push(&mut self, columns: &[String], rows: &[u8]) -> io::Result<()> {
        self.extend_section(columns, rows.len() as u64);
        self.spool.write_all(rows)
    }

    fn extend_section(&mut self, columns: &[String], bytes: u64) {
        match self.sections.last_mut() {
            Some(last) if last.0 == columns => last.1 += bytes,
            _ => self.sections.push((columns.to_vec(), bytes)),
        }
    }

    /// Adds all rows of another table.
    pub fn append(&mut self, mut other: Self) -> io::Result<()> {
        other.sections.iter().for_each(|(columns, bytes)| self.extend_section(columns, *bytes));
        other.spool.rewind()?;
        io::copy(&mut other.spool, &mut self.spool).map(drop)
    }

    /// Each section's columns.
    pub fn layouts(&self) -> impl Iterator<Item = &[String]> {
        self.sections.iter().map(|section| section.0.as_slice())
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
        let is_json = style.format() == Format::Json;
        if is_json {
            let mut fields = Map::from_iter([("format_version".to_owned(), json!(FORMAT_VERSION))]);
            fields.extend(about);
            fields.insert("columns".into(), json!(columns));
            out.write_all(b"{\n")?;
            fields
                .iter()
                .try_for_each(|(name, value)| writeln!(out, "{}: {value},", json!(name)))?;
            out.write_all(b"\"data\": [")?;
        } else {
            let mut header = style.fresh();
            columns.iter().fold(&mut header, |header, name| header.text(name)).end();
            out.write_all(header.as_bytes())?;
        }
        self.spool.rewind()?;
        let mut spool = BufReader::with_capacity(1 << 18, self.spool);
        let mut line = Vec::new();
        let mut opening = &b"\n["[..];
        for (own, bytes) in self.sections {
            let mut section = (&mut spool).take(bytes);
            if own == columns && !is_json {
                io::copy(&mut section, out)?;
                continue;
            }
            let shared = own.iter().zip(columns).take_while(|(a, b)| a == b).count();
            let fillers: Vec<Option<Rows>> = columns[shared..]
                .iter()
                .map(|name| {
                    (!own.contains(name)).then(|| style.fresh().number(absent(name)).clone())
                })
                .collect();
            while section.read_until(b'\n', &mut line)? > 0 {
                line.pop();
                if is_json {
                    out.write_all(std::mem::replace(&mut opening, b",\n["))?;
                }
                widen(out, &line, style.separator(), own.len() - shared, &fillers)?;
                out.write_all(if is_json { b"]" } else { b"\n" })?;
                line.clear();
            }
        }
        if is_json { out.write_all(b"\n]\n}\n") } else { Ok(()) }
    }
}

/// Writes a row with fillers among its last `movable` cells, which are numbers.
fn widen(
    out: &mut impl Write,
    row: &[u8],
    separator: u8,
    movable: usize,
    fillers: &[Option<Rows>],
) -> io::Result<()> {
    let kept = movable
        .checked_sub(1)
        .and_then(|last| memchr::memrchr_iter(separator, row).nth(last))
        .unwrap_or(row.len());
    out.write_all(&row[..kept])?;
    let mut cells = row[kept..].split(|&byte| byte == separator).skip(1);
    for filler in fillers {
        out.write_all(&[separator])?;
        let filler =
            filler.as_ref().and_then(|filler| filler.as_bytes().split_last()).map(|(_, cell)| cell);
        out.write_all(filler.or_else(|| cells.next()).unwrap_or_default())?;
    }
    Ok(())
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
    use super::*;
    use crate::table::format::Precision;

    fn written(format: Format) -> String {
        let style = Rows::new(format, Precision::Full);
        let names = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect::<Vec<_>>();
        let mut table = Table::default();
        let mut rows = style.fresh();
        rows.text("a,b").number(0.5).number(f64::NAN).end();
        table.push(&names(&["channel", "a1", "power"]), rows.as_bytes()).unwrap();
        rows.clear().text("c").number(1.0).number(2.0).number(3.0).end();
        table.push(&names(&["channel", "a1", "a2", "power"]), rows.as_bytes()).unwrap();
        let columns = column_union(table.layouts(), |name| name == "power");
        let mut out = Vec::new();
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
