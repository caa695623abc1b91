//! SVG to PNG and PDF, with no help from the system.

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree};

use super::font;
use crate::error::{Error, Result};

/// A PNG is drawn at a lower resolution to stay within this many pixels: a whole page at 1200 dpi.
const MOST_PIXELS: f64 = 100e6;
/// Where the chunk after a PNG's signature and header begins.
const AFTER_HEADER: usize = 33;

fn failed(error: impl std::fmt::Display) -> Error {
    Error::Rendering(error.to_string())
}

/// The document's tree, with lengths in points.
pub fn parse(document: &str) -> Result<Tree> {
    let mut options = Options { dpi: 72.0, ..Options::default() };
    options.fontdb_mut().load_font_data(font::data().to_vec());
    Tree::from_str(document, &options).map_err(failed)
}

pub fn to_pdf(document: &str) -> Result<Vec<u8>> {
    let pdf = svg2pdf::to_pdf(&parse(document)?, Default::default(), Default::default());
    Ok(with_sorted_resources(&pdf.map_err(failed)?))
}

/// svg2pdf lists a page's resources, a line each such as `/xo1 7 0 R`, in an order that changes from
/// run to run. Sorting them gives the same bytes every time, and moves no object.
fn with_sorted_resources(pdf: &[u8]) -> Vec<u8> {
    let is_resource = |line: &[u8]| {
        let name = line.trim_ascii_start();
        line.starts_with(b"    ")
            && matches!(name, [b'/', b'a'..=b'z', b'a'..=b'z', b'0'..=b'9', ..])
    };
    let mut lines: Vec<&[u8]> = pdf.split_inclusive(|&byte| byte == b'\n').collect();
    lines.chunk_by_mut(|a, b| is_resource(a) && is_resource(b)).for_each(<[_]>::sort_unstable);
    lines.concat()
}

/// The PNG and its resolution, which is `dpi` unless that would take too many pixels.
pub fn to_png(document: &str, dpi: f64) -> Result<(Vec<u8>, f64)> {
    let tree = parse(document)?;
    let inches = [tree.size().width(), tree.size().height()].map(|side| f64::from(side) / 72.0);
    let dpi = dpi.min((MOST_PIXELS / (inches[0] * inches[1])).sqrt().floor());
    let [width, height] = inches.map(|side| (side * dpi).round().max(1.0) as f32);
    let mut pixmap =
        Pixmap::new(width as u32, height as u32).ok_or_else(|| failed("it is too large"))?;
    let scale = Transform::from_scale(width / tree.size().width(), height / tree.size().height());
    pixmap.fill(resvg::tiny_skia::Color::WHITE);
    resvg::render(&tree, scale, &mut pixmap.as_mut());
    let mut png = pixmap.encode_png().map_err(failed)?;
    png.splice(AFTER_HEADER..AFTER_HEADER, resolution_chunk(dpi));
    Ok((png, dpi))
}

/// The `pHYs` chunk, from which a word processor or a journal learns a PNG's size on the page.
fn resolution_chunk(dpi: f64) -> Vec<u8> {
    let per_metre = ((dpi / 0.0254).round() as u32).to_be_bytes();
    let body = [&b"pHYs"[..], &per_metre, &per_metre, &[1]].concat();
    [&9u32.to_be_bytes()[..], &body, &crc32fast::hash(&body).to_be_bytes()].concat()
}
