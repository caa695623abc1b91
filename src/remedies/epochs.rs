//! Remedies for the problems of events and epochs.

use tvar_analysis::problems::{EpochError, EpochWarning};

pub fn error(error: &EpochError) -> String {
    let remedy = match error {
        EpochError::NoEvents { .. } => ", so give them with --events FILE",
        EpochError::NoneFits { .. } => "; shorten --window",
        EpochError::AllRejected { .. } => "; raise --reject",
        _ => "",
    };
    remedy.into()
}

pub fn warning(warning: &EpochWarning) -> String {
    let remedy = match warning {
        EpochWarning::Rejected { .. } => " of --reject",
        _ => "",
    };
    remedy.into()
}
