//! MAT files of version 5 to 7. Only tags are read on the way to a field, so samples stay on disk.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use flate2::read::ZlibDecoder;

use super::element::{COMPRESSED, Elements, MATRIX, Matrix, TAG_LEN, Tag};
use super::fields::{Array, Fields, Value, check_expansion, damaged, too_many};
use crate::error::{Error, Result};
use crate::limits::{MAX_DOCUMENT, MAX_FIELDS};
use crate::scratch::Scratch;
use crate::source::Source;

pub(super) const HEADER_LEN: usize = 128;
/// Bytes that hold all that comes before an array's contents, and a text or number after that.
const PREFIX_LEN: usize = 1 << 16;

/// Where the data of an array lie.
#[derive(Debug, Clone)]
struct Place {
    /// An index into the sources.
    source: usize,
    bytes: Range<u64>,
}

pub(super) struct Mat5 {
    /// The file, then each compressed variable that was unpacked.
    sources: Vec<Source>,
    big_endian: bool,
    fields: Vec<(String, Place)>,
}

impl Mat5 {
    /// Finds the struct `EEG`, or else the variables of `wanted`.
    pub fn open(source: Source, big_endian: bool, wanted: &[&str]) -> Result<Self> {
        let end = source.len;
        let mut file = Self { sources: vec![source], big_endian, fields: Vec::new() };
        let mut at = HEADER_LEN as u64;
        for count in 0.. {
            if at + TAG_LEN as u64 > end {
                break;
            } else if count == MAX_FIELDS {
                return Err(too_many(&file.sources[0].name, "variables", MAX_FIELDS));
            }
            let (tag, place) = file.element(0, at, end)?;
            at += tag.next as u64;
            let name = file.name_of(tag, &place)?;
            if (name == "EEG" || wanted.contains(&name.as_str())) && file.place(&name).is_none() {
                let place = if tag.kind == COMPRESSED { file.unpack(&place)? } else { place };
                file.fields.push((name, place));
            }
        }
        if let Some(place) = file.place("EEG") {
            file.fields = file.fields_of(&place)?;
        }
        Ok(file)
    }

    fn damaged(&self, detail: impl std::fmt::Display) -> Error {
        damaged(&self.sources[0].name, detail)
    }

    fn malformed(&self, name: &str) -> Error {
        self.damaged(format!("`{name}` is malformed"))
    }

    fn elements<'a>(&self, bytes: &'a [u8]) -> Elements<'a> {
        Elements { bytes, big_endian: self.big_endian }
    }

    fn place(&self, name: &str) -> Option<Place> {
        self.fields.iter().find(|field| field.0 == name).map(|field| field.1.clone())
    }

    /// Up to `most` bytes of a place.
    fn bytes(&self, place: &Place, most: usize) -> Result<Vec<u8>> {
        let len = (place.bytes.end - place.bytes.start).min(most as u64);
        self.sources[place.source].bytes(place.bytes.start, len as usize)
    }

    /// The element whose tag is at `at`, which must end by `end`.
    fn element(&self, source: usize, at: u64, end: u64) -> Result<(Tag, Place)> {
        let bytes = self.sources[source].bytes(at, TAG_LEN)?;
        let tag = self.elements(&bytes).tag();
        let tag = tag.filter(|tag| at + (tag.start + tag.len) as u64 <= end);
        let tag = tag.ok_or_else(|| self.damaged("a variable runs past the end"))?;
        let start = at + tag.start as u64;
        Ok((tag, Place { source, bytes: start..start + tag.len as u64 }))
    }

    fn inflater(&self, place: &Place) -> Result<impl Read> {
        let mut file = self.sources[0].reader()?;
        let moved = file.seek(SeekFrom::Start(place.bytes.start));
        moved.map_err(|error| Error::reading(&self.sources[0].name, error))?;
        Ok(ZlibDecoder::new(file.take(place.bytes.end - place.bytes.start)))
    }

    fn corrupt(&self, error: &io::Error) -> Error {
        self.damaged(format!("a compressed variable cannot be unpacked ({error})"))
    }

    /// A variable's name; empty for an element that is no array.
    fn name_of(&self, tag: Tag, place: &Place) -> Result<String> {
        /// Enough for the flags, the dimensions and the longest name that MATLAB allows.
        const NAME_END: usize = 4096;
        let prefix = match tag.kind {
            MATRIX => self.bytes(place, NAME_END)?,
            COMPRESSED => {
                let mut prefix = Vec::new();
                let read = self.inflater(place)?.take(NAME_END as u64).read_to_end(&mut prefix);
                read.map_err(|error| self.corrupt(&error))?;
                prefix.split_off(TAG_LEN.min(prefix.len()))
            }
            _ => return Ok(String::new()),
        };
        let matrix = Matrix::parse(self.elements(&prefix));
        let matrix = matrix.ok_or_else(|| self.damaged("a variable is malformed"))?;
        Ok(String::from_utf8_lossy(matrix.name).into_owned())
    }

    /// Unpacks a compressed variable into a temporary file.
    fn unpack(&mut self, place: &Place) -> Result<Place> {
        let file = &self.sources[0];
        let mut scratch = Scratch::new(&file.name)?;
        let mut unpacked: u64 = self.sources[1..].iter().map(|source| source.len).sum();
        let mut inflater = self.inflater(place)?;
        let mut block = vec![0; PREFIX_LEN];
        loop {
            let len = inflater.read(&mut block).map_err(|error| self.corrupt(&error))?;
            if len == 0 {
                break;
            }
            unpacked += len as u64;
            check_expansion(&file.name, file.len, unpacked)?;
            scratch.write(&block[..len])?;
        }
        drop(inflater);
        let source = scratch.finish()?;
        let end = source.len;
        self.sources.push(source);
        Ok(self.element(self.sources.len() - 1, 0, end)?.1)
    }

    /// The fields of the struct `EEG`.
    fn fields_of(&self, place: &Place) -> Result<Vec<(String, Place)>> {
        let prefix = self.bytes(place, PREFIX_LEN)?;
        let matrix = Matrix::parse(self.elements(&prefix)).filter(Matrix::is_struct);
        let Some(mut matrix) = matrix else { return Ok(self.fields.clone()) };
        if matrix.len != 1 {
            let cause = format!("it holds {} data sets", matrix.len);
            return Err(self.sources[0].error(cause, "save each in a file of its own"));
        }
        let names = matrix.contents.take_field_names().ok_or_else(|| self.malformed("EEG"))?;
        let mut at = place.bytes.start + (prefix.len() - matrix.contents.bytes.len()) as u64;
        let mut fields = Vec::new();
        for name in names {
            let (tag, field) = self.element(place.source, at, place.bytes.end)?;
            if tag.kind != MATRIX {
                return Err(self.malformed(&name));
            }
            at += tag.next as u64;
            fields.push((name, field));
        }
        Ok(fields)
    }
}

impl Fields for Mat5 {
    fn value(&self, name: &str) -> Result<Value> {
        let Some(place) = self.place(name) else { return Ok(Value::Empty) };
        let prefix = self.bytes(&place, PREFIX_LEN)?;
        let matrix = Matrix::parse(self.elements(&prefix)).ok_or_else(|| self.malformed(name))?;
        if matrix.is_real() && matrix.len > 1 || prefix.len() == PREFIX_LEN {
            return Ok(Value::Empty);
        }
        matrix.value().ok_or_else(|| self.malformed(name))
    }

    fn rows(&self, name: &str, columns: &[&str], most: usize) -> Result<Vec<Vec<Value>>> {
        let Some(place) = self.place(name) else { return Ok(Vec::new()) };
        if place.bytes.end - place.bytes.start > MAX_DOCUMENT {
            let cause =
                format!("its field `{name}` is larger than the limit of {} MB", MAX_DOCUMENT >> 20);
            return Err(self.sources[0].error(cause, "save the data set in parts"));
        }
        let bytes = self.bytes(&place, usize::MAX)?;
        let matrix = Matrix::parse(self.elements(&bytes)).ok_or_else(|| self.malformed(name))?;
        if !matrix.is_struct() || matrix.len == 0 {
            return Ok(Vec::new());
        } else if matrix.len > most {
            return Err(too_many(&self.sources[0].name, name, most));
        }
        matrix.table(columns).ok_or_else(|| self.malformed(name))
    }

    fn into_array(mut self: Box<Self>, name: &str) -> Result<Option<Array>> {
        let Some(place) = self.place(name) else { return Ok(None) };
        let prefix = self.bytes(&place, PREFIX_LEN)?;
        let matrix = Matrix::parse(self.elements(&prefix)).ok_or_else(|| self.malformed(name))?;
        if !matrix.is_real() || matrix.len == 0 {
            return Ok(None);
        }
        let at = place.bytes.start + (prefix.len() - matrix.contents.bytes.len()) as u64;
        let (tag, numbers) = self.element(place.source, at, place.bytes.end)?;
        let encoding = matrix.contents.encoding(tag.kind);
        let fits =
            encoding.filter(|encoding| matrix.len.checked_mul(encoding.size()) == Some(tag.len));
        let encoding = fits.ok_or_else(|| self.malformed(name))?;
        let source = self.sources.swap_remove(place.source);
        let offset = numbers.bytes.start;
        Ok(Some(Array { source, offset, encoding, rows: matrix.rows, len: matrix.len }))
    }
}
