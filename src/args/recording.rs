//! Flags that lead from a recording to prepared signals.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use serde::Serialize;
use tvar_analysis::{Input, Preprocessing};
use tvar_io::ChannelType;

use super::events::{EventArgs, LabelArgs};
use super::input::InputArgs;
use super::values::{self, OrWord, or_word};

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

fn channel_type() -> impl TypedValueParser<Value = ChannelType> {
    PossibleValuesParser::new(ChannelType::ALL.iter().map(|kind| kind.name())).try_map(|name| {
        ChannelType::ALL
            .iter()
            .copied()
            .find(|kind| kind.name().eq_ignore_ascii_case(&name))
            .ok_or("unknown type")
    })
}

fn unit(text: &str) -> values::Parsed<String> {
    let known = ["nV", "uV", "mV", "V"]
        .into_iter()
        .find(|&unit| tvar_io::volts_per(unit) == tvar_io::volts_per(text));
    known.map(String::from).ok_or_else(|| "expected uV, mV or V".into())
}

/// How signals are prepared. The defaults depend on the command.
#[derive(Debug, Clone, Args, Serialize)]
#[command(next_help_heading = "Preprocessing")]
pub struct PreprocessArgs {
    /// Take the channels of these types [default: all but auxiliary and trigger]
    #[arg(long, value_name = "TYPES", value_delimiter = ',', value_parser = channel_type(), ignore_case = true, conflicts_with = "channels", help_heading = "Input")]
    pub types: Vec<ChannelType>,
    /// Leave these channels out, also of the reference
    #[arg(long, value_name = "LABELS", value_delimiter = ',', help_heading = "Input")]
    pub exclude: Vec<String>,
    /// Convert voltages to this unit [default: the recording's; uV where channels differ]
    #[arg(long, value_name = "uV|mV|V", value_parser = unit, help_heading = "Input")]
    pub unit: Option<String>,
    /// Resample, anti-aliased and without delay
    #[arg(long, value_name = "HZ|none", value_parser = or_word("none", values::rate))]
    pub resample: Option<OrWord<f64>>,
    /// Remove frequencies below this one, without delay
    #[arg(long, value_name = "HZ|none", value_parser = or_word("none", values::positive))]
    pub highpass: Option<OrWord<f64>>,
    /// Remove mains hum at these frequencies
    #[arg(long, value_name = "HZ", value_delimiter = ',', value_parser = values::positive)]
    pub notch: Vec<f64>,
    /// Subtract this channel, the mean of several, or the mean of the good EEG channels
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
        input.types.clone_from(&self.preprocess.types);
        input.exclude.clone_from(&self.preprocess.exclude);
        input.unit.clone_from(&self.preprocess.unit);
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
            ("--types", !preprocess.types.is_empty()),
            ("--exclude", !preprocess.exclude.is_empty()),
            ("--unit", preprocess.unit.is_some()),
            ("--pool", input.pool),
            ("--transpose", input.transpose),
            ("--time-origin", input.time_origin.is_some()),
            ("--trigger-mask", input.trigger_mask.is_some()),
            ("--skip", !events.labels.skip.is_empty()),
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

/// The same for a command that cuts no epochs.
#[derive(Debug, Clone, Args, Serialize)]
pub struct WholeRecordingArgs {
    #[command(flatten)]
    #[serde(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    #[serde(flatten)]
    pub preprocess: PreprocessArgs,
    /// Take events from a table, a BrainVision or an EDF+ file instead of the recording
    #[arg(long, value_name = "FILE", help_heading = "Events")]
    pub events: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    pub labels: LabelArgs,
}

impl From<&WholeRecordingArgs> for RecordingArgs {
    fn from(args: &WholeRecordingArgs) -> Self {
        let WholeRecordingArgs { input, preprocess, events, labels } = args.clone();
        Self { input, preprocess, events: EventArgs { events, labels, ..EventArgs::default() } }
    }
}
