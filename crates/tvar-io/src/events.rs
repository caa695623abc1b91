//! Event files: delimited text, or the annotations of another recording.

use std::path::Path;

use crate::annotation::{Annotation, Event};
use crate::error::Result;
use crate::open;
use crate::options::ReadOptions;
use crate::problem::Warning;
use crate::recording::Recording;
use crate::source::Source;
use crate::text::{EventTable, place_by_start};

/// The events of a file, read once and then [placed](Self::place) on any number of recordings.
///
/// Text needs a column of onsets, in seconds, samples, clock times or dates, and may have durations,
/// labels and codes. Without a header the columns are onset, then duration if there is a second
/// number, then the label. Any other format gives its annotations or, if it has none, its markers.
///
/// ```
/// use tvar_io::{EventFile, ReadOptions, Recording};
///
/// let folder = tempfile::tempdir()?;
/// let signal = folder.path().join("signal.csv");
/// std::fs::write(&signal, "time,O1\n0.00,1\n0.01,-2\n0.02,4\n0.03,3\n")?;
/// let events = folder.path().join("events.csv");
/// std::fs::write(&events, "sample,label\n2,go\n")?;
///
/// let options = ReadOptions::default();
/// let recording = Recording::open(&signal, &options)?;
/// let mut warnings = Vec::new();
/// let file = EventFile::read(&events, &options, &mut warnings)?;
/// assert_eq!(file.place(Some(&recording), &mut warnings)?[0].onset, 0.02);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct EventFile(Contents);

#[derive(Debug, Clone)]
enum Contents {
    Table(EventTable),
    Recorded { events: Vec<Event>, start_time: Option<f64> },
}

impl EventFile {
    /// Reads a file, or standard input for `-`. Of the options, `event_column`, `event_step` and
    /// `trigger_mask` count. What was odd about the file is added to `warnings`.
    pub fn read(path: &Path, options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<Self> {
        let source = Source::open(path)?;
        if !open::has_header(&source)? {
            return Ok(Self(Contents::Table(EventTable::read(&source, options, warnings)?)));
        }
        let own = ReadOptions { trigger_mask: options.trigger_mask, ..ReadOptions::default() };
        let recording = open::read(source, path, &own)?;
        warnings.extend(recording.typed_warnings());
        let events = if recording.events.is_empty() {
            recording.markers()?.into_iter().map(Event::from).collect()
        } else {
            recording.events
        };
        Ok(Self(Contents::Recorded { events, start_time: recording.start_time }))
    }

    /// The events by onset, in seconds on a recording's clock: samples go by its rate, and dates
    /// and a header's start time by its own start. Without a recording only seconds can be read.
    /// What had to be assumed is added to `warnings`.
    pub fn place(
        &self,
        recording: Option<&Recording>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Event>> {
        match &self.0 {
            Contents::Table(table) => table.place(recording, warnings),
            Contents::Recorded { events, start_time } => {
                let mut events = events.clone();
                if let Some(recording) = recording.filter(|_| !events.is_empty()) {
                    place_by_start(&mut events, *start_time, recording, warnings);
                }
                Ok(events)
            }
        }
    }
}

/// Reads events in seconds, sorted by onset, as an [`EventFile`] does for no recording in
/// particular. What was odd about the file is added to `warnings`.
pub fn read_events(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Annotation>> {
    let mut typed = Vec::new();
    let events =
        EventFile::read(path, &ReadOptions::default(), &mut typed)?.place(None, &mut typed)?;
    warnings.extend(typed.into_iter().map(|warning| warning.message));
    Ok(events.into_iter().map(Annotation::from).collect())
}
