//! Where a job's rows go.

use std::io;

use serde_json::{Map, Value};
use tvar_io::table::{Rows, Table, Writer};

use super::destination::Destination;
use crate::error::{Error, Result};

/// Where a job's rows go.
pub(super) enum Sink {
    /// Straight to the output.
    Stream(Box<Stream>),
    /// Into a table that is written when every job is done.
    Held(Table),
    /// Nowhere: only the picture is wanted.
    Discard,
}

/// An output, and the table in it once its columns are known.
pub(super) struct Stream {
    pub destination: Destination,
    writer: Option<Writer>,
}

impl Stream {
    /// Ends the table, if it is one.
    pub fn end(&mut self, about: Map<String, Value>) -> Result<()> {
        let Some(mut writer) = self.writer.take() else { return Ok(()) };
        writer.describe(about);
        self.destination.write(|out| writer.finish(out))
    }
}

impl Sink {
    pub fn stream(destination: Destination) -> Self {
        Self::Stream(Box::new(Stream { destination, writer: None }))
    }

    /// Whether a table was wanted, and not even its columns came.
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Stream(stream) => stream.writer.is_none(),
            Self::Held(table) => table.layouts().next().is_none(),
            Self::Discard => false,
        }
    }

    /// Takes finished rows, or only their columns.
    pub fn push(&mut self, columns: &[String], rows: &Rows) -> Result<()> {
        match self {
            Self::Stream(stream) => {
                let writer = stream.writer.get_or_insert_with(|| Writer::new(rows, columns));
                stream.destination.write(|out| writer.write(out, rows.as_bytes()))
            }
            Self::Held(table) => table.push(columns, rows.as_bytes()).map_err(spool_failure),
            Self::Discard => Ok(()),
        }
    }
}

/// A failure to hold rows back.
pub(super) fn spool_failure(error: io::Error) -> Error {
    let folder = std::env::temp_dir();
    Error::Failed(format!(
        "cannot write a temporary file in {}: {error}; point TMPDIR at a folder that exists and has room",
        folder.display()
    ))
}
