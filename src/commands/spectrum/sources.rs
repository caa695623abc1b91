//! Where spectra come from: a recording, through a model or windows, or a parameter table.

use std::path::Path;

use tvar_core::spectrum::{Scale, Spectrogram, Taper};
use tvar_core::{Evolution, Source};

use super::views::{self, Piece};
use super::{Args, STEP, ScaleName, default_scale};
use crate::args::{Method, RecordingArgs, given, only};
use crate::error::{Error, Result, usage};
use crate::log;
use crate::output::parameters::{self, Key};
use crate::output::{Job, Notes};
use crate::pipeline::estimator::Estimator;
use crate::pipeline::{Cut, Defaults, Loader, Timeline, Trace, find_label};
use crate::plot::panels;

/// The least automatic order around events. A mean over trials shows rhythms that are too weak for
/// a few seconds of signal to justify, and this many lags can tell mu from beta.
const EVENT_ORDER: usize = 8;

/// The longest automatic memory under `--average`, where the mean takes the noise out instead.
const AVERAGE_MEMORY: f64 = 0.5;

/// A way to get the spectra of a recording.
pub enum Spectra {
    Model(Box<Estimator>),
    /// A taper, and the window's length in seconds.
    Windows(Taper, f64),
}

impl Spectra {
    pub fn new(args: &Args, method: Method) -> Result<Self> {
        let Args { view, adaptation, .. } = args;
        usage(
            view.time_bandwidth.is_none() || method == Method::Multitaper,
            "--time-bandwidth needs --method multitaper",
        )?;
        usage(
            !view.transfer || args.model.input.is_some(),
            "--transfer needs a model with --input",
        )?;
        let (taper, seconds) = match method {
            Method::Stft => (Taper::Hann, 1.0),
            Method::Multitaper => (Taper::Slepian(view.time_bandwidth.unwrap_or(3.0)), 2.0),
            _ => return Self::model(args, method),
        };
        let of_models =
            given(&[("--components", view.components), ("--scale", view.scale.is_some())]);
        only(
            &[adaptation.given(), args.model.given(), args.fit.given(), of_models].concat(),
            &["--segment"],
            method.flag(),
        )?;
        Ok(Self::Windows(taper, adaptation.segment.unwrap_or(seconds)))
    }

    fn model(args: &Args, method: Method) -> Result<Self> {
        let Args { model, adaptation, fit, recording, .. } = args;
        let mut estimator = if method.recursive().is_some() && fit.given().is_empty() {
            Estimator::recursive(method, model, adaptation, recording, false)?
        } else {
            if !Method::FITTED.contains(&method) {
                only(&fit.given(), &[], method.flag())?;
            }
            usage(
                method != Method::Ensemble || !args.erds.average,
                "--method ensemble already pools the epochs; leave out --average",
            )?;
            Estimator::fitted(method, model, adaptation, fit, recording)?
        };
        if !recording.events.event.is_empty() {
            estimator.structure.least_order = EVENT_ORDER;
        }
        if args.erds.average {
            estimator.limit_memory(AVERAGE_MEMORY);
        }
        Ok(Self::Model(Box::new(estimator)))
    }

    pub fn of_recording(&self, args: &Args, path: &Path, job: &mut Job) -> Result<()> {
        let RecordingArgs { input, preprocess, events } = &args.recording;
        let loader = Loader::open(
            path,
            input,
            preprocess,
            Defaults::Eeg { fmax: args.grid.top(&args.view.bands) },
        )?
        .with_input(args.model.input.as_deref())?;
        let draws = job.figure.is_some();
        let events = if let Self::Model(estimator) = self {
            estimator.event_args(events)
        } else {
            events.clone()
        };
        let timeline =
            Timeline::new(&loader, &events, Some(args.step.step.unwrap_or(STEP)), draws)?;
        let analyse = |traces: &mut [Trace]| -> Vec<Result<Vec<Piece>>> {
            let outcomes = self.estimate(args, traces, &timeline).into_iter().zip(traces);
            outcomes
                .map(|(spectra, trace)| {
                    views::check_rate(args, trace.fs, &mut trace.notes)?;
                    let piece = |(cut, spectrogram): (Cut, _)| Piece {
                        key: Key::new(&trace.label, cut.number()),
                        spectrogram,
                        signal: (draws && !cut.samples.is_empty())
                            .then(|| panels::signal(trace, &cut)),
                    };
                    Ok(spectra?.into_iter().map(piece).collect())
                })
                .collect()
        };
        // A channel is written when all its stretches are in, since some views need them together.
        let (mut pending, mut unit): (Vec<Piece>, String) = Default::default();
        loader.for_each_group(job, analyse, |job, trace, pieces| {
            if pending.first().is_some_and(|first| first.key.channel != trace.label) {
                views::write(job, args, std::mem::take(&mut pending), &unit, timeline.marks())?;
            }
            unit.clone_from(&trace.unit);
            pending.extend(pieces);
            Ok(())
        })?;
        views::write(job, args, pending, &unit, timeline.marks())
    }

    fn estimate(
        &self,
        args: &Args,
        traces: &mut [Trace],
        timeline: &Timeline,
    ) -> Vec<Result<Vec<(Cut, Spectrogram)>>> {
        match self {
            Self::Model(estimator) => estimator
                .run(traces, timeline)
                .into_iter()
                .zip(traces)
                .map(|(models, trace)| {
                    Ok(models?
                        .cuts
                        .into_iter()
                        .map(|modelled| {
                            (modelled.cut, of_model(args, modelled.evolution, &mut trace.notes))
                        })
                        .collect())
                })
                .collect(),
            Self::Windows(taper, seconds) => traces
                .iter_mut()
                .map(|trace| {
                    trace.notes.chose("segment", seconds);
                    timeline
                        .cuts(trace)
                        .into_iter()
                        .map(|cut| {
                            let spectrogram = Spectrogram::of_windows(
                                trace.series(),
                                *taper,
                                *seconds,
                                &cut.rows,
                            )?;
                            let shift = cut.start - cut.samples.start as f64 / trace.fs;
                            Ok((cut, spectrogram.shifted(shift)))
                        })
                        .collect()
                })
                .collect(),
        }
    }
}

fn of_model(args: &Args, evolution: Evolution, notes: &mut Notes) -> Spectrogram {
    if evolution.terms.iter().any(|term| term.degree() > 1) {
        notes.warn("the model has nonlinear terms, which have no spectrum; showing that of its linear terms", "");
    }
    let scale = match args.view.scale {
        _ if args.view.transfer => Scale::Transfer,
        Some(ScaleName::Power) => Scale::Power,
        Some(ScaleName::Model) => Scale::Model,
        None => default_scale(&evolution),
    };
    if args.view.scale.is_none() && scale == Scale::Model {
        notes.warn("the model has an input, so this is the spectrum of what the input leaves unexplained; --transfer gives the gain from the input", "");
    }
    Spectrogram::of_model(evolution, scale)
}

/// Refuses the flags that only a recording can obey.
pub fn check_table_flags(args: &Args) -> Result<()> {
    let others = given(&[
        ("--event", !args.recording.events.event.is_empty()),
        ("--time-bandwidth", args.view.time_bandwidth.is_some()),
    ]);
    let flags = [
        args.recording.signal_flags(),
        args.model.given(),
        args.adaptation.given(),
        args.fit.given(),
        others,
    ]
    .concat();
    only(&flags, &["--channels", "--start", "--end"], "--params, whose model is already estimated")
}

/// Writes the spectra of a parameter table.
pub fn from_table(args: &Args, path: &Path, job: &mut Job) -> Result<()> {
    let RecordingArgs { input, events, .. } = &args.recording;
    let mut blocks = parameters::read(path)?;
    let mut labels: Vec<String> = blocks.iter().map(|(key, _)| key.channel.clone()).collect();
    labels.dedup();
    let mut wanted = Vec::new();
    for name in &input.channels {
        let found = find_label(labels.iter().map(String::as_str), name);
        if found.is_empty() {
            return Err(Error::Failed(format!(
                "{}: it has no channel `{name}`; choose among {}",
                job.name,
                log::list(&labels, 12)
            )));
        }
        wanted.extend(found.into_iter().map(|k| &labels[k]));
    }
    blocks.retain(|(key, _)| wanted.is_empty() || wanted.contains(&&key.channel));
    let marks = events
        .events
        .as_deref()
        .map(|path| log::reading(path, tvar_io::read_events))
        .transpose()?
        .unwrap_or_default();

    let mut written = false;
    for channel in blocks.chunk_by(|(a, _), (b, _)| (&a.file, &a.channel) == (&b.file, &b.channel))
    {
        let mut notes = Notes::default();
        let mut pieces = Vec::new();
        for (key, evolution) in channel {
            if args.view.transfer && evolution.order(Source::Input(0)) == 0 {
                return Err(Error::Failed(format!(
                    "{}: it has no b1… columns; --transfer needs a model with --input",
                    job.name
                )));
            }
            views::check_rate(args, evolution.fs, &mut notes)?;
            let thinned = thin(args, key, evolution).into_iter().filter(|rows| !rows.is_empty());
            pieces.extend(thinned.map(|rows| Piece {
                key: key.clone(),
                spectrogram: of_model(args, evolution.select(&rows), &mut notes),
                signal: None,
            }));
        }
        job.note(&channel[0].0.channel, notes);
        written |= !pieces.is_empty();
        views::write(job, args, pieces, "", channel[0].0.epoch.is_none().then_some(&marks))?;
    }
    if written {
        Ok(())
    } else {
        Err(Error::Failed(format!(
            "{}: it has no rows between --start and --end; widen them",
            job.name
        )))
    }
}

/// For each part of a table between gaps, the rows that a recording's spectra would stand at. A
/// table that is already thinned keeps its rows, unless `--step` is given.
fn thin(args: &Args, key: &Key, evolution: &Evolution) -> Vec<Vec<usize>> {
    let input = &args.recording.input;
    let within = |row: &usize| {
        (input.start.unwrap_or(f64::MIN)..input.end.unwrap_or(f64::MAX))
            .contains(&evolution.time[*row])
    };
    panels::between_gaps(&evolution.time)
        .into_iter()
        .map(|part| {
            let time = &evolution.time[part.clone()];
            let spacing = (time[time.len() - 1] - time[0]) / (time.len() - 1).max(1) as f64;
            let step = args.step.step.unwrap_or(if spacing * evolution.fs < 1.001 {
                STEP
            } else {
                spacing
            });
            let origin = if key.epoch.is_some() { -time[0] / spacing } else { 0.0 };
            // Rounding the ratios undoes that of the printed times.
            let tidy = |ratio: f64| if time.len() > 1 { (ratio * 1e6).round() / 1e6 } else { 0.0 };
            let rows =
                crate::pipeline::rows_every(Some(tidy(step / spacing)), tidy(origin), time.len());
            rows.into_iter().map(|row| part.start + row).filter(within).collect()
        })
        .collect()
}
