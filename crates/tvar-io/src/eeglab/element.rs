//! The elements that a MAT file of version 5 to 7 is made of: a tag of type and size, then data.
//!
//! Nothing here recurses on the file's say. An element is a slice, and what is nested in it is
//! only looked at when it is asked for.

use super::fields::{LONGEST_TEXT, Value};
use crate::encoding::decode_labels;
use crate::matrix::{Encoding, Number};

/// Types of element, from the MAT-file format's table 1-1.
pub(super) const MATRIX: u32 = 14;
pub(super) const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;
const UTF16: u32 = 17;
const UTF32: u32 = 18;

/// Classes of array, from its table 1-3.
const CELL: u32 = 1;
const STRUCT: u32 = 2;
const CHAR: u32 = 4;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX_FLAG: u32 = 0x800;

pub(super) const TAG_LEN: usize = 8;

/// The type of an element, and where it lies from the start of its tag.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tag {
    pub kind: u32,
    /// Where its data start.
    pub start: usize,
    pub len: usize,
    /// Where the next element starts.
    pub next: usize,
}

/// Bytes that start with an element.
#[derive(Debug, Clone, Copy)]
pub(super) struct Elements<'a> {
    pub bytes: &'a [u8],
    pub big_endian: bool,
}

impl<'a> Elements<'a> {
    fn word(&self, bytes: &[u8]) -> Option<u32> {
        let bytes = *bytes.first_chunk()?;
        Some(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    /// The next tag, whose data need not be among the bytes.
    pub fn tag(&self) -> Option<Tag> {
        let kind = self.word(self.bytes)?;
        let second = self.word(self.bytes.get(4..)?)? as usize;
        // Data of up to four bytes stand in the tag, with their size beside the type.
        let small = (kind >> 16) as usize;
        if small > 0 {
            let tag = Tag { kind: kind & 0xffff, start: 4, len: small, next: TAG_LEN };
            return (small <= 4).then_some(tag);
        }
        let padded = if kind == COMPRESSED { second } else { second.next_multiple_of(8) };
        Some(Tag { kind, start: TAG_LEN, len: second, next: TAG_LEN + padded })
    }

    /// Passes an element, and returns its type and data.
    pub fn take(&mut self) -> Option<(u32, &'a [u8])> {
        let tag = self.tag()?;
        let data = self.bytes.get(tag.start..tag.start + tag.len)?;
        self.bytes = self.bytes.get(tag.next..).unwrap_or_default();
        Some((tag.kind, data))
    }

    /// Passes an element that should be an array.
    pub fn take_matrix(&mut self) -> Option<Matrix<'a>> {
        let (_, bytes) = self.take().filter(|element| element.0 == MATRIX)?;
        Matrix::parse(Self { bytes, ..*self })
    }

    pub fn encoding(&self, kind: u32) -> Option<Encoding> {
        let number = match kind {
            1 => Number::I8,
            2 | UTF8 => Number::U8,
            3 => Number::I16,
            4 | UTF16 => Number::U16,
            5 => Number::I32,
            6 | UTF32 => Number::U32,
            7 => Number::F32,
            9 => Number::F64,
            12 => Number::I64,
            13 => Number::U64,
            _ => return None,
        };
        Some(Encoding { number, big_endian: self.big_endian })
    }

    /// Passes an element, and returns up to `most` of its numbers.
    fn take_numbers(&mut self, most: usize) -> Option<Vec<f64>> {
        let (kind, data) = self.take()?;
        let encoding = self.encoding(kind)?;
        let wanted = &data[..data.len().min(most * encoding.size())];
        let mut numbers = Vec::new();
        encoding.decode(wanted, encoding.size(), 1.0, &mut numbers);
        Some(numbers)
    }

    fn take_text(&mut self) -> Option<String> {
        let kind = self.tag()?.kind;
        let units = self.take_numbers(LONGEST_TEXT)?.into_iter();
        Some(match self.encoding(kind)?.size() {
            1 => decode_labels(&units.map(|unit| unit as i16 as u8).collect::<Vec<_>>()).into(),
            2 => String::from_utf16_lossy(&units.map(|unit| unit as u16).collect::<Vec<_>>()),
            _ => units.filter_map(|unit| char::from_u32(unit as u32)).collect(),
        })
    }

    /// Passes the names of a struct's fields, which come before its contents.
    pub fn take_field_names(&mut self) -> Option<Vec<String>> {
        let width = *self.take_numbers(1)?.first()? as usize;
        let (_, names) = self.take()?;
        let name = |padded: &[u8]| {
            let end = memchr::memchr(0, padded).unwrap_or(padded.len());
            String::from_utf8_lossy(&padded[..end]).into_owned()
        };
        let names = names.chunks(width.max(1));
        (names.len() <= crate::limits::MAX_FIELDS).then(|| names.map(name).collect())
    }
}

/// An array: what it is, then its contents.
pub(super) struct Matrix<'a> {
    flags: u32,
    /// The length of its first dimension.
    pub rows: usize,
    /// The number of its elements.
    pub len: usize,
    pub name: &'a [u8],
    pub contents: Elements<'a>,
}

impl<'a> Matrix<'a> {
    /// Reads the data of an element of type [`MATRIX`], of which the start is enough.
    pub fn parse(mut contents: Elements<'a>) -> Option<Self> {
        /// Objects such as `string` and `datetime`, which have no dimensions here.
        const OPAQUE: u32 = 17;
        let empty = Self { flags: 0, rows: 0, len: 0, name: b"", contents };
        if contents.bytes.is_empty() {
            return Some(empty);
        }
        let flags = *contents.take_numbers(1)?.first()? as u32;
        if flags & 0xff == OPAQUE {
            return Some(empty);
        }
        let dimensions = contents.take_numbers(32)?;
        let (_, name) = contents.take()?;
        let len = dimensions.iter().product::<f64>() as usize;
        Some(Self { flags, rows: *dimensions.first()? as usize, len, name, contents })
    }

    fn class(&self) -> u32 {
        self.flags & 0xff
    }

    pub fn is_struct(&self) -> bool {
        self.class() == STRUCT
    }

    pub fn is_real(&self) -> bool {
        NUMERIC.contains(&self.class()) && self.flags & COMPLEX_FLAG == 0
    }

    /// Its value, or that of its first cell; `None` if it is malformed.
    pub fn value(mut self) -> Option<Value> {
        if self.class() == CELL && self.len > 0 {
            self = self.contents.take_matrix()?;
        }
        Some(match self.class() {
            _ if self.len == 0 => Value::Empty,
            CHAR => Value::of_text(&self.contents.take_text()?),
            _ if self.is_real() => Value::of_number(self.contents.take_numbers(1)?.pop()),
            _ => Value::Empty,
        })
    }

    /// The `columns` of each element of a struct array; `None` if it is malformed.
    pub fn table(mut self, columns: &[&str]) -> Option<Vec<Vec<Value>>> {
        let names = self.contents.take_field_names()?;
        let place = |name: &String| columns.iter().position(|column| column == name);
        let places: Vec<Option<usize>> = names.iter().map(place).collect();
        let mut rows = Vec::new();
        for _ in (0..self.len).take_while(|_| !names.is_empty()) {
            let mut row = vec![Value::Empty; columns.len()];
            for place in &places {
                match place {
                    Some(place) => row[*place] = self.contents.take_matrix()?.value()?,
                    None => drop(self.contents.take()?),
                }
            }
            rows.push(row);
        }
        Some(rows)
    }
}
