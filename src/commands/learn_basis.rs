//! `tvar learn-basis`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde::Serialize;
use serde_json::json;
use tvar_analysis::documents::BasisFile;
use tvar_analysis::parameters::ParameterTable;
use tvar_analysis::{Journal, Source, basis};
use tvar_plot::views;

use crate::args::{
    FormatName, MemoryArgs, OrderArg, OutputArgs, RecordingArgs, TransitionArgs, only, typed,
    values,
};
use crate::error::{Result, usage};
use crate::log;
use crate::output::{Batch, Job, Layout, gather_inputs, write_json};

/// Where the learning set comes from.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    /// Hypothetical sigmoid transitions between the states at the epochs' ends
    #[value(alias = "hypothetical")]
    Sigmoid,
    /// Blind, from the mean of forward and backward RLS
    #[value(alias = "blind")]
    Rls,
    /// Blind, from the Kalman smoother
    #[value(alias = "smoother")]
    Kalman,
    /// A sigmoid basis for each coefficient on its own
    Separate,
}

/// Learn a basis for `fit --basis FILE` from trials
///
/// Pools the epochs of all inputs and channels, and writes JSON with the basis, its eigenvalues, its
/// approximation error and the prior of its weights. Like `fit`, it takes the samples as given, so
/// use the same preprocessing flags for both.
#[derive(Debug, clap::Args, Serialize)]
#[command(mut_arg("shard", |arg| arg.hide(true)), after_help = "\
Examples:
  tvar learn-basis demo.edf --event eyes_closed --window -2,2 --plot basis.png -o basis.json
  tvar fit demo.edf --event eyes_closed --basis basis.json -o trials.csv
  tvar learn-basis --params trials.csv --dimension 2 --compare basis.json -o small.json")]
pub struct Args {
    /// The learning set [default: sigmoid, or the tables of --params]
    #[arg(long)]
    method: Option<Method>,
    /// Learn from these parameter tables: each epoch in them, or each epoch that --events and --event cut
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["inputs", "from_list"])]
    params: Vec<PathBuf>,
    /// Basis vectors; for `separate`, functions per coefficient [default: enough for 99% of the variation, at most 12; 3 for `separate`]
    #[arg(long, value_name = "N", value_parser = values::count::<1, 100>)]
    dimension: Option<usize>,
    /// Report the principal angles to this basis; with no input, give it twice to compare two files
    #[arg(long, value_name = "FILE", num_args = 1..=2)]
    compare: Vec<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    transition: TransitionArgs,
    #[command(flatten)]
    #[serde(flatten)]
    recording: RecordingArgs,
    #[command(flatten)]
    #[serde(flatten)]
    lags: OrderArg,
    #[command(flatten)]
    #[serde(flatten)]
    forgets: MemoryArgs,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let RecordingArgs { input, events, .. } = &args.recording;
    let mut batch =
        Batch::new("learn-basis", args, Layout::Document(&[FormatName::Json]), &args.output);
    batch.also_reads.extend(
        args.compare.iter().chain(&events.events).chain(&input.from_list).map(PathBuf::as_path),
    );
    if let [first, second] = &args.compare[..] {
        usage(
            input.paths.is_empty() && args.params.is_empty(),
            "--compare with two files takes no other input",
        )?;
        let angles = angles(&BasisFile::read(first)?, second)?;
        let document =
            json!({ "format_version": tvar_io::table::FORMAT_VERSION, "principal_angles": angles });
        return batch.run_once(first, |job| job.write_document(|out| write_json(out, &document)));
    }
    let settings = args.settings()?;
    let paths = if args.params.is_empty() { gather_inputs(input)?.0 } else { args.params.clone() };
    args.check_source()?;
    batch.also_reads.extend(paths.iter().map(PathBuf::as_path));
    batch.run_once(&paths[0], |job| {
        let file = learn(args, &settings, &paths, &job.journal)?;
        write(job, &file, args.compare.first())
    })
}

impl Args {
    fn settings(&self) -> Result<basis::Settings> {
        usage(
            self.compare.len() < 2 && self.recording.input.shard.is_none(),
            "a basis is learned from all inputs, and compared with at most one file",
        )?;
        usage(
            self.recording.events.by.is_none(),
            "a basis is learned from all epochs; for one label, name only that with --event",
        )?;
        let name = self.method.unwrap_or(Method::Sigmoid);
        let (method, used): (_, &[&str]) = match name {
            Method::Sigmoid => (basis::Method::Sigmoid, &[]),
            Method::Rls => (basis::Method::Rls, &["--memory", "--forgetting"]),
            Method::Kalman => (basis::Method::Kalman, &["--memory"]),
            Method::Separate => (basis::Method::Separate, &[]),
        };
        only(&self.forgets.given(), used, format!("--method {}", typed(&name)))?;
        let mut settings = basis::Settings::default();
        settings.method = method;
        settings.dimension = self.dimension;
        settings.transition = self.transition.transition();
        settings.order = self.lags.order.value;
        settings.memory = values::given(self.forgets.memory);
        settings.forgetting = self.forgets.forgetting;
        Ok(settings)
    }

    /// Refuses flags that do not suit recordings, or tables.
    fn check_source(&self) -> Result<()> {
        let events = &self.recording.events;
        if self.params.is_empty() {
            usage(
                !events.event.is_empty(),
                "a basis is learned from trials; name their events with --event",
            )?;
            return self.transition.check(events.epoching().window());
        }
        usage(
            matches!(self.method, None | Some(Method::Separate)),
            "--params is its own learning set; leave out --method",
        )?;
        usage(
            events.event.is_empty() || events.events.is_some(),
            "a parameter table holds no events; give them with --events",
        )?;
        only(&self.recording.signal_flags(), &[], "--params, whose models are already estimated")
    }
}

fn learn(
    args: &Args,
    settings: &basis::Settings,
    paths: &[PathBuf],
    journal: &Journal,
) -> tvar_analysis::Result<BasisFile> {
    let input = args.recording.to_input();
    if args.params.is_empty() {
        let sources = paths.iter().map(|path| Source::open(path, input.clone(), journal.clone()));
        return basis::of_recordings(sources, settings);
    }
    let tables = paths.iter().map(|path| ParameterTable::read(path, journal));
    basis::of_tables(tables.collect::<tvar_analysis::Result<_>>()?, &input, settings, journal)
}

fn write(job: &mut Job, file: &BasisFile, other: Option<&PathBuf>) -> Result<()> {
    let basis = &file.basis;
    let decay = basis
        .eigenvalues
        .iter()
        .take(6)
        .map(|value| format!("{:.2e}", value / basis.eigenvalues[0]));
    log::note(format!(
        "{}: order {}, dimension {}, approximation error {:.2e}; relative eigenvalues {}",
        job.name,
        basis.order,
        basis.vectors.len(),
        basis.approximation_error,
        log::list(decay, 6)
    ));
    job.draw_all(|| [views::models::basis_vectors(file), views::models::basis_eigenvalues(file)]);
    let mut document = json!(file);
    if let Some(other) = other {
        document["principal_angles"] = json!(angles(file, other)?);
    }
    job.write_document(|out| write_json(out, &document))
}

fn angles(file: &BasisFile, other: &Path) -> Result<Vec<f64>> {
    let angles = file.angles_to(&BasisFile::read(other)?)?;
    let degrees = log::list(angles.iter().map(|angle| format!("{angle:.1}°")), 12);
    log::note(format!("principal angles to {}: {degrees}", other.display()));
    Ok(angles)
}
