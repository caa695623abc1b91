//! `tvar export`.

use serde::Serialize;
use tvar_io::table::Precision;

use crate::args::{FormatName, OutputArgs, RecordingArgs};
use crate::error::{Result, usage};
use crate::output::{Batch, Job, Layout, signals};
use crate::pipeline::{Cut, Defaults, Loader, Timeline, Trace};

/// Samples, over all channels, that are held at a time when nothing needs a whole signal.
const SAMPLES_AT_ONCE: usize = 1 << 19;

/// Write the selected, preprocessed signals as a table or as EDF+
///
/// Nothing is changed unless a flag asks for it. The table has the columns time and one per channel.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar export demo.edf -c EEG --start 10 --end 20 -o part.csv
  tvar export demo.edf --highpass 1 --resample 32 -o clean.edf
  tvar export demo.edf --event eyes_open --window -1,2 -o epochs.csv")]
pub struct Args {
    #[command(flatten)]
    #[serde(flatten)]
    recording: RecordingArgs,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let RecordingArgs { input, preprocess, events } = &args.recording;
    let mut batch = Batch::new("export", args, Layout::Signals, &args.output);
    batch.precision = Precision::Full;
    let as_edf = batch.format()? == FormatName::Edf;
    usage(
        !as_edf || events.event.is_empty(),
        "EDF output holds a continuous recording; leave out --event, or write CSV",
    )?;
    batch.run_recordings(&args.recording, |path, job| {
        let loader = Loader::open(path, input, preprocess, Defaults::Untouched)?;
        let timeline = Timeline::new(&loader, events, None, as_edf || job.figure.is_some())?;
        if !(as_edf
            || loader.changes_samples()
            || job.figure.is_some()
            || timeline.epochs.is_some())
        {
            return stream(&loader, job);
        }
        let mut stretches = loader.load_all(job)?;
        for traces in &mut stretches {
            for cut in timeline.shared_cuts(traces, job) {
                signals::draw(job, traces, &cut, &timeline.events);
                if !as_edf {
                    signals::write_table(job, traces, &cut)?;
                }
            }
        }
        if as_edf { signals::write_edf(job, &stretches, &timeline.events) } else { Ok(()) }
    })
}

/// Copies samples to a table a piece at a time.
fn stream(loader: &Loader, job: &mut Job) -> Result<()> {
    let derivations = loader.readable(job)?;
    let rates = derivations.iter().map(|derivation| {
        Ok((derivation.label.as_str(), loader.recording.rate(derivation.channel)?))
    });
    let rates = rates.collect::<Result<Vec<_>>>()?;
    loader.require_one_rate(rates.iter().copied())?;
    let fs = rates[0].1;
    let piece = SAMPLES_AT_ONCE / derivations.len();
    for (stretch, span) in loader.spans() {
        let (samples, start) = loader.samples_of(derivations[0].channel, stretch, &span)?;
        for first in samples.clone().step_by(piece) {
            let part = first..samples.end.min(first + piece);
            let start = start + (first - samples.start) as f64 / fs;
            let traces =
                derivations.iter().zip(loader.read(&derivations, stretch, part.clone())?);
            let traces: Vec<Trace> = traces
                .map(|(derivation, values)| Trace::new(&derivation.label, "", fs, start, values))
                .collect();
            signals::write_table(job, &traces, &Cut::whole(start, part.len(), None))?;
        }
    }
    Ok(())
}
