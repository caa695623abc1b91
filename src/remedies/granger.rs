//! Remedies for the problems of Granger causality.

use tvar_analysis::problems::{GrangerError, GrangerWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[];

pub fn error(error: &GrangerError) -> String {
    let remedy = match error {
        GrangerError::OneChannel => "; name them with -c",
        GrangerError::Collinear { .. } => "; leave one of them out with -c",
        GrangerError::NoUsablePair { .. } | GrangerError::NoPair => {
            "; choose other channels with -c"
        }
        GrangerError::TooManyLags { .. } => "; lower --max-lag, or give --resample",
        _ => "",
    };
    remedy.into()
}

pub fn warning(warning: &GrangerWarning) -> String {
    let remedy = match warning {
        GrangerWarning::FewSamplesPerParameter(_) => "; lengthen --memory, or lower --order",
        _ => "",
    };
    remedy.into()
}

pub fn is_usage(error: &GrangerError) -> bool {
    matches!(error, GrangerError::TooManyLags { .. })
}
