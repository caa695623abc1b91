//! The one place where bytes come in: a file, a pipe or standard input, gzipped or not.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::limits::{MAX_DECOMPRESSED, MAX_EXPANSION};

/// What a path is called in messages and tables.
pub fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

/// Uncompressed bytes that can be read at any offset, from any thread.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub len: u64,
    file: File,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let name = display_name(path);
        let opened = if path == Path::new("-") {
            spool(io::stdin().lock())
        } else {
            File::open(path)
                .and_then(|file| if file.metadata()?.is_file() { Ok(file) } else { spool(file) })
        };
        let source = Self::new(name, opened)?;
        let source = if source.head(2)? == [0x1f, 0x8b] { source.decompress()? } else { source };
        if source.len == 0 {
            return Err(source.error("the file is empty", "check the step that made it"));
        }
        Ok(source)
    }

    /// The bytes of an open file as they are, even if they look gzipped or there are none.
    pub fn of_file(name: &str, file: File) -> Result<Self> {
        Self::new(name.into(), Ok(file))
    }

    fn new(name: String, file: io::Result<File>) -> Result<Self> {
        let sized = file.and_then(|file| Ok((file.metadata()?.len(), file)));
        let (len, file) = sized.map_err(|error| Error::reading(&name, error))?;
        Ok(Self { name, len, file })
    }

    fn decompress(self) -> Result<Self> {
        let limit = self.len.saturating_mul(MAX_EXPANSION).clamp(256 << 20, MAX_DECOMPRESSED);
        let decoder = flate2::read::MultiGzDecoder::new(self.reader()?);
        let plain = Self::new(self.name.clone(), spool(decoder.take(limit + 1)))?;
        if plain.len > limit {
            return Err(self.error(
                format!("it expands past the limit of {} MB", limit >> 20),
                "if it is genuine, decompress it first",
            ));
        }
        Ok(plain)
    }

    pub fn error(&self, cause: impl std::fmt::Display, remedy: impl std::fmt::Display) -> Error {
        Error::new(&self.name, cause, remedy)
    }

    /// Up to `len` bytes from `offset`.
    pub fn bytes(&self, offset: u64, len: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; (len as u64).min(self.len.saturating_sub(offset)) as usize];
        self.read_at(offset, &mut bytes)?;
        Ok(bytes)
    }

    pub fn head(&self, len: usize) -> Result<Vec<u8>> {
        self.bytes(0, len)
    }

    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        read_exact_at(&self.file, buffer, offset).map_err(|error| Error::reading(&self.name, error))
    }

    /// A reader from the first byte.
    pub fn reader(&self) -> Result<&File> {
        (&self.file).rewind().map_err(|error| Error::reading(&self.name, error))?;
        Ok(&self.file)
    }
}

/// Copies a stream to a file without a name.
fn spool(mut stream: impl Read) -> io::Result<File> {
    let mut writer = io::BufWriter::with_capacity(1 << 18, tempfile::tempfile()?);
    io::copy(&mut stream, &mut writer)?;
    writer.flush()?;
    Ok(writer.into_parts().0)
}

#[cfg(unix)]
fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    let mut done = 0;
    while done < buffer.len() {
        match std::os::windows::fs::FileExt::seek_read(
            file,
            &mut buffer[done..],
            offset + done as u64,
        )? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            read => done += read,
        }
    }
    Ok(())
}
