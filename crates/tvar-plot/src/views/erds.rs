//! Figures of event-related changes.

use tvar_analysis::spectrum::ChannelSpectra;
use tvar_analysis::spectrum::erds::{ChangeUnit, Course, EventRelated, Response};

use super::panels;
use super::spectrum::{decibel_label, power_label};
use crate::heat::Palette;
use crate::layers::{Layer, Panel, Stack};

/// A time-frequency map or, with bands, their curves.
pub fn stack(channel: &ChannelSpectra, result: &EventRelated) -> Stack {
    let title = match result.averaged {
        Some(epochs) => format!("{}: mean of {epochs} epochs", result.key),
        None => result.key.to_string(),
    };
    let panels =
        if channel.bands.is_empty() { vec![map(channel, result)] } else { curves(channel, result) };
    panels::over_time(title, panels, None)
}

/// The label of changes from the baseline, if there is one.
fn change_label(result: &EventRelated) -> Option<&'static str> {
    let label = if result.unit == ChangeUnit::Decibel { "ERD/ERS (dB)" } else { "ERD/ERS (%)" };
    result.responses[0].baseline.map(|_| label)
}

fn shown(result: &EventRelated, response: &Response, power: f64) -> f64 {
    response.baseline.map_or(power, |level| result.unit.of(power / level))
}

fn map(channel: &ChannelSpectra, result: &EventRelated) -> Panel {
    let column = |row: usize| {
        result
            .responses
            .iter()
            .map(|response| shown(result, response, response.power.values[row]))
            .collect()
    };
    let EventRelated { time, .. } = result;
    match change_label(result) {
        Some(label) => {
            panels::map(time, &channel.frequencies, Palette::Diverging, label, column, |change| {
                change
            })
        }
        None => {
            let label = decibel_label(channel);
            panels::map(
                time,
                &channel.frequencies,
                Palette::Sequential,
                &label,
                column,
                |density| 10.0 * density.log10(),
            )
        }
    }
}

fn curves(channel: &ChannelSpectra, result: &EventRelated) -> Vec<Panel> {
    let mut powers = Vec::new();
    let mut centres = Vec::new();
    for (k, (response, name)) in result.responses.iter().zip(&channel.band_names).enumerate() {
        powers.extend(layers(&result.time, &response.power, k, name, |power| {
            shown(result, response, power)
        }));
        if let Some(centre) = &response.center_frequency {
            centres.extend(layers(&result.time, centre, k, name, |hertz| hertz));
        }
    }
    let power = match change_label(result) {
        Some(label) => Panel::new(label, 240.0, powers),
        None => Panel::new(power_label(channel), 240.0, powers).logarithmic(),
    };
    vec![power, Panel::new("Centre (Hz)", 140.0, centres)]
}

/// A course's curve, above the range between its quartiles if it has them.
fn layers(
    time: &[f64],
    course: &Course,
    colour: usize,
    name: &str,
    show: impl Fn(f64) -> f64,
) -> Vec<Layer> {
    let quartiles = course.quartiles.iter().map(|[low, _, high]| {
        let points = (0..time.len()).map(|t| [time[t], show(low[t]), show(high[t])]).collect();
        Layer::Ribbon { points, colour }
    });
    let curve = Layer::curve(time, course.values.iter().map(|&value| show(value)), colour, name);
    quartiles.chain([curve]).collect()
}
