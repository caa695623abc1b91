//! A finished figure as a list of shapes, which every file format can hold. Lengths are in points,
//! from the top left corner.

mod path;
mod pen;

use std::sync::LazyLock;

use ttf_parser::Face;

pub use path::{Frame, Path, Segment};
pub use pen::{Cap, Colour, DARK, Pen};

/// The embedded font's file.
pub fn font() -> &'static [u8] {
    dejavu::sans::regular()
}

/// The embedded font.
pub static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(font(), 0).expect("the embedded font is sound"));

/// Which part of a text lies at its position.
#[derive(Debug, Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

impl Anchor {
    /// The share of the text's length that lies before its position.
    pub fn share(self) -> f64 {
        f64::from(self as u8) / 2.0
    }
}

/// One line of text in [`DARK`].
#[derive(Debug, Clone)]
pub struct Label {
    pub text: String,
    /// A point on its baseline.
    pub at: [f64; 2],
    pub anchor: Anchor,
    pub size: f64,
    /// Whether it reads from bottom to top.
    pub upright: bool,
}

/// Pixels as red, green, blue and opacity, row after row from the top. Each is opaque or all zeros.
#[derive(Debug, Clone)]
pub struct Raster {
    pub width: usize,
    pub pixels: Vec<[u8; 4]>,
}

impl Raster {
    pub fn height(&self) -> usize {
        self.pixels.len() / self.width
    }
}

#[derive(Debug, Clone)]
pub enum Shape {
    Stroke(Path, Pen),
    /// A path's inside in a colour, with an opacity.
    Fill(Path, Colour, f64),
    Image(Frame, Raster),
    Text(Label),
    /// Shapes that show only inside a path.
    Clipped(Path, Vec<Shape>),
}

/// Shapes on a white page, the later above the earlier.
#[derive(Debug, Clone)]
pub struct Drawing {
    pub shapes: Vec<Shape>,
    pub width: f64,
    pub height: f64,
    /// It is printed at this many times its size.
    pub zoom: f64,
}
