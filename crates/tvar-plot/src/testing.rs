//! What the tests share.

use resvg::usvg::{Options, Tree};

/// An SVG as an independent library reads it, with lengths in points.
pub fn parse(document: &str) -> Tree {
    let mut options = Options { dpi: 72.0, ..Options::default() };
    options.fontdb_mut().load_font_data(crate::drawing::font().to_vec());
    Tree::from_str(document, &options).unwrap()
}
