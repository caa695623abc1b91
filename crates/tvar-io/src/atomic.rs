//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// Links that are followed from one name, as in Linux.
const MAX_LINKS: usize = 40;
/// The extended attribute that holds a file's tag.
#[cfg(target_os = "linux")]
const TAG: &str = "user.tvar.settings";

/// A file that takes its name only on [`commit`](Self::commit).
///
/// On Linux it has no name until then, so even a killed process leaves nothing behind. A device or
/// a pipe, such as `/dev/null`, is written directly. A file that is replaced passes on its
/// permissions, and a symbolic link stays a link.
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
        let existing = fs::metadata(path).ok();
        let target = follow_links(path)?;
        let (file, staging) = match &existing {
            Some(found) if !found.is_file() => {
                (File::options().write(true).open(path)?, Staging::Direct)
            }
            _ => stage(folder_of(&target))?,
        };
        if let Some(old) = existing.filter(fs::Metadata::is_file) {
            inherit(&file, &old);
        }
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, file), target, staging })
    }

    /// Attaches a short text that is no part of the content, and appears together with it. Fails
    /// where the file system has no extended attributes.
    pub fn set_tag(&self, tag: &str) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        {
            let flags = rustix::fs::XattrFlags::empty();
            Ok(rustix::fs::fsetxattr(self.writer.get_ref(), TAG, tag.as_bytes(), flags)?)
        }
        #[cfg(not(target_os = "linux"))]
        Err(io::Error::new(io::ErrorKind::Unsupported, format!("cannot attach `{tag}`")))
    }

    /// The text that [`set_tag`](Self::set_tag) attached to a file.
    #[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
    pub fn tag_of(path: &Path) -> Option<String> {
        #[cfg(target_os = "linux")]
        {
            let mut tag = [0; 256];
            let len = rustix::fs::getxattr(path, TAG, &mut tag[..]).ok()?;
            String::from_utf8(tag[..len].to_vec()).ok()
        }
        #[cfg(not(target_os = "linux"))]
        None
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

/// Where a path leads, even if nothing is there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut target = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&target) {
            Ok(next) => target = folder_of(&target).join(next),
            Err(_) => return Ok(target),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// Gives a file the group and permissions of the one that it replaces. A user may not be in that
/// group, and some file systems have neither, so a failure is no reason to lose the result.
fn inherit(file: &File, old: &fs::Metadata) {
    #[cfg(unix)]
    let _ = std::os::unix::fs::fchown(file, None, Some(std::os::unix::fs::MetadataExt::gid(old)));
    let _ = file.set_permissions(old.permissions());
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

    #[cfg(unix)]
    #[test]
    fn links_and_permissions_stay() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let [link, next, target] = ["link", "next", "target"].map(|name| folder.path().join(name));
        symlink("next", &link).unwrap();
        symlink(&target, &next).unwrap();
        let write = |text: &str| {
            let mut file = AtomicFile::create(&link)?;
            file.write_all(text.as_bytes())?;
            file.commit()
        };
        write("first").unwrap();
        fs::set_permissions(&target, fs::Permissions::from_mode(0o600)).unwrap();
        write("second").unwrap();
        assert!(link.is_symlink() && next.is_symlink());
        assert_eq!(fs::read_to_string(&target).unwrap(), "second");
        assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o777, 0o600);
        fs::remove_file(&target).unwrap();
        symlink("link", &target).unwrap();
        assert!(write("third").unwrap_err().to_string().contains("loop"));
    }
}
