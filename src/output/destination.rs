//! Standard output or a file that appears whole.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tvar_io::AtomicFile;

use crate::error::{Error, Result, usage};
use crate::log;

/// Where bytes go.
pub struct Destination {
    name: String,
    target: Target,
}

enum Target {
    File(AtomicFile),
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

impl Destination {
    /// A file, or standard output for `None` and `-`.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = as_file(path) else {
            return Ok(Self {
                name: "standard output".into(),
                target: Target::Stdout(BufWriter::with_capacity(1 << 16, Stdout)),
            });
        };
        let file =
            AtomicFile::create(path).map_err(|error| Error::writing(path.display(), error))?;
        Ok(Self { name: path.display().to_string(), target: Target::File(file) })
    }

    /// Lets `write` add to the output, and names the output if that fails.
    pub fn write<T>(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> Result<T> {
        let writer: &mut dyn Write = match &mut self.target {
            Target::File(file) => file,
            Target::Stdout(stdout) => stdout,
        };
        write(writer)
            .and_then(|result| writer.flush().map(|()| result))
            .map_err(|error| Error::writing(&self.name, error))
    }

    /// Makes the output appear.
    pub fn finish(self) -> Result<()> {
        match self.target {
            Target::File(file) => file.commit().map_err(|error| Error::writing(&self.name, error)),
            Target::Stdout(_) => Ok(()),
        }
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
