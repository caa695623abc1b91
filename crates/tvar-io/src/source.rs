//! The one place where bytes come in: a file, a pipe or standard input, gzipped or not.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::Path;

use flate2::bufread::GzDecoder;

use crate::error::{Error, Result};
use crate::limits::expansion_limit;

const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];

/// What a path is called in messages and tables.
pub fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

/// Uncompressed bytes that can be read at any offset, from any thread.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub len: u64,
    /// Whether bytes other than zeros followed the gzipped data, and were left out.
    pub had_trailer: bool,
    file: File,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let name = display_name(path);
        let source = if path == Path::new("-") {
            Self::spool(name, &mut io::stdin().lock())?
        } else {
            let unreadable = |error| Error::reading(&name, error);
            let mut file = File::open(path).map_err(unreadable)?;
            let found = file.metadata().map_err(unreadable)?;
            if found.is_file() {
                Self { name, len: found.len(), had_trailer: false, file }
            } else {
                Self::spool(name, &mut file)?
            }
        };
        let source = if source.head(2)? == GZIP_MARK { source.decompress()? } else { source };
        if source.len == 0 {
            return Err(source.error("the file is empty", "check the step that made it"));
        }
        Ok(source)
    }

    /// The bytes of an open file as they are, even if they look gzipped or there are none.
    pub fn of_file(name: &str, file: File) -> Result<Self> {
        let len = file.metadata().map_err(|error| Error::reading(name, error))?.len();
        Ok(Self { name: name.into(), len, had_trailer: false, file })
    }

    /// Copies a stream to a temporary file without a name.
    pub fn spool(name: String, stream: &mut dyn Read) -> Result<Self> {
        let no_room = |error| {
            let folder = std::env::temp_dir();
            let cause = format!("cannot write a temporary file in {}: {error}", folder.display());
            Error::new(&name, cause, "point TMPDIR at a folder that exists and has room")
        };
        let mut stream = BufReader::with_capacity(1 << 18, stream);
        // An input that cannot be read at all, such as a folder, is the first thing to report.
        stream.fill_buf().map_err(|error| Error::reading(&name, error))?;
        let mut file = tempfile::tempfile().map_err(no_room)?;
        let mut len = 0;
        loop {
            let bytes = stream.fill_buf().map_err(|error| Error::reading(&name, error))?;
            let count = bytes.len();
            if count == 0 {
                return Ok(Self { name, len, had_trailer: false, file });
            }
            file.write_all(bytes).map_err(no_room)?;
            len += count as u64;
            stream.consume(count);
        }
    }

    fn decompress(self) -> Result<Self> {
        let limit = expansion_limit(self.len);
        let first = GzDecoder::new(BufReader::with_capacity(1 << 16, self.reader()?));
        let mut members = Members { member: Some(first), had_trailer: false };
        let plain = Self::spool(self.name.clone(), &mut (&mut members).take(limit + 1))?;
        if plain.len > limit {
            return Err(self.error(
                format!("it expands past the limit of {} MB", limit >> 20),
                "if it is genuine, decompress it first",
            ));
        }
        Ok(Self { had_trailer: members.had_trailer, ..plain })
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

/// The members of a gzip file, one after another. As in `gzip`, other bytes may follow them, such
/// as the zeros that fill up a block.
struct Members<'a> {
    member: Option<GzDecoder<BufReader<&'a File>>>,
    had_trailer: bool,
}

impl Members<'_> {
    fn advance(&mut self) -> io::Result<()> {
        let Some(mut rest) = self.member.take().map(GzDecoder::into_inner) else { return Ok(()) };
        while rest.fill_buf()?.first() == Some(&0) {
            rest.consume(rest.buffer().iter().take_while(|&&byte| byte == 0).count());
        }
        match rest.buffer().first() {
            Some(&first) if first == GZIP_MARK[0] => self.member = Some(GzDecoder::new(rest)),
            other => self.had_trailer = other.is_some(),
        }
        Ok(())
    }
}

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.member.as_mut().filter(|_| !buffer.is_empty()) {
            match member.read(buffer)? {
                0 => self.advance()?,
                count => return Ok(count),
            }
        }
        Ok(0)
    }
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
