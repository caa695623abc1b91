//! Stacks with their ranges and colour scales settled, which is where panels come to share them.

use std::borrow::Cow;
use std::ops::Range;

use super::axis::Extent;
use super::colour::ColourScale;
use super::traces::{self, ScaleBar};
use crate::heat::Heat;
use crate::layers::{Layer, Panel, Stack, TIME};

/// Above these many seconds, a time axis counts in these units.
const LONG_TIMES: [(f64, f64, &str); 2] =
    [(7200.0, 3600.0, "Time (h)"), (1200.0, 60.0, "Time (min)")];
/// A colour scale is fitted to about this many values of each grid.
const SAMPLED_VALUES: usize = 40_000;

/// A panel that is ready to be drawn.
pub struct Plot<'a> {
    pub panel: Cow<'a, Panel>,
    pub y: Extent,
    pub colours: Option<ColourScale>,
    pub scale_bars: Vec<ScaleBar>,
    /// Whether its grids leave part of it empty.
    pub has_gaps: bool,
}

/// A stack that is ready to be drawn.
pub struct Chart<'a> {
    pub title: &'a str,
    pub x_label: &'a str,
    pub x: Extent,
    /// Whether it runs along a recording, and so wants to be wide.
    pub is_long: bool,
    pub plots: Vec<Plot<'a>>,
}

/// Settles all stacks. `limits` goes to the first kind of colour scale, else to the main y axis.
pub fn charts<'a>(stacks: &'a [Stack], limits: Option<&Range<f64>>) -> Vec<Chart<'a>> {
    let panels: Vec<&Panel> = stacks.iter().flat_map(|stack| &stack.panels).collect();
    let scales = colour_scales(&panels, limits);
    let limits = limits.filter(|_| scales.is_empty());
    let first = stacks.iter().take(1).flat_map(|stack| stack.panels.iter().rev());
    let main = first.max_by(|a, b| a.height.total_cmp(&b.height));
    let shared = shared_ranges(&panels);
    let plot = |panel: &'a Panel| {
        let limits = limits.filter(|_| main.is_some_and(|main| main.y_label == panel.y_label));
        let heat = panel.heats().next();
        let colours = scales.iter().find(|scale| heat.is_some_and(|heat| uses(heat, scale)));
        let (drawn, scale_bars) = match traces::stacked(panel, limits) {
            Some((stacked, bars)) => (Cow::Owned(stacked), bars),
            None => (Cow::Borrowed(panel), Vec::new()),
        };
        let y = y_extent(&drawn, &shared, limits, !scale_bars.is_empty());
        Plot { has_gaps: has_gaps(panel), panel: drawn, y, colours: colours.cloned(), scale_bars }
    };
    stacks.iter().map(|stack| chart(stack, stack.panels.iter().map(plot).collect())).collect()
}

fn chart<'a>(stack: &'a Stack, plots: Vec<Plot<'a>>) -> Chart<'a> {
    let leads = |panel: &&Panel| !panel.follows_others || stack.panels.len() == 1;
    let layers = || stack.panels.iter().filter(leads).flat_map(Panel::bare_layers);
    let is_long = stack.x_label == TIME;
    let has_dots = layers().any(|layer| matches!(layer, Layer::Dots { .. }));
    let values = layers().flat_map(|layer| coordinates(layer, 0));
    let mut x = match stack.panels.iter().map(|panel| panel.names[0].len()).max() {
        Some(count @ 1..) => Extent::exactly(&(-0.5..count as f64 - 0.5), false),
        _ => Extent::fit(values, false, if has_dots && !is_long { 0.02 } else { 0.0 }),
    };

    // A signal ends up to a step after its last spectrum, which is not worth a blank strip.
    let heats = stack.panels.iter().flat_map(Panel::heats);
    let edges: Vec<f64> = heats.flat_map(|heat| [heat.x.start, heat.x.end]).collect();
    let of_maps = Extent::fit(edges.iter().copied(), false, 0.0);
    if !edges.is_empty() && of_maps.length() > 0.95 * x.length() {
        x = of_maps;
    }
    let mut x_label = stack.x_label.as_str();
    if let Some(&(_, unit, label)) = LONG_TIMES.iter().find(|long| is_long && x.length() > long.0) {
        x.unit = unit;
        x_label = label;
    }
    Chart { title: &stack.title, x_label, x, is_long, plots }
}

/// The coordinates that a layer needs on axis 0 (x) or 1 (y).
fn coordinates(layer: &Layer, axis: usize) -> Vec<f64> {
    match layer {
        Layer::Line { points, .. } | Layer::Dots { points, .. } | Layer::Trace { points, .. } => {
            points.iter().map(|point| point[axis]).collect()
        }
        Layer::Ribbon { points, .. } => {
            points.iter().flat_map(|point| [point[axis], point[2 * axis]]).collect()
        }
        Layer::Heat(heat) => {
            let edges = [&heat.x, &heat.y][axis];
            vec![edges.start, edges.end]
        }
        Layer::Level { y, .. } if axis == 1 => vec![*y],
        _ => Vec::new(),
    }
}

fn y_values(panel: &Panel) -> impl Iterator<Item = f64> {
    panel.bare_layers().flat_map(|layer| coordinates(layer, 1))
}

fn curve_extent<'a>(panels: impl Iterator<Item = &'a Panel>, log: bool) -> Extent {
    let values = panels.flat_map(|panel| y_values(panel).chain(panel.included.iter().copied()));
    Extent::fit(values, log, 0.05)
}

/// What panels have in common that share a y range; nothing for one that shares with none.
fn range_key(panel: &Panel) -> Option<(&str, bool)> {
    let is_plain = panel.names[1].is_empty() && panel.heats().next().is_none();
    (is_plain && !panel.has_own_range).then_some((&panel.y_label, panel.log_y))
}

fn shared_ranges<'a>(panels: &[&'a Panel]) -> Vec<((&'a str, bool), Extent)> {
    let mut ranges: Vec<((&str, bool), Extent)> = Vec::new();
    for key in panels.iter().filter_map(|panel| range_key(panel)) {
        if ranges.iter().all(|known| known.0 != key) {
            let members = panels.iter().copied().filter(|panel| range_key(panel) == Some(key));
            ranges.push((key, curve_extent(members, key.1)));
        }
    }
    ranges
}

fn y_extent(
    panel: &Panel,
    shared: &[((&str, bool), Extent)],
    limits: Option<&Range<f64>>,
    has_traces: bool,
) -> Extent {
    let rows = panel.names[1].len() as f64;
    if panel.heats().next().is_some() {
        return Extent::fit(y_values(panel), panel.log_y, 0.0);
    }
    if rows > 0.0 {
        let margin = if has_traces { 0.9 } else { 0.6 };
        return Extent::exactly(&(-margin..rows - 1.0 + margin), false);
    }
    if let Some(limits) = limits {
        // Limits that reach zero can only mean a linear axis.
        return Extent::exactly(limits, panel.log_y && limits.start > 0.0);
    }
    match shared.iter().find(|known| Some(known.0) == range_key(panel)) {
        Some(known) => known.1,
        None => curve_extent([panel].into_iter(), panel.log_y),
    }
}

fn uses(heat: &Heat, scale: &ColourScale) -> bool {
    heat.label == scale.label && heat.palette == scale.palette
}

fn colour_scales(panels: &[&Panel], limits: Option<&Range<f64>>) -> Vec<ColourScale> {
    let mut scales: Vec<ColourScale> = Vec::new();
    for first in panels.iter().filter_map(|panel| panel.heats().next()) {
        if scales.iter().any(|scale| uses(first, scale)) {
            continue;
        }
        let alike = |heat: &&Heat| heat.label == first.label && heat.palette == first.palette;
        let mut values = Vec::new();
        let mut included = Vec::new();
        for panel in panels.iter().filter(|panel| panel.heats().any(|heat| alike(&heat))) {
            let columns = || panel.heats().filter(alike).flat_map(|heat| &heat.columns);
            let stride = columns().map(Vec::len).sum::<usize>().div_ceil(SAMPLED_VALUES);
            values.extend(columns().step_by(stride.max(1)).flatten());
            included.extend(&panel.included);
        }
        let mut scale = ColourScale::fit(&first.label, first.palette, values, &included);
        if let Some(limits) =
            limits.filter(|_| scales.iter().take(1).all(|s| s.palette == first.palette))
        {
            scale.range = limits.clone();
        }
        scales.push(scale);
    }
    scales
}

fn has_gaps(panel: &Panel) -> bool {
    let heats: Vec<&Heat> = panel.heats().collect();
    let is_apart = |pair: &[&Heat]| {
        let cell = (pair[0].x.end - pair[0].x.start) / pair[0].columns.len() as f64;
        pair[1].x.start - pair[0].x.end > cell
    };
    let has_nan = |heat: &&Heat| heat.columns.iter().flatten().any(|value| value.is_nan());
    heats.windows(2).any(is_apart) || heats.iter().any(has_nan)
}
