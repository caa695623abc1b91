//! SVG elements, with a record of where text stands. All lengths are in points.

use tvar_analysis::text::printable;

use super::font::{self, LEADING, LINE, TEXT};

/// Axes and text.
pub const DARK: &str = "#222";
/// Guides, and what has no colour of its own.
pub const GREY: &str = "#666";
/// The width of axes and guides. Journals ask for at least 0.25 points.
pub const HAIRLINE: f64 = 0.5;

/// A rectangle on the page.
#[derive(Debug, Clone, Copy, Default)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Frame {
    pub fn around([x, y]: [f64; 2], width: f64, height: f64) -> Self {
        Self {
            left: x - width / 2.0,
            top: y - height / 2.0,
            right: x + width / 2.0,
            bottom: y + height / 2.0,
        }
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(self) -> [f64; 2] {
        [(self.left + self.right) / 2.0, (self.top + self.bottom) / 2.0]
    }

    /// Its outline as path data.
    pub fn path(self) -> String {
        let Self { left, top, right, bottom } = self;
        format!("M{left:.2} {top:.2}H{right:.2}V{bottom:.2}H{left:.2}z")
    }

    fn overlaps(self, other: Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }
}

/// Which part of a text lies at its position.
#[derive(Debug, Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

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
        let to_centre = match self.anchor {
            Anchor::Start => length / 2.0,
            Anchor::Middle => 0.0,
            Anchor::End => -length / 2.0,
        };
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
    body: String,
    clips: usize,
    taken: Vec<Frame>,
    /// The most pixels to a point that an embedded image needs.
    pub resolution: f64,
}

impl Canvas {
    pub fn new(resolution: f64) -> Self {
        Self { resolution, ..Self::default() }
    }

    fn push(&mut self, element: &str) {
        self.body += element;
        self.body.push('\n');
    }

    /// Writes a text for which the layout has made room.
    pub fn text(&mut self, text: Text) {
        if text.text.is_empty() {
            return;
        }
        self.taken.push(text.frame());
        let [x, y] = text.at;
        let anchor = ["start", "middle", "end"][text.anchor as usize];
        let turn = match text.upright {
            true => format!(r#" transform="rotate(-90 {x:.2} {y:.2})""#),
            false => String::new(),
        };
        let content =
            printable(text.text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let size = text.size;
        let baseline = y + 0.35 * size;
        self.push(&format!(
            r#"<text x="{x:.2}" y="{baseline:.2}" font-size="{size:.2}" text-anchor="{anchor}"{turn}>{content}</text>"#
        ));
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

    /// Draws along a path. `extra` holds further attributes.
    pub fn stroke(&mut self, data: &str, colour: &str, width: f64, extra: &str) {
        if !data.is_empty() {
            self.push(&format!(
                r#"<path d="{data}" fill="none" stroke="{colour}" stroke-width="{width:.2}" {extra}/>"#
            ));
        }
    }

    pub fn fill(&mut self, data: &str, colour: &str, opacity: f64) {
        if !data.is_empty() {
            self.push(&format!(r#"<path d="{data}" fill="{colour}" fill-opacity="{opacity}"/>"#));
        }
    }

    pub fn dots(&mut self, centres: &[[f64; 2]], colour: &str, diameter: f64) {
        let data: String = centres.iter().map(|[x, y]| format!("M{x:.2} {y:.2}h0.01")).collect();
        self.stroke(&data, colour, diameter, r#"stroke-linecap="round""#);
    }

    /// White dots with a dark rim, which show on any colour.
    pub fn marks(&mut self, centres: &[[f64; 2]], diameter: f64) {
        self.dots(centres, "black", diameter);
        self.dots(centres, "white", 0.68 * diameter);
    }

    /// The look of missing data, which no colour scale has.
    pub fn hatch(&mut self, frame: Frame) {
        self.fill(&frame.path(), "#e4e4e4", 1.0);
        let rise = frame.height();
        let line = |k| format!("M{:.2} {:.2}l{rise:.2} {:.2}", k, frame.bottom, -rise);
        let count = ((frame.width() + rise) / 3.0) as usize;
        let lines: String = (0..=count).map(|k| line(frame.left - rise + 3.0 * k as f64)).collect();
        self.clip(&frame.path());
        self.stroke(&lines, "#999", 0.35, "");
        self.end_clip();
    }

    pub fn image(&mut self, place: Frame, url: &str) {
        self.push(&format!(
            r#"<image x="{:.2}" y="{:.2}" width="{:.2}" height="{:.2}" preserveAspectRatio="none" xlink:href="{url}"/>"#,
            place.left,
            place.top,
            place.width(),
            place.height()
        ));
    }

    /// Confines what follows to the inside of a path, until `end_clip`.
    pub fn clip(&mut self, data: &str) {
        self.clips += 1;
        let id = self.clips;
        self.push(&format!(
            r#"<clipPath id="c{id}"><path d="{data}"/></clipPath><g clip-path="url(#c{id})">"#
        ));
    }

    pub fn end_clip(&mut self) {
        self.push("</g>");
    }

    /// The document of a drawing of `width` by `height`, printed at `zoom` times that size.
    pub fn finish(self, width: f64, height: f64, zoom: f64) -> String {
        let [page_width, page_height] = [width, height].map(|length| length * zoom * 25.4 / 72.0);
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{page_width:.2}mm" height="{page_height:.2}mm" viewBox="0 0 {width:.2} {height:.2}" font-family="DejaVu Sans, Helvetica, Arial, sans-serif" fill="{DARK}">
<rect width="{width:.2}" height="{height:.2}" fill="white"/>
{}</svg>
"#,
            self.body
        )
    }
}

/// A circle as path data.
pub fn circle([x, y]: [f64; 2], radius: f64) -> String {
    let arc = |dx: f64| format!("a{radius:.2} {radius:.2} 0 0 1 {dx:.2} 0");
    format!("M{:.2} {y:.2}{}{}z", x - radius, arc(2.0 * radius), arc(-2.0 * radius))
}

/// Path data through points. One that is not finite breaks the line.
pub fn polyline(points: impl IntoIterator<Item = [f64; 2]>) -> String {
    let mut data = String::new();
    let mut joined = false;
    for [x, y] in points {
        let is_finite = x.is_finite() && y.is_finite();
        if is_finite {
            // Far beyond any page, but within what a renderer's single precision can clip.
            let y = y.clamp(-1e5, 1e5);
            data += &if joined { format!("L{x:.2} {y:.2}") } else { format!("M{x:.2} {y:.2}h0") };
        }
        joined = is_finite;
    }
    data
}
