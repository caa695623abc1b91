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

/// The trials of one label, since opening and closing the eyes need not habituate alike.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Condition {
    /// The events' label.
    pub label: String,
    /// The number of trials.
    pub epochs: usize,
    /// Those with a delay.
    pub transitions: usize,
    /// The trend of the delay across them.
    pub trend: Option<Trend>,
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

pub(super) fn conditions(trials: &[Trial]) -> Vec<Condition> {
    let labels: BTreeSet<&String> = trials.iter().map(|trial| &trial.epoch.label).collect();
    let condition = |label: &String| {
        let own = trials.iter().filter(|trial| trial.epoch.label == *label);
        let points: Vec<(f64, f64)> =
            own.map(|trial| (trial.epoch.number as f64, trial.delay)).collect();
        Condition {
            label: label.clone(),
            epochs: points.len(),
            transitions: points.iter().filter(|point| !point.1.is_nan()).count(),
            trend: delay_trend(&points),
        }
    };
    labels.into_iter().map(condition).collect()
}
