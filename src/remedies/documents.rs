//! Remedies for stored files that cannot be used.

use tvar_analysis::problems::DocumentError;

pub fn error(error: &DocumentError) -> String {
    match error {
        DocumentError::NotJson(_) => "; correct it there".into(),
        DocumentError::TooNew { .. } => "; upgrade tvar".into(),
        DocumentError::OtherWindow { own, .. } => {
            format!("; give --window {},{}, or make it again", own.0, own.1)
        }
        DocumentError::OtherOrder { .. } => "; leave out --order, or learn it again".into(),
        DocumentError::OtherRate { own, .. } => {
            format!("; give --resample {own}, or learn it again")
        }
        DocumentError::NoCalibration { .. } => " with -c".into(),
        DocumentError::Parameters(_) => {
            "; give a parameter table as `tvar smooth` writes it".into()
        }
        _ => String::new(),
    }
}
