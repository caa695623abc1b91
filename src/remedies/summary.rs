//! Remedies for the problems of summaries.

use tvar_analysis::problems::{SummaryError, SummaryWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[];

pub fn error(_error: &SummaryError) -> String {
    String::new()
}

pub fn warning(_warning: &SummaryWarning) -> String {
    String::new()
}
