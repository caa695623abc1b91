//! Event files: BIDS TSV, other delimited text, or the annotations of an EDF+ file.

use std::path::Path;

use crate::annotation::Annotation;
use crate::error::Result;
use crate::options::ReadOptions;
use crate::source::Source;
use crate::text::{Grid, filled, is_missing, not_a_number};
use crate::{names, open};

const ONSET: [&str; 5] = ["onset", "start", "time", "latency", "begin"];
const LABEL: [&str; 13] = [
    "trialtype",
    "label",
    "description",
    "text",
    "annotation",
    "event",
    "eventtype",
    "type",
    "state",
    "stage",
    "name",
    "marker",
    "value",
];

/// Reads events, sorted by onset. Text needs an `onset` column, in seconds unless its name gives
/// another unit, and may have `duration` and a label such as `trial_type`. Without a header the
/// columns are onset, then duration if there is a second number, then the label. What was odd
/// about the file is added to `warnings`.
pub fn read_events(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Annotation>> {
    let source = Source::open(path)?;
    if open::has_header(&source)? {
        let mut recording = open::read(source, path, &ReadOptions::default())?;
        warnings.append(&mut recording.warnings);
        return if recording.annotations.is_empty() {
            recording.markers()
        } else {
            Ok(recording.annotations)
        };
    }
    let mut grid = Grid::open(&source, &ReadOptions::default())?;
    let dialect = grid.dialect;
    let names = grid.names.clone().unwrap_or_default();
    let bare = |name: &str| {
        names::words(name)
            .into_iter()
            .filter(|word| names::seconds_per(word).is_none())
            .collect::<String>()
    };
    let find = |known: &[&str]| {
        known.iter().find_map(|known| names.iter().position(|name| bare(name) == *known))
    };
    let first_text = grid.numeric.iter().position(|numeric| !numeric);
    let (onset, duration, label) = if names.is_empty() {
        let label = first_text.or(grid.numeric.len().checked_sub(1).filter(|&last| last > 0));
        (
            0,
            Some(1)
                .filter(|&second| label != Some(second) && grid.numeric.get(second) == Some(&true)),
            label,
        )
    } else {
        let missing = || {
            source.error(
                format!("it has no onset column, only {}", names.join(", ")),
                "name the column of start times in seconds `onset`",
            )
        };
        (
            find(&ONSET).ok_or_else(missing)?,
            find(&["duration"]),
            find(&LABEL).or(first_text.filter(|&k| Some(k) != find(&["duration"]))),
        )
    };
    let scales: Vec<f64> = grid
        .units
        .iter()
        .enumerate()
        .map(|(k, unit)| {
            names::time_scale(names.get(k).map_or("", String::as_str), unit).unwrap_or(1.0)
        })
        .collect();

    let mut events = Vec::new();
    grid.for_each_row(warnings, |line, cells| {
        if filled(cells) == 0 {
            return Ok(());
        }
        let seconds = |k: usize, name: &str| {
            dialect
                .value(&cells[k])
                .map(|value| value * scales[k])
                .ok_or_else(|| not_a_number(&source, line, name, &cells[k]))
        };
        let onset = seconds(onset, "onset")?;
        if onset.is_nan() {
            return Err(source.error(
                format!("line {line}: the event has no onset"),
                "give it one, or remove the line",
            ));
        }
        let duration = duration
            .map(|k| seconds(k, "duration"))
            .transpose()?
            .filter(|seconds| !seconds.is_nan());
        let text =
            label.map(|k| crate::escape::unescape(&cells[k])).filter(|text| !is_missing(text));
        events.push(Annotation { onset, duration, text: text.unwrap_or("event").to_owned() });
        Ok(())
    })?;
    events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    Ok(events)
}
