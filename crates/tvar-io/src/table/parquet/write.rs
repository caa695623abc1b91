//! Writing Parquet a row group at a time.

use std::io::{self, Write};

use super::chunk::{Encoded, Stored};
use super::spec::{MAGIC, element, file, group, physical};
use super::thrift::Value::{self, Int, List, Long, Struct};
use crate::table::cells::{Cell, Spelling, binary_cells};
use crate::table::codec::{About, Codec, Encoder};

pub(in crate::table) const CODEC: Codec =
    Codec { spelling: Spelling::Binary, encoder: |names| Box::new(Parquet::new(names)) };

/// Cells in a row group, which is all that is held: about 10 MB.
const GROUP_CELLS: usize = 1 << 19;
/// In a very wide table, smaller groups would be mostly metadata.
const FEWEST_GROUP_ROWS: usize = 1024;
/// Columns of whole numbers, unless their first rows show otherwise.
const COUNTS: [&str; 3] = ["epoch", "n", "cluster"];
/// Columns of numbers that repeat, which a dictionary makes small.
const AXES: [&str; 5] = ["time", "freq", "fs", "onset", "seconds"];

/// One column's cells in the row group in hand.
#[derive(Default)]
struct Column {
    name: String,
    /// 1 for each row that has a value, and 0 for the others.
    levels: Vec<u32>,
    numbers: Vec<f64>,
    /// Runs of equal text, each with its length.
    texts: Vec<(Vec<u8>, usize)>,
    /// Whether any cell was text, even if empty.
    had_text: bool,
    /// How it is stored, once the first row group has settled that.
    physical: Option<i64>,
}

impl Column {
    #[inline]
    fn push(&mut self, cell: Cell) {
        let is_known = match cell {
            Cell::Number(value) if !value.is_nan() => {
                self.numbers.push(value);
                true
            }
            Cell::Text(text) => self.push_text(text),
            _ => false,
        };
        self.levels.push(u32::from(is_known));
    }

    fn push_text(&mut self, text: &[u8]) -> bool {
        self.had_text = true;
        match self.texts.last_mut() {
            _ if text.is_empty() => return false,
            Some((last, count)) if last == text => *count += 1,
            _ => self.texts.push((text.to_vec(), 1)),
        }
        true
    }

    fn is_whole(&self) -> bool {
        self.numbers.iter().all(|&value| value as i64 as f64 == value)
    }

    /// How the column is stored, going by the rows before the first call.
    fn physical(&mut self) -> i64 {
        let physical = self.physical.unwrap_or_else(|| match () {
            () if self.had_text && self.numbers.is_empty() => physical::BYTE_ARRAY,
            () if COUNTS.contains(&self.name.as_str()) && self.is_whole() => physical::INT64,
            () => physical::DOUBLE,
        });
        *self.physical.insert(physical)
    }

    /// Its element of the schema.
    fn described(&mut self) -> Value {
        let mut fields = vec![
            (element::PHYSICAL, Int(self.physical())),
            (element::REPETITION, Int(element::OPTIONAL)),
            (element::NAME, Value::text(&self.name)),
        ];
        if self.physical() == physical::BYTE_ARRAY {
            fields.extend([
                (element::CONVERTED, Int(element::UTF8)),
                (element::LOGICAL, first_choice()),
            ]);
        }
        Struct(fields)
    }

    /// Encodes the cells and forgets them.
    fn take(&mut self) -> io::Result<Stored> {
        let values = match self.physical() {
            physical::BYTE_ARRAY if self.numbers.is_empty() => Encoded::texts(&self.texts),
            physical::INT64 if self.texts.is_empty() && self.is_whole() => {
                Encoded::numbers(&self.numbers, true, |value| (value as i64).to_le_bytes())
            }
            physical::DOUBLE if self.texts.is_empty() => Encoded::numbers(
                &self.numbers,
                AXES.contains(&self.name.as_str()),
                f64::to_le_bytes,
            ),
            _ => {
                let name = &self.name;
                let cause =
                    format!("column {name} mixes kinds of value, which Parquet cannot hold");
                return Err(io::Error::other(cause));
            }
        };
        let stored = Stored::new(&self.levels, values);
        self.levels.clear();
        self.numbers.clear();
        self.texts.clear();
        stored
    }
}

/// A union's first choice, without fields. As a logical type that is text, and as a column's order
/// the usual one of its type.
fn first_choice() -> Value {
    Struct(vec![(1, Struct(Vec::new()))])
}

struct Parquet {
    columns: Vec<Column>,
    group_rows: usize,
    /// The bytes and the rows that have been written.
    offset: i64,
    rows: i64,
    /// What the footer will say of each row group.
    groups: Vec<Value>,
}

impl Parquet {
    fn new(names: &[String]) -> Self {
        let mut columns: Vec<Column> = Vec::new();
        for name in names {
            // Readers refuse two columns of one name, so a repeat is numbered as pandas would.
            let mut unique = name.clone();
            for repeat in 1.. {
                if columns.iter().all(|column| column.name != unique) {
                    break;
                }
                unique = format!("{name}.{repeat}");
            }
            columns.push(Column { name: unique, ..Column::default() });
        }
        let group_rows = (GROUP_CELLS / names.len().max(1)).max(FEWEST_GROUP_ROWS);
        Self { columns, group_rows, offset: MAGIC.len() as i64, rows: 0, groups: Vec::new() }
    }

    fn held_rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.levels.len())
    }

    /// Writes the rows in hand, if any.
    fn write_group(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let rows = self.held_rows() as i64;
        if rows == 0 {
            return Ok(());
        }
        let mut chunks = Vec::new();
        let mut plain_len = 0;
        for column in &mut self.columns {
            let stored = column.take()?;
            out.write_all(&stored.bytes)?;
            plain_len += stored.plain_len as i64;
            let offset = self.offset;
            self.offset += stored.bytes.len() as i64;
            let physical = column.physical();
            chunks.push(stored.described(&column.name, physical, offset));
        }
        self.rows += rows;
        let fields = [
            (group::CHUNKS, List(chunks)),
            (group::BYTES, Long(plain_len)),
            (group::ROWS, Long(rows)),
        ];
        self.groups.push(Struct(fields.into()));
        Ok(())
    }

    fn footer(&mut self, about: &str) -> Value {
        let count = self.columns.len();
        let root =
            vec![(element::NAME, Value::text("table")), (element::CHILDREN, Int(count as i64))];
        let schema =
            [Struct(root)].into_iter().chain(self.columns.iter_mut().map(Column::described));
        let entry = Struct(vec![(1, Value::text("tvar")), (2, Value::text(about))]);
        Struct(vec![
            (file::VERSION, Int(1)),
            (file::SCHEMA, List(schema.collect())),
            (file::ROWS, Long(self.rows)),
            (file::GROUPS, List(std::mem::take(&mut self.groups))),
            (file::METADATA, List(vec![entry])),
            (file::CREATED_BY, Value::text(concat!("tvar version ", env!("CARGO_PKG_VERSION")))),
            (file::COLUMN_ORDERS, List(vec![first_choice(); count])),
        ])
    }
}

impl Encoder for Parquet {
    fn begin(&mut self, out: &mut dyn Write, _: &About) -> io::Result<()> {
        out.write_all(MAGIC)
    }

    fn rows(&mut self, out: &mut dyn Write, rows: &[u8]) -> io::Result<()> {
        let mut next = 0;
        for (cell, _) in binary_cells(rows) {
            match (cell, self.columns.get_mut(next)) {
                (Cell::EndOfRow, None) => next = 0,
                (Cell::EndOfRow, Some(_)) | (_, None) => {
                    return Err(io::Error::other("a row does not have one cell for each column"));
                }
                (cell, Some(column)) => {
                    column.push(cell);
                    next += 1;
                }
            }
            if next == 0 && self.held_rows() == self.group_rows {
                self.write_group(out)?;
            }
        }
        Ok(())
    }

    fn end(&mut self, out: &mut dyn Write, about: &About) -> io::Result<()> {
        self.write_group(out)?;
        let mut bytes = Vec::new();
        self.footer(&serde_json::to_string(about)?).write(&mut bytes);
        bytes.extend((bytes.len() as u32).to_le_bytes());
        bytes.extend(MAGIC);
        out.write_all(&bytes)
    }
}
