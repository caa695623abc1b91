//! Events: named above a stack where the names fit, and else told apart by colour.

use super::axis::Axis;
use super::canvas::{Canvas, GREY, Text};
use super::chart::Chart;
use super::colour::colour;
use super::font::{self, LEADING, SMALL};
use crate::drawing::{Anchor, Colour, Frame, Path, Pen};
use crate::layers::{INK, Layer, Panel};

/// Colours for kinds of event, beginning with those that curves are least likely to have.
const KEY_COLOURS: [usize; 8] = [6, 4, 9, 5, 7, 8, 2, 3];
/// Lines that lie closer on average, in points, would only hide the data.
const CLOSEST_LINES: f64 = 10.0;
/// An event's name is cut to this many points.
const LONGEST_NAME: f64 = 90.0;
/// The height of a marker above the frame.
const MARKER: f64 = 3.5;

/// The events of a panel that lie on the axis, in order.
fn visible<'a>(panel: &'a Panel, x: &Axis) -> Vec<&'a (f64, String)> {
    let lists = panel.bare_layers().flat_map(|layer| match layer {
        Layer::Events(events) => &events[..],
        _ => &[],
    });
    let mut events: Vec<_> = lists.filter(|event| x.holds(event.0)).collect();
    events.sort_by(|a, b| a.0.total_cmp(&b.0));
    events
}

/// The events that are named above a chart: those of its first panel that has any.
fn named<'a>(chart: &'a Chart, x: &Axis) -> Vec<&'a (f64, String)> {
    let mut lists = chart.plots.iter().map(|plot| visible(&plot.panel, x));
    let mut events = lists.find(|events| !events.is_empty()).unwrap_or_default();
    // What begins as the axis ends is not in the picture.
    events.retain(|event| !event.1.is_empty() && x.share(event.0) < 0.998);
    events
}

/// Where each name begins, and the name, for as many as there is room for within `left..right`.
fn names(events: &[&(f64, String)], x: &Axis, left: f64, right: f64) -> Vec<(f64, String)> {
    let mut free_from = left - 1.0;
    let mut placed = Vec::new();
    for (time, label) in events {
        if x.place(*time) < free_from {
            continue;
        }
        let name = font::shorten(label, SMALL, LONGEST_NAME);
        let width = font::width(&name, SMALL);
        let start = x.place(*time).min(right - width);
        if start >= free_from {
            free_from = start + width + 0.5 * SMALL;
            placed.push((start, name));
        }
    }
    placed
}

/// The labels that have a colour, with it: all, if they are few and some would go unnamed on
/// frames of this width, and else none.
pub fn key(charts: &[Chart], width: f64) -> Vec<(String, usize)> {
    let mut labels = std::collections::BTreeSet::new();
    let mut is_crowded = false;
    for chart in charts {
        let x = chart.x.over(0.0, width);
        let events = named(chart, &x);
        is_crowded |= names(&events, &x, 0.0, width).len() < events.len();
        labels.extend(events.iter().map(|event| &event.1));
    }
    if !is_crowded || labels.len() > KEY_COLOURS.len() {
        return Vec::new();
    }
    labels.into_iter().cloned().zip(KEY_COLOURS).collect()
}

/// The room that a chart's events take above its first frame.
pub fn height(chart: &Chart, is_keyed: bool) -> f64 {
    match named(chart, &chart.x.over(0.0, 1000.0))[..] {
        [] => 0.0,
        _ if is_keyed => MARKER + 1.0,
        _ => LEADING * SMALL + 2.5,
    }
}

/// A marker whose tip is at the point.
pub fn marker([x, y]: [f64; 2]) -> Path {
    Path::through([[x, y], [x - 1.8, y - MARKER], [x + 1.8, y - MARKER]]).closed()
}

/// Draws the names or the markers above a chart's first frame.
pub fn draw_above(canvas: &mut Canvas, chart: &Chart, frame: Frame, key: &[(String, usize)]) {
    let x = chart.x.over(frame.left, frame.right);
    let events = named(chart, &x);
    for (label, index) in key {
        let own = events.iter().filter(|event| event.1 == *label);
        let mut markers: Vec<Path> =
            own.map(|event| marker([(4.0 * x.place(event.0)).round() / 4.0, frame.top])).collect();
        markers.dedup();
        canvas.fill(Path::from_iter(markers), colour(*index), 1.0);
    }
    if key.is_empty() {
        let tick = |event: &&(f64, String)| {
            Path::step([(10.0 * x.place(event.0)).round() / 10.0, frame.top], [0.0, -2.0])
        };
        let mut ticks: Vec<Path> = events.iter().map(tick).collect();
        ticks.dedup();
        canvas.stroke(Path::from_iter(ticks), Pen::new(colour(INK), 0.4));
        for (start, name) in names(&events, &x, frame.left, frame.right) {
            let at = [start, frame.top - 2.0 - LEADING * SMALL / 2.0];
            canvas.text(Text::new(&name, at, Anchor::Start).sized(SMALL));
        }
    }
}

/// Draws a panel's events as lines through it, unless they are too many.
pub fn draw_lines(canvas: &mut Canvas, panel: &Panel, frame: Frame, x: &Axis, on_dark: bool) {
    let mut places: Vec<f64> = visible(panel, x).iter().map(|event| x.place(event.0)).collect();
    places.dedup();
    if places.len() as f64 * CLOSEST_LINES <= frame.width() {
        let line = |&at: &f64| Path::step([at, frame.top], [0.0, frame.height()]);
        let width = if places.len() > 12 { 0.3 } else { 0.5 };
        let pen = Pen::new(if on_dark { Colour::WHITE } else { GREY }, width).dashed(2.0, 2.0);
        canvas.stroke(places.iter().map(line).collect(), pen);
    }
}
