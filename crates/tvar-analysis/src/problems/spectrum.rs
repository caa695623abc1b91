//! Problems of spectra.

use crate::text::list;

/// An error of spectra.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum SpectrumError {
    #[error(
        "the upper edge of band {band} is {high}, but must be at most half the sampling rate, {nyquist} Hz"
    )]
    BandTooHigh { band: String, high: f64, nyquist: f64 },
    #[error("averages and baselines need epochs with the same times")]
    UnalignedEpochs,
    #[error("it has no channel `{name}`; choose among {}", list(.labels, 12))]
    NotInTable { name: String, labels: Vec<String> },
    #[error("it has no b1… columns")]
    NoInputTerms,
    #[error("it has no rows")]
    NoRows,
    #[error(
        "{epochs} overlapping epochs have {rows} time points, but at most {limit} fit in memory"
    )]
    TooManyRows { epochs: usize, rows: usize, limit: usize },
    #[error(
        "its epochs have {cells} values to compare with the baseline, but at most {limit} fit in memory"
    )]
    TooManyCells { cells: usize, limit: usize },
    #[error("none of the baseline's epochs is left")]
    NoBaseline,
    #[error("only the parameters of a single model can be averaged")]
    NoParameters,
}

/// A warning of spectra.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum SpectrumWarning {
    #[error("the highest frequency lies above half the sampling rate; the spectrum ends there")]
    EndsAtNyquist { nyquist: f64 },
    #[error(
        "the mean spectrum has no peak between 7 and 14 Hz; taking {assumed} Hz as the alpha peak"
    )]
    NoAlphaPeak { assumed: f64 },
    #[error(
        "the model has nonlinear terms, which have no spectrum; showing that of its linear terms"
    )]
    NonlinearTerms,
    #[error("the model has an input, so this is the spectrum of what the input leaves unexplained")]
    HasInput,
}

impl SpectrumWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match *self {
            Self::EndsAtNyquist { nyquist } => Some(format!("{nyquist} Hz")),
            _ => None,
        }
    }
}
