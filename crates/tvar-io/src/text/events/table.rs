//! Reading a table of events, with its times as it gives them.

use super::columns::{self, Columns};
use super::owners::Owners;
use super::place::{Onsets, place};
use super::row::{RowReader, UNLABELLED, kind_of_onsets};
use super::stages;
use crate::annotation::Event;
use crate::error::{Error, Result};
use crate::limits::MAX_ANNOTATIONS;
use crate::options::ReadOptions;
use crate::problem::{Problem, Warning};
use crate::recording::Recording;
use crate::source::Source;
use crate::text::cells::filled;
use crate::text::grid::Grid;

/// The events of a text file, not yet on any recording's clock.
#[derive(Debug, Clone)]
pub(crate) struct EventTable {
    name: String,
    events: Vec<Event>,
    onsets: Onsets,
    owners: Owners,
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
            Self { name, events: Vec::new(), onsets: Onsets::Seconds, owners: Owners::default() };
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
        self.owners = Owners::new(grid.head.names.as_deref().unwrap_or_default());
        let columns = Columns::find(source, &grid.head, self.owners.width(), chosen)?;
        let reader = RowReader::new(&grid, columns);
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
            self.owners.add(cells);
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
        let mut events = self.events.clone();
        if let Some(Recording { name, .. }) = recording.filter(|_| self.owners.width() > 0) {
            let own = self.owners.rows_of(name).ok_or_else(|| {
                let cause = format!("it has the events of several recordings, and none of {name}");
                Error::new(&self.name, cause, "give that recording's own events")
            })?;
            events = events
                .into_iter()
                .zip(own)
                .filter_map(|(event, own)| own.then_some(event))
                .collect();
        }
        place(&self.name, &mut events, self.onsets, recording, warnings)?;
        events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        Ok(events)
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
