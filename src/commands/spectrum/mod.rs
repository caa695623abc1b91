//! `tvar spectrum`.

mod erds;
mod sources;
mod views;

use std::path::PathBuf;

use clap::ValueEnum;
use serde::Serialize;
use tvar_core::spectrum::Scale;
use tvar_core::{Evolution, Source};

use crate::args::values::{self, NamedBand};
use crate::args::{FitArgs, Method, ModelArgs, OutputArgs, RecordingArgs, RecursiveArgs, StepArg};
use crate::error::{Result, usage};
use crate::output::{Batch, Layout};

/// Seconds between spectra, unless `--step` is given.
pub const STEP: f64 = 0.125;

/// Time-varying spectrum, band power or spectral components
///
/// High-passes at 0.5 Hz, decimates to the rate that --fmax needs, tracks a model with the Kalman
/// smoother, and writes channel,time,freq,psd, one-sided in unit²/Hz. The order and the memory are
/// chosen from the data.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar spectrum demo.edf -c EEG --plot demo.png -o demo.csv
  tvar spectrum demo.edf --bands alpha,beta,low=1-7 --step 0.25 -o bands.csv
  tvar spectrum demo.edf --bands alpha --threshold 8
  tvar spectrum demo.edf --event eyes_open --average --baseline -2,-0.5 --plot erds.png -o erds.csv
  tvar smooth demo.edf | tvar spectrum --params - --components -o poles.csv")]
pub struct Args {
    /// The estimator [default: kalman; ols with --basis]
    #[arg(long)]
    method: Option<Method>,
    /// Take the model from a parameter table instead of a recording; `-` is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["inputs", "from_list", "method"])]
    params: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    grid: GridArgs,
    #[command(flatten)]
    #[serde(flatten)]
    view: ViewArgs,
    #[command(flatten)]
    #[serde(flatten)]
    recording: RecordingArgs,
    #[command(flatten)]
    #[serde(flatten)]
    erds: erds::ErdsArgs,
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

/// The frequencies of a spectrum.
#[derive(Debug, Clone, Copy, clap::Args, Serialize)]
#[command(next_help_heading = "Spectrum")]
pub struct GridArgs {
    /// Lowest frequency [default: 0]
    #[arg(long, value_name = "HZ", value_parser = values::non_negative, allow_negative_numbers = true)]
    pub fmin: Option<f64>,
    /// Highest frequency [default: 30, or half the rate if that is lower; for score, half the rate]
    #[arg(long, value_name = "HZ", value_parser = values::positive, allow_negative_numbers = true)]
    pub fmax: Option<f64>,
    /// Frequency step [default: 0.25, or finer for a range below 8 Hz]
    #[arg(long, value_name = "HZ", value_parser = values::positive, allow_negative_numbers = true)]
    pub df: Option<f64>,
}

impl GridArgs {
    /// Refuses an empty range.
    pub fn check(&self) -> Result<()> {
        usage(
            self.fmin.unwrap_or(0.0) < self.fmax.unwrap_or(f64::MAX),
            "--fmin must lie below --fmax",
        )
    }

    /// The highest frequency that is asked about.
    pub fn top(&self, bands: &[NamedBand]) -> f64 {
        bands.iter().map(|band| band.resolve(14.0).high).fold(self.fmax.unwrap_or(30.0), f64::max)
    }

    /// The grid for a signal sampled at `fs` hertz.
    pub fn frequencies(&self, fs: f64) -> Result<Vec<f64>> {
        let low = self.fmin.unwrap_or(0.0);
        let high = self.fmax.unwrap_or(30.0).min(fs / 2.0);
        let spacing = self.df.unwrap_or(if high - low >= 8.0 || high <= low {
            0.25
        } else {
            2f64.powf(((high - low) / 32.0).log2().floor())
        });
        Ok(tvar_core::spectrum::frequency_grid(low, high, spacing)?)
    }
}

/// What sets a spectrum's level.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum ScaleName {
    /// The spectrum integrates to the signal's local power
    Power,
    /// The textbook formula, from the innovation variance
    Model,
}

/// What is read off the spectra.
#[derive(Debug, Clone, clap::Args, Serialize)]
#[command(next_help_heading = "Spectrum")]
struct ViewArgs {
    /// Write power, center_freq and peak_freq in bands: delta, theta, alpha, mu, sigma, beta, gamma,
    /// ranges like mu=9-12, or around the individual alpha peak, iaf or low=iaf-2..iaf
    #[arg(long, value_name = "BANDS", value_delimiter = ',', value_parser = values::band)]
    bands: Vec<NamedBand>,
    /// Write the intervals in which each band's power exceeds this level, in unit²
    #[arg(long, value_name = "POWER", requires = "bands", value_parser = values::positive)]
    threshold: Option<f64>,
    /// Write each pole's frequency, bandwidth and power
    #[arg(long, conflicts_with = "bands")]
    components: bool,
    /// Write the squared gain from --input to the channel, as `gain`, instead of a density
    #[arg(long, conflicts_with_all = ["components", "scale", "bands"])]
    transfer: bool,
    /// What sets the spectrum's level [default: power; model for a model with an input]
    #[arg(long, value_name = "WHAT")]
    scale: Option<ScaleName>,
    /// Time–half-bandwidth product of the multitaper method [default: 3]
    #[arg(long, value_name = "NW", value_parser = values::positive)]
    time_bandwidth: Option<f64>,
}

/// A model with an input explains only part of the signal's power by its own noise, so its
/// spectrum cannot be scaled to that power.
pub fn default_scale(evolution: &Evolution) -> Scale {
    if evolution.terms.iter().any(|term| term.uses(Source::Input(0))) {
        Scale::Model
    } else {
        Scale::Power
    }
}

pub fn run(args: &Args) -> Result<()> {
    args.grid.check()?;
    usage(
        args.grid.fmin.unwrap_or(0.0) < args.grid.fmax.unwrap_or(30.0),
        "--fmin must lie below --fmax, which is 30 unless given",
    )?;
    let mut batch = Batch::new("spectrum", args, Layout::Table, &args.output);
    batch.set("step", args.step.step.unwrap_or(STEP));
    batch.set("fmin", args.grid.fmin.unwrap_or(0.0));
    batch.set("fmax", args.grid.fmax.unwrap_or(30.0));
    if let Some(path) = &args.params {
        sources::check_table_flags(args)?;
        batch.also_reads.extend(args.recording.events.events.as_deref());
        return batch.run_once(path, |job| sources::from_table(args, path, job));
    }
    let method =
        args.method.unwrap_or(if args.fit.basis.is_empty() { Method::Kalman } else { Method::Ols });
    usage(
        !args.erds.wanted() || !args.recording.events.event.is_empty(),
        "--average and --baseline combine epochs; name their events with --event",
    )?;
    batch.also_reads.extend(args.fit.basis_file()?);
    batch.set("method", method);
    let estimator = sources::Spectra::new(args, method)?;
    batch.run_recordings(&args.recording, |path, job| estimator.of_recording(args, path, job))
}
