//! Flags that say where results go.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::Serialize;
use tvar_io::table::Precision;

use super::figure::FigureArgs;
use super::values;

/// A format of the main output.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub enum FormatName {
    Csv,
    Tsv,
    Json,
    /// EDF+, for `export` and `simulate`
    Edf,
    /// For people to read, for `info`
    Text,
}

impl FormatName {
    /// The format that a file's name implies.
    pub fn of(path: &std::path::Path) -> Option<Self> {
        Self::from_str(&values::extension(path), true).ok()
    }

    /// The extension of files in this format.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Tsv => "tsv",
            Self::Json => "json",
            Self::Edf => "edf",
            Self::Text => "txt",
        }
    }
}

/// Where and how results are written.
#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Write to FILE instead of standard output
    #[arg(short, long, value_name = "FILE", conflicts_with = "out_dir")]
    pub output: Option<PathBuf>,
    /// Write one file per input into DIR
    #[arg(long, value_name = "DIR")]
    pub out_dir: Option<PathBuf>,
    /// Leave alone the inputs whose output files already exist
    #[arg(long)]
    pub skip_existing: bool,
    /// [default: by the output's extension, else csv]
    #[arg(long)]
    pub format: Option<FormatName>,
    /// Significant digits [default: 6; 10 for parameters and simulations; full for export]
    #[arg(long, value_name = "DIGITS|full", value_parser = values::precision)]
    pub precision: Option<Precision>,
    #[command(flatten)]
    pub figure: FigureArgs,
}

/// How often a row is written.
#[derive(Debug, Clone, Copy, Args, Serialize)]
#[command(next_help_heading = "Output")]
pub struct StepArg {
    /// Seconds between time points [default: every sample; 0.125 for spectra]
    #[arg(long, value_name = "S", value_parser = values::positive, allow_negative_numbers = true)]
    pub step: Option<f64>,
}
