//! A drawing in progress, with a record of where text stands. All lengths are in points.

use tvar_analysis::text::printable;

use super::font::{self, LEADING, LINE, TEXT};
use crate::drawing::{Anchor, Cap, Colour, DARK, Drawing, Frame, Label, Path, Pen, Raster, Shape};

/// Guides, and what has no colour of its own.
pub const GREY: Colour = Colour::hex(0x666666);
/// The width of axes and guides. Journals ask for at least 0.25 points.
pub const HAIRLINE: f64 = 0.5;
/// Axes and their ticks.
pub const AXIS: Pen = Pen::new(DARK, HAIRLINE);

/// One line of text, whose mid-height passes through `at`.
#[derive(Debug, Clone, Copy)]
pub struct Text<'a> {
    pub text: &'a str,
    pub at: [f64; 2],
    pub anchor: Anchor,
    pub size: f64,
    /// Whether it reads from bottom to top.
    pub upright: bool,
}

impl<'a> Text<'a> {
    pub fn new(text: &'a str, at: [f64; 2], anchor: Anchor) -> Self {
        Self { text, at, anchor, size: TEXT, upright: false }
    }

    pub fn sized(self, size: f64) -> Self {
        Self { size, ..self }
    }

    pub fn upright(self) -> Self {
        Self { upright: true, ..self }
    }

    fn frame(self) -> Frame {
        let length = font::width(self.text, self.size);
        let to_centre = (0.5 - self.anchor.share()) * length;
        let [x, y] = self.at;
        if self.upright {
            Frame::around([x, y - to_centre], LEADING * self.size, length)
        } else {
            Frame::around([x + to_centre, y], length, LEADING * self.size)
        }
    }
}

/// A drawing in progress.
#[derive(Default)]
pub struct Canvas {
    shapes: Vec<Shape>,
    /// For each clip that has not ended: its path, and the shapes before it.
    clips: Vec<(Path, Vec<Shape>)>,
    taken: Vec<Frame>,
    /// The most pixels to a point that an embedded image needs.
    pub resolution: f64,
}

impl Canvas {
    pub fn new(resolution: f64) -> Self {
        Self { resolution, ..Self::default() }
    }

    /// Writes a text for which the layout has made room.
    pub fn text(&mut self, text: Text) {
        if text.text.is_empty() {
            return;
        }
        self.taken.push(text.frame());
        let Text { at: [x, y], anchor, size, upright, .. } = text;
        let to_baseline = 0.35 * size;
        let at = if upright { [x + to_baseline, y] } else { [x, y + to_baseline] };
        self.shapes.push(Shape::Text(Label {
            text: printable(text.text),
            at,
            anchor,
            size,
            upright,
        }));
    }

    /// Whether a text would keep a space's distance from all that are written.
    pub fn has_room(&self, text: Text) -> bool {
        let own = text.frame();
        let padded = Frame { left: own.left - 2.0, right: own.right + 2.0, ..own };
        !self.taken.iter().any(|taken| taken.overlaps(padded))
    }

    /// Writes lines from bottom to top, centred on `y`, the first with its top at `left`.
    pub fn upright_lines(&mut self, lines: &[String], left: f64, y: f64) {
        for (k, line) in lines.iter().enumerate() {
            let at = [left + (k as f64 + 0.5) * LINE, y];
            self.text(Text::new(line, at, Anchor::Middle).upright());
        }
    }

    pub fn stroke(&mut self, path: Path, pen: Pen) {
        if !path.segments().is_empty() {
            self.shapes.push(Shape::Stroke(path, pen));
        }
    }

    pub fn fill(&mut self, path: Path, colour: Colour, opacity: f64) {
        if !path.segments().is_empty() {
            self.shapes.push(Shape::Fill(path, colour, opacity));
        }
    }

    pub fn dots(&mut self, centres: &[[f64; 2]], colour: Colour, diameter: f64) {
        let dots = centres.iter().map(|&centre| Path::through([centre])).collect();
        self.stroke(dots, Pen::new(colour, diameter).capped(Cap::Round));
    }

    /// White dots with a dark rim, which show on any colour.
    pub fn marks(&mut self, centres: &[[f64; 2]], diameter: f64) {
        self.dots(centres, Colour::BLACK, diameter);
        self.dots(centres, Colour::WHITE, 0.68 * diameter);
    }

    /// The look of missing data, which no colour scale has.
    pub fn hatch(&mut self, frame: Frame) {
        self.fill(frame.path(), Colour::hex(0xe4e4e4), 1.0);
        let rise = frame.height();
        let line =
            |k| Path::step([frame.left - rise + 3.0 * k as f64, frame.bottom], [rise, -rise]);
        let count = ((frame.width() + rise) / 3.0) as usize;
        self.clip(frame.path());
        self.stroke((0..=count).map(line).collect(), Pen::new(Colour::hex(0x999999), 0.35));
        self.end_clip();
    }

    pub fn image(&mut self, place: Frame, raster: Raster) {
        self.shapes.push(Shape::Image(place, raster));
    }

    /// Confines what follows to the inside of a path, until `end_clip`.
    pub fn clip(&mut self, path: Path) {
        self.clips.push((path, std::mem::take(&mut self.shapes)));
    }

    pub fn end_clip(&mut self) {
        if let Some((path, before)) = self.clips.pop() {
            let inside = std::mem::replace(&mut self.shapes, before);
            self.shapes.push(Shape::Clipped(path, inside));
        }
    }

    /// The drawing of `width` by `height`, printed at `zoom` times that size.
    pub fn finish(self, width: f64, height: f64, zoom: f64) -> Drawing {
        Drawing { shapes: self.shapes, width, height, zoom }
    }
}
