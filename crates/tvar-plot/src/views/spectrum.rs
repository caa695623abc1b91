//! Figures of spectra, band power and components.

use tvar_analysis::Result;
use tvar_analysis::spectrum::{ChannelSpectra, Piece};
use tvar_core::spectrum::{Component, intervals_above};

use super::panels;
use crate::heat::Palette;
use crate::layers::{INK, Layer, Panel, Stack};

/// The rows of a spectrogram: more than a table has, since peaks are narrow.
const FREQUENCIES: usize = 480;
/// The time points at which components are drawn.
const COMPONENT_POINTS: usize = 1500;

/// The label of a colour bar in decibels.
pub(super) fn decibel_label(channel: &ChannelSpectra) -> String {
    if channel.is_gain {
        "Gain (dB)".into()
    } else {
        format!("PSD (dB re 1 {}²/Hz)", panels::unit(&channel.unit))
    }
}

pub(super) fn power_label(channel: &ChannelSpectra) -> String {
    format!("Power ({}²)", panels::unit(&channel.unit))
}

fn below_signal(channel: &ChannelSpectra, piece: &Piece, own: Vec<Panel>) -> Stack {
    let panels = piece.signal.iter().map(panels::signal).chain(own).collect();
    panels::over_time(&piece.key, panels, channel.marks.as_deref())
}

/// A spectrogram in decibels.
pub fn densities(channel: &ChannelSpectra, piece: &Piece) -> Result<Stack> {
    let low = channel.frequencies[0];
    let high = channel.frequencies[channel.frequencies.len() - 1];
    let centre = |k: usize| low + (high - low) * (k as f64 + 0.5) / FREQUENCIES as f64;
    let frequencies: Vec<f64> =
        if high > low { (0..FREQUENCIES).map(centre).collect() } else { vec![low] };
    let mut meter = piece.spectrogram.density_meter(&frequencies)?;
    let map = panels::map(
        piece.spectrogram.time(),
        &frequencies,
        Palette::Sequential,
        &decibel_label(channel),
        |row| meter.measure(row).to_vec(),
        |density| 10.0 * density.log10(),
    );
    Ok(below_signal(channel, piece, vec![map]))
}

/// Each band's power and centre, and where the power exceeds a threshold.
pub fn bands(channel: &ChannelSpectra, piece: &Piece, threshold: Option<f64>) -> Result<Stack> {
    let time = piece.spectrogram.time();
    let mut powers = Vec::new();
    let mut centres = Vec::new();
    for (k, (name, course)) in
        channel.band_names.iter().zip(channel.band_courses(piece)?).enumerate()
    {
        if let Some(level) = threshold {
            let above = intervals_above(time, &course.power, level).into_iter();
            powers.push(Layer::Spans {
                spans: above.map(|[start, end, _]| start..end).collect(),
                colour: k,
            });
            powers.push(Layer::curve(
                &[time[0], time[time.len() - 1]],
                [level; 2],
                INK,
                "threshold",
            ));
        }
        powers.push(Layer::curve(time, course.power, k, name));
        centres.push(Layer::curve(time, course.center_frequency, k, name));
    }
    let power = Panel::new(power_label(channel), 210.0, powers).logarithmic();
    Ok(below_signal(channel, piece, vec![power, Panel::new("Centre (Hz)", 130.0, centres)]))
}

/// Each pole's frequency and power.
pub fn components(channel: &ChannelSpectra, piece: &Piece) -> Stack {
    let time = piece.spectrogram.time();
    let rows = (0..time.len()).step_by(time.len().div_ceil(COMPONENT_POINTS));
    let at =
        |row: usize| channel.components(piece, row).into_iter().map(move |pole| (time[row], pole));
    let found: Vec<(f64, Component)> = rows.flat_map(at).collect();
    // Poles come and go, so colour follows the frequency band rather than the pole's rank.
    let groups =
        [("below 8 Hz", 0.0..8.0), ("8 to 13 Hz", 8.0..13.0), ("above 13 Hz", 13.0..f64::MAX)];
    let dots = |value: fn(&Component) -> f64| -> Vec<Layer> {
        let layers = groups.iter().enumerate().map(|(colour, (label, range))| {
            let members = found.iter().filter(|(_, pole)| range.contains(&pole.frequency));
            let points = members.map(|(time, pole)| [*time, value(pole)]).collect();
            Layer::Dots { points, colour, label: (*label).into() }
        });
        layers.collect()
    };
    let frequency = Panel::new("Frequency (Hz)", 220.0, dots(|pole| pole.frequency));
    let power = Panel::new(power_label(channel), 150.0, dots(|pole| pole.power)).logarithmic();
    below_signal(channel, piece, vec![frequency, power])
}
