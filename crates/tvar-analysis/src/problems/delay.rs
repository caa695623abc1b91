//! Problems of transition times.

use tvar_core::event::Condition;

use crate::defaults::delay::{LOWEST_RATE, SHORTEST_WINDOW};
use crate::text::list;

/// Why the two states of a label cannot be learned from its trials.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Unlearnable {
    #[error("learning its states takes {fewest} usable epochs, and it has {0}", fewest = Condition::FEWEST_TRIALS)]
    FewTrials(usize),
    #[error("learning its states takes a window of {SHORTEST_WINDOW} s")]
    ShortWindow,
    #[error("learning its states takes a rate of {LOWEST_RATE} Hz")]
    LowRate,
}

/// An error of transition times.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum DelayError {
    #[error("the channels cannot be combined for `{label}`: {cause}")]
    CannotCombine { label: String, cause: Unlearnable },
}

/// A warning of transition times.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum DelayWarning {
    #[error("the likelihood of each single trial serves for `{label}`: {cause}")]
    FellBack { label: String, cause: Unlearnable },
    #[error(
        "`{label}` has only {trials} usable epochs: the test has little power, the intervals are wide, and the likelihood places the delays within them"
    )]
    FewTrials { label: String, trials: usize },
    #[error(
        "single trials carry little information, so their delays mostly repeat the condition's; use that one"
    )]
    LittleInformation { labels: Vec<String> },
    #[error(
        "the p-values assume a stationary rhythm, and real EEG with no response gives p < 0.05 in 30 to 46% of windows; there are too few windows without events to calibrate them"
    )]
    Uncalibrated { windows: usize, needed: usize },
    #[error("the p-values are ranks, and none can be as small as the level that was asked for")]
    LevelOutOfReach { least: f64 },
}

impl DelayWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match self {
            Self::FellBack { .. } | Self::FewTrials { .. } => None,
            Self::LittleInformation { labels } => Some(list(labels, 4)),
            Self::Uncalibrated { windows, needed } => {
                Some(format!("{windows} of {needed} windows"))
            }
            Self::LevelOutOfReach { least } => Some(format!("at least {least:.3}")),
        }
    }
}
