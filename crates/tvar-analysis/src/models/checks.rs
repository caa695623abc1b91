//! A model's validation as warnings.

use tvar_core::validation::Validation;

use super::results::{Check, Examination};
use crate::defaults::models::{MOST_PARAMETERS_PER_SAMPLE, MOST_UNSTABLE_SHARE};
use crate::journal::Notes;
use crate::problems::ModelWarning;

/// Warns of each check that a model fails.
pub(super) fn examine(validation: Validation, notes: &mut Notes) -> Examination {
    let Validation { whiteness, input_correlation, unstable_share, parameters_per_sample, .. } =
        validation;
    let mut failed = Vec::new();
    let mut fail = |check: Check, warning: ModelWarning| {
        notes.warn(warning);
        failed.push(check);
    };
    if whiteness.fails() {
        fail(
            Check::Whiteness,
            ModelWarning::ResidualsNotWhite { autocorrelation: whiteness.largest },
        );
    }
    if let Some(found) = input_correlation.filter(|correlation| correlation.fails()) {
        fail(
            Check::InputCorrelation,
            ModelWarning::ResidualsFollowInput { correlation: found.largest },
        );
    }
    if unstable_share > MOST_UNSTABLE_SHARE {
        fail(Check::UnstableShare, ModelWarning::Unstable { share: unstable_share });
    }
    if parameters_per_sample > MOST_PARAMETERS_PER_SAMPLE {
        fail(Check::ParametersPerSample, ModelWarning::Overfitted { parameters_per_sample });
    }
    Examination { validation, failed }
}
