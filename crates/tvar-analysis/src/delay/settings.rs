//! What a transition looks like, and how its time is estimated.

use std::ops::Range;

use serde::Serialize;
use tvar_core::spectrum::Band;

use crate::bands::NamedBand;
use crate::defaults::delay::{RISE, SIGNIFICANCE, WINDOW};
use crate::documents::{BasisFile, CalibrationFile};
use crate::input::Span;
use crate::problems::Result;

/// How long a transition takes, and where it may lie.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Transition {
    /// Seconds in which it goes from 10% to 90%. `None` estimates that from all trials.
    pub rise: Option<f64>,
    /// Seconds from the event within which it is centred.
    pub search: Option<Span>,
}

impl Default for Transition {
    fn default() -> Self {
        Self { rise: Some(RISE), search: None }
    }
}

impl Transition {
    /// The search range in seconds from the start of a trial, which is `start` seconds from its event.
    pub(crate) fn search_from(&self, start: f64) -> Option<Range<f64>> {
        self.search.map(|Span(from, to)| from - start..to - start)
    }

    /// The rise as given, or as trials that begin `start` seconds from their events suggest.
    pub(crate) fn rise(&self, trials: &[&[f64]], fs: f64, order: usize, start: f64) -> Result<f64> {
        match self.rise {
            Some(rise) => Ok(rise),
            None => {
                Ok(tvar_core::event::estimate_rise(trials, fs, order, self.search_from(start))?)
            }
        }
    }
}

/// How the delay is estimated.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum Method {
    /// From two states that are learned from all trials of a label. The likelihood serves for a
    /// label that has too few.
    #[default]
    States,
    /// The same from all channels together. Too few trials are an error.
    Joint,
    /// The posterior median of a sigmoid's centre in each trial alone, with a 90% interval. It also
    /// gives the methods below their direction and p-value.
    Likelihood,
    /// TVARLS-β, with a stored calibration or one from shifted trials.
    Beta(Option<CalibrationFile>),
    /// The half-way crossing of a fit on a stored basis, or on one learned from the trials.
    Midpoint(Option<BasisFile>),
}

impl Method {
    /// What results call it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::States | Self::Joint => "states",
            Self::Likelihood => "likelihood",
            Self::Beta(_) => "beta",
            Self::Midpoint(_) => "midpoint",
        }
    }

    /// The name of the estimator that serves where no states are learned.
    pub(super) fn for_single_trials(&self) -> &'static str {
        if let Self::States = self { Self::Likelihood.name() } else { self.name() }
    }
}

/// Where the likelihood's p-value comes from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PValue {
    /// The trial's rank among the recording's windows without events, if there are enough.
    #[default]
    Ranked,
    /// A stationary autoregressive model. It is far too small on real EEG.
    Model,
}

/// The settings of an analysis of transition times.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The estimator.
    pub method: Method,
    /// The transition.
    pub transition: Transition,
    /// The models' order; chosen from the data if `None`.
    pub order: Option<usize>,
    /// The band whose power decides the direction; alpha if `None`.
    pub band: Option<NamedBand>,
    /// A trial gets a delay when its p-value is at most this.
    pub significance: f64,
    /// Where the likelihood's p-value comes from.
    pub p_value: PValue,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            transition: Transition::default(),
            order: None,
            band: None,
            significance: SIGNIFICANCE,
            p_value: PValue::default(),
        }
    }
}

impl Settings {
    /// The window in use, where `given` was asked for.
    pub fn window(&self, given: Option<Span>) -> Span {
        match &self.method {
            Method::Midpoint(Some(file)) => file.window,
            _ => given.unwrap_or(Span(WINDOW.0, WINDOW.1)),
        }
    }

    pub(super) fn band(&self) -> Band {
        self.band.clone().unwrap_or_else(NamedBand::alpha).resolve(0.0)
    }
}
