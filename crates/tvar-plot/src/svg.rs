//! Laying a figure out as SVG.

use crate::axis::Axis;
use crate::error::Result;
use crate::heat::Heat;
use crate::layers::{INK, Layer, Panel, Stack};

const LEFT: f64 = 84.0;
const RIGHT: f64 = 112.0;
const TITLE: f64 = 48.0;
const BETWEEN: f64 = 12.0;
const BOTTOM: f64 = 50.0;
/// About the width of one character.
const CHARACTER: f64 = 6.6;
/// Okabe and Ito's colours, then three more.
const COLOURS: [&str; 10] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f7f7f", "#882255",
    "#999933", "#332288",
];

fn colour(index: usize) -> &'static str {
    if index == INK { "#222" } else { COLOURS[index % COLOURS.len()] }
}

fn escape(text: &str) -> String {
    tvar_analysis::text::printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

fn shorten(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        text.into()
    } else {
        text.chars().take(most - 1).chain(['…']).collect()
    }
}

/// A panel's place.
#[derive(Clone, Copy)]
struct Frame {
    left: f64,
    top: f64,
    right: f64,
    bottom: f64,
}

impl Frame {
    fn attributes(self) -> String {
        format!(
            r#"x="{:.2}" y="{:.2}" width="{:.2}" height="{:.2}""#,
            self.left,
            self.top,
            self.right - self.left,
            self.bottom - self.top
        )
    }
}

#[derive(Default)]
struct Canvas {
    body: String,
    clips: usize,
}

/// The SVG document of stacks arranged in a grid.
pub fn document(stacks: &[Stack]) -> Result<String> {
    let (columns, cell_width) = match stacks.len() {
        ..=3 => (1, 980.0),
        4..=12 => (2, 760.0),
        _ => (4, 620.0),
    };
    let mut canvas = Canvas::default();
    let mut top = 0.0;
    for row in stacks.chunks(columns) {
        let mut bottom = top;
        for (k, stack) in row.iter().enumerate() {
            bottom = canvas
                .stack(
                    stack,
                    k as f64 * cell_width + LEFT,
                    (k + 1) as f64 * cell_width - RIGHT,
                    top,
                )?
                .max(bottom);
        }
        top = bottom;
    }
    let width = columns as f64 * cell_width;
    Ok(format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{top}" viewBox="0 0 {width} {top}" font-family="DejaVu Sans, Helvetica, Arial, sans-serif" font-size="12" fill="#222">
<rect width="{width}" height="{top}" fill="white"/>
{}</svg>
"##,
        canvas.body
    ))
}

/// The coordinates that a layer needs on axis 0 (x) or 1 (y).
fn extent(layer: &Layer, axis: usize) -> Vec<f64> {
    match layer {
        Layer::Line { points, .. } | Layer::Dots { points, .. } => {
            points.iter().map(|point| point[axis]).collect()
        }
        Layer::Ribbon { points, .. } => {
            points.iter().flat_map(|point| [point[axis], point[2 * axis]]).collect()
        }
        Layer::Heat(heat) => {
            [&heat.x, &heat.y].map(|edges| vec![edges.start, edges.end])[axis].clone()
        }
        Layer::Spans { .. } | Layer::Bars { .. } | Layer::Events(_) => Vec::new(),
    }
}

fn ticks(axis: &Axis, names: &[String], spacing: f64) -> Vec<(f64, String)> {
    if names.is_empty() {
        axis.ticks(spacing)
    } else {
        names.iter().enumerate().map(|(k, name)| (k as f64, shorten(name, 9))).collect()
    }
}

impl Canvas {
    fn push(&mut self, element: String) {
        self.body += &element;
        self.body.push('\n');
    }

    fn text(&mut self, x: f64, y: f64, anchor: &str, extra: &str, text: &str) {
        self.push(format!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" {extra}>{}</text>"#,
            escape(text)
        ));
    }

    fn upright_text(&mut self, x: f64, y: f64, anchor: &str, text: &str) {
        self.text(x, y, anchor, &format!(r#"transform="rotate(-90 {x:.1} {y:.1})""#), text);
    }

    fn path(&mut self, data: &str, stroke: &str, width: f64, extra: &str) {
        self.push(format!(
            r#"<path d="{data}" fill="none" stroke="{stroke}" stroke-width="{width}" {extra}/>"#
        ));
    }

    fn outline(&mut self, frame: Frame) {
        self.push(format!(
            r##"<rect {} fill="none" stroke="#222" stroke-width="0.8"/>"##,
            frame.attributes()
        ));
    }

    /// Draws a stack and returns where it ends.
    fn stack(&mut self, stack: &Stack, left: f64, right: f64, top: f64) -> Result<f64> {
        self.text(
            left,
            top + 24.0,
            "start",
            r#"font-size="15""#,
            &shorten(&stack.title, ((right - left) / 7.5) as usize),
        );
        let layers = || stack.panels.iter().flat_map(|panel| &panel.layers);
        let margin =
            if layers().any(|layer| matches!(layer, Layer::Dots { .. })) { 0.02 } else { 0.0 };
        let x = Axis::fit(layers().flat_map(|layer| extent(layer, 0)), false, margin, left, right);
        let mut bottom = top + TITLE - BETWEEN;
        for (k, panel) in stack.panels.iter().enumerate() {
            let frame = Frame {
                left,
                right,
                top: bottom + BETWEEN,
                bottom: bottom + BETWEEN + panel.height,
            };
            self.panel(panel, frame, &x, k == 0)?;
            bottom = frame.bottom;
            let crowded = panel.names[0].len() as f64 * 60.0 > right - left;
            for (value, label) in ticks(&x, &panel.names[0], 80.0) {
                self.path(&format!("M{:.1} {bottom:.1}v4", x.pixel(value)), "#222", 0.8, "");
                match (k + 1 == stack.panels.len(), crowded) {
                    (true, false) => self.text(x.pixel(value), bottom + 18.0, "middle", "", &label),
                    (true, true) => {
                        self.upright_text(x.pixel(value) + 4.0, bottom + 7.0, "end", &label)
                    }
                    _ => {}
                }
            }
            bottom += if crowded { 32.0 } else { 0.0 };
        }
        self.text((left + right) / 2.0, bottom + 38.0, "middle", "", &stack.x_label);
        Ok(bottom + BOTTOM)
    }

    fn panel(&mut self, panel: &Panel, frame: Frame, x: &Axis, is_first: bool) -> Result<()> {
        let grids: Vec<&Heat> = panel
            .layers
            .iter()
            .filter_map(|layer| if let Layer::Heat(heat) = layer { Some(heat) } else { None })
            .collect();
        let margin = if grids.is_empty() { 0.05 } else { 0.0 };
        let y = Axis::fit(
            panel.layers.iter().flat_map(|layer| extent(layer, 1)),
            panel.log_y,
            margin,
            frame.bottom,
            frame.top,
        );
        self.clips += 1;
        self.push(format!(
            r#"<clipPath id="c{0}"><rect {1}/></clipPath><g clip-path="url(#c{0})">"#,
            self.clips,
            frame.attributes()
        ));
        let range = grids.first().map(|first| first.palette.range(grids.iter().copied()));
        for (heat, range) in grids.iter().zip(range.iter().cycle()) {
            let place = Frame {
                left: x.pixel(heat.x.start),
                right: x.pixel(heat.x.end),
                top: y.pixel(heat.y.end),
                bottom: y.pixel(heat.y.start),
            };
            self.image(
                place,
                &heat.palette.image(&heat.columns, range)?,
                !panel.names[0].is_empty(),
            );
        }
        let on_dark = grids.first().is_some_and(|heat| heat.palette == super::Palette::Sequential);
        panel.layers.iter().for_each(|layer| self.layer(layer, frame, x, &y, on_dark));
        self.push("</g>".into());
        self.outline(frame);
        for (value, label) in ticks(&y, &panel.names[1], 36.0) {
            self.path(&format!("M{:.1} {:.1}h-4", frame.left, y.pixel(value)), "#222", 0.8, "");
            self.text(frame.left - 7.0, y.pixel(value) + 4.0, "end", "", &label);
        }
        self.upright_text(
            frame.left - 62.0,
            (frame.top + frame.bottom) / 2.0,
            "middle",
            &panel.y_label,
        );
        if is_first {
            self.event_labels(panel, frame, x);
        }
        match grids.first().zip(range) {
            Some((heat, range)) => self.colour_bar(heat, &range, frame)?,
            None => self.legend(panel, frame),
        }
        Ok(())
    }

    fn image(&mut self, place: Frame, url: &str, blocky: bool) {
        let rendering = if blocky {
            r#"image-rendering="optimizeSpeed" style="image-rendering:pixelated""#
        } else {
            ""
        };
        self.push(format!(
            r#"<image {} preserveAspectRatio="none" {rendering} xlink:href="{url}"/>"#,
            place.attributes()
        ));
    }

    fn layer(&mut self, layer: &Layer, frame: Frame, x: &Axis, y: &Axis, on_dark: bool) {
        let place = |&[a, b]: &[f64; 2]| {
            Some((x.pixel(a), y.pixel(b))).filter(|(a, b)| a.is_finite() && b.is_finite())
        };
        let trace = |points: &[[f64; 2]]| -> String {
            let mut joined = false;
            points
                .iter()
                .map(place)
                .filter_map(|point| {
                    let command =
                        if std::mem::replace(&mut joined, point.is_some()) { 'L' } else { 'M' };
                    point.map(|(a, b)| format!("{command}{a:.2} {b:.2}"))
                })
                .collect()
        };
        match layer {
            Layer::Line { points, colour: index, .. } => self.path(
                &trace(points),
                colour(*index),
                if *index == INK { 0.5 } else { 1.3 },
                r#"stroke-linejoin="bevel""#,
            ),
            Layer::Dots { points, colour: index, .. } => {
                let dots: String = points
                    .iter()
                    .filter_map(place)
                    .map(|(a, b)| format!("M{a:.1} {b:.1}h0.01"))
                    .collect();
                self.path(
                    &dots,
                    colour(*index),
                    if points.len() > 500 { 2.0 } else { 6.0 },
                    r#"stroke-linecap="round""#,
                );
            }
            Layer::Ribbon { points, colour: index } => {
                let points: Vec<&[f64; 3]> =
                    points.iter().step_by(points.len().div_ceil(2000).max(1)).collect();
                let outline = points
                    .iter()
                    .map(|point| [point[0], point[1]])
                    .chain(points.iter().rev().map(|point| [point[0], point[2]]));
                let outline: Vec<[f64; 2]> =
                    outline.filter(|point| place(point).is_some()).collect();
                self.push(format!(
                    r#"<path d="{}" fill="{}" fill-opacity="0.25"/>"#,
                    trace(&outline),
                    colour(*index)
                ));
            }
            Layer::Spans { spans, colour: index } | Layer::Bars { spans, colour: index } => {
                let bar = frame.top + 2.0 + 7.0 * *index as f64;
                let (top, bottom, opacity) = if matches!(layer, Layer::Bars { .. }) {
                    (bar, bar + 5.0, 1.0)
                } else {
                    (frame.top, frame.bottom, 0.16)
                };
                let boxes: String = spans
                    .iter()
                    .map(|span| {
                        format!(
                            "M{:.2} {top}H{:.2}V{bottom}H{0:.2}z",
                            x.pixel(span.start),
                            x.pixel(span.end)
                        )
                    })
                    .collect();
                self.push(format!(
                    r#"<path d="{boxes}" fill="{}" fill-opacity="{opacity}"/>"#,
                    colour(*index)
                ));
            }
            Layer::Events(events) => {
                // Lines closer than a few pixels would only hide the data.
                let length = if events.len() > 100 { 6.0 } else { frame.bottom - frame.top };
                let lines: String = events
                    .iter()
                    .map(|event| format!("M{:.1} {:.1}v{length}", x.pixel(event.0), frame.top))
                    .collect();
                self.path(
                    &lines,
                    if on_dark { "white" } else { "#666" },
                    0.9,
                    r#"stroke-dasharray="4 3""#,
                );
            }
            Layer::Heat(_) => {}
        }
    }

    /// Names the events above a panel, as far as there is room.
    fn event_labels(&mut self, panel: &Panel, frame: Frame, x: &Axis) {
        let mut free_from = f64::MIN;
        let events = panel
            .layers
            .iter()
            .flat_map(|layer| if let Layer::Events(events) = layer { &events[..] } else { &[] });
        for (time, label) in events.filter(|event| x.holds(event.0)) {
            let at = x.pixel(*time);
            let label = shorten(label, 16);
            if at >= free_from {
                self.text(at, frame.top - 5.0, "start", r##"font-size="10" fill="#555""##, &label);
                free_from = at + 0.85 * CHARACTER * (label.chars().count() + 1) as f64;
            }
        }
    }

    fn legend(&mut self, panel: &Panel, frame: Frame) {
        let mut seen = Vec::new();
        for layer in &panel.layers {
            let (Layer::Line { colour: index, label, .. }
            | Layer::Dots { colour: index, label, .. }) = layer
            else {
                continue;
            };
            let y = frame.top + 8.0 + 14.0 * seen.len() as f64;
            if !label.is_empty() && !seen.contains(&label) && y < frame.bottom {
                seen.push(label);
                self.path(&format!("M{:.1} {y:.1}h12", frame.right + 7.0), colour(*index), 2.5, "");
                self.text(
                    frame.right + 23.0,
                    y + 3.5,
                    "start",
                    r#"font-size="10""#,
                    &shorten(label, 15),
                );
            }
        }
    }

    fn colour_bar(
        &mut self,
        heat: &Heat,
        range: &std::ops::Range<f64>,
        frame: Frame,
    ) -> Result<()> {
        let bar = Frame { left: frame.right + 12.0, right: frame.right + 26.0, ..frame };
        self.image(
            bar,
            &heat.palette.image(&[(0..256u16).map(f32::from).collect()], &(0.0..255.0))?,
            false,
        );
        self.outline(bar);
        let axis = Axis::fit([range.start, range.end].into_iter(), false, 0.0, bar.bottom, bar.top);
        for (value, label) in axis.ticks(36.0) {
            self.path(&format!("M{:.1} {:.1}h3", bar.right, axis.pixel(value)), "#222", 0.8, "");
            self.text(bar.right + 6.0, axis.pixel(value) + 4.0, "start", "", &label);
        }
        self.upright_text(bar.right + 62.0, (bar.top + bar.bottom) / 2.0, "middle", &heat.label);
        Ok(())
    }
}
