//! BIDS file names, and the files that apply to a recording by inheritance.

use std::path::{Path, PathBuf};

use crate::companion::{folder_of, stem};

/// The suffixes, and the folders, of recordings.
pub(super) const MODALITIES: [&str; 3] = ["eeg", "ieeg", "emg"];
/// The file that marks a data set's root.
pub(super) const DESCRIPTION: &str = "dataset_description.json";
/// A recording's folder, its session's, its subject's and the root.
const LEVELS: usize = 4;

/// A name such as `sub-01_task-rest_eeg`.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Name {
    entities: Vec<(String, String)>,
    pub suffix: String,
}

impl Name {
    pub fn of(path: &Path) -> Option<Self> {
        let stem = stem(path);
        let mut parts = stem.split('_');
        let suffix = parts.next_back()?.to_owned();
        let entity =
            |part: &str| part.split_once('-').map(|(key, value)| (key.into(), value.into()));
        Some(Self { entities: parts.map(entity).collect::<Option<_>>()?, suffix })
    }

    /// The name of a file that is named as a recording.
    pub fn of_recording(path: &Path) -> Option<Self> {
        Self::of(path)
            .filter(|name| name.get("sub").is_some() && MODALITIES.contains(&&*name.suffix))
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.entities.iter().find(|entity| entity.0 == key).map(|entity| entity.1.as_str())
    }

    /// Whether a file of this name speaks of `recording`. Positions name the space that they are
    /// in, which a recording does not.
    fn applies_to(&self, recording: &Self) -> bool {
        let agrees = |(key, value): &(String, String)| match recording.get(key) {
            Some(own) if key == "run" => {
                own.trim_start_matches('0') == value.trim_start_matches('0')
            }
            Some(own) => own == value,
            None => key == "space",
        };
        self.entities.iter().all(agrees)
    }
}

/// The paths in a folder, sorted.
pub(super) fn listing(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<std::io::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

/// The files that apply to a recording: the nearest first, and in one folder the most specific.
pub(super) struct Sidecars(Vec<(Name, PathBuf)>);

impl Sidecars {
    /// Looks from the recording's folder up to its data set's root, or only there if it has none.
    pub fn of(path: &Path, recording: &Name) -> Self {
        // The file itself may be a link into DataLad's store, so only its folder is resolved.
        let folder = std::fs::canonicalize(folder_of(path)).unwrap_or_default();
        let root =
            folder.ancestors().take(LEVELS).position(|folder| folder.join(DESCRIPTION).exists());
        let mut found = Vec::new();
        for (level, folder) in folder.ancestors().take(root.unwrap_or(0) + 1).enumerate() {
            let mut here = Vec::new();
            for file in listing(folder).unwrap_or_default() {
                let Some(name) = Name::of(&file).filter(|name| name.applies_to(recording)) else {
                    continue;
                };
                let beside = file.file_name().filter(|_| level == 0);
                here.push((
                    name,
                    beside.map_or_else(|| file.clone(), |file| path.with_file_name(file)),
                ));
            }
            here.sort_by_key(|(name, _)| std::cmp::Reverse(name.entities.len()));
            found.append(&mut here);
        }
        Self(found)
    }

    /// Those with a suffix and an extension, such as `channels` and `tsv`.
    pub fn all(&self, suffix: &str, extension: &str) -> impl Iterator<Item = &(Name, PathBuf)> {
        self.0.iter().filter(move |(name, path)| {
            name.suffix == suffix && path.extension().is_some_and(|own| own == extension)
        })
    }

    /// The table that holds for the recording. Tables are not merged.
    pub fn table(&self, suffix: &str) -> Option<&(Name, PathBuf)> {
        self.0.iter().find(|(name, path)| {
            name.suffix == suffix && path.extension().is_some_and(|extension| extension == "tsv")
        })
    }
}
