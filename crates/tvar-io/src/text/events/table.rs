//! Reading a table of events, with its times as it gives them.

use std::borrow::Cow;

use super::columns::{self, Columns};
use super::place::{Onsets, place};
use super::stages;
use crate::annotation::Event;
use crate::error::{Error, Result};
use crate::escape::unescape;
use crate::limits::MAX_ANNOTATIONS;
use crate::names;
use crate::options::ReadOptions;
use crate::problem::{Problem, Warning};
use crate::recording::Recording;
use crate::source::Source;
use crate::text::cells::filled;
use crate::text::dialect::{Dialect, is_missing};
use crate::text::grid::{Grid, not_a_number};
use crate::text::head::Head;
use crate::text::lines::Line;
use crate::text::stamp::Stamp;

/// The label of an event that has none.
const UNLABELLED: &str = "event";

/// The events of a text file, not yet on any recording's clock.
#[derive(Debug, Clone)]
pub(crate) struct EventTable {
    name: String,
    events: Vec<Event>,
    onsets: Onsets,
    /// The recording of each event, if the table names it.
    files: Vec<String>,
}

impl EventTable {
    /// Reads a table. Of the options, only those for events count.
    pub fn read(
        source: &Source,
        options: &ReadOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        Self::read_at_most(source, options, MAX_ANNOTATIONS, warnings)
    }

    fn read_at_most(
        source: &Source,
        options: &ReadOptions,
        limit: usize,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let name = source.name.clone();
        let mut table =
            Self { name, events: Vec::new(), onsets: Onsets::Seconds, files: Vec::new() };
        let chosen = options.event_column.as_deref();
        if let Some(step) = options.event_step {
            stages::read(source, step, chosen, &mut |event| table.add(event, limit), warnings)?;
        } else if stages::is_list(source)? {
            let remedy = "say how many seconds each line stands for";
            return Err(source
                .error("it lists labels without times", remedy)
                .about(Problem::EventStep));
        } else {
            table.read_rows(source, chosen, limit, warnings)?;
        }
        Ok(table)
    }

    fn add(&mut self, event: Event, limit: usize) -> Result<()> {
        if self.events.len() == limit {
            let cause = format!("it has more events than the limit of {limit}");
            return Err(Error::new(&self.name, cause, "keep only those that are needed"));
        }
        self.events.push(event);
        Ok(())
    }

    fn read_rows(
        &mut self,
        source: &Source,
        chosen: Option<&str>,
        limit: usize,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        let mut grid = Grid::open_with(source, &ReadOptions::default(), Some(&columns::is_onset))?;
        let reader = RowReader::new(&grid, Columns::find(source, &grid.head, chosen)?);
        self.onsets = kind_of_onsets(&grid, &reader.columns);
        let mut untimed = Vec::new();
        grid.for_each_row(&mut |line, cells| {
            if filled(cells) == 0 {
                return Ok(());
            }
            let Some(event) = reader.event(line, cells)? else {
                untimed.push(line);
                return Ok(());
            };
            self.files.extend(reader.columns.file.map(|k| unescape(&cells[k]).to_owned()));
            self.add(event, limit)
        })?;
        warnings.extend(grid.warnings());
        if let Some(first) = untimed.first() {
            let count = untimed.len();
            let found = format!("events without an onset are left out: {count}");
            warnings.push(format!("{found}, the first at line {first}").into());
        }
        if grid.head.names.is_none() && chosen.is_none() {
            self.settle_second_column(grid.head.numeric == [true, true], warnings);
        }
        Ok(())
    }

    /// Without a header, a second number may be a code, a duration or an end.
    fn settle_second_column(&mut self, is_last: bool, warnings: &mut Vec<Warning>) {
        let number = |event: &Event| event.label.replace(',', ".").parse::<f64>().ok();
        // Codes are whole numbers.
        if is_last && self.events.iter().filter_map(number).any(|second| second.fract() != 0.0) {
            for event in &mut self.events {
                *event = Event::new(event.onset, number(event), UNLABELLED);
            }
        }
        // An end lies between its onset and the next, as in the labels that Audacity writes.
        let is_end = |pair: &[Event]| {
            pair[0].duration.is_some_and(|end| (pair[0].onset..=pair[1].onset).contains(&end))
                && pair[1].duration >= Some(pair[1].onset)
        };
        if self.events.len() >= 3 && self.events.windows(2).all(is_end) {
            warnings.push("its second column is taken for the events' ends".to_owned().into());
            for event in &mut self.events {
                event.duration = event.duration.map(|end| end - event.onset);
            }
        }
    }

    /// The events by onset, in seconds on a recording's clock.
    pub fn place(
        &self,
        recording: Option<&Recording>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Event>> {
        let own =
            recording.map(|recording| &recording.name).filter(|name| self.files.contains(name));
        let is_wanted = |k: usize| own.is_none_or(|own| self.files[k] == *own);
        let wanted = self.events.iter().enumerate().filter(|(k, _)| is_wanted(*k));
        let mut events: Vec<Event> = wanted.map(|(_, event)| event.clone()).collect();
        place(&self.name, &mut events, self.onsets, recording, warnings)?;
        events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        Ok(events)
    }
}

fn name_of(head: &Head, k: usize) -> &str {
    head.names.as_ref().map_or("", |names| &names[k])
}

/// Seconds per unit of a column that gives a unit of time.
fn scale_of(head: &Head, k: usize) -> Option<f64> {
    names::time_scale(name_of(head, k), &head.units[k])
}

fn kind_of_onsets(grid: &Grid, columns: &Columns) -> Onsets {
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
    let is_eeglab = head.names.iter().flatten().any(|name| name == "urevent");
    let file_name = grid.source.name.trim_end_matches(".gz");
    let is_mne = [".eve", "-eve.txt", "_eve.txt"].iter().any(|end| file_name.ends_with(end));
    let durations_too = columns.duration.is_none_or(|k| scale_of(head, k).is_none());
    let origin = head.preamble.iter().find_map(|line| line.split_once("orig_time"));
    match origin.and_then(|(_, date)| Stamp::parse(date.trim_start_matches([' ', ':']))) {
        Some(start) if start.has_date => Onsets::Since(start.seconds),
        _ if scale_of(head, columns.onset).is_some() => Onsets::Seconds,
        _ if is_latency && (says_samples || is_eeglab) => {
            Onsets::Samples { first: 1.0, durations_too }
        }
        _ if is_latency => Onsets::Latencies { durations_too },
        _ if says_samples || is_mne && head.names.is_none() => {
            Onsets::Samples { first: 0.0, durations_too }
        }
        _ => Onsets::Seconds,
    }
}

/// Turns rows into events.
struct RowReader<'a> {
    source: &'a Source,
    dialect: Dialect,
    columns: Columns,
    /// Seconds per unit of each column; 1 if it gives none.
    scales: Vec<f64>,
}

impl<'a> RowReader<'a> {
    fn new(grid: &Grid<'a>, columns: Columns) -> Self {
        let width = grid.head.units.len();
        let scales = (0..width).map(|k| scale_of(&grid.head, k).unwrap_or(1.0)).collect();
        Self { source: grid.source, dialect: grid.dialect, columns, scales }
    }

    /// `None` for a row without an onset.
    fn event(&self, line: usize, cells: &[Cow<str>]) -> Result<Option<Event>> {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_holds_for_tables_and_lists() {
        let listed = ReadOptions { event_step: Some(30.0), ..ReadOptions::default() };
        for (text, options) in
            [("onset\n1\n2\n3\n", ReadOptions::default()), ("W\nN1\nW\n", listed)]
        {
            let source = Source::spool("events".into(), &mut text.as_bytes()).unwrap();
            let read = |limit| EventTable::read_at_most(&source, &options, limit, &mut Vec::new());
            assert_eq!(read(3).unwrap().events.len(), 3);
            assert!(read(2).unwrap_err().cause.contains("limit of 2"));
        }
    }
}
