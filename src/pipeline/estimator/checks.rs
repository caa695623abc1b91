//! A model's validation as warnings.

use serde_json::{Value, json};
use tvar_core::validation::Validation;

use crate::output::Notes;

/// Warns of each check that a model fails, and returns the checks for the report.
pub fn judge(validation: &Validation, notes: &mut Notes) -> Value {
    let mut failed = Vec::new();
    let mut check = |name: &'static str, fails: bool, problem: &str, size: String| {
        if fails {
            notes.warn(problem, size);
            failed.push(name);
        }
    };
    let Validation { whiteness, input_correlation, unstable_share, parameters_per_sample, .. } =
        *validation;
    let problem = "the residuals are not white, so the model misses part of the signal; raise --order, or lower the rate with --resample";
    check(
        "whiteness",
        whiteness.fails(),
        problem,
        format!("autocorrelation {:.2}", whiteness.largest),
    );
    if let Some(correlation) = input_correlation {
        let problem = "the residuals still follow the input; raise --input-order";
        check(
            "input_correlation",
            correlation.fails(),
            problem,
            format!("correlation {:.2}", correlation.largest),
        );
    }
    let problem = "the model is often unstable, as with drift or overfitting; give --highpass, or a simpler or slower model";
    check(
        "unstable_share",
        unstable_share > 0.1,
        problem,
        format!("{:.0}% of the time", 100.0 * unstable_share),
    );
    let problem = "the model has too many parameters for its data, so it follows noise; choose a simpler or slower one";
    check(
        "parameters_per_sample",
        parameters_per_sample > 0.2,
        problem,
        format!("{parameters_per_sample:.2} per sample"),
    );
    let mut entry = json!(validation);
    entry["failed"] = json!(failed);
    entry
}
