//! Signals side by side: as a wide table, as EDF+, and as a picture.

use tvar_io::{Annotation, EdfSignal};

use super::Job;
use super::parameters::Key;
use crate::error::Result;
use crate::log;
use crate::pipeline::{Cut, Trace};
use crate::plot::panels;

/// Adds rows of `time,<label>…` for a cut of traces that have one rate and length.
pub fn write_table(job: &mut Job, traces: &[Trace], cut: &Cut) -> Result<()> {
    let keys = cut.epoch.iter().map(|_| "epoch").chain(["time"]);
    let columns: Vec<String> =
        keys.chain(traces.iter().map(|trace| trace.label.as_str())).map(String::from).collect();
    let mut key = job.key();
    let fs = traces[0].fs;
    cut.number().map(|number| key.time(number as f64));
    job.write_each(&columns, &key, &cut.rows, |&row, rows| {
        traces
            .iter()
            .fold(rows.time(cut.time(row, fs)), |rows, trace| rows.number(trace.samples[row]));
    })
}

/// Writes the traces of each stretch as EDF+, with the events that fall within them.
pub fn write_edf(job: &mut Job, stretches: &[Vec<Trace>], events: &[Annotation]) -> Result<()> {
    let first = &stretches[0][0];
    let last = &stretches[stretches.len() - 1][0];
    let origin = first.start;
    let end = last.time(last.samples.len());
    let signals: Vec<EdfSignal> = stretches[0]
        .iter()
        .enumerate()
        .map(|(k, trace)| EdfSignal {
            label: &trace.label,
            unit: &trace.unit,
            stretches: stretches.iter().map(|traces| &traces[k].samples[..]).collect(),
        })
        .collect();
    let starts: Vec<f64> = stretches.iter().map(|traces| traces[0].start - origin).collect();
    let annotations: Vec<Annotation> = events
        .iter()
        .filter_map(|event| {
            let onset = event.onset.max(origin);
            let finish = (event.onset + event.duration.unwrap_or(0.0)).min(end);
            let overlaps = onset < finish || (origin..=end).contains(&event.onset);
            overlaps.then(|| Annotation {
                onset: onset - origin,
                duration: event.duration.map(|_| finish - onset),
                text: event.text.clone(),
            })
        })
        .collect();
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

/// Draws a cut of each trace.
pub fn draw(job: &mut Job, traces: &[Trace], cut: &Cut, events: &[Annotation]) {
    for trace in traces {
        job.draw(|| {
            panels::for_key(
                &Key::new(&trace.label, cut.number()),
                vec![panels::signal(trace, cut)],
                events,
            )
        });
    }
}
