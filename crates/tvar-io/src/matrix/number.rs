//! The ways in which a file stores one number.

use crate::limits::LARGEST_SAMPLE;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Number {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

/// A kind of number and the order of its bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Encoding {
    pub number: Number,
    pub big_endian: bool,
}

impl Encoding {
    pub fn little_endian(number: Number) -> Self {
        Self { number, big_endian: false }
    }

    /// Bytes in one number.
    pub fn size(self) -> usize {
        match self.number {
            Number::I8 | Number::U8 => 1,
            Number::I16 | Number::U16 => 2,
            Number::I32 | Number::U32 | Number::F32 => 4,
            Number::I64 | Number::U64 | Number::F64 => 8,
        }
    }

    /// Appends the number at every `stride` bytes, times `gain`. One that is infinite is missing.
    pub fn decode(self, bytes: &[u8], stride: usize, gain: f64, output: &mut Vec<f64>) {
        let run = Run { bytes, stride, gain, big_endian: self.big_endian };
        match self.number {
            Number::I8 => run.append(output, |bytes| i8::from_le_bytes(bytes).into()),
            Number::U8 => run.append(output, |bytes| u8::from_le_bytes(bytes).into()),
            Number::I16 => run.append(output, |bytes| i16::from_le_bytes(bytes).into()),
            Number::U16 => run.append(output, |bytes| u16::from_le_bytes(bytes).into()),
            Number::I32 => run.append(output, |bytes| i32::from_le_bytes(bytes).into()),
            Number::U32 => run.append(output, |bytes| u32::from_le_bytes(bytes).into()),
            Number::I64 => run.append(output, |bytes| i64::from_le_bytes(bytes) as f64),
            Number::U64 => run.append(output, |bytes| u64::from_le_bytes(bytes) as f64),
            Number::F32 => run.append(output, |bytes| or_missing(f32::from_le_bytes(bytes).into())),
            Number::F64 => run.append(output, |bytes| or_missing(f64::from_le_bytes(bytes))),
        }
    }
}

fn or_missing(value: f64) -> f64 {
    if value.abs() <= LARGEST_SAMPLE { value } else { f64::NAN }
}

/// Evenly spaced numbers.
struct Run<'a> {
    bytes: &'a [u8],
    stride: usize,
    gain: f64,
    big_endian: bool,
}

impl Run<'_> {
    fn append<const SIZE: usize>(&self, output: &mut Vec<f64>, value: impl Fn([u8; SIZE]) -> f64) {
        let decode = |mut bytes: [u8; SIZE]| {
            if self.big_endian {
                bytes.reverse();
            }
            value(bytes) * self.gain
        };
        let numbers = self.bytes.as_chunks().0;
        if self.stride == SIZE {
            output.extend(numbers.iter().copied().map(decode));
        } else {
            output.extend(numbers.iter().step_by(self.stride / SIZE).copied().map(decode));
        }
    }
}
