//! Coloured grids.

use std::ops::Range;

/// How values become colours. Each scale leaves a few extreme values outside it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Palette {
    /// Viridis, from nearly the lowest value to nearly the highest.
    Sequential,
    /// Viridis from zero, for a strength.
    FromZero,
    /// Blue through white to red, symmetric about zero.
    Diverging,
    /// The same within ±100, since a large rise would leave no colour for a fall, which ends at −100%.
    Percent,
}

impl Palette {
    pub(crate) fn diverges(self) -> bool {
        matches!(self, Self::Diverging | Self::Percent)
    }
}

/// Values on a regular grid. All grids of a figure with one label and palette share a colour scale.
#[derive(Debug, Clone)]
pub struct Heat {
    /// The outer edges of the first and last column.
    pub x: Range<f64>,
    /// The outer edges of the first and last row.
    pub y: Range<f64>,
    /// Columns from left to right, each from bottom to top. NaN is hatched.
    pub columns: Vec<Vec<f32>>,
    /// The colour scale.
    pub palette: Palette,
    /// The colour bar's quantity and unit.
    pub label: String,
}
