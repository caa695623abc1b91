//! Small whole numbers as runs of one value and as groups of eight packed into their bits. Parquet
//! stores dictionary indices this way, and which rows have a value.

use std::ops::Range;

use super::thrift::{push_varint, take_varint};

const GROUP: usize = 8;
/// Groups in one packed run, so that its header is a single byte.
const MOST_GROUPS: usize = 63;

/// Appends `values`, each of which fits in `width` bits.
pub fn encode(mut values: &[u32], width: u32, out: &mut Vec<u8>) {
    let repeats =
        |group: &[u32]| group.len() == GROUP && group.iter().all(|&value| value == group[0]);
    while let Some(&first) = values.first() {
        let groups =
            values.chunks(GROUP).take(MOST_GROUPS).take_while(|group| !repeats(group)).count();
        let len = match groups {
            0 => values.iter().take_while(|&&value| value == first).count(),
            _ => values.len().min(GROUP * groups),
        };
        if groups == 0 {
            push_varint(out, (len as u64) << 1);
            out.extend(&first.to_le_bytes()[..width.div_ceil(8) as usize]);
        } else {
            push_varint(out, (groups as u64) << 1 | 1);
            let end = out.len() + groups * width as usize;
            pack(&values[..len], width, out);
            out.resize(end, 0);
        }
        values = &values[len..];
    }
}

fn pack(values: &[u32], width: u32, out: &mut Vec<u8>) {
    let mut held = 0u64;
    let mut bits = 0;
    for &value in values {
        held |= u64::from(value) << bits;
        bits += width;
        while bits >= 8 {
            out.push(held as u8);
            held >>= 8;
            bits -= 8;
        }
    }
    out.extend((bits > 0).then_some(held as u8));
}

/// A place in an encoded sequence, whose bytes are given to each call.
#[derive(Default)]
pub struct Decoder {
    /// The bytes after the current run.
    rest: Range<usize>,
    width: usize,
    /// The values that are left of the current run.
    left: u64,
    /// The bit at which its next value starts, and how far that moves on.
    bit: usize,
    step: usize,
}

impl Decoder {
    /// For values of `width` bits within `span`.
    pub fn new(span: Range<usize>, width: u8) -> Option<Self> {
        (width <= 32).then(|| Self { rest: span, width: width.into(), ..Self::default() })
    }

    /// The next value; `None` if the bytes end.
    pub fn next(&mut self, bytes: &[u8]) -> Option<usize> {
        while self.left == 0 {
            self.start_run(bytes)?;
        }
        let used =
            bytes[..self.rest.start].get(self.bit / 8..(self.bit + self.width).div_ceil(8))?;
        let word = used.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        let value = word >> (self.bit % 8) & ((1 << self.width) - 1);
        self.bit += self.step;
        self.left -= 1;
        Some(value as usize)
    }

    fn start_run(&mut self, bytes: &[u8]) -> Option<()> {
        let mut rest = bytes.get(self.rest.clone())?;
        let header = u64::from(u32::try_from(take_varint(&mut rest)?).ok()?);
        let start = self.rest.end - rest.len();
        let count = header >> 1;
        let is_packed = header & 1 == 1;
        let len = if is_packed { count * self.width as u64 } else { self.width.div_ceil(8) as u64 };
        self.left = if is_packed { count * GROUP as u64 } else { count };
        self.step = if is_packed { self.width } else { 0 };
        self.bit = 8 * start;
        // Some writers leave out the padding of the last group.
        self.rest.start = start + len.min(rest.len() as u64) as usize;
        Some(())
    }
}
