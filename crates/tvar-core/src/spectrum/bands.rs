//! Power, centre frequency and peak frequency in bands, one time point at a time.

use ndarray::Array2;

use super::adaptive::{Cells, Reader, Span};
use super::band::{Band, BandCourse, BandPower};
use super::batch::{Lanes, ROWS};
use super::level::Leveller;
use super::morlet::{Morlet, Wavelet};
use super::simpson::{Panels, nodes_between};
use super::spectrogram::{Kind, Spectrogram};
use super::windowed::interpolate;
use crate::error::{Result, require};
use crate::simd::vectorised;

/// Reads band measures off a [`Spectrogram`], one time point at a time.
pub struct BandMeter<'a> {
    source: Source<'a>,
    values: Vec<f64>,
    enclosed: Vec<[f64; 1]>,
    results: Vec<BandPower>,
}

/// A kind of spectrogram, and what each band needs of it.
enum Source<'a> {
    Model(Box<ModelBands<'a>>),
    Sampled { densities: &'a Array2<f32>, spacing: f64, nodes: Vec<Vec<f64>> },
    Adaptive { reader: Reader<'a>, samples: &'a [usize], cells: &'a Cells, spans: Vec<Span> },
    Wavelets { morlet: &'a Morlet, samples: &'a [usize], nodes: Vec<(Vec<f64>, Vec<Wavelet>)> },
}

/// The bands of a model, which are measured a batch of rows at a time.
struct ModelBands<'a> {
    leveller: Leveller<'a>,
    bands: Vec<Band>,
    enclosed: Vec<Lanes>,
    /// Each band's measures in the batch that was loaded last.
    measures: Vec<[BandPower; ROWS]>,
}

impl ModelBands<'_> {
    fn at(&mut self, row: usize) -> impl Iterator<Item = BandPower> {
        let Self { leveller, bands, enclosed, measures } = self;
        if leveller.load(row) {
            let Leveller { mesh, shapes, factors, .. } = leveller;
            measures.clear();
            vectorised(
                #[inline(always)]
                || {
                    for nodes in bands.iter().map(|&band| mesh.nodes_of(band)) {
                        let panels = Panels {
                            frequencies: &mesh.frequencies[nodes.clone()],
                            values: &shapes[nodes],
                        };
                        measures.push(panels.measure(*factors, enclosed));
                    }
                },
            );
        }
        measures.iter().map(move |lanes| lanes[row % ROWS])
    }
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
            self.require_in_range("a band's lower edge", band.low)?;
            self.require_in_range("a band's upper edge", band.high)?;
            let has_width = band.low < band.high.min(self.top()) * (1.0 - 1e-9);
            require(has_width, "a band's lower edge", band.low, "below its upper edge")?;
        }
        let source = match &self.0 {
            Kind::Model(evolution, scale) => Source::Model(Box::new(ModelBands {
                leveller: Leveller::new(evolution, *scale, bands),
                bands: bands.to_vec(),
                enclosed: Vec::new(),
                measures: Vec::new(),
            })),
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
        Ok(BandMeter { source, values: Vec::new(), enclosed: Vec::new(), results: Vec::new() })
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
        let Self { source, values, enclosed, results } = self;
        results.clear();
        match source {
            Source::Model(model) => results.extend(model.at(row)),
            Source::Sampled { densities, spacing, nodes } => {
                for frequencies in nodes {
                    values.clear();
                    values.extend(
                        frequencies.iter().map(|f| interpolate(densities.row(row), f / *spacing)),
                    );
                    results.extend(
                        Panels { frequencies, values: values.as_chunks().0 }
                            .measure([1.0], enclosed),
                    );
                }
            }
            Source::Adaptive { reader, samples, cells, spans } => {
                let densities = reader.read(samples[row]);
                vectorised(
                    #[inline(always)]
                    || {
                        for span in spans {
                            results.push(cells.measure(span, densities));
                        }
                    },
                );
            }
            Source::Wavelets { morlet, samples, nodes } => {
                for (frequencies, wavelets) in nodes {
                    morlet.densities(wavelets, samples[row], values);
                    results.extend(
                        Panels { frequencies, values: values.as_chunks().0 }
                            .measure([1.0], enclosed),
                    );
                }
            }
        }
        results
    }
}
