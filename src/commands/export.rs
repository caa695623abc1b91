//! `tvar export`.

use serde::Serialize;
use tvar_analysis::{Source, export};
use tvar_io::table::Precision;
use tvar_plot::views;

use crate::args::{FormatName, OutputArgs, RecordingArgs};
use crate::error::{Result, usage};
use crate::output::{Batch, Job, Layout, signals};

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
    let mut batch = Batch::new("export", args, Layout::Signals, &args.output);
    batch.precision = Precision::Full;
    let as_edf = batch.format()? == FormatName::Edf;
    usage(
        !as_edf || args.recording.events.event.is_empty(),
        "EDF output holds a continuous recording; leave out --event, or write CSV",
    )?;
    batch.run_recordings(&args.recording, if as_edf { write_edf } else { write_table })
}

fn write_table(source: &Source, job: &mut Job) -> Result<()> {
    export::run(source, |block| {
        job.draw(|| views::signals::block(&block));
        signals::write_table(job, &block.key, &block.signals)
    })
}

fn write_edf(source: &Source, job: &mut Job) -> Result<()> {
    let (stretches, events) = export::whole(source)?;
    for signals in &stretches {
        job.draw(|| views::signals::traces("", signals, Some(&events)));
    }
    signals::write_edf(job, &stretches, &events)
}
