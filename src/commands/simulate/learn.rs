//! `tvar simulate --learn`.

use std::path::Path;

use tvar_core::simulate::{State, learn};
use tvar_io::Annotation;

use super::Args;
use crate::args::RecordingArgs;
use crate::error::{Error, Result};
use crate::output::{Notes, write_json};
use crate::pipeline::{Defaults, Loader, events_of, select_events};

pub fn run(args: &Args, path: &Path) -> Result<()> {
    let RecordingArgs { input, preprocess, events: event_args } = &args.recording;
    let mut batch = super::spec_batch(args);
    batch.also_reads.extend(event_args.events.as_deref());
    batch.run_once(path, |job| {
        let loader = Loader::open(path, input, preprocess, Defaults::Eeg { fmax: 30.0 })?;
        let events = events_of(&loader.recording, event_args, true)?;
        if events.is_empty() {
            return Err(Error::Failed(format!(
                "{}: it has no labelled intervals; give them with --events FILE",
                job.name
            )));
        }
        let wanted = if event_args.event.is_empty() {
            events.iter().collect()
        } else {
            select_events(&job.name, &events, event_args)?
        };

        // Stretches are joined by a missing sample, across which no prediction reaches.
        let stretches = loader.load_all(job)?;
        let fs = stretches[0][0].fs;
        let mut intervals = Vec::new();
        let mut offset = 0.0;
        for trace in stretches.iter().map(|traces| &traces[0]) {
            for event in &wanted {
                let from = event.onset.max(trace.start);
                let to = end_of(event, &events).min(trace.time(trace.samples.len()));
                intervals.extend(
                    (to > from)
                        .then(|| State::new(offset + from - trace.start, to - from, &event.text)),
                );
            }
            offset += (trace.samples.len() + 1) as f64 / fs;
        }
        let no_cuts = vec![Vec::new(); stretches.len()];
        let (traces, _) = crate::pipeline::join(stretches, no_cuts);
        let channels: Vec<(&str, &[f64])> =
            traces.iter().map(|trace| (trace.label.as_str(), &trace.samples[..])).collect();

        let mut spec = learn(&channels, fs, &intervals, args.lags.order.value)?;
        spec.duration = args.duration.unwrap_or(spec.duration);
        traces.iter().for_each(|trace| spec.set_unit(&trace.label, &trace.unit));
        for (label, order) in spec.orders() {
            let mut notes = Notes::default();
            notes.chose("order", order);
            job.note(label, notes);
        }
        job.write_document(|out| write_json(out, &serde_json::json!(spec)))
    })
}

/// An event without a duration lasts until the next one.
fn end_of(event: &Annotation, all: &[Annotation]) -> f64 {
    let next = || {
        all.get(all.partition_point(|other| other.onset <= event.onset))
            .map_or(f64::MAX, |next| next.onset)
    };
    event
        .duration
        .filter(|&duration| duration > 0.0)
        .map_or_else(next, |duration| event.onset + duration)
}
