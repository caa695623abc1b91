//! The flags of `tvar simulate`.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::args::{OrderArg, OutputArgs, RecordingArgs, StepArg, values};

/// Simulate nonstationary EEG with known truth
///
/// The signals come from a named scenario or from a JSON spec, and are written as time,<label>… or
/// as EDF+ with the states as annotations. With --learn, the output is instead a spec that imitates
/// a recording; the input and preprocessing flags then apply to that recording.
#[derive(Debug, clap::Args, Serialize)]
#[command(
    group = clap::ArgGroup::new("what").required(true).args(["scenario", "spec", "learn", "list"]),
    mut_arg("inputs", |arg| arg.hide(true)),
    mut_arg("from_list", |arg| arg.hide(true)),
    mut_arg("shard", |arg| arg.hide(true)),
    after_help = "\
Examples:
  tvar simulate --list
  tvar simulate --scenario alpha-blocks -o demo.edf --truth demo-truth.csv
  tvar simulate --scenario drowsy-rat --print-spec -o rat.json
  tvar simulate --spec rat.json --duration 60 --seed 7 --plot rat.png -o rat.csv
  tvar simulate --learn demo.edf -o mine.json"
)]
pub struct Args {
    /// A named problem; see --list
    #[arg(long, value_name = "NAME")]
    pub scenario: Option<String>,
    /// A JSON spec; `-` is standard input
    #[arg(long, value_name = "FILE")]
    pub spec: Option<PathBuf>,
    /// Write a spec learned from this recording's labelled intervals
    #[arg(long, value_name = "RECORDING")]
    #[serde(skip)]
    pub learn: Option<PathBuf>,
    /// List the scenarios
    #[arg(long)]
    #[serde(skip)]
    pub list: bool,
    /// Write the scenario's spec instead of signals
    #[arg(long)]
    #[serde(skip)]
    pub print_spec: bool,
    /// Seconds to simulate, instead of the spec's duration
    #[arg(long, value_name = "S", value_parser = values::positive, allow_negative_numbers = true)]
    pub duration: Option<f64>,
    /// Independent realisations: numbered channels or, with --out-dir, numbered files
    #[arg(long, alias = "realizations", value_name = "N", default_value_t = 1, value_parser = values::count::<1, 100_000>)]
    pub realisations: usize,
    /// Also write the true parameter table; --step thins it, and --event cuts it into epochs
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub truth: Option<PathBuf>,
    /// Also write the states, as an events file with each state's drawn parameters
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub states: Option<PathBuf>,
    #[command(flatten)]
    #[serde(skip)]
    pub recording: RecordingArgs,
    #[command(flatten)]
    #[serde(skip)]
    pub lags: OrderArg,
    #[command(flatten)]
    #[serde(flatten)]
    pub step: StepArg,
    #[command(flatten)]
    #[serde(skip)]
    pub output: OutputArgs,
}

impl Args {
    /// What messages and file names call the simulation.
    pub fn name(&self) -> &Path {
        self.spec
            .as_deref()
            .or(self.scenario.as_deref().map(Path::new))
            .unwrap_or(Path::new("simulation"))
    }

    /// The flags that were given and apply only to drawing signals.
    pub fn drawing_flags(&self) -> Vec<&'static str> {
        crate::args::given(&[
            ("--realisations", self.realisations > 1),
            ("--truth", self.truth.is_some()),
            ("--states", self.states.is_some()),
            ("--plot", self.output.figure.plot.is_some()),
        ])
    }
}
