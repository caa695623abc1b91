//! Finding the events that were asked for.

use std::collections::BTreeMap;

use tvar_io::{Annotation, Event};

use crate::input::Epoching;
use crate::journal::{Journal, Level};
use crate::labels::{Likeness, answers_to, rejoin};
use crate::problems::{EpochError, EpochWarning, Error, Result};
use crate::source::Source;

/// Events of one label that are closer than this many seconds are one.
const SAME_TIME: f64 = 1e-6;

/// The events that answer to one label, by onset.
pub struct Found {
    /// Each with a number that tells it from all other events. One that was found by its code has
    /// that as its text.
    pub(super) events: Vec<(usize, Annotation)>,
}

impl Found {
    /// The events; at least one.
    pub fn annotations(&self) -> impl Iterator<Item = &Annotation> {
        self.events.iter().map(|(_, event)| event)
    }
}

fn in_order<'a>(events: impl Iterator<Item = &'a Event>) -> Vec<Annotation> {
    let mut events: Vec<Annotation> = events.cloned().map(Annotation::from).collect();
    events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    events
}

/// Every event: those that are listed, and the markers that are not among them.
pub fn all_events(source: &Source) -> Result<Vec<Annotation>> {
    let listed = &source.events;
    let is_listed = |marker: &&Event| {
        let near =
            &listed[listed.partition_point(|event| event.onset < marker.onset - SAME_TIME)..];
        let mut simultaneous =
            near.iter().take_while(|event| event.onset <= marker.onset + SAME_TIME);
        simultaneous.any(|event| answers_to(event, &marker.label))
    };
    Ok(in_order(listed.iter().chain(source.markers()?.iter().filter(|marker| !is_listed(marker)))))
}

/// The events that describe a recording: those that are listed and, where they do not suffice,
/// the markers too.
pub fn marks_of(source: &Source) -> Result<Vec<Annotation>> {
    let listed = &source.events;
    let is_unlisted = |label: &String| !listed.iter().any(|event| answers_to(event, label));
    let only_skipped = listed.iter().all(|event| source.skipped.labels.contains(&event.label));
    if only_skipped || source.input.epochs.labels.iter().any(is_unlisted) {
        all_events(source)
    } else {
        Ok(in_order(listed.iter()))
    }
}

/// The events of each label, from the listed events or else from the markers. An unknown label is
/// an error that lists those present.
pub fn events_labelled(source: &Source, labels: &[String]) -> Result<Vec<Found>> {
    let name =
        source.input.epochs.file.as_deref().map_or(source.name().into(), tvar_io::display_name);
    let is_label =
        |text: &str| source.events.iter().any(|event| Likeness::Label.holds(event, text));
    // Markers cost a pass over the file, so they are read only for a label that is not listed.
    let labels = rejoin(labels, is_label);
    let markers =
        if labels.iter().all(|label| is_label(label.trim())) { &[] } else { source.markers()? };
    let search = Search { name: &name, pools: [&source.events, markers], journal: &source.journal };
    search.all(&labels).map_err(|cause| {
        let code = if let EpochError::NoEvents { label } | EpochError::UnknownLabel { label, .. } =
            &cause
        {
            label.trim().parse().ok().filter(|_| source.input.epochs.file.is_none())
        } else {
            None
        };
        let masked =
            code.and_then(|code| Some((code, source.runs.first().trigger_mask_for(code)?)));
        Error::new(
            &name,
            masked.map_or(cause, |(code, mask)| EpochError::OtherTriggerBits { code, mask }),
        )
    })
}

/// As [`events_labelled`], among events that belong to no recording.
pub(super) fn listed_labelled(
    name: &str,
    events: &[Annotation],
    wanted: &Epoching,
    journal: &Journal,
) -> Result<Vec<Found>> {
    let name = wanted.file.as_deref().map_or(name.into(), tvar_io::display_name);
    let events: Vec<Event> = events.iter().cloned().map(Event::from).collect();
    let search = Search { name: &name, pools: [&events, &[]], journal };
    search.all(&wanted.labels).map_err(|cause| Error::new(&name, cause))
}

/// Where events are looked for.
struct Search<'a> {
    name: &'a str,
    /// The listed events, then the markers.
    pools: [&'a [Event]; 2],
    journal: &'a Journal,
}

impl Search<'_> {
    fn events(&self) -> impl Iterator<Item = &Event> {
        self.pools.into_iter().flatten()
    }

    fn all(&self, labels: &[String]) -> Result<Vec<Found>, EpochError> {
        let labels =
            rejoin(labels, |text| self.events().any(|event| Likeness::Label.holds(event, text)));
        labels.iter().map(|label| self.one(label).ok_or_else(|| self.unknown(label))).collect()
    }

    /// The events of the first pool that has the label exactly, or else of the first that has it loosely.
    fn one(&self, label: &str) -> Option<Found> {
        use Likeness::{Code, Label, LooseCode, LooseLabel};
        let order = [(0, Label), (0, Code), (1, Label), (1, Code)];
        let order = order.into_iter().chain([
            (0, LooseLabel),
            (0, LooseCode),
            (1, LooseLabel),
            (1, LooseCode),
        ]);
        let mut events = order
            .map(|(pool, likeness)| {
                let numbered = (pool * self.pools[0].len()..).zip(self.pools[pool]);
                let found = numbered.filter(|(_, event)| likeness.holds(event, label)).map(
                    |(identity, event)| {
                        let text = if matches!(likeness, Code | LooseCode) {
                            label.trim()
                        } else {
                            &event.label
                        };
                        (
                            identity,
                            Annotation {
                                onset: event.onset,
                                duration: event.duration,
                                text: text.into(),
                            },
                        )
                    },
                );
                found.collect::<Vec<_>>()
            })
            .find(|events| !events.is_empty())?;
        let total = events.len();
        events.dedup_by(|(_, next), (_, kept)| next.onset - kept.onset < SAME_TIME);
        if events.len() < total {
            let duplicates =
                EpochWarning::Duplicates { count: total - events.len(), label: label.into() };
            self.journal.tell(Level::Warning, self.name, duplicates);
        }
        Some(Found { events })
    }

    fn unknown(&self, label: &str) -> EpochError {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        self.events().for_each(|event| *counts.entry(&event.label).or_default() += 1);
        let present: Vec<_> =
            counts.into_iter().map(|(label, count)| (label.to_owned(), count)).collect();
        let label = label.into();
        if present.is_empty() {
            EpochError::NoEvents { label }
        } else {
            EpochError::UnknownLabel { label, present }
        }
    }
}
