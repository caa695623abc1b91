//! The names of the estimators.

use clap::ValueEnum;
use serde::Serialize;
use tvar_core::fit::Stationary;
use tvar_core::recursive;

use super::checks::typed;

/// Every way to estimate a model or a spectrum. Each command offers some of them.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// The Kalman smoother's spectrum, corrected wherever the signal shows what it misses
    Adaptive,
    /// Kalman smoother over the whole signal
    Kalman,
    /// Kalman filter, which uses only the past
    Filter,
    /// Kalman smoother that looks --lag ahead
    FixedLag,
    /// Recursive least squares, on the coefficients or on a basis
    Rls,
    /// Least squares over the last --segment
    Swrls,
    /// Least mean squares
    Lms,
    /// Normalised least mean squares
    Nlms,
    /// Forward orthogonal least squares on a basis
    Ols,
    /// Least squares on a whole basis
    Ls,
    /// Block LMS on a basis
    Blms,
    /// One sparse structure for all windows, then tracked
    Cmss,
    /// Stationary: the Yule-Walker equations
    YuleWalker,
    /// Stationary: least squares
    Covariance,
    /// Stationary: forward-backward least squares
    ForwardBackward,
    /// Stationary: Burg's recursion
    Burg,
    /// The best predictor across trials, smoothed over --memory
    Ensemble,
    /// Short-time Fourier transform with a Hann window
    Stft,
    /// Thomson's multitaper method
    Multitaper,
    /// Morlet wavelets of --cycles
    Morlet,
}

impl Method {
    /// A parser that offers only `methods`.
    pub fn among(methods: &'static [Self]) -> impl clap::builder::TypedValueParser<Value = Self> {
        use clap::builder::{PossibleValuesParser, TypedValueParser};
        PossibleValuesParser::new(methods.iter().filter_map(Self::to_possible_value))
            .try_map(|name| Self::from_str(&name, false))
    }

    /// The methods of `smooth`.
    pub const RECURSIVE: &[Self] = &[
        Self::Kalman,
        Self::Filter,
        Self::FixedLag,
        Self::Rls,
        Self::Swrls,
        Self::Lms,
        Self::Nlms,
    ];

    /// The methods of `fit`.
    pub const FITTED: &[Self] = &[
        Self::Ols,
        Self::Ls,
        Self::Blms,
        Self::Rls,
        Self::Cmss,
        Self::YuleWalker,
        Self::Covariance,
        Self::ForwardBackward,
        Self::Burg,
        Self::Ensemble,
    ];

    /// The library's name for a stationary method.
    pub fn stationary(self) -> Option<Stationary> {
        Some(match self {
            Self::YuleWalker => Stationary::YuleWalker,
            Self::Covariance => Stationary::LeastSquares,
            Self::ForwardBackward => Stationary::ForwardBackward,
            Self::Burg => Stationary::Burg,
            _ => return None,
        })
    }

    /// The library's name for a recursive method.
    pub fn recursive(self) -> Option<recursive::Method> {
        Some(match self {
            Self::Kalman => recursive::Method::Smoother,
            Self::Filter => recursive::Method::Filter,
            Self::FixedLag => recursive::Method::FixedLag,
            Self::Rls => recursive::Method::Rls,
            Self::Swrls => recursive::Method::SlidingRls,
            Self::Lms => recursive::Method::Lms,
            Self::Nlms => recursive::Method::Nlms,
            _ => return None,
        })
    }

    /// The flag as it is typed.
    pub fn flag(self) -> String {
        format!("--method {}", typed(&self))
    }
}
