//! Reading a column's cells from the pages of one chunk.

use std::rc::Rc;

use super::footer::Field;
use super::hybrid::Decoder;
use super::spec::{codec, data, data_v2, encoding, page, physical};
use super::thrift::Value;

/// Snappy cannot shrink anything by more than this factor.
const MOST_SHRINKAGE: usize = 32;

#[derive(Clone)]
pub enum Cell {
    Unknown,
    Number(f64),
    Text(Rc<[u8]>),
}

/// Why a column cannot be read.
#[derive(Debug, Clone, Copy)]
pub enum Fault {
    Damaged,
    /// Its values are neither numbers nor text.
    Kind,
    /// Its values are neither plain nor from a dictionary.
    Encoding,
}

/// How the values of a page are stored.
enum Values {
    /// One after another, from this byte on.
    Plain(usize),
    Indices(Decoder),
}

/// A place in a chunk.
pub struct Pages<'a> {
    /// The pages after the current one, as they are stored.
    rest: &'a [u8],
    is_compressed: bool,
    physical: i64,
    has_nulls: bool,
    dictionary: Vec<Cell>,
    page: Vec<u8>,
    /// The rows that are left of the page.
    left: usize,
    levels: Decoder,
    values: Values,
}

impl<'a> Pages<'a> {
    pub fn new(chunk: &'a [u8], codec: i64, field: &Field) -> Result<Self, Fault> {
        use physical::{BYTE_ARRAY, DOUBLE, FLOAT, INT32, INT64};
        let Some(physical @ (INT32 | INT64 | FLOAT | DOUBLE | BYTE_ARRAY)) = field.physical else {
            return Err(Fault::Kind);
        };
        Ok(Self {
            rest: chunk,
            is_compressed: codec != codec::UNCOMPRESSED,
            physical,
            has_nulls: field.has_nulls,
            dictionary: Vec::new(),
            page: Vec::new(),
            left: 0,
            levels: Decoder::default(),
            values: Values::Plain(0),
        })
    }

    /// The next row's cell.
    pub fn next(&mut self) -> Result<Cell, Fault> {
        while self.left == 0 {
            self.turn_page().ok_or(Fault::Damaged)??;
        }
        self.left -= 1;
        self.cell().ok_or(Fault::Damaged)
    }

    fn cell(&mut self) -> Option<Cell> {
        if self.has_nulls && self.levels.next(&self.page)? == 0 {
            return Some(Cell::Unknown);
        }
        match &mut self.values {
            Values::Plain(at) => plain(self.physical, &self.page, at),
            Values::Indices(indices) => self.dictionary.get(indices.next(&self.page)?).cloned(),
        }
    }

    /// Takes in the next page; `None` if it is damaged.
    fn turn_page(&mut self) -> Option<Result<(), Fault>> {
        let header = Value::take(&mut self.rest)?;
        let stored = self.rest.split_off(..header.size(page::STORED_BYTES)?)?;
        let (encoding, start) = match header.integer(page::KIND)? {
            page::DICTIONARY => {
                let count = header.field(page::DICTIONARY_HEADER)?.size(data::VALUES)?;
                return self.read_dictionary(stored, count).map(Ok);
            }
            page::DATA => self.start_data(header.field(page::DATA_HEADER)?, stored)?,
            page::DATA_V2 => self.start_data_v2(header.field(page::DATA_V2_HEADER)?, stored)?,
            _ => return Some(Ok(())),
        };
        self.values = match encoding {
            encoding::PLAIN => Values::Plain(start),
            encoding::PLAIN_DICTIONARY | encoding::RLE_DICTIONARY => {
                let width = self.page.get(start).copied().unwrap_or(0);
                Values::Indices(Decoder::new(start + 1..self.page.len(), width)?)
            }
            _ => return Some(Err(Fault::Encoding)),
        };
        Some(Ok(()))
    }

    fn read_dictionary(&mut self, stored: &[u8], count: usize) -> Option<()> {
        let bytes = unpacked(stored, self.is_compressed)?;
        let mut at = 0;
        self.dictionary.clear();
        for _ in 0..count {
            self.dictionary.push(plain(self.physical, &bytes, &mut at)?);
        }
        Some(())
    }

    /// Starts a page whose levels follow their length. Returns its values' encoding and first byte.
    fn start_data(&mut self, header: &Value, stored: &[u8]) -> Option<(i64, usize)> {
        self.page = unpacked(stored, self.is_compressed)?;
        self.left = header.size(data::VALUES)?;
        let mut start = 0;
        if self.has_nulls {
            header.integer(data::DEFINITION_ENCODING).filter(|&own| own == encoding::RLE)?;
            let len = prefixed(&self.page, &mut start)?.len();
            self.levels = Decoder::new(start - len..start, 1)?;
        }
        Some((header.integer(data::ENCODING)?, start))
    }

    /// The same for a page whose levels are never compressed.
    fn start_data_v2(&mut self, header: &Value, mut stored: &[u8]) -> Option<(i64, usize)> {
        stored.split_off(..header.size(data_v2::REPETITION_BYTES)?)?;
        let levels = stored.split_off(..header.size(data_v2::DEFINITION_BYTES)?)?;
        let is_compressed = self.is_compressed && header.integer(data_v2::IS_COMPRESSED) != Some(0);
        self.page = [levels, &unpacked(stored, is_compressed)?].concat();
        self.left = header.size(data_v2::VALUES)?;
        self.levels = Decoder::new(0..levels.len(), 1)?;
        Some((header.integer(data_v2::ENCODING)?, levels.len()))
    }
}

fn unpacked(stored: &[u8], is_compressed: bool) -> Option<Vec<u8>> {
    if !is_compressed || stored.is_empty() {
        return Some(stored.into());
    }
    snap::raw::decompress_len(stored).ok().filter(|len| len / MOST_SHRINKAGE <= stored.len())?;
    snap::raw::Decoder::new().decompress_vec(stored).ok()
}

/// Takes `N` bytes from `at` on.
fn take<const N: usize>(bytes: &[u8], at: &mut usize) -> Option<[u8; N]> {
    let taken = *bytes.get(*at..)?.first_chunk()?;
    *at += N;
    Some(taken)
}

/// Takes a length and as many bytes.
fn prefixed<'a>(bytes: &'a [u8], at: &mut usize) -> Option<&'a [u8]> {
    let len = u32::from_le_bytes(take(bytes, at)?) as usize;
    let taken = bytes[*at..].get(..len)?;
    *at += len;
    Some(taken)
}

fn plain(physical: i64, bytes: &[u8], at: &mut usize) -> Option<Cell> {
    Some(Cell::Number(match physical {
        physical::INT32 => i32::from_le_bytes(take(bytes, at)?).into(),
        physical::INT64 => i64::from_le_bytes(take(bytes, at)?) as f64,
        physical::FLOAT => f32::from_le_bytes(take(bytes, at)?).into(),
        physical::DOUBLE => f64::from_le_bytes(take(bytes, at)?),
        _ => return Some(Cell::Text(prefixed(bytes, at)?.into())),
    }))
}
