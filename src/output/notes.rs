//! Choices and warnings about single channels, gathered so that each kind takes one line.

use std::collections::HashSet;

use serde_json::{Map, Value, json};
use tvar_analysis::Notes;

use crate::{log, remedies};

/// The choices that were made for each channel of a file, for JSON output.
pub fn choices(file: &str, all: &[(String, Notes)]) -> Vec<Value> {
    let entry = |(subject, notes): &(String, Notes)| {
        let mut entry =
            Map::from_iter([("file".into(), json!(file)), ("channel".into(), json!(subject))]);
        entry.extend(notes.chosen.clone());
        Value::Object(entry)
    };
    all.iter().filter(|(_, notes)| !notes.chosen.is_empty()).map(entry).collect()
}

/// Prints one line of choices, and one for each kind of warning.
pub fn report(file: &str, all: &[(String, Notes)]) {
    report_choices(file, all);
    report_warnings(file, all);
}

fn report_choices(file: &str, all: &[(String, Notes)]) {
    let ranges = remedies::SHOWN.iter().copied().flatten().filter_map(|(key, before, after)| {
        let values = all.iter().filter_map(|(_, notes)| notes.chosen.get(*key)?.as_f64());
        let rounded: Vec<f64> =
            values.map(|value| format!("{value:.5e}").parse().unwrap_or(value)).collect();
        let low = rounded.iter().copied().reduce(f64::min)?;
        let high = rounded.iter().copied().reduce(f64::max)?;
        let range = if low == high { low.to_string() } else { format!("{low} to {high}") };
        Some(format!("{before}{range}{after}"))
    });
    let ranges: Vec<String> = ranges.collect();
    if !ranges.is_empty() {
        let mut seen = HashSet::new();
        let with_choices =
            all.iter().filter(|(subject, notes)| !notes.chosen.is_empty() && seen.insert(subject));
        let subjects = log::list(with_choices.map(|(subject, _)| subject), 4);
        log::note(format!("{file}: {subjects}: {}", ranges.join(", ")));
    }
}

fn report_warnings(file: &str, all: &[(String, Notes)]) {
    // Each problem, with the subjects that have it and its extent in each.
    let mut problems: Vec<(String, Vec<_>)> = Vec::new();
    for (subject, notes) in all {
        for warning in &notes.warnings {
            let problem = format!("{warning}{}", remedies::for_warning(warning));
            let case = (subject, warning.extent());
            match problems.iter_mut().find(|known| known.0 == problem) {
                None => problems.push((problem, vec![case])),
                Some((_, cases)) if cases.iter().any(|case| case.0 == subject) => {}
                Some((_, cases)) => cases.push(case),
            }
        }
    }
    for (problem, cases) in problems {
        let cases = cases.into_iter().map(|(subject, extent)| match extent {
            Some(extent) => format!("{subject} ({extent})"),
            None => subject.clone(),
        });
        log::warn(format!("{file}: {}: {problem}", log::list(cases, 6)));
    }
}
