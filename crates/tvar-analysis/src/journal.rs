//! What an analysis chose, what it warns of, and how far it has come.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde_json::{Map, Value, json};
use tvar_io::Recording;

use crate::problems::Warning;

/// What was chosen for one signal, and what was wrong with it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Notes {
    /// Each setting that was resolved, under its name in JSON output.
    pub chosen: Map<String, Value>,
    /// The problems that did not stop the analysis.
    pub warnings: Vec<Warning>,
}

impl Notes {
    /// Records a resolved setting, unless it is null.
    pub(crate) fn chose(&mut self, key: &str, value: impl serde::Serialize) {
        if let Some(value) = Some(json!(value)).filter(|value| !value.is_null()) {
            self.chosen.insert(key.into(), value);
        }
    }

    pub(crate) fn warn(&mut self, warning: impl Into<Warning>) {
        self.warnings.push(warning.into());
    }

    /// Notes that hold one warning.
    pub(crate) fn of(warning: impl Into<Warning>) -> Self {
        Self { chosen: Map::new(), warnings: vec![warning.into()] }
    }
}

/// How much a message about a whole file matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    /// Routine.
    Note,
    /// The result may not be what was meant.
    Warning,
}

/// Is told how many more steps of some work are done. It is dropped when the work ends.
pub type Progress = Box<dyn Fn(usize) + Send + Sync>;

/// Follows an analysis while it runs.
pub trait Listener: Send + Sync {
    /// Hears at once what concerns a whole file.
    fn hear(&self, level: Level, file: &str, warning: &Warning);

    /// Starts to follow `total` steps, which are called `what`.
    fn follow(&self, total: usize, what: &'static str) -> Progress;
}

/// The notes of an analysis. Its clones share them.
#[derive(Clone, Default)]
pub struct Journal {
    entries: Arc<Mutex<Vec<(String, Notes)>>>,
    listener: Option<Arc<dyn Listener>>,
}

/// The subject of notes that concern no single channel.
pub(crate) const ALL_CHANNELS: &str = "all channels";

impl Journal {
    /// A journal that passes on progress and what concerns a whole file, and keeps the rest.
    pub fn with_listener(listener: Arc<dyn Listener>) -> Self {
        Self { entries: Arc::default(), listener: Some(listener) }
    }

    /// The notes so far, each after the name of its channel, pair or file.
    pub fn entries(&self) -> Vec<(String, Notes)> {
        self.lock().clone()
    }

    fn lock(&self) -> MutexGuard<'_, Vec<(String, Notes)>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps notes about `subject`. Call it where results are taken in order, not from workers.
    pub(crate) fn note(&self, subject: &str, notes: Notes) {
        self.lock().push((subject.into(), notes));
    }

    /// Adds choices to those of every channel noted so far that does not have them yet.
    pub(crate) fn note_all(&self, notes: Notes) {
        for (_, own) in self.lock().iter_mut().filter(|(_, own)| !own.chosen.is_empty()) {
            for (key, value) in &notes.chosen {
                own.chosen.entry(key).or_insert_with(|| value.clone());
            }
        }
        self.note(ALL_CHANNELS, Notes { chosen: Map::new(), ..notes });
    }

    /// Tells of something that concerns a whole file.
    pub(crate) fn tell(&self, level: Level, file: &str, warning: impl Into<Warning>) {
        match &self.listener {
            Some(listener) => listener.hear(level, file, &warning.into()),
            None => self.note(file, Notes::of(warning)),
        }
    }

    /// Tells what was odd about a recording's file.
    pub fn warn_of(&self, recording: &Recording) {
        for oddity in recording.typed_warnings() {
            self.tell(Level::Warning, &recording.name, Warning::Recording(oddity));
        }
    }

    /// Reads a file with `read`, and tells of the oddities that it adds.
    pub(crate) fn reading<T>(
        &self,
        path: &Path,
        read: impl FnOnce(&Path, &mut Vec<String>) -> T,
    ) -> T {
        let mut oddities = Vec::new();
        let contents = read(path, &mut oddities);
        for oddity in oddities {
            self.tell(Level::Warning, &tvar_io::display_name(path), Warning::File(oddity));
        }
        contents
    }

    /// Announces `total` steps of work.
    pub(crate) fn progress(&self, total: usize, what: &'static str) -> Progress {
        match &self.listener {
            Some(listener) => listener.follow(total, what),
            None => Box::new(|_| {}),
        }
    }
}

impl fmt::Debug for Journal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Journal").field("entries", &self.entries).finish_non_exhaustive()
    }
}
