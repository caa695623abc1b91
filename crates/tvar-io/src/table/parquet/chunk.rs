//! Writing one column's cells in one row group.

use std::collections::HashMap;
use std::io;

use super::hybrid;
use super::spec::{chunk, codec, column, data, encoding, page, statistics};
use super::thrift::Value::{self, Bytes, Int, List, Long, Struct};

/// The values of the rows that have one, as a page stores them.
pub struct Encoded {
    /// The distinct values and their number, if the page holds indices of those.
    dictionary: Option<(Vec<u8>, usize)>,
    bytes: Vec<u8>,
    /// The lowest value and the highest, by which readers skip row groups.
    extremes: Option<[Vec<u8>; 2]>,
}

impl Encoded {
    /// Numbers that `spell` turns into bytes. With `repeats`, a dictionary is tried.
    pub fn numbers(values: &[f64], repeats: bool, spell: impl Fn(f64) -> [u8; 8]) -> Self {
        let plain = |values: &[f64]| values.iter().flat_map(|&value| spell(value)).collect();
        let lowest = values.iter().copied().reduce(f64::min);
        let highest = values.iter().copied().reduce(f64::max);
        // The format wants a range that holds both zeros, if it holds either.
        let extremes = lowest
            .zip(highest)
            .map(|(low, high)| [-(0.0 - low), high + 0.0].map(|end| spell(end).into()));
        match repeats.then(|| distinct(values)).flatten() {
            Some((distinct, indices)) => {
                Self::indexed(plain(&distinct), distinct.len(), &indices, extremes)
            }
            None => Self { dictionary: None, bytes: plain(values), extremes },
        }
    }

    /// Runs of equal text, each with its length.
    pub fn texts(runs: &[(Vec<u8>, usize)]) -> Self {
        let mut known = HashMap::new();
        let mut dictionary = Vec::new();
        let mut indices = Vec::new();
        for (text, count) in runs {
            let next = known.len() as u32;
            let index = *known.entry(text).or_insert(next);
            if index == next {
                dictionary.extend((text.len() as u32).to_le_bytes());
                dictionary.extend(text);
            }
            indices.resize(indices.len() + count, index);
        }
        let extremes = known.keys().min().zip(known.keys().max());
        Self::indexed(
            dictionary,
            known.len(),
            &indices,
            extremes.map(|(low, high)| [low.to_vec(), high.to_vec()]),
        )
    }

    fn indexed(
        dictionary: Vec<u8>,
        len: usize,
        indices: &[u32],
        extremes: Option<[Vec<u8>; 2]>,
    ) -> Self {
        if len == 0 {
            return Self { dictionary: None, bytes: Vec::new(), extremes };
        }
        let width = len.next_power_of_two().ilog2().max(1);
        let mut bytes = vec![width as u8];
        hybrid::encode(indices, width, &mut bytes);
        Self { dictionary: Some((dictionary, len)), bytes, extremes }
    }
}

/// The distinct values and each value's index among them, unless most are distinct.
fn distinct(values: &[f64]) -> Option<(Vec<f64>, Vec<u32>)> {
    let mut known = HashMap::new();
    let mut distinct: Vec<f64> = Vec::new();
    let mut indices = Vec::with_capacity(values.len());
    let mut index = 0;
    for value in values {
        // Along an axis, a value is nearly always the last one again, or the one after it.
        let is_at = |index: &usize| {
            distinct.get(*index).is_some_and(|own| own.to_bits() == value.to_bits())
        };
        index = [index, index + 1]
            .into_iter()
            .find(is_at)
            .unwrap_or_else(|| *known.entry(value.to_bits()).or_insert(distinct.len()));
        if index == distinct.len() {
            distinct.push(*value);
            if 2 * distinct.len() > values.len() {
                return None;
            }
        }
        indices.push(index as u32);
    }
    Some((distinct, indices))
}

/// A chunk as it is stored.
#[derive(Default)]
pub struct Stored {
    pub bytes: Vec<u8>,
    /// Their number before compression.
    pub plain_len: usize,
    /// Where the page of data starts, after any dictionary.
    data_start: usize,
    rows: usize,
    statistics: Vec<(i16, Value)>,
}

impl Stored {
    /// `levels` has 1 for each row that has a value, and 0 for the others.
    pub fn new(levels: &[u32], values: Encoded) -> io::Result<Self> {
        let nulls = levels.iter().filter(|&&level| level == 0).count();
        let statistics = vec![(statistics::NULLS, Long(nulls as i64))];
        let mut stored = Self { rows: levels.len(), statistics, ..Self::default() };
        if let Some([lowest, highest]) = values.extremes {
            stored.statistics.extend([
                (statistics::HIGHEST, Bytes(highest)),
                (statistics::LOWEST, Bytes(lowest)),
            ]);
        }
        if let Some((bytes, len)) = &values.dictionary {
            let own =
                vec![(data::VALUES, Int(*len as i64)), (data::ENCODING, Int(encoding::PLAIN))];
            stored.add_page(page::DICTIONARY, (page::DICTIONARY_HEADER, Struct(own)), bytes)?;
            stored.data_start = stored.bytes.len();
        }
        let mut encoded = Vec::new();
        hybrid::encode(levels, 1, &mut encoded);
        let bytes = [&(encoded.len() as u32).to_le_bytes()[..], &encoded, &values.bytes].concat();
        let own = vec![
            (data::VALUES, Int(levels.len() as i64)),
            (data::ENCODING, Int(stored.encoding())),
            (data::DEFINITION_ENCODING, Int(encoding::RLE)),
            (data::REPETITION_ENCODING, Int(encoding::RLE)),
        ];
        stored.add_page(page::DATA, (page::DATA_HEADER, Struct(own)), &bytes)?;
        Ok(stored)
    }

    fn encoding(&self) -> i64 {
        if self.data_start > 0 { encoding::RLE_DICTIONARY } else { encoding::PLAIN }
    }

    fn add_page(&mut self, kind: i64, own_header: (i16, Value), plain: &[u8]) -> io::Result<()> {
        let packed = snap::raw::Encoder::new().compress_vec(plain)?;
        let start = self.bytes.len();
        let header = vec![
            (page::KIND, Int(kind)),
            (page::PLAIN_BYTES, Int(plain.len() as i64)),
            (page::STORED_BYTES, Int(packed.len() as i64)),
            own_header,
        ];
        Struct(header).write(&mut self.bytes);
        self.plain_len += self.bytes.len() - start + plain.len();
        self.bytes.extend(packed);
        Ok(())
    }

    /// What the footer says of it, when it stands at `offset` in the file.
    pub fn described(self, name: &str, physical: i64, offset: i64) -> Value {
        let mut encodings = vec![encoding::RLE, encoding::PLAIN, self.encoding()];
        encodings.dedup();
        let mut metadata = vec![
            (column::PHYSICAL, Int(physical)),
            (column::ENCODINGS, List(encodings.into_iter().map(Int).collect())),
            (column::PATH, List(vec![Value::text(name)])),
            (column::CODEC, Int(codec::SNAPPY)),
            (column::VALUES, Long(self.rows as i64)),
            (column::PLAIN_BYTES, Long(self.plain_len as i64)),
            (column::STORED_BYTES, Long(self.bytes.len() as i64)),
            (column::DATA_OFFSET, Long(offset + self.data_start as i64)),
        ];
        metadata.extend((self.data_start > 0).then_some((column::DICTIONARY_OFFSET, Long(offset))));
        metadata.push((column::STATISTICS, Struct(self.statistics)));
        Struct(vec![(chunk::OFFSET, Long(0)), (chunk::METADATA, Struct(metadata))])
    }
}
