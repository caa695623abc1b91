//! Figures of spectra, band power and components.

use tvar_analysis::spectrum::{ChannelSpectra, Piece};
use tvar_analysis::{NamedBand, Result};
use tvar_core::spectrum::{Component, intervals_above};

use super::channels::{Channels, Reading, Site, thinned};
use super::panels;
use crate::heat::Palette;
use crate::layers::{Layer, Panel, Stack};

/// The rows of a spectrogram: more than a table has, since peaks are narrow.
const FREQUENCIES: usize = 480;
/// The time points at which components are drawn.
const COMPONENT_POINTS: usize = 1500;
/// The bands that scalp maps show when none was asked for.
const MAPPED_BANDS: [&str; 4] = ["delta", "theta", "alpha", "beta"];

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

/// A band's mean power on a scalp map.
pub(super) fn power_reading(
    channel: &ChannelSpectra,
    band: &str,
    title: &str,
    power: f64,
) -> Reading {
    Reading {
        title: title.into(),
        label: format!("{band} power (dB re 1 {}²)", panels::unit(&channel.unit)),
        palette: Palette::Sequential,
        value: 10.0 * power.log10(),
    }
}

/// The conventional bands that a grid covers, or else the grid's own range, each with its indices.
pub(super) fn mapped_bands(frequencies: &[f64]) -> Vec<(String, std::ops::Range<usize>)> {
    let [first, second, .., last] = *frequencies else { return Vec::new() };
    let step = second - first;
    let index = |hertz: f64| frequencies.partition_point(|&own| own < hertz);
    let bands: Vec<_> = (MAPPED_BANDS.iter().filter_map(|name| name.parse::<NamedBand>().ok()))
        .filter(|band| first - step <= band.low && band.high <= last + step)
        .map(|band| (band.name, index(band.low)..index(band.high)))
        .filter(|band| !band.1.is_empty())
        .collect();
    if bands.is_empty() {
        return vec![(format!("{first:.1} to {last:.1} Hz"), 0..frequencies.len())];
    }
    bands
}

pub(super) fn site(channel: &ChannelSpectra, readings: Vec<Reading>) -> Site {
    let Piece { key, signal, .. } = &channel.pieces[0];
    Site {
        name: key.channel.clone(),
        position: signal.as_ref().and_then(|signal| signal.position),
        readings,
    }
}

/// Sums that leave out what is missing.
struct Means(Vec<(f64, f64)>);

impl Means {
    fn new(count: usize) -> Self {
        Self(vec![(0.0, 0.0); count])
    }

    fn add(&mut self, k: usize, value: f64) {
        if !value.is_nan() {
            self.0[k] = (self.0[k].0 + value, self.0[k].1 + 1.0);
        }
    }

    fn get(&self, k: usize) -> f64 {
        self.0[k].0 / self.0[k].1
    }
}

impl Channels {
    /// Adds a channel's spectrogram in decibels.
    pub fn add_densities(&mut self, channel: &ChannelSpectra) -> Result<()> {
        let low = channel.frequencies[0];
        let step = (channel.frequencies[channel.frequencies.len() - 1] - low) / FREQUENCIES as f64;
        let rows = if step > 0.0 { FREQUENCIES } else { 1 };
        let frequencies: Vec<f64> = (0..rows).map(|k| low + step * (k as f64 + 0.5)).collect();
        let bands = if channel.is_gain { Vec::new() } else { mapped_bands(&frequencies) };
        let mut powers = Means::new(bands.len());
        let stack = self.of_pieces(channel, |piece| {
            let mut meter = piece.spectrogram.density_meter(&frequencies)?;
            let column = |row| {
                let densities = meter.measure(row).to_vec();
                for (k, (_, rows)) in bands.iter().enumerate() {
                    powers.add(k, step * densities[rows.clone()].iter().sum::<f64>());
                }
                densities
            };
            let label = decibel_label(channel);
            let decibels = |density: f64| 10.0 * density.log10();
            let time = piece.spectrogram.time();
            Ok(vec![panels::map(time, &frequencies, Palette::Sequential, &label, column, decibels)])
        })?;
        self.add_with_powers(channel, stack, bands.iter().map(|band| &band.0), &powers);
        Ok(())
    }

    /// Adds each band's power and centre, and where the power exceeds a threshold.
    pub fn add_bands(&mut self, channel: &ChannelSpectra) -> Result<()> {
        let mut means = Means::new(channel.bands.len());
        let stack = self.of_pieces(channel, |piece| {
            let time = piece.spectrogram.time();
            let mut powers = Vec::new();
            let mut centres = Vec::new();
            let courses = channel.band_names.iter().zip(piece.bands.clone());
            for (k, (name, course)) in courses.enumerate() {
                course.power.iter().for_each(|&power| means.add(k, power));
                let threshold = channel.thresholds.get(k).copied();
                powers.extend(threshold.iter().flat_map(|&y| above(time, &course.power, y, k)));
                powers.push(panels::whole_curve(time, course.power, k, name));
                centres.push(panels::whole_curve(time, course.center_frequency, k, name));
            }
            let power = Panel::new(power_label(channel), 210.0, powers).logarithmic();
            Ok(vec![power, Panel::new("Centre (Hz)", 130.0, centres)])
        })?;
        self.add_with_powers(channel, stack, channel.band_names.iter(), &means);
        Ok(())
    }

    /// Adds each pole's frequency and power.
    pub fn add_components(&mut self, channel: &ChannelSpectra) -> Result<()> {
        let stack = self.of_pieces(channel, |piece| Ok(components(channel, piece)))?;
        stack.into_iter().for_each(|stack| self.stacks.add(stack));
        Ok(())
    }

    /// Adds a stack for each epoch, and returns one for all stretches of a continuous recording.
    fn of_pieces(
        &mut self,
        channel: &ChannelSpectra,
        mut draw: impl FnMut(&Piece) -> Result<Vec<Panel>>,
    ) -> Result<Option<Stack>> {
        let mut whole: Option<Stack> = None;
        for piece in &channel.pieces {
            let is_epoch = piece.key.epoch.is_some();
            if is_epoch && self.stacks.is_full() {
                self.stacks.leave_out();
                continue;
            }
            let panels = piece.signal.iter().map(panels::signal).chain(draw(piece)?).collect();
            let stack = panels::over_time(&piece.key, panels, channel.marks.as_deref());
            match &mut whole {
                _ if is_epoch => self.stacks.add(thinned(stack)),
                Some(whole) => whole.merge(stack.panels),
                None => whole = Some(stack),
            }
        }
        Ok(whole)
    }

    fn add_with_powers<'a>(
        &mut self,
        channel: &ChannelSpectra,
        stack: Option<Stack>,
        bands: impl Iterator<Item = &'a String>,
        powers: &Means,
    ) {
        let Some(stack) = stack else { return };
        let reading =
            |(k, band): (usize, &String)| power_reading(channel, band, band, powers.get(k));
        self.add(stack, site(channel, bands.enumerate().map(reading).collect()));
    }
}

/// A threshold, and the stretches in which a band's power exceeds it.
fn above(time: &[f64], power: &[f64], y: f64, colour: usize) -> [Layer; 2] {
    let spans = intervals_above(time, power, y).into_iter().map(|[start, end, _]| start..end);
    [
        Layer::Spans { spans: spans.collect(), colour }.named("above the threshold"),
        Layer::Level { y, label: "threshold".into() },
    ]
}

fn components(channel: &ChannelSpectra, piece: &Piece) -> Vec<Panel> {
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
    vec![
        Panel::new("Frequency (Hz)", 220.0, dots(|pole| pole.frequency)),
        Panel::new(power_label(channel), 150.0, dots(|pole| pole.power)).logarithmic(),
    ]
}
