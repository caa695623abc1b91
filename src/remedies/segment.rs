//! Remedies for the problems of segmentation.

use tvar_analysis::problems::{SegmentError, SegmentWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[];

pub fn error(error: &SegmentError) -> String {
    let remedy = match error {
        SegmentError::RateTooLow { .. } => {
            "; check --fs and --resample, or choose another channel with -c"
        }
        _ => "",
    };
    remedy.into()
}

pub fn warning(_warning: &SegmentWarning) -> String {
    String::new()
}
