//! Legends: lines of swatches and labels above what they explain.

use super::canvas::{Canvas, Text};
use super::chart::Plot;
use super::colour::colour;
use super::events;
use super::font::{self, LINE, TEXT};
use super::marks::{self, BAR, BASELINE_OPACITY, NAMED_LEVEL, RIBBON_OPACITY, SPAN_OPACITY};
use crate::drawing::{Anchor, Colour, DARK, Frame, Path, Pen};
use crate::layers::{INK, Layer};

/// The width of a swatch, the space after it, and the space between entries.
const SWATCH: f64 = 10.0;
const SPACE: f64 = 3.0;
const BETWEEN: f64 = 8.0;
/// The height of a line of entries.
pub const ROW: f64 = LINE + 1.0;
/// Entries beyond this many could not be told apart, and are counted instead.
const MOST_ENTRIES: usize = 30;

/// What an entry looks like. Those that the data have come before the guides.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Swatch {
    Line,
    Dot,
    Ribbon,
    Span,
    Bar,
    Outline,
    Mark,
    Level,
    Baseline,
    BaselineBar,
    Event,
    Missing,
    Nothing,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Entry {
    pub swatch: Swatch,
    pub colour: usize,
    pub label: String,
}

impl Entry {
    pub fn new(swatch: Swatch, colour: usize, label: &str) -> Self {
        Self { swatch, colour, label: label.into() }
    }

    /// Whether a reader could not tell from one legend which of the two a mark is.
    pub fn clashes(&self, other: &Self) -> bool {
        self.swatch == other.swatch && self.colour == other.colour && self.label != other.label
    }
}

/// The entries of a plot's layers.
pub fn entries(plot: &Plot) -> Vec<Entry> {
    let entry = |layer: &Layer| {
        let (swatch, colour) = match layer.bare() {
            Layer::Line { colour, .. } => (Swatch::Line, *colour),
            Layer::Dots { colour, .. } => (Swatch::Dot, *colour),
            Layer::Ribbon { colour, .. } => (Swatch::Ribbon, *colour),
            Layer::Spans { colour, .. } => (Swatch::Span, *colour),
            Layer::Bars { colour, .. } => (Swatch::Bar, *colour),
            Layer::Outline { .. } => (Swatch::Outline, INK),
            Layer::Marks { .. } => (Swatch::Mark, INK),
            Layer::Level { .. } => (Swatch::Level, INK),
            Layer::Baseline(_) if plot.colours.is_some() => (Swatch::BaselineBar, INK),
            Layer::Baseline(_) => (Swatch::Baseline, INK),
            _ => return None,
        };
        (!layer.label().is_empty()).then(|| Entry::new(swatch, colour, layer.label()))
    };
    let missing = plot.has_gaps && !plot.panel.is_matrix();
    let missing = missing.then(|| Entry::new(Swatch::Missing, INK, "no data"));
    merged(plot.panel.layers.iter().filter_map(entry).chain(missing))
}

/// Each entry once, in order. A shading that comes in several colours under one label is shown grey.
pub fn merged(entries: impl IntoIterator<Item = Entry>) -> Vec<Entry> {
    let mut kept: Vec<Entry> = Vec::new();
    for entry in entries {
        let is_curve = matches!(entry.swatch, Swatch::Line | Swatch::Dot);
        let same = |known: &&mut Entry| {
            known.swatch == entry.swatch
                && known.label == entry.label
                && (known.colour == entry.colour || !is_curve)
        };
        match kept.iter_mut().find(same) {
            Some(known) if known.colour != entry.colour => known.colour = INK,
            Some(_) => {}
            None => kept.push(entry),
        }
    }
    kept.sort_by_key(|entry| entry.swatch);
    kept
}

/// Entries flowed into lines.
#[derive(Debug, Clone, Default)]
pub struct Legend {
    /// Each with its line and its distance from the left.
    placed: Vec<(usize, f64, Entry)>,
    pub width: f64,
}

impl Legend {
    pub fn new(entries: &[Entry], room: f64) -> Self {
        let more = entries.len().saturating_sub(MOST_ENTRIES);
        let rest =
            (more > 0).then(|| Entry::new(Swatch::Nothing, INK, &format!("and {more} more")));
        let mut legend = Self::default();
        let mut line = 0;
        let mut x = 0.0;
        for entry in entries.iter().take(MOST_ENTRIES).chain(&rest) {
            let label = font::shorten(&entry.label, TEXT, room - SWATCH - SPACE);
            let width = SWATCH + SPACE + font::width(&label, TEXT);
            if x > 0.0 && x + width > room {
                line += 1;
                x = 0.0;
            }
            legend.placed.push((line, x, Entry { label, ..*entry }));
            legend.width = legend.width.max(x + width);
            x += width + BETWEEN;
        }
        legend
    }

    pub fn height(&self) -> f64 {
        self.placed.last().map_or(0.0, |last| ROW * (last.0 + 1) as f64)
    }

    pub fn draw(&self, canvas: &mut Canvas, left: f64, top: f64) {
        for (line, x, entry) in &self.placed {
            let y = top + ROW * (*line as f64 + 0.5);
            draw_swatch(canvas, entry, [left + x + SWATCH / 2.0, y]);
            canvas.text(Text::new(&entry.label, [left + x + SWATCH + SPACE, y], Anchor::Start));
        }
    }
}

fn draw_swatch(canvas: &mut Canvas, entry: &Entry, centre: [f64; 2]) {
    let own = colour(entry.colour);
    let patch = Frame::around(centre, SWATCH, 6.0);
    let bar = Frame::around(centre, SWATCH, BAR).path();
    let line = Path::step([patch.left, centre[1]], [SWATCH, 0.0]);
    match entry.swatch {
        Swatch::Line if entry.colour == INK => canvas.stroke(line, Pen::new(own, 0.55)),
        Swatch::Line => canvas.stroke(line, marks::curve_pen(entry.colour, 1.2)),
        Swatch::Dot => canvas.dots(&[centre], own, 3.2),
        Swatch::Ribbon => canvas.fill(patch.path(), own, RIBBON_OPACITY),
        Swatch::Span => canvas.fill(patch.path(), own, SPAN_OPACITY),
        Swatch::Bar => canvas.fill(bar, own, 1.0),
        Swatch::Outline => canvas.stroke(patch.path(), Pen::new(DARK, 0.7)),
        Swatch::Mark => canvas.marks(&[centre], 4.0),
        Swatch::Level => canvas.stroke(line, NAMED_LEVEL),
        Swatch::Baseline => canvas.fill(patch.path(), Colour::BLACK, BASELINE_OPACITY),
        Swatch::BaselineBar => canvas.fill(bar, marks::BASELINE_BAR, 1.0),
        Swatch::Event => canvas.fill(events::marker([centre[0] + 3.0, centre[1] + 1.8]), own, 1.0),
        Swatch::Missing => canvas.hatch(patch),
        Swatch::Nothing => {}
    }
}
