//! Mean spectra and band power: as curves, over the night, or on the scalp.

use tvar_analysis::montage::Montage;
use tvar_analysis::summary::{ChannelSummary, PeriodMean, Settings};

use super::panels::{self, over_time};
use crate::figure::{Figure, MOST_PANELS};
use crate::heat::Palette;
use crate::layers::{INK, Layer};
use crate::layers::{Panel, Stack};
use crate::scalp::{Electrode, Scalp};

/// Draws the summaries of all channels of one recording.
pub fn draw(channels: &[ChannelSummary], settings: &Settings, figure: &mut Figure) {
    let bands: Vec<&str> = settings.bands.iter().map(|band| band.name.as_str()).collect();
    let montage =
        Montage::of_channels(channels.iter().map(|one| (one.channel.as_str(), one.position)));
    match settings.bin {
        Some(bin) => channels.iter().for_each(|channel| figure.add(course(channel, &bands, bin))),
        None if bands.is_empty() && channels.len() > MOST_PANELS => {
            figure.add(all_spectra(channels))
        }
        None if bands.is_empty() => {
            channels.iter().for_each(|channel| figure.add(spectra(channel)))
        }
        None if montage.placed() > MOST_PANELS => scalps(channels, &montage, &bands, figure),
        None if settings.states.is_empty() => figure.add(by_channel(channels, &bands)),
        None => channels.iter().for_each(|channel| figure.add(by_state(channel, &bands))),
    }
}

fn decibels(power: f64) -> f64 {
    if power > 0.0 { 10.0 * power.log10() } else { f64::NAN }
}

fn density_label(channel: &ChannelSummary) -> String {
    format!("PSD (dB re 1 {}²/Hz)", panels::unit(&channel.unit))
}

fn power_label(channel: &ChannelSummary) -> String {
    format!("Power ({}²)", panels::unit(&channel.unit))
}

fn state(period: &PeriodMean) -> &str {
    period.state.as_deref().unwrap_or_default()
}

fn spectrum(channel: &ChannelSummary, period: &PeriodMean, colour: usize, label: &str) -> Layer {
    Layer::curve(
        &channel.frequencies,
        period.densities.iter().map(|&density| decibels(density)),
        colour,
        label,
    )
}

/// One channel's spectrum in each state.
fn spectra(channel: &ChannelSummary) -> Stack {
    let curves = channel
        .periods
        .iter()
        .enumerate()
        .map(|(k, period)| spectrum(channel, period, k, state(period)));
    let panel = Panel::new(density_label(channel), 260.0, curves.collect());
    Stack { title: channel.channel.clone(), x_label: "Frequency (Hz)".into(), panels: vec![panel] }
}

/// Every channel's spectrum, in a panel for each state and unit.
fn all_spectra(channels: &[ChannelSummary]) -> Stack {
    let mut stack = Stack {
        title: format!("{} channels", channels.len()),
        x_label: "Frequency (Hz)".into(),
        panels: Vec::new(),
    };
    for channel in channels {
        let panel = |(k, period): (usize, &PeriodMean)| {
            let colour = if period.state.is_some() { k } else { INK };
            Panel::new(density_label(channel), 260.0, vec![spectrum(channel, period, colour, "")])
                .headed(state(period))
        };
        stack.merge(channel.periods.iter().enumerate().map(panel).collect());
    }
    stack
}

/// A map for each band and state.
fn scalps(channels: &[ChannelSummary], montage: &Montage, bands: &[&str], figure: &mut Figure) {
    for (k, band) in bands.iter().enumerate() {
        for (channel, position) in channels.iter().zip(montage.positions()) {
            let Some(position) = *position else { continue };
            for period in &channel.periods {
                let value = decibels(period.bands[k].power);
                figure.add_scalp(Scalp {
                    title: state(period).into(),
                    label: format!("{band} power (dB re 1 {}²)", panels::unit(&channel.unit)),
                    palette: Palette::Sequential,
                    electrodes: vec![Electrode {
                        name: channel.channel.clone(),
                        position,
                        value,
                        marked: false,
                    }],
                    marks: String::new(),
                });
            }
        }
    }
}

/// Each band's power at named places along the x axis.
fn dots(label: String, places: Vec<(&str, &PeriodMean)>, bands: &[&str]) -> Panel {
    let layers = bands.iter().enumerate().map(|(k, &band)| {
        let points = places.iter().enumerate().map(|(x, place)| [x as f64, place.1.bands[k].power]);
        Layer::Dots { points: points.collect(), colour: k, label: band.into() }
    });
    let mut panel = Panel::new(label, 280.0, layers.collect()).logarithmic();
    panel.names[0] = places.iter().map(|place| place.0.into()).collect();
    panel
}

fn by_state(channel: &ChannelSummary, bands: &[&str]) -> Stack {
    let places = channel.periods.iter().map(|period| (state(period), period)).collect();
    Stack {
        title: channel.channel.clone(),
        x_label: "State".into(),
        panels: vec![dots(power_label(channel), places, bands)],
    }
}

fn by_channel(channels: &[ChannelSummary], bands: &[&str]) -> Stack {
    let places =
        channels.iter().map(|channel| (channel.channel.as_str(), &channel.periods[0])).collect();
    let is_alike = channels.iter().all(|channel| channel.unit == channels[0].unit);
    let label =
        if is_alike { power_label(&channels[0]) } else { "Power (each channel's unit²)".into() };
    Stack {
        title: String::new(),
        x_label: "Channel".into(),
        panels: vec![dots(label, places, bands)],
    }
}

/// A channel's bins over time, as a spectrogram or a curve for each band.
fn course(channel: &ChannelSummary, bands: &[&str], bin: f64) -> Stack {
    let (time, columns) = bins(channel, bin);
    let panel = if bands.is_empty() {
        let column = |row: usize| columns[row].clone();
        panels::map(
            &time,
            &channel.frequencies,
            Palette::Sequential,
            &density_label(channel),
            column,
            decibels,
        )
    } else {
        let curve = |(k, band): (usize, &&str)| {
            Layer::curve(&time, columns.iter().map(|powers| powers[k]), k, band)
        };
        Panel::new(power_label(channel), 260.0, bands.iter().enumerate().map(curve).collect())
            .logarithmic()
    };
    over_time(&channel.channel, vec![panel], Some(&channel.events))
}

/// The middle of each bin, and its densities or powers over all its states. An unknown bin stands
/// in each gap, so that nothing is drawn across it.
fn bins(channel: &ChannelSummary, bin: f64) -> (Vec<f64>, Vec<Vec<f64>>) {
    let onset = |period: &PeriodMean| period.onset.unwrap_or(0.0);
    let mut periods: Vec<&PeriodMean> = channel.periods.iter().collect();
    periods.sort_by(|a, b| onset(a).total_cmp(&onset(b)));
    let mut time: Vec<f64> = Vec::new();
    let mut columns = Vec::new();
    for states in periods.chunk_by(|a, b| a.onset == b.onset) {
        let middle = onset(states[0]) + bin / 2.0;
        let len = states[0].densities.len() + states[0].bands.len();
        if let Some(&last) = time.last().filter(|&&last| middle - last > 1.5 * bin) {
            time.push(last + bin);
            columns.push(vec![f64::NAN; len]);
        }
        let mut sums = vec![0.0; len];
        for period in states.iter().filter(|period| period.seconds > 0.0) {
            let values = period.densities.iter().chain(period.bands.iter().map(|band| &band.power));
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * period.seconds);
        }
        let seconds: f64 = states.iter().map(|period| period.seconds).sum();
        time.push(middle);
        columns.push(sums.into_iter().map(|sum| sum / seconds).collect());
    }
    (time, columns)
}
