//! Evaluating spectra on a grid of frequencies.

use ndarray::Array2;

use super::adaptive::{Reader, Span};
use super::band::Band;
use super::bands::BandMeter;
use super::batch::Point;
use super::lanes::{Lanes, Loaded};
use super::level::Leveller;
use super::morlet::{Morlet, Wavelet};
use super::scale::Scale;
use super::spectrogram::{Kind, Spectrogram};
use super::windowed::{PADDING, interpolate};
use crate::error::Result;
use crate::simd::{LANES, Line, dispatched};

/// A model's values on a grid stand if they add up to its power there within this share.
const GRID_TOLERANCE: f64 = 0.05;

/// Reads densities off a [`Spectrogram`], one time point at a time.
pub struct DensityMeter<'a> {
    source: Source<'a>,
    loaded: Loaded,
    frequencies: Vec<f64>,
    /// What takes over where values at points would miss a peak.
    means: Option<Means<'a>>,
    densities: Vec<f64>,
}

/// A kind of spectrogram, and what the frequencies need of it.
enum Source<'a> {
    Model {
        leveller: Box<Leveller<'a>>,
        points: Vec<Point>,
        reciprocals: Vec<Lanes>,
    },
    Sampled {
        densities: &'a Array2<f32>,
        spacing: f64,
    },
    Adaptive {
        reader: Reader<'a>,
        samples: &'a [usize],
        spans: Vec<Span>,
        means: Vec<Line>,
        factors: Lanes,
    },
    Wavelets {
        morlet: &'a Morlet,
        samples: &'a [usize],
        wavelets: Vec<Wavelet>,
    },
}

/// The mean density in the band that each frequency of a grid stands for.
struct Means<'a> {
    meter: BandMeter<'a>,
    bands: Vec<Band>,
}

impl Spectrogram {
    /// A reader of the density at the given frequencies.
    pub fn density_meter(&self, frequencies: &[f64]) -> Result<DensityMeter<'_>> {
        self.meter(frequencies, None)
    }

    /// A reader of evenly spaced frequencies, whose densities times the spacing add up to the power.
    /// Where a peak is too narrow for that, each density is the mean around its frequency. Wavelets
    /// and a model's textbook formula are always read at the points.
    pub fn grid_meter(&self, frequencies: &[f64]) -> Result<DensityMeter<'_>> {
        let step = frequencies.first_chunk().map(|[first, second]| second - first);
        let Some(step) = step.filter(|&step| step > 0.0) else {
            return self.meter(frequencies, None);
        };
        let mut meter = self.meter(frequencies, Some(step))?;
        let may_miss_peaks = match &self.0 {
            Kind::Model(_, scale) => *scale == Scale::Power,
            Kind::Sampled { spacing, .. } => step > PADDING as f64 * spacing * (1.0 + 1e-9),
            Kind::Adaptive { .. } | Kind::Wavelets { .. } => false,
        };
        if may_miss_peaks {
            let edge = |k: usize| (frequencies[0] + (k as f64 - 0.5) * step).clamp(0.0, self.top());
            let bands: Vec<_> =
                (0..frequencies.len()).map(|k| Band { low: edge(k), high: edge(k + 1) }).collect();
            meter.means = Some(Means { meter: self.band_meter(&bands)?, bands });
        }
        Ok(meter)
    }

    fn meter(&self, frequencies: &[f64], step: Option<f64>) -> Result<DensityMeter<'_>> {
        frequencies.iter().try_for_each(|&f| self.require_in_range("a frequency", f))?;
        let source = match &self.0 {
            Kind::Model(evolution, scale) => Source::Model {
                leveller: Box::new(Leveller::new(evolution, *scale, &[])),
                points: Point::all(frequencies, evolution.fs),
                reciprocals: Vec::new(),
            },
            Kind::Sampled { spacing, densities, .. } => {
                Source::Sampled { densities, spacing: *spacing }
            }
            Kind::Adaptive { samples, adaptive, .. } => {
                let spans = frequencies.iter().map(|&f| adaptive.cells().around(f, step)).collect();
                let (means, factors) = (Vec::new(), [0.0; LANES]);
                Source::Adaptive { reader: adaptive.reader(), samples, spans, means, factors }
            }
            Kind::Wavelets { samples, morlet, .. } => {
                Source::Wavelets { morlet, samples, wavelets: morlet.wavelets(frequencies)? }
            }
        };
        Ok(DensityMeter {
            source,
            loaded: Loaded::none_of(self.time().len()),
            frequencies: frequencies.to_vec(),
            means: None,
            densities: Vec::new(),
        })
    }
}

impl DensityMeter<'_> {
    /// The densities at time point `row`; NaN where the signal is missing.
    ///
    /// # Panics
    /// If `row` is out of range.
    pub fn measure(&mut self, row: usize) -> &[f64] {
        let Self { source, loaded, frequencies, means, densities: out } = self;
        let batch = loaded.next(row);
        let lane = row % LANES;
        let mut points_suffice = false;
        out.clear();
        match source {
            Source::Model { leveller, points, reciprocals } => {
                if let Some(rows) = batch {
                    leveller.load(rows);
                    leveller.batch.reciprocals(points, reciprocals);
                }
                let Leveller { factors, offsets, mesh, shapes, heights, .. } = &**leveller;
                out.extend(
                    reciprocals.iter().map(|lanes| factors[lane] / (lanes[lane] + offsets[lane])),
                );
                if means.is_some() {
                    let range =
                        Band { low: frequencies[0], high: frequencies[frequencies.len() - 1] };
                    let shape = |node: usize| f64::from(shapes[node].0[lane]);
                    let power = heights[lane] * area(&mesh.frequencies, shape, range);
                    let error = (area(frequencies, |node| out[node], range) - power).abs();
                    points_suffice = error.is_nan() || error <= GRID_TOLERANCE * power;
                }
            }
            Source::Sampled { densities, spacing } => {
                out.extend(
                    frequencies.iter().map(|f| interpolate(densities.row(row), f / *spacing)),
                );
            }
            Source::Adaptive { reader, samples, spans, means, factors } => {
                if let Some(rows) = batch {
                    let densities;
                    (densities, *factors) = reader.read(&samples[rows]);
                    means_of(spans, densities, means);
                }
                out.extend(means.iter().map(|mean| factors[lane] * f64::from(mean.0[lane])));
            }
            Source::Wavelets { morlet, samples, wavelets } => {
                morlet.densities(wavelets, samples[row], out)
            }
        }
        if let Some(Means { meter, bands }) = means.as_mut().filter(|_| !points_suffice) {
            for ((density, found), band) in out.iter_mut().zip(meter.measure(row)).zip(bands) {
                *density = found.power / (band.high - band.low);
            }
        }
        out
    }
}

dispatched! {
    fn means_of(simd, spans: &'a [Span], densities: &'a [Line], means: &'a mut Vec<Line>) -> () {
        means.clear();
        for span in spans {
            means.push(span.mean_densities(simd, densities));
        }
    }
}

/// The integral over a range by the trapezoidal rule.
fn area(frequencies: &[f64], value: impl Fn(usize) -> f64, range: Band) -> f64 {
    let width = |ends: &[f64]| (ends[1].min(range.high) - ends[0].max(range.low)).max(0.0);
    let strips = frequencies.windows(2).enumerate();
    strips.map(|(k, ends)| width(ends) * (value(k) + value(k + 1)) / 2.0).sum()
}
