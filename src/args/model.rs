//! Flags that describe a model and how fast it adapts.

use clap::{Args, ValueEnum};
use serde::Serialize;
use tvar_core::Structure;
use tvar_core::limits::MAX_ORDER;
use tvar_core::recursive::{Method, Settings};

use super::values::{self, OrWord, given, or_word};
use crate::error::{Result, usage};

/// The number of lags.
#[derive(Debug, Clone, Copy, Args, Serialize)]
#[command(next_help_heading = "Model")]
pub struct OrderArg {
    /// Lags of the signal
    #[arg(long, value_name = "N|auto", default_value = "auto", value_parser = or_word("auto", values::count::<1, MAX_ORDER>), allow_negative_numbers = true)]
    pub order: OrWord<usize>,
}

/// What predicts the signal.
#[derive(Debug, Clone, Args, Serialize)]
#[command(next_help_heading = "Model")]
pub struct ModelArgs {
    #[command(flatten)]
    #[serde(flatten)]
    pub lags: OrderArg,
    /// Lags of the innovations, for an ARMA model
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = values::count::<0, MAX_ORDER>)]
    pub ma_order: usize,
    /// A channel that drives the others, for an ARX model
    #[arg(long, value_name = "LABEL")]
    pub input: Option<String>,
    /// Lags of the input, from 1 [default: as --order]
    #[arg(long, value_name = "N", requires = "input", value_parser = values::count::<1, MAX_ORDER>)]
    pub input_order: Option<usize>,
    /// Highest degree of products of lagged values; 1 is a linear model
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = values::count::<1, 5>)]
    pub degree: usize,
}

impl ModelArgs {
    /// Each flag's name, if it was given.
    pub fn given(&self) -> Vec<&'static str> {
        super::checks::given(&[
            ("--order", self.lags.order.value.is_some()),
            ("--ma-order", self.ma_order > 0),
            ("--input", self.input.is_some()),
            ("--degree", self.degree > 1),
        ])
    }

    /// The library's form of these flags.
    pub fn structure(&self) -> Structure {
        let mut structure = Structure::default();
        structure.order = self.lags.order.value;
        structure.ma_order = self.ma_order;
        structure.input_order = self.input_order;
        structure.degree = self.degree;
        structure
    }
}

/// How the coefficients are assumed to move.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum StateModel {
    /// A random walk
    Walk,
    /// A smooth trend, whose slope takes the random walk
    Trend,
}

/// How an estimate forgets.
#[derive(Debug, Clone, Copy, Args, Serialize)]
#[command(next_help_heading = "Adaptation")]
pub struct MemoryArgs {
    /// Seconds of signal that an estimate draws on [default: auto]
    #[arg(long, value_name = "S|auto", value_parser = or_word("auto", values::positive), allow_negative_numbers = true)]
    pub memory: Option<OrWord<f64>>,
    /// Forgetting factor of RLS
    #[arg(long, value_name = "L", value_parser = values::fraction, allow_negative_numbers = true)]
    pub forgetting: Option<f64>,
}

impl MemoryArgs {
    /// Each flag's name, if it was given.
    pub fn given(&self) -> Vec<&'static str> {
        super::checks::given(&[
            ("--memory", self.memory.is_some()),
            ("--forgetting", self.forgetting.is_some()),
        ])
    }
}

/// How a recursive estimator adapts.
#[derive(Debug, Clone, Args, Serialize)]
#[command(next_help_heading = "Adaptation")]
pub struct RecursiveArgs {
    #[command(flatten)]
    #[serde(flatten)]
    pub forgets: MemoryArgs,
    /// Kalman: variance of each coefficient's step per sample, instead of --memory
    #[arg(long, value_name = "Q", conflicts_with = "memory", value_parser = values::non_negative, allow_negative_numbers = true)]
    pub state_noise: Option<f64>,
    /// Kalman: a constant innovation variance; with --state-noise, the textbook filter
    #[arg(long, value_name = "R", value_parser = values::positive, allow_negative_numbers = true)]
    pub obs_noise: Option<f64>,
    /// Kalman: how the coefficients move [default: walk]
    #[arg(long, value_name = "MODEL")]
    pub state_model: Option<StateModel>,
    /// Seconds of look-ahead of the fixed-lag smoother [default: the memory]
    #[arg(long, value_name = "S", value_parser = values::non_negative)]
    pub lag: Option<f64>,
    /// Step size of lms, nlms and blms
    #[arg(long, value_name = "MU", value_parser = values::positive)]
    pub step_size: Option<f64>,
    /// Seconds in each window or block, for the methods that have them
    #[arg(long, value_name = "S", value_parser = values::positive)]
    pub segment: Option<f64>,
}

impl RecursiveArgs {
    /// Each flag's name, if it was given.
    pub fn given(&self) -> Vec<&'static str> {
        let own = super::checks::given(&[
            ("--state-noise", self.state_noise.is_some()),
            ("--obs-noise", self.obs_noise.is_some()),
            ("--state-model", self.state_model.is_some()),
            ("--lag", self.lag.is_some()),
            ("--step-size", self.step_size.is_some()),
            ("--segment", self.segment.is_some()),
        ]);
        [self.forgets.given(), own].concat()
    }

    /// The flags of this group that `method` uses.
    pub fn used_by(method: Method) -> &'static [&'static str] {
        match method {
            Method::Rls => &["--memory", "--forgetting"],
            Method::SlidingRls => &["--memory", "--forgetting", "--segment"],
            Method::Lms | Method::Nlms => &["--memory", "--step-size"],
            Method::FixedLag => {
                &["--memory", "--state-noise", "--obs-noise", "--state-model", "--lag"]
            }
            _ => &["--memory", "--state-noise", "--obs-noise", "--state-model"],
        }
    }

    /// The library's form of these flags.
    pub fn settings(&self, method: Method) -> Result<Settings> {
        let mut settings = Settings::default();
        settings.method = method;
        settings.memory = given(self.forgets.memory);
        settings.state_noise = self.state_noise;
        settings.observation_noise = self.obs_noise;
        settings.forgetting_factor = self.forgets.forgetting;
        settings.step_size = self.step_size;
        settings.lag = self.lag;
        settings.window = self.segment;
        settings.smooth_trend = self.state_model == Some(StateModel::Trend);
        let rival = match method {
            Method::Rls => self.forgets.forgetting.map(|_| "--forgetting"),
            Method::SlidingRls => self.segment.map(|_| "--segment"),
            _ => self.step_size.map(|_| "--step-size"),
        };
        usage(
            rival.is_none() || settings.memory.is_none(),
            format!(
                "--memory and {} both set the speed of adaptation; give one",
                rival.unwrap_or_default()
            ),
        )?;
        Ok(settings)
    }
}
