//! `tvar learn-basis`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde::Serialize;
use serde_json::json;
use tvar_core::Evolution;
use tvar_core::event::{LearnedBasis, LearningSet};
use tvar_core::recursive::{self, Settings};

use crate::args::values::{self, Span};
use crate::args::{
    FormatName, MemoryArgs, OrderArg, OutputArgs, RecordingArgs, TransitionArgs, only, typed,
};
use crate::error::{Error, Result, usage};
use crate::log;
use crate::output::documents::BasisFile;
use crate::output::{Batch, Job, Layout, gather_inputs, parameters, write_json};
use crate::pipeline::{Defaults, Loader, Timeline, order_of};
use crate::plot::{Layer, Panel, Stack, panels};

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

/// The epochs of all inputs.
struct Trials {
    samples: Vec<Vec<f64>>,
    fs: f64,
    order: usize,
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
        let angles = angles(&BasisFile::read(first)?.basis, second)?;
        return batch.run_once(first, |job| {
            job.write_document(|out| {
                write_json(out, &json!({ "format_version": 1, "principal_angles": angles }))
            })
        });
    }
    usage(
        args.compare.len() < 2 && input.shard.is_none(),
        "a basis is learned from all inputs, and compared with at most one file",
    )?;
    let method = args.method.unwrap_or(Method::Sigmoid);
    let used: &[&str] = match method {
        Method::Rls => &["--memory", "--forgetting"],
        Method::Kalman => &["--memory"],
        _ => &[],
    };
    only(&args.forgets.given(), used, format!("--method {}", typed(&method)))?;
    let paths = if args.params.is_empty() { gather_inputs(input)?.0 } else { args.params.clone() };
    if args.params.is_empty() {
        usage(
            !events.event.is_empty(),
            "a basis is learned from trials; name their events with --event",
        )?;
        args.transition.check(events.window())?;
    } else {
        usage(
            matches!(args.method, None | Some(Method::Separate)),
            "--params is its own learning set; leave out --method",
        )?;
        usage(
            events.event.is_empty() || events.events.is_some(),
            "a parameter table holds no events; give them with --events",
        )?;
        only(&args.recording.signal_flags(), &[], "--params, whose models are already estimated")?;
    }
    batch.also_reads.extend(paths.iter().map(PathBuf::as_path));

    batch.run_once(&paths[0], |job| {
        let (set, window, rise) = if args.params.is_empty() {
            from_recordings(args, method, &paths, job)?
        } else {
            from_tables(args)?
        };
        let search = args.transition.search_from(window.0);
        let basis = if method == Method::Separate {
            set.separate_basis(rise, search, args.dimension)?
        } else {
            set.joint_basis(args.dimension)?
        };
        let decay = log::list(
            basis
                .eigenvalues
                .iter()
                .take(6)
                .map(|value| format!("{:.2e}", value / basis.eigenvalues[0])),
            6,
        );
        log::note(format!(
            "{}: order {}, dimension {}, approximation error {:.2e}; relative eigenvalues {decay}",
            job.name,
            basis.order,
            basis.vectors.len(),
            basis.approximation_error
        ));
        draw(job, &basis, window);
        let compared = args.compare.first().map(|other| angles(&basis, other)).transpose()?;
        let source = if args.params.is_empty() || method == Method::Separate {
            typed(&method)
        } else {
            "params".into()
        };
        let mut document = json!(BasisFile::new(source, window, basis));
        if let Some(angles) = compared {
            document["principal_angles"] = json!(angles);
        }
        job.write_document(|out| write_json(out, &document))
    })
}

fn angles(basis: &LearnedBasis, other: &Path) -> Result<Vec<f64>> {
    let angles = basis
        .principal_angles(&BasisFile::read(other)?.basis)
        .map_err(|error| Error::from(error).within(other.display()))?;
    log::note(format!(
        "principal angles to {}: {}",
        other.display(),
        log::list(angles.iter().map(|angle| format!("{angle:.1}°")), 12)
    ));
    Ok(angles)
}

fn gather_trials(args: &Args, paths: &[PathBuf], job: &mut Job) -> Result<Trials> {
    let RecordingArgs { input, preprocess, events } = &args.recording;
    let mut samples = Vec::new();
    let mut rates = Vec::new();
    let mut orders = Vec::new();
    for path in paths {
        let loader = Loader::open(path, input, preprocess, Defaults::Samples)?;
        let timeline = Timeline::new(&loader, events, None, false)?;
        let cut_out = |traces: &mut [crate::pipeline::Trace]| {
            let trials: Vec<Vec<f64>> = timeline
                .epochs_of(traces)?
                .into_iter()
                .map(|(k, cut)| traces[k].samples[cut.samples].to_vec())
                .collect();
            Ok((trials, order_of(traces)?))
        };
        loader.for_each_channel(job, cut_out, |_, trace, (trials, order)| {
            samples.extend(trials);
            rates.push((trace.label.clone(), trace.fs));
            orders.push(order);
            Ok(())
        })?;
        loader.require_one_rate(rates.iter().map(|(label, fs)| (label.as_str(), *fs)))?;
    }
    orders.sort_unstable();
    Ok(Trials {
        samples,
        fs: rates[0].1,
        order: args.lags.order.value.unwrap_or(orders[orders.len() / 2].min(8)),
    })
}

/// The learning set, the trials' window, and the rise of the sigmoids.
fn from_recordings(
    args: &Args,
    method: Method,
    paths: &[PathBuf],
    job: &mut Job,
) -> Result<(LearningSet, Span, f64)> {
    let Trials { samples, fs, order } = gather_trials(args, paths, job)?;
    let trials: Vec<&[f64]> = samples.iter().map(Vec::as_slice).collect();
    let window = args.recording.events.window();
    let search = args.transition.search_from(window.0);
    let rise =
        crate::parallel::install(|| args.transition.rise(&trials, fs, order, search.clone()))?;
    let mut settings = Settings::default();
    settings.method =
        if method == Method::Rls { recursive::Method::Rls } else { recursive::Method::Smoother };
    // One trial is too short to tune on. Half a second at 64 Hz is the thesis' forgetting factor of 0.97.
    settings.memory =
        values::given(args.forgets.memory).or(Some(0.5f64.max(5.0 * order as f64 / fs)));
    settings.forgetting_factor = args.forgets.forgetting;
    let set = match method {
        Method::Rls | Method::Kalman => LearningSet::blind(&trials, fs, order, &settings)?,
        Method::Sigmoid | Method::Separate => {
            LearningSet::of_transitions(&trials, fs, order, rise, search)?
        }
    };
    Ok((set, window, rise))
}

fn from_tables(args: &Args) -> Result<(LearningSet, Span, f64)> {
    let events = &args.recording.events;
    let mut members: Vec<Evolution> = Vec::new();
    let marks = std::cell::OnceCell::new();
    for path in &args.params {
        for (key, evolution) in parameters::read(path)? {
            let Some(file) = events
                .events
                .as_deref()
                .filter(|_| key.epoch.is_none() && !events.event.is_empty())
            else {
                members.push(evolution);
                continue;
            };
            let start = evolution.time[0];
            let fs = evolution.fs;
            let span = start..start + evolution.len() as f64 / fs;
            let timeline = Timeline::of_events(
                &tvar_io::display_name(path),
                marks.get_or_init(|| crate::log::reading(file, tvar_io::read_events)).clone()?,
                &[span],
                events,
                None,
            )?;
            members.extend(
                timeline
                    .cuts_of(start, fs, evolution.len())
                    .iter()
                    .map(|cut| evolution.select(&cut.rows)),
            );
        }
    }
    let set = LearningSet::of_evolutions(&members)?;
    let first = &members[0];
    let tidy = |seconds: f64| (seconds * 1e9).round() / 1e9;
    let own = Span(first.time[0], tidy(first.time[0] + first.len() as f64 / first.fs));
    Ok((
        set,
        if events.event.is_empty() { own } else { events.window() },
        args.transition.rise.value.unwrap_or(0.8),
    ))
}

fn draw(job: &mut Job, basis: &LearnedBasis, window: Span) {
    let time: Vec<f64> = (0..basis.samples).map(|t| window.0 + t as f64 / basis.fs).collect();
    let vector = |(m, vector): (usize, &Vec<f64>)| {
        let sections = vector.chunks(basis.samples).enumerate().map(|(k, section)| {
            Layer::curve(&time, section.iter().copied(), k, &format!("a{}", k + 1))
        });
        Panel::new(format!("Vector {}", m + 1), 110.0, sections.collect())
    };
    job.draw(|| {
        panels::over_time(
            "Basis vectors",
            basis.vectors.iter().take(5).enumerate().map(vector).collect(),
            None,
        )
    });
    let points: Vec<[f64; 2]> =
        basis.eigenvalues.iter().zip(1..).map(|(&value, rank)| [f64::from(rank), value]).collect();
    let decay = Panel::new(
        "Eigenvalue",
        170.0,
        vec![Layer::Dots { points, colour: 0, label: String::new() }],
    )
    .logarithmic();
    job.draw(|| Stack { title: "Eigenvalues".into(), x_label: "Rank".into(), panels: vec![decay] });
}
