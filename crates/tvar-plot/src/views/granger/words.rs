//! What the figures of causality call things.

use tvar_analysis::defaults::granger::SIGNIFICANCE;
use tvar_analysis::granger::{Measure, Network, Test};
use tvar_core::granger::Measure::{Coherence, Dtf, Pdc};

/// The label of an axis of lags.
pub(super) const LEAD: &str = "Lead of the source (s)";
/// The height of a panel of curves.
pub(super) const PANEL_HEIGHT: f64 = 240.0;

pub(super) fn quantity(measure: Measure) -> &'static str {
    match measure {
        Measure::Spectral(Pdc) => "Squared PDC",
        Measure::Spectral(Dtf) => "Squared DTF",
        Measure::Spectral(Coherence) => "Coherence",
        Measure::CrossCorrelation { .. } => "Correlation",
        _ => "Granger causality",
    }
}

/// The values that a test is judged by, their level, and both as a legend.
pub(super) fn evidence(test: &Test) -> (&[f64], f64, String) {
    match &test.q_values {
        Some((q_values, rate)) => (q_values, *rate, format!("q < {rate}")),
        None => (&test.p_values, SIGNIFICANCE, format!("p < {SIGNIFICANCE}")),
    }
}

/// A title that the two directions of a pair share, and the colour of one of them.
pub(super) fn both_ways(network: &Network, pair: (usize, usize)) -> (String, usize) {
    let [first, second] = [pair.0.min(pair.1), pair.0.max(pair.1)].map(|k| &network.labels[k]);
    (format!("{first} and {second}"), usize::from(pair.0 > pair.1))
}
