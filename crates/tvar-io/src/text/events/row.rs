//! One row of an event table, and what its onset counts.

use std::borrow::Cow;

use super::columns::{self, Columns};
use super::place::Onsets;
use crate::annotation::Event;
use crate::error::{Error, Result};
use crate::escape::unescape;
use crate::names;
use crate::source::Source;
use crate::text::dialect::{Dialect, is_missing};
use crate::text::grid::{Grid, not_a_number};
use crate::text::head::Head;
use crate::text::lines::Line;
use crate::text::stamp::Stamp;

/// The label of an event that has none.
pub(super) const UNLABELLED: &str = "event";

fn name_of(head: &Head, k: usize) -> &str {
    head.names.as_ref().map_or("", |names| &names[k])
}

/// Seconds per unit of a column that gives a unit of time.
fn scale_of(head: &Head, k: usize) -> Option<f64> {
    names::time_scale(name_of(head, k), &head.units[k])
}

/// What the onsets count, going by their first cell, their name and the file's.
pub(super) fn kind_of_onsets(grid: &Grid, columns: &Columns) -> Onsets {
    let head = &grid.head;
    let cell = |line: &Line| grid.dialect.cells(&line.text).nth(columns.onset).map(String::from);
    let first = grid.preview().filter_map(cell).find(|cell| !is_missing(cell));
    if let Some(stamp) = first.as_deref().and_then(Stamp::parse) {
        let offset = stamp.offset;
        return if stamp.has_date { Onsets::Dates { offset } } else { Onsets::ClockTimes };
    }
    let name = name_of(head, columns.onset);
    let is_latency = columns::bare(name) == "latency";
    let says_samples =
        columns::is_in_samples(name) || columns::is_in_samples(&head.units[columns.onset]);
    let file_name = grid.source.name.trim_end_matches(".gz");
    let is_mne = [".eve", "-eve.txt", "_eve.txt"].iter().any(|end| file_name.ends_with(end));
    let durations_too = columns.duration.is_none_or(|k| scale_of(head, k).is_none());
    let origin = head.preamble.iter().find_map(|line| line.split_once("orig_time"));
    match origin.and_then(|(_, date)| Stamp::parse(date.trim_start_matches([' ', ':']))) {
        Some(start) if start.has_date => Onsets::Since(start.seconds),
        _ if scale_of(head, columns.onset).is_some() => Onsets::Seconds,
        _ if is_latency && says_samples => Onsets::Samples { first: 1.0, durations_too },
        _ if is_latency => Onsets::Latencies { durations_too },
        _ if says_samples || is_mne && head.names.is_none() => {
            Onsets::Samples { first: 0.0, durations_too }
        }
        _ => Onsets::Seconds,
    }
}

/// Turns rows into events.
pub(super) struct RowReader<'a> {
    source: &'a Source,
    dialect: Dialect,
    pub columns: Columns,
    /// Seconds per unit of each column; 1 if it gives none.
    scales: Vec<f64>,
}

impl<'a> RowReader<'a> {
    pub fn new(grid: &Grid<'a>, columns: Columns) -> Self {
        let width = grid.head.units.len();
        let scales = (0..width).map(|k| scale_of(&grid.head, k).unwrap_or(1.0)).collect();
        Self { source: grid.source, dialect: grid.dialect, columns, scales }
    }

    /// `None` for a row without an onset.
    pub fn event(&self, line: usize, cells: &[Cow<str>]) -> Result<Option<Event>> {
        let time = |column: Option<usize>, name: &str| {
            let Some(k) = column else { return Ok(None) };
            let value = self.dialect.value(&cells[k]);
            let value = value.ok_or_else(|| not_a_number(self.source, line, name, &cells[k]))?;
            Ok::<_, Error>(Some(value * self.scales[k]).filter(|time| time.is_finite()))
        };
        let Some(onset) = time(Some(self.columns.onset), "onset")? else { return Ok(None) };
        // Other things than ends are called `offset`, so a bad one is no error.
        let end = time(self.columns.end, "end").unwrap_or_default().filter(|&end| end >= onset);
        let duration = time(self.columns.duration, "duration")?.or(end.map(|end| end - onset));
        let text = |&k: &usize| Some(unescape(&cells[k])).filter(|text| !is_missing(text));
        let mut names = self.columns.label.iter().chain(&self.columns.codes).filter_map(text);
        let mut event = Event::new(onset, duration, names.next().unwrap_or(UNLABELLED));
        event.codes = names.filter(|code| *code != event.label).map(String::from).collect();
        Ok(Some(event))
    }
}
