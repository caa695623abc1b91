//! Remedies for the problems of live analysis.

use tvar_analysis::problems::{LiveError, LiveWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[];

pub fn error(_error: &LiveError) -> String {
    String::new()
}

pub fn warning(_warning: &LiveWarning) -> String {
    String::new()
}
