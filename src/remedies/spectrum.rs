//! Remedies for the problems of spectra.

use tvar_analysis::problems::{SpectrumError, SpectrumWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[("alpha_peak", "alpha peak ", " Hz")];

pub fn error(error: &SpectrumError) -> String {
    let remedy = match error {
        SpectrumError::UnalignedEpochs => {
            "; for --average and --baseline, make the table with --event"
        }
        SpectrumError::NoInputTerms => "; --transfer needs a model with --input",
        SpectrumError::NoRows => " between --start and --end; widen them",
        SpectrumError::TooManyRows { .. } => {
            "; use fewer events or channels, a shorter --window or a longer --step"
        }
        SpectrumError::TooManyCells { .. } => "; give --average, --bands or a longer --step",
        SpectrumError::NoBaseline => "; raise --reject, or choose another --baseline-event",
        _ => "",
    };
    remedy.into()
}

pub fn warning(warning: &SpectrumWarning) -> String {
    let remedy = match warning {
        SpectrumWarning::EndsAtNyquist { .. } => ", below --fmax",
        SpectrumWarning::HasInput => "; --transfer gives the gain from the input",
        _ => "",
    };
    remedy.into()
}
