//! A network over all time: matrices, mean spectra, and scalp maps of the net outflow.

use tvar_analysis::defaults::granger::SIGNIFICANCE;
use tvar_analysis::granger::{Axis, Flow, Method, Network, Overview, Settings, Summary};
use tvar_analysis::montage::Montage;
use tvar_core::granger::false_discovery_rates;

use super::words::{LEAD, PANEL_HEIGHT, both_ways, evidence, quantity};
use crate::figure::{Figure, MOST_PANELS};
use crate::heat::{Heat, Palette};
use crate::layers::{Layer, Panel, Stack};
use crate::scalp::{Electrode, Scalp};

/// A matrix's colours reach at least this many times the chance level, which the largest of some
/// hundred independent pairs stays below.
const ABOVE_CHANCE: f64 = 12.0;
/// The same for means over time, in which most of the noise has cancelled.
const MEAN_ABOVE_CHANCE: f64 = 4.0;
/// The height of a matrix's row, and of a matrix at least and at most.
const ROW_HEIGHT: f64 = 36.0;
const MATRIX_HEIGHT: (f64, f64) = (300.0, 780.0);
/// The label of a channel's net flow.
const NET_FLOW: &str = "Outflow less inflow";

pub(super) fn draw(
    figure: &mut Figure,
    settings: &Settings,
    network: &Network,
    overview: &Overview,
) {
    let sites = network.labels.iter().map(String::as_str).zip(network.sites.iter().copied());
    let montage = Montage::of_channels(sites);
    let as_scalp = settings.summary == Some(Summary::Channels) && montage.placed() > MOST_PANELS;
    let stacks = match &network.axis {
        Some(Axis::Frequencies(x)) => spectra(settings, network, overview, x, "Frequency (Hz)"),
        Some(Axis::Lags(x)) => spectra(settings, network, overview, x, LEAD),
        _ if as_scalp && overview.flows.iter().all(|flow| !flow.net[0].is_nan()) => {
            let maps = (0..network.positions()).map(|k| scalp(network, overview, &montage, k));
            return maps.for_each(|map| figure.add_scalp(map));
        }
        _ if settings.summary == Some(Summary::Channels) => {
            let flows = (0..network.positions()).map(|band| flows(network, overview, band));
            matrices(settings, network, overview)
                .into_iter()
                .zip(flows)
                .flat_map(<[Stack; 2]>::from)
                .collect()
        }
        _ => matrices(settings, network, overview),
    };
    stacks.into_iter().for_each(|stack| figure.add(stack));
}

/// Each channel's outflow and inflow in one band, above their difference.
fn flows(network: &Network, overview: &Overview, band: usize) -> Stack {
    let dots = |label: &str, colour: usize, value: &dyn Fn(&Flow) -> Option<f64>| {
        let known =
            overview.flows.iter().filter_map(|flow| Some([flow.channel as f64, value(flow)?]));
        let points: Vec<[f64; 2]> = known.filter(|point| !point[1].is_nan()).collect();
        (!points.is_empty()).then(|| Layer::Dots { points, colour, label: label.into() })
    };
    let sums = [
        dots("outflow", 0, &|flow| Some(flow.outflow[band])),
        dots("inflow", 1, &|flow| Some(flow.inflow[band])),
    ];
    let differences = [
        dots("net", 2, &|flow| Some(flow.net[band])),
        dots("net, less time-reversed", 3, &|flow| flow.net_reversed),
    ];
    let panels = [("Sum", sums), (NET_FLOW, differences)].map(|(label, dots)| {
        let layers = [Layer::zero()].into_iter().chain(dots.into_iter().flatten());
        let mut panel = Panel::new(label, PANEL_HEIGHT, layers.collect());
        panel.names[0].clone_from(&network.labels);
        panel
    });
    Stack { title: title("Flows", network, band), x_label: "Channel".into(), panels: panels.into() }
}

/// Each channel's outflow less its inflow, in one band.
fn scalp(network: &Network, overview: &Overview, montage: &Montage, band: usize) -> Scalp {
    let electrodes =
        overview.flows.iter().zip(montage.positions()).filter_map(|(flow, position)| {
            let name = network.labels[flow.channel].clone();
            Some(Electrode { name, position: (*position)?, value: flow.net[band], marked: false })
        });
    Scalp {
        title: heading(network, band),
        label: NET_FLOW.into(),
        palette: Palette::Diverging,
        electrodes: electrodes.collect(),
        marks: String::new(),
    }
}

/// Each link's mean along the second axis.
fn spectra(
    settings: &Settings,
    network: &Network,
    overview: &Overview,
    x: &[f64],
    x_label: &str,
) -> Vec<Stack> {
    let stacks = overview.links.iter().map(|link| {
        let (title, colour) = both_ways(network, link.pair);
        let curve = Layer::curve(x, link.mean.iter().copied(), colour, &network.arrow(link.pair));
        let panel =
            Panel::new(quantity(settings.measure), PANEL_HEIGHT, vec![curve]).including(0.0);
        Stack { title, x_label: x_label.into(), panels: vec![panel.headed(heading(network, 0))] }
    });
    stacks.collect()
}

/// What tells a panel from the others of a figure: its label, band and stretch.
fn heading(network: &Network, position: usize) -> String {
    let band = match &network.axis {
        Some(Axis::Bands(names)) => names.get(position),
        _ => None,
    };
    let from = network.onset.map(|onset| format!("from {onset} s"));
    network.label.iter().chain(band).chain(&from).cloned().collect::<Vec<_>>().join(", ")
}

fn title(subject: &str, network: &Network, position: usize) -> String {
    let heading = heading(network, position);
    if heading.is_empty() { subject.into() } else { format!("{subject}: {heading}") }
}

/// Whether each link is marked at each position, and what a mark means. If time was reversed, that
/// test decides. Any other allows for false discoveries, since the pairs are many.
fn verdicts(settings: &Settings, overview: &Overview) -> (Vec<bool>, String) {
    if settings.time_reversed {
        let contrasts = overview.links.iter().filter_map(|link| link.contrast);
        let passed = contrasts.map(|contrast| contrast.p_value < SIGNIFICANCE).collect();
        return (passed, format!("time-reversed test: p < {SIGNIFICANCE}"));
    }
    let tests = overview.links.iter().filter_map(|link| link.test.as_ref());
    let rate = settings.fdr.unwrap_or(SIGNIFICANCE);
    let is_timeless = settings.summary.is_some() || settings.method == Method::Static;
    let q_values: Vec<f64> = if is_timeless && settings.fdr.is_some() {
        tests.flat_map(|test| evidence(test).0).copied().collect()
    } else {
        false_discovery_rates(&tests.flat_map(|test| &test.p_values).copied().collect::<Vec<_>>())
    };
    (q_values.iter().map(|&q| q <= rate).collect(), format!("q < {rate} over all time"))
}

/// A matrix for each band.
fn matrices(settings: &Settings, network: &Network, overview: &Overview) -> Vec<Stack> {
    let (verdicts, legend) = verdicts(settings, overview);
    let label = quantity(settings.measure);
    let one = |position: usize| {
        let own = verdicts.iter().skip(position).step_by(network.positions());
        let marked = network.pairs.iter().zip(own).filter(|(_, is_marked)| **is_marked);
        let points = marked.map(|(&pair, _)| cell(network, pair).map(|k| k as f64)).collect();
        let mut panel = matrix(network, overview, position, label);
        if settings.measure.has_test() {
            panel.layers.push(Layer::Marks { points, label: legend.clone() });
        }
        Stack {
            title: title(label, network, position),
            x_label: "Source".into(),
            panels: vec![panel],
        }
    };
    (0..network.positions()).map(one).collect()
}

/// A pair's column and its row from the bottom.
fn cell(network: &Network, (source, target): (usize, usize)) -> [usize; 2] {
    [source, network.labels.len() - 1 - target]
}

fn matrix(network: &Network, overview: &Overview, position: usize, quantity: &str) -> Panel {
    let count = network.labels.len();
    let mut columns = vec![vec![f32::NAN; count]; count];
    for link in &overview.links {
        let [column, row] = cell(network, link.pair);
        columns[column][row] = link.mean[position] as f32;
    }
    let edges = -0.5..count as f64 - 0.5;
    let label = format!("{quantity}, mean");
    let heat = Heat { x: edges.clone(), y: edges, columns, palette: Palette::FromZero, label };
    let height = (ROW_HEIGHT * count as f64).clamp(MATRIX_HEIGHT.0, MATRIX_HEIGHT.1);
    let mut panel = Panel::new("Target", height, vec![Layer::Heat(heat)]);
    panel.names = [network.labels.clone(), network.labels.iter().rev().cloned().collect()];
    let factor = if network.time.len() > 1 { MEAN_ABOVE_CHANCE } else { ABOVE_CHANCE };
    panel.including(factor * overview.chance)
}
