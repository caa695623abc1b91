//! Flags that say where results go.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use serde::Serialize;
use tvar_io::table::{Format, Precision};

use super::checks::typed;
use super::figure::FigureArgs;
use super::values;

/// A format of the main output.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub enum FormatName {
    Csv,
    Tsv,
    Json,
    /// Typed and compressed, for pandas, R and DuckDB
    Parquet,
    /// Gzipped CSV
    #[value(name = "csv.gz")]
    CsvGz,
    /// Gzipped TSV
    #[value(name = "tsv.gz")]
    TsvGz,
    /// EDF+, for `export` and `simulate`
    Edf,
    /// For people to read, for `info`
    Text,
}

impl FormatName {
    /// The format of table that it is, if it is one.
    pub fn table(self) -> Option<Format> {
        match self {
            Self::Csv | Self::CsvGz => Some(Format::Csv),
            Self::Tsv | Self::TsvGz => Some(Format::Tsv),
            Self::Json => Some(Format::Json),
            Self::Parquet => Some(Format::Parquet),
            Self::Edf | Self::Text => None,
        }
    }

    /// Every format of table, the default first.
    pub fn tables() -> impl Iterator<Item = Self> {
        Self::value_variants().iter().copied().filter(|format| format.table().is_some())
    }

    /// The format that a file's name implies, whether or not it ends in `.gz`.
    pub fn of(path: &Path) -> Option<Self> {
        let named = |name: &str| Self::from_str(name, true).ok();
        let last = values::extension(path);
        if last != "gz" {
            return named(&last);
        }
        let inner = values::extension(&path.with_extension(""));
        named(&format!("{inner}.gz")).or_else(|| named(&inner))
    }

    /// The extension of files in this format.
    pub fn extension(self) -> String {
        if self == Self::Text { "txt".into() } else { typed(&self) }
    }

    /// Whether it is gzipped.
    pub fn is_gzipped(self) -> bool {
        matches!(self, Self::CsvGz | Self::TsvGz)
    }

    /// Whether it would garble a terminal.
    pub fn is_binary(self) -> bool {
        self.is_gzipped() || matches!(self, Self::Parquet | Self::Edf)
    }
}

/// Where and how results are written.
#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Write to FILE instead of standard output; .parquet and .csv.gz are smaller than .csv
    #[arg(short, long, value_name = "FILE", conflicts_with = "out_dir")]
    pub output: Option<PathBuf>,
    /// Write one file per input into DIR
    #[arg(long, value_name = "DIR")]
    pub out_dir: Option<PathBuf>,
    /// Leave alone the inputs whose output files exist and came from the same settings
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
