//! SVG, whose labels stay text.

use std::fmt::{Result, Write};

use base64::Engine;

use super::png;
use crate::drawing::{Cap, DARK, Drawing, Label, Path, Pen, Segment, Shape};

/// The document.
pub fn write(drawing: &Drawing) -> String {
    let Drawing { shapes, width, height, zoom } = drawing;
    let [page_width, page_height] = [width, height].map(|length| length * zoom * 25.4 / 72.0);
    let mut document = Document::default();
    document.shapes(shapes).expect("a string takes any text");
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{page_width:.2}mm" height="{page_height:.2}mm" viewBox="0 0 {width:.2} {height:.2}" font-family="DejaVu Sans, Helvetica, Arial, sans-serif" fill="{DARK}">
<rect width="{width:.2}" height="{height:.2}" fill="white"/>
{}</svg>
"#,
        document.body
    )
}

#[derive(Default)]
struct Document {
    body: String,
    clips: usize,
}

impl Document {
    fn shapes(&mut self, shapes: &[Shape]) -> Result {
        shapes.iter().try_for_each(|shape| self.shape(shape))
    }

    fn shape(&mut self, shape: &Shape) -> Result {
        match shape {
            Shape::Stroke(path, pen) => {
                self.start_path(path)?;
                self.end_stroke(pen)
            }
            Shape::Fill(path, colour, opacity) => {
                self.start_path(path)?;
                writeln!(self.body, r#" fill="{colour}" fill-opacity="{opacity}"/>"#)
            }
            Shape::Image(place, raster) => {
                let file = png::encode(raster.pixels.as_flattened(), raster.width, None);
                writeln!(
                    self.body,
                    r#"<image x="{:.2}" y="{:.2}" width="{:.2}" height="{:.2}" preserveAspectRatio="none" xlink:href="data:image/png;base64,{}"/>"#,
                    place.left,
                    place.top,
                    place.width(),
                    place.height(),
                    base64::engine::general_purpose::STANDARD.encode(file)
                )
            }
            Shape::Text(label) => self.text(label),
            Shape::Clipped(path, shapes) => {
                self.clips += 1;
                let id = self.clips;
                write!(self.body, r#"<clipPath id="c{id}">"#)?;
                self.start_path(path)?;
                writeln!(self.body, r#"/></clipPath><g clip-path="url(#c{id})">"#)?;
                self.shapes(shapes)?;
                writeln!(self.body, "</g>")
            }
        }
    }

    fn start_path(&mut self, path: &Path) -> Result {
        self.body += r#"<path d=""#;
        for segment in path.segments() {
            match segment {
                Segment::Move([x, y]) => write!(self.body, "M{x:.2} {y:.2}"),
                Segment::Line([x, y]) => write!(self.body, "L{x:.2} {y:.2}"),
                Segment::Curve([[a, b], [c, d], [x, y]]) => {
                    write!(self.body, "C{a:.2} {b:.2} {c:.2} {d:.2} {x:.2} {y:.2}")
                }
                Segment::Close => write!(self.body, "z"),
            }?;
        }
        write!(self.body, "\"")
    }

    fn end_stroke(&mut self, pen: &Pen) -> Result {
        let Pen { colour, width, opacity, .. } = pen;
        write!(self.body, r#" fill="none" stroke="{colour}" stroke-width="{width:.2}""#)?;
        if *opacity < 1.0 {
            write!(self.body, r#" stroke-opacity="{opacity}""#)?;
        }
        if pen.rounds_corners {
            self.body += r#" stroke-linejoin="round""#;
        }
        self.body += match pen.cap {
            Cap::Flat => "",
            Cap::Round => r#" stroke-linecap="round""#,
            Cap::Square => r#" stroke-linecap="square""#,
        };
        if let Some([dash, space]) = pen.dashes {
            write!(self.body, r#" stroke-dasharray="{dash} {space}""#)?;
        }
        writeln!(self.body, "/>")
    }

    fn text(&mut self, label: &Label) -> Result {
        let Label { at: [x, y], size, .. } = label;
        let anchor = ["start", "middle", "end"][label.anchor as usize];
        write!(
            self.body,
            r#"<text x="{x:.2}" y="{y:.2}" font-size="{size:.2}" text-anchor="{anchor}""#
        )?;
        if label.upright {
            write!(self.body, r#" transform="rotate(-90 {x:.2} {y:.2})""#)?;
        }
        let content = label.text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        writeln!(self.body, ">{content}</text>")
    }
}
