//! Power, centre frequency and peak frequency in bands, one time point at a time.

use std::ops::Range;

use ndarray::Array2;
use pulp::{Simd, WithSimd};

use super::adaptive::{Cells, Reader, Span};
use super::band::{Band, BandCourse, BandPower};
use super::lanes::{Lanes, Loaded};
use super::level::Leveller;
use super::morlet::{Morlet, Wavelet};
use super::simpson::{Panels, nodes_between};
use super::spectrogram::{Kind, Spectrogram};
use super::windowed::interpolate;
use crate::error::{Result, require};
use crate::simd::{LANES, Line};

/// Reads band measures off a [`Spectrogram`], one time point at a time.
pub struct BandMeter<'a> {
    source: Source<'a>,
    loaded: Loaded,
    /// Each band's measures in the batch that was loaded last.
    measures: Vec<[BandPower; LANES]>,
    sums: Vec<Line>,
    results: Vec<BandPower>,
}

/// A kind of spectrogram, and what each band needs of it.
enum Source<'a> {
    Model { leveller: Box<Leveller<'a>>, bands: Vec<Band> },
    Sampled { densities: &'a Array2<f32>, spacing: f64, nodes: Vec<Vec<f64>> },
    Adaptive { reader: Reader<'a>, samples: &'a [usize], cells: &'a Cells, spans: Vec<Span> },
    Wavelets { morlet: &'a Morlet, samples: &'a [usize], nodes: Vec<(Vec<f64>, Vec<Wavelet>)> },
}

impl Spectrogram {
    /// Each band's measures over time.
    pub fn band_courses(&self, bands: &[Band]) -> Result<Vec<BandCourse>> {
        let mut meter = self.band_meter(bands)?;
        let len = self.time().len();
        let mut courses = vec![BandCourse::default(); bands.len()];
        for first in (0..len).step_by(LANES) {
            for (course, lanes) in courses.iter_mut().zip(meter.batch(first)) {
                let lanes = &lanes[..LANES.min(len - first)];
                course.power.extend(lanes.iter().map(|band| band.power));
                course.center_frequency.extend(lanes.iter().map(|band| band.center_frequency));
                course.peak_frequency.extend(lanes.iter().map(|band| band.peak_frequency));
            }
        }
        Ok(courses)
    }

    /// A reader of the given bands.
    pub fn band_meter(&self, bands: &[Band]) -> Result<BandMeter<'_>> {
        for band in bands {
            self.require_in_range("a band's lower edge", band.low)?;
            self.require_in_range("a band's upper edge", band.high)?;
            let has_width = band.low < band.high.min(self.top()) * (1.0 - 1e-9);
            require(has_width, "a band's lower edge", band.low, "below its upper edge")?;
        }
        let source = match &self.0 {
            Kind::Model(evolution, scale) => Source::Model {
                leveller: Box::new(Leveller::new(evolution, *scale, bands)),
                bands: bands.to_vec(),
            },
            Kind::Sampled { spacing, densities, .. } => {
                let nodes = |band: &Band| nodes_between(&[band.low, band.high], spacing / 2.0);
                Source::Sampled {
                    densities,
                    spacing: *spacing,
                    nodes: bands.iter().map(nodes).collect(),
                }
            }
            Kind::Adaptive { samples, adaptive, .. } => {
                let cells = adaptive.cells();
                let spans = bands.iter().map(|&band| cells.span(band)).collect();
                Source::Adaptive { reader: adaptive.reader(), samples, cells, spans }
            }
            Kind::Wavelets { samples, morlet, .. } => {
                let nodes = bands.iter().map(|&band| wavelet_nodes(morlet, band));
                Source::Wavelets { morlet, samples, nodes: nodes.collect::<Result<_>>()? }
            }
        };
        Ok(BandMeter {
            source,
            loaded: Loaded::none_of(self.time().len()),
            measures: Vec::new(),
            sums: Vec::new(),
            results: Vec::new(),
        })
    }
}

/// Simpson panels that widen with frequency as the wavelets do, and the wavelet at each node.
fn wavelet_nodes(morlet: &Morlet, band: Band) -> Result<(Vec<f64>, Vec<Wavelet>)> {
    let mut frequencies = vec![band.low];
    let mut start = band.low;
    while start < band.high {
        let panels = ((band.high - start) / morlet.bandwidth(start)).ceil();
        let end = if panels > 1.0 { start + (band.high - start) / panels } else { band.high };
        frequencies.extend([(start + end) / 2.0, end]);
        start = end;
    }
    let wavelets = morlet.wavelets(&frequencies)?;
    Ok((frequencies, wavelets))
}

impl BandMeter<'_> {
    /// Each band's measures at time point `row`; NaN where the signal is missing.
    ///
    /// # Panics
    /// If `row` is out of range.
    pub fn measure(&mut self, row: usize) -> &[BandPower] {
        self.batch(row);
        self.results.clear();
        self.results.extend(self.measures.iter().map(|lanes| lanes[row % LANES]));
        &self.results
    }

    /// Each band's measures in the batch that holds `row`.
    fn batch(&mut self, row: usize) -> &[[BandPower; LANES]] {
        if let Some(rows) = self.loaded.next(row) {
            pulp::Arch::new().dispatch(Measure { meter: self, rows });
        }
        &self.measures
    }
}

struct Measure<'a, 'b> {
    meter: &'a mut BandMeter<'b>,
    rows: Range<usize>,
}

impl WithSimd for Measure<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { meter: BandMeter { source, measures, sums, .. }, rows } = self;
        measures.clear();
        match source {
            Source::Model { leveller, bands } => {
                leveller.load(rows);
                let Leveller { mesh, shapes, heights, .. } = &**leveller;
                for &band in &*bands {
                    let nodes = mesh.nodes_of(band);
                    let frequencies = &mesh.frequencies[nodes.clone()];
                    let panels = Panels { frequencies, values: &shapes[nodes] };
                    measures.push(panels.measure(simd, *heights, sums));
                }
            }
            Source::Adaptive { reader, samples, cells, spans } => {
                let densities = reader.read(&samples[rows]);
                for span in &*spans {
                    measures.push(cells.measure(simd, span, densities, sums));
                }
            }
            Source::Sampled { densities, spacing, nodes } => {
                for frequencies in &*nodes {
                    let (values, factors) = in_lanes(rows.clone(), &|row, values| {
                        let at = |f: &f64| interpolate(densities.row(row), f / *spacing);
                        values.clear();
                        values.extend(frequencies.iter().map(at));
                    });
                    measures
                        .push(Panels { frequencies, values: &values }.measure(simd, factors, sums));
                }
            }
            Source::Wavelets { morlet, samples, nodes } => {
                for (frequencies, wavelets) in &*nodes {
                    let (values, factors) = in_lanes(rows.clone(), &|row, values| {
                        morlet.densities(wavelets, samples[row], values)
                    });
                    measures
                        .push(Panels { frequencies, values: &values }.measure(simd, factors, sums));
                }
            }
        }
    }
}

/// The densities that `read` gives for each of some rows, side by side and over their sum, and
/// those sums.
fn in_lanes(rows: Range<usize>, read: &dyn Fn(usize, &mut Vec<f64>)) -> (Vec<Line>, Lanes) {
    let mut lines = Vec::new();
    let mut factors = [0.0; LANES];
    let mut values = Vec::new();
    for (lane, row) in rows.enumerate() {
        read(row, &mut values);
        factors[lane] = values.iter().sum();
        let scale = if factors[lane].is_normal() { factors[lane].recip() } else { 0.0 };
        lines.resize(values.len(), Line::default());
        for (line, value) in lines.iter_mut().zip(&values) {
            line.0[lane] = (value * scale) as f32;
        }
    }
    (lines, factors)
}
