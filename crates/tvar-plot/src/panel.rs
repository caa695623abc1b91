//! Panels, and stacks of them.

use crate::heat::Heat;
use crate::layers::Layer;

/// The label of a recording's time axis. A long axis with this label is drawn in minutes or hours.
pub const TIME: &str = "Time (s)";

/// One pair of axes. All panels of a figure with one y label share a range.
#[derive(Debug, Clone, Default)]
pub struct Panel {
    /// The y axis' quantity and unit.
    pub y_label: String,
    /// Its height, in thousandths of the width of a page. A size on the page stretches it.
    pub height: f64,
    /// What is drawn, bottom first.
    pub layers: Vec<Layer>,
    /// Whether the y axis is logarithmic.
    pub log_y: bool,
    /// Names at positions 0, 1, … of the x and y axes, instead of numbers.
    pub names: [Vec<String>; 2],
    pub(crate) heading: String,
    pub(crate) has_own_range: bool,
    pub(crate) included: Vec<f64>,
    /// Whether it shows the whole recording, of which the stack's other panels choose the part.
    pub(crate) follows_others: bool,
}

impl Panel {
    /// A panel with linear axes.
    pub fn new(y_label: impl Into<String>, height: f64, layers: Vec<Layer>) -> Self {
        Self { y_label: y_label.into(), height, layers, ..Self::default() }
    }

    /// The same with a logarithmic y axis.
    pub fn logarithmic(self) -> Self {
        Self { log_y: true, ..self }
    }

    /// The same under a small heading, such as a band or a condition.
    pub fn headed(self, heading: impl Into<String>) -> Self {
        Self { heading: heading.into(), ..self }
    }

    /// The same with a y range that no other panel shares.
    pub fn own_range(self) -> Self {
        Self { has_own_range: true, ..self }
    }

    /// The same with a colour scale, or else a y axis, that reaches `value`.
    pub fn including(mut self, value: f64) -> Self {
        self.included.push(value);
        self
    }

    /// The layers without their names.
    pub(crate) fn bare_layers(&self) -> impl Iterator<Item = &Layer> {
        self.layers.iter().map(Layer::bare)
    }

    pub(crate) fn heats(&self) -> impl Iterator<Item = &Heat> {
        self.bare_layers().filter_map(|layer| match layer {
            Layer::Heat(heat) => Some(heat),
            _ => None,
        })
    }

    /// Whether it is a grid with as many named rows as named columns.
    pub(crate) fn is_matrix(&self) -> bool {
        let [columns, rows] = &self.names;
        !rows.is_empty() && rows.len() == columns.len() && self.heats().next().is_some()
    }
}

/// Panels above one another that share the x axis.
#[derive(Debug, Clone)]
pub struct Stack {
    /// What they show, such as a channel.
    pub title: String,
    /// The x axis' quantity and unit.
    pub x_label: String,
    /// From top to bottom.
    pub panels: Vec<Panel>,
}

impl Stack {
    /// Draws each of `panels` into the one with its heading and y label, or else below the others.
    pub(crate) fn merge(&mut self, panels: Vec<Panel>) {
        let mut free: Vec<usize> = (0..self.panels.len()).collect();
        for panel in panels {
            let matches = |&k: &usize| {
                self.panels[k].heading == panel.heading && self.panels[k].y_label == panel.y_label
            };
            let Some(position) = free.iter().position(matches) else {
                self.panels.push(panel);
                continue;
            };
            let known = &mut self.panels[free.remove(position)];
            if known.follows_others {
                continue;
            }
            known.included.extend(panel.included);
            for layer in panel.layers {
                if !known.layers.iter().any(|known| repeats(known, &layer)) {
                    known.layers.push(layer);
                }
            }
        }
    }
}

/// Whether `layer` is a guide that `known` has already drawn.
fn repeats(known: &Layer, layer: &Layer) -> bool {
    match (known, layer) {
        (Layer::Events(a), Layer::Events(b)) => a == b,
        (Layer::Baseline(a), Layer::Baseline(b)) => a == b,
        (Layer::Level { y: a, .. }, Layer::Level { y: b, .. }) => a == b,
        _ => false,
    }
}
