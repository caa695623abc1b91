//! How a figure is put on a page.

use std::ops::Range;

/// A kind of picture file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// Pixels, with the resolution recorded.
    Png,
    /// Vectors, with labels kept as text.
    Svg,
    /// Vectors, with the font embedded.
    Pdf,
}

/// A figure's size, title and limits. What is not given follows from what the figure holds.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Page {
    /// In millimetres.
    pub width: Option<f64>,
    /// In millimetres.
    pub height: Option<f64>,
    /// Pixels to the inch of a PNG, and at most of the maps in an SVG or a PDF. 300 if not given.
    pub dpi: Option<f64>,
    /// It replaces the title of a lone stack, and stands above several. An empty one only removes.
    pub title: Option<String>,
    /// The range of the colour scale or, without one, of the y axis of the tallest panel.
    pub limits: Option<Range<f64>>,
}

/// A finished figure.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Picture {
    /// The file's content.
    pub bytes: Vec<u8>,
    /// The size of its tick labels in points, if they had to shrink below what journals accept.
    pub small_type: Option<f64>,
    /// The resolution of a PNG, if it had to be lower than was asked for.
    pub lowered_dpi: Option<f64>,
}
