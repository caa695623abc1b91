//! The events of `events.tsv`.

use std::collections::HashSet;
use std::path::Path;

use crate::annotation::{BOUNDARY, Event};
use crate::error::Result;
use crate::options::ReadOptions;
use crate::recording::Recording;
use crate::source::Source;
use crate::text::EventTable;

/// How MNE's labels for unusable spans begin.
const UNUSABLE: [&str; 2] = ["bad", "edge"];

/// Replaces the recording's events, unless the table is empty. Converters give new labels and codes
/// to the same events, so with both there a code could mean two things. What marks a break or an
/// unusable span stays, since converters drop it.
pub(super) fn apply(recording: &mut Recording, path: &Path, options: &ReadOptions) -> Result<()> {
    let own = ReadOptions { event_column: options.event_column.clone(), ..ReadOptions::default() };
    let mut warnings = Vec::new();
    let table = EventTable::read(&Source::open(path)?, &own, &mut warnings)?;
    let mut events = table.place(Some(recording), &mut warnings)?;
    for mut warning in warnings {
        warning.message = format!("{}: {}", path.display(), warning.message);
        recording.warn(warning);
    }
    if events.is_empty() {
        return Ok(());
    }
    // EEGLAB gives a boundary the duration of what was cut out, which covers nothing that is left.
    events.iter_mut().filter(|event| is_boundary(event)).for_each(|event| event.duration = None);
    let listed: HashSet<_> = events.iter().map(identity).collect();
    let stays = |event: &&Event| {
        let label = event.label.to_lowercase();
        let is_unusable = UNUSABLE.iter().any(|start| label.starts_with(start));
        (is_unusable || is_boundary(event)) && !listed.contains(&identity(event))
    };
    events.extend(recording.events.iter().filter(stays).cloned());
    recording.set_events(events);
    Ok(())
}

fn is_boundary(event: &Event) -> bool {
    event.codes.iter().chain([&event.label]).any(|name| name.eq_ignore_ascii_case(BOUNDARY))
}

/// The label, and the onset in milliseconds.
fn identity(event: &Event) -> (String, i64) {
    (event.label.clone(), (event.onset * 1e3).round() as i64)
}
