//! Result tables in CSV, TSV and JSON.
//!
//! ```
//! use tvar_io::table::{Format, Precision, Rows};
//!
//! let mut rows = Rows::new(Format::Csv, Precision::Digits(3));
//! rows.text("=O1").time(0.125).number(1234.5).number(f64::NAN).end();
//! assert_eq!(rows.as_bytes(), b"'=O1,0.125,1230,\n");
//! ```

mod format;
mod number;
mod read;
mod rows;
mod write;

pub use format::{FORMAT_VERSION, Format, Precision};
pub use read::{Block, read_blocks};
pub use rows::Rows;
pub use write::{Table, column_union};
