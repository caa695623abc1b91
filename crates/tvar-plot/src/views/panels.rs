//! Panels that several figures share.

use std::ops::Range;

use tvar_analysis::{Signal, between_gaps};
use tvar_core::Evolution;
use tvar_io::Annotation;

use crate::heat::{Heat, Palette};
use crate::hypnogram::is_stage;
use crate::layers::{INK, Layer, Panel, Stack, TIME};

/// Columns of a time-frequency map. More time points than this are averaged.
const MOST_COLUMNS: usize = 1600;

/// A unit as it is printed; `unit` when it is unknown.
pub fn unit(unit: &str) -> &str {
    match unit {
        "" => "unit",
        "uV" => "µV",
        other => other,
    }
}

/// A stack over time with the events marked or, for an epoch, with its own event at zero. Sleep
/// stages among the events become a hypnogram on top.
pub fn over_time(title: impl ToString, panels: Vec<Panel>, events: Option<&[Annotation]>) -> Stack {
    let hypnogram = events.and_then(Panel::hypnogram);
    let marks = events.map_or(vec![(0.0, String::new())], |events| {
        let others = events.iter().filter(|event| hypnogram.is_none() || !is_stage(event));
        others.map(|event| (event.onset, event.text.clone())).collect()
    });
    let mut panels: Vec<Panel> = hypnogram.into_iter().chain(panels).collect();
    panels.iter_mut().for_each(|panel| panel.layers.push(Layer::Events(marks.clone())));
    let x_label = if events.is_some() { TIME } else { "Time from event (s)" };
    Stack { title: title.to_string(), x_label: x_label.into(), panels }
}

/// A curve that is not thinned.
pub fn whole_curve(
    time: &[f64],
    values: impl IntoIterator<Item = f64>,
    colour: usize,
    label: &str,
) -> Layer {
    let points = time.iter().zip(values).map(|(&time, value)| [time, value]).collect();
    Layer::Line { points, colour, label: label.into() }
}

/// The mean of the values that are not missing; NaN if all are.
pub fn known_mean(values: impl Iterator<Item = f64>) -> f64 {
    let known = values.filter(|value| !value.is_nan());
    let (sum, count) = known.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// A signal against its time axis.
pub fn signal(signal: &Signal) -> Panel {
    let label = if signal.unit.is_empty() {
        "Signal".into()
    } else {
        format!("Signal ({})", unit(&signal.unit))
    };
    let points = signal.samples.iter().enumerate().map(|(k, &x)| [signal.time(k), x]);
    let panel = Panel::new(label, 110.0, vec![Layer::line(points, INK, "")]).own_range();
    let above = signal.samples.iter().copied().fold(0.0, f64::max);
    let below = -signal.samples.iter().copied().fold(0.0, f64::min);
    // One that swings about zero gets it in the middle.
    if above.max(below) < 3.0 * above.min(below) {
        panel.including(below).including(-above)
    } else {
        panel
    }
}

/// The coefficients, with two standard deviations on each side if known, and the innovation variance.
pub fn parameters(evolution: &Evolution, signal_unit: &str) -> Vec<Panel> {
    let mut layers = Vec::new();
    for (k, (term, values)) in
        evolution.terms.iter().zip(evolution.coefficients.columns()).enumerate()
    {
        if let Some(deviations) = &evolution.deviations {
            let rows = (0..evolution.len()).step_by(evolution.len().div_ceil(2000).max(1));
            let points = rows.map(|row| {
                [
                    evolution.time[row],
                    values[row] - 2.0 * deviations[[row, k]],
                    values[row] + 2.0 * deviations[[row, k]],
                ]
            });
            layers.push(Layer::Ribbon { points: points.collect(), colour: k }.named("± 2 SD"));
        }
        layers.push(Layer::curve(&evolution.time, values.iter().copied(), k, &term.to_string()));
    }
    let variance = Layer::curve(&evolution.time, evolution.variance.iter().copied(), INK, "");
    vec![
        Panel::new("Coefficient", 250.0, layers),
        Panel::new(format!("Innovation variance ({}²)", unit(signal_unit)), 110.0, vec![variance])
            .logarithmic(),
    ]
}

/// The outer edges of cells centred on evenly spaced values.
pub fn edges(centres: &[f64]) -> Range<f64> {
    let first = centres[0];
    let last = centres[centres.len() - 1];
    let half =
        if centres.len() > 1 { 0.5 * (last - first) / (centres.len() - 1) as f64 } else { 0.5 };
    first - half..last + half
}

/// A time-frequency map. `column` gives a time point's values, and `show` turns their means into
/// what the colour bar, called `label`, shows.
pub fn map(
    time: &[f64],
    frequencies: &[f64],
    palette: Palette,
    label: &str,
    mut column: impl FnMut(usize) -> Vec<f64>,
    show: impl Fn(f64) -> f64,
) -> Panel {
    let layers = between_gaps(time).into_iter().map(|rows| {
        let count = (rows.len() * MOST_COLUMNS).div_ceil(time.len()).min(rows.len());
        let columns = (0..count).map(|k| {
            let merged =
                rows.start + k * rows.len() / count..rows.start + (k + 1) * rows.len() / count;
            let sampled: Vec<Vec<f64>> =
                merged.clone().step_by(merged.len().div_ceil(16)).map(&mut column).collect();
            (0..frequencies.len())
                .map(|f| show(known_mean(sampled.iter().map(|values| values[f]))) as f32)
                .collect()
        });
        Layer::Heat(Heat {
            columns: columns.collect(),
            x: edges(&time[rows]),
            y: edges(frequencies),
            palette,
            label: label.into(),
        })
    });
    Panel::new("Frequency (Hz)", 290.0, layers.collect())
}
