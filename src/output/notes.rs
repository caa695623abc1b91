//! Choices and warnings about single channels, gathered so that each kind takes one line.

use serde_json::{Map, Value, json};

use crate::log;

/// Each automatic choice that the one-line summary shows: its key, and the words around its value.
const SHOWN: [(&str, &str, &str); 9] = [
    ("fs", "", " Hz"),
    ("highpass", "high-pass ", " Hz"),
    ("order", "order ", ""),
    ("memory", "memory ", " s"),
    ("segment", "segment ", " s"),
    ("terms", "", " terms"),
    ("embedding", "embedding ", ""),
    ("rise", "rise ", " s"),
    ("alpha_peak", "alpha peak ", " Hz"),
];

/// What was chosen for one signal, and what was wrong with it.
#[derive(Debug, Clone, Default)]
pub struct Notes {
    chosen: Map<String, Value>,
    /// Each problem with its remedy, and its size in this signal.
    warnings: Vec<(String, String)>,
}

impl Notes {
    /// Records a resolved setting, unless it is null.
    pub fn chose(&mut self, key: &str, value: impl serde::Serialize) {
        if let Some(value) = Some(json!(value)).filter(|value| !value.is_null()) {
            self.chosen.insert(key.into(), value);
        }
    }

    /// Records a problem. The same `problem` in many channels is reported once.
    pub fn warn(&mut self, problem: impl Into<String>, size: impl Into<String>) {
        self.warnings.push((problem.into(), size.into()));
    }

    /// Whether anything was chosen.
    pub fn has_choices(&self) -> bool {
        !self.chosen.is_empty()
    }

    /// Takes on the choices of `other` that it lacks, if it has any of its own.
    pub fn adopt_choices(&mut self, other: &Self) {
        for (key, value) in
            other.chosen.iter().filter(|_| !self.chosen.is_empty()).collect::<Vec<_>>()
        {
            self.chosen.entry(key).or_insert_with(|| value.clone());
        }
    }

    /// Moves the warnings into notes of their own.
    pub fn take_warnings(&mut self) -> Self {
        Self { chosen: Map::new(), warnings: std::mem::take(&mut self.warnings) }
    }

    /// Adds another's notes.
    pub fn merge(&mut self, other: Self) {
        self.chosen.extend(other.chosen);
        self.warnings.extend(other.warnings);
    }

    /// The choices, after the name of what they were made for.
    pub fn to_json(&self, file: &str, subject: &str) -> Value {
        let mut entry =
            Map::from_iter([("file".into(), json!(file)), ("channel".into(), json!(subject))]);
        entry.extend(self.chosen.clone());
        Value::Object(entry)
    }
}

/// Prints one line of choices, and one for each kind of warning.
pub fn report(file: &str, all: &[(String, Notes)]) {
    let ranges = SHOWN.iter().filter_map(|(key, before, after)| {
        let values = || {
            all.iter()
                .filter_map(|(_, notes)| notes.chosen.get(*key)?.as_f64())
                .map(|value| format!("{value:.5e}").parse().unwrap_or(value))
        };
        let low: f64 = values().reduce(f64::min)?;
        let high: f64 = values().reduce(f64::max)?;
        Some(if low == high {
            format!("{before}{low}{after}")
        } else {
            format!("{before}{low} to {high}{after}")
        })
    });
    let ranges: Vec<String> = ranges.collect();
    if !ranges.is_empty() {
        let mut subjects: Vec<&String> = all
            .iter()
            .filter(|(_, notes)| notes.has_choices())
            .map(|(subject, _)| subject)
            .collect();
        let mut seen = std::collections::HashSet::new();
        subjects.retain(|subject| seen.insert(*subject));
        log::note(format!("{file}: {}: {}", log::list(subjects, 4), ranges.join(", ")));
    }
    let mut problems: Vec<(&str, Vec<(&str, &str)>)> = Vec::new();
    for (subject, (problem, size)) in all
        .iter()
        .flat_map(|(subject, notes)| notes.warnings.iter().map(move |warning| (subject, warning)))
    {
        match problems.iter_mut().find(|known| known.0 == problem) {
            Some((_, cases)) if cases.iter().any(|case| case.0 == subject) => {}
            Some((_, cases)) => cases.push((subject, size)),
            None => problems.push((problem, vec![(subject, size)])),
        }
    }
    for (problem, cases) in problems {
        let cases = cases.iter().map(|(subject, size)| {
            if size.is_empty() { (*subject).to_owned() } else { format!("{subject} ({size})") }
        });
        log::warn(format!("{file}: {}: {problem}", log::list(cases, 6)));
    }
}
