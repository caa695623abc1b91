//! `tvar nonlinearity`.

use clap::ValueEnum;
use serde::Serialize;
use tvar_core::nonlinearity::{Null, Settings};
use tvar_plot::views;

use crate::args::values::{self, OrWord, or_word};
use crate::args::{OutputArgs, RecordingArgs};
use crate::error::Result;
use crate::output::{Batch, Layout, key_columns};

/// What the signal is compared with.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    /// Surrogates with the signal's spectrum and values; nonstationarity also counts against them
    Iaaft,
    /// Surrogates from a time-varying AR model, which allow for nonstationarity
    Tvar,
}

/// Test for nonlinearity by delay vector variance against surrogates
///
/// Writes channel,statistic,p_value. A signal of more than 8192 samples is tested on its middle;
/// choose another part with --start and --end.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar nonlinearity demo.edf --end 15 --plot dvv.png -o dvv.csv
  tvar nonlinearity demo.edf --method tvar --surrogates 39")]
pub struct Args {
    /// The kind of surrogate
    #[arg(long, default_value = "iaaft")]
    method: Method,
    /// How many surrogates; the smallest p-value is 1/(N + 1)
    #[arg(long, value_name = "N", default_value_t = 99, value_parser = values::count::<2, 100_000>)]
    surrogates: usize,
    /// The length of the delay vectors
    #[arg(long, value_name = "N|auto", default_value = "auto", value_parser = or_word("auto", values::count::<1, 32>))]
    embedding: OrWord<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    recording: RecordingArgs,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

pub fn run(args: &Args, seed: u64) -> Result<()> {
    let mut settings = Settings::default();
    settings.null = if args.method == Method::Tvar { Null::TimeVarying } else { Null::Iaaft };
    settings.surrogates = args.surrogates;
    settings.embedding = args.embedding.value;
    settings.seed = seed;

    let mut batch = Batch::new("nonlinearity", args, Layout::Table, &args.output);
    batch.set("seed", seed);
    batch.run_recordings(&args.recording, |source, job| {
        tvar_analysis::nonlinearity::run(source, &settings, |key, outcome| {
            job.draw(|| views::models::nonlinearity(&key, &outcome));
            let columns = key_columns(&key, &["statistic", "p_value"]);
            job.write_each(&columns, &job.cells(&key), &[outcome], |outcome, rows| {
                rows.number(outcome.statistic).number(outcome.p_value);
            })
        })
    })
}
