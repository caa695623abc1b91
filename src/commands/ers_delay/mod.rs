//! `tvar ers-delay`.

mod report;

use std::path::PathBuf;

use clap::ValueEnum;
use serde::Serialize;
use serde_json::json;
use tvar_analysis::defaults::delay::SIGNIFICANCE;
use tvar_analysis::delay::{self, ChannelDelays, Direction};
use tvar_analysis::documents::{BasisFile, CalibrationFile};
use tvar_plot::views;

use crate::args::values::{self, NamedBand};
use crate::args::{OrderArg, OutputArgs, RecordingArgs, TransitionArgs, given, only, typed};
use crate::error::{Result, usage};
use crate::output::{Batch, Destination, Job, Layout, columns, write_json};

/// How the delay is estimated.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    /// Two states learned from all trials of a label; the likelihood serves where they are too few
    States,
    /// Each trial alone: posterior median of a sigmoid's centre, with a 90% interval
    #[value(alias = "sigmoid")]
    Likelihood,
    /// TVARLS-β with a calibration from shifted trials
    Beta,
    /// Half-way crossing of a fit on a learned basis
    Midpoint,
}

/// Where the p-value of a trial alone comes from.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum PValue {
    /// Its rank among the recording's windows without events, if there are enough
    Ranked,
    /// A stationary model; far too small on real EEG
    Model,
}

/// When the rhythm changed in each single trial
///
/// High-passes at 0.5 Hz, decimates, and writes
/// channel,epoch,onset,label,delay,delay_low,delay_high,direction,p_value. A trial with no significant
/// transition has the direction `none` and no delay. Each label's delay, spread, trend and test go
/// to standard error and to --report.
#[derive(Debug, clap::Args, Serialize)]
#[command(mut_arg("event", |arg| arg.required(true)), mut_arg("window", |arg| arg.help("Each epoch's extent in seconds from its event [default: -3,4]")), after_help = "\
Examples:
  tvar ers-delay demo.edf --event eyes_open,eyes_closed --plot delays.png -o delays.csv
  tvar ers-delay demo.edf --event eyes_open --method beta --save-calibration beta.json")]
pub struct Args {
    /// The estimator [default: states; likelihood with --order, --rise or --p-value]
    #[arg(long)]
    method: Option<Method>,
    /// states: one result for all channels together, which is called `joint`
    #[arg(long)]
    joint: bool,
    #[command(flatten)]
    #[serde(flatten)]
    transition: TransitionArgs,
    /// The band whose power decides between erd and ers, such as beta or mu=9-12
    #[arg(long, alias = "band", value_name = "BAND", default_value = "alpha", value_parser = values::band, help_heading = "Transition")]
    bands: NamedBand,
    /// Give a delay only when the p-value is at most this; 1 gives every trial one
    #[arg(long, value_name = "P", default_value_t = SIGNIFICANCE, value_parser = values::fraction, help_heading = "Transition")]
    significance: f64,
    /// likelihood, beta and midpoint: where the p-value comes from [default: ranked]
    #[arg(long, value_name = "FROM", help_heading = "Transition")]
    p_value: Option<PValue>,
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
    /// Write each label's delay, spread, trend and test as JSON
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

impl Args {
    /// The flags that only a model of each trial alone has a use for.
    fn model_flags(&self) -> Vec<&'static str> {
        given(&[
            ("--order", self.lags.order.value.is_some()),
            ("--rise", self.transition.rise.is_some()),
            ("--p-value", self.p_value.is_some()),
        ])
    }

    fn method(&self) -> Method {
        let learns = self.joint || self.model_flags().is_empty();
        self.method.unwrap_or(if learns { Method::States } else { Method::Likelihood })
    }

    fn check(&self) -> Result<()> {
        let flags = given(&[
            ("--joint", self.joint),
            ("--calibration", self.calibration.is_some()),
            ("--save-calibration", self.save_calibration.is_some()),
            ("--basis", self.basis.is_some()),
        ]);
        let used: &[&str] = match self.method() {
            Method::States => &["--joint"],
            Method::Likelihood => &[],
            Method::Beta => &["--calibration", "--save-calibration"],
            Method::Midpoint => &["--basis"],
        };
        only(&flags, used, format!("--method {}", typed(&self.method())))?;
        if self.joint {
            only(&self.model_flags(), &[], "--joint")?;
        }
        let input = &self.recording.input;
        let is_single = input.paths.len() == 1 && input.from_list.is_none();
        usage(
            self.save_calibration.is_none() || is_single,
            "--save-calibration takes one recording",
        )?;
        usage(
            !self.bands.from_alpha_peak,
            "`ers-delay` needs a band in hertz, such as alpha or 9-12",
        )
    }

    fn settings(&self) -> Result<delay::Settings> {
        let window = self.recording.events.window;
        let mut settings = delay::Settings::default();
        settings.transition = self.transition.transition();
        settings.order = self.lags.order.value;
        settings.band = Some(self.bands.clone());
        settings.significance = self.significance;
        if self.p_value == Some(PValue::Model) {
            settings.p_value = delay::PValue::Model;
        }
        settings.method = match self.method() {
            Method::States if self.joint => delay::Method::Joint,
            Method::States => delay::Method::States,
            Method::Likelihood => delay::Method::Likelihood,
            Method::Beta => {
                let read = |path| CalibrationFile::read(path, settings.window(window));
                delay::Method::Beta(self.calibration.as_deref().map(read).transpose()?)
            }
            Method::Midpoint => {
                let basis = self.basis.as_deref().map(BasisFile::read).transpose()?;
                basis.iter().try_for_each(|file| file.check(settings.order, window))?;
                delay::Method::Midpoint(basis)
            }
        };
        self.transition.check(settings.window(window))?;
        Ok(settings)
    }
}

pub fn run(args: &Args) -> Result<()> {
    args.check()?;
    let settings = args.settings()?;
    let window = settings.window(args.recording.events.window);

    let mut batch = Batch::new("ers-delay", args, Layout::Table, &args.output);
    batch.report = args.report.as_deref();
    batch.also_reads.extend(args.calibration.iter().chain(&args.basis).map(PathBuf::as_path));
    batch.also_writes.extend(args.save_calibration.as_deref());
    batch.set("window", window);
    batch.set("method", args.method());
    batch.run_recordings(&args.recording, |source, job| {
        let mut made = CalibrationFile::new(window);
        delay::run(source, &settings, |delays| {
            made.channels
                .extend(delays.calibration.clone().map(|line| (delays.channel.clone(), line)));
            job.draw(|| views::delay::stack(&delays));
            report::conditions(job, &delays);
            write(job, &delays, args.method() == Method::Beta)
        })?;
        let Some(path) = &args.save_calibration else { return Ok(()) };
        let mut destination = Destination::open(Some(path))?;
        destination.write(|out| write_json(out, &json!(made)))?;
        destination.finish()
    })
}

fn write(job: &mut Job, delays: &ChannelDelays, with_beta: bool) -> Result<()> {
    let mut names = columns(&["channel", "epoch", "onset", "label", "delay"]);
    names.extend(columns(&["delay_low", "delay_high", "direction", "p_value"]));
    names.extend(with_beta.then(|| "beta".into()));
    job.write_each(&names, job.key().text(&delays.channel), &delays.trials, |trial, rows| {
        rows.time(trial.epoch.number as f64).time(trial.epoch.onset).text(&trial.epoch.label);
        rows.number(trial.delay).number(trial.interval[0]).number(trial.interval[1]);
        rows.text(trial.direction.map_or("none", Direction::name)).number(trial.p_value);
        with_beta.then(|| rows.number(trial.beta));
    })
}
