//! Figures of causality: curves or maps for a few pairs, and a matrix for many.

use ndarray::Array2;
use tvar_analysis::granger::{
    Axis, Finding, Influence, Measure, Method, Network, Settings, Test, Values,
};
use tvar_core::granger::Measure::{Coherence, Dtf, Pdc};
use tvar_core::spectrum::intervals_above;

use super::panels;
use crate::heat::{Heat, Palette};
use crate::layers::{Layer, Panel, Stack};

/// With more pairs than this, the picture is a matrix.
const MOST_CURVES: usize = 6;
/// The p-value below which a stretch gets a bar, when no false discovery rate is controlled.
const SIGNIFICANCE: f64 = 0.05;

/// What a finding adds to the figure, if anything.
pub fn stack(settings: &Settings, network: &Network, finding: &Finding) -> Option<Stack> {
    let as_matrix = network.pairs.len() > MOST_CURVES || settings.method == Method::Static;
    match finding {
        Finding::Influence(Influence { pair, values: Values::Map(values), .. }) => {
            let panel = map(settings.measure, network, values)?;
            Some(panels::over_time(network.arrow(*pair), vec![panel], network.marks.as_deref()))
        }
        Finding::Influence(Influence { pair, values: Values::Course(causality), test, .. })
            if !as_matrix =>
        {
            Some(curve(network, *pair, causality, test.as_ref()?))
        }
        Finding::Means(means) if as_matrix => Some(matrix(network, means)),
        _ => None,
    }
}

/// One direction, in the stack that it shares with the other. Significant stretches get bars.
fn curve(network: &Network, pair: (usize, usize), causality: &[f64], test: &Test) -> Stack {
    let (letter, evidence, level) = match &test.q_values {
        Some((q_values, rate)) => ('q', q_values, *rate),
        None => ('p', &test.p_values, SIGNIFICANCE),
    };
    let margins: Vec<f64> = evidence.iter().map(|value| level - value).collect();
    let significant = intervals_above(&network.time, &margins, 0.0).into_iter();
    let colour = usize::from(pair.0 > pair.1);
    let layers = vec![
        Layer::Bars { spans: significant.map(|[start, end, _]| start..end).collect(), colour },
        Layer::curve(&network.time, causality.iter().copied(), colour, &network.arrow(pair)),
    ];
    let is_untested = evidence.iter().all(|value| value.is_nan());
    let bars = if is_untested { String::new() } else { format!(" (bars: {letter} < {level})") };
    let [first, second] = [pair.0.min(pair.1), pair.0.max(pair.1)].map(|k| &network.labels[k]);
    let panel = Panel::new("Granger causality", 240.0, layers);
    panels::over_time(format!("{first} and {second}{bars}"), vec![panel], network.marks.as_deref())
}

fn map(measure: Measure, network: &Network, values: &Array2<f64>) -> Option<Panel> {
    let (label, palette) = match measure {
        Measure::Spectral(Pdc) => ("Squared PDC", Palette::Sequential),
        Measure::Spectral(Dtf) => ("Squared DTF", Palette::Sequential),
        Measure::Spectral(Coherence) => ("Coherence", Palette::Sequential),
        Measure::CrossCorrelation { .. } => ("Correlation", Palette::Diverging),
        _ => ("Granger causality", Palette::Sequential),
    };
    let time = &network.time;
    let over = |positions: &[f64]| {
        panels::map(time, positions, palette, label, |row| values.row(row).to_vec(), |value| value)
    };
    match network.axis.as_ref()? {
        Axis::Bands(names) => {
            let columns = names.iter().zip(values.columns()).enumerate();
            let curves =
                columns.map(|(k, (name, values))| Layer::curve(time, values.to_vec(), k, name));
            Some(Panel::new(label, 220.0, curves.collect()))
        }
        Axis::Frequencies(frequencies) => Some(over(frequencies)),
        Axis::Lags(lags) => Some(Panel { y_label: "Lead of the source (s)".into(), ..over(lags) }),
    }
}

fn matrix(network: &Network, means: &[f64]) -> Stack {
    let Network { labels, pairs, time, marks, .. } = network;
    let count = labels.len();
    let mut columns = vec![vec![f32::NAN; count]; count];
    for (&(source, target), &mean) in pairs.iter().zip(means) {
        columns[source][count - 1 - target] = mean as f32;
    }
    let edges = -0.5..count as f64 - 0.5;
    let label = "Mean Granger causality".into();
    let heat = Heat { x: edges.clone(), y: edges, columns, palette: Palette::Sequential, label };
    let mut panel =
        Panel::new("Target", (36.0 * count as f64).clamp(300.0, 780.0), vec![Layer::Heat(heat)]);
    panel.names = [labels.clone(), labels.iter().rev().cloned().collect()];
    let is_later_stretch = marks.is_some() && time[0] > 0.0 && time.len() > 1;
    let from = if is_later_stretch { format!(" from {} s", time[0]) } else { String::new() };
    Stack {
        title: format!("Granger causality{from}"),
        x_label: "Source".into(),
        panels: vec![panel],
    }
}
