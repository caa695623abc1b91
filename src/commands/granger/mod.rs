//! `tvar granger`.

mod frequency;
mod pairs;
mod time;

use clap::ValueEnum;
use serde::Serialize;
use tvar_core::granger::{Analysis, Settings, Signals};

use super::spectrum::{GridArgs, STEP};
use crate::args::values::{self, NamedBand};
use crate::args::{MemoryArgs, OrderArg, OutputArgs, RecordingArgs, StepArg, given, only, typed};
use crate::error::{Error, Result, usage};
use crate::output::{Batch, Job, Layout, Notes};
use crate::pipeline::{Cut, Defaults, Loader, Timeline, Trace};

/// How the models are estimated.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    /// Kernel-weighted local least squares, with an F test at each time point
    Local,
    /// RLS with recursive error variances, as published; it has no test
    Rls,
    /// The classical test over the whole signal
    Static,
}

/// What is written.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Measure {
    /// Granger causality
    Gc,
    /// Squared partial directed coherence
    Pdc,
    /// Squared directed transfer function
    Dtf,
    /// Magnitude-squared coherence
    Coherence,
    /// Lagged cross-correlation
    Xcorr,
}

/// Directed influence between channels over time
///
/// Models the samples as given, less their mean, and writes source,target,time,gc,p_value for every
/// ordered pair of the channels. With --event, the trials are pooled.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar simulate --scenario granger-switch -o pair.csv
  tvar granger pair.csv --fdr 0.05 --plot granger.png -o granger.csv
  tvar granger pair.csv --source x --target y --degree 2 --method static
  tvar granger pair.csv --spectral --bands low=1-10,high=10-50 -o bands.csv")]
pub struct Args {
    /// The estimator
    #[arg(long, default_value = "local")]
    method: Method,
    /// Only influences from these channels
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    source: Vec<String>,
    /// Only influences on these channels
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    target: Vec<String>,
    /// Condition on the past of all other selected channels
    #[arg(long)]
    conditional: bool,
    /// Highest degree of products of lagged values; 1 is a linear model
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = values::count::<1, 5>, help_heading = "Model")]
    degree: usize,
    /// Control each pair's false discovery rate at Q: adds q_value and significant
    #[arg(long, value_name = "Q", num_args = 0..=1, default_missing_value = "0.05", value_parser = values::fraction, help_heading = "Significance")]
    fdr: Option<f64>,
    /// Take p-values from N time-shifted copies of the source instead of the F test
    #[arg(long, value_name = "N", value_parser = values::count::<2, 100_000>, help_heading = "Significance")]
    surrogates: Option<usize>,
    /// Add gc_reversed, the same measure with time running backward
    #[arg(long, help_heading = "Significance")]
    time_reversed: bool,
    /// Decompose over frequency: adds freq
    #[arg(long, help_heading = "Spectrum")]
    spectral: bool,
    /// Another measure from the same model, in a column of its name
    #[arg(long, default_value = "gc", help_heading = "Spectrum")]
    measure: Measure,
    /// Write the mean over each band instead of each frequency, such as alpha,low=1-7
    #[arg(long, value_name = "BANDS", value_delimiter = ',', value_parser = values::band, help_heading = "Spectrum")]
    bands: Vec<NamedBand>,
    /// xcorr: the longest lag in seconds [default: 0.1, and at least 5 samples]
    #[arg(long, value_name = "S", value_parser = values::positive, help_heading = "Spectrum")]
    max_lag: Option<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    grid: GridArgs,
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
    #[serde(flatten)]
    step: StepArg,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

impl Args {
    /// Whether the table has an axis of frequencies, bands or lags.
    fn has_second_axis(&self) -> bool {
        self.spectral || self.measure != Measure::Gc || !self.bands.is_empty()
    }

    fn check(&self) -> Result<()> {
        self.grid.check()?;
        usage(
            !self.bands.iter().any(|band| band.from_alpha_peak),
            "`granger` needs bands in hertz, such as alpha or 9-12",
        )?;
        let used: &[&str] = match self.method {
            Method::Local => &["--memory", "--step"],
            Method::Rls => &["--memory", "--forgetting", "--step"],
            Method::Static => &[],
        };
        only(
            &[self.forgets.given(), given(&[("--step", self.step.step.is_some())])].concat(),
            used,
            format!("--method {}", typed(&self.method)),
        )?;
        usage(
            self.method != Method::Rls || self.fdr.is_none() || self.surrogates.is_some(),
            "--method rls has no test for --fdr to adjust; add --surrogates",
        )?;
        let flags = given(&[
            ("--fdr", self.fdr.is_some()),
            ("--surrogates", self.surrogates.is_some()),
            ("--time-reversed", self.time_reversed),
            ("--degree", self.degree > 1),
            ("--method", self.method != Method::Local),
            ("--conditional", self.conditional),
            ("--bands", !self.bands.is_empty()),
            (
                "--fmin, --fmax or --df",
                self.grid.fmin.or(self.grid.fmax).or(self.grid.df).is_some(),
            ),
            ("--max-lag", self.max_lag.is_some()),
        ]);
        match self.measure {
            Measure::Xcorr => only(&flags, &["--max-lag"], "--measure xcorr"),
            _ if self.has_second_axis() => only(
                &flags,
                &["--fdr", "--surrogates", "--conditional", "--bands", "--fmin, --fmax or --df"],
                "a measure over frequency",
            ),
            _ => only(
                &flags,
                &[
                    "--fdr",
                    "--surrogates",
                    "--time-reversed",
                    "--degree",
                    "--method",
                    "--conditional",
                ],
                "causality in time; add --spectral or --measure",
            ),
        }
    }
}

/// A source and a target, as indices of channels.
type Pair = (usize, usize);

/// Channels side by side, with their settled analysis.
struct Scene<'a> {
    args: &'a Args,
    seed: u64,
    analysis: Analysis<'a>,
    labels: Vec<&'a str>,
    /// Sources and targets, as indices into `labels`.
    pairs: Vec<Pair>,
    fs: f64,
    rows: Vec<usize>,
    time: Vec<f64>,
    timeline: &'a Timeline,
}

impl Scene<'_> {
    fn key(&self, job: &Job, (source, target): Pair) -> tvar_io::table::Rows {
        job.key().text(self.labels[source]).text(self.labels[target]).clone()
    }

    fn arrow(&self, (source, target): Pair) -> String {
        format!("{} → {}", self.labels[source], self.labels[target])
    }
}

pub fn run(args: &Args, seed: u64) -> Result<()> {
    args.check()?;
    let RecordingArgs { input, preprocess, events } = &args.recording;
    let step = args.step.step.or(args.has_second_axis().then_some(STEP));
    let mut batch = Batch::new("granger", args, Layout::Table, &args.output);
    batch.set("seed", seed);
    batch.set("step", step);
    batch.run_recordings(&args.recording, |path, job| {
        let mut loader = Loader::open(path, input, preprocess, Defaults::Samples)?;
        let ends = pairs::select(args, &mut loader)?;
        let timeline = Timeline::new(&loader, events, step, job.figure.is_some())?;
        let stretches = loader.load_all(job)?;
        let cuts: Vec<Vec<Cut>> =
            stretches.iter().map(|traces| timeline.shared_cuts(traces, job)).collect();
        if timeline.epochs.is_some() {
            let (traces, cuts) = crate::pipeline::join(stretches, cuts);
            return analyse(args, seed, job, &traces, &cuts, &ends, &timeline);
        }
        let mut outcome = Err(Error::Core(tvar_core::Error::Constant));
        let mut notes = Notes::default();
        for (traces, cuts) in stretches.iter().zip(&cuts) {
            match analyse(args, seed, job, traces, cuts, &ends, &timeline) {
                Err(error) if error.is_lack_of_signal() => {
                    notes.warn(
                        "skipped stretches with too few usable samples",
                        format!("from {} s", traces[0].start),
                    );
                    outcome = outcome.or(Err(error));
                }
                done => outcome = Ok(done?),
            }
        }
        outcome.map(|()| job.note("all channels", notes))
    })
}

/// Analyses one stretch, or all trials.
fn analyse(
    args: &Args,
    seed: u64,
    job: &mut Job,
    traces: &[Trace],
    cuts: &[Cut],
    ends: &pairs::Ends,
    timeline: &Timeline,
) -> Result<()> {
    let first = cuts.first().ok_or_else(|| timeline.none_left())?;
    let fs = traces[0].fs;
    let (traces, pairs) = pairs::usable(args, job, traces, ends)?;
    let signals = Signals::new(traces.iter().map(|trace| &trace.samples[..]).collect(), fs)?
        .with_trials(cuts.iter().map(|cut| cut.samples.clone()).collect())?;
    let mut settings = Settings::default();
    settings.order = args.lags.order.value;
    settings.memory = values::given(args.forgets.memory);
    settings.degree = args.degree;
    settings.conditional = args.conditional;
    let analysis = Analysis::new(signals, &settings, &pairs)?;

    let mut notes = Notes::default();
    notes.chose("order", analysis.order());
    if args.method != Method::Static {
        notes.chose("memory", args.forgets.forgetting.is_none().then(|| analysis.memory()));
        if analysis.samples_per_parameter() < 5.0 {
            notes.warn("too few samples per parameter, so the estimates are noisy and biased upward; lengthen --memory, or lower --order", format!("{:.1}", analysis.samples_per_parameter()));
        }
    }
    job.note_all(notes);
    let mut rows: Vec<usize> = first.rows.iter().map(|row| row - first.samples.start).collect();
    let mut time = first.times(fs);
    if args.method == Method::Static {
        rows = vec![0];
        time = vec![first.start + first.samples.len() as f64 / fs / 2.0];
    }
    let scene = Scene {
        args,
        seed,
        analysis,
        labels: traces.iter().map(|trace| trace.label.as_str()).collect(),
        pairs,
        fs,
        rows,
        time,
        timeline,
    };
    if args.has_second_axis() { frequency::write(&scene, job) } else { time::write(&scene, job) }
}
