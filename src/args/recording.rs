//! Flags that say what to read, and how to prepare it.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::Serialize;
use tvar_analysis::{Input, Preprocessing};
use tvar_io::ReadOptions;

use super::events::EventArgs;
use super::values::{self, OrWord, or_word};

/// Which files, and which parts of them.
#[derive(Debug, Clone, Args, Serialize)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// EDF, BDF or text recordings, plain or gzipped; `-` is standard input
    #[arg(value_name = "INPUT", id = "inputs")]
    #[serde(skip)]
    pub paths: Vec<PathBuf>,
    /// Also read the recordings named in FILE, one per line
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub from_list: Option<PathBuf>,
    /// Take only every N-th input, starting at the I-th
    #[arg(long, value_name = "I/N", value_parser = values::shard)]
    #[serde(skip)]
    pub shard: Option<(usize, usize)>,
    /// Channels or bipolar pairs, such as O1,F3-C3 [default: all signal channels]
    #[arg(short, long, value_name = "LABELS", value_delimiter = ',', allow_hyphen_values = true)]
    pub channels: Vec<String>,
    /// Sampling rate of a text file that does not give it
    #[arg(long, value_name = "HZ", value_parser = values::rate, allow_negative_numbers = true)]
    #[serde(rename = "input_fs")]
    pub fs: Option<f64>,
    /// Begin at this second of the recording
    #[arg(long, value_name = "S", value_parser = values::non_negative, allow_negative_numbers = true)]
    pub start: Option<f64>,
    /// Stop at this second of the recording
    #[arg(long, value_name = "S", value_parser = values::positive, allow_negative_numbers = true)]
    pub end: Option<f64>,
    /// Cell separator of a text file, `tab` or `space` [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = values::delimiter, hide_short_help = true)]
    pub delimiter: Option<char>,
    /// Decimal mark of a text file [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = values::decimal, hide_short_help = true)]
    pub decimal: Option<char>,
}

impl InputArgs {
    /// What the flags say about text files.
    pub fn read_options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.fs = self.fs;
        options.delimiter = self.delimiter;
        options.decimal = self.decimal;
        options
    }
}

/// What is subtracted from a signal.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Detrend {
    Mean,
    Linear,
    None,
}

/// Whether artefacts are kept from the model.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Robust {
    /// Treat spikes and flat stretches as missing, and discount outliers if there are any
    Auto,
    /// The same, but always use robust Kalman updates
    On,
    /// Take every sample as it is
    Off,
}

/// How signals are prepared. The defaults depend on the command.
#[derive(Debug, Clone, Args, Serialize)]
#[command(next_help_heading = "Preprocessing")]
pub struct PreprocessArgs {
    /// Resample, anti-aliased and without delay
    #[arg(long, value_name = "HZ|none", value_parser = or_word("none", values::rate))]
    pub resample: Option<OrWord<f64>>,
    /// Remove frequencies below this one, without delay
    #[arg(long, value_name = "HZ|none", value_parser = or_word("none", values::positive))]
    pub highpass: Option<OrWord<f64>>,
    /// Remove mains hum at these frequencies
    #[arg(long, value_name = "HZ", value_delimiter = ',', value_parser = values::positive)]
    pub notch: Vec<f64>,
    /// Subtract this channel, the mean of several, or the mean of all signal channels
    #[arg(long, value_name = "LABEL|average", value_delimiter = ',')]
    pub reference: Vec<String>,
    /// Subtract the mean, a straight line or nothing
    #[arg(long, value_name = "WHAT")]
    pub detrend: Option<Detrend>,
    /// Keep artefacts from the model
    #[arg(long, value_name = "WHEN", num_args = 0..=1, default_missing_value = "on")]
    pub robust: Option<Robust>,
}

impl PreprocessArgs {
    /// The library's form of these flags.
    pub fn preprocessing(&self) -> Preprocessing {
        let mut preprocessing = Preprocessing::default();
        preprocessing.resample = values::choice(self.resample);
        preprocessing.highpass = values::choice(self.highpass);
        preprocessing.notch.clone_from(&self.notch);
        preprocessing.reference.clone_from(&self.reference);
        preprocessing.detrend = self.detrend.map(|detrend| match detrend {
            Detrend::Mean => tvar_analysis::Detrend::Mean,
            Detrend::Linear => tvar_analysis::Detrend::Linear,
            Detrend::None => tvar_analysis::Detrend::None,
        });
        preprocessing.robust = self.robust.map(|robust| match robust {
            Robust::Auto => tvar_analysis::Robust::Auto,
            Robust::On => tvar_analysis::Robust::On,
            Robust::Off => tvar_analysis::Robust::Off,
        });
        preprocessing
    }
}

/// Everything that leads from files to prepared signals and epochs.
#[derive(Debug, Clone, Args, Serialize)]
pub struct RecordingArgs {
    #[command(flatten)]
    #[serde(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    #[serde(flatten)]
    pub preprocess: PreprocessArgs,
    #[command(flatten)]
    #[serde(flatten)]
    pub events: EventArgs,
}

impl RecordingArgs {
    /// The library's form of these flags.
    pub fn to_input(&self) -> Input {
        let mut input = Input::default();
        input.read = self.input.read_options();
        input.channels.clone_from(&self.input.channels);
        input.start = self.input.start;
        input.end = self.input.end;
        input.preprocessing = self.preprocess.preprocessing();
        input.epochs = self.events.epoching();
        input
    }

    /// The name of each given flag that selects or prepares signals.
    pub fn signal_flags(&self) -> Vec<&'static str> {
        let Self { input, preprocess, events } = self;
        super::checks::given(&[
            ("--channels", !input.channels.is_empty()),
            ("--fs", input.fs.is_some()),
            ("--start", input.start.is_some()),
            ("--end", input.end.is_some()),
            ("--resample", preprocess.resample.is_some()),
            ("--highpass", preprocess.highpass.is_some()),
            ("--notch", !preprocess.notch.is_empty()),
            ("--reference", !preprocess.reference.is_empty()),
            ("--detrend", preprocess.detrend.is_some()),
            ("--robust", preprocess.robust.is_some()),
            ("--reject", events.reject.is_some()),
        ])
    }
}
