//! Fitting a figure to its page: how many columns, how tall the frames, and whether all must shrink.

use super::axes::{Cell, Place};
use super::canvas::{Canvas, Text};
use super::chart::Chart;
use super::events;
use super::font::{self, HEADLINE, LEADING};
use super::grid;
use super::legend::{self, Entry, Legend, Swatch};
use super::scalps::{self, Group};
use crate::drawing::{Anchor, Frame};
use crate::error::Result;
use crate::layers::INK;

/// One, one and a half, and two columns of a journal, in points: 85, 120 and 180 mm.
const WIDTHS: [f64; 3] = [85.0 * POINTS_PER_MM, 120.0 * POINTS_PER_MM, 180.0 * POINTS_PER_MM];
pub const POINTS_PER_MM: f64 = 72.0 / 25.4;
/// Around the whole figure.
const MARGIN: f64 = 4.0;
/// About what a chart's labels take of its cell's width.
const USUAL_MARGINS: f64 = 75.0;
/// A page holds this many charts at a legible size. More get a page twice as wide.
const CHARTS_PER_PAGE: usize = 12;
const MOST_COLUMNS: usize = 8;

/// All that a figure shows.
pub struct Content<'a> {
    pub title: &'a str,
    pub charts: Vec<Chart<'a>>,
    pub groups: Vec<Group<'a>>,
}

/// Where everything lies.
pub struct Layout {
    pub width: f64,
    pub height: f64,
    columns: usize,
    event_key: Vec<(String, usize)>,
    /// The entries of the legend at the top.
    shared: Vec<Entry>,
    places: Vec<Place>,
    squares: Vec<Vec<Frame>>,
}

impl Content<'_> {
    fn is_long(&self) -> bool {
        self.charts.iter().any(|chart| chart.is_long)
    }

    /// The width that suits the figure.
    pub fn natural_width(&self) -> f64 {
        let [column, column_and_half, page] = WIDTHS;
        let for_charts = match &self.charts[..] {
            [] => column,
            [chart] if grid::is_square(chart) => {
                (grid::natural_height(&chart.plots[0], 1.0) + 110.0).max(column)
            }
            [chart] if !chart.is_long => column_and_half,
            charts if charts.len() <= CHARTS_PER_PAGE => page,
            _ => 2.0 * page,
        };
        for_charts.max(scalps::natural_width(&self.groups, page - 2.0 * MARGIN) + 2.0 * MARGIN)
    }

    fn natural_columns(&self, width: f64) -> usize {
        let count = self.charts.len();
        let (wanted, narrowest) = match count {
            ..=3 if self.is_long() => (1, 1.0),
            _ if self.is_long() => (count, 230.0),
            4 => (2, 110.0),
            ..=3 => (count, 110.0),
            _ => (count, 160.0),
        };
        wanted.min((width / narrowest) as usize).clamp(1, MOST_COLUMNS)
    }

    /// The legend at the top: the marks of all charts if they are several and agree on what each means.
    fn shared_legend(&self, event_key: &[(String, usize)]) -> Vec<Entry> {
        let plots = self.charts.iter().flat_map(|chart| &chart.plots);
        let mut all = legend::merged(plots.flat_map(legend::entries));
        let is_ambiguous = |a: &Entry| {
            all.iter()
                .any(|b| a.clashes(b) || (a.label == b.label && a.swatch == b.swatch && a != b))
        };
        if self.charts.len() == 1 || all.iter().any(is_ambiguous) {
            all.clear();
        }
        let maps = self.groups.iter().flat_map(|group| &group.maps);
        let marks = maps.filter(|map| !map.marks.is_empty());
        let marks = marks.map(|map| Entry::new(Swatch::Mark, INK, &map.marks));
        let events = event_key.iter().map(|(label, own)| Entry::new(Swatch::Event, *own, label));
        legend::merged(all.into_iter().chain(marks).chain(events))
    }

    fn title_lines(&self, width: f64) -> Vec<String> {
        font::wrap(self.title, HEADLINE, width - 2.0 * MARGIN, 3)
    }

    /// The tallest layout in these columns that `height` holds, or the natural one without a height.
    fn in_columns(&self, width: f64, height: Option<f64>, columns: usize) -> Option<Layout> {
        let event_key = events::key(&self.charts, width / columns as f64 - USUAL_MARGINS);
        let shared = self.shared_legend(&event_key);
        let cells = grid::cells(&self.charts, columns, &shared, &event_key);
        let title = LEADING * HEADLINE * self.title_lines(width).len() as f64;
        let head = title + Legend::new(&shared, width - 2.0 * MARGIN).height();
        let top = MARGIN + head + if head > 0.0 { 2.0 } else { 0.0 };
        let arrange = |stretch: f64, top: f64| {
            let area = Frame { left: MARGIN, top, right: width - MARGIN, bottom: f64::MAX };
            let (places, end) = grid::arrange(&cells, columns, area, stretch)?;
            let has_both = !cells.is_empty() && !self.groups.is_empty();
            let below = Frame { top: end + if has_both { 2.0 * MARGIN } else { 0.0 }, ..area };
            let (squares, end) = scalps::arrange(&self.groups, below, stretch)?;
            Some((places, squares, end + MARGIN))
        };
        let (places, squares, end) = match height {
            // A lone row of scalp maps fills its column.
            None if cells.is_empty() && self.groups.len() == 1 => arrange(1.6, top)?,
            None => arrange(1.0, top)?,
            Some(height) => {
                let stretch = largest(|s| arrange(s, top).is_some_and(|own| own.2 <= height))?;
                // What cannot grow, such as a matrix, is centred in what is left.
                arrange(stretch, top + (height - arrange(stretch, top)?.2) / 2.0)?
            }
        };
        let height = height.unwrap_or(end);
        Some(Layout { width, height, columns, event_key, shared, places, squares })
    }

    /// The layout whose frames have the best shape, if the page has room for any.
    pub fn layout(&self, width: f64, height: Option<f64>) -> Option<Layout> {
        let in_columns = |columns| self.in_columns(width, height, columns);
        if height.is_none() {
            return (1..=self.natural_columns(width)).rev().find_map(in_columns);
        }
        let ideal: f64 = if self.is_long() { 3.0 } else { 1.3 };
        let fault = |layout: &Layout| {
            let Some(place) = layout.places.first() else { return 0.0 };
            let tallest = place.frames.iter().map(|frame| frame.height()).fold(0.0, f64::max);
            let cells = self.charts.len().next_multiple_of(layout.columns);
            let unused = 1.0 - self.charts.len() as f64 / cells as f64;
            (place.frames[0].width() / tallest / ideal).ln().abs() + 3.0 * unused
        };
        let layouts = (1..=self.charts.len().clamp(1, MOST_COLUMNS)).filter_map(in_columns);
        layouts.min_by(|a, b| fault(a).total_cmp(&fault(b)))
    }

    pub fn draw(&self, canvas: &mut Canvas, layout: &Layout) -> Result<()> {
        let mut top = MARGIN;
        for line in self.title_lines(layout.width) {
            let at = [layout.width / 2.0, top + LEADING * HEADLINE / 2.0];
            canvas.text(Text::new(&line, at, Anchor::Middle).sized(HEADLINE));
            top += LEADING * HEADLINE;
        }
        let legend = Legend::new(&layout.shared, layout.width - 2.0 * MARGIN);
        legend.draw(canvas, (layout.width - legend.width) / 2.0, top);
        let cells: Vec<Cell> =
            grid::cells(&self.charts, layout.columns, &layout.shared, &layout.event_key);
        for (cell, place) in cells.iter().zip(&layout.places) {
            cell.draw(canvas, place)?;
        }
        let mut groups = self.groups.iter().zip(&layout.squares);
        groups.try_for_each(|(group, squares)| scalps::draw(canvas, group, squares))
    }
}

/// The largest stretch that fits, by bisection; nothing if not even the least heights do.
fn largest(fits: impl Fn(f64) -> bool) -> Option<f64> {
    let mut low = fits(0.0).then_some(0.0)?;
    let mut high = 1.0;
    while high < 64.0 && fits(high) {
        low = high;
        high *= 2.0;
    }
    for _ in 0..9 {
        let middle = (low + high) / 2.0;
        *(if fits(middle) { &mut low } else { &mut high }) = middle;
    }
    Some(low)
}
