//! From the description of a figure to its file.
//!
//! `chart` and `scalps` settle ranges and colour scales, `layout` finds everything a place with the
//! text measured by `font`, the other modules draw on a `canvas`, and `export` writes that as a file.

mod axes;
mod axis;
mod canvas;
mod chart;
mod colour;
mod colour_bar;
mod events;
mod font;
mod grid;
mod head;
mod image;
mod layout;
mod legend;
mod marks;
mod scalps;
mod spline;
#[cfg(test)]
mod tests;
mod traces;

use canvas::Canvas;
use layout::{Content, POINTS_PER_MM};

use crate::error::{Error, Result};
use crate::export::{pdf, png, svg};
use crate::layers::Stack;
use crate::page::{Format, Page, Picture};
use crate::scalp::Scalp;

/// What journals ask of halftones.
const DPI: f64 = 300.0;
/// A figure that its page cannot hold shrinks by this factor, type and all, until it fits.
const SHRINK: f64 = 0.94;
const MOST_SHRINKS: i32 = 90;

/// Draws a figure. `folder` is left off the beginning of its titles.
pub fn picture(
    stacks: &[Stack],
    scalps: &[Scalp],
    folder: &str,
    page: &Page,
    format: Format,
) -> Result<Picture> {
    let limits = page.limits.as_ref();
    let brief = |map: &Scalp| Scalp {
        title: map.title.strip_prefix(folder).unwrap_or(&map.title).into(),
        ..map.clone()
    };
    let scalps = &scalps.iter().map(brief).collect::<Vec<_>>()[..];
    let mut content = Content {
        title: page.title.as_deref().unwrap_or_default(),
        charts: chart::charts(stacks, limits.filter(|_| scalps.is_empty())),
        groups: scalps::groups(scalps, limits),
    };
    for chart in &mut content.charts {
        chart.title = chart.title.strip_prefix(folder).unwrap_or(chart.title);
    }
    if let ([chart], [], Some(title)) = (&mut content.charts[..], scalps, &page.title) {
        chart.title = title;
        content.title = "";
    }
    let width = page.width.map_or_else(|| content.natural_width(), |mm| mm * POINTS_PER_MM);
    let height = page.height.map(|mm| mm * POINTS_PER_MM);
    let (zoom, layout) = (0..MOST_SHRINKS)
        .map(|times| SHRINK.powi(times))
        .find_map(|zoom| Some((zoom, content.layout(width / zoom, height.map(|h| h / zoom))?)))
        .ok_or(Error::PageTooSmall)?;
    let dpi = page.dpi.unwrap_or(DPI);
    let mut canvas = Canvas::new(zoom * dpi / 72.0);
    content.draw(&mut canvas, &layout)?;
    let drawing = canvas.finish(layout.width, layout.height, zoom);
    let (bytes, reached_dpi) = match format {
        Format::Svg => (svg::write(&drawing).into_bytes(), dpi),
        Format::Pdf => (pdf::write(&drawing)?, dpi),
        Format::Png => png::write(&drawing, dpi)?,
    };
    Ok(Picture {
        bytes,
        small_type: Some(zoom * font::TEXT).filter(|&size| size < font::SMALLEST),
        lowered_dpi: Some(reached_dpi).filter(|&reached| reached < dpi),
    })
}
