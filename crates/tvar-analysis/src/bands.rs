//! Named ranges of frequency.

use std::str::FromStr;

use serde::Serialize;
use tvar_core::spectrum::Band;

use crate::defaults::spectrum::BANDS;

/// A named range of frequencies. It parses from `alpha`, `9-12`, `mu=9-12` or `low=iaf-2..iaf`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NamedBand {
    /// What the tables call it.
    pub name: String,
    /// The lower edge in hertz.
    pub low: f64,
    /// The upper edge in hertz.
    pub high: f64,
    /// Whether the edges count from the individual alpha peak.
    pub from_alpha_peak: bool,
}

/// Text that is no band.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("expected a range such as mu=9-12 or low=iaf-2..iaf, or one of {}", BANDS.map(|known| known.0).join(", "))]
#[non_exhaustive]
pub struct BandSyntaxError;

impl NamedBand {
    pub(crate) fn alpha() -> Self {
        "alpha".parse().expect("alpha is a conventional band")
    }

    /// The band in hertz, given the individual alpha peak.
    pub fn resolve(&self, alpha_peak: f64) -> Band {
        let origin = if self.from_alpha_peak { alpha_peak } else { 0.0 };
        Band { low: (origin + self.low).max(0.0), high: origin + self.high }
    }
}

impl FromStr for NamedBand {
    type Err = BandSyntaxError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, range) = text.trim().split_once('=').unwrap_or((text.trim(), text.trim()));
        let known = BANDS.iter().find(|known| known.0.eq_ignore_ascii_case(range));
        let range = known.map_or(range, |known| known.1);
        let from_alpha_peak = range.starts_with("iaf");
        let number =
            |text: &str| text.trim().parse().ok().filter(|hertz: &f64| hertz.abs() < 1e100);
        let edge = |text: &str| match text.strip_prefix("iaf") {
            Some("") => Some(0.0),
            Some(offset) => number(offset),
            None => number(text).filter(|&hertz| hertz >= 0.0 && !from_alpha_peak),
        };
        let (low, high) = range
            .split_once(if from_alpha_peak { ".." } else { "-" })
            .and_then(|(low, high)| edge(low).zip(edge(high)))
            .filter(|(low, high)| low < high && !name.is_empty())
            .ok_or(BandSyntaxError)?;
        Ok(Self { name: name.into(), low, high, from_alpha_peak })
    }
}
