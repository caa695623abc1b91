//! The delays of each channel's trials.

use std::ops::Range;

use rayon::prelude::*;
use tvar_core::Series;
use tvar_core::event::{Beta, Calibration, LearningSet, Scan, Transition};

use super::results::{ChannelDelays, Direction, Trial, conditions};
use super::settings::{Method, Settings};
use crate::defaults::delay::{HIGHEST_ORDER, LOWEST_ORDER};
use crate::defaults::spectrum::FMAX;
use crate::documents::{BasisFile, CalibrationFile};
use crate::epochs::{Cut, Timeline};
use crate::prepare::{Defaults, Loader, Trace, order_of};
use crate::problems::{EpochWarning, Error, Result};
use crate::signal::Signal;
use crate::source::Source;

/// High-passes, decimates, and hands the transition times of each channel's epochs to `emit`.
pub fn run<E: From<Error>>(
    source: &Source,
    settings: &Settings,
    mut emit: impl FnMut(ChannelDelays) -> Result<(), E>,
) -> Result<(), E> {
    let loader = Loader::new(source, Defaults::Eeg { fmax: settings.band().high.max(FMAX) })?;
    let timeline = Timeline::new(&loader, Some(settings.window(source.input.epochs.window)), None)?;
    loader.for_each_channel(
        |traces| channel(traces, &timeline, settings, source.input.for_figure),
        |trace, (trials, calibration)| {
            emit(ChannelDelays {
                channel: trace.label.clone(),
                channel_count: loader.derivations.len(),
                conditions: conditions(&trials),
                trials,
                calibration,
            })
        },
    )
}

/// A trial's time by another method than the likelihood, in seconds from its start.
#[derive(Clone, Copy)]
struct OtherEstimate {
    time: f64,
    beta: f64,
}

/// One channel's trials, and the model that they share.
struct Trials<'a> {
    traces: &'a [Trace],
    cuts: &'a [(usize, Cut)],
    samples: Vec<&'a [f64]>,
    fs: f64,
    order: usize,
    rise: f64,
    search: Option<Range<f64>>,
}

/// The trials of one channel, and the calibration that was used for it.
fn channel(
    traces: &mut [Trace],
    timeline: &Timeline,
    settings: &Settings,
    for_figure: bool,
) -> Result<(Vec<Trial>, Option<Calibration>)> {
    let cuts = timeline.epochs_of(traces)?;
    let trials = Trials::new(traces, &cuts, settings)?;
    let transitions = trials.scan()?;
    let (others, calibration) = match &settings.method {
        Method::Likelihood => (Vec::new(), None),
        Method::Beta(file) => {
            let (others, calibration) = trials.by_beta(file.as_ref(), &transitions)?;
            (others, Some(calibration))
        }
        Method::Midpoint(file) => (trials.by_midpoint(file.as_ref())?, None),
    };
    let mut results = Vec::new();
    let mut failure = None;
    for (k, transition) in transitions.into_iter().enumerate() {
        match transition {
            Ok(found) => {
                results.extend(trials.result(k, &found, others.get(k), settings, for_figure)?)
            }
            Err(error) => failure = Some(error),
        }
    }
    let Trials { order, rise, .. } = trials;
    let notes = &mut traces[0].notes;
    notes.chose("order", order);
    notes.chose("rise", rise);
    match failure {
        Some(error) if results.is_empty() => return Err(error.into()),
        Some(_) => notes.warn(EpochWarning::TooFewSamples {
            dropped: cuts.len() - results.len(),
            total: cuts.len(),
        }),
        None => {}
    }
    Ok((results, calibration))
}

impl<'a> Trials<'a> {
    fn new(traces: &'a [Trace], cuts: &'a [(usize, Cut)], settings: &Settings) -> Result<Self> {
        let stored_order = match &settings.method {
            Method::Beta(Some(file)) => Some(file.of(&traces[0].label)?.order()),
            Method::Midpoint(Some(file)) => Some(file.basis.order),
            _ => None,
        };
        let order = match settings.order.or(stored_order) {
            Some(order) => order,
            None => order_of(traces)?.clamp(LOWEST_ORDER, HIGHEST_ORDER),
        };
        let samples: Vec<&[f64]> =
            cuts.iter().map(|(k, cut)| &traces[*k].samples[cut.samples.clone()]).collect();
        let fs = traces[0].fs;
        let start = cuts[0].1.start;
        let rise = settings.transition.rise(&samples, fs, order, start)?;
        Ok(Self {
            traces,
            cuts,
            samples,
            fs,
            order,
            rise,
            search: settings.transition.search_from(start),
        })
    }

    fn scan(&self) -> Result<Vec<tvar_core::Result<Transition>>> {
        let scan =
            Scan::new(self.fs, self.samples[0].len(), self.order, self.rise, self.search.clone())?;
        Ok(self.samples.par_iter().map(|trial| scan.estimate(trial)).collect())
    }

    fn by_beta(
        &self,
        file: Option<&CalibrationFile>,
        transitions: &[tvar_core::Result<Transition>],
    ) -> Result<(Vec<OtherEstimate>, Calibration)> {
        let beta =
            Beta::new(self.fs, self.samples[0].len(), self.order, self.rise, self.search.clone())?;
        let line = match file {
            Some(file) => file.of(&self.traces[0].label)?.clone(),
            None => self.calibrate(&beta, transitions)?,
        };
        beta.check(&line).map_err(|error| match file {
            Some(file) => Error::new(&file.name, error),
            None => error.into(),
        })?;
        let estimate = |trial: &&[f64]| match beta.estimate(trial) {
            Ok(found) => OtherEstimate { time: beta.time(found, &line), beta: found },
            Err(_) => OtherEstimate { time: f64::NAN, beta: f64::NAN },
        };
        Ok((self.samples.iter().map(estimate).collect(), line))
    }

    /// A calibration from shifted copies of the trials, around their median transition.
    fn calibrate(
        &self,
        beta: &Beta,
        transitions: &[tvar_core::Result<Transition>],
    ) -> Result<Calibration> {
        let widen = |(k, cut): &(usize, Cut)| {
            let first = cut.samples.start.checked_sub(beta.margin())?;
            self.traces[*k].samples.get(first..cut.samples.end + beta.margin())
        };
        let mut times: Vec<f64> = transitions.iter().flatten().map(|found| found.time).collect();
        times.sort_by(f64::total_cmp);
        let median = times.get(times.len() / 2).copied().unwrap_or_default();
        Ok(beta.calibrate(&self.cuts.iter().filter_map(widen).collect::<Vec<_>>(), median)?)
    }

    fn by_midpoint(&self, file: Option<&BasisFile>) -> Result<Vec<OtherEstimate>> {
        let basis = match file {
            Some(file) => file.at_rate(self.fs)?.clone(),
            None => LearningSet::of_transitions(
                &self.samples,
                self.fs,
                self.order,
                self.rise,
                self.search.clone(),
            )?
            .joint_basis(None)?,
        };
        let estimate = |trial: &&[f64]| OtherEstimate {
            time: basis.midpoint(Series::new(trial, self.fs)).unwrap_or(f64::NAN),
            beta: f64::NAN,
        };
        Ok(self.samples.iter().map(estimate).collect())
    }

    fn result(
        &self,
        k: usize,
        transition: &Transition,
        other: Option<&OtherEstimate>,
        settings: &Settings,
        for_figure: bool,
    ) -> Result<Option<Trial>> {
        let (stretch, cut) = &self.cuts[k];
        let trace = &self.traces[*stretch];
        let Some(epoch) = cut.epoch.clone() else { return Ok(None) };
        // The epoch was cut at a whole sample; the delay counts from the event itself.
        let origin = trace.time(cut.samples.start) - epoch.onset;
        let found = transition.p_value <= settings.significance;
        let since_event = |seconds: f64| if found { origin + seconds } else { f64::NAN };
        let falls = transition.power_ratio(settings.band())? < 1.0;
        Ok(Some(Trial {
            epoch,
            delay: since_event(other.map_or(transition.time, |other| other.time)),
            interval: other
                .map_or([transition.low, transition.high], |_| [f64::NAN; 2])
                .map(since_event),
            direction: found.then_some(if falls { Direction::Erd } else { Direction::Ers }),
            p_value: transition.p_value,
            beta: other.map_or(f64::NAN, |other| other.beta),
            signal: for_figure.then(|| Signal { start: origin, ..cut.signal(trace) }),
        }))
    }
}
