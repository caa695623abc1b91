//! Figures. One is described once, drawn as SVG, and rasterised from that for PNG, with an
//! embedded font.
#![deny(missing_docs)]

mod axis;
mod error;
mod figure;
mod heat;
mod layers;
mod raster;
mod svg;
pub mod views;

pub use error::{Error, Result};
pub use figure::{Figure, MOST_STACKS};
pub use heat::{Heat, Palette};
pub use layers::{INK, Layer, Panel, Stack};
