//! One pair's influence over time.

use tvar_analysis::granger::{Axis, Influence, Network, Settings};
use tvar_core::spectrum::intervals_above;

use super::words::{LEAD, PANEL_HEIGHT, both_ways, evidence, quantity};
use crate::heat::Palette;
use crate::layers::{Layer, Panel, Stack};
use crate::views::panels;

pub(super) fn over_time(settings: &Settings, network: &Network, influence: &Influence) -> Stack {
    let arrow = network.arrow(influence.pair);
    let label = quantity(settings.measure);
    let curves = |layers| Panel::new(label, PANEL_HEIGHT, layers).including(0.0);
    let (title, panel) = match &network.axis {
        None => {
            let (title, colour) = both_ways(network, influence.pair);
            (title, curves(curve(network, influence, 0, colour, &arrow)))
        }
        Some(Axis::Bands(names)) => {
            let layers = names
                .iter()
                .enumerate()
                .flat_map(|(k, name)| curve(network, influence, k, k, name));
            (arrow, curves(layers.collect()))
        }
        Some(Axis::Lags(lags)) => {
            let mut panel = map(network, influence, lags, Palette::Diverging, label);
            panel.y_label = LEAD.into();
            (arrow, panel)
        }
        Some(Axis::Frequencies(frequencies)) => {
            (arrow, map(network, influence, frequencies, Palette::FromZero, label))
        }
    };
    let panel = panel.headed(network.label.clone().unwrap_or_default());
    panels::over_time(title, vec![panel], network.marks.as_deref())
}

/// The course at one position on the second axis, and bars where it is significant.
fn curve(
    network: &Network,
    influence: &Influence,
    position: usize,
    colour: usize,
    name: &str,
) -> Vec<Layer> {
    let bars = influence.test.iter().map(evidence).filter_map(|(values, level, legend)| {
        let own = values[position..].iter().step_by(network.positions());
        let margins: Vec<f64> = own.map(|value| level - value).collect();
        let significant = intervals_above(&network.time, &margins, 0.0).into_iter();
        let bars =
            Layer::Bars { spans: significant.map(|[start, end, _]| start..end).collect(), colour };
        margins
            .iter()
            .any(|margin| !margin.is_nan())
            .then(|| bars.named(format!("{name}: {legend}")))
    });
    let values = influence.values.column(position).to_vec();
    bars.chain([Layer::curve(&network.time, values, colour, name)]).collect()
}

/// A map over time, with a line around what is significant if false discoveries are controlled.
fn map(
    network: &Network,
    influence: &Influence,
    positions: &[f64],
    palette: Palette,
    label: &str,
) -> Panel {
    let grid = |column: &dyn Fn(usize) -> Vec<f64>| {
        panels::map(&network.time, positions, palette, label, column, |value| value)
    };
    let mut panel = grid(&|row| influence.values.row(row).to_vec());
    if let Some((values, level, legend)) =
        influence.test.as_ref().filter(|test| test.q_values.is_some()).map(evidence)
    {
        let row_of = |row: usize| &values[row * positions.len()..][..positions.len()];
        let shares = grid(&|row| row_of(row).iter().map(|&q| f64::from(q <= level)).collect());
        panel.layers.extend(shares.heats().map(|heat| {
            Layer::Outline {
                x: heat.x.clone(),
                y: heat.y.clone(),
                columns: heat
                    .columns
                    .iter()
                    .map(|column| column.iter().map(|&share| share > 0.5).collect())
                    .collect(),
                label: legend.clone(),
            }
        }));
    }
    panel
}
