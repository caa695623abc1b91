//! One model of an event, for every format.

use serde::Serialize;

/// The label or code of an event at which the samples do not follow on from those before.
pub const BOUNDARY: &str = "boundary";

/// A labelled instant or interval.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Annotation {
    /// Seconds from the first sample.
    pub onset: f64,
    /// Its length in seconds, if it has one.
    pub duration: Option<f64>,
    /// Its label.
    pub text: String,
}

/// An [`Annotation`] with the other names that it answers to.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Event {
    /// Seconds from the first sample.
    pub onset: f64,
    /// Its length in seconds, if it has one.
    pub duration: Option<f64>,
    /// Its label, such as `go` or `Stimulus/S 11`.
    pub label: String,
    /// Its codes, such as `11` from a `value` column, or `S 11`, `S11` and `11`. Often none.
    pub codes: Vec<String>,
}

impl Event {
    /// An event without codes.
    pub fn new(onset: f64, duration: Option<f64>, label: impl Into<String>) -> Self {
        Self { onset, duration, label: label.into(), codes: Vec::new() }
    }
}

impl From<Annotation> for Event {
    fn from(annotation: Annotation) -> Self {
        Self::new(annotation.onset, annotation.duration, annotation.text)
    }
}

impl From<Event> for Annotation {
    fn from(event: Event) -> Self {
        Self { onset: event.onset, duration: event.duration, text: event.label }
    }
}

/// Other spellings of a BrainVision code such as `S  1`, which EEGLAB inherits: `S 1`, `S1`
/// and, for a stimulus only, `1`. Were responses bare numbers too, the two would be pooled.
pub(crate) fn codes_of(name: &str) -> Vec<String> {
    let Some((letter, digits)) = name.split_at_checked(1) else { return Vec::new() };
    let is_coded = letter.contains(char::is_alphabetic) && !digits.contains('+');
    let Some(number) = digits.trim().parse::<u32>().ok().filter(|_| is_coded) else {
        return Vec::new();
    };
    let mut codes = vec![format!("{letter} {number}"), format!("{letter}{number}")];
    codes.retain(|_| digits.starts_with(' '));
    codes.extend(letter.eq_ignore_ascii_case("s").then(|| number.to_string()));
    codes.retain(|code| code != name);
    codes
}
