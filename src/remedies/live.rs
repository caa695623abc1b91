//! Remedies for the problems of live analysis.

use tvar_analysis::problems::{LiveError, LiveWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[];

pub fn error(error: &LiveError) -> String {
    let remedy = match error {
        LiveError::NeedsWholeRecording => "; leave out --live",
        LiveError::LinearDetrend => "; remove drift with --highpass",
        LiveError::Upsampling { .. } => "; lower --resample",
        LiveError::AlphaPeak { .. } => "; give --bands in hertz",
        _ => "",
    };
    remedy.into()
}

pub fn warning(warning: &LiveWarning) -> String {
    match warning {
        LiveWarning::NoSignalYet { .. } => "; check the electrodes, or lengthen --warm-up".into(),
        _ => String::new(),
    }
}
