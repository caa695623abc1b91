//! Figures. One is described once, as layers in panels in stacks and as scalp maps. It is laid out
//! as shapes for a size on the page, and those are written as SVG, PNG or PDF, with an embedded font.
#![deny(missing_docs)]

mod drawing;
mod error;
mod export;
mod figure;
mod heat;
mod hypnogram;
mod layers;
mod page;
mod render;
mod scalp;
#[cfg(test)]
mod testing;
pub mod views;

pub use error::{Error, Result};
pub use figure::{Figure, MOST_PANELS, MOST_STACKS};
pub use heat::{Heat, Palette};
pub use layers::{INK, Layer, Panel, Stack, TIME};
pub use page::{Format, Page, Picture};
pub use scalp::{Electrode, Scalp};
