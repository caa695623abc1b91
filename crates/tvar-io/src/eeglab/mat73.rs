//! MAT files of version 7.3, which are HDF5. A struct is a group; each field of a struct array is
//! a data set of references; dimensions are in reverse order.

use hdf5_pure::{AttrValue, DType, Dataset, FormatError, Group, Object};

use super::fields::{Array, Fields, LONGEST_TEXT, Value, check_expansion, damaged, too_many};
use crate::error::{Error, Result};
use crate::limits::MAX_DOCUMENT;
use crate::matrix::{Encoding, Number};
use crate::scratch::Scratch;
use crate::source::Source;

/// Bytes of samples that are unpacked at once, unless a chunk or an epoch is larger.
const WINDOW_BYTES: u64 = 1 << 22;
/// Bytes in the widest number or reference.
const WIDEST: u64 = 8;

struct Bytes(Source);

impl hdf5_pure::Source for Bytes {
    fn len(&self) -> u64 {
        self.0.len
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> std::result::Result<(), FormatError> {
        self.0.read_at(offset, buffer).map_err(|error| FormatError::Source(error.cause))
    }
}

pub(super) struct Mat73 {
    name: String,
    len: u64,
    /// The struct `EEG`, or the root.
    group: Group,
    /// Keeps the group readable.
    _file: hdf5_pure::File,
}

impl Mat73 {
    pub fn open(source: Source) -> Result<Self> {
        let name = source.name.clone();
        let len = source.len;
        let file =
            hdf5_pure::File::from_source(Bytes(source)).map_err(|error| damaged(&name, error))?;
        let root = file.root();
        let groups = root.groups().map_err(|error| damaged(&name, error))?;
        let is_nested = groups.iter().any(|group| group == "EEG");
        let group = if is_nested { root.group("EEG") } else { Ok(root) };
        let group = group.map_err(|error| damaged(&name, error))?;
        Ok(Self { name, len, group, _file: file })
    }

    fn check<T>(&self, result: std::result::Result<T, hdf5_pure::Error>) -> Result<T> {
        result.map_err(|error| damaged(&self.name, error))
    }

    fn oversized(&self) -> Error {
        let cause = format!("it stores a block larger than the limit of {} MB", MAX_DOCUMENT >> 20);
        Error::new(&self.name, cause, "save it with its samples in a .fdt file")
    }

    fn dataset(&self, group: &Group, name: &str) -> Result<Option<Dataset>> {
        let exists = self.check(group.datasets())?.iter().any(|other| other == name);
        exists.then(|| self.check(group.dataset(name))).transpose()
    }

    /// The number of a data set's elements, once it is clear that its chunks fit in memory.
    fn count(&self, dataset: &Dataset) -> Result<u64> {
        let chunk = self.check(dataset.chunk_shape())?.unwrap_or_default();
        if product(&chunk) > MAX_DOCUMENT / WIDEST {
            return Err(self.oversized());
        }
        let is_plain = self.check(dataset.element_size())? <= WIDEST;
        // An empty array stores its dimensions in place of elements.
        let is_empty = self.check(dataset.attrs())?.contains_key("MATLAB_empty");
        Ok(if is_empty || !is_plain { 0 } else { product(&self.check(dataset.shape())?) })
    }

    fn class(&self, dataset: &Dataset) -> Result<String> {
        let attributes = self.check(dataset.attrs())?;
        Ok(attributes.get("MATLAB_class").and_then(AttrValue::as_str).unwrap_or_default().into())
    }

    fn holds_references(&self, dataset: &Dataset) -> Result<bool> {
        Ok(self.check(dataset.dtype())? == DType::ObjectReference)
    }

    /// A data set's value, or that of its first cell.
    fn value_of(&self, dataset: &Dataset, is_cell: bool) -> Result<Value> {
        if !(1..=LONGEST_TEXT as u64).contains(&self.count(dataset)?) {
            return Ok(Value::Empty);
        }
        if self.holds_references(dataset)? {
            return match self.check(dataset.dereference())?.first() {
                Some(Object::Dataset(cell)) if !is_cell => self.value_of(cell, true),
                _ => Ok(Value::Empty),
            };
        }
        let class = self.class(dataset)?;
        Ok(if class == "char" {
            Value::of_text(&String::from_utf16_lossy(&self.check(dataset.read_u16())?))
        } else if is_numeric(&class) {
            Value::of_number(self.check(dataset.read_f64())?.first().copied())
        } else {
            Value::Empty
        })
    }

    /// One field of every element of a struct array.
    fn column(&self, field: &Dataset, name: &str, most: usize) -> Result<Vec<Value>> {
        // A struct of one element holds its values itself, and they have a class.
        if !self.holds_references(field)? || !self.class(field)?.is_empty() {
            return Ok(vec![self.value_of(field, false)?]);
        }
        match self.count(field)? {
            0 => return Ok(Vec::new()),
            count if count > most as u64 => return Err(too_many(&self.name, name, most)),
            count if count > self.len => {
                return Err(damaged(&self.name, format!("`{name}` is malformed")));
            }
            _ => {}
        }
        let value = |object: Object| match object {
            Object::Dataset(dataset) => self.value_of(&dataset, false),
            _ => Ok(Value::Empty),
        };
        self.check(field.dereference())?.into_iter().map(value).collect()
    }

    /// Copies an array's numbers to a temporary file, a few chunks at a time.
    fn unpack(&self, dataset: &Dataset, shape: &[u64], number: Number) -> Result<Source> {
        let row_bytes = product(&shape[1..]).saturating_mul(WIDEST);
        if row_bytes > MAX_DOCUMENT {
            return Err(self.oversized());
        }
        let chunk = self.check(dataset.chunk_shape())?.unwrap_or_default();
        let chunk_rows = chunk.first().map_or(1, |&rows| rows.max(1));
        let together = (WINDOW_BYTES / row_bytes).max(1).next_multiple_of(chunk_rows);
        let together = together.min(MAX_DOCUMENT / row_bytes);
        let mut scratch = Scratch::new(&self.name)?;
        for first in (0..shape[0]).step_by(together as usize) {
            if number == Number::F32 {
                let values = self.check(dataset.read_f32_rows(first, together))?;
                values.iter().try_for_each(|value| scratch.write(&value.to_le_bytes()))?;
            } else {
                let values = self.check(dataset.read_f64_rows(first, together))?;
                values.iter().try_for_each(|value| scratch.write(&value.to_le_bytes()))?;
            }
        }
        scratch.finish()
    }
}

fn product(shape: &[u64]) -> u64 {
    shape.iter().fold(1, |product, &len| product.saturating_mul(len))
}

fn is_numeric(class: &str) -> bool {
    ["double", "single", "logical"].contains(&class)
        || class.trim_start_matches('u').starts_with("int")
}

impl Fields for Mat73 {
    fn value(&self, name: &str) -> Result<Value> {
        let dataset = self.dataset(&self.group, name)?;
        dataset.map_or(Ok(Value::Empty), |dataset| self.value_of(&dataset, false))
    }

    fn rows(&self, name: &str, columns: &[&str], most: usize) -> Result<Vec<Vec<Value>>> {
        if !self.check(self.group.groups())?.iter().any(|group| group == name) {
            return Ok(Vec::new());
        }
        let group = self.check(self.group.group(name))?;
        let mut rows: Vec<Vec<Value>> = Vec::new();
        for (place, column) in columns.iter().enumerate() {
            let Some(field) = self.dataset(&group, column)? else { continue };
            let values = self.column(&field, name, most)?;
            rows.resize(rows.len().max(values.len()), vec![Value::Empty; columns.len()]);
            rows.iter_mut().zip(values).for_each(|(row, value)| row[place] = value);
        }
        Ok(rows)
    }

    fn into_array(self: Box<Self>, name: &str) -> Result<Option<Array>> {
        let Some(dataset) = self.dataset(&self.group, name)? else { return Ok(None) };
        let len = self.count(&dataset)?;
        let class = self.class(&dataset)?;
        let shape = self.check(dataset.shape())?;
        let Some(&rows) = shape.last().filter(|_| len > 0 && is_numeric(&class)) else {
            return Ok(None);
        };
        let encoding =
            Encoding::little_endian(if class == "single" { Number::F32 } else { Number::F64 });
        let bytes = len.saturating_mul(encoding.size() as u64);
        check_expansion(&self.name, self.len, bytes)?;
        let source = self.unpack(&dataset, &shape, encoding.number)?;
        if source.len != bytes {
            return Err(damaged(&self.name, format!("`{name}` is malformed")));
        }
        Ok(Some(Array { source, offset: 0, encoding, rows: rows as usize, len: len as usize }))
    }
}
