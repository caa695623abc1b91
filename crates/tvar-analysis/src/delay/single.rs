//! Transition times from each trial on its own: the likelihood, TVARLS-β and the midpoint.

use std::ops::Range;

use rayon::prelude::*;
use tvar_core::Series;
use tvar_core::event::{Beta, Calibration, LearningSet, Scan, Transition};

use super::other_windows::OtherWindows;
use super::results::{Direction, Trial};
use super::settings::{Method, PValue};
use super::study::{Study, Window};
use crate::defaults::delay::{FEWEST_WINDOWS, HIGHEST_ORDER, LOWEST_ORDER};
use crate::documents::{BasisFile, CalibrationFile};
use crate::journal::Notes;
use crate::prepare::{Trace, order_of};
use crate::problems::{DelayWarning, Error, Result};

/// A trial's time by another method than the likelihood, in seconds from its start.
#[derive(Clone, Copy)]
struct OtherEstimate {
    time: f64,
    beta: f64,
}

/// One channel's trials, and the model that they share.
struct Trials<'a> {
    study: &'a Study<'a>,
    traces: &'a [Trace],
    windows: &'a [Window],
    samples: Vec<&'a [f64]>,
    fs: f64,
    order: usize,
    rise: f64,
    search: Option<Range<f64>>,
}

/// The trials that have enough samples, of which there is at least one, and the calibration that
/// was used for them.
pub(super) fn estimate(
    study: &Study,
    traces: &[Trace],
    windows: &[Window],
    notes: &mut Notes,
) -> Result<(Vec<Trial>, Option<Calibration>)> {
    let trials = Trials::new(study, traces, windows)?;
    let scan = trials.scan(notes)?;
    let transitions: Vec<_> = trials.samples.par_iter().map(|trial| scan.estimate(trial)).collect();
    if let Some(Err(error)) =
        transitions.last().filter(|_| transitions.iter().all(|found| found.is_err()))
    {
        return Err(error.clone().into());
    }
    let (others, calibration) = match &study.settings.method {
        Method::Beta(file) => {
            let (others, calibration) = trials.by_beta(file.as_ref(), &transitions)?;
            (others, Some(calibration))
        }
        Method::Midpoint(file) => (trials.by_midpoint(file.as_ref())?, None),
        Method::States | Method::Joint | Method::Likelihood => (Vec::new(), None),
    };
    let null = trials.other_windows(&scan, notes);
    let usable =
        transitions.iter().enumerate().filter_map(|(k, found)| Some((k, found.as_ref().ok()?)));
    let results =
        usable.map(|(k, found)| trials.result(&windows[k], found, others.get(k), null.as_ref()));
    Ok((results.collect::<Result<_>>()?, calibration))
}

/// Each window's delay by the likelihood, however weak its transition; NaN where samples are lacking.
pub(super) fn likeliest_delays(
    study: &Study,
    traces: &[Trace],
    windows: &[Window],
    notes: &mut Notes,
) -> Result<Vec<f64>> {
    let scan = match Trials::new(study, traces, windows).and_then(|trials| trials.scan(notes)) {
        Err(error) if error.is_lack_of_signal() => return Ok(vec![f64::NAN; windows.len()]),
        scan => scan?,
    };
    let delay = |window: &Window| {
        scan.estimate(window.samples(traces))
            .map_or(f64::NAN, |found| window.origin(traces) + found.time)
    };
    Ok(windows.iter().map(delay).collect())
}

impl<'a> Trials<'a> {
    fn new(study: &'a Study, traces: &'a [Trace], windows: &'a [Window]) -> Result<Self> {
        let settings = study.settings;
        let stored_order = match &settings.method {
            Method::Beta(Some(file)) => Some(file.of(&traces[0].label)?.order()),
            Method::Midpoint(Some(file)) => Some(file.basis.order),
            _ => None,
        };
        let order = match settings.order.or(stored_order) {
            Some(order) => order,
            None => order_of(traces)?.clamp(LOWEST_ORDER, HIGHEST_ORDER),
        };
        let samples: Vec<&[f64]> = windows.iter().map(|window| window.samples(traces)).collect();
        let fs = traces[0].fs;
        let start = windows[0].cut.start;
        let rise = settings.transition.rise(&samples, fs, order, start)?;
        let search = settings.transition.search_from(start);
        Ok(Self { study, traces, windows, samples, fs, order, rise, search })
    }

    fn scan(&self, notes: &mut Notes) -> Result<Scan> {
        notes.chose("order", self.order);
        notes.chose("rise", self.rise);
        Ok(Scan::new(self.fs, self.samples[0].len(), self.order, self.rise, self.search.clone())?)
    }

    /// The windows to rank the trials among, if that is wanted and there are enough.
    fn other_windows(&self, scan: &Scan, notes: &mut Notes) -> Option<OtherWindows> {
        notes.chose("p_value", PValue::Model);
        if self.study.settings.p_value == PValue::Model {
            return None;
        }
        let null = OtherWindows::scan(self.study, self.traces, self.windows, scan);
        if null.count() < FEWEST_WINDOWS {
            notes
                .warn(DelayWarning::Uncalibrated { windows: null.count(), needed: FEWEST_WINDOWS });
            return None;
        }
        if null.least_p_value() > self.study.settings.significance {
            notes.warn(DelayWarning::LevelOutOfReach { least: null.least_p_value() });
        }
        notes.chose("p_value", PValue::Ranked);
        notes.chose("other_windows", null.count());
        Some(null)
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
        let widen = |Window { stretch, cut, .. }: &Window| {
            let first = cut.samples.start.checked_sub(beta.margin())?;
            self.traces[*stretch].samples.get(first..cut.samples.end + beta.margin())
        };
        let mut times: Vec<f64> = transitions.iter().flatten().map(|found| found.time).collect();
        times.sort_by(f64::total_cmp);
        let median = times.get(times.len() / 2).copied().unwrap_or_default();
        Ok(beta.calibrate(&self.windows.iter().filter_map(widen).collect::<Vec<_>>(), median)?)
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
        window: &Window,
        transition: &Transition,
        other: Option<&OtherEstimate>,
        null: Option<&OtherWindows>,
    ) -> Result<Trial> {
        let settings = self.study.settings;
        let direction = Direction::of(transition.power_ratio(settings.band())? < 1.0);
        let ranked = null.map_or(0.0, |null| null.p_value(transition.statistic, direction));
        let mut trial =
            Trial::without_transition(window.epoch.clone(), transition.p_value.max(ranked));
        if trial.p_value <= settings.significance {
            let origin = window.origin(self.traces);
            trial.delay = origin + other.map_or(transition.time, |other| other.time);
            if other.is_none() {
                trial.interval = [origin + transition.low, origin + transition.high];
            }
            trial.direction = Some(direction);
        }
        trial.beta = other.map_or(f64::NAN, |other| other.beta);
        trial.signal = self.study.signal(window, self.traces);
        Ok(trial)
    }
}
