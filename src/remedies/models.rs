//! Remedies for the problems of models, their scores and their simulation.

use tvar_analysis::problems::{ModelError, ModelWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[
    ("order", "order ", ""),
    ("memory", "memory ", " s"),
    ("segment", "segment ", " s"),
    ("terms", "", " terms"),
    ("embedding", "embedding ", ""),
];

pub fn error(error: &ModelError) -> String {
    let remedy = match error {
        ModelError::NoIntervals => "; give them with --events FILE",
        ModelError::UnusableIntervals(_) => "; choose the labels with --event, or lower --order",
        ModelError::NoTrueModel => "; leave out --truth",
        ModelError::NotInTruth { .. } => "; use the same channels and epochs in both",
        ModelError::OtherRate { .. } => "; estimate without --resample",
        ModelError::OtherTimes { .. } => "; use the same signal and --step in both",
        ModelError::NoRowsToScore { .. } => " between --start and --end; widen them",
        _ => "",
    };
    remedy.into()
}

pub fn warning(warning: &ModelWarning) -> String {
    let remedy = match warning {
        ModelWarning::ResidualsNotWhite { .. } => {
            "; raise --order, or lower the rate with --resample"
        }
        ModelWarning::ResidualsFollowInput { .. } => "; raise --input-order",
        ModelWarning::Unstable { .. } => "; give --highpass, or a simpler or slower model",
        ModelWarning::Overfitted { .. } => "; choose a simpler or slower one",
        ModelWarning::PartlyTested { .. } => "; choose it with --start and --end",
        _ => "",
    };
    remedy.into()
}
