//! Figures of causality: curves or maps for a few pairs, and a matrix for many.

mod courses;
mod overview;
mod words;

use tvar_analysis::granger::{Finding, Method, Network, Settings};

use crate::figure::Figure;

/// With more pairs than this, the picture is a matrix.
const MOST_CURVES: usize = 6;

/// Adds a finding to the figure.
pub fn draw(figure: &mut Figure, settings: &Settings, network: &Network, finding: &Finding) {
    let is_timeless = settings.method == Method::Static || settings.summary.is_some();
    let is_overall = is_timeless || network.axis.is_none() && network.pairs.len() > MOST_CURVES;
    match finding {
        Finding::Overview(found) if is_overall => overview::draw(figure, settings, network, found),
        Finding::Influence(influence) if !is_overall => {
            figure.add(courses::over_time(settings, network, influence))
        }
        _ => {}
    }
}
