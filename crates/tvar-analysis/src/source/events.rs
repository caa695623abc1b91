//! The events of each run, on the common time axis.

use std::path::Path;

use tvar_io::{Annotation, Event, EventFile, Recording};

use crate::input::Input;
use crate::journal::{Journal, Level};
use crate::problems::{EpochError, EpochWarning, Error, Result, TimeUnit, Warning};

/// In the right unit, the last event lies at least this far into the recording.
const LEAST_REACH: f64 = 0.3;

/// Reads the events file, once for all inputs that share their settings.
pub(super) fn read_file(path: &Path, input: &Input, journal: &Journal) -> Result<EventFile> {
    input.epochs.cache.get_or_read(path, || {
        let mut oddities = Vec::new();
        let file = EventFile::read(path, &input.read, &mut oddities);
        tell(journal, path, oddities);
        Ok(file?)
    })
}

fn tell(journal: &Journal, path: &Path, oddities: Vec<tvar_io::Warning>) {
    for oddity in oddities {
        journal.tell(Level::Warning, &tvar_io::display_name(path), Warning::Recording(oddity));
    }
}

/// The events of a file on a recording's clock.
pub(super) fn place(
    file: &EventFile,
    path: &Path,
    recording: &Recording,
    journal: &Journal,
) -> Result<Vec<Event>> {
    let mut oddities = Vec::new();
    let events = file.place(Some(recording), &mut oddities);
    tell(journal, path, oddities);
    let events = events?;
    check_onsets(&events, &tvar_io::display_name(path), recording, journal)?;
    Ok(events)
}

/// The events of the events file, if there is one, for results that have no recording.
pub(crate) fn events_for_tables(
    input: &Input,
    journal: &Journal,
) -> Result<Option<Vec<Annotation>>> {
    let Some(path) = &input.epochs.file else { return Ok(None) };
    let mut oddities = Vec::new();
    let events = read_file(path, input, journal)?.place(None, &mut oddities);
    tell(journal, path, oddities);
    Ok(Some(adopt(events?, 0.0, input).map(Annotation::from).collect()))
}

/// Onsets past the end are most often in another unit. Where one clearly fits, even the events that
/// lie within the recording are at wrong times, so they are refused.
fn check_onsets(
    events: &[Event],
    name: &str,
    recording: &Recording,
    journal: &Journal,
) -> Result<()> {
    let end = recording.duration();
    let late = events.iter().filter(|event| event.onset > end + 1e-6).count();
    let Some(last) = events.last().map(|event| event.onset).filter(|_| late > 0) else {
        return Ok(());
    };
    let fs = recording.channels.iter().filter_map(|channel| channel.fs).reduce(f64::max);
    let units = [(TimeUnit::Milliseconds, 1e3), (TimeUnit::Microseconds, 1e6)];
    let units = fs.map(|fs| (TimeUnit::Samples(fs), fs)).into_iter().chain(units);
    let likely =
        units.filter(|(_, per_second)| last / per_second <= end).min_by(|a, b| a.1.total_cmp(&b.1));
    let total = events.len();
    let unit = likely.map(|(unit, _)| unit);
    if late == total || likely.is_some_and(|(_, per_second)| last / per_second >= LEAST_REACH * end)
    {
        return Err(Error::new(name, EpochError::PastTheEnd { late, total, end, unit }));
    }
    // A whole night's hypnogram beside a part of the night is no fault of units.
    let unit = unit.filter(|_| last > 10.0 * end);
    journal.tell(Level::Warning, name, EpochWarning::PastTheEnd { late, total, end, unit });
    Ok(())
}

/// A run's events on the common axis, under their new labels. An old label stays as a code.
pub(super) fn adopt(events: Vec<Event>, shift: f64, input: &Input) -> impl Iterator<Item = Event> {
    events.into_iter().map(move |mut event| {
        event.onset += shift;
        let is_it = |old: &String| event.label.trim() == old.trim() || event.codes.contains(old);
        if let Some((_, new)) = input.epochs.rename.iter().find(|(old, _)| is_it(old)) {
            let old = std::mem::replace(&mut event.label, new.clone());
            event.codes.push(old);
        }
        event
    })
}
