//! The settings and results of event-related readings.

use crate::input::Span;
use crate::key::Key;

/// How a change from the baseline is expressed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeUnit {
    /// 100·(P/P₀ − 1).
    #[default]
    Percent,
    /// 10·log₁₀(P/P₀).
    Decibel,
}

impl ChangeUnit {
    /// A ratio of powers in this unit.
    pub fn of(self, ratio: f64) -> f64 {
        match self {
            Self::Percent => 100.0 * (ratio - 1.0),
            Self::Decibel => 10.0 * ratio.log10(),
        }
    }
}

/// How epochs are combined.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Whether the epochs are averaged.
    pub average: bool,
    /// The seconds whose mean over all epochs of a label is the baseline. It is not used if the
    /// channel has a baseline at other events.
    pub baseline: Option<Span>,
    /// The unit of the change from it.
    pub unit: ChangeUnit,
}

/// One quantity over time.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Course {
    /// Its values in one epoch, or their mean over epochs.
    pub values: Vec<f64>,
    /// The quartiles over epochs, for a band's averaged power and centre.
    pub quartiles: Option<[Vec<f64>; 3]>,
    /// The smooth trend, for those too.
    pub trend: Option<Vec<f64>>,
}

/// What happens at one frequency or in one band.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Response {
    /// The density, or the band's power.
    pub power: Course,
    /// A band's centre frequency.
    pub center_frequency: Option<Course>,
    /// A band's peak frequency.
    pub peak_frequency: Option<Course>,
    /// The mean power in the baseline.
    pub baseline: Option<f64>,
    /// The power's change from it.
    pub change: Option<Vec<f64>>,
    /// For a label's average: the number of epochs that have a value at each time.
    pub trials: Option<Vec<f64>>,
    /// For a label's average: the ends of the change's 95% interval over epochs.
    pub interval: Option<[Vec<f64>; 2]>,
}

/// One epoch of a channel, or the mean of all.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EventRelated {
    /// What it belongs to.
    pub key: Key,
    /// The number of epochs, if it is their mean.
    pub averaged: Option<usize>,
    /// Seconds from the event.
    pub time: Vec<f64>,
    /// One for each band or, without bands, for each frequency.
    pub responses: Vec<Response>,
    /// The unit of their changes.
    pub unit: ChangeUnit,
}
