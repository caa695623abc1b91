//! Remedies for the problems of summaries.

use tvar_analysis::problems::{SummaryError, SummaryWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[("total_fmax", "relative to the power up to ", " Hz")];

pub fn error(error: &SummaryError) -> String {
    let remedy = match error {
        SummaryError::ShortBin { .. } => "; raise --bin, or use `tvar spectrum`",
        SummaryError::TooBrief { .. } => {
            "; widen --start and --end, or for brief events use `tvar spectrum --event`"
        }
        SummaryError::TooManyBins { .. } => "; raise --bin or --df, or give --bands",
        SummaryError::NoStateWithin { .. } => {
            "; check --start and --end, and that the events belong to this recording"
        }
        _ => "",
    };
    remedy.into()
}

pub fn warning(warning: &SummaryWarning) -> String {
    let remedy = match warning {
        SummaryWarning::EndedByOthers { .. } => "; --until names the labels that end a state",
        SummaryWarning::OutsideTotal { .. } => "; widen that range with --fmin and --fmax",
        _ => "",
    };
    remedy.into()
}
