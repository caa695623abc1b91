//! A distinct output name for each input.

use std::collections::{HashMap, HashSet};
use std::path::{Component, Path, PathBuf};

/// A name for each input's outputs: its stem or, where stems clash, as much of its path as tells it
/// apart. The names depend on the whole list, so every shard agrees on them.
pub fn output_names(paths: &[PathBuf]) -> Vec<String> {
    let mut depths = vec![0; paths.len()];
    let deepest = paths.iter().map(|path| path.components().count()).max().unwrap_or(0);
    let names_at = |depths: &[usize]| -> Vec<String> {
        paths.iter().zip(depths).map(|(path, &depth)| name(path, depth)).collect()
    };
    for _ in 1..deepest {
        let names = names_at(&depths);
        let mut groups: HashMap<String, Vec<usize>> = HashMap::new();
        // Some file systems ignore case.
        names
            .iter()
            .enumerate()
            .for_each(|(k, name)| groups.entry(name.to_lowercase()).or_default().push(k));
        for group in groups
            .values()
            .filter(|group| group.iter().any(|&k| paths[k].parent() != paths[group[0]].parent()))
        {
            group.iter().for_each(|&k| depths[k] += 1);
        }
    }
    let mut taken = HashSet::new();
    names_at(&depths)
        .into_iter()
        .map(|name| {
            let numbered = (2..).map(|k| format!("{name}-{k}"));
            std::iter::once(name.clone())
                .chain(numbered)
                .find(|name| taken.insert(name.to_lowercase()))
                .unwrap_or(name)
        })
        .collect()
}

/// The stem, after the names of `depth` enclosing folders.
fn name(path: &Path, depth: usize) -> String {
    if path.as_os_str() == "-" {
        return "stdin".into();
    }
    let unzipped = if crate::args::values::extension(path) == "gz" {
        path.with_extension("")
    } else {
        path.to_owned()
    };
    let stem = unzipped.with_extension("");
    let parts: Vec<_> = stem
        .components()
        .filter(|part| matches!(part, Component::Normal(_)))
        .map(|part| part.as_os_str().to_string_lossy())
        .collect();
    parts[parts.len().saturating_sub(depth + 1)..].join("_").replace(char::is_control, "_")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clashing_stems_take_on_their_folders() {
        let paths = ["s1/eeg/rest.edf", "s2/eeg/REST.edf.gz", "s1/task.bdf", "s1/task.csv", "-"]
            .map(PathBuf::from);
        assert_eq!(output_names(&paths), ["s1_eeg_rest", "s2_eeg_REST", "task", "task-2", "stdin"]);
    }
}
