//! Charts in rows and columns, with their frames in line.

use super::axes::{Cell, Place};
use super::chart::{Chart, Plot};
use super::font::{self, LEADING, LINE, SMALLEST, TEXT};
use super::legend::{self, Entry};
use crate::drawing::Frame;

/// Points to a unit of `Panel::height`, which is a thousandth of 180 mm.
const POINTS_PER_UNIT: f64 = 0.51;
/// Between columns and between rows.
const GUTTER: f64 = 7.0;
/// Smaller frames show nothing.
const LEAST_WIDTH: f64 = 56.0;
const LEAST_HEIGHT: f64 = 22.0;
/// No frame grows beyond this for the sake of its label.
const LONGEST_LABEL: f64 = 64.0;
/// Up to this many names on a y axis all stay, however small the page.
const FEW_NAMES: usize = 12;

/// A plot's height when nothing constrains it. `share` is less than 1 for a narrow frame.
pub fn natural_height(plot: &Plot, share: f64) -> f64 {
    let names = plot.panel.names[1].iter().filter(|name| !name.is_empty()).count() as f64;
    let asked = share * POINTS_PER_UNIT * plot.panel.height;
    if plot.panel.is_matrix() {
        (16.0 * names).clamp(130.0, 260.0).max((6.1 * names).min(800.0))
    } else if plot.scale_bars.is_empty() {
        asked.max(LINE * (names + 0.3))
    } else {
        asked.max((28.0 * names).min(400.0)).max((LINE + 0.5) * (names + 1.0))
    }
}

fn least_height(plot: &Plot) -> f64 {
    let labels = [Some(&plot.panel.y_label), plot.colours.as_ref().map(|scale| &scale.label)];
    let label = labels.into_iter().flatten().map(|label| font::two_line_width(label, TEXT) - 3.9);
    let names = plot.panel.names[1].len().min(FEW_NAMES) as f64;
    let for_names = LEADING * SMALLEST * (names + 0.9);
    label.fold(LEAST_HEIGHT, f64::max).min(LONGEST_LABEL).max(for_names)
}

/// The cells of a grid. Labels and colour bars that a neighbour has too are left to it, and so
/// are the entries of `shared`, the figure's legend.
pub fn cells<'a>(
    charts: &'a [Chart<'a>],
    columns: usize,
    shared: &[Entry],
    event_key: &'a [(String, usize)],
) -> Vec<Cell<'a>> {
    let alike = |a: &Chart, b: &Chart, same: fn(&Plot, &Plot) -> bool| {
        a.plots.len() == b.plots.len() && a.plots.iter().zip(&b.plots).all(|(a, b)| same(a, b))
    };
    let cell = |(k, chart): (usize, &'a Chart<'a>)| {
        let left = (k % columns > 0).then(|| &charts[k - 1]);
        let right = charts.get(k + 1).filter(|_| (k + 1) % columns > 0);
        let same_label = |a: &Plot, b: &Plot| a.panel.y_label == b.panel.y_label;
        Cell {
            chart,
            legends: legends(chart, shared),
            event_key,
            has_y_labels: !left.is_some_and(|left| alike(left, chart, same_label)),
            has_x_label: charts.get(k + columns).is_none_or(|below| below.x_label != chart.x_label),
            has_colour_bars: !right
                .is_some_and(|right| alike(right, chart, |a, b| a.colours == b.colours)),
        }
    };
    charts.iter().enumerate().map(cell).collect()
}

/// Each plot's entries, without those that have been explained above it.
fn legends(chart: &Chart, shared: &[Entry]) -> Vec<Vec<Entry>> {
    let mut shown: Vec<Entry> = Vec::new();
    let own = |plot: &Plot| {
        let mut entries = legend::entries(plot);
        let is_shared = |entry: &Entry| {
            shared.iter().any(|known| known.swatch == entry.swatch && known.label == entry.label)
        };
        entries.retain(|entry| !is_shared(entry) && !shown.contains(entry));
        shown.retain(|known| !entries.iter().any(|entry| entry.clashes(known)));
        shown.extend(entries.iter().cloned());
        entries
    };
    chart.plots.iter().map(own).collect()
}

/// Places cells across `area` from its top, with frames `stretch` times their natural height, and
/// says where they end. Nothing if the frames would be too narrow.
pub fn arrange(
    cells: &[Cell],
    columns: usize,
    area: Frame,
    stretch: f64,
) -> Option<(Vec<Place>, f64)> {
    let cell_width = area.width() / columns as f64;
    let share = (cell_width / 340.0).clamp(0.7, 1.0);
    let height = |plot: &Plot| (stretch * natural_height(plot, share)).max(least_height(plot));
    let mut heights: Vec<Vec<f64>> =
        cells.iter().map(|cell| cell.chart.plots.iter().map(height).collect()).collect();
    let mut margins = vec![[0.0f64; 2]; columns];
    // A matrix is no taller than wide, which may change its margins, and with them its width.
    let mut width = cell_width;
    for _ in 0..3 {
        for (k, (cell, heights)) in cells.iter().zip(&mut heights).enumerate() {
            if is_square(cell.chart) {
                heights[0] = heights[0].min(width);
            }
            let [left, right] = cell.margins(heights, cell_width);
            let known = &mut margins[k % columns];
            *known = [known[0].max(left), known[1].max(right)];
        }
        let taken = margins.iter().flatten().sum::<f64>() + GUTTER * (columns - 1) as f64;
        width = (area.width() - taken) / columns as f64;
        if width < LEAST_WIDTH {
            return None;
        }
        if !cells.iter().any(|cell| is_square(cell.chart)) {
            break;
        }
    }
    let mut places = Vec::new();
    let mut top = area.top;
    for (row, heights) in cells.chunks(columns).zip(heights.chunks(columns)) {
        top = GUTTER + place_row(row, heights, &margins, [area.left, top], width, &mut places);
    }
    Some((places, if cells.is_empty() { top } else { top - GUTTER }))
}

pub fn is_square(chart: &Chart) -> bool {
    matches!(&chart.plots[..], [plot] if plot.panel.is_matrix())
}

/// Adds the places of one row, and returns where it ends.
fn place_row(
    row: &[Cell],
    heights: &[Vec<f64>],
    margins: &[[f64; 2]],
    [mut left, top]: [f64; 2],
    width: f64,
    places: &mut Vec<Place>,
) -> f64 {
    let own_width =
        |k: usize| if is_square(row[k].chart) { heights[k][0].min(width) } else { width };
    let title = (0..row.len()).map(|k| row[k].title_height(own_width(k))).fold(0.0, f64::max);
    let above = |plot: usize| {
        let having = (0..row.len()).filter(|&k| plot < heights[k].len());
        having.map(|k| row[k].above(plot, own_width(k))).fold(0.0, f64::max)
    };
    let mut end = top;
    for (k, cell) in row.iter().enumerate() {
        left += margins[k][0];
        let start = left + (width - own_width(k)) / 2.0;
        let mut bottom = top + title;
        let frame = |(plot, height): (usize, &f64)| {
            let top = bottom + above(plot);
            bottom = top + height;
            Frame { left: start, top, right: start + own_width(k), bottom }
        };
        let frames = heights[k].iter().enumerate().map(frame).collect();
        let top = top + title - cell.title_height(own_width(k));
        places.push(Place { top, margin: margins[k][0], frames });
        end = end.max(bottom + cell.below(own_width(k)));
        left += width + margins[k][1] + GUTTER;
    }
    end
}
