//! Writing a table as its rows come.

use std::fmt;
use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::codec::{About, Encoder};
use super::format::FORMAT_VERSION;
use super::registry::codec;
use super::rows::Rows;

/// Writes one table in bounded memory. Every call must be given the same `out`.
pub struct Writer {
    encoder: Box<dyn Encoder>,
    about: About,
    has_begun: bool,
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("about", &self.about).finish_non_exhaustive()
    }
}

impl Writer {
    /// A table with the given columns, whose rows are formatted as `style` is.
    pub fn new(style: &Rows, columns: &[String]) -> Self {
        Self {
            encoder: (codec(style.format()).encoder)(columns),
            about: Map::from_iter([("format_version".to_owned(), json!(FORMAT_VERSION))]),
            has_begun: false,
        }
    }

    /// Says how the table was made. JSON needs that before its first row, and Parquet only at the
    /// end. CSV and TSV have no place for it.
    pub fn describe(&mut self, about: Map<String, Value>) {
        self.about.extend(about);
    }

    /// Adds the bytes of finished [`Rows`]. The first call writes the header, even without rows.
    pub fn write(&mut self, out: &mut dyn Write, rows: &[u8]) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.encoder.begin(out, &self.about)?;
        }
        self.encoder.rows(out, rows)
    }

    /// Ends the table.
    pub fn finish(mut self, out: &mut dyn Write) -> io::Result<()> {
        self.write(out, &[])?;
        self.encoder.end(out, &self.about)
    }
}
