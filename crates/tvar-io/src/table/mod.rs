//! Result tables in CSV, TSV, JSON and Parquet.
//!
//! Threads format [`Rows`]. A [`Writer`] streams them to a file, and a [`Table`] holds them until
//! all columns are known. [`read_blocks`] reads any of the formats back.
//!
//! ```
//! use tvar_io::table::{Format, Precision, Rows};
//!
//! let mut rows = Rows::new(Format::Csv, Precision::Digits(3));
//! rows.text("=O1").time(0.125).number(1234.5).number(f64::NAN).end();
//! assert_eq!(rows.as_bytes(), b"'=O1,0.125,1230,\n");
//! ```

mod blocks;
mod cells;
mod codec;
mod delimited;
mod format;
mod held;
mod json;
mod number;
mod parquet;
mod read;
mod registry;
mod rows;
mod series;
mod short;
mod writer;

pub use blocks::Block;
pub use format::{FORMAT_VERSION, Format, Precision};
pub use held::{Table, column_union};
pub use read::read_blocks;
pub use rows::Rows;
pub use series::{Column, Series};
pub use writer::Writer;
