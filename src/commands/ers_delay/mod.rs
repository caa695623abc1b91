//! `tvar ers-delay`.

mod estimate;
mod picture;

use std::path::PathBuf;

use clap::ValueEnum;
use serde::Serialize;
use serde_json::json;
use tvar_core::event::delay_trend;

use crate::args::values::{self, NamedBand, Span};
use crate::args::{
    EventArgs, OrderArg, OutputArgs, RecordingArgs, TransitionArgs, given, only, typed,
};
use crate::error::{Result, usage};
use crate::log;
use crate::output::documents::{BasisFile, CalibrationFile};
use crate::output::{Batch, Destination, Job, Layout, columns, write_json};
use crate::pipeline::{Defaults, Loader, Timeline};
use estimate::{Estimator, Trial};

/// The default window. It starts earlier than that of other commands, since the state before the
/// transition has to be estimated from it.
const WINDOW: Span = Span(-3.0, 4.0);

/// How the delay is estimated.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    /// Posterior median of a sigmoid's centre, with a 90% interval
    #[value(alias = "sigmoid")]
    Likelihood,
    /// TVARLS-β with a calibration from shifted trials
    Beta,
    /// Half-way crossing of a fit on a learned basis
    Midpoint,
}

/// When the rhythm changed in each single trial
///
/// High-passes at 0.5 Hz, decimates, and writes
/// channel,epoch,onset,label,delay,delay_low,delay_high,direction,p_value. A trial with no significant
/// transition has the direction `none` and no delay. The trend of the delay across trials goes to
/// standard error and to --report.
#[derive(Debug, clap::Args, Serialize)]
#[command(mut_arg("event", |arg| arg.required(true)), mut_arg("window", |arg| arg.help("Each epoch's extent in seconds from its event [default: -3,4]")), after_help = "\
Examples:
  tvar ers-delay demo.edf --event eyes_open,eyes_closed --plot delays.png -o delays.csv
  tvar ers-delay demo.edf --event eyes_open --method beta --save-calibration beta.json")]
pub struct Args {
    /// The estimator; the direction and the p-value always come from the likelihood
    #[arg(long, default_value = "likelihood")]
    method: Method,
    #[command(flatten)]
    #[serde(flatten)]
    transition: TransitionArgs,
    /// The band whose power decides between erd and ers, such as beta or mu=9-12
    #[arg(long, alias = "band", value_name = "BAND", default_value = "alpha", value_parser = values::band, help_heading = "Transition")]
    bands: NamedBand,
    /// Give a delay only when the p-value is at most this; 1 gives every trial one
    #[arg(long, value_name = "P", default_value_t = 0.05, value_parser = values::fraction, help_heading = "Transition")]
    significance: f64,
    /// beta: use this calibration instead of making one
    #[arg(long, value_name = "FILE", help_heading = "Transition")]
    calibration: Option<PathBuf>,
    /// beta: save the calibration
    #[arg(long, value_name = "FILE", conflicts_with = "calibration", help_heading = "Transition")]
    #[serde(skip)]
    save_calibration: Option<PathBuf>,
    /// midpoint: a file from `learn-basis` [default: learned from these trials]
    #[arg(long, value_name = "FILE", help_heading = "Transition")]
    basis: Option<PathBuf>,
    /// Write the trend of the delay across trials as JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    #[serde(skip)]
    report: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    recording: RecordingArgs,
    #[command(flatten)]
    #[serde(flatten)]
    lags: OrderArg,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let RecordingArgs { input, preprocess, events } = &args.recording;
    let flags = given(&[
        ("--calibration", args.calibration.is_some()),
        ("--save-calibration", args.save_calibration.is_some()),
        ("--basis", args.basis.is_some()),
    ]);
    let used: &[&str] = match args.method {
        Method::Likelihood => &[],
        Method::Beta => &["--calibration", "--save-calibration"],
        Method::Midpoint => &["--basis"],
    };
    only(&flags, used, format!("--method {}", typed(&args.method)))?;
    usage(
        args.save_calibration.is_none() || input.paths.len() == 1 && input.from_list.is_none(),
        "--save-calibration takes one recording",
    )?;
    usage(!args.bands.from_alpha_peak, "`ers-delay` needs a band in hertz, such as alpha or 9-12")?;
    let basis = args.basis.as_deref().map(BasisFile::read).transpose()?;
    basis.iter().try_for_each(|file| file.check(args.lags.order.value, events))?;
    let own_default = || EventArgs { window: events.window.or(Some(WINDOW)), ..events.clone() };
    let events = basis.as_ref().map_or_else(own_default, |file| file.event_args(events));
    args.transition.check(events.window())?;
    let calibrations = args
        .calibration
        .as_deref()
        .map(|path| CalibrationFile::read(path, events.window()))
        .transpose()?;
    let estimator = Estimator { args, basis, calibrations };

    let mut batch = Batch::new("ers-delay", args, Layout::Table, &args.output);
    batch.report = args.report.as_deref();
    batch.also_reads.extend(args.calibration.iter().chain(&args.basis).map(PathBuf::as_path));
    batch.also_writes.extend(args.save_calibration.as_deref());
    batch.set("window", events.window());
    batch.run_recordings(&args.recording, |path, job| {
        let loader = Loader::open(
            path,
            input,
            preprocess,
            Defaults::Eeg { fmax: args.bands.high.max(30.0) },
        )?;
        let timeline = Timeline::new(&loader, &events, None, false)?;
        let draws = job.figure.is_some();
        let mut made = CalibrationFile::new(events.window());
        loader.for_each_channel(
            job,
            |traces| estimator.channel(traces, &timeline, draws),
            |job, trace, (trials, calibration)| {
                made.channels
                    .extend(calibration.map(|calibration| (trace.label.clone(), calibration)));
                job.draw(|| picture::stack(&trace.label, &trials));
                report_trends(job, &trace.label, &trials, loader.derivations.len() <= 4);
                write(job, &trace.label, &trials, args.method == Method::Beta)
            },
        )?;
        let Some(path) = &args.save_calibration else { return Ok(()) };
        let mut destination = Destination::open(Some(path))?;
        destination.write(|out| write_json(out, &json!(made)))?;
        destination.finish()
    })
}

fn write(job: &mut Job, channel: &str, trials: &[Trial], with_beta: bool) -> Result<()> {
    let mut names = columns(&[
        "channel",
        "epoch",
        "onset",
        "label",
        "delay",
        "delay_low",
        "delay_high",
        "direction",
        "p_value",
    ]);
    names.extend(with_beta.then(|| "beta".into()));
    job.write_each(&names, job.key().text(channel), trials, |trial, rows| {
        rows.time(trial.epoch.number as f64).time(trial.epoch.onset).text(&trial.epoch.label);
        rows.number(trial.delay)
            .number(trial.interval[0])
            .number(trial.interval[1])
            .text(trial.direction)
            .number(trial.p_value);
        with_beta.then(|| rows.number(trial.beta));
    })
}

/// The trend of the delay for each label, since opening and closing the eyes need not habituate alike.
fn report_trends(job: &mut Job, channel: &str, trials: &[Trial], aloud: bool) {
    let labels: std::collections::BTreeSet<&String> =
        trials.iter().map(|trial| &trial.epoch.label).collect();
    for label in labels {
        let points: Vec<(f64, f64)> = trials
            .iter()
            .filter(|trial| trial.epoch.label == *label)
            .map(|trial| (trial.epoch.number as f64, trial.delay))
            .collect();
        let found = points.iter().filter(|point| !point.1.is_nan()).count();
        let trend = delay_trend(&points);
        if aloud {
            let trend = trend.map_or_else(String::new, |trend| {
                format!(
                    "; trend of the delay {:+.4} ± {:.4} s per epoch (p = {:.3})",
                    trend.slope, trend.standard_error, trend.p_value
                )
            });
            log::note(format!(
                "{}: {channel}, {label}: a transition in {found} of {} epochs{trend}",
                job.name,
                points.len()
            ));
        }
        job.report(
            json!({ "channel": channel, "label": label }),
            json!({ "epochs": points.len(), "transitions": found, "trend": trend }),
        );
    }
}
