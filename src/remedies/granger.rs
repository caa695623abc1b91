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
        GrangerError::FamilyTooLarge { .. } => {
            "; lengthen --step, or give --summary pairs or --fdr-over pair"
        }
        _ => "",
    };
    remedy.into()
}

pub fn warning(warning: &GrangerWarning) -> String {
    let remedy = match warning {
        GrangerWarning::FewSamplesPerParameter(_) => "; lengthen --memory, or lower --order",
        GrangerWarning::RemovedMains { .. } => " (--mains none keeps it)",
        GrangerWarning::RemovedDrift { .. } => " (--highpass none keeps it)",
        GrangerWarning::RemovedEvoked { .. } => " (--evoked keep keeps it)",
        GrangerWarning::KeptEvoked { .. } => {
            "; shorten --window, or accept that with --evoked keep"
        }
        GrangerWarning::OrderLowered { .. } => {
            "; lower the rate with --resample, or choose fewer channels with -c"
        }
        GrangerWarning::PassedReversal { .. } => " (p_reversed in --summary pairs)",
        GrangerWarning::TooShortToReverse => "; lower --order, or use a longer signal",
        _ => "",
    };
    remedy.into()
}

pub fn is_usage(error: &GrangerError) -> bool {
    matches!(error, GrangerError::TooManyLags { .. })
}
