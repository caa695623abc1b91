//! One model of an event, for every format.

use serde::Serialize;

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
