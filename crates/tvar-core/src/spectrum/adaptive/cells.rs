//! A spectrum that is constant within narrow cells of frequency, and what a band holds of it.

use std::ops::Range;

use crate::simd::{dot_inline, short_dot};
use crate::spectrum::band::{Band, BandPower};
use crate::spectrum::simpson::summit;

/// A cell that a band overlaps by less than this many hertz is rounding error.
const SLIVER: f64 = 1e-9;

/// A peak on a band's edge is the band's peak if it is this many times as high as any inside.
const DOMINANT: f64 = 4.0;

/// Adjoining cells from 0 Hz upward.
#[derive(Debug, Default)]
pub(crate) struct Cells {
    /// The frequency that each stands for.
    pub centres: Vec<f64>,
    /// Where each ends.
    pub ends: Vec<f64>,
}

/// The part of the cells that a band covers.
pub(crate) struct Span {
    band: Band,
    cells: Range<usize>,
    /// The hertz of each cell that lie in the band.
    widths: Vec<f64>,
}

impl Cells {
    fn start(&self, cell: usize) -> f64 {
        cell.checked_sub(1).map_or(0.0, |before| self.ends[before])
    }

    /// Where the last cell ends.
    pub fn top(&self) -> f64 {
        self.ends[self.ends.len() - 1]
    }

    /// The span whose mean is the density at a frequency. One cell's width interpolates linearly. On
    /// a grid it is widened to a whole number of `step`s, so that all power counts equally.
    pub fn around(&self, frequency: f64, step: Option<f64>) -> Span {
        let cell = self.ends.partition_point(|&end| end < frequency).clamp(1, self.ends.len() - 2);
        let below = self.centres[cell] - self.centres[cell - 1];
        let spacing = below.max(self.centres[cell + 1] - self.centres[cell]);
        let width = step.map_or(spacing, |step| step * (spacing / step - 1e-6).ceil().max(1.0));
        self.span(Band { low: frequency - width / 2.0, high: frequency + width / 2.0 })
    }

    pub fn span(&self, band: Band) -> Span {
        let last = self.ends.len() - 1;
        let band = Band { low: band.low.max(0.0), high: band.high.min(self.top()) };
        let first = self.ends.partition_point(|&end| end <= band.low + SLIVER).min(last);
        let end = self.ends.partition_point(|&end| end < band.high - SLIVER).clamp(first, last) + 1;
        let overlap = |cell: usize| self.ends[cell].min(band.high) - self.start(cell).max(band.low);
        Span { band, cells: first..end, widths: (first..end).map(overlap).collect() }
    }

    /// A band's measures, given the density in every cell.
    #[inline(always)]
    pub fn measure(&self, span: &Span, densities: &[f64]) -> BandPower {
        let power = dot_inline(&densities[span.cells.clone()], &span.widths);
        if power.is_nan() || power <= 0.0 {
            return BandPower::without_frequencies(power);
        }
        let inside = &densities[span.cells.clone()];
        let mut left = power / 2.0;
        let mut center_frequency = span.band.high;
        for (k, (density, width)) in inside.iter().zip(&span.widths).enumerate() {
            if density * width >= left {
                let start = self.start(span.cells.start + k).max(span.band.low);
                center_frequency = start + left / density;
                break;
            }
            left -= density * width;
        }
        let peak_frequency = self.peak(span, densities).clamp(span.band.low, span.band.high);
        BandPower { power, center_frequency, peak_frequency }
    }

    /// Where the density is highest. If that is at an edge, as on the 1/f slope of most EEG, it is
    /// the highest summit inside; failing that, the highest once 1/f is divided out; and only then
    /// the edge.
    #[inline(always)]
    fn peak(&self, span: &Span, densities: &[f64]) -> f64 {
        let Range { start, end } = span.cells;
        let inside = &densities[start..end];
        let frequencies = &self.centres[start..end];
        let top = start + highest(inside.len(), |k| inside[k]).unwrap_or(0);
        let around =
            |cell: usize| densities.get(cell.wrapping_sub(1)..)?.first_chunk::<3>().copied();
        let refined = |cell: usize, heights: [f64; 3]| {
            self.centres[cell]
                + summit(heights) * (self.centres[cell + 1] - self.centres[cell - 1]) / 2.0
        };
        let plain =
            |cell: usize| around(cell).map_or(self.centres[cell], |heights| refined(cell, heights));
        if top != start && top + 1 != end {
            return plain(top);
        }
        // A rhythm may lie on the very edge, and then what is inside is only its background.
        let is_rhythm = around(top).is_some_and(|[before, at, after]| at > before.max(after));
        let least = if is_rhythm { densities[top] / DOMINANT } else { 0.0 };
        let stands_out = |&cell: &usize| densities[cell] > least;
        if let Some(cell) =
            highest_summit(inside.len(), |k| inside[k]).map(|k| start + k).filter(stands_out)
        {
            return plain(cell);
        }
        let levelled = highest_summit(inside.len(), |k| inside[k] * frequencies[k]);
        match levelled.map(|k| start + k).filter(stands_out) {
            Some(cell) => {
                refined(cell, [cell - 1, cell, cell + 1].map(|k| densities[k] * self.centres[k]))
            }
            None => plain(top),
        }
    }
}

/// The index below `len` of the largest positive value. The index takes the place of a value's last
/// bits, so that one maximum of integers, which fills vectors, finds it.
#[inline(always)]
fn highest(len: usize, value: impl Fn(usize) -> f64) -> Option<usize> {
    const INDEX: u64 = (1 << 24) - 1;
    let mut best = 0;
    for k in 0..len {
        best = best.max(value(k).to_bits() & !INDEX | k as u64);
    }
    (best > INDEX).then_some((best & INDEX) as usize)
}

/// The index of the highest value that has no higher neighbour, and is neither first nor last.
#[inline(always)]
fn highest_summit(len: usize, value: impl Fn(usize) -> f64) -> Option<usize> {
    let height = |k: usize| {
        let middle = value(k + 1);
        if (middle > value(k)) & (middle >= value(k + 2)) { middle } else { 0.0 }
    };
    highest(len.saturating_sub(2), height).map(|k| k + 1)
}

impl Span {
    pub fn mean_density(&self, densities: &[f64]) -> f64 {
        short_dot(&densities[self.cells.clone()], &self.widths) / (self.band.high - self.band.low)
    }
}
