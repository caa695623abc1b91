//! Flags of the estimators that expand coefficients on a basis or select terms.

use std::path::Path;

use clap::{Args, ValueEnum};
use serde::Serialize;
use tvar_core::fit::{Basis, Criterion};

use super::values::{self, Parsed};
use crate::error::{Result, usage};

/// A family of functions, or a file from `learn-basis`.
#[derive(Debug, Clone, Serialize)]
pub struct BasisName(String);

impl BasisName {
    fn parse(text: &str) -> Parsed<Self> {
        let is_file = text.contains(['.', '/']) || Path::new(text).is_file();
        text.parse::<Basis>().err().filter(|_| !is_file).map_or_else(
            || Ok(Self(text.into())),
            |error| Err(format!("{error}; or a file from `learn-basis`")),
        )
    }

    /// The family, unless this is a file.
    pub fn family(&self) -> Option<Basis> {
        self.0.parse().ok()
    }
}

/// When forward selection stops.
#[derive(Debug, Clone, Copy, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum CriterionName {
    /// BIC with a charge for the number of candidates
    Ebic,
    Bic,
    Aic,
    Gcv,
}

/// What tracks the coefficients of a common structure.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Tracker {
    Swrls,
    Kalman,
}

/// The basis, and how terms are selected.
#[derive(Debug, Clone, Args, Serialize)]
#[command(next_help_heading = "Basis and selection")]
pub struct FitArgs {
    /// Functions of time to expand on, or a file from `learn-basis`
    ///
    /// A union of: constant; polynomial, legendre, chebyshev, fourier, gaussian, sigmoid, haar,
    /// walsh, prolate or bspline, each with an optional :N functions; multiwavelet:ORDERS:SCALES;
    /// steps; multiresolution. [default: multiresolution for ols, else multiwavelet:2-4:3]
    #[arg(long, value_name = "BASES|FILE", value_delimiter = ',', value_parser = BasisName::parse)]
    pub basis: Vec<BasisName>,
    /// When selection stops [default: ebic; gcv for cmss]
    #[arg(long, value_name = "NAME")]
    pub criterion: Option<CriterionName>,
    /// Stop selecting when the unexplained share of the signal's energy is below this
    #[arg(long, value_name = "SHARE", conflicts_with = "criterion", value_parser = values::fraction)]
    pub tolerance: Option<f64>,
    /// Select at most this many terms in a block [default: 200; 64 for cmss]
    #[arg(long, value_name = "N", value_parser = values::count::<1, 2000>)]
    pub max_terms: Option<usize>,
    /// What tracks the terms that cmss chose [default: swrls]
    #[arg(long, value_name = "METHOD")]
    pub tracker: Option<Tracker>,
    /// Whether a learned basis is fitted with its learning set's prior [default: gaussian]
    #[arg(long, value_parser = ["gaussian", "none"])]
    pub prior: Option<String>,
}

impl FitArgs {
    /// Each flag's name, if it was given.
    pub fn given(&self) -> Vec<&'static str> {
        super::checks::given(&[
            ("--basis", !self.basis.is_empty()),
            ("--criterion", self.criterion.is_some()),
            ("--tolerance", self.tolerance.is_some()),
            ("--max-terms", self.max_terms.is_some()),
            ("--tracker", self.tracker.is_some()),
            ("--prior", self.prior.is_some()),
        ])
    }

    /// The learned basis' file, if one is named.
    pub fn basis_file(&self) -> Result<Option<&Path>> {
        let file = self.basis.iter().find(|name| name.family().is_none());
        usage(
            file.is_none() || self.basis.len() == 1,
            "a learned basis cannot join a union; give --basis only the file",
        )?;
        Ok(file.map(|name| Path::new(&name.0)))
    }

    /// The library's form of `--criterion` and `--tolerance`.
    pub fn criterion(&self) -> Option<Criterion> {
        self.tolerance.map(Criterion::Tolerance).or(self.criterion.map(|name| match name {
            CriterionName::Ebic => Criterion::ExtendedBic,
            CriterionName::Bic => Criterion::Bic,
            CriterionName::Aic => Criterion::Aic,
            CriterionName::Gcv => Criterion::Gcv,
        }))
    }
}
