//! Remedies for the problems of events and epochs.

use tvar_analysis::problems::{EpochError, EpochWarning};

const NAME_THE_UNIT: &str = "; give them in seconds, or name their column `onset_ms` or `sample`";

pub fn error(error: &EpochError) -> String {
    let remedy = match error {
        EpochError::OtherTriggerBits { mask, .. } => &format!("; give --trigger-mask {mask:#x}"),
        EpochError::PastTheEnd { unit: Some(_), .. } => NAME_THE_UNIT,
        EpochError::PastTheEnd { .. } => {
            "; check that the file belongs to this recording, and --time-origin"
        }
        EpochError::AllSkipped { .. } => "; shorten --window, or keep the spans with --skip none",
        EpochError::NoEvents { .. } => ", so give them with --events FILE",
        EpochError::NoneFits { .. } => "; shorten --window",
        EpochError::AllRejected { .. } => "; raise --reject",
        _ => "",
    };
    remedy.into()
}

pub fn warning(warning: &EpochWarning) -> String {
    let remedy = match warning {
        EpochWarning::PastTheEnd { unit: Some(_), .. } => NAME_THE_UNIT,
        EpochWarning::InSkippedSpans { .. } => " (--skip none keeps them)",
        EpochWarning::NothingToSkip { .. } => "; check --skip against `tvar info`",
        EpochWarning::PooledLabels { .. } => " (--by label keeps them apart)",
        EpochWarning::Rejected { .. } => " of --reject",
        _ => "",
    };
    remedy.into()
}
