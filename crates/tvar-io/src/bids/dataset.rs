//! The recordings of a data set.

use std::path::{Path, PathBuf};

use super::name::{DESCRIPTION, MODALITIES, Name, listing};
use crate::error::{Error, Result};
use crate::source::display_name;

/// The extensions of recordings, in the order in which one that is there twice is preferred.
const EXTENSIONS: [&str; 5] = ["vhdr", "ahdr", "edf", "bdf", "set"];

/// A recording, and what its name says. Labels are without their keys: `01`, not `sub-01`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The file to open.
    pub path: PathBuf,
    /// The label of `sub`.
    pub subject: String,
    /// The label of `ses`.
    pub session: Option<String>,
    /// The label of `task`.
    pub task: Option<String>,
    /// The label of `acq`.
    pub acquisition: Option<String>,
    /// The index of `run`, as it is written.
    pub run: Option<String>,
}

impl Entry {
    /// The entry of a file that is named as a BIDS recording. The file is not looked at.
    ///
    /// ```
    /// let entry = tvar_io::bids::Entry::of("eeg/sub-07_task-rest_eeg.edf".as_ref()).unwrap();
    /// assert_eq!(entry.subject, "07");
    /// assert_eq!(entry.session, None);
    /// ```
    pub fn of(path: &Path) -> Option<Self> {
        let name = Name::of_recording(path)?;
        let label = |key: &str| name.get(key).map(String::from);
        Some(Self {
            path: path.into(),
            subject: label("sub")?,
            session: label("ses"),
            task: label("task"),
            acquisition: label("acq"),
            run: label("run"),
        })
    }
}

/// Whether a path is the folder of a BIDS data set, or of a subject or session in one.
pub fn is_dataset(folder: &Path) -> bool {
    folder.join(DESCRIPTION).exists() || folder.is_dir() && recordings(folder).is_ok()
}

/// The recordings under such a folder, sorted by path. `derivatives` and `sourcedata` are left out.
pub fn recordings(folder: &Path) -> Result<Vec<Entry>> {
    let mut folders = vec![folder.to_path_buf()];
    let levels: [&[&str]; 3] = [&["sub-"], &["ses-"], &MODALITIES];
    for prefixes in levels {
        for folder in folders.clone() {
            let is_next = |path: &PathBuf| {
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                prefixes.iter().any(|prefix| name.starts_with(prefix)) && path.is_dir()
            };
            folders.extend(paths_in(&folder)?.into_iter().filter(is_next));
        }
    }
    let mut found = Vec::new();
    for folder in &folders {
        let ranked =
            |path: PathBuf| Some((path.with_extension(""), rank(&path)?, Entry::of(&path)?));
        found.extend(paths_in(folder)?.into_iter().filter_map(ranked));
    }
    found.sort_by(|a, b| (&a.0, a.1).cmp(&(&b.0, b.1)));
    found.dedup_by(|a, b| a.0 == b.0);
    if found.is_empty() {
        let cause =
            "it holds no recording named as BIDS asks, such as sub-01/eeg/sub-01_task-rest_eeg.edf";
        return Err(Error::new(&display_name(folder), cause, "name the files in it instead"));
    }
    Ok(found.into_iter().map(|found| found.2).collect())
}

fn paths_in(folder: &Path) -> Result<Vec<PathBuf>> {
    listing(folder).map_err(|error| Error::reading(&display_name(folder), error))
}

fn rank(path: &Path) -> Option<usize> {
    let extension = path.extension()?;
    EXTENSIONS.iter().position(|known| extension.eq_ignore_ascii_case(known))
}
