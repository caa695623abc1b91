//! Sizes above which a problem is refused before any work is done.

/// The longest lag of any term.
pub const MAX_ORDER: usize = 128;
/// Terms in one model, or candidates of a polynomial model.
pub const MAX_TERMS: usize = 2000;
/// Coefficients that a recursive estimator tracks at once.
pub const MAX_STATES: usize = 256;
/// Points of a frequency grid.
pub const MAX_FREQUENCIES: usize = 100_000;
/// Samples in one simulated or resampled channel.
pub const MAX_SAMPLES: usize = 500_000_000;

/// Products of terms and basis functions among which forward selection chooses, per block.
pub const MAX_ATOMS: usize = 1_000_000;
/// Products of terms and basis functions that are all fitted, per block.
pub const MAX_DENSE_ATOMS: usize = 1500;

/// A size that a setting controls. [`Error::quantity`](crate::Error::quantity) tells which was too large.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The lags of a model.
    Lags,
    /// The coefficients that are tracked at once.
    Coefficients,
    /// The terms of a polynomial model.
    CandidateTerms,
    /// The columns of an expansion.
    BasisProducts,
    /// The length of a block of a fit.
    BlockSamples,
    /// The regressors of a block of a fit.
    BlockCells,
    /// The length of a trial.
    TrialSamples,
    /// The length of a learned basis vector.
    TrialCells,
    /// The size of a time-frequency map.
    MapCells,
    /// The frequencies of a grid.
    Frequencies,
    /// The length of a resampled signal.
    ResampledSamples,
    /// The factor of a decimation.
    Decimation,
}

impl Quantity {
    pub(crate) const ALL: [Self; 12] = [
        Self::Lags,
        Self::Coefficients,
        Self::CandidateTerms,
        Self::BasisProducts,
        Self::BlockSamples,
        Self::BlockCells,
        Self::TrialSamples,
        Self::TrialCells,
        Self::MapCells,
        Self::Frequencies,
        Self::ResampledSamples,
        Self::Decimation,
    ];
}

impl From<Quantity> for &'static str {
    fn from(quantity: Quantity) -> Self {
        match quantity {
            Quantity::Lags => "lags",
            Quantity::Coefficients => "coefficients",
            Quantity::CandidateTerms => "candidate terms",
            Quantity::BasisProducts => "products of terms and basis functions",
            Quantity::BlockSamples => "samples in a block",
            Quantity::BlockCells => "terms × samples in a block",
            Quantity::TrialSamples => "samples in a trial",
            Quantity::TrialCells => "coefficients × samples in a trial",
            Quantity::MapCells => "time points × frequencies",
            Quantity::Frequencies => "frequencies",
            Quantity::ResampledSamples => "resampled samples",
            Quantity::Decimation => "samples per resampled sample",
        }
    }
}
