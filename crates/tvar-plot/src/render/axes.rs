//! A chart's frames with all that surrounds them: how much room that takes, and drawing it.

use super::axis::Ticks;
use super::canvas::{AXIS, Canvas, Text};
use super::chart::{Chart, Plot};
use super::font::{self, LEADING, LINE, SMALL, TEXT, TITLE};
use super::legend::{self, Entry, Legend};
use super::{colour_bar, events, marks};
use crate::drawing::{Anchor, DARK, Frame, Path, Pen};
use crate::error::Result;

/// The length of a tick, and the distance from the frame to its label.
const TICK: f64 = 2.5;
const TO_LABEL: f64 = 4.0;
/// Between tick labels and the axis' label.
const SPACE: f64 = 3.0;
/// Between frames: enough for the tick labels at the foot of one and the head of the next.
const BETWEEN: f64 = LINE + 0.2;
/// From a frame to the label of a scale bar.
const TO_SCALE_LABEL: f64 = 7.0;

/// A chart with what the figure has decided for it.
pub struct Cell<'a> {
    pub chart: &'a Chart<'a>,
    /// The entries above each plot.
    pub legends: Vec<Vec<Entry>>,
    pub event_key: &'a [(String, usize)],
    /// Whether it has these, or leaves them to a neighbour that has the same.
    pub has_y_labels: bool,
    pub has_x_label: bool,
    pub has_colour_bars: bool,
}

/// Where a chart lies.
#[derive(Debug, Clone)]
pub struct Place {
    /// The top of its title.
    pub top: f64,
    /// The room to the left of the frames, which all charts of a column have alike.
    pub margin: f64,
    pub frames: Vec<Frame>,
}

fn y_ticks(plot: &Plot, frame: Frame) -> Ticks {
    marks::y_axis(plot, frame).ticks_up(&plot.panel.names[1])
}

fn y_label(plot: &Plot, height: f64) -> Vec<String> {
    font::wrap(&plot.panel.y_label, TEXT, height + 4.0, 3)
}

fn of_height(height: f64) -> Frame {
    Frame { bottom: height, ..Frame::default() }
}

impl Cell<'_> {
    fn x_ticks(&self, left: f64, right: f64) -> Ticks {
        let names = self.chart.plots.last().map_or(&[][..], |plot| &plot.panel.names[0]);
        self.chart.x.over(left, right).ticks_across(names)
    }

    fn widest_y_tick(&self, heights: &[f64]) -> f64 {
        let plots = self.chart.plots.iter().zip(heights);
        plots.map(|(plot, &height)| y_ticks(plot, of_height(height)).widest()).fold(0.0, f64::max)
    }

    fn y_label_lines(&self, heights: &[f64]) -> usize {
        let plots = self.chart.plots.iter().zip(heights).filter(|_| self.has_y_labels);
        plots.map(|(plot, &height)| y_label(plot, height).len()).max().unwrap_or(0)
    }

    /// How far the labels at the ends of the x axis may reach beyond a frame about this wide.
    fn overhang(&self, width: f64) -> f64 {
        if self.chart.plots.iter().any(|plot| !plot.panel.names[0].is_empty()) {
            return 0.0;
        }
        [1.0, 0.5]
            .map(|share| self.x_ticks(0.0, share * width).widest() / 2.0)
            .into_iter()
            .fold(0.0, f64::max)
    }

    /// The room to the left and the right of frames of these heights, in a cell of this width.
    pub fn margins(&self, heights: &[f64], width: f64) -> [f64; 2] {
        let overhang = self.overhang(width);
        let lines = self.y_label_lines(heights);
        let mut right = overhang;
        for (plot, &height) in self.chart.plots.iter().zip(heights) {
            if let Some(scale) = plot.colours.as_ref().filter(|_| self.has_colour_bars) {
                right = right.max(colour_bar::width(scale, height));
            }
            for bar in &plot.scale_bars {
                right = right.max(TO_SCALE_LABEL + font::width(&bar.label, SMALL));
            }
        }
        let label = if lines > 0 { SPACE + LINE * lines as f64 } else { 0.0 };
        [(TO_LABEL + self.widest_y_tick(heights) + label).max(overhang), right]
    }

    fn title(&self, width: f64) -> Vec<String> {
        font::wrap(self.chart.title, TITLE, width, 3)
    }

    pub fn title_height(&self, width: f64) -> f64 {
        LEADING * TITLE * self.title(width).len() as f64
    }

    /// Plot `k`'s legend, and the height that it and the heading take: one line if both fit on it.
    fn header(&self, k: usize, width: f64) -> (Legend, f64) {
        let legend = Legend::new(&self.legends[k], width);
        let heading = &self.chart.plots[k].panel.heading;
        let is_beside = font::width(heading, TEXT) + 2.0 * TEXT + legend.width <= width;
        let height = match heading.is_empty() {
            true => legend.height(),
            false if is_beside => legend.height().max(legend::ROW),
            false => legend.height() + legend::ROW,
        };
        (legend, height)
    }

    fn events_height(&self, k: usize) -> f64 {
        if k == 0 { events::height(self.chart, !self.event_key.is_empty()) } else { 0.0 }
    }

    /// The room above plot `k`, up to the title or the plot before it.
    pub fn above(&self, k: usize, width: f64) -> f64 {
        let used = self.header(k, width).1 + self.events_height(k) + 1.0;
        if k == 0 { used.max(LINE / 2.0) } else { (used + TO_LABEL).max(BETWEEN) }
    }

    fn x_label(&self, width: f64) -> Vec<String> {
        if self.has_x_label { font::wrap(self.chart.x_label, TEXT, width, 2) } else { Vec::new() }
    }

    /// The room below the last frame.
    pub fn below(&self, width: f64) -> f64 {
        let ticks = self.x_ticks(0.0, width);
        let labels = if ticks.upright { ticks.widest() + 1.0 } else { LINE };
        TO_LABEL + 1.0 + labels + LINE * self.x_label(width).len() as f64
    }

    pub fn draw(&self, canvas: &mut Canvas, place: &Place) -> Result<()> {
        let Place { top, margin, frames } = place;
        let (Some(&first), Some(&last)) = (frames.first(), frames.last()) else { return Ok(()) };
        for (k, line) in self.title(first.width()).iter().enumerate() {
            let at = [first.left, top + LEADING * TITLE * (k as f64 + 0.5)];
            canvas.text(Text::new(line, at, Anchor::Start).sized(TITLE));
        }
        events::draw_above(canvas, self.chart, first, self.event_key);
        let heights: Vec<f64> = frames.iter().map(|frame| frame.height()).collect();
        let label_right = first.left - margin + LINE * self.y_label_lines(&heights) as f64;
        for (k, (plot, &frame)) in self.chart.plots.iter().zip(frames).enumerate() {
            marks::draw(canvas, plot, frame, self.chart.x.over(frame.left, frame.right))?;
            canvas.stroke(frame.path(), AXIS);
            self.draw_header(canvas, k, frame);
            self.draw_ticks(canvas, plot, frame);
            draw_scale_bars(canvas, plot, frame);
            if self.has_y_labels {
                let lines = y_label(plot, frame.height());
                let left = label_right - LINE * lines.len() as f64;
                canvas.upright_lines(&lines, left, frame.centre()[1]);
            }
            if let Some(scale) = plot.colours.as_ref().filter(|_| self.has_colour_bars) {
                colour_bar::draw(canvas, scale, frame)?;
            }
        }
        self.draw_x_labels(canvas, last);
        Ok(())
    }

    fn draw_header(&self, canvas: &mut Canvas, k: usize, frame: Frame) {
        let (legend, height) = self.header(k, frame.width());
        let bottom = frame.top - self.events_height(k) - 1.0;
        let heading = font::shorten(&self.chart.plots[k].panel.heading, TEXT, frame.width());
        let at = [frame.left, bottom - height + legend::ROW / 2.0];
        canvas.text(Text::new(&heading, at, Anchor::Start));
        legend.draw(canvas, frame.right - legend.width, bottom - legend.height());
    }

    fn draw_ticks(&self, canvas: &mut Canvas, plot: &Plot, frame: Frame) {
        let mut ticks = Path::default();
        for (x, _) in self.x_ticks(frame.left, frame.right).marks {
            ticks += Path::step([x, frame.bottom], [0.0, TICK]);
        }
        let up = y_ticks(plot, frame);
        for (y, label) in &up.marks {
            ticks += Path::step([frame.left, *y], [-TICK, 0.0]);
            canvas.text(Text::new(label, [frame.left - TO_LABEL, *y], Anchor::End).sized(up.size));
        }
        canvas.stroke(ticks, AXIS);
    }

    fn draw_x_labels(&self, canvas: &mut Canvas, frame: Frame) {
        let ticks = self.x_ticks(frame.left, frame.right);
        let top = frame.bottom + TO_LABEL + 0.3;
        for (x, label) in &ticks.marks {
            let text = match ticks.upright {
                true => Text::new(label, [*x, top], Anchor::End).upright(),
                false => Text::new(label, [*x, top + LINE / 2.0], Anchor::Middle),
            };
            canvas.text(text.sized(ticks.size));
        }
        let bottom = frame.bottom + self.below(frame.width());
        for (k, line) in self.x_label(frame.width()).iter().rev().enumerate() {
            let at = [frame.centre()[0], bottom - LINE * (k as f64 + 0.5)];
            canvas.text(Text::new(line, at, Anchor::Middle));
        }
    }
}

fn draw_scale_bars(canvas: &mut Canvas, plot: &Plot, frame: Frame) {
    let y = marks::y_axis(plot, frame);
    for bar in &plot.scale_bars {
        let at = [frame.right + TO_SCALE_LABEL, y.place(bar.row)];
        let label = Text::new(&bar.label, at, Anchor::Start).sized(SMALL);
        if canvas.has_room(label) {
            let [from, to] = [-0.5, 0.5].map(|half| y.place(bar.row + half * bar.length));
            let line = Path::step([frame.right + TO_LABEL, from], [0.0, to - from]);
            canvas.stroke(line, Pen::new(DARK, 1.0));
            canvas.text(label);
        }
    }
}
