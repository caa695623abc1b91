//! Scalp maps in groups, each group with one colour bar.

use std::ops::Range;

use super::canvas::{Canvas, Text};
use super::colour::ColourScale;
use super::font::{self, LINE, TEXT};
use super::{colour_bar, head};
use crate::drawing::{Anchor, Frame};
use crate::error::Result;
use crate::scalp::Scalp;

/// The side of a map's square when nothing constrains it, and the least.
const NATURAL_SIDE: f64 = 92.0;
const LEAST_SIDE: f64 = 44.0;
/// Maps shrink to this side if that puts all groups on one line.
const SMALL_SIDE: f64 = 66.0;
/// Between maps, and between groups.
const GAP: f64 = 4.0;
const GUTTER: f64 = 9.0;

/// Maps of one quantity.
pub struct Group<'a> {
    pub maps: Vec<&'a Scalp>,
    pub scale: ColourScale,
}

/// The maps by their label. `limits` goes to the scales that have the first one's palette.
pub fn groups<'a>(scalps: &'a [Scalp], limits: Option<&Range<f64>>) -> Vec<Group<'a>> {
    let mut groups: Vec<Group> = Vec::new();
    for first in scalps {
        if groups.iter().any(|group| group.scale.label == first.label) {
            continue;
        }
        let maps: Vec<&Scalp> = scalps.iter().filter(|map| map.label == first.label).collect();
        let values = maps.iter().flat_map(|map| &map.electrodes).map(|own| own.value as f32);
        let mut scale = ColourScale::fit(&first.label, first.palette, values.collect(), &[]);
        if let Some(limits) = limits.filter(|_| first.palette == scalps[0].palette) {
            scale.range = limits.clone();
        }
        groups.push(Group { maps, scale });
    }
    groups
}

fn bar_width(groups: &[Group], side: f64) -> f64 {
    groups.iter().map(|group| colour_bar::width(&group.scale, side)).fold(0.0, f64::max)
}

fn most_maps(groups: &[Group]) -> usize {
    groups.iter().map(|group| group.maps.len()).max().unwrap_or(0)
}

/// The width that the groups take at their natural size, within `room`.
pub fn natural_width(groups: &[Group], room: f64) -> f64 {
    if groups.is_empty() {
        return 0.0;
    }
    let maps = most_maps(groups) as f64 * (NATURAL_SIDE + GAP);
    let block = maps + bar_width(groups, NATURAL_SIDE) + GUTTER;
    let shrunk = block - most_maps(groups) as f64 * (NATURAL_SIDE - SMALL_SIDE);
    let fitting =
        (room + GUTTER) / if groups.len() as f64 * shrunk <= room { shrunk } else { block };
    (per_line(groups.len(), fitting) as f64 * block).min(room)
}

fn title(map: &Scalp, side: f64) -> Vec<String> {
    font::wrap(&map.title, TEXT, side, 3)
}

/// As many to a line as fit, evened out so that the last line is not nearly empty.
fn per_line(count: usize, fitting: f64) -> usize {
    count.div_ceil(count.div_ceil((fitting as usize).clamp(1, count)))
}

/// The square of each map of each group, across `area` from its top, and where they end.
pub fn arrange(groups: &[Group], area: Frame, stretch: f64) -> Option<(Vec<Vec<Frame>>, f64)> {
    let most = most_maps(groups);
    if most == 0 {
        return Some((Vec::new(), area.top));
    }
    let labels = groups.iter().map(|group| font::two_line_width(&group.scale.label, TEXT));
    let least = labels.fold(LEAST_SIDE, f64::max).min(1.5 * LEAST_SIDE);
    let on_one_line = (area.width() - bar_width(groups, least)) / most as f64 - GAP;
    let per_group = (area.width() + GUTTER) / groups.len() as f64 - GUTTER;
    let all_on_one_line = (per_group - bar_width(groups, SMALL_SIDE) + GAP) / most as f64 - GAP;
    let widest = if all_on_one_line >= SMALL_SIDE { all_on_one_line } else { on_one_line };
    let side = (stretch * NATURAL_SIDE).min(widest - 0.01).max(least);
    let bar = bar_width(groups, side);
    let fitting = (area.width() - bar + GAP) / (side + GAP);
    if fitting < 1.0 {
        return None;
    }
    let across = per_line(most, fitting);
    let block = across as f64 * (side + GAP) - GAP + bar + GUTTER;
    let blocks = per_line(groups.len(), (area.width() + GUTTER) / block);
    let left = area.left + (area.width() + GUTTER - blocks as f64 * block) / 2.0;
    let mut squares = Vec::new();
    let mut top = area.top;
    for line in groups.chunks(blocks) {
        let titles = line.iter().flat_map(|group| &group.maps).map(|map| title(map, side).len());
        let pitch = (LINE * titles.max().unwrap_or(0) as f64).max(LINE / 2.0) + side + GUTTER;
        for (g, group) in line.iter().enumerate() {
            let square = |k: usize| {
                let left = left + g as f64 * block + (k % across) as f64 * (side + GAP);
                let bottom = top + (k / across + 1) as f64 * pitch - GUTTER;
                Frame { left, top: bottom - side, right: left + side, bottom }
            };
            squares.push((0..group.maps.len()).map(square).collect());
        }
        top += pitch * most_maps(line).div_ceil(across) as f64;
    }
    Some((squares, top - GUTTER + LINE / 2.0))
}

pub fn draw(canvas: &mut Canvas, group: &Group, squares: &[Frame]) -> Result<()> {
    for (map, &square) in group.maps.iter().zip(squares) {
        for (k, line) in title(map, square.width()).iter().rev().enumerate() {
            let at = [square.centre()[0], square.top - LINE * (k as f64 + 0.5)];
            canvas.text(Text::new(line, at, Anchor::Middle));
        }
        head::draw(canvas, map, &group.scale, square)?;
    }
    let ends_first_line = squares.iter().rfind(|square| square.top == squares[0].top);
    ends_first_line.map_or(Ok(()), |&square| colour_bar::draw(canvas, &group.scale, square))
}
