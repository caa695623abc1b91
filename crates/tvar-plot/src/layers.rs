//! What is drawn in a panel.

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
