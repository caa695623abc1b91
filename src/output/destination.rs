//! Standard output or a file that appears whole.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use tvar_io::AtomicFile;

use super::fingerprint::Fingerprint;
use crate::args::values::extension;
use crate::error::{Error, Result, usage};
use crate::log;

/// Tables of digits shrink little more at higher levels, which take several times as long.
const GZIP_LEVEL: u32 = 2;

/// Where bytes go.
pub struct Destination {
    name: String,
    target: Target,
    /// Compresses into a buffer that is emptied into the target.
    gzip: Option<GzEncoder<Vec<u8>>>,
}

enum Target {
    File(AtomicFile, PathBuf),
    Stdout(BufWriter<Stdout>),
}

/// Standard output, kept apart from progress bars when both are on the terminal.
struct Stdout;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let write = || io::stdout().write_all(bytes).map(|()| bytes.len());
        if io::stdout().is_terminal() { log::without_bars(write) } else { write() }
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

/// The path, unless it stands for standard output.
pub fn as_file(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| !["-", "/dev/stdout"].iter().any(|name| path.as_os_str() == *name))
}

impl Target {
    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::File(file, _) => file,
            Self::Stdout(stdout) => stdout,
        }
    }
}

/// Gzips what is written to it into `out`, without holding it.
struct Gzipping<'a> {
    gzip: &'a mut GzEncoder<Vec<u8>>,
    out: &'a mut dyn Write,
}

impl Write for Gzipping<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = self.gzip.write(bytes)?;
        self.out.write_all(self.gzip.get_ref())?;
        self.gzip.get_mut().clear();
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl Destination {
    /// A file, gzipped if its name ends in `.gz`, or standard output for `None` and `-`.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = as_file(path) else {
            let target = Target::Stdout(BufWriter::with_capacity(1 << 16, Stdout));
            return Ok(Self { name: "standard output".into(), target, gzip: None });
        };
        let file =
            AtomicFile::create(path).map_err(|error| Error::writing(path.display(), error))?;
        let target = Target::File(file, path.into());
        let plain = Self { name: path.display().to_string(), target, gzip: None };
        Ok(if extension(path) == "gz" { plain.gzipped() } else { plain })
    }

    /// The same output, gzipped whatever its name.
    pub(super) fn gzipped(self) -> Self {
        Self { gzip: Some(GzEncoder::new(Vec::new(), Compression::new(GZIP_LEVEL))), ..self }
    }

    /// Lets `write` add to the output, and names the output if that fails.
    pub fn write<T>(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> Result<T> {
        let out = self.target.writer();
        let written = match &mut self.gzip {
            Some(gzip) => write(&mut Gzipping { gzip, out }),
            None => write(out),
        };
        written
            .and_then(|result| out.flush().map(|()| result))
            .map_err(|error| Error::writing(&self.name, error))
    }

    /// Makes the output appear.
    pub fn finish(self) -> Result<()> {
        self.finish_as(None)
    }

    /// Makes the output appear, marked with the settings that it came from.
    pub(super) fn finish_as(mut self, fingerprint: Option<&Fingerprint>) -> Result<()> {
        if let Some(gzip) = self.gzip.take() {
            self.write(|out| out.write_all(&gzip.finish()?))?;
        }
        let committed = match (self.target, fingerprint) {
            (Target::File(file, path), Some(fingerprint)) => fingerprint.commit(file, &path),
            (Target::File(file, _), None) => file.commit(),
            (Target::Stdout(_), _) => Ok(()),
        };
        committed.map_err(|error| Error::writing(&self.name, error))
    }
}

/// A path in a form that is the same for every spelling, whether or not the file exists yet.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| {
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        folder
            .canonicalize()
            .unwrap_or_else(|_| folder.into())
            .join(path.file_name().unwrap_or_default())
    })
}

/// Refuses outputs that would overwrite an input or each other.
pub fn check_distinct<'a>(
    inputs: impl Iterator<Item = &'a Path>,
    outputs: impl Iterator<Item = &'a Path>,
) -> Result<()> {
    let inputs: std::collections::HashSet<PathBuf> = inputs.map(identity).collect();
    let mut seen = std::collections::HashSet::new();
    for output in
        outputs.filter(|&path| as_file(Some(path)).is_some() && (path.is_file() || !path.exists()))
    {
        let same = identity(output);
        usage(
            !inputs.contains(&same),
            format!(
                "{}: it is an input, and would be overwritten; choose another output name",
                output.display()
            ),
        )?;
        usage(
            seen.insert(same),
            format!("{}: two outputs have this name; give each its own", output.display()),
        )?;
    }
    Ok(())
}
