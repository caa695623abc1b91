//! Whose events the rows are, in a table that covers several recordings as tvar's own may.

use std::borrow::Cow;
use std::path::Path;

use crate::escape::unescape;

/// The first columns of a cohort's table, each with its key in a BIDS name.
const ENTITIES: [(&str, &str); 4] =
    [("subject", "sub-"), ("session", "ses-"), ("task", "task-"), ("run", "run-")];

/// The recording of each row.
#[derive(Debug, Clone, Default)]
pub(super) struct Owners {
    has_entities: bool,
    has_file: bool,
    /// Runs of rows: the cells that name the recording, and the first row.
    runs: Vec<(Vec<String>, usize)>,
    rows: usize,
}

impl Owners {
    pub fn new(names: &[String]) -> Self {
        let has_entities =
            names.len() > 4 && names.iter().zip(ENTITIES).all(|(name, known)| name == known.0);
        let has_file =
            names.get(if has_entities { 4 } else { 0 }).is_some_and(|name| name == "file");
        Self { has_entities, has_file, ..Self::default() }
    }

    /// The leading columns that name the recording.
    pub fn width(&self) -> usize {
        ENTITIES.len() * usize::from(self.has_entities) + usize::from(self.has_file)
    }

    pub fn add(&mut self, cells: &[Cow<str>]) {
        let owner = cells[..self.width()].iter().map(|cell| unescape(cell));
        if self.runs.last().is_none_or(|run| !run.0.iter().eq(owner.clone())) {
            self.runs.push((owner.map(String::from).collect(), self.rows));
        }
        self.rows += 1;
    }

    /// Whether each row is of the recording at `path`; `None` if all are of others.
    pub fn rows_of(&self, path: &str) -> Option<Vec<bool>> {
        let path = Path::new(path);
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let by_path = |file: &Path| file == path;
        let by_name = |file: &Path| file.file_name() == path.file_name();
        let files = || self.runs.iter().filter_map(|run| run.0.last().filter(|_| self.has_file));
        let has_path = files().any(|file| by_path(file.as_ref()));
        let is_own = |cells: &[String]| match cells.last() {
            Some(file) if self.has_file && has_path => by_path(file.as_ref()),
            Some(file) if self.has_file => by_name(file.as_ref()),
            _ => cells.iter().zip(ENTITIES).all(|(cell, (_, key))| {
                cell.is_empty() || name.split('_').any(|part| part.strip_prefix(key) == Some(cell))
            }),
        };
        let mut wanted = vec![false; self.rows];
        let ends = self.runs.iter().skip(1).map(|run| run.1).chain([self.rows]);
        for ((cells, first), end) in self.runs.iter().zip(ends) {
            wanted[*first..end].fill(is_own(cells));
        }
        // A `file` of another kind is a stimulus, and the events of one recording may serve another.
        let are_recordings = self.has_entities
            || files().any(|file| Path::new(file).extension() == path.extension());
        match wanted.contains(&true) {
            true => Some(wanted),
            false if are_recordings && self.runs.len() > 1 => None,
            false => Some(vec![true; self.rows]),
        }
    }
}
