//! Figures of segments and transients: the signals, and the strength of each change below them.

use std::collections::BTreeSet;

use tvar_analysis::segment::{Division, Picture};
use tvar_analysis::{Result, Signal, defaults};
use tvar_core::spectrum::frequency_grid;

use super::panels;
use crate::heat::Palette;
use crate::layers::{INK, Layer, Panel, Stack};

/// Hertz between the rows of a spectrogram.
const FREQUENCY_STEP: f64 = 0.25;
/// The height of each of several traces, and the most for all of them.
const TRACE_HEIGHT: f64 = 45.0;
const MOST_HEIGHT: f64 = 900.0;

/// The signals with every other segment shaded, or with their transients marked; one channel's
/// spectrogram; and the strengths.
pub fn stack(division: &Division, are_transients: bool) -> Result<Stack> {
    let spans = division.spans.iter().map(|span| span.seconds.clone());
    let shading = match are_transients {
        true => Layer::Bars { spans: spans.collect(), colour: 1 }.named("transient"),
        false => Layer::Spans { spans: spans.skip(1).step_by(2).collect(), colour: 0 }
            .named("every other segment"),
    };
    let mut signals = signals(&division.pictures);
    signals.layers.insert(0, shading);
    let mut stack = vec![signals];
    stack.extend(spectrogram(&division.pictures)?);
    stack.push(strengths(division));
    Ok(panels::over_time(title(&division.channel), stack, division.marks.as_deref()))
}

/// A channel's label, or the words for all of them.
pub(super) fn title(channel: &str) -> &str {
    if channel == defaults::segment::JOINT { "All channels together" } else { channel }
}

fn signals(pictures: &[Picture]) -> Panel {
    let labels: BTreeSet<&String> = pictures.iter().map(|picture| &picture.signal.label).collect();
    if labels.len() <= 1 {
        return joined(pictures.iter().map(|picture| panels::signal(&picture.signal)))
            .unwrap_or_default();
    }
    let trace = |signal: &Signal| {
        let points = signal.samples.iter().enumerate().map(|(t, &x)| [signal.time(t), x]);
        Layer::trace(points, &signal.label, &signal.unit)
    };
    let height = (TRACE_HEIGHT * (labels.len() + 1) as f64).min(MOST_HEIGHT);
    Panel::new("", height, pictures.iter().map(|picture| trace(&picture.signal)).collect())
}

/// The panels of a channel's stretches as one.
fn joined(panels: impl Iterator<Item = Panel>) -> Option<Panel> {
    panels.reduce(|mut whole, stretch| {
        whole.layers.extend(stretch.layers);
        whole
    })
}

fn spectrogram(pictures: &[Picture]) -> Result<Option<Panel>> {
    let mut maps = Vec::new();
    for Picture { signal, spectra, .. } in pictures {
        let Some(spectra) = spectra else { continue };
        let highest = defaults::spectrum::FMAX.min(signal.fs / 2.0);
        let frequencies = frequency_grid(2.0 * FREQUENCY_STEP, highest, FREQUENCY_STEP)?;
        let mut meter = spectra.density_meter(&frequencies)?;
        let label = format!("PSD (dB re 1 {}²/Hz)", panels::unit(&signal.unit));
        let column = |row| meter.measure(row).to_vec();
        let decibels = |density: f64| 10.0 * density.log10();
        maps.push(panels::map(
            spectra.time(),
            &frequencies,
            Palette::Sequential,
            &label,
            column,
            decibels,
        ));
    }
    Ok(joined(maps.into_iter()).map(|mut panel| {
        panel.height = 170.0;
        panel
    }))
}

/// A stem at the start of each span, as high as its strength.
fn strengths(division: &Division) -> Panel {
    let known = division.spans.iter().filter(|span| !span.strength.is_nan());
    let tops: Vec<[f64; 2]> = known.map(|span| [span.seconds.start, span.strength]).collect();
    let stems =
        tops.iter().flat_map(|&[time, top]| [[time, 0.0], [time, top], [time, f64::NAN]]).collect();
    let layers = vec![
        Layer::Line { points: stems, colour: INK, label: String::new() },
        Layer::Dots { points: tops, colour: 0, label: String::new() },
    ];
    Panel::new("Strength (SD)", 90.0, layers).including(0.0).including(1.0)
}
