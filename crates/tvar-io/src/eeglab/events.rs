//! The events of a data set, and the breaks that its boundaries and epochs make.

use super::fields::Value;
use crate::annotation::{BOUNDARY, Event, codes_of};
use crate::limits::MAX_ANNOTATIONS;

pub(super) const COLUMNS: [&str; 3] = ["type", "latency", "duration"];

/// The type of a boundary in a data set whose types are all numbers.
const NUMERIC_BOUNDARY: &str = "-99";
const UNNAMED: &str = "event";
/// What BrainVision calls the instant that an epoch was cut around.
const TIME_ZERO: &str = "Time 0";

#[derive(Default)]
pub(super) struct Events {
    pub events: Vec<Event>,
    /// The samples that do not follow on from the one before.
    pub breaks: Vec<usize>,
}

impl Events {
    /// Reads rows of [`COLUMNS`]. Latencies count samples from 1, through all epochs.
    pub fn read(rows: &[Vec<Value>], fs: f64, samples: usize, warnings: &mut Vec<String>) -> Self {
        let mut found = Self::default();
        for row in rows {
            let sample = row[1].number().map(|latency| latency - 1.0);
            let Some(sample) = sample.filter(|sample| (-1.0..=samples as f64).contains(sample))
            else {
                continue;
            };
            let label = row[0].text().unwrap_or_else(|| UNNAMED.into());
            if label.eq_ignore_ascii_case(BOUNDARY) || label == NUMERIC_BOUNDARY {
                // It lies between two samples. Its duration is that of what was cut out, and so
                // covers nothing that is still there.
                let after = sample.ceil() as usize;
                found.breaks.push(after);
                found.events.push(Event::new(after as f64 / fs, None, BOUNDARY));
            } else {
                let length = row[2].number().filter(|length| (0.0..1e15).contains(length));
                let event =
                    Event::new(sample.max(0.0) / fs, length.map(|length| length / fs), &label);
                found.events.push(Event { codes: codes_of(&label), ..event });
            }
        }
        let lost = rows.len() - found.events.len();
        if lost > 0 {
            warnings
                .push(format!("{lost} events have no latency within the samples; skipping them"));
        }
        let unnamed = rows.iter().filter(|row| row[0] == Value::Empty).count();
        if unnamed > 0 {
            warnings.push(format!(
                "the type of {unnamed} events is empty, or neither characters nor a number; calling them `{UNNAMED}`"
            ));
        }
        found
    }

    /// Breaks the samples into epochs of `len` that start at `start` seconds from their time zero,
    /// and makes an event at each time zero answer to [`TIME_ZERO`].
    pub fn add_epochs(&mut self, len: usize, samples: usize, start: f64, fs: f64) {
        self.events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        let lead = (-start * fs).round();
        let mut unmarked = Vec::new();
        for first in (0..samples).step_by(len).take(MAX_ANNOTATIONS) {
            self.breaks.push(first);
            if !(0.0..len as f64).contains(&lead) {
                continue;
            }
            let zero = first as f64 + lead;
            let from = self.events.partition_point(|event| event.onset * fs < zero - 0.5);
            let mut at_zero =
                self.events[from..].iter_mut().take_while(|event| event.onset * fs <= zero + 0.5);
            match at_zero.find(|event| event.label != BOUNDARY) {
                Some(event) => event.codes.push(TIME_ZERO.into()),
                None => unmarked.push(Event::new(zero / fs, None, TIME_ZERO)),
            }
        }
        self.events.append(&mut unmarked);
    }
}
