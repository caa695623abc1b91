//! Thrift's compact protocol.

/// Structures nest no deeper than this in Parquet.
const DEEPEST: usize = 16;
/// Values in one structure. A footer has about twenty for each column of each row group.
const MAX_VALUES: usize = 1 << 24;

const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
const I32: u8 = 5;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const SET: u8 = 10;
const STRUCT: u8 = 12;
/// In a list's header, this length means that the true one follows.
const LONG: usize = 15;

#[derive(Debug, Clone)]
pub enum Value {
    /// An integer of up to 32 bits. A truth value is read as 0 or 1.
    Int(i64),
    Long(i64),
    Bytes(Vec<u8>),
    List(Vec<Value>),
    /// Fields by their numbers, which rise.
    Struct(Vec<(i16, Value)>),
}

/// Appends seven bits a byte, the lowest first.
pub fn push_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

pub fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

impl Value {
    pub fn text(text: &str) -> Self {
        Self::Bytes(text.into())
    }

    /// Takes a structure from the start of `bytes`; `None` if it is damaged or too large.
    pub fn take(bytes: &mut &[u8]) -> Option<Self> {
        let mut parser = Parser { bytes, room: MAX_VALUES };
        let value = parser.value(STRUCT, DEEPEST)?;
        *bytes = parser.bytes;
        Some(value)
    }

    pub fn field(&self, number: i16) -> Option<&Self> {
        let Self::Struct(fields) = self else { return None };
        fields.iter().find(|field| field.0 == number).map(|field| &field.1)
    }

    pub fn integer(&self, field: i16) -> Option<i64> {
        let &(Self::Int(value) | Self::Long(value)) = self.field(field)? else { return None };
        Some(value)
    }

    /// An integer field that is not negative.
    pub fn size(&self, field: i16) -> Option<usize> {
        self.integer(field)?.try_into().ok()
    }

    pub fn bytes(&self, field: i16) -> Option<&[u8]> {
        if let Self::Bytes(bytes) = self.field(field)? { Some(bytes) } else { None }
    }

    pub fn list(&self, field: i16) -> Option<&[Self]> {
        if let Self::List(values) = self.field(field)? { Some(values) } else { None }
    }

    fn kind(&self) -> u8 {
        match self {
            Self::Int(_) => I32,
            Self::Long(_) => I64,
            Self::Bytes(_) => BINARY,
            Self::List(_) => LIST,
            Self::Struct(_) => STRUCT,
        }
    }

    /// Appends the value. No field's number may be more than 15 above the one before.
    pub fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::Int(value) | Self::Long(value) => {
                push_varint(out, ((value << 1) ^ (value >> 63)) as u64)
            }
            Self::Bytes(bytes) => {
                push_varint(out, bytes.len() as u64);
                out.extend(bytes);
            }
            Self::List(values) => {
                out.push(
                    (values.len().min(LONG) as u8) << 4 | values.first().map_or(STRUCT, Self::kind),
                );
                if values.len() >= LONG {
                    push_varint(out, values.len() as u64);
                }
                values.iter().for_each(|value| value.write(out));
            }
            Self::Struct(fields) => {
                let mut last = 0;
                for (number, value) in fields {
                    out.push(((number - last) as u8) << 4 | value.kind());
                    value.write(out);
                    last = *number;
                }
                out.push(0);
            }
        }
    }
}

struct Parser<'a> {
    bytes: &'a [u8],
    /// Values that may still be read.
    room: usize,
}

impl Parser<'_> {
    fn signed(&mut self) -> Option<i64> {
        let folded = take_varint(&mut self.bytes)?;
        Some((folded >> 1) as i64 ^ -((folded & 1) as i64))
    }

    fn length(&mut self) -> Option<usize> {
        take_varint(&mut self.bytes)?.try_into().ok()
    }

    fn value(&mut self, kind: u8, depth: usize) -> Option<Value> {
        self.room = self.room.checked_sub(1)?;
        Some(match kind {
            TRUE | FALSE | BYTE => Value::Int((*self.bytes.split_off_first()?).into()),
            I16 | I32 => Value::Int(self.signed()?),
            I64 => Value::Long(self.signed()?),
            DOUBLE | BINARY => {
                let len = if kind == DOUBLE { size_of::<f64>() } else { self.length()? };
                Value::Bytes(self.bytes.split_off(..len)?.into())
            }
            LIST | SET => Value::List(self.list(depth.checked_sub(1)?)?),
            STRUCT => Value::Struct(self.fields(depth.checked_sub(1)?)?),
            _ => return None,
        })
    }

    fn list(&mut self, depth: usize) -> Option<Vec<Value>> {
        let header = *self.bytes.split_off_first()?;
        let len =
            Some(usize::from(header >> 4)).filter(|&len| len < LONG).or_else(|| self.length())?;
        let mut values = Vec::new();
        for _ in 0..len {
            values.push(self.value(header & 15, depth)?);
        }
        Some(values)
    }

    fn fields(&mut self, depth: usize) -> Option<Vec<(i16, Value)>> {
        let mut fields = Vec::new();
        let mut number = 0i16;
        loop {
            let header = *self.bytes.split_off_first()?;
            number = match header >> 4 {
                _ if header == 0 => return Some(fields),
                0 => self.signed()?.try_into().ok()?,
                step => number.checked_add(step.into())?,
            };
            // A field's truth value is its kind.
            let value = match header & 15 {
                kind @ (TRUE | FALSE) => {
                    self.room = self.room.checked_sub(1)?;
                    Value::Int((kind == TRUE).into())
                }
                kind => self.value(kind, depth)?,
            };
            fields.push((number, value));
        }
    }
}
