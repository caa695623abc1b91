//! The choices that a table is written with.

/// The version of the JSON envelope that is written, and the newest that is read.
pub const FORMAT_VERSION: u64 = 1;

/// How a table is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Comma-separated, one header line.
    Csv,
    /// Tab-separated, one header line.
    Tsv,
    /// One object that also tells how the table was made.
    Json,
    /// Typed, compressed columns. The key `tvar` of its metadata tells how the table was made.
    Parquet,
}

/// How many significant digits a number gets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    /// At most this many; above 15 it is the same as `Full`.
    Digits(u8),
    /// The fewest that read back as the same number.
    Full,
}
