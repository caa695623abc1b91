//! Reading flat Parquet tables: tvar's own, and those that pandas or R have saved again.

use std::fmt::{Display, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::Compression;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, RowGroupReader, SerializedFileReader};

use crate::error::{Error, Result};
use crate::limits::MAX_CHANNELS;
use crate::source::Source;
use crate::table::blocks::{Blocks, Gatherer, Request};

/// Rows that are decoded at a time.
const BATCH: usize = 8192;
/// Cells for each byte of the file. Runs of one value can make a tiny file stand for any number of
/// rows; tvar's own tables have under ten.
const MAX_CELLS_PER_BYTE: u64 = 2000;

pub(in crate::table) fn recognises(source: &Source) -> Result<bool> {
    Ok(source.head(4)? == b"PAR1")
}

fn damaged(source: &Source, cause: impl Display) -> Error {
    source.error(format!("it cannot be read as Parquet: {cause}"), "check that it is complete")
}

pub(in crate::table) fn read(source: &Source, request: Request) -> Result<Blocks> {
    // The decoders trust some lengths within a page, and panic where those are wrong.
    catch_unwind(AssertUnwindSafe(|| read_groups(source, request)))
        .unwrap_or_else(|_| Err(damaged(source, "a page is damaged")))
}

fn read_groups(source: &Source, request: Request) -> Result<Blocks> {
    let file = source.reader()?.try_clone().map_err(|error| Error::reading(&source.name, error))?;
    let reader = SerializedFileReader::new(file).map_err(|error| damaged(source, error))?;
    let names = column_names(source, &reader)?;
    let mut gatherer = Gatherer::new(&names, request, "row");
    let mut done = 0;
    for index in 0..reader.num_row_groups() {
        let group = reader.get_row_group(index).map_err(|error| damaged(source, error))?;
        done = read_group(source, &*group, &names, &mut gatherer, done)?;
    }
    Ok(gatherer.finish())
}

/// The names, if the table is of a kind and a size that can be read.
fn column_names(source: &Source, reader: &dyn FileReader) -> Result<Vec<String>> {
    let columns = reader.metadata().file_metadata().schema_descr().columns();
    let groups = reader.metadata().row_groups();
    let rows = groups.iter().fold(0u64, |rows, group| rows.saturating_add(group.num_rows() as u64));
    let cells = rows.saturating_mul(columns.len() as u64);
    if columns.len() > MAX_CHANNELS || cells / MAX_CELLS_PER_BYTE > source.len {
        let cause = format!("it claims {rows} rows of {} columns, past the limits", columns.len());
        return Err(source.error(cause, "if it is genuine, convert it to CSV"));
    }
    let mut codecs = groups.iter().flat_map(|group| group.columns()).map(|part| part.compression());
    if codecs.any(|codec| !matches!(codec, Compression::SNAPPY | Compression::UNCOMPRESSED)) {
        return Err(source.error("its compression is not Snappy", "save it with Snappy or none"));
    }
    Ok(columns.iter().map(|column| column.path().string()).collect())
}

/// Adds a row group that follows `done` rows, and returns the new count.
fn read_group(
    source: &Source,
    group: &dyn RowGroupReader,
    names: &[String],
    gatherer: &mut Gatherer,
    mut done: usize,
) -> Result<usize> {
    let open = |k: usize| gatherer.uses(k).then(|| group.get_column_reader(k)).transpose();
    let readers: std::result::Result<Vec<_>, _> = (0..names.len()).map(open).collect();
    let mut readers = readers.map_err(|error| damaged(source, error))?;
    let end = done + group.metadata().num_rows() as usize;
    while done < end {
        let len = BATCH.min(end - done);
        let mut columns = Vec::new();
        for (reader, name) in readers.iter_mut().zip(names) {
            let cells = reader.as_mut().map_or(Ok(Vec::new()), |reader| read_cells(reader, len));
            columns
                .push(cells.map_err(|error| damaged(source, format!("column {name}: {error}")))?);
        }
        for (row, place) in (done + 1..=done + len).enumerate() {
            let number = |k: usize| {
                columns[k][row].number().ok_or_else(|| {
                    let cause = format!("row {place} has no number in column {}", names[k]);
                    source.error(cause, "correct that row")
                })
            };
            gatherer.add(place, &|k, text| columns[k][row].spell(text), &number)?;
        }
        done += len;
    }
    Ok(done)
}

enum Cell {
    Unknown,
    Number(f64),
    Text(ByteArray),
}

impl Cell {
    fn number(&self) -> Option<f64> {
        match self {
            Self::Number(value) if value.is_finite() => Some(*value),
            Self::Number(_) | Self::Unknown => Some(f64::NAN),
            Self::Text(text) => fast_float2::parse(text.data()).ok(),
        }
    }

    fn spell(&self, text: &mut String) {
        match self {
            Self::Unknown => {}
            Self::Number(value) => write!(text, "{value}").unwrap_or_default(),
            Self::Text(bytes) => text.push_str(&String::from_utf8_lossy(bytes.data())),
        }
    }
}

fn read_cells(reader: &mut ColumnReader, len: usize) -> parquet::errors::Result<Vec<Cell>> {
    use Cell::{Number, Text};
    match reader {
        ColumnReader::DoubleColumnReader(reader) => read_as(reader, len, Number),
        ColumnReader::FloatColumnReader(reader) => read_as(reader, len, |x| Number(x.into())),
        ColumnReader::Int32ColumnReader(reader) => read_as(reader, len, |x| Number(x.into())),
        ColumnReader::Int64ColumnReader(reader) => read_as(reader, len, |x| Number(x as f64)),
        ColumnReader::ByteArrayColumnReader(reader) => read_as(reader, len, Text),
        _ => Err(ParquetError::General("it holds neither numbers nor text".into())),
    }
}

/// The next `len` cells of a column.
fn read_as<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    len: usize,
    cell: fn(T::T) -> Cell,
) -> parquet::errors::Result<Vec<Cell>> {
    let mut levels = Vec::new();
    let mut values = Vec::new();
    let (rows, _, _) = reader.read_records(len, Some(&mut levels), None, &mut values)?;
    if rows != len {
        return Err(ParquetError::General("it ends early".into()));
    }
    // A column that cannot hold nulls has no levels.
    levels.resize(len, 1);
    let mut values = values.into_iter();
    let next = |level| if level > 0 { values.next().map(cell) } else { None };
    Ok(levels.into_iter().map(next).map(|cell| cell.unwrap_or(Cell::Unknown)).collect())
}
