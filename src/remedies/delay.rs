//! Remedies for the problems of transition times.

use tvar_analysis::problems::{DelayError, DelayWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[("rise", "rise ", " s")];

pub fn error(_error: &DelayError) -> String {
    String::new()
}

pub fn warning(_warning: &DelayWarning) -> String {
    String::new()
}
