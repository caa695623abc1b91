//! A temporary file, for samples that cannot be read where they are.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use crate::error::{Error, Result};
use crate::source::Source;

/// A file without a name, which is written once and then read as a [`Source`].
pub(crate) struct Scratch {
    /// The input that it stands for in messages.
    name: String,
    writer: BufWriter<File>,
}

impl Scratch {
    pub fn new(name: &str) -> Result<Self> {
        let file = tempfile::tempfile().map_err(|error| no_room(name, &error))?;
        Ok(Self { name: name.into(), writer: BufWriter::with_capacity(1 << 18, file) })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.writer.write_all(bytes).map_err(|error| no_room(&self.name, &error))
    }

    pub fn finish(mut self) -> Result<Source> {
        self.writer.flush().map_err(|error| no_room(&self.name, &error))?;
        Source::of_file(&self.name, self.writer.into_parts().0)
    }
}

fn no_room(name: &str, error: &io::Error) -> Error {
    let cause = format!("cannot unpack it into {}: {error}", std::env::temp_dir().display());
    Error::new(name, cause, "point TMPDIR at a folder that exists and has room")
}
