//! `tvar nonlinearity`.

use clap::ValueEnum;
use serde::Serialize;
use tvar_core::nonlinearity::{Null, Outcome, Settings, test};

use crate::args::values::{self, OrWord, or_word};
use crate::args::{OutputArgs, RecordingArgs};
use crate::error::Result;
use crate::output::parameters::Key;
use crate::output::{Batch, Layout};
use crate::pipeline::{Defaults, Loader, Timeline, Trace};
use crate::plot::{INK, Layer, Panel, Stack};

/// What the signal is compared with.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    /// Surrogates with the signal's spectrum and values; nonstationarity also counts against them
    Iaaft,
    /// Surrogates from a time-varying AR model, which allow for nonstationarity
    Tvar,
}

/// Test for nonlinearity by delay vector variance against surrogates
///
/// Writes channel,statistic,p_value. A signal of more than 8192 samples is tested on its middle;
/// choose another part with --start and --end.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar nonlinearity demo.edf --end 15 --plot dvv.png -o dvv.csv
  tvar nonlinearity demo.edf --method tvar --surrogates 39")]
pub struct Args {
    /// The kind of surrogate
    #[arg(long, default_value = "iaaft")]
    method: Method,
    /// How many surrogates; the smallest p-value is 1/(N + 1)
    #[arg(long, value_name = "N", default_value_t = 99, value_parser = values::count::<2, 100_000>)]
    surrogates: usize,
    /// The length of the delay vectors
    #[arg(long, value_name = "N|auto", default_value = "auto", value_parser = or_word("auto", values::count::<1, 32>))]
    embedding: OrWord<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    recording: RecordingArgs,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

pub fn run(args: &Args, seed: u64) -> Result<()> {
    let RecordingArgs { input, preprocess, events } = &args.recording;
    let mut settings = Settings::default();
    settings.null = if args.method == Method::Tvar { Null::TimeVarying } else { Null::Iaaft };
    settings.surrogates = args.surrogates;
    settings.embedding = args.embedding.value;
    settings.seed = seed;

    let mut batch = Batch::new("nonlinearity", args, Layout::Table, &args.output);
    batch.set("seed", seed);
    batch.run_recordings(&args.recording, |path, job| {
        let loader = Loader::open(path, input, preprocess, Defaults::Samples)?;
        let timeline = Timeline::new(&loader, events, Some(f64::MAX.sqrt()), false)?;
        loader.for_each_channel(
            job,
            |traces| analyse(traces, &timeline, &settings),
            |job, trace, outcomes| {
                for (epoch, outcome) in outcomes {
                    let key = Key::new(&trace.label, epoch);
                    job.draw(|| scatter(&key, &outcome));
                    job.write_each(
                        &key.columns(&["statistic", "p_value"]),
                        &key.cells(job),
                        &[outcome],
                        |outcome, rows| {
                            rows.number(outcome.statistic).number(outcome.p_value);
                        },
                    )?;
                }
                Ok(())
            },
        )
    })
}

/// Tests each epoch of a channel, or else its longest stretch.
fn analyse(
    traces: &mut [Trace],
    timeline: &Timeline,
    settings: &Settings,
) -> Result<Vec<(Option<usize>, Outcome)>> {
    let mut cuts = timeline.epochs_of(traces)?;
    if timeline.epochs.is_none() {
        cuts = cuts.into_iter().max_by_key(|(_, cut)| cut.samples.len()).into_iter().collect();
    }
    let total: usize = traces.iter().map(|trace| trace.samples.len()).sum();
    cuts.into_iter().map(|(k, cut)| {
        let outcome = test(traces[k].part(cut.samples.clone()), settings)?;
        let from = traces[k].time(outcome.tested.start);
        let to = traces[k].time(outcome.tested.end);
        if cut.epoch.is_none() && 5 * outcome.tested.len() < 4 * total {
            traces[0].notes.warn("only part of the signal is tested, to bound the cost or avoid gaps; choose it with --start and --end", format!("{from:.1} to {to:.1} s"));
        }
        traces[0].notes.chose("embedding", outcome.embedding);
        Ok((cut.number(), outcome))
    }).collect()
}

/// The surrogates' target variance against the signal's. A linear signal lies on the diagonal.
fn scatter(key: &Key, outcome: &Outcome) -> Stack {
    let layers = vec![
        Layer::Line { points: vec![[0.0, 0.0], [1.0, 1.0]], colour: INK, label: "linear".into() },
        Layer::Ribbon {
            points: outcome
                .scatter
                .iter()
                .map(|&[own, mean, sd]| [own, mean - 2.0 * sd, mean + 2.0 * sd])
                .collect(),
            colour: 0,
        },
        Layer::Dots {
            points: outcome.scatter.iter().map(|&[own, mean, _]| [own, mean]).collect(),
            colour: 0,
            label: "mean ± 2 SD".into(),
        },
    ];
    let panels = vec![Panel::new("Target variance of the surrogates", 440.0, layers)];
    Stack {
        title: format!("{key}: p = {:.3}", outcome.p_value),
        x_label: "Target variance of the signal".into(),
        panels,
    }
}
