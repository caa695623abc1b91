//! A spectrum that is constant within narrow cells of frequency, and what a band holds of it.

use std::ops::Range;

use pulp::Simd;

use crate::simd::{LANES, Line};
use crate::spectrum::band::{Band, BandPower};
use crate::spectrum::lanes::{Highest, Lanes, Middle};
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
    widths: Vec<f32>,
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
        Span {
            band,
            cells: first..end,
            widths: (first..end).map(|cell| overlap(cell) as f32).collect(),
        }
    }

    /// Each lane's measures of a band, given the density in every cell and each lane's factor.
    /// `sums` is scratch space.
    #[inline(always)]
    pub fn measure<S: Simd>(
        &self,
        simd: S,
        span: &Span,
        (densities, factors): (&[Line], Lanes),
        sums: &mut Vec<Line>,
    ) -> [BandPower; LANES] {
        let inside = &densities[span.cells.clone()];
        let mut sum = Line::default();
        sums.resize(inside.len(), sum);
        for ((slot, density), &width) in sums.iter_mut().zip(inside).zip(&span.widths) {
            sum.add_product(simd, width, density);
            *slot = sum;
        }
        let middle = Middle::of(simd, sums);
        let peaks = Peaks::of(simd, inside, &self.centres[span.cells.clone()]);
        let mut measures = [BandPower::without_frequencies(0.0); LANES];
        for (lane, measure) in measures.iter_mut().enumerate() {
            measure.power = factors[lane] * f64::from(middle.totals.0[lane]);
            if measure.power > 0.0 {
                let Band { low, high } = span.band;
                let (k, left) = middle.at(lane);
                let start = self.start(span.cells.start + k).max(low);
                measure.center_frequency = high.min(start + left / f64::from(inside[k].0[lane]));
                measure.peak_frequency = self.peak(span, densities, &peaks, lane).clamp(low, high);
            }
        }
        measures
    }

    /// Where the density is highest. If that is at an edge, as on the 1/f slope of most EEG, it is
    /// the highest summit inside; failing that, the highest once 1/f is divided out; and only then
    /// the edge.
    #[inline(always)]
    fn peak(&self, span: &Span, densities: &[Line], peaks: &Peaks, lane: usize) -> f64 {
        let Range { start, end } = span.cells;
        let density = |cell: usize| f64::from(densities[cell].0[lane]);
        let has_neighbours = |cell: usize| cell > 0 && cell + 1 < densities.len();
        let mut cell = start + peaks.top.place(lane);
        let mut is_levelled = false;
        if cell == start || cell + 1 == end {
            // A rhythm may lie on the very edge, and then what is inside is only its background.
            let is_rhythm =
                has_neighbours(cell) && density(cell) > density(cell - 1).max(density(cell + 1));
            let least = if is_rhythm { density(cell) / DOMINANT } else { 0.0 };
            let standing_out = |summits: &Highest| {
                Some(start + summits.place(lane)).filter(|&at| at > start && density(at) > least)
            };
            match (standing_out(&peaks.summit), standing_out(&peaks.levelled)) {
                (Some(summit), _) => cell = summit,
                (None, Some(summit)) => (cell, is_levelled) = (summit, true),
                (None, None) if !has_neighbours(cell) => return self.centres[cell],
                (None, None) => {}
            }
        }
        let centres = &self.centres[cell - 1..cell + 2];
        let height = |k: usize| density(cell - 1 + k) * if is_levelled { centres[k] } else { 1.0 };
        centres[1] + summit([height(0), height(1), height(2)]) * (centres[2] - centres[0]) / 2.0
    }
}

/// The candidates for a band's peak, among its cells.
#[derive(Default)]
struct Peaks {
    top: Highest,
    /// The highest density that has no higher neighbour, and is neither first nor last.
    summit: Highest,
    /// The same for the density times the frequency.
    levelled: Highest,
}

impl Peaks {
    #[inline(always)]
    fn of<S: Simd>(simd: S, densities: &[Line], frequencies: &[f64]) -> Self {
        let mut peaks = Self::default();
        let mut place = Line::default();
        // The two values before, which at first cannot make a summit.
        let mut plain = [Line::splat(f32::INFINITY); 2];
        let mut levelled = plain;
        for (&density, &frequency) in densities.iter().zip(frequencies) {
            peaks.top.see(simd, place, density);
            let before = place.minus(simd, Line::splat(1.0));
            peaks.summit.see(simd, before, summits(simd, &mut plain, density));
            let weighted = density.scaled(simd, frequency as f32);
            peaks.levelled.see(simd, before, summits(simd, &mut levelled, weighted));
            place = place.plus(simd, Line::splat(1.0));
        }
        peaks
    }
}

/// The last of two values where it is a summit before `next`, and 0 elsewhere. Moves on by one.
#[inline(always)]
fn summits<S: Simd>(simd: S, earlier: &mut [Line; 2], next: Line) -> Line {
    let [before, middle] = std::mem::replace(earlier, [earlier[1], next]);
    let risen = Line::default().unless_above(simd, [middle, before], middle);
    risen.unless_above(simd, [next, middle], Line::default())
}

impl Span {
    #[inline(always)]
    pub fn mean_densities<S: Simd>(&self, simd: S, densities: &[Line]) -> Line {
        let mut sum = Line::default();
        for (density, &width) in densities[self.cells.clone()].iter().zip(&self.widths) {
            sum.add_product(simd, width, density);
        }
        sum.over(simd, Line::splat((self.band.high - self.band.low) as f32))
    }
}
