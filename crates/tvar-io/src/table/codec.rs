//! What a format of tables provides.

use std::io::{self, Write};

use serde_json::{Map, Value};

use super::cells::Spelling;

/// How a table was made: the fields that stand before `columns` in JSON.
pub(super) type About = Map<String, Value>;

/// A format's way of writing.
pub(super) struct Codec {
    /// How its rows are buffered.
    pub spelling: Spelling,
    /// Starts a table with the given columns.
    pub encoder: fn(&[String]) -> Box<dyn Encoder>,
}

/// Turns buffered rows into the bytes of one file.
pub(super) trait Encoder: Send {
    /// Writes what stands before the rows.
    fn begin(&mut self, out: &mut dyn Write, about: &About) -> io::Result<()>;
    /// Takes whole rows, and writes as much as it can.
    fn rows(&mut self, out: &mut dyn Write, rows: &[u8]) -> io::Result<()>;
    /// Writes the rest.
    fn end(&mut self, out: &mut dyn Write, about: &About) -> io::Result<()>;
}
