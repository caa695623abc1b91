//! Finding the events that were asked for.

use std::collections::BTreeMap;

use tvar_io::Annotation;

use crate::input::Epoching;
use crate::prepare::Loader;
use crate::problems::{EpochError, Error, Result};

/// The events of the events file, or else the recording's annotations and, if wanted, its markers.
pub fn events_of(loader: &Loader, with_markers: bool) -> Result<Vec<Annotation>> {
    let Epoching { file, labels, .. } = &loader.settings.epochs;
    if let Some(path) = file {
        return Ok(loader.journal.reading(path, tvar_io::read_events)?);
    }
    let mut events = loader.recording.annotations.clone();
    let is_unmatched = |label: &String| !events.iter().any(|event| matches(event, label));
    if with_markers && (events.is_empty() || labels.iter().any(is_unmatched)) {
        events.extend(loader.recording.markers()?);
        events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    }
    Ok(events)
}

fn matches(event: &Annotation, label: &str) -> bool {
    let text = event.text.trim();
    let label = label.trim();
    text.to_lowercase() == label.to_lowercase()
        || text.parse::<f64>().is_ok_and(|code| label.parse() == Ok(code))
}

/// The events that have the wanted labels. An unknown label lists those present.
pub fn select_events<'a>(
    name: &str,
    events: &'a [Annotation],
    wanted: &Epoching,
) -> Result<Vec<&'a Annotation>> {
    let is_unmatched = |label: &&String| !events.iter().any(|event| matches(event, label));
    if let Some(label) = wanted.labels.iter().find(is_unmatched).cloned() {
        let mut counts: BTreeMap<String, usize> = BTreeMap::new();
        events.iter().for_each(|event| *counts.entry(event.text.clone()).or_default() += 1);
        let cause = if counts.is_empty() {
            EpochError::NoEvents { label }
        } else {
            EpochError::UnknownLabel { label, present: counts.into_iter().collect() }
        };
        let file = wanted.file.as_deref().map_or(name.to_owned(), tvar_io::display_name);
        return Err(Error::new(&file, cause));
    }
    Ok(events
        .iter()
        .filter(|event| wanted.labels.iter().any(|label| matches(event, label)))
        .collect())
}
