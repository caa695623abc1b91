//! What a figure is made of: layers in panels, and panels in stacks.

use std::ops::Range;

use crate::heat::Heat;

/// A line of more points is reduced to its envelope: two points for each pixel of a page at 300 dpi.
const MOST_POINTS: usize = 4000;

/// The colour of plain signals.
pub const INK: usize = usize::MAX;

/// Something drawn in a panel. Colours are indices into a palette that colour-blind readers can
/// tell apart. A label that is not empty puts a layer in the legend.
#[derive(Debug, Clone)]
#[expect(missing_docs, reason = "each variant describes its fields")]
pub enum Layer {
    /// Joined points; NaN breaks the line.
    Line { points: Vec<[f64; 2]>, colour: usize, label: String },
    /// Unjoined points.
    Dots { points: Vec<[f64; 2]>, colour: usize, label: String },
    /// The area between two curves, as x, low and high; NaN breaks it.
    Ribbon { points: Vec<[f64; 3]>, colour: usize },
    /// Stretches of the x axis, shaded over the panel's height.
    Spans { spans: Vec<Range<f64>>, colour: usize },
    /// Stretches of the x axis, as bars along the top. Each colour has its own line of bars.
    Bars { spans: Vec<Range<f64>>, colour: usize },
    /// Labelled vertical lines.
    Events(Vec<(f64, String)>),
    /// A coloured grid.
    Heat(Heat),
    /// A horizontal line for reference, dashed if it has a label.
    Level { y: f64, label: String },
    /// The stretch of the x axis that changes are measured from.
    Baseline(Range<f64>),
    /// A line around the cells that are `true`, which lie as those of a [`Heat`] do.
    Outline { x: Range<f64>, y: Range<f64>, columns: Vec<Vec<bool>>, label: String },
    /// Marks that show on any colour, for the cells of a matrix.
    Marks { points: Vec<[f64; 2]>, label: String },
    /// A signal on a row of its own, below those with other names.
    Trace { points: Vec<[f64; 2]>, name: String, unit: String },
    /// A shading with its entry in the legend.
    Named { layer: Box<Layer>, label: String },
}

impl Layer {
    /// A line through the points, thinned if they are many without losing any peak.
    pub fn line(
        points: impl ExactSizeIterator<Item = [f64; 2]>,
        colour: usize,
        label: &str,
    ) -> Self {
        Self::Line { points: envelope(points), colour, label: label.into() }
    }

    /// A line of `values` against `time`.
    pub fn curve(
        time: &[f64],
        values: impl IntoIterator<Item = f64, IntoIter: ExactSizeIterator>,
        colour: usize,
        label: &str,
    ) -> Self {
        Self::line(time.iter().zip(values).map(|(&t, value)| [t, value]), colour, label)
    }

    /// One of several stacked signals, thinned as a line is.
    pub fn trace(points: impl ExactSizeIterator<Item = [f64; 2]>, name: &str, unit: &str) -> Self {
        Self::Trace { points: envelope(points), name: name.into(), unit: unit.into() }
    }

    /// The line of no change.
    pub fn zero() -> Self {
        Self::Level { y: 0.0, label: String::new() }
    }

    /// The same with an entry in the legend.
    pub fn named(self, label: impl Into<String>) -> Self {
        Self::Named { layer: Box::new(self), label: label.into() }
    }

    /// The layer without its name.
    pub(crate) fn bare(&self) -> &Self {
        match self {
            Self::Named { layer, .. } => layer.bare(),
            _ => self,
        }
    }

    /// Its text in the legend; empty if it has none.
    pub(crate) fn label(&self) -> &str {
        match self {
            Self::Line { label, .. }
            | Self::Dots { label, .. }
            | Self::Level { label, .. }
            | Self::Outline { label, .. }
            | Self::Marks { label, .. }
            | Self::Named { label, .. } => label,
            Self::Baseline(_) => "baseline",
            _ => "",
        }
    }
}

/// The lowest and the highest point of each of at most `MOST_POINTS / 2` runs, in their order.
fn envelope(mut points: impl ExactSizeIterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
    if points.len() <= MOST_POINTS {
        return points.collect();
    }
    let run = points.len().div_ceil(MOST_POINTS / 2);
    let mut kept = Vec::new();
    while let Some(first) = points.next() {
        let mut low = first;
        let mut high = first;
        for point in points.by_ref().take(run - 1) {
            if point[1] < low[1] || low[1].is_nan() {
                low = point;
            }
            if point[1] > high[1] || high[1].is_nan() {
                high = point;
            }
        }
        kept.extend(if low[0] < high[0] { [low, high] } else { [high, low] });
    }
    kept
}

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
