//! Remedies for the problems of comparisons.

use tvar_analysis::problems::{CompareError, CompareWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[];

pub fn error(_error: &CompareError) -> String {
    String::new()
}

pub fn warning(_warning: &CompareWarning) -> String {
    String::new()
}
