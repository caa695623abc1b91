//! Figures of event-related changes.

use std::ops::Range;

use tvar_analysis::spectrum::ChannelSpectra;
use tvar_analysis::spectrum::erds::{ChangeUnit, Course, EventRelated, Response, Settings};

use super::channels::{Channels, Reading, thinned};
use super::panels;
use super::spectrum::{decibel_label, mapped_bands, power_label, power_reading, site};
use crate::heat::Palette;
use crate::layers::{Layer, Panel, Stack};

impl Channels {
    /// Adds a channel's epochs, or its averages. The curves of conditions are overlaid, a panel for
    /// each band, and their maps stand above one another.
    pub fn add_event_related(
        &mut self,
        channel: &ChannelSpectra,
        results: &[EventRelated],
        settings: &Settings,
    ) {
        let own = settings.baseline.filter(|_| channel.baseline.is_empty());
        let baseline = own.map(|span| span.0..span.1);
        let mut averages: Option<Stack> = None;
        let mut readings = Vec::new();
        for result in results {
            let view = View { channel, result, baseline: baseline.clone() };
            let stack = view.stack(view.condition().map(|label| self.colour_of(label)));
            if result.averaged.is_none() {
                self.stacks.add(thinned(stack));
                continue;
            }
            readings.extend(view.readings());
            match &mut averages {
                Some(averages) => averages.merge(stack.panels),
                None => averages = Some(stack),
            }
        }
        if let Some(stack) = averages {
            self.add(stack, site(channel, readings));
        }
    }

    /// A condition has one colour in all channels.
    fn colour_of(&mut self, label: &str) -> usize {
        self.conditions.iter().position(|known| known == label).unwrap_or_else(|| {
            self.conditions.push(label.into());
            self.conditions.len() - 1
        })
    }
}

/// One epoch or average of a channel.
struct View<'a> {
    channel: &'a ChannelSpectra,
    result: &'a EventRelated,
    baseline: Option<Range<f64>>,
}

impl View<'_> {
    /// The label of the events that it is the average of, if each label has its own.
    fn condition(&self) -> Option<&str> {
        self.result.key.label.as_deref().filter(|_| self.result.averaged.is_some())
    }

    /// The condition with its number of epochs.
    fn counted(&self) -> Option<String> {
        Some(format!("{} (n = {})", self.condition()?, self.result.averaged?))
    }

    /// The label and palette of changes from the baseline, if there is one.
    fn change(&self) -> Option<(&'static str, Palette)> {
        self.result.responses[0].baseline.map(|_| match self.result.unit {
            ChangeUnit::Decibel => ("ERD/ERS (dB)", Palette::Diverging),
            _ => ("ERD/ERS (%)", Palette::Percent),
        })
    }

    fn shown(&self, response: &Response, power: f64) -> f64 {
        response.baseline.map_or(power, |level| self.result.unit.of(power / level))
    }

    /// `colour` is the condition's.
    fn stack(&self, colour: Option<usize>) -> Stack {
        let key = &self.result.key;
        let title = match (self.result.averaged, &key.file) {
            (Some(_), Some(file)) => format!("{file}, {}", key.channel),
            (Some(_), None) => key.channel.clone(),
            (None, _) => key.to_string(),
        };
        let mut panels = match colour {
            _ if self.channel.bands.is_empty() => vec![self.map()],
            Some(colour) => self.condition_curves(colour),
            None => self.band_curves(),
        };
        if let (Some(epochs), None) = (self.result.averaged, colour) {
            panels[0].heading = format!("mean of {epochs} epochs");
        }
        for panel in &mut panels {
            panel.layers.extend(self.baseline.clone().map(Layer::Baseline));
        }
        panels::over_time(title, panels, None)
    }

    fn map(&self) -> Panel {
        let EventRelated { time, responses, .. } = self.result;
        let column = |row: usize| {
            responses.iter().map(|own| self.shown(own, own.power.values[row])).collect()
        };
        let frequencies = &self.channel.frequencies;
        let map = match self.change() {
            Some((label, palette)) => panels::map(time, frequencies, palette, label, column, |x| x),
            None => {
                let label = decibel_label(self.channel);
                let decibels = |density: f64| 10.0 * density.log10();
                panels::map(time, frequencies, Palette::Sequential, &label, column, decibels)
            }
        };
        match self.counted() {
            Some(heading) => Panel { height: 220.0, ..map.headed(heading) },
            None => map,
        }
    }

    fn power_panel(&self, height: f64, mut layers: Vec<Layer>) -> Panel {
        let Some((label, _)) = self.change() else {
            return Panel::new(power_label(self.channel), height, layers).logarithmic();
        };
        layers.push(Layer::zero());
        Panel::new(label, height, layers)
    }

    /// All bands in one panel, above their centres.
    fn band_curves(&self) -> Vec<Panel> {
        let mut powers = Vec::new();
        let mut centres = Vec::new();
        let bands = self.result.responses.iter().zip(&self.channel.band_names);
        for (k, (response, name)) in bands.enumerate() {
            powers.extend(self.layers(&response.power, k, name, |x| self.shown(response, x)));
            if let Some(centre) = &response.center_frequency {
                centres.extend(self.layers(centre, k, name, |hertz| hertz));
            }
        }
        vec![self.power_panel(240.0, powers), Panel::new("Centre (Hz)", 140.0, centres)]
    }

    /// A panel for each band, into which the other conditions are drawn too.
    fn condition_curves(&self, colour: usize) -> Vec<Panel> {
        let name = self.counted().unwrap_or_default();
        let panel = |(response, band): (&Response, &String)| {
            let time = &self.result.time;
            let values = response.power.values.iter().map(|&power| self.shown(response, power));
            let interval = response.interval.iter().map(|[low, high]| {
                let points = (0..time.len()).map(|t| [time[t], low[t], high[t]]).collect();
                Layer::Ribbon { points, colour }.named("95% interval")
            });
            let layers =
                interval.chain([panels::whole_curve(time, values, colour, &name)]).collect();
            self.power_panel(220.0, layers).headed(band)
        };
        self.result.responses.iter().zip(&self.channel.band_names).map(panel).collect()
    }

    /// A course's curve, above the range between its quartiles if it has them.
    fn layers(
        &self,
        course: &Course,
        colour: usize,
        name: &str,
        show: impl Fn(f64) -> f64,
    ) -> Vec<Layer> {
        let time = &self.result.time;
        let quartiles = course.quartiles.iter().map(|[low, _, high]| {
            let points = (0..time.len()).map(|t| [time[t], show(low[t]), show(high[t])]).collect();
            Layer::Ribbon { points, colour }.named("middle half of the epochs")
        });
        let values = course.values.iter().map(|&value| show(value));
        quartiles.chain([panels::whole_curve(time, values, colour, name)]).collect()
    }

    /// Each band's mean from the event to the end of the epoch, or over an epoch that ends before it.
    fn readings(&self) -> Vec<Reading> {
        let EventRelated { time, responses, unit, .. } = self.result;
        let first = time.iter().position(|&own| own >= 0.0).unwrap_or(0);
        let hundredths = |row: usize| (100.0 * time[row]).round() / 100.0 + 0.0;
        let span = format!("{} to {} s", hundredths(first), hundredths(time.len() - 1));
        let condition = self.condition().map_or(String::new(), |label| format!("{label}: "));
        let frequencies = &self.channel.frequencies;
        let (bands, width) = match &self.channel.band_names[..] {
            [] => {
                (mapped_bands(frequencies), frequencies.get(1).map_or(1.0, |f| f - frequencies[0]))
            }
            names => (names.iter().cloned().zip((0..).map(|k| k..k + 1)).collect(), 1.0),
        };
        let reading = |(band, rows): (String, Range<usize>)| {
            let responses = &responses[rows];
            let title = format!("{condition}{band}, {}", span.replace(' ', "\u{a0}"));
            let mean =
                |own: &Response| panels::known_mean(own.power.values[first..].iter().copied());
            let power: f64 = responses.iter().map(mean).sum();
            let level: Option<f64> = responses.iter().map(|own| own.baseline).sum();
            match self.change().zip(level) {
                Some(((label, palette), level)) => Reading {
                    title,
                    label: format!("{band} {label}"),
                    palette,
                    value: unit.of(power / level),
                },
                None => power_reading(self.channel, &band, &title, width * power),
            }
        };
        bands.into_iter().map(reading).collect()
    }
}
