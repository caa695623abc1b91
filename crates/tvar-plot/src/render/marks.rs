//! Drawing a panel's layers inside its frame.

use std::ops::Range;

use super::axis::Axis;
use super::canvas::{Canvas, GREY, HAIRLINE};
use super::chart::Plot;
use super::colour::{COLOURS, colour};
use super::events;
use super::image::{self, Side};
use crate::drawing::{Cap, Colour, DARK, Frame, Path, Pen};
use crate::error::Result;
use crate::layers::{INK, Layer, Panel};

pub const RIBBON_OPACITY: f64 = 0.25;
pub const SPAN_OPACITY: f64 = 0.16;
pub const BASELINE_OPACITY: f64 = 0.09;
pub const BASELINE_BAR: Colour = Colour::hex(0x999999);
/// A level that the legend names.
pub const NAMED_LEVEL: Pen = Pen::new(GREY, HAIRLINE).dashed(3.0, 1.5);
/// The thickness of a bar, and the distance from one line of bars to the next.
pub const BAR: f64 = 2.2;
const BAR_PITCH: f64 = 3.2;
/// A curve that rises and falls by this many widths of its frame is drawn thinner, to stay a line.
const DENSE: f64 = 6.0;
/// A ribbon of more points is thinned.
const MOST_RIBBON_POINTS: usize = 2000;

/// The pen of a curve. When the colours run out, they return with dashes.
pub fn curve_pen(index: usize, width: f64) -> Pen {
    let pen = Pen::new(colour(index), width).with_round_corners().capped(Cap::Round);
    match index / COLOURS.len() % 3 {
        1 if index != INK => pen.dashed(3.0, 2.0),
        2 if index != INK => pen.dashed(0.5, 1.8),
        _ => pen,
    }
}

/// The colours that have a line of bars, from the top.
fn bar_colours(panel: &Panel) -> Vec<usize> {
    let bars = panel.bare_layers().filter_map(|layer| match layer {
        Layer::Bars { colour, .. } => Some(*colour),
        _ => None,
    });
    bars.collect::<std::collections::BTreeSet<usize>>().into_iter().collect()
}

/// A plot's y axis, which ends below its bars so that they hide no curve.
pub fn y_axis(plot: &Plot, frame: Frame) -> Axis {
    let lines = if plot.colours.is_some() { 0 } else { bar_colours(&plot.panel).len() };
    let headroom = (BAR_PITCH * lines as f64).min(0.4 * frame.height());
    plot.y.over(frame.bottom, frame.top + headroom)
}

/// A panel's place and axes.
struct Area<'a> {
    plot: &'a Plot<'a>,
    frame: Frame,
    x: Axis,
    y: Axis,
}

/// Draws maps first, then shadings and guides, then the rest in its order.
pub fn draw(canvas: &mut Canvas, plot: &Plot, frame: Frame, x: Axis) -> Result<()> {
    let area = Area { plot, frame, x, y: y_axis(plot, frame) };
    if plot.has_gaps {
        canvas.hatch(frame);
    }
    canvas.clip(frame.path());
    area.maps(canvas)?;
    plot.panel.bare_layers().for_each(|layer| area.background(canvas, layer));
    let on_dark = plot.colours.as_ref().is_some_and(|scale| !scale.palette.diverges());
    events::draw_lines(canvas, &plot.panel, frame, &x, on_dark);
    plot.panel.bare_layers().for_each(|layer| area.foreground(canvas, layer));
    canvas.end_clip();
    // A shade would change a map's colours, so its baseline is a bar below its foot.
    for layer in plot.panel.bare_layers().filter(|_| plot.colours.is_some()) {
        if let Layer::Baseline(span) = layer {
            let bar = area.boxes(std::slice::from_ref(span), frame.bottom, frame.bottom + BAR);
            canvas.fill(bar, BASELINE_BAR, 1.0);
        }
    }
    Ok(())
}

impl Area<'_> {
    fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.x.place(x), self.y.place(y)]
    }

    fn places(&self, points: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let placed = points.iter().map(|&point| self.place(point));
        placed.filter(|[x, y]| x.is_finite() && y.is_finite()).collect()
    }

    /// Stretches of the x axis as boxes, each wide enough to be seen.
    fn boxes(&self, spans: &[Range<f64>], top: f64, bottom: f64) -> Path {
        let outline = |span: &Range<f64>| {
            let left = self.x.place(span.start).max(self.frame.left);
            let right = self.x.place(span.end).min(self.frame.right).max(left + 0.3);
            Frame { left, top, right, bottom }.path()
        };
        let is_visible = |span: &&Range<f64>| {
            self.x.place(span.end) >= self.frame.left
                && self.x.place(span.start) <= self.frame.right
        };
        spans.iter().filter(is_visible).map(outline).collect()
    }

    fn maps(&self, canvas: &mut Canvas) -> Result<()> {
        let Some(scale) = &self.plot.colours else { return Ok(()) };
        for heat in self.plot.panel.heats() {
            let [left, bottom] = self.place([heat.x.start, heat.y.start]);
            let [right, top] = self.place([heat.x.end, heat.y.end]);
            let side = |length: f64, axis: usize| Side {
                pixels: length * canvas.resolution,
                smooth: self.plot.panel.names[axis].is_empty(),
            };
            let sides = [side(right - left, 0), side(bottom - top, 1)];
            let raster = image::raster(&heat.columns, scale, sides)?;
            canvas.image(Frame { left, top, right, bottom }, raster);
        }
        Ok(())
    }

    fn background(&self, canvas: &mut Canvas, layer: &Layer) {
        let Frame { left, top, right, bottom } = self.frame;
        match layer {
            Layer::Baseline(span) if self.plot.colours.is_none() => {
                let shade = self.boxes(std::slice::from_ref(span), top, bottom);
                canvas.fill(shade, Colour::BLACK, BASELINE_OPACITY);
            }
            Layer::Spans { spans, colour: index } => {
                canvas.fill(self.boxes(spans, top, bottom), colour(*index), SPAN_OPACITY);
            }
            Layer::Ribbon { points, colour: index } => {
                let opacity = if self.plot.panel.follows_others { 1.0 } else { RIBBON_OPACITY };
                canvas.fill(self.ribbon(points), colour(*index), opacity);
            }
            Layer::Level { y, label } => {
                let line = Path::through([left, right].map(|x| [x, self.y.place(*y)]));
                let pen = if label.is_empty() { Pen::new(GREY, HAIRLINE) } else { NAMED_LEVEL };
                canvas.stroke(line, pen);
            }
            _ => {}
        }
    }

    fn foreground(&self, canvas: &mut Canvas, layer: &Layer) {
        match layer {
            Layer::Line { points, colour: index, .. } => {
                let steps =
                    points.windows(2).map(|two| self.y.place(two[1][1]) - self.y.place(two[0][1]));
                let travel: f64 = steps.filter(|step| step.is_finite()).map(f64::abs).sum();
                let is_dense = travel > DENSE * self.frame.width();
                let width = match (*index == INK, is_dense) {
                    _ if self.plot.panel.follows_others => 0.6,
                    (true, true) => 0.25,
                    (true, false) | (false, true) => 0.55,
                    (false, false) => 0.9,
                };
                let line = Path::through(points.iter().map(|&point| self.place(point)));
                canvas.stroke(line, curve_pen(*index, width));
            }
            Layer::Dots { points, colour: index, .. } => {
                let diameter = if points.len() > 200 { 1.1 } else { 3.2 };
                canvas.dots(&self.places(points), colour(*index), diameter);
            }
            Layer::Bars { spans, colour: index } => {
                let line = bar_colours(&self.plot.panel).partition_point(|other| other < index);
                let top = self.frame.top + 1.2 + BAR_PITCH * line as f64;
                canvas.fill(self.boxes(spans, top, top + BAR), colour(*index), 1.0);
            }
            Layer::Outline { x, y, columns, .. } => {
                let edges = self.edges(x, y, columns);
                canvas.stroke(edges.clone(), Pen::new(Colour::WHITE, 1.4).capped(Cap::Square));
                canvas.stroke(edges, Pen::new(DARK, 0.7).capped(Cap::Square));
            }
            Layer::Marks { points, .. } => {
                let cell = (self.y.place(0.0) - self.y.place(1.0)).abs();
                canvas.marks(&self.places(points), (0.45 * cell).clamp(1.2, 4.0));
            }
            _ => {}
        }
    }

    fn ribbon(&self, points: &[[f64; 3]]) -> Path {
        let stride = points.len().div_ceil(MOST_RIBBON_POINTS).max(1);
        let mut path = Path::default();
        for run in points.split(|point| point.iter().any(|value| !value.is_finite())) {
            let kept: Vec<&[f64; 3]> = run.iter().step_by(stride).chain(run.last()).collect();
            let lower = kept.iter().map(|point| self.place([point[0], point[1]]));
            let upper = kept.iter().rev().map(|point| self.place([point[0], point[2]]));
            // On a logarithmic axis, an interval that reaches zero runs off the foot.
            let floored = |[x, y]: [f64; 2]| [x, y.min(self.frame.bottom + 1.0)];
            path += Path::through(lower.chain(upper).map(floored));
        }
        path
    }

    /// The edges between the cells that are set and those that are not.
    fn edges(&self, x: &Range<f64>, y: &Range<f64>, columns: &[Vec<bool>]) -> Path {
        let rows = columns.iter().map(Vec::len).max().unwrap_or(0);
        let is_set = |i: usize, j: usize| columns.get(i).and_then(|c| c.get(j)) == Some(&true);
        let corner = |i: usize, j: usize| {
            let across = x.start + (x.end - x.start) * i as f64 / columns.len() as f64;
            self.place([across, y.start + (y.end - y.start) * j as f64 / rows as f64])
        };
        let mut path = Path::default();
        for i in 0..=columns.len() {
            for j in 0..=rows {
                if is_set(i, j) != is_set(i.wrapping_sub(1), j) {
                    path += Path::through([corner(i, j), corner(i, j + 1)]);
                }
                if is_set(i, j) != is_set(i, j.wrapping_sub(1)) {
                    path += Path::through([corner(i, j), corner(i + 1, j)]);
                }
            }
        }
        path
    }
}
