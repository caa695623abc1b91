//! What a file's footer says of its columns and of where their cells are.

use super::spec::{self, MAGIC, column, element, file, group};
use super::thrift::Value;
use crate::error::Result;
use crate::source::Source;

/// The footer's length and the magic bytes.
const TRAILER: u64 = 8;

/// A column of the schema.
pub struct Field {
    /// The first leaf of a nested column has that column's name, and the others have none.
    pub name: String,
    /// How its values are stored; `None` within a list or a structure.
    pub physical: Option<i64>,
    pub has_nulls: bool,
}

/// One column's cells in one row group.
pub struct Chunk {
    pub codec: i64,
    pub offset: u64,
    pub len: usize,
}

pub struct Group {
    pub rows: usize,
    /// One for each field.
    pub chunks: Vec<Chunk>,
}

pub struct Footer {
    pub fields: Vec<Field>,
    pub groups: Vec<Group>,
}

impl Footer {
    /// `None` if it is damaged.
    pub fn read(source: &Source) -> Result<Option<Self>> {
        let end = source.len.saturating_sub(TRAILER);
        let trailer = source.bytes(end, TRAILER as usize)?;
        let len =
            trailer.strip_suffix(MAGIC).and_then(|len| len.try_into().ok()).map(u32::from_le_bytes);
        let Some(start) = len.and_then(|len| end.checked_sub(len.into())) else { return Ok(None) };
        let bytes = source.bytes(start, (end - start) as usize)?;
        Ok(Value::take(&mut &bytes[..]).and_then(|metadata| Self::of(&metadata, start)))
    }

    /// The chunks must all fit in the bytes before `end`.
    fn of(metadata: &Value, end: u64) -> Option<Self> {
        let fields = fields(metadata.list(file::SCHEMA)?)?;
        let mut room = end;
        let mut groups = Vec::new();
        for described in metadata.list(file::GROUPS)? {
            let mut chunks = Vec::new();
            for described in
                described.list(group::CHUNKS).filter(|list| list.len() == fields.len())?
            {
                let chunk = chunk(described.field(spec::chunk::METADATA)?)?;
                room = room.checked_sub(chunk.len as u64)?;
                chunks.push(chunk);
            }
            groups.push(Group { rows: described.size(group::ROWS)?, chunks });
        }
        Some(Self { fields, groups })
    }
}

/// The leaves of a schema, which lists a tree depth first.
fn fields(schema: &[Value]) -> Option<Vec<Field>> {
    let mut fields = Vec::new();
    let mut name = String::new();
    // The elements of a nested column that are still to come.
    let mut nested = 0usize;
    for described in schema.get(1..)? {
        let is_top = nested == 0;
        if is_top {
            name = String::from_utf8_lossy(described.bytes(element::NAME)?).into();
        }
        let children = described.size(element::CHILDREN).unwrap_or(0);
        nested = nested.saturating_sub(1).checked_add(children)?;
        if children == 0 {
            let repetition = described.integer(element::REPETITION)?;
            let is_flat = is_top && [element::REQUIRED, element::OPTIONAL].contains(&repetition);
            fields.push(Field {
                name: std::mem::take(&mut name),
                physical: described.integer(element::PHYSICAL).filter(|_| is_flat),
                has_nulls: repetition == element::OPTIONAL,
            });
        }
    }
    Some(fields)
}

fn chunk(described: &Value) -> Option<Chunk> {
    // Some writers give a dictionary that is absent the offset 0.
    let dictionary = described.size(column::DICTIONARY_OFFSET).filter(|&offset| offset > 0);
    Some(Chunk {
        codec: described.integer(column::CODEC)?,
        offset: dictionary.or(described.size(column::DATA_OFFSET))? as u64,
        len: described.size(column::STORED_BYTES)?,
    })
}
