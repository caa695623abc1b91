//! Remedies for the problems of choosing and preparing channels.

use tvar_analysis::problems::{PrepareError, PrepareWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[("fs", "", " Hz"), ("highpass", "high-pass ", " Hz")];

pub fn error(error: &PrepareError) -> String {
    let remedy = match error {
        PrepareError::NothingSelected => {
            "; `tvar info` shows the channels: check --types and --exclude, or name one with -c"
        }
        PrepareError::TooFewForAverage(_) => "; name the channels to subtract with --reference",
        PrepareError::ReferenceExcluded => "; take one out of --exclude",
        PrepareError::OtherUnits { .. } => "; choose channels that measure the same",
        PrepareError::NotInRun { .. } => {
            "; choose channels that all runs have with -c, or leave out --pool"
        }
        PrepareError::MostlyFlat { .. } => "; --robust off takes every sample as it is",
        PrepareError::TooLittleMemory { .. } => {
            "; lower --resample or --jobs, raise --step, or take less with -c, --event, --start and --end"
        }
        PrepareError::NoSignals => "; if it holds events, give it with --events",
        PrepareError::NoSignalChannel { .. } => "; name one with -c",
        PrepareError::UnknownChannel { .. } => " (`tvar info` lists all)",
        PrepareError::EndsBeforeStart { .. } => ", before --start; choose an earlier time",
        PrepareError::EmptySpan => " between --start and --end; widen them",
        PrepareError::OnlyTheInput => "; name the output with -c, apart from --input",
        PrepareError::CannotSubtract { .. } => "; choose channels of one rate",
        PrepareError::MixedRates { .. } => {
            "; give --resample, or choose channels of one rate with -c"
        }
        _ => "",
    };
    remedy.into()
}

pub fn warning(warning: &PrepareWarning) -> String {
    let remedy = match warning {
        PrepareWarning::Flat { removed: true, .. }
        | PrepareWarning::Spikes { removed: true, .. } => " (--robust off keeps them)",
        PrepareWarning::BadLeftOut { .. } => " (-c takes a channel by name)",
        PrepareWarning::BadTaken { .. } => " (--exclude leaves channels out)",
        PrepareWarning::NothingToExclude { .. } => "; check --exclude against `tvar info`",
        PrepareWarning::SpansSkipped { .. } => " (--skip none keeps them)",
        PrepareWarning::Oversampled { .. } => "; lower the rate with --resample",
        _ => "",
    };
    remedy.into()
}
