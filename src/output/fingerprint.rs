//! Which settings a file came from, so that `--skip-existing` keeps only what was asked for.
//!
//! CSV has no place for settings, so a hash of them goes into an extended attribute, which appears
//! with the file and adds none to the folder. Where there are none, it goes into a hidden file.

use std::fs;
use std::path::{Path, PathBuf};

use tvar_io::AtomicFile;

/// A hash of settings.
#[derive(Debug, Clone, PartialEq)]
pub struct Fingerprint {
    hash: String,
    /// Whether it is worth a hidden file, as in a run that may be resumed.
    pub may_stand_beside: bool,
}

impl Fingerprint {
    /// FNV-1a, which unlike the standard library's hash is the same in every build.
    pub fn of(settings: &str, may_stand_beside: bool) -> Self {
        let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        let hash = settings.bytes().fold(0xcbf2_9ce4_8422_2325, mix);
        Self { hash: format!("{hash:016x}"), may_stand_beside }
    }

    /// Whether a file came from these settings; `None` if nothing says.
    pub fn matches(&self, path: &Path) -> Option<bool> {
        let stored = AtomicFile::tag_of(path).or_else(|| fs::read_to_string(beside(path)).ok())?;
        Some(stored.trim() == self.hash)
    }

    /// Marks a file and lets it appear. A mark that cannot be kept is no reason to lose the file.
    pub fn commit(&self, file: AtomicFile, path: &Path) -> std::io::Result<()> {
        let is_tagged = file.set_tag(&self.hash).is_ok();
        let _ = fs::remove_file(beside(path));
        file.commit()?;
        if !is_tagged && self.may_stand_beside && path.is_file() {
            let _ = fs::write(beside(path), format!("{}\n", self.hash));
        }
        Ok(())
    }
}

fn beside(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    path.with_file_name(format!(".{name}.tvar"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hidden_file_stands_in_for_the_attribute() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.csv");
        fs::write(&path, "").unwrap();
        let [foobar, other] = ["foobar", "other"].map(|settings| Fingerprint::of(settings, true));
        assert_eq!(foobar.matches(&path), None);
        // The published hash of `foobar`.
        fs::write(folder.path().join(".a.csv.tvar"), "85944171f73967e8\n").unwrap();
        assert_eq!([foobar.matches(&path), other.matches(&path)], [Some(true), Some(false)]);
        other.commit(AtomicFile::create(&path).unwrap(), &path).unwrap();
        assert_eq!([foobar.matches(&path), other.matches(&path)], [Some(false), Some(true)]);
    }
}
