//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// A file that takes its name only on [`commit`](Self::commit).
///
/// On Linux it has no name until then, so even a killed process leaves nothing behind. A device or
/// a pipe, such as `/dev/null`, is written directly.
#[derive(Debug)]
pub struct AtomicFile {
    writer: BufWriter<File>,
    target: PathBuf,
    staging: Staging,
}

#[derive(Debug)]
enum Staging {
    Direct,
    Named(TempPath),
    #[cfg(target_os = "linux")]
    Unnamed,
}

impl AtomicFile {
    /// Starts a file that will replace `path`.
    pub fn create(path: &Path) -> io::Result<Self> {
        // Writing through a symbolic link keeps the link.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let (file, staging) = if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            (File::options().write(true).open(path)?, Staging::Direct)
        } else {
            stage(folder_of(&target))?
        };
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, file), target, staging })
    }

    /// Gives the file its name.
    pub fn commit(self) -> io::Result<()> {
        let file = self.writer.into_inner().map_err(io::IntoInnerError::into_error)?;
        let staged = match self.staging {
            Staging::Direct => return Ok(()),
            Staging::Named(path) => {
                // Network file systems, which have no unnamed files, report a full disk only now.
                file.sync_data()?;
                path
            }
            #[cfg(target_os = "linux")]
            Staging::Unnamed => {
                use rustix::fs::{AtFlags, CWD, linkat};
                let own = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file));
                let link = |path: &Path| Ok(linkat(CWD, &own, CWD, path, AtFlags::SYMLINK_FOLLOW)?);
                hidden_names().make_in(folder_of(&self.target), link)?.into_temp_path()
            }
        };
        staged.persist(&self.target).map_err(|failure| failure.error)
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn hidden_names() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".tvar-").suffix(".part");
    builder
}

fn stage(folder: &Path) -> io::Result<(File, Staging)> {
    fs::metadata(folder)?;
    #[cfg(target_os = "linux")]
    if Path::new("/proc/self/fd").is_dir() {
        use rustix::fs::{Mode, OFlags, open};
        if let Ok(file) =
            open(folder, OFlags::WRONLY | OFlags::TMPFILE | OFlags::CLOEXEC, Mode::from(0o666))
        {
            return Ok((file.into(), Staging::Unnamed));
        }
    }
    let (file, path) = hidden_names().make_in(folder, |path| File::create_new(path))?.into_parts();
    Ok((file, Staging::Named(path)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_old_file_stays_until_the_commit() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result.csv");
        fs::write(&path, "old").unwrap();
        for (commit, expected) in [(false, "old"), (true, "new")] {
            let mut file = AtomicFile::create(&path).unwrap();
            file.write_all(b"new").unwrap();
            file.flush().unwrap();
            if commit {
                file.commit().unwrap()
            } else {
                drop(file)
            }
            assert_eq!(fs::read_to_string(&path).unwrap(), expected);
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        }
    }
}
