//! What a figure is made of: layers in panels, and panels in stacks.

use std::ops::Range;

use crate::heat::Heat;

/// A line of more points is reduced to its envelope.
const MOST_POINTS: usize = 4000;

/// Something drawn in a panel. Colours are indices into a palette that colour-blind readers can tell apart.
#[derive(Debug, Clone)]
#[expect(missing_docs, reason = "each variant describes its fields")]
pub enum Layer {
    /// Joined points; NaN breaks the line. A label puts it in the legend.
    Line { points: Vec<[f64; 2]>, colour: usize, label: String },
    /// Unjoined points.
    Dots { points: Vec<[f64; 2]>, colour: usize, label: String },
    /// The area between two curves, as x, low and high.
    Ribbon { points: Vec<[f64; 3]>, colour: usize },
    /// Stretches of the x axis, shaded over the panel's height.
    Spans { spans: Vec<Range<f64>>, colour: usize },
    /// Stretches of the x axis, as bars along the top. Each colour has its own line of bars.
    Bars { spans: Vec<Range<f64>>, colour: usize },
    /// Labelled vertical lines.
    Events(Vec<(f64, String)>),
    /// A coloured grid.
    Heat(Heat),
}

/// The colour of plain signals.
pub const INK: usize = usize::MAX;

impl Layer {
    /// A line through the points, thinned if they are many without losing any peak.
    pub fn line(
        points: impl ExactSizeIterator<Item = [f64; 2]>,
        colour: usize,
        label: &str,
    ) -> Self {
        let bucket = points.len().div_ceil(MOST_POINTS / 2);
        let mut points = points.peekable();
        let mut kept = Vec::new();
        while let Some(first) = points.next() {
            let lower = |a: [f64; 2], b: [f64; 2]| if b[1] < a[1] || a[1].is_nan() { b } else { a };
            let higher =
                |a: [f64; 2], b: [f64; 2]| if b[1] > a[1] || a[1].is_nan() { b } else { a };
            let (low, high) =
                points.by_ref().take(bucket - 1).fold((first, first), |(low, high), point| {
                    (lower(low, point), higher(high, point))
                });
            kept.extend(
                &[if low[0] < high[0] { [low, high] } else { [high, low] }][0][..bucket.min(2)],
            );
        }
        Self::Line { points: kept, colour, label: label.into() }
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
}

/// One pair of axes.
#[derive(Debug, Clone, Default)]
pub struct Panel {
    /// The y axis' quantity and unit.
    pub y_label: String,
    /// Its height in pixels.
    pub height: f64,
    /// What is drawn, bottom first.
    pub layers: Vec<Layer>,
    /// Whether the y axis is logarithmic.
    pub log_y: bool,
    /// Names at positions 0, 1, … of the x and y axes, instead of numbers.
    pub names: [Vec<String>; 2],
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
