//! The transition times of trials and of conditions.

use std::collections::BTreeSet;

use tvar_core::event::{Calibration, Trend, delay_trend};

use crate::epochs::Epoch;
use crate::signal::Signal;

/// Which way the band's power goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// It falls.
    Erd,
    /// It rises.
    Ers,
}

impl Direction {
    pub(super) fn of(falls: bool) -> Self {
        if falls { Self::Erd } else { Self::Ers }
    }

    /// Its usual abbreviation, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Erd => "erd",
            Self::Ers => "ers",
        }
    }
}

/// One trial's result. Times count from its event, and unknown values are NaN.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trial {
    /// Its event.
    pub epoch: Epoch,
    /// Seconds to the middle of the transition.
    pub delay: f64,
    /// The delay's 90% interval.
    pub interval: [f64; 2],
    /// `None` without a significant transition.
    pub direction: Option<Direction>,
    /// Against no transition anywhere in the searched range.
    pub p_value: f64,
    /// The β of TVARLS-β.
    pub beta: f64,
    /// For a figure: the signal.
    pub signal: Option<Signal>,
}

impl Trial {
    pub(super) fn without_transition(epoch: Epoch, p_value: f64) -> Self {
        Self {
            epoch,
            delay: f64::NAN,
            interval: [f64::NAN; 2],
            direction: None,
            p_value,
            beta: f64::NAN,
            signal: None,
        }
    }
}

/// The trials of one label, since opening and closing the eyes need not habituate alike. Unknown
/// values are NaN.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Condition {
    /// The events' label.
    pub label: String,
    /// The name of the estimator that served.
    pub method: &'static str,
    /// The number of trials.
    pub epochs: usize,
    /// Those with a delay.
    pub transitions: usize,
    /// The mean delay in seconds.
    pub delay: f64,
    /// Its 90% interval, where the states were learned.
    pub interval: [f64; 2],
    /// The standard deviation of the delays: of the true ones where the states were learned, and
    /// else of the estimates.
    pub spread: f64,
    /// The trend of the delay across the trials.
    pub trend: Option<Trend>,
    /// What only learning the states can tell.
    pub learned: Option<Learned>,
}

/// What the trials of a label say together.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Learned {
    /// Against a spectrum that has nothing to do with the events.
    pub p_value: f64,
    /// The share of the doubt about a trial's delay that its own samples remove.
    pub information: f64,
    /// The band's power after the transition over that before, in decibels.
    pub change_db: f64,
}

impl Condition {
    /// The counts of some trials that share a label.
    pub(super) fn counting(trials: &[&Trial], method: &'static str) -> Self {
        Self {
            label: trials[0].epoch.label.clone(),
            method,
            epochs: trials.len(),
            transitions: trials.iter().filter(|trial| !trial.delay.is_nan()).count(),
            delay: f64::NAN,
            interval: [f64::NAN; 2],
            spread: f64::NAN,
            trend: None,
            learned: None,
        }
    }

    /// Each label's summary of delays that were estimated one by one.
    pub(super) fn of_single_trials(trials: &[Trial], method: &'static str) -> Vec<Self> {
        let labels: BTreeSet<&String> = trials.iter().map(|trial| &trial.epoch.label).collect();
        let summary = |label: &String| {
            let own: Vec<&Trial> =
                trials.iter().filter(|trial| trial.epoch.label == *label).collect();
            let found = own.iter().filter(|trial| !trial.delay.is_nan());
            let points: Vec<(f64, f64)> =
                found.map(|trial| (trial.epoch.number as f64, trial.delay)).collect();
            let delay = points.iter().map(|point| point.1).sum::<f64>() / points.len() as f64;
            let squares: f64 = points.iter().map(|point| (point.1 - delay).powi(2)).sum();
            let spread = (squares / points.len().saturating_sub(1) as f64).sqrt();
            Self { delay, spread, trend: delay_trend(&points), ..Self::counting(&own, method) }
        };
        labels.into_iter().map(summary).collect()
    }
}

/// The results of one channel.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ChannelDelays {
    /// The channel's label.
    pub channel: String,
    /// How many channels are analysed in all.
    pub channel_count: usize,
    /// In the order of their events.
    pub trials: Vec<Trial>,
    /// In the order of their labels.
    pub conditions: Vec<Condition>,
    /// The calibration that TVARLS-β used.
    pub calibration: Option<Calibration>,
}
