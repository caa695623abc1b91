//! What to model, and how.

use tvar_core::Structure;
use tvar_core::fit::{Cmss, Expansion, Stationary};
use tvar_core::recursive;

use crate::defaults::models::{EVENT_MEMORY, ORDER_FOR_ESTIMATES, OTHER_VALUES_PER_ROW};
use crate::documents::BasisFile;
use crate::input::{Input, Robust, Span};

/// A way to estimate a model.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Estimator {
    /// A Kalman smoother or an adaptive filter. It runs over whole stretches, and epochs are cut
    /// afterwards, so that none begins with a start-up transient.
    Recursive(recursive::Settings),
    /// An expansion of the coefficients on a basis.
    Expansion(Expansion),
    /// One sparse structure for all windows, then tracked.
    Cmss(Cmss),
    /// A stationary model in each window.
    Stationary {
        /// How each is fitted.
        method: Stationary,
        /// The window in seconds; the whole signal if `None`.
        window: Option<f64>,
    },
    /// An expansion on a learned basis.
    Learned {
        /// The basis.
        file: BasisFile,
        /// Whether its learning set's prior is used.
        prior: bool,
    },
    /// The best predictor across all epochs of a channel.
    Ensemble {
        /// Seconds over which it is smoothed.
        memory: Option<f64>,
    },
}

impl Default for Estimator {
    fn default() -> Self {
        Self::Recursive(recursive::Settings::default())
    }
}

/// A model and its estimator. The default is an AR model from the Kalman smoother.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Settings {
    /// What predicts the signal.
    pub structure: Structure,
    /// A channel that drives the others.
    pub input: Option<String>,
    /// How the coefficients are found.
    pub estimator: Estimator,
}

impl Settings {
    /// The window that the estimator dictates, if any.
    pub fn window(&self) -> Option<Span> {
        match &self.estimator {
            Estimator::Learned { file, .. } => Some(file.window),
            _ => None,
        }
    }

    /// About how many numbers a result holds for each time point.
    pub(crate) fn values_per_row(&self) -> usize {
        let structure = &self.structure;
        let order = structure.order.unwrap_or(ORDER_FOR_ESTIMATES / structure.degree.max(1).pow(2));
        // A model that is too large is refused later, with its own message.
        let terms = structure.terms(order, self.input.is_some()).map_or(0, |terms| terms.len());
        let has_deviations =
            matches!(&self.estimator, Estimator::Recursive(own) if own.uncertainty);
        terms * (1 + usize::from(has_deviations)) + OTHER_VALUES_PER_ROW
    }

    /// Whether this is the textbook Kalman filter, which takes every sample as it is.
    pub(crate) fn is_textbook(&self) -> bool {
        matches!(&self.estimator, Estimator::Recursive(own) if own.state_noise.and(own.observation_noise).is_some())
    }

    /// These settings, with what follows from the preparation of the signals filled in.
    pub(crate) fn suited_to(&self, input: &Input) -> Self {
        let mut suited = self.clone();
        if let Estimator::Recursive(tracker) | Estimator::Cmss(Cmss { tracker, .. }) =
            &mut suited.estimator
        {
            tracker.robust = tracker.robust.or(match input.preprocessing.robust {
                Some(Robust::On) => Some(true),
                Some(Robust::Off) => Some(false),
                _ => None,
            });
            let around_events = input.epochs.is_wanted().then_some(EVENT_MEMORY);
            tracker.longest_memory = tracker.longest_memory.or(around_events);
        }
        suited
    }
}
