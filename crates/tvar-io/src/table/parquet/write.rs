//! Writing Parquet a row group at a time.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::errors::Result;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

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
    levels: Vec<i16>,
    numbers: Vec<f64>,
    /// Runs of equal text, each with its length.
    texts: Vec<(Vec<u8>, usize)>,
    /// Whether any cell was text, even if empty.
    had_text: bool,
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
        self.levels.push(i16::from(is_known));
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

    /// The column's type, going by the rows so far.
    fn field(&self) -> Result<Arc<Type>> {
        let is_text = self.had_text && self.numbers.is_empty();
        let physical = match () {
            () if is_text => Physical::BYTE_ARRAY,
            () if COUNTS.contains(&self.name.as_str()) && self.is_whole() => Physical::INT64,
            () => Physical::DOUBLE,
        };
        Type::primitive_type_builder(&self.name, physical)
            .with_repetition(Repetition::OPTIONAL)
            .with_logical_type(is_text.then_some(LogicalType::String))
            .build()
            .map(Arc::new)
    }

    /// Writes the cells and forgets them.
    fn write(&mut self, writer: &mut ColumnWriter) -> io::Result<()> {
        let levels = Some(&self.levels[..]);
        match writer {
            ColumnWriter::ByteArrayColumnWriter(writer) if self.numbers.is_empty() => {
                let runs = self.texts.drain(..).map(|(text, count)| (ByteArray::from(text), count));
                let texts: Vec<_> =
                    runs.flat_map(|(text, count)| std::iter::repeat_n(text, count)).collect();
                writer.write_batch(&texts, levels, None)?
            }
            ColumnWriter::Int64ColumnWriter(writer) if self.texts.is_empty() && self.is_whole() => {
                let counts: Vec<i64> = self.numbers.iter().map(|&value| value as i64).collect();
                writer.write_batch(&counts, levels, None)?
            }
            ColumnWriter::DoubleColumnWriter(writer) if self.texts.is_empty() => {
                writer.write_batch(&self.numbers, levels, None)?
            }
            _ => {
                let name = &self.name;
                let cause =
                    format!("column {name} mixes kinds of value, which Parquet cannot hold");
                return Err(io::Error::other(cause));
            }
        };
        self.levels.clear();
        self.numbers.clear();
        Ok(())
    }
}

struct Parquet {
    columns: Vec<Column>,
    group_rows: usize,
    /// Made with the first row group, which settles the types. It is drained after each group.
    file: Option<SerializedFileWriter<Vec<u8>>>,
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
        Self { columns, group_rows, file: None }
    }

    fn start_file(&self) -> Result<SerializedFileWriter<Vec<u8>>> {
        let fields = self.columns.iter().map(Column::field).collect::<Result<Vec<_>>>()?;
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_dictionary_enabled(false);
        for field in &fields {
            if field.get_physical_type() != Physical::DOUBLE || AXES.contains(&field.name()) {
                properties = properties.set_column_dictionary_enabled(field.name().into(), true);
            }
        }
        let schema = Type::group_type_builder("table").with_fields(fields).build()?;
        SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties.build()))
    }

    fn held_rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.levels.len())
    }

    /// Writes the rows in hand, if any, and hands over the file.
    fn write_group(&mut self, out: &mut dyn Write) -> io::Result<SerializedFileWriter<Vec<u8>>> {
        let mut file = self.file.take().map_or_else(|| self.start_file(), Ok)?;
        if self.held_rows() > 0 {
            let mut group = file.next_row_group()?;
            for column in &mut self.columns {
                let Some(mut writer) = group.next_column()? else { break };
                column.write(writer.untyped())?;
                writer.close()?;
            }
            group.close()?;
        }
        out.write_all(file.inner())?;
        file.inner_mut().clear();
        Ok(file)
    }
}

impl Encoder for Parquet {
    fn begin(&mut self, _: &mut dyn Write, _: &About) -> io::Result<()> {
        Ok(())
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
                self.file = Some(self.write_group(out)?);
            }
        }
        Ok(())
    }

    fn end(&mut self, out: &mut dyn Write, about: &About) -> io::Result<()> {
        let mut file = self.write_group(out)?;
        file.append_key_value_metadata(KeyValue::new("tvar".into(), serde_json::to_string(about)?));
        out.write_all(&file.into_inner()?)
    }
}
