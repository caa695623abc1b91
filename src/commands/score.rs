//! `tvar score`.

use std::path::PathBuf;

use serde::Serialize;
use tvar_analysis::parameters::ParameterTable;
use tvar_analysis::{Key, score};
use tvar_core::score::{Errors, Score};
use tvar_plot::views;

use crate::args::{GridArgs, OutputArgs, values};
use crate::error::{Result, usage};
use crate::output::{Batch, Job, Layout, key_columns};

/// Compare an estimated parameter table with the true one
///
/// Writes channel,parameter,mae,rmse,bias,std for each coefficient, for all of them together
/// (`coefficients`), for the `variance`, and for the spectrum in dB (`log_spectrum`), whose RMSE is
/// the log-spectral distance. Rows are matched by channel, epoch and time. A coefficient that one
/// table lacks counts as zero there.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar simulate --scenario ar2-track -o track.csv --truth truth.csv
  tvar smooth track.csv --order 2 | tvar score - truth.csv --start 0.8")]
pub struct Args {
    /// The estimate; `-` is standard input
    estimate: PathBuf,
    /// The truth, as from `simulate --truth`
    truth: PathBuf,
    /// Leave out rows before this time
    #[arg(long, value_name = "S", value_parser = values::number, allow_negative_numbers = true)]
    start: Option<f64>,
    /// Leave out rows from this time on
    #[arg(long, value_name = "S", value_parser = values::number, allow_negative_numbers = true)]
    end: Option<f64>,
    /// Add `nrmse`, Li's normalised RMSE: that of the error over the true value
    #[arg(long, alias = "normalized")]
    normalised: bool,
    #[command(flatten)]
    #[serde(flatten)]
    grid: GridArgs,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

pub fn run(args: &Args) -> Result<()> {
    usage(
        [&args.estimate, &args.truth].iter().any(|path| path.as_os_str() != "-"),
        "standard input can be read only once",
    )?;
    let mut settings = score::Settings::default();
    settings.start = args.start;
    settings.end = args.end;
    settings.grid = args.grid.grid()?;

    let mut batch = Batch::new("score", args, Layout::Table, &args.output);
    batch.also_reads.push(&args.truth);
    batch.run_once(&args.estimate, |job| {
        let estimates = ParameterTable::read(&args.estimate, &job.journal)?;
        let truths = ParameterTable::read(&args.truth, &job.journal)?;
        let scores = score::run(&estimates, &truths, &settings, |key, estimate, truth| {
            job.draw(|| views::models::score(key, estimate, truth));
        })?;
        scores.iter().try_for_each(|(key, score)| write(job, key, score, args.normalised))
    })
}

fn write(job: &mut Job, key: &Key, score: &Score, normalised: bool) -> Result<()> {
    let terms = score.terms.iter().map(|(term, errors)| (term.to_string(), *errors));
    let pooled = [
        ("coefficients", score.coefficients),
        ("variance", score.variance),
        ("log_spectrum", score.log_spectrum),
    ];
    let errors: Vec<(String, Errors)> =
        terms.chain(pooled.map(|(name, errors)| (name.to_owned(), errors))).collect();
    let mut columns = key_columns(key, &["parameter", "mae", "rmse", "bias", "std"]);
    columns.extend(normalised.then(|| "nrmse".into()));
    job.write_each(&columns, &job.cells(key), &errors, |(name, errors), rows| {
        rows.text(name)
            .number(errors.mae())
            .number(errors.rmse())
            .number(errors.bias())
            .number(errors.std());
        if normalised {
            rows.number(errors.normalised_rmse());
        }
    })
}
