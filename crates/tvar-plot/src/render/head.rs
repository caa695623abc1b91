//! One scalp map: the head from above with the nose up, its colours, contours and electrodes.

use std::f64::consts::FRAC_PI_2;

use tvar_analysis::montage::project;

use super::axis::round_up;
use super::canvas::{Canvas, Text};
use super::colour::ColourScale;
use super::font::{self, SMALLEST};
use super::image::{self, Side};
use super::spline::Spline;
use crate::drawing::{Anchor, Colour, DARK, Frame, Path, Pen};
use crate::error::Result;
use crate::scalp::{Electrode, Scalp};

/// The head's radius as a share of the square that holds it with its nose and ears.
const RADIUS: f64 = 0.445;
/// Cells along each side of the grid on which the spline is evaluated.
const CELLS: usize = 56;
/// Colour reaches this far from an electrode, in radii: enough to close the gaps of the 10-20 system.
const REACH: f64 = 0.42;
/// Electrodes are named if each has this many square points of the head.
const ROOM_FOR_NAME: f64 = 300.0;

/// The electrodes that have a position, and where they lie in a head of radius 1 that holds them all.
fn flattened(scalp: &Scalp) -> Vec<(&Electrode, [f64; 2])> {
    let placed = scalp.electrodes.iter().map(|electrode| (electrode, project(electrode.position)));
    let placed: Vec<_> = placed.filter(|(_, [x, y])| x.is_finite() && y.is_finite()).collect();
    let outline = placed.iter().map(|(_, [x, y])| 1.06 * x.hypot(*y)).fold(1.0, f64::max);
    placed.into_iter().map(|(electrode, at)| (electrode, at.map(|c| c / outline))).collect()
}

/// The centre of a cell of the grid, in radii.
fn cell_centre(k: f64) -> f64 {
    2.0 * (k + 0.5) / CELLS as f64 - 1.0
}

/// The spline on the grid. It stays within the electrodes' values, so that no extreme is invented.
fn surface(points: Vec<[f64; 2]>, values: &[f64]) -> Vec<Vec<f32>> {
    let lowest = values.iter().copied().fold(f64::MAX, f64::min);
    let highest = values.iter().copied().fold(f64::MIN, f64::max);
    let spline = Spline::through(points, values);
    let value = |i: usize, j: usize| {
        spline.at([i, j].map(|k| cell_centre(k as f64))).clamp(lowest, highest) as f32
    };
    (0..CELLS).map(|i| (0..CELLS).map(|j| value(i, j)).collect()).collect()
}

/// The pieces of the line on which the surface equals `level`, by marching squares.
fn contour(surface: &[Vec<f32>], level: f64) -> Vec<[[f64; 2]; 2]> {
    let mut pieces = Vec::new();
    for (i, j) in (0..CELLS - 1).flat_map(|i| (0..CELLS - 1).map(move |j| (i, j))) {
        let corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1], [i, j]];
        let crossing = |side: &[[usize; 2]]| {
            let [from, to] = [0, 1].map(|k| f64::from(surface[side[k][0]][side[k][1]]) - level);
            let along = |axis: usize| {
                let step = side[1][axis] as f64 - side[0][axis] as f64;
                cell_centre(side[0][axis] as f64 + step * from / (from - to))
            };
            ((from < 0.0) != (to < 0.0)).then(|| [along(0), along(1)])
        };
        let crossings: Vec<[f64; 2]> = corners.windows(2).filter_map(crossing).collect();
        pieces.extend(crossings.as_chunks().0);
    }
    pieces
}

/// A head on the page.
struct Head {
    centre: [f64; 2],
    radius: f64,
}

/// Draws a map in a square.
pub fn draw(canvas: &mut Canvas, scalp: &Scalp, scale: &ColourScale, square: Frame) -> Result<()> {
    let [x, y] = square.centre();
    let head = Head { centre: [x, y + 0.03 * square.height()], radius: RADIUS * square.width() };
    let electrodes = flattened(scalp);
    canvas.clip(Path::circle(head.centre, head.radius));
    canvas.hatch(square);
    head.colour(canvas, &electrodes, scale)?;
    canvas.end_clip();
    head.outline(canvas);
    head.electrodes(canvas, &electrodes);
    Ok(())
}

impl Head {
    fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.centre[0] + self.radius * x, self.centre[1] - self.radius * y]
    }

    fn colour(
        &self,
        canvas: &mut Canvas,
        electrodes: &[(&Electrode, [f64; 2])],
        scale: &ColourScale,
    ) -> Result<()> {
        let known = electrodes.iter().filter(|(electrode, _)| electrode.value.is_finite());
        let (values, points): (Vec<f64>, Vec<[f64; 2]>) =
            known.map(|(electrode, at)| (electrode.value, *at)).unzip();
        if points.is_empty() {
            return Ok(());
        }
        let reached = points.iter().map(|&at| Path::circle(self.place(at), REACH * self.radius));
        canvas.clip(reached.collect());
        let surface = surface(points, &values);
        let side = Side { pixels: 2.0 * self.radius * canvas.resolution, smooth: true };
        let square = Frame::around(self.centre, 2.0 * self.radius, 2.0 * self.radius);
        canvas.image(square, image::raster(&surface, scale, [side; 2])?);
        let step = round_up((scale.range.end - scale.range.start) / 10.0);
        let first = (scale.range.start / step).floor() + 1.0;
        let levels = (0..10).map(|k| (first + f64::from(k)) * step);
        let levels = levels.filter(|&level| level < scale.range.end);
        let pieces = levels.flat_map(|level| contour(&surface, level));
        let lines = pieces.map(|piece| Path::through(piece.map(|at| self.place(at)))).collect();
        canvas.stroke(lines, Pen { opacity: 0.45, ..Pen::new(Colour::BLACK, 0.25) });
        canvas.end_clip();
        Ok(())
    }

    fn outline(&self, canvas: &mut Canvas) {
        let nose = [[-0.14, 0.99], [0.0, 1.15], [0.14, 0.99]];
        let mut path = Path::circle(self.centre, self.radius);
        path += Path::through(nose.map(|at| self.place(at)));
        for side in [-1.0, 1.0] {
            let ear = (0..=12).map(|k| {
                let angle = FRAC_PI_2 * (f64::from(k) / 6.0 - 1.0);
                self.place([side * (0.984 + 0.11 * angle.cos()), 0.18 * angle.sin()])
            });
            path += Path::through(ear);
        }
        canvas.stroke(path, Pen::new(DARK, 0.7).with_round_corners());
    }

    fn electrodes(&self, canvas: &mut Canvas, electrodes: &[(&Electrode, [f64; 2])]) {
        let room = 3.0 * self.radius * self.radius / electrodes.len() as f64;
        let places = |keep: fn(&Electrode) -> bool| -> Vec<[f64; 2]> {
            electrodes.iter().filter(|own| keep(own.0)).map(|own| self.place(own.1)).collect()
        };
        let dot = (0.12 * room.sqrt()).clamp(0.6, 1.5);
        canvas.dots(&places(|electrode| electrode.value.is_finite()), DARK, dot);
        canvas.marks(&places(|electrode| electrode.marked), 2.6 * dot);
        let cross = |[x, y]: [f64; 2]| {
            [-1.0, 1.0].map(|side| Path::step([x - side, y - 1.0], [2.0 * side, 2.0]))
        };
        let empty = places(|electrode| !electrode.value.is_finite());
        canvas.stroke(empty.into_iter().flat_map(cross).collect(), Pen::new(DARK, 0.4));
        for (electrode, at) in electrodes.iter().filter(|_| room >= ROOM_FOR_NAME) {
            let [x, y] = self.place(*at);
            let name = font::shorten(&electrode.name, SMALLEST, 0.35 * self.radius);
            let y = if at[1] < -0.6 { y - 4.5 } else { y + 4.5 };
            let text = Text::new(&name, [x, y], Anchor::Middle).sized(SMALLEST);
            if canvas.has_room(text) {
                let back = Frame::around([x, y], font::width(&name, SMALLEST) + 1.0, SMALLEST);
                canvas.fill(back.path(), Colour::WHITE, 0.6);
                canvas.text(text);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nose_is_up_and_right_is_right() {
        let head = Head { centre: [50.0, 50.0], radius: 10.0 };
        let is_at = |position, [x, y]: [f64; 2]| {
            let place = head.place(project(position));
            (place[0] - x).hypot(place[1] - y) < 0.01
        };
        assert!(is_at([0.0, 0.0, 1.0], [50.0, 50.0]));
        assert!(is_at([0.0, 1.0, 0.0], [50.0, 40.0]));
        assert!(is_at([1.0, 0.0, 0.0], [60.0, 50.0]));
    }
}
