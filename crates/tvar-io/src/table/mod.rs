//! Result tables in CSV, TSV and JSON.
//!
//! ```
//! use tvar_io::table::{Format, Precision, Rows};
//!
//! let mut rows = Rows::new(Format::Csv, Precision::Digits(3));
//! rows.text("=O1").time(0.125).number(1234.5).number(f64::NAN).end();
//! assert_eq!(rows.as_bytes(), b"'=O1,0.125,1230,\n");
//! ```

mod number;
mod read;
mod rows;
mod write;

pub use read::{Block, read_blocks};
pub use rows::Rows;
pub use write::{Table, column_union};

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
}

/// How many significant digits a number gets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    /// At most this many; above 15 it is the same as `Full`.
    Digits(u8),
    /// The fewest that read back as the same number.
    Full,
}

/// Whether a spreadsheet would take a cell for a formula, or would once its apostrophes are gone.
fn needs_apostrophe(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r', '#', '%'])
}

/// Undoes the apostrophe that keeps a label from being a formula or a comment.
pub(crate) fn unescape(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_apostrophe(rest)).unwrap_or(cell)
}
