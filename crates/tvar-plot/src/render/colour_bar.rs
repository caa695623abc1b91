//! The bar that explains a colour scale.

use super::axis::{Extent, Ticks};
use super::canvas::{AXIS, Canvas, Text};
use super::colour::ColourScale;
use super::font::{self, LINE, TEXT};
use super::image::{self, Side};
use crate::drawing::{Anchor, Colour, Frame, Path};
use crate::error::Result;

const GAP: f64 = 6.0;
const THICKNESS: f64 = 6.0;
/// From the bar to its tick labels, and from those to its label.
const SPACE: f64 = 3.5;
/// The length of the point at an end that values exceed.
const POINT: f64 = 4.5;

/// The bar without its points, its ticks, and the lines of its label.
fn parts(scale: &ColourScale, beside: Frame) -> (Frame, Ticks, Vec<String>) {
    let [below, above] = scale.is_exceeded().map(|exceeded| POINT * f64::from(exceeded));
    let bar = Frame {
        left: beside.right + GAP,
        top: beside.top + above,
        right: beside.right + GAP + THICKNESS,
        bottom: beside.bottom - below,
    };
    let ticks = Extent::exactly(&scale.range, false).over(bar.bottom, bar.top).ticks_up(&[]);
    (bar, ticks, font::wrap(&scale.label, TEXT, beside.height() + 4.0, 3))
}

/// The room that it takes to the right of a map of this height.
pub fn width(scale: &ColourScale, height: f64) -> f64 {
    let (bar, ticks, lines) = parts(scale, Frame { bottom: height, ..Frame::default() });
    bar.right + 2.0 * SPACE + ticks.widest() + LINE * lines.len() as f64
}

pub fn draw(canvas: &mut Canvas, scale: &ColourScale, beside: Frame) -> Result<()> {
    let (bar, ticks, lines) = parts(scale, beside);
    let range = &scale.range;
    let value = |k: u16| range.start + (range.end - range.start) * (f64::from(k) + 0.5) / 256.0;
    let ramp = (0..256).map(|k| value(k) as f32).collect();
    let sides = [8.0, 256.0].map(|pixels| Side { pixels, smooth: false });
    canvas.image(bar, image::raster(&[ramp], scale, sides)?);
    let ends = [(bar.bottom, POINT, range.start), (bar.top, -POINT, range.end)];
    for ((y, point, value), exceeded) in ends.into_iter().zip(scale.is_exceeded()) {
        if exceeded {
            let half = THICKNESS / 2.0;
            let tip = Path::through([[bar.left, y], [bar.left + half, y + point], [bar.right, y]]);
            let [r, g, b, _] = scale.colours()[scale.index(value)];
            canvas.fill(tip.clone(), Colour([r, g, b]), 1.0);
            canvas.stroke(tip, AXIS.with_round_corners());
        }
    }
    canvas.stroke(bar.path(), AXIS);
    for (y, label) in &ticks.marks {
        canvas.stroke(Path::step([bar.right, *y], [2.0, 0.0]), AXIS);
        canvas.text(Text::new(label, [bar.right + SPACE, *y], Anchor::Start));
    }
    canvas.upright_lines(&lines, bar.right + 2.0 * SPACE + ticks.widest(), beside.centre()[1]);
    Ok(())
}
