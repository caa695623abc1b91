//! Power, centre frequency and peak frequency in a band.
//!
//! A sharp rhythm's peak can be narrower than any fixed grid, so Simpson's rule is refined wherever
//! the reciprocal of the spectrum bends, which it always does around a peak.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::density::{Frozen, Phasors, interpolate};
use super::level::Leveller;
use super::{Kind, Spectrogram};
use crate::error::{Result, require};
use crate::evolution::Evolution;
use crate::stats::vertex;

/// Simpson panels from 0 to the Nyquist frequency, before refinement.
const PANELS: f64 = 128.0;
/// A panel is halved when the second difference of 1/S exceeds this share of 1/S.
const BEND: f64 = 0.08;
const DEEPEST: usize = 28;

/// A range of frequencies in hertz.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Band {
    /// The lower edge.
    pub low: f64,
    /// The upper edge.
    pub high: f64,
}

/// What a spectrum holds within a band.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct BandPower {
    /// The integral of the density, in unit².
    pub power: f64,
    /// The frequency that bisects that power.
    pub center_frequency: f64,
    /// The frequency of the highest density.
    pub peak_frequency: f64,
}

/// One band's measures at every time point.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct BandCourse {
    /// See [`BandPower::power`].
    pub power: Vec<f64>,
    /// See [`BandPower::center_frequency`].
    pub center_frequency: Vec<f64>,
    /// See [`BandPower::peak_frequency`].
    pub peak_frequency: Vec<f64>,
}

/// Three equally spaced values from `start` over `width` hertz.
#[derive(Clone, Copy)]
struct Panel {
    start: f64,
    width: f64,
    values: [f64; 3],
}

impl Panel {
    fn weights(&self) -> [f64; 3] {
        [1.0, 4.0, 1.0].map(|share| share * self.width / 6.0)
    }

    #[inline(always)]
    fn area(&self) -> f64 {
        self.width / 6.0 * (self.values[0] + 4.0 * self.values[1] + self.values[2])
    }

    #[inline(always)]
    fn bends(&self) -> bool {
        let [a, b, c] = self.values;
        // |1/a − 2/b + 1/c| > BEND/b, multiplied out.
        (b * (a + c) - 2.0 * a * c).abs() > BEND * a * c
    }

    /// The frequency up to which the parabola through the values encloses `area`.
    fn frequency_at(&self, area: f64) -> f64 {
        let [a, b, c] = self.values;
        let (linear, square) = (4.0 * b - 3.0 * a - c, 2.0 * (a - 2.0 * b + c));
        let mut x = area / self.area();
        for _ in 0..2 {
            let enclosed = x * (a + x * (linear / 2.0 + x * square / 3.0));
            x = (x - (enclosed - area / self.width) / (a + x * (linear + x * square)))
                .clamp(0.0, 1.0);
        }
        self.start + x * self.width
    }
}

/// Adaptive integration of a model's shape over one band.
pub(super) struct Quadrature {
    band: Band,
    nodes: Phasors,
    shapes: Vec<f64>,
    panels: Vec<Panel>,
    /// Simpson's weights on the nodes, before and after refinement.
    plain_weights: Vec<f64>,
    weights: Vec<f64>,
}

impl Quadrature {
    fn new(band: Band, evolution: &Evolution) -> Self {
        let span = band.high - band.low;
        let intervals = 2 * (PANELS * span / (evolution.fs / 2.0)).ceil().max(4.0) as usize;
        let frequencies: Vec<f64> =
            (0..=intervals).map(|k| band.low + span * k as f64 / intervals as f64).collect();
        let share = |k: usize| if k.is_multiple_of(intervals) { 1.0 } else { [2.0, 4.0][k % 2] };
        let plain_weights =
            (0..=intervals).map(|k| share(k) * span / (3 * intervals) as f64).collect();
        Self {
            band,
            nodes: Phasors::new(&frequencies, evolution),
            shapes: Vec::new(),
            panels: Vec::new(),
            plain_weights,
            weights: Vec::new(),
        }
    }

    pub fn whole(evolution: &Evolution) -> Self {
        Self::new(Band { low: 0.0, high: evolution.fs / 2.0 }, evolution)
    }

    /// The shape at nodes that resolve it, and the nodes' weights, in no order.
    pub fn rule(&mut self, model: &Frozen) -> (&[[f64; 8]], &[[f64; 8]]) {
        self.nodes.shapes(model, &mut self.shapes);
        self.weights.clone_from(&self.plain_weights);
        self.panels.clear();
        for (k, panel) in
            panels(self.band, &self.shapes).enumerate().filter(|(_, panel)| panel.bends())
        {
            crate::simd::add_scaled(&mut self.weights[2 * k..], -1.0, &panel.weights());
            refine(panel, model, DEEPEST, &mut self.panels);
        }
        for panel in &self.panels {
            self.shapes.extend(panel.values);
            self.weights.extend(panel.weights());
        }
        let padded = self.shapes.len().next_multiple_of(8);
        self.shapes.resize(padded, 0.0);
        self.weights.resize(padded, 0.0);
        (self.shapes.as_chunks().0, self.weights.as_chunks().0)
    }

    pub fn integrate(&mut self, model: &Frozen) -> f64 {
        self.nodes.shapes(model, &mut self.shapes);
        self.panels.clear();
        for panel in panels(self.band, &self.shapes) {
            if panel.bends() {
                refine(panel, model, DEEPEST, &mut self.panels);
            } else {
                self.panels.push(panel);
            }
        }
        self.panels.iter().map(Panel::area).sum()
    }
}

/// The panels over an odd number of equally spaced values.
fn panels(band: Band, values: &[f64]) -> impl Iterator<Item = Panel> {
    let width = (band.high - band.low) / (values.len() / 2) as f64;
    let triples = values.windows(3).step_by(2).enumerate();
    triples.map(move |(k, v)| Panel {
        start: band.low + k as f64 * width,
        width,
        values: [v[0], v[1], v[2]],
    })
}

fn refine(panel: Panel, model: &Frozen, depth: usize, done: &mut Vec<Panel>) {
    let Panel { start, width, values: [a, b, c] } = panel;
    let at = |share: f64| model.shape_at(Complex64::cis(TAU * (start + share * width) / model.fs));
    let width = width / 2.0;
    for half in [
        Panel { start, width, values: [a, at(0.25), b] },
        Panel { start: start + width, width, values: [b, at(0.75), c] },
    ] {
        // The count bounds the work when rounding errors make a degenerate spectrum bend everywhere.
        if depth > 0 && half.bends() && done.len() < 4096 {
            refine(half, model, depth - 1, done);
        } else {
            done.push(half);
        }
    }
}

fn summarise(panels: &[Panel], area: f64, level: f64) -> BandPower {
    let power = area * level;
    if power.is_nan() || power <= 0.0 {
        return BandPower { power, center_frequency: f64::NAN, peak_frequency: f64::NAN };
    }
    let mut left = area / 2.0;
    let middle = panels.iter().find(|panel| {
        left -= panel.area();
        left <= 0.0
    });
    let center_frequency = middle.map_or(f64::NAN, |panel| panel.frequency_at(left + panel.area()));

    let (mut top, mut height) = (&panels[0], f64::MIN);
    for panel in panels {
        let [a, b, c] = panel.values;
        // The small share of the middle value settles a tie between panels that share an edge.
        let highest = if a > c { a } else { c };
        let highest = if b > highest { b } else { highest } + 1e-9 * b;
        if highest > height {
            (top, height) = (panel, highest);
        }
    }
    // The reciprocal of a resonance is a parabola near its peak.
    let [a, b, c] = top.values.map(f64::recip);
    let offset = if a + c > 2.0 * b { vertex(a, b, c) } else { (a - c).signum() };
    BandPower {
        power,
        center_frequency,
        peak_frequency: top.start + top.width / 2.0 * (1.0 + offset),
    }
}

/// Reads band measures off a [`Spectrogram`], one time point at a time.
pub struct BandMeter<'a> {
    spectrogram: &'a Spectrogram,
    bands: Vec<Band>,
    /// For a model: a quadrature per band, and what sets the level.
    tables: Option<(Vec<Quadrature>, Leveller)>,
    results: Vec<BandPower>,
}

impl Spectrogram {
    /// Each band's measures over time.
    pub fn band_courses(&self, bands: &[Band]) -> Result<Vec<BandCourse>> {
        let (mut meter, mut courses) =
            (self.band_meter(bands)?, vec![BandCourse::default(); bands.len()]);
        for row in 0..self.time().len() {
            for (course, band) in courses.iter_mut().zip(meter.measure(row)) {
                course.power.push(band.power);
                course.center_frequency.push(band.center_frequency);
                course.peak_frequency.push(band.peak_frequency);
            }
        }
        Ok(courses)
    }

    /// A reader of the given bands.
    pub fn band_meter(&self, bands: &[Band]) -> Result<BandMeter<'_>> {
        for band in bands {
            self.require_below_nyquist("a band's lower edge", band.low)?;
            self.require_below_nyquist("a band's upper edge", band.high)?;
            require(band.low < band.high, "a band's lower edge", band.low, "below its upper edge")?;
        }
        let tables = self.model().map(|(evolution, _)| {
            (
                bands.iter().map(|&band| Quadrature::new(band, evolution)).collect(),
                Leveller::new(evolution),
            )
        });
        Ok(BandMeter { spectrogram: self, bands: bands.to_vec(), tables, results: Vec::new() })
    }
}

impl BandMeter<'_> {
    /// Each band's measures at time point `row`; NaN where the signal is missing.
    ///
    /// # Panics
    /// If `row` is out of range.
    pub fn measure(&mut self, row: usize) -> &[BandPower] {
        self.results.clear();
        match (&self.spectrogram.0, &mut self.tables) {
            (Kind::Model(..), None) => unreachable!("a model's meter has tables"),
            (Kind::Model(evolution, scale), Some((quadratures, leveller))) => {
                let level = leveller.load(evolution, row, *scale);
                for quadrature in quadratures {
                    let area = quadrature.integrate(&leveller.model);
                    self.results.push(summarise(&quadrature.panels, area, level));
                }
            }
            (Kind::Sampled { spacing, densities, .. }, _) => {
                for &band in &self.bands {
                    let intervals = 2 * ((band.high - band.low) / spacing).ceil() as usize;
                    let position = |k: usize| {
                        (band.low + (band.high - band.low) * k as f64 / intervals as f64) / spacing
                    };
                    let values: Vec<f64> = (0..=intervals)
                        .map(|k| interpolate(densities.row(row), position(k)))
                        .collect();
                    let panels: Vec<Panel> = panels(band, &values).collect();
                    self.results.push(summarise(
                        &panels,
                        panels.iter().map(Panel::area).sum(),
                        1.0,
                    ));
                }
            }
        }
        &self.results
    }
}
