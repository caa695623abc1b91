//! Painting shapes into pixels.

use tiny_skia::{
    FillRule, FilterQuality, IntRect, LineCap, LineJoin, Mask, Paint, PathBuilder, Pattern, Pixmap,
    PixmapRef, Rect, SpreadMode, Stroke, StrokeDash, Transform,
};

use super::glyphs::Line;
use crate::drawing::{Cap, Colour, DARK, FACE, Frame, Label, Path, Pen, Raster, Segment, Shape};

/// Paints on an opaque pixmap. `to_pixels` places the drawing on it.
pub fn paint(shapes: &[Shape], pixmap: &mut Pixmap, to_pixels: Transform) {
    for shape in shapes {
        // What gives `None` has no area, or lies off the pixmap.
        let _: Option<()> = match shape {
            Shape::Stroke(path, pen) => outline(path).map(|path| {
                pixmap.stroke_path(
                    &path,
                    &ink(pen.colour, pen.opacity),
                    &stroke(pen),
                    to_pixels,
                    None,
                )
            }),
            Shape::Fill(path, colour, opacity) => outline(path).map(|path| {
                pixmap.fill_path(&path, &ink(*colour, *opacity), FillRule::Winding, to_pixels, None)
            }),
            Shape::Image(place, raster) => image(*place, raster, pixmap, to_pixels),
            Shape::Text(label) => text(label, pixmap, to_pixels),
            Shape::Clipped(path, shapes) => clipped(path, shapes, pixmap, to_pixels),
        };
    }
}

fn outline(path: &Path) -> Option<tiny_skia::Path> {
    let mut builder = PathBuilder::new();
    for segment in path.segments() {
        match *segment {
            Segment::Move([x, y]) => builder.move_to(x as f32, y as f32),
            Segment::Line([x, y]) => builder.line_to(x as f32, y as f32),
            Segment::Curve(points) => {
                let [[a, b], [c, d], [x, y]] = points.map(|point| point.map(|value| value as f32));
                builder.cubic_to(a, b, c, d, x, y);
            }
            Segment::Close => builder.close(),
        }
    }
    builder.finish()
}

fn ink(Colour([red, green, blue]): Colour, opacity: f64) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity).round() as u8);
    paint
}

fn stroke(pen: &Pen) -> Stroke {
    Stroke {
        width: pen.width as f32,
        miter_limit: Pen::MITRE_LIMIT,
        line_cap: match pen.cap {
            Cap::Flat => LineCap::Butt,
            Cap::Round => LineCap::Round,
            Cap::Square => LineCap::Square,
        },
        line_join: if pen.rounds_corners { LineJoin::Round } else { LineJoin::Miter },
        dash: pen
            .dashes
            .and_then(|[dash, space]| StrokeDash::new(vec![dash as f32, space as f32], 0.0)),
    }
}

fn image(place: Frame, raster: &Raster, pixmap: &mut Pixmap, to_pixels: Transform) -> Option<()> {
    let [width, height] = [raster.width, raster.height()].map(|side| side as u32);
    let source = PixmapRef::from_bytes(raster.pixels.as_flattened(), width, height)?;
    let area = Rect::from_ltrb(
        place.left as f32,
        place.top as f32,
        place.right as f32,
        place.bottom as f32,
    )?;
    let fit = Transform::from_scale(area.width() / width as f32, area.height() / height as f32)
        .post_translate(area.left(), area.top());
    let shader = Pattern::new(source, SpreadMode::Pad, FilterQuality::Bilinear, 1.0, fit);
    pixmap.fill_rect(area, &Paint { shader, ..Paint::default() }, to_pixels, None);
    Some(())
}

/// Collects glyphs' outlines, each moved to its place in the line.
struct Outlines {
    builder: PathBuilder,
    x: f32,
    y: f32,
}

impl ttf_parser::OutlineBuilder for Outlines {
    fn move_to(&mut self, x: f32, y: f32) {
        self.builder.move_to(self.x + x, self.y + y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.builder.line_to(self.x + x, self.y + y);
    }

    fn quad_to(&mut self, a: f32, b: f32, x: f32, y: f32) {
        self.builder.quad_to(self.x + a, self.y + b, self.x + x, self.y + y);
    }

    fn curve_to(&mut self, a: f32, b: f32, c: f32, d: f32, x: f32, y: f32) {
        self.builder.cubic_to(
            self.x + a,
            self.y + b,
            self.x + c,
            self.y + d,
            self.x + x,
            self.y + y,
        );
    }

    fn close(&mut self) {
        self.builder.close();
    }
}

fn text(label: &Label, pixmap: &mut Pixmap, to_pixels: Transform) -> Option<()> {
    let line = Line::of(&label.text);
    let mut outlines = Outlines { builder: PathBuilder::new(), x: 0.0, y: 0.0 };
    for glyph in &line.glyphs {
        [outlines.x, outlines.y] = glyph.at.map(|units| units as f32);
        FACE.outline_glyph(glyph.id, &mut outlines);
    }
    let [a, b, c, d, x, y] = line.placement(label);
    let placement = to_pixels.pre_concat(Transform::from_row(a, b, c, d, x, y));
    pixmap.fill_path(
        &outlines.builder.finish()?,
        &ink(DARK, 1.0),
        FillRule::Winding,
        placement,
        None,
    );
    Some(())
}

/// Paints on a copy of the pixels around the path, and takes back what lies inside it.
fn clipped(path: &Path, shapes: &[Shape], pixmap: &mut Pixmap, to_pixels: Transform) -> Option<()> {
    let path = outline(path)?.transform(to_pixels)?;
    let whole = IntRect::from_xywh(0, 0, pixmap.width(), pixmap.height())?;
    let area = path.bounds().outset(1.0, 1.0)?.round_out()?.intersect(&whole)?;
    let to_copy = Transform::from_translate(-area.x() as f32, -area.y() as f32);
    let mut copy = pixmap.clone_rect(area)?;
    paint(shapes, &mut copy, to_pixels.post_concat(to_copy));
    let mut mask = Mask::new(area.width(), area.height())?;
    mask.fill_path(&path, FillRule::Winding, true, to_copy);

    let width = area.width() as usize;
    let rows = pixmap.data_mut().chunks_mut(4 * whole.width() as usize).skip(area.y() as usize);
    for ((row, painted), shares) in
        rows.zip(copy.data().chunks(4 * width)).zip(mask.data().chunks(width))
    {
        mix(&mut row[4 * area.x() as usize..], painted, shares);
    }
    Some(())
}

/// Moves each pixel toward its painted counterpart by its share, in 255ths.
fn mix(pixels: &mut [u8], painted: &[u8], shares: &[u8]) {
    let mut at = 0;
    while at < shares.len() {
        let share = u32::from(shares[at]);
        let mut end = at + 1;
        while end < shares.len() && shares[end] == shares[at] {
            end += 1;
        }
        let (old, new) = (&mut pixels[4 * at..4 * end], &painted[4 * at..4 * end]);
        match share {
            0 => {}
            255 => old.copy_from_slice(new),
            _ => old.iter_mut().zip(new).for_each(|(old, &new)| {
                *old =
                    ((u32::from(*old) * (255 - share) + u32::from(new) * share + 127) / 255) as u8;
            }),
        }
        at = end;
    }
}
