//! `tvar smooth`.

use std::path::PathBuf;

use serde::Serialize;

use super::live::{self, LiveArgs};
use crate::args::{
    Method, ModelArgs, OutputArgs, RecordingArgs, RecursiveArgs, StepArg, given, recursive_model,
};
use crate::error::{Result, usage};
use crate::output::{Batch, Layout, models};

/// Track a model's coefficients with a Kalman smoother or an adaptive filter
///
/// Models the samples as given, less their mean, and writes the parameter table:
/// channel,time,fs,a1…,variance,power. The order and the memory are chosen from the data.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar smooth demo.edf --uncertainty --plot coefficients.png -o parameters.csv
  tvar smooth demo.edf --method rls --forgetting 0.98 --order 6 --step 0.25 -o rls.csv
  tvar smooth demo.edf --order 6 --state-noise 3e-4 --obs-noise 1 --detrend none -o textbook.csv")]
pub struct Args {
    /// The estimator
    #[arg(long, default_value = "kalman", value_parser = Method::among(Method::RECURSIVE))]
    method: Method,
    /// Add each coefficient's standard deviation: a1_sd…
    #[arg(long)]
    uncertainty: bool,
    /// Write each model's validation as JSON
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
    adaptation: RecursiveArgs,
    #[command(flatten)]
    #[serde(flatten)]
    step: StepArg,
    #[command(flatten)]
    #[serde(skip)]
    live: LiveArgs,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let is_kalman = matches!(args.method, Method::Kalman | Method::Filter | Method::FixedLag);
    usage(
        is_kalman || !args.uncertainty,
        "--uncertainty needs --method kalman, filter or fixed-lag",
    )?;
    let settings = recursive_model(args.method, &args.model, &args.adaptation, args.uncertainty)?;
    if args.live.live {
        let idle = &given(&[("--report", args.report.is_some())]);
        let flags =
            live::Flags { live: args.live, recording: &args.recording, output: &args.output, idle };
        return live::smooth(flags, settings, args.step.step);
    }

    let mut batch = Batch::new("smooth", args, Layout::Parameters, &args.output);
    batch.report = args.report.as_deref();
    batch.run_recordings(&args.recording, |source, job| {
        tvar_analysis::models::run(source, &settings, args.step.step, |channel| {
            models::write(job, &channel)
        })
    })
}
