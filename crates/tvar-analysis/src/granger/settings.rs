//! Which influences are wanted, and how they are estimated and tested.

use crate::bands::NamedBand;
use crate::defaults::spectrum::STEP;
use crate::grid::Grid;
use crate::input::Choice;

/// How the models are estimated.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// Kernel-weighted local least squares, with an F test at each time point.
    #[default]
    Local,
    /// RLS with recursive error variances, as published. It has no test.
    Rls {
        /// The forgetting factor, instead of a memory.
        forgetting: Option<f64>,
    },
    /// The classical test over the whole signal.
    Static,
}

/// What is measured.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Measure {
    /// Granger causality over all frequencies.
    #[default]
    Broadband,
    /// A measure at each frequency of the grid, or its mean over each band.
    Spectral(tvar_core::granger::Measure),
    /// Lagged cross-correlation.
    CrossCorrelation {
        /// The longest lag in seconds.
        longest_lag: Option<f64>,
    },
}

impl Measure {
    /// Whether it is directed, so that it has a test.
    pub fn has_test(self) -> bool {
        !matches!(
            self,
            Self::Spectral(tvar_core::granger::Measure::Coherence) | Self::CrossCorrelation { .. }
        )
    }
}

/// The tests among which false discoveries are counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Family {
    /// Those of one pair: its time points, and its bands or frequencies.
    Pair,
    /// All tests of a recording.
    All,
}

/// A result over all time, instead of one at each time point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Summary {
    /// Who drives whom.
    Pairs,
    /// Each channel's outflow and inflow.
    Channels,
}

/// The settings of an analysis of causality. What is left open is chosen from the data.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The estimator.
    pub method: Method,
    /// The measure.
    pub measure: Measure,
    /// The order, the memory, the degree, and whether models are conditional.
    pub model: tvar_core::granger::Settings,
    /// Only influences from these channels; all if none.
    pub sources: Vec<String>,
    /// Only influences on these channels; all if none.
    pub targets: Vec<String>,
    /// Whether mains lines are removed, and the mains' frequency if it is known.
    pub mains: Choice<f64>,
    /// Leave the mean over trials in them.
    pub keeps_evoked: bool,
    /// Only a result over all time.
    pub summary: Option<Summary>,
    /// The false discovery rate to control.
    pub fdr: Option<f64>,
    /// The family in which to control it.
    pub fdr_over: Option<Family>,
    /// Take p-values from so many time-shifted copies of the source.
    pub surrogates: Option<usize>,
    /// The seed of their shifts.
    pub seed: u64,
    /// Also measure with time running backward.
    pub time_reversed: bool,
    /// The frequencies of a spectral measure.
    pub grid: Grid,
    /// The bands to average it over, instead.
    pub bands: Vec<NamedBand>,
    /// Seconds between time points.
    pub step: Option<f64>,
}

impl Settings {
    /// Seconds between time points; `None` for every sample.
    pub fn step(&self) -> Option<f64> {
        let is_coarse = self.measure != Measure::Broadband || self.summary.is_some();
        self.step.or(is_coarse.then_some(STEP))
    }

    /// The family of tests: all pairs where each has only one test in time, and else each pair.
    pub fn family(&self) -> Family {
        let is_timeless = self.method == Method::Static || self.summary.is_some();
        self.fdr_over.unwrap_or(if is_timeless { Family::All } else { Family::Pair })
    }
}
