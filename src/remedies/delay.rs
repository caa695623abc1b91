//! Remedies for the problems of transition times.

use tvar_analysis::problems::{DelayError, DelayWarning, Unlearnable};

pub const SHOWN: &[(&str, &str, &str)] =
    &[("rise", "rise ", " s"), ("other_windows", "p ranked among ", " other windows")];

pub fn error(error: &DelayError) -> String {
    let remedy = match error {
        DelayError::CannotCombine { cause: Unlearnable::FewTrials(_), .. } => {
            "; add runs with --pool, or leave out --joint"
        }
        DelayError::CannotCombine { cause: Unlearnable::ShortWindow, .. } => "; lengthen --window",
        _ => "; leave out --joint",
    };
    remedy.into()
}

pub fn warning(warning: &DelayWarning) -> String {
    let remedy = match warning {
        DelayWarning::LittleInformation { .. } => {
            ", which --report holds; several channels with --joint may tell more"
        }
        DelayWarning::Uncalibrated { .. } => {
            "; use more trials with --method states, or a longer recording"
        }
        DelayWarning::LevelOutOfReach { .. } => "; raise --significance",
        _ => "",
    };
    remedy.into()
}
