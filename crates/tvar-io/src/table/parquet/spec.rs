//! The numbers that the Parquet format gives to the fields of its structures and to its choices.

/// The first and the last bytes of a file.
pub const MAGIC: &[u8; 4] = b"PAR1";

/// How values are stored.
pub mod physical {
    pub const INT32: i64 = 1;
    pub const INT64: i64 = 2;
    pub const FLOAT: i64 = 4;
    pub const DOUBLE: i64 = 5;
    pub const BYTE_ARRAY: i64 = 6;
}

pub mod encoding {
    pub const PLAIN: i64 = 0;
    /// The older name of [`RLE_DICTIONARY`].
    pub const PLAIN_DICTIONARY: i64 = 2;
    pub const RLE: i64 = 3;
    pub const RLE_DICTIONARY: i64 = 8;
}

pub mod codec {
    pub const UNCOMPRESSED: i64 = 0;
    pub const SNAPPY: i64 = 1;
}

/// `FileMetaData`.
pub mod file {
    pub const VERSION: i16 = 1;
    pub const SCHEMA: i16 = 2;
    pub const ROWS: i16 = 3;
    pub const GROUPS: i16 = 4;
    /// Structures of a key and a value.
    pub const METADATA: i16 = 5;
    pub const CREATED_BY: i16 = 6;
    pub const COLUMN_ORDERS: i16 = 7;
}

/// `SchemaElement`, and the choices of its fields.
pub mod element {
    pub const PHYSICAL: i16 = 1;
    pub const REPETITION: i16 = 3;
    pub const NAME: i16 = 4;
    pub const CHILDREN: i16 = 5;
    pub const CONVERTED: i16 = 6;
    pub const LOGICAL: i16 = 10;
    pub const REQUIRED: i64 = 0;
    pub const OPTIONAL: i64 = 1;
    pub const UTF8: i64 = 0;
}

/// `RowGroup`.
pub mod group {
    pub const CHUNKS: i16 = 1;
    pub const BYTES: i16 = 2;
    pub const ROWS: i16 = 3;
}

/// `ColumnChunk`.
pub mod chunk {
    pub const OFFSET: i16 = 2;
    pub const METADATA: i16 = 3;
}

/// `ColumnMetaData`.
pub mod column {
    pub const PHYSICAL: i16 = 1;
    pub const ENCODINGS: i16 = 2;
    pub const PATH: i16 = 3;
    pub const CODEC: i16 = 4;
    pub const VALUES: i16 = 5;
    pub const PLAIN_BYTES: i16 = 6;
    pub const STORED_BYTES: i16 = 7;
    pub const DATA_OFFSET: i16 = 9;
    pub const DICTIONARY_OFFSET: i16 = 11;
    pub const STATISTICS: i16 = 12;
}

/// `Statistics`.
pub mod statistics {
    pub const NULLS: i16 = 3;
    pub const HIGHEST: i16 = 5;
    pub const LOWEST: i16 = 6;
}

/// `PageHeader`, and the kinds of page. Each kind has a header of its own within it.
pub mod page {
    pub const KIND: i16 = 1;
    pub const PLAIN_BYTES: i16 = 2;
    pub const STORED_BYTES: i16 = 3;
    pub const DATA_HEADER: i16 = 5;
    pub const DICTIONARY_HEADER: i16 = 7;
    pub const DATA_V2_HEADER: i16 = 8;
    pub const DATA: i64 = 0;
    pub const DICTIONARY: i64 = 2;
    pub const DATA_V2: i64 = 3;
}

/// `DataPageHeader`. A dictionary's header has its first two fields.
pub mod data {
    pub const VALUES: i16 = 1;
    pub const ENCODING: i16 = 2;
    pub const DEFINITION_ENCODING: i16 = 3;
    pub const REPETITION_ENCODING: i16 = 4;
}

/// `DataPageHeaderV2`.
pub mod data_v2 {
    pub const VALUES: i16 = 1;
    pub const ENCODING: i16 = 4;
    pub const DEFINITION_BYTES: i16 = 5;
    pub const REPETITION_BYTES: i16 = 6;
    pub const IS_COMPRESSED: i16 = 7;
}
