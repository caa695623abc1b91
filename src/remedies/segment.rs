//! Remedies for the problems of segmentation.

use tvar_analysis::problems::{SegmentError, SegmentWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[];

pub fn error(_error: &SegmentError) -> String {
    String::new()
}

pub fn warning(_warning: &SegmentWarning) -> String {
    String::new()
}
