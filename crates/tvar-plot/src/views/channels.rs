//! The channels of a recording in one figure: a stack each or, when they are too many for that and
//! lie on the head, their mean above scalp maps.

use tvar_analysis::montage::Montage;

use crate::figure::{Figure, MOST_PANELS};
use crate::heat::Palette;
use crate::layers::{Layer, Panel, Stack};
use crate::scalp::{Electrode, Scalp};

/// One channel's value on one scalp map.
#[derive(Debug, Clone)]
pub(super) struct Reading {
    pub title: String,
    pub label: String,
    pub palette: Palette,
    pub value: f64,
}

/// A channel's name, the position that its file gives, and its values.
#[derive(Debug, Clone)]
pub(super) struct Site {
    pub name: String,
    pub position: Option<[f64; 3]>,
    pub readings: Vec<Reading>,
}

/// A figure that is gathered a channel at a time.
#[derive(Debug, Clone, Default)]
pub struct Channels {
    pub(super) stacks: Figure,
    /// The labels of the conditions in the order of their colours.
    pub(super) conditions: Vec<String>,
    sites: Vec<Site>,
    mean: Option<Mean>,
}

impl Channels {
    /// Adds a channel whose curves are not thinned, so that they can be averaged.
    pub(super) fn add(&mut self, mut stack: Stack, site: Site) {
        let may_be_placed =
            site.position.is_some() || Montage::of_labels([&site.name[..]]).placed() > 0;
        if may_be_placed && self.mean.get_or_insert_with(|| Mean::like(&stack)).add(&mut stack) {
            self.sites.push(site);
        }
        self.stacks.add(thinned(stack));
    }

    /// The figure.
    pub fn finish(self) -> Figure {
        let montage =
            Montage::of_channels(self.sites.iter().map(|site| (&site.name[..], site.position)));
        let has_maps = self.sites.iter().any(|site| !site.readings.is_empty());
        let Some(mean) = self.mean.filter(|_| has_maps && montage.placed() > MOST_PANELS) else {
            return self.stacks;
        };
        let mut figure = Figure::default();
        figure.add(thinned(mean.finish(self.sites.len())));
        for (site, position) in self.sites.iter().zip(montage.positions()) {
            let Some(position) = *position else { continue };
            for Reading { title, label, palette, value } in site.readings.iter().cloned() {
                let name = site.name.trim_end_matches('.').into();
                let electrodes = vec![Electrode { name, position, value, marked: false }];
                figure.add_scalp(Scalp { title, label, palette, electrodes, marks: String::new() });
            }
        }
        figure
    }
}

pub(super) fn thinned(mut stack: Stack) -> Stack {
    for layer in stack.panels.iter_mut().flat_map(|panel| &mut panel.layers) {
        if let Layer::Line { points, colour, label } = layer {
            *layer = Layer::line(points.iter().copied(), *colour, label);
        }
    }
    stack
}

/// The mean of the curves and maps of like stacks, as they are drawn: on a logarithmic axis or in
/// decibels it is the geometric mean.
#[derive(Debug, Clone)]
struct Mean {
    stack: Stack,
    /// For each value, the sum and the number of those that were known.
    sums: Vec<(f64, f64)>,
}

/// Whether a panel shows a result, rather than the signal or the stages.
fn is_averaged(panel: &Panel) -> bool {
    !panel.has_own_range && !panel.follows_others
}

/// Replaces each value of the curves and maps, as a logarithm where the axis is logarithmic.
fn visit(stack: &mut Stack, mut change: impl FnMut(f64) -> Option<f64>) {
    for panel in stack.panels.iter_mut().filter(|panel| is_averaged(panel)) {
        for layer in &mut panel.layers {
            match layer {
                Layer::Line { points, .. } if panel.log_y => {
                    points.iter_mut().for_each(|[_, y]| *y = change(y.ln()).map_or(*y, f64::exp));
                }
                Layer::Line { points, .. } => {
                    points.iter_mut().for_each(|[_, y]| *y = change(*y).unwrap_or(*y));
                }
                Layer::Heat(heat) => {
                    for value in heat.columns.iter_mut().flatten() {
                        *value = change((*value).into()).map_or(*value, |new| new as f32);
                    }
                }
                _ => {}
            }
        }
    }
}

/// What must agree for two stacks to be averaged: their quantities with their units, and their sizes.
fn shape(stack: &Stack) -> Vec<(&str, usize)> {
    let mut shape = Vec::new();
    for panel in stack.panels.iter().filter(|panel| is_averaged(panel)) {
        shape.extend(panel.layers.iter().filter_map(|layer| match layer {
            Layer::Line { points, .. } => Some((&panel.y_label[..], points.len())),
            Layer::Heat(heat) => Some((&heat.label[..], heat.columns.iter().map(Vec::len).sum())),
            _ => None,
        }));
    }
    shape
}

impl Mean {
    /// The intervals and thresholds of one channel say nothing about the mean, and are dropped.
    fn like(stack: &Stack) -> Self {
        let mut stack = stack.clone();
        stack.panels.retain(|panel| !panel.has_own_range);
        for panel in stack.panels.iter_mut().filter(|panel| is_averaged(panel)) {
            panel.layers.retain(|layer| match layer {
                Layer::Level { label, .. } => label.is_empty(),
                _ => !matches!(layer, Layer::Named { .. }),
            });
        }
        let values = shape(&stack).iter().map(|part| part.1).sum();
        Self { stack, sums: vec![(0.0, 0.0); values] }
    }

    /// Adds a stack, unless it is unlike the first.
    fn add(&mut self, stack: &mut Stack) -> bool {
        let is_alike = shape(stack) == shape(&self.stack);
        let mut sums = self.sums.iter_mut();
        if is_alike {
            visit(stack, |value| {
                if let Some((sum, count)) = sums.next().filter(|_| value.is_finite()) {
                    *sum += value;
                    *count += 1.0;
                }
                None
            });
        }
        is_alike
    }

    fn finish(mut self, channels: usize) -> Stack {
        let mut sums = self.sums.iter();
        visit(&mut self.stack, |_| sums.next().map(|(sum, count)| sum / count));
        let is_geometric = self.stack.panels.iter().any(|panel| panel.log_y);
        let kind = if is_geometric { "Geometric mean" } else { "Mean" };
        Stack { title: format!("{kind} of {channels} channels"), ..self.stack }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stack(unit: &str, values: [f64; 2]) -> Stack {
        let line = Layer::curve(&[0.0, 1.0], values, 0, "");
        let panels = vec![Panel::new(unit, 100.0, vec![line]).logarithmic()];
        Stack { title: String::new(), x_label: String::new(), panels }
    }

    #[test]
    fn the_mean_leaves_out_missing_values_and_other_units() {
        let mut mean = Mean::like(&stack("µV²", [1.0, 1.0]));
        assert!(mean.add(&mut stack("µV²", [1.0, f64::NAN])));
        assert!(mean.add(&mut stack("µV²", [100.0, 5.0])));
        assert!(!mean.add(&mut stack("mV²", [7.0, 7.0])));
        let Layer::Line { points, .. } = &mean.finish(2).panels[0].layers[0] else { panic!() };
        assert!((points[0][1] - 10.0).abs() < 1e-9 && (points[1][1] - 5.0).abs() < 1e-9);
    }
}
