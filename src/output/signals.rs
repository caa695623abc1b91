//! Signals side by side: as a wide table or as EDF+.

use tvar_analysis::{Key, Signal, export};
use tvar_io::table::{Column, Series};
use tvar_io::{Annotation, EdfSignal};

use super::job::{Job, epoch_cells, key_columns};
use crate::error::Result;
use crate::log;

/// Adds rows of `time,<label>…` for signals that have one rate and length.
pub fn write_table(job: &mut Job, key: &Key, signals: &[Signal]) -> Result<()> {
    let mut columns = key_columns(key, &["time"]);
    columns.retain(|name| name != "channel");
    columns.extend(signals.iter().map(|signal| signal.label.clone()));
    let mut start = job.key();
    epoch_cells(key, &mut start);
    let samples = signals.iter().map(|signal| Column::new(&signal.samples));
    let series = [Series::new(start.fresh(), samples.collect())];
    job.write(&columns, signals[0].samples.len(), 1, |range, rows| {
        rows.over_time(&start, range.start, &signals[0].times(range), &series);
        Ok(())
    })
}

/// Writes the signals of each stretch as EDF+, with the events that fall within them.
pub fn write_edf(job: &mut Job, stretches: &[Vec<Signal>], events: &[Annotation]) -> Result<()> {
    let first = &stretches[0][0];
    let last = &stretches[stretches.len() - 1][0];
    let signals = stretches[0].iter().enumerate().map(|(k, signal)| EdfSignal {
        label: &signal.label,
        unit: &signal.unit,
        stretches: stretches.iter().map(|signals| &signals[k].samples[..]).collect(),
    });
    let signals: Vec<EdfSignal> = signals.collect();
    let starts: Vec<f64> = stretches.iter().map(|signals| signals[0].start - first.start).collect();
    let annotations = export::events_within(events, first.start, last.time(last.samples.len()));
    let mut padding = 0;
    job.write_document(|out| {
        tvar_io::write_edf(out, &signals, first.fs, &starts, &annotations)
            .map(|added| padding = added)
    })?;
    if padding > 0 {
        log::warn(format!(
            "{}: EDF cannot express this length at {} Hz; the last value is repeated {padding} times and marked BAD_ACQ_SKIP",
            job.name, first.fs
        ));
    }
    if let Some(signal) =
        signals.iter().find(|signal| signal.label.len() > 16 || !signal.label.is_ascii())
    {
        log::warn(format!(
            "{}: EDF labels hold 16 ASCII characters, so `{}` is changed to fit",
            job.name, signal.label
        ));
    }
    Ok(())
}
