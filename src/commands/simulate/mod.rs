//! `tvar simulate`.

mod learn;
mod write;

use std::path::{Path, PathBuf};

use serde::Serialize;
use tvar_core::simulate::{Scenario, Simulation, Spec};

use crate::args::{FormatName, OrderArg, OutputArgs, RecordingArgs, StepArg, only, values};
use crate::error::{Error, Result, usage};
use crate::output::{Batch, Destination, Layout, read_json, write_json};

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
    scenario: Option<String>,
    /// A JSON spec; `-` is standard input
    #[arg(long, value_name = "FILE")]
    spec: Option<PathBuf>,
    /// Write a spec learned from this recording's labelled intervals
    #[arg(long, value_name = "RECORDING")]
    #[serde(skip)]
    learn: Option<PathBuf>,
    /// List the scenarios
    #[arg(long)]
    #[serde(skip)]
    list: bool,
    /// Write the scenario's spec instead of signals
    #[arg(long)]
    #[serde(skip)]
    print_spec: bool,
    /// Seconds to simulate, instead of the spec's duration
    #[arg(long, value_name = "S", value_parser = values::positive, allow_negative_numbers = true)]
    duration: Option<f64>,
    /// Independent realisations: numbered channels or, with --out-dir, numbered files
    #[arg(long, alias = "realizations", value_name = "N", default_value_t = 1, value_parser = values::count::<1, 100_000>)]
    realisations: usize,
    /// Also write the true parameter table; --step thins it, and --event cuts it into epochs
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    truth: Option<PathBuf>,
    /// Also write the states, as an events file with each state's drawn parameters
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    states: Option<PathBuf>,
    #[command(flatten)]
    #[serde(skip)]
    recording: RecordingArgs,
    #[command(flatten)]
    #[serde(skip)]
    lags: OrderArg,
    #[command(flatten)]
    #[serde(flatten)]
    step: StepArg,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

/// Where realisations come from.
enum Source {
    Formula(Scenario),
    Spec(Spec),
}

impl Source {
    fn resolve(args: &Args) -> Result<Self> {
        let mut spec: Spec = match (&args.spec, &args.scenario) {
            (Some(path), _) => read_json(path, "spec")?,
            (None, name) => {
                let scenario = Scenario::named(name.as_deref().unwrap_or_default())
                    .map_err(|error| Error::Usage(error.to_string()))?;
                let Some(spec) = scenario.spec() else {
                    let message = format!(
                        "{} follows formulas that no spec can express, so --print-spec and --duration do not apply; --list marks those with a spec",
                        scenario.name
                    );
                    usage(!args.print_spec && args.duration.is_none(), message)?;
                    return Ok(Self::Formula(scenario));
                };
                spec
            }
        };
        spec.duration = args.duration.unwrap_or(spec.duration);
        spec.check()
            .map_err(|error| Error::from(error).within(tvar_io::display_name(args.name())))?;
        Ok(Self::Spec(spec))
    }

    fn realise(&self, seed: u64, index: usize) -> tvar_core::Result<Simulation> {
        match self {
            Self::Formula(scenario) => scenario.realise(seed, index as u64),
            Self::Spec(spec) => spec.realise(seed, index as u64),
        }
    }
}

impl Args {
    /// What messages and file names call the simulation.
    fn name(&self) -> &Path {
        self.spec
            .as_deref()
            .or(self.scenario.as_deref().map(Path::new))
            .unwrap_or(Path::new("simulation"))
    }

    /// The flags that were given and apply only to drawing signals.
    fn drawing_flags(&self) -> Vec<&'static str> {
        crate::args::given(&[
            ("--realisations", self.realisations > 1),
            ("--truth", self.truth.is_some()),
            ("--states", self.states.is_some()),
            ("--plot", self.output.plot.is_some()),
        ])
    }
}

pub fn run(args: &Args, seed: u64) -> Result<()> {
    let input = &args.recording.input;
    usage(
        input.paths.is_empty() && input.from_list.is_none() && input.shard.is_none(),
        "`simulate` takes no INPUT; name it with --scenario, --spec or --learn",
    )?;
    if args.list {
        return Destination::open(None)?.write(|out| {
            Scenario::ALL.iter().try_for_each(|scenario| {
                writeln!(
                    out,
                    "{:<20}{}{}",
                    scenario.name,
                    scenario.summary,
                    scenario.spec().map_or("", |_| " (has a spec)")
                )
            })
        });
    }
    if let Some(recording) = &args.learn {
        only(&args.drawing_flags(), &[], "--learn, which writes a spec")?;
        return learn::run(args, recording);
    }
    let reading_flags = [
        args.recording.signal_flags(),
        crate::args::given(&[
            ("--order", args.lags.order.value.is_some()),
            ("--events", args.recording.events.events.is_some()),
        ]),
    ];
    only(&reading_flags.concat(), &[], "--scenario or --spec, but only with --learn")?;
    match Source::resolve(args)? {
        Source::Spec(spec) if args.print_spec => {
            only(&args.drawing_flags(), &[], "--print-spec")?;
            spec_batch(args).run_once(args.name(), |job| {
                job.write_document(|out| write_json(out, &serde_json::json!(spec)))
            })
        }
        source => write::run(args, &source, seed),
    }
}

fn spec_batch(args: &Args) -> Batch<'_> {
    Batch::new("simulate", args, Layout::Document(&[FormatName::Json]), &args.output)
}
