//! Opening a recording with its events.

use std::path::Path;
use std::sync::OnceLock;

use tvar_io::{Event, Recording};

use super::events::{adopt, place, read_file};
use super::runs::Runs;
use super::skipped::Skipped;
use crate::input::{Choice, Input};
use crate::journal::{Journal, Level};
use crate::problems::{EpochWarning, PrepareError, PrepareWarning, Result};

/// An open recording, the settings that prepare it, and the journal of its analysis.
#[derive(Debug)]
pub struct Source {
    pub(crate) runs: Runs,
    pub(crate) input: Input,
    pub(crate) journal: Journal,
    /// The events of the events file, or else the recording's annotations, by onset.
    pub(crate) events: Vec<Event>,
    pub(crate) skipped: Skipped,
    markers: OnceLock<Result<Vec<Event>>>,
}

impl Source {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, input: Input, journal: Journal) -> Result<Self> {
        Self::pool(&[path], input, journal)
    }

    /// Opens the runs of one recording. They follow each other on one time axis, and no model or
    /// epoch reaches from one into the next. An events file applies to each.
    pub fn pool(paths: &[impl AsRef<Path>], input: Input, journal: Journal) -> Result<Self> {
        let recordings = paths.iter().map(|path| {
            let recording = Recording::open(path.as_ref(), &input.read)?;
            journal.warn_of(&recording);
            Ok(recording)
        });
        let recordings = recordings.collect::<Result<Vec<_>>>()?;
        if recordings.is_empty() {
            return Err(PrepareError::NoSignals.into());
        }
        Self::of_runs(Runs::new(recordings), input, journal)
    }

    /// A recording that is already open.
    pub(crate) fn of_recording(
        recording: Recording,
        input: Input,
        journal: Journal,
    ) -> Result<Self> {
        journal.warn_of(&recording);
        Self::of_runs(Runs::new(vec![recording]), input, journal)
    }

    fn of_runs(runs: Runs, input: Input, journal: Journal) -> Result<Self> {
        let mut own = Vec::new();
        let mut from_file = Vec::new();
        for run in &runs.runs {
            own.extend(adopt(run.recording.events.clone(), run.shift, &input));
            if let Some(path) = &input.epochs.file {
                let events =
                    place(&read_file(path, &input, &journal)?, path, &run.recording, &journal)?;
                from_file.extend(adopt(events, run.shift, &input));
            }
        }
        let skipped =
            Skipped::among(&own.iter().chain(&from_file).collect::<Vec<_>>(), &input.epochs);
        let mut events = if input.epochs.file.is_some() { from_file } else { own };
        events.sort_by(|a, b| a.onset.total_cmp(&b.onset));

        let name = &runs.first().name;
        if let (Choice::Given(labels), true) = (&input.epochs.skip, skipped.spans.is_empty()) {
            journal.tell(
                Level::Warning,
                name,
                EpochWarning::NothingToSkip { labels: labels.clone() },
            );
        }
        if runs.runs.len() > 1 {
            let starts =
                runs.runs.iter().map(|run| (run.recording.name.clone(), run.shift)).collect();
            journal.tell(Level::Note, name, PrepareWarning::Pooled { starts });
        }
        Ok(Self { runs, input, journal, events, skipped, markers: OnceLock::new() })
    }

    /// The name of the file, or of the first run.
    pub fn name(&self) -> &str {
        &self.runs.first().name
    }

    /// The other files that it is read from: samples, markers and sidecars.
    pub fn companions(&self) -> impl Iterator<Item = &Path> {
        self.runs.runs.iter().flat_map(|run| &run.recording.companions).map(AsRef::as_ref)
    }

    /// What has been chosen and warned of so far.
    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    /// The events of trigger channels and marker columns, by onset; none if an events file stands in
    /// for the recording's own. They are read when first asked for.
    pub(crate) fn markers(&self) -> Result<&[Event]> {
        let read = || {
            let mut markers = Vec::new();
            for run in self.runs.runs.iter().filter(|_| self.input.epochs.file.is_none()) {
                let own = run.recording.markers()?.into_iter().map(Event::from).collect();
                markers.extend(adopt(own, run.shift, &self.input));
            }
            Ok(markers)
        };
        self.markers.get_or_init(read).as_deref().map_err(Clone::clone)
    }
}
