//! Problems that do not stop an analysis.

use super::compare::CompareWarning;
use super::delay::DelayWarning;
use super::epochs::EpochWarning;
use super::error::{Error, ErrorKind};
use super::granger::GrangerWarning;
use super::live::LiveWarning;
use super::models::ModelWarning;
use super::prepare::PrepareWarning;
use super::segment::SegmentWarning;
use super::spectrum::SpectrumWarning;
use super::summary::SummaryWarning;

/// A problem that did not stop the analysis. It displays alike for every channel that has it, and
/// [`extent`](Self::extent) tells how large it is in one.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Warning {
    /// What a reader found odd about a file, and what it did about it.
    #[error("{0}")]
    File(String),
    /// The same for a recording, with the setting that would cure it.
    #[error("{}", .0.message)]
    Recording(tvar_io::Warning),
    /// A channel, or its stretch from a given second, was left out.
    #[error("skipped: {}", reason(.cause))]
    Skipped { cause: Error, from: Option<f64> },
    #[error(transparent)]
    Prepare(#[from] PrepareWarning),
    #[error(transparent)]
    Epochs(#[from] EpochWarning),
    #[error(transparent)]
    Models(#[from] ModelWarning),
    #[error(transparent)]
    Spectrum(#[from] SpectrumWarning),
    #[error(transparent)]
    Delay(#[from] DelayWarning),
    #[error(transparent)]
    Granger(#[from] GrangerWarning),
    #[error(transparent)]
    Segment(#[from] SegmentWarning),
    #[error(transparent)]
    Summary(#[from] SummaryWarning),
    #[error(transparent)]
    Compare(#[from] CompareWarning),
    #[error(transparent)]
    Live(#[from] LiveWarning),
}

fn reason(cause: &Error) -> String {
    match cause.kind() {
        ErrorKind::Core(tvar_core::Error::Constant) => {
            "the signal is flat, as from a lost electrode or a railed amplifier".into()
        }
        ErrorKind::Core(tvar_core::Error::TooFewSamples { .. }) => {
            "it has too few usable samples".into()
        }
        other => other.to_string(),
    }
}

impl Warning {
    /// How large the problem is, in a few words.
    pub fn extent(&self) -> Option<String> {
        match self {
            Self::File(_) | Self::Recording(_) => None,
            Self::Skipped { from, .. } => from.map(|from| format!("from {from} s")),
            Self::Prepare(warning) => warning.extent(),
            Self::Epochs(warning) => warning.extent(),
            Self::Models(warning) => warning.extent(),
            Self::Spectrum(warning) => warning.extent(),
            Self::Delay(warning) => warning.extent(),
            Self::Granger(warning) => warning.extent(),
            Self::Segment(warning) => warning.extent(),
            Self::Summary(warning) => warning.extent(),
            Self::Compare(warning) => warning.extent(),
            Self::Live(warning) => warning.extent(),
        }
    }
}
