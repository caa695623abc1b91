//! The settings as a caller gives them, and the checked form that each method takes.

use crate::error::{Result, require, require_positive};

/// A recursive estimator.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// The fixed-interval Kalman smoother: uses the whole signal, and has no lag.
    #[default]
    Smoother,
    /// The Kalman filter: each estimate uses the samples up to its own.
    Filter,
    /// The Kalman smoother with a limited view ahead.
    FixedLag,
    /// Recursive least squares with exponential forgetting.
    Rls,
    /// Least squares over a window that ends at the current sample.
    SlidingRls,
    /// Least mean squares.
    Lms,
    /// Normalised least mean squares.
    Nlms,
}

/// How a recursive estimator adapts. `None` means chosen from the data.
///
/// Giving both `state_noise` and `observation_noise` selects the textbook Kalman filter in the
/// signal's own units: Q·I, constant R, and the prior N(0, I) at the first sample.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The estimator.
    pub method: Method,
    /// Seconds of signal over which the coefficients are averaged.
    pub memory: Option<f64>,
    /// An upper bound in seconds on a memory that is chosen from the data.
    pub longest_memory: Option<f64>,
    /// Kalman: the variance of each coefficient's step per sample.
    pub state_noise: Option<f64>,
    /// Kalman: a constant innovation variance, instead of a time-varying one.
    pub observation_noise: Option<f64>,
    /// Kalman: let each coefficient's slope, rather than its value, take the random walk.
    pub smooth_trend: bool,
    /// Kalman: also compute the coefficients' standard deviations.
    pub uncertainty: bool,
    /// Kalman: give outlying innovations less weight. `None` does so when there are any.
    pub robust: Option<bool>,
    /// Fixed lag: seconds of look-ahead; by default the memory.
    pub lag: Option<f64>,
    /// RLS and sliding RLS: the forgetting factor.
    pub forgetting_factor: Option<f64>,
    /// Sliding RLS: the window in seconds; by default twice the memory.
    pub window: Option<f64>,
    /// LMS and NLMS: the step size μ.
    pub step_size: Option<f64>,
}

/// A memory in seconds.
#[derive(Debug, Clone, Copy)]
pub(super) enum Memory {
    Given(f64),
    /// Chosen from the data, up to an optional bound.
    Chosen {
        longest: Option<f64>,
    },
}

/// What sets the speed of adaptation.
#[derive(Debug, Clone, Copy)]
pub(super) enum Adaptation {
    /// The method's own parameter: the state noise, forgetting factor, window or step size.
    Parameter(f64),
    /// A memory, from which that parameter follows.
    Memory(Memory),
}

impl Adaptation {
    pub fn parameter(self) -> Option<f64> {
        match self {
            Self::Parameter(value) => Some(value),
            Self::Memory(_) => None,
        }
    }
}

/// Which samples a Kalman estimate draws on.
#[derive(Debug, Clone, Copy)]
pub(super) enum Smoothing {
    /// Those up to its own.
    None,
    /// Also those of so many seconds ahead; by default one memory.
    FixedLag(Option<f64>),
    /// All of them.
    FixedInterval,
}

/// The checked settings of a Kalman filter or smoother.
#[derive(Debug, Clone, Copy)]
pub(super) struct Kalman {
    pub smoothing: Smoothing,
    pub state_noise: Adaptation,
    pub observation_noise: Option<f64>,
    pub smooth_trend: bool,
    pub uncertainty: bool,
    pub robust: Option<bool>,
    /// Whether the estimate is only a start for corrections. It then has no innovations, and the
    /// pieces of a long signal overlap less.
    pub is_rough: bool,
}

impl Kalman {
    /// Whether both noise levels are given, so that nothing is taken from the data.
    pub fn is_textbook(&self) -> bool {
        self.state_noise.parameter().is_some() && self.observation_noise.is_some()
    }
}

/// The checked settings of an adaptive filter.
#[derive(Debug, Clone, Copy)]
pub(super) enum Adaptive {
    Rls { forgetting_factor: Adaptation },
    SlidingRls { window: Adaptation, forgetting_factor: f64 },
    Lms { step_size: Adaptation },
    Nlms { step_size: Adaptation },
}

impl Adaptive {
    pub fn adaptation(self) -> Adaptation {
        match self {
            Self::Rls { forgetting_factor } => forgetting_factor,
            Self::SlidingRls { window, .. } => window,
            Self::Lms { step_size } | Self::Nlms { step_size } => step_size,
        }
    }
}

/// Settings that are in range, with only those that their method reads.
#[derive(Debug, Clone, Copy)]
pub(super) enum Checked {
    Kalman(Kalman),
    Adaptive(Adaptive),
}

impl Settings {
    pub(super) fn check(&self) -> Result<Checked> {
        self.check_ranges()?;
        let step_size = self.adaptation(self.step_size);
        Ok(match self.method {
            Method::Smoother => self.kalman(Smoothing::FixedInterval),
            Method::Filter => self.kalman(Smoothing::None),
            Method::FixedLag => self.kalman(Smoothing::FixedLag(self.lag)),
            Method::Rls => Checked::Adaptive(Adaptive::Rls {
                forgetting_factor: self.adaptation(self.forgetting_factor),
            }),
            Method::SlidingRls => Checked::Adaptive(Adaptive::SlidingRls {
                window: self.adaptation(self.window),
                forgetting_factor: self.forgetting_factor.unwrap_or(1.0),
            }),
            Method::Lms => Checked::Adaptive(Adaptive::Lms { step_size }),
            Method::Nlms => {
                let step = self.step_size.unwrap_or(1.0);
                require(step < 2.0, "the NLMS step size", step, "below 2")?;
                Checked::Adaptive(Adaptive::Nlms { step_size })
            }
        })
    }

    fn kalman(&self, smoothing: Smoothing) -> Checked {
        Checked::Kalman(Kalman {
            smoothing,
            state_noise: self.adaptation(self.state_noise),
            observation_noise: self.observation_noise,
            smooth_trend: self.smooth_trend,
            uncertainty: self.uncertainty,
            robust: self.robust,
            is_rough: false,
        })
    }

    /// A method's own parameter wins over the memory.
    fn adaptation(&self, parameter: Option<f64>) -> Adaptation {
        let chosen = Memory::Chosen { longest: self.longest_memory };
        let memory = self.memory.map_or(chosen, Memory::Given);
        parameter.map_or(Adaptation::Memory(memory), Adaptation::Parameter)
    }

    fn check_ranges(&self) -> Result<()> {
        let positive = [
            ("the memory", self.memory),
            ("the longest memory", self.longest_memory),
            ("the observation noise", self.observation_noise),
            ("the window", self.window),
            ("the step size", self.step_size),
        ];
        for (name, value) in positive {
            value.map_or(Ok(()), |value| require_positive(name, value))?;
        }
        for (name, value) in [("the state noise", self.state_noise), ("the lag", self.lag)] {
            let value = value.unwrap_or(0.0);
            require(value.is_finite() && value >= 0.0, name, value, "zero or more")?;
        }
        let factor = self.forgetting_factor.unwrap_or(1.0);
        require(factor > 0.0 && factor <= 1.0, "the forgetting factor", factor, "in (0, 1]")
    }
}
