//! The flags of `tvar spectrum`.

use std::path::PathBuf;

use clap::ValueEnum;
use serde::Serialize;
use tvar_analysis::spectrum::Threshold;

use crate::args::values::{self, NamedBand, Span};
use crate::args::{
    FitArgs, GridArgs, Method, ModelArgs, OutputArgs, RecordingArgs, RecursiveArgs, StepArg,
};

/// Time-varying spectrum, band power or spectral components
///
/// High-passes at 0.5 Hz, decimates to the rate that --fmax needs, and writes channel,time,freq,psd,
/// one-sided in unit²/Hz. The default tracks a model with the Kalman smoother and corrects it where
/// the signal shows more: bursts, spindles, harmonics. Missing stretches give empty cells.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar spectrum demo.edf -c EEG --plot demo.png -o demo.csv
  tvar spectrum demo.edf --bands alpha,beta,low=1-7 --step 0.25 -o bands.csv
  tvar spectrum demo.edf --bands alpha --threshold 2x
  tvar spectrum demo.edf --event eyes_open --average --baseline -2,-0.5 --plot erds.png -o erds.csv
  tvar smooth demo.edf | tvar spectrum --params - --components -o poles.csv")]
pub struct Args {
    /// The estimator [default: adaptive; kalman with a flag of a model; ols with --basis]
    #[arg(long)]
    pub method: Option<Method>,
    /// Take the model from a parameter table instead of a recording; `-` is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["inputs", "from_list", "method"])]
    pub params: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    pub grid: GridArgs,
    #[command(flatten)]
    #[serde(flatten)]
    pub view: ViewArgs,
    #[command(flatten)]
    #[serde(flatten)]
    pub recording: RecordingArgs,
    #[command(flatten)]
    #[serde(flatten)]
    pub erds: ErdsArgs,
    #[command(flatten)]
    #[serde(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    #[serde(flatten)]
    pub fit: FitArgs,
    #[command(flatten)]
    #[serde(flatten)]
    pub adaptation: RecursiveArgs,
    #[command(flatten)]
    #[serde(flatten)]
    pub step: StepArg,
    #[command(flatten)]
    #[serde(skip)]
    pub live: crate::commands::live::LiveArgs,
    #[command(flatten)]
    #[serde(skip)]
    pub output: OutputArgs,
}

/// What sets a spectrum's level.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ScaleName {
    /// The spectrum integrates to the signal's local power
    Power,
    /// The textbook formula, from the innovation variance
    Model,
}

/// Whether something is done.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Switch {
    On,
    Off,
}

/// What is read off the spectra.
#[derive(Debug, Clone, clap::Args, Serialize)]
#[command(next_help_heading = "Spectrum")]
pub struct ViewArgs {
    /// Write power, center_freq and peak_freq in bands: delta, theta, alpha, mu, sigma, beta, gamma,
    /// ranges like mu=9-12, or around the individual alpha peak, iaf or low=iaf-2..iaf
    #[arg(long, value_name = "BANDS", value_delimiter = ',', value_parser = values::band)]
    pub bands: Vec<NamedBand>,
    /// Write the intervals in which each band's power exceeds this level: in unit², or as in 4x, a
    /// multiple of its median
    #[arg(long, value_name = "POWER", requires = "bands", value_parser = threshold)]
    #[serde(serialize_with = "as_typed")]
    pub threshold: Option<Threshold>,
    /// Write each pole's frequency, bandwidth and power
    #[arg(long, conflicts_with = "bands")]
    pub components: bool,
    /// Write the squared gain from --input to the channel, as `gain`, instead of a density
    #[arg(long, conflicts_with_all = ["components", "scale", "bands"])]
    pub transfer: bool,
    /// What sets the spectrum's level [default: power; model for a model with an input]
    #[arg(long, value_name = "WHAT")]
    pub scale: Option<ScaleName>,
    /// Time–half-bandwidth product of the multitaper method [default: 3]
    #[arg(long, value_name = "NW", value_parser = values::positive)]
    pub time_bandwidth: Option<f64>,
    /// Whether the default method shrinks brief changes that may be chance; off is sharper and noisier,
    /// for means and tests over trials [default: on; off for epochs with --average or --baseline]
    #[arg(long, value_name = "on|off")]
    pub shrink: Option<Switch>,
    /// Cycles of each Morlet wavelet [default: 7]
    #[arg(long, value_name = "N", value_parser = values::positive)]
    pub cycles: Option<f64>,
}

fn threshold(text: &str) -> Result<Threshold, String> {
    let parsed = match text.strip_suffix(['x', 'X', '×']) {
        Some(factor) => values::positive(factor).map(Threshold::TimesMedian),
        None => values::positive(text).map(Threshold::Power),
    };
    parsed.map_err(|_| "expected a positive power, or a multiple of the median such as 4x".into())
}

fn as_typed<S: serde::Serializer>(threshold: &Option<Threshold>, to: S) -> Result<S::Ok, S::Error> {
    match threshold {
        Some(Threshold::Power(level)) => to.serialize_f64(*level),
        Some(Threshold::TimesMedian(factor)) => to.collect_str(&format_args!("{factor}x")),
        _ => to.serialize_none(),
    }
}

/// How a change from the baseline is expressed.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ChangeUnit {
    Percent,
    Db,
}

/// How epochs are combined.
#[derive(Debug, Clone, clap::Args, Serialize)]
#[command(next_help_heading = "Events")]
pub struct ErdsArgs {
    /// Average over the epochs; with --bands, add medians, quartiles and trends; with --by label,
    /// add `n` and the 95% interval `erds_low`, `erds_high`
    #[arg(long, conflicts_with_all = ["components", "threshold"])]
    pub average: bool,
    /// Average a single model's parameters over the epochs, and give that model's spectrum
    #[arg(long, conflicts_with = "average")]
    pub average_parameters: bool,
    /// Add `erds`, the change from the mean over these seconds of all epochs
    #[arg(long, value_name = "A,B", value_parser = values::span, allow_hyphen_values = true, conflicts_with_all = ["components", "threshold"])]
    pub baseline: Option<Span>,
    /// Count --baseline from the events with these labels instead
    #[arg(
        long,
        value_name = "LABELS",
        value_delimiter = ',',
        allow_hyphen_values = true,
        requires = "baseline"
    )]
    pub baseline_event: Vec<String>,
    /// The unit of `erds`
    #[arg(long, value_name = "UNIT", default_value = "percent", requires = "baseline")]
    pub erds_unit: ChangeUnit,
}
