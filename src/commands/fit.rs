//! `tvar fit`.

use std::path::PathBuf;

use serde::Serialize;

use crate::args::{
    FitArgs, Method, ModelArgs, OutputArgs, RecordingArgs, RecursiveArgs, StepArg, fitted_model,
};
use crate::error::Result;
use crate::output::{Batch, Layout, models};

/// Fit a basis-expansion, sparse, nonlinear or stationary model
///
/// Models the samples as given, less their mean, and writes the parameter table. The default selects
/// among splines of every scale and steps at every sample, so it follows both drifts and jumps.
#[derive(Debug, clap::Args, Serialize)]
#[command(mut_arg("lag", |arg| arg.hide(true)), mut_arg("ma_order", |arg| arg.hide(true)), after_help = "\
Examples:
  tvar simulate --scenario tvarx-jumps -o jumps.csv
  tvar fit jumps.csv -c y --input u --report jumps.json --plot jumps.png -o fit.csv
  tvar fit jumps.csv -c y --input u --order 1 --method ls --basis legendre:6,haar:8 -o ls.csv
  tvar fit jumps.csv -c y --input u --degree 2 --method cmss --tracker kalman -o narx.csv
  tvar fit demo.edf --method burg --order 6 --segment 4 --step 1 -o burg.csv")]
pub struct Args {
    /// The estimator
    #[arg(long, default_value = "ols", value_parser = Method::among(Method::FITTED))]
    method: Method,
    /// Write the chosen terms, the criterion curve and the validation as JSON
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    report: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    recording: RecordingArgs,
    #[command(flatten)]
    #[serde(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    #[serde(flatten)]
    fit: FitArgs,
    #[command(flatten)]
    #[serde(flatten)]
    adaptation: RecursiveArgs,
    #[command(flatten)]
    #[serde(flatten)]
    step: StepArg,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let events = &args.recording.events;
    let settings = fitted_model(args.method, &args.model, &args.adaptation, &args.fit, events)?;

    let mut batch = Batch::new("fit", args, Layout::Parameters, &args.output);
    batch.report = args.report.as_deref();
    batch.also_reads.extend(args.fit.basis_file()?);
    batch.set("window", settings.window().or(events.window));
    batch.run_recordings(&args.recording, |source, job| {
        tvar_analysis::models::run(source, &settings, args.step.step, |channel| {
            models::write(job, &channel)
        })
    })
}
