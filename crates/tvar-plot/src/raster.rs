//! SVG to PNG, with no help from the system.

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree};

use crate::error::{Error, Result};

/// Large figures are drawn at a lower resolution, to stay within this many pixels.
const MOST_PIXELS: f32 = 24e6;

/// Draws a document at twice its nominal size, which is 300 dpi at the width of a page.
pub fn to_png(document: &str) -> Result<Vec<u8>> {
    let failed = |error: &dyn std::fmt::Display| Error::Rendering(error.to_string());
    let mut options = Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
    let tree = Tree::from_str(document, &options).map_err(|error| failed(&error))?;
    let width = tree.size().width();
    let height = tree.size().height();
    let scale = (MOST_PIXELS / (width * height)).sqrt().min(2.0);
    let mut pixmap = Pixmap::new((scale * width) as u32, (scale * height) as u32)
        .ok_or_else(|| failed(&"it is too large"))?;
    resvg::render(&tree, Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    pixmap.encode_png().map_err(|error| failed(&error))
}
