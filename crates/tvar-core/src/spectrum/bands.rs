//! Power, centre frequency and peak frequency in a band.

use super::density::interpolate;
use super::level::Leveller;
use super::mesh::Nodes;
use super::{Kind, Spectrogram};
use crate::error::{Result, require};
use crate::stats::vertex;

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

/// The measures of `factor` times a function, from its values at the nodes of Simpson panels.
fn summarise(
    frequencies: &[f64],
    values: &[f64],
    factor: f64,
    enclosed: &mut Vec<f64>,
) -> BandPower {
    let mut area = 0.0;
    let mut top = values[0];
    enclosed.clear();
    let mut left = (frequencies[0], values[0]);
    let rest = frequencies[1..].as_chunks::<2>().0.iter().zip(values[1..].as_chunks::<2>().0);
    enclosed.extend(rest.map(|(&[_, end], &[middle, right])| {
        area += (end - left.0) * (1.0 / 6.0) * (left.1 + 4.0 * middle + right);
        left = (end, right);
        area
    }));
    let power = area * factor;
    if power.is_nan() || power <= 0.0 {
        return BandPower { power, center_frequency: f64::NAN, peak_frequency: f64::NAN };
    }
    let panel = |index: usize| {
        (
            frequencies[2 * index],
            frequencies[2 * index + 2] - frequencies[2 * index],
            [0, 1, 2].map(|k| values[2 * index + k]),
        )
    };

    // Within the middle panel, the parabola through its values is integrated up to half the area.
    let middle =
        enclosed.partition_point(|&enclosed| enclosed < area / 2.0).min(enclosed.len() - 1);
    let (start, width, [a, b, c]) = panel(middle);
    let wanted =
        (area / 2.0 - middle.checked_sub(1).map_or(0.0, |before| enclosed[before])) / width;
    let linear = 4.0 * b - 3.0 * a - c;
    let square = 2.0 * (a - 2.0 * b + c);
    let first = 6.0 * wanted / (a + 4.0 * b + c);
    let share = first
        - (first * (a + first * (linear / 2.0 + first * square / 3.0)) - wanted)
            / (a + first * (linear + first * square));
    let center_frequency = start + width * share.clamp(0.0, 1.0);

    // Eight running maxima do not wait for each other.
    let (chunks, tail) = values.as_chunks::<8>();
    let higher = |a: f64, b: f64| if b > a { b } else { a };
    top = chunks
        .iter()
        .fold([top; 8], |tops, chunk| std::array::from_fn(|k| higher(tops[k], chunk[k])))
        .iter()
        .chain(tail)
        .copied()
        .fold(top, higher);
    let top = values.iter().position(|&value| value == top).unwrap_or(0);
    // A highest node between two panels belongs to the one that holds its higher neighbour.
    let leans_back = top + 1 == values.len() || top > 0 && values[top - 1] > values[top + 1];
    let (start, width, heights) = panel((top - usize::from(leans_back)) / 2);
    // The reciprocal of a resonance is a parabola near its peak.
    let [a, b, c] = heights.map(f64::recip);
    let offset = if a + c > 2.0 * b { vertex(a, b, c) } else { (a - c).signum() };
    BandPower { power, center_frequency, peak_frequency: start + width / 2.0 * (1.0 + offset) }
}

/// Reads band measures off a [`Spectrogram`], one time point at a time.
pub struct BandMeter<'a> {
    spectrogram: &'a Spectrogram,
    bands: Vec<Band>,
    /// For a model, what resolves its spectrum and sets the level.
    leveller: Option<Leveller<'a>>,
    scratch: Vec<f64>,
    results: Vec<BandPower>,
}

impl Spectrogram {
    /// Each band's measures over time.
    pub fn band_courses(&self, bands: &[Band]) -> Result<Vec<BandCourse>> {
        let mut meter = self.band_meter(bands)?;
        let mut courses = vec![BandCourse::default(); bands.len()];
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
            require(
                band.low < band.high.min(self.fs() / 2.0) * (1.0 - 1e-9),
                "a band's lower edge",
                band.low,
                "below its upper edge",
            )?;
        }
        let leveller =
            self.model().map(|(evolution, scale)| Leveller::new(evolution, scale, bands));
        Ok(BandMeter {
            spectrogram: self,
            bands: bands.to_vec(),
            leveller,
            scratch: Vec::new(),
            results: Vec::new(),
        })
    }
}

impl BandMeter<'_> {
    /// Each band's measures at time point `row`; NaN where the signal is missing.
    ///
    /// # Panics
    /// If `row` is out of range.
    pub fn measure(&mut self, row: usize) -> &[BandPower] {
        self.results.clear();
        match (&self.spectrogram.0, &mut self.leveller) {
            (Kind::Model(..), None) => unreachable!("a model's meter has a leveller"),
            (Kind::Model(..), Some(leveller)) => {
                let factor = leveller.load(row, true).factor;
                let nodes = &leveller.mesh.nodes;
                let spans = self.bands.iter().map(|&band| nodes.of(band));
                self.results.extend(spans.map(|span| {
                    summarise(
                        &nodes.frequencies[span.clone()],
                        &leveller.shapes[span],
                        factor,
                        &mut self.scratch,
                    )
                }));
            }
            (Kind::Sampled { spacing, densities, .. }, _) => {
                for band in &self.bands {
                    let frequencies =
                        Nodes::between(&[band.low, band.high], spacing / 2.0).frequencies;
                    let values: Vec<f64> = frequencies
                        .iter()
                        .map(|frequency| interpolate(densities.row(row), frequency / spacing))
                        .collect();
                    self.results.push(summarise(&frequencies, &values, 1.0, &mut self.scratch));
                }
            }
        }
        &self.results
    }
}
