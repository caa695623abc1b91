//! The measures and tests of pairs, from settled models.

use ndarray::Array2;
use tvar_core::granger::{Analysis, Course, false_discovery_rates};

use super::results::{Axis, Influence, Pair, Test, Values};
use super::settings::{Measure, Method, Settings};
use crate::defaults::granger::{LEAST_LAGS, LONGEST_LAG, MOST_LAGS};
use crate::problems::{GrangerError, Result};

/// The models of channels side by side, and the samples at which they are read.
pub(super) struct Measurer<'a> {
    pub settings: &'a Settings,
    pub analysis: Analysis<'a>,
    pub fs: f64,
    pub rows: Vec<usize>,
}

impl Measurer<'_> {
    /// The measure's second axis, if it has one.
    pub fn axis(&self) -> Result<Option<Axis>> {
        let Settings { bands, grid, .. } = self.settings;
        Ok(Some(match self.settings.measure {
            Measure::Broadband => return Ok(None),
            Measure::Spectral(_) if bands.is_empty() => {
                Axis::Frequencies(grid.frequencies(self.fs)?)
            }
            Measure::Spectral(_) => {
                Axis::Bands(bands.iter().map(|band| band.name.clone()).collect())
            }
            Measure::CrossCorrelation { longest_lag } => Axis::Lags(
                self.lags(longest_lag)?.iter().map(|&lag| lag as f64 / self.fs).collect(),
            ),
        }))
    }

    /// The lags of a cross-correlation, in samples.
    fn lags(&self, longest: Option<f64>) -> Result<Vec<isize>> {
        let samples =
            longest.map_or((LONGEST_LAG * self.fs).max(LEAST_LAGS), |seconds| seconds * self.fs);
        let lags = (samples.round() as isize).max(1);
        if lags > MOST_LAGS {
            return Err(GrangerError::TooManyLags { lags, limit: MOST_LAGS }.into());
        }
        Ok((-lags..=lags).collect())
    }

    /// The influences of pairs that have one target.
    pub fn influences(&self, pairs: &[Pair]) -> Result<Vec<Influence>> {
        let mut tests =
            if self.settings.measure.has_test() { self.test(pairs)? } else { Vec::new() }
                .into_iter();
        let influence = |&pair: &Pair| {
            let (causality, test) = tests.next().unzip();
            let values = match self.map(pair)? {
                Some(map) => Values::Map(map),
                None => Values::Course(causality.unwrap_or_default()),
            };
            Ok(Influence { pair, values, test })
        };
        pairs.iter().map(influence).collect()
    }

    /// Time points by positions on the second axis, if there is one.
    fn map(&self, (source, target): Pair) -> Result<Option<Array2<f64>>> {
        let Self { analysis, rows, settings, .. } = self;
        Ok(Some(match settings.measure {
            Measure::Broadband => return Ok(None),
            Measure::Spectral(measure) if settings.bands.is_empty() => analysis.spectral(
                target,
                source,
                measure,
                rows,
                &settings.grid.frequencies(self.fs)?,
            )?,
            Measure::Spectral(measure) => {
                let bands: Vec<_> = settings.bands.iter().map(|band| band.resolve(0.0)).collect();
                analysis.band_means(target, source, measure, rows, &bands)?
            }
            Measure::CrossCorrelation { longest_lag } => {
                let at = |&lag: &isize| analysis.cross_correlation(target, source, lag, rows);
                let courses = self
                    .lags(longest_lag)?
                    .iter()
                    .map(at)
                    .collect::<tvar_core::Result<Vec<_>>>()?;
                Array2::from_shape_fn((rows.len(), courses.len()), |(row, k)| courses[k][row])
            }
        }))
    }

    fn courses(
        &self,
        analysis: &Analysis,
        target: usize,
        sources: &[usize],
        rows: &[usize],
    ) -> tvar_core::Result<Vec<Course>> {
        match self.settings.method {
            Method::Local => analysis.local(target, sources, rows),
            Method::Rls { forgetting } => analysis.recursive(target, sources, forgetting, rows),
            Method::Static => analysis.whole(target, sources),
        }
    }

    /// The broadband causality and its test, for pairs that have one target.
    fn test(&self, pairs: &[Pair]) -> Result<Vec<(Vec<f64>, Test)>> {
        let Self { analysis, rows, settings, .. } = self;
        let target = pairs[0].1;
        let sources: Vec<usize> = pairs.iter().map(|pair| pair.0).collect();
        let courses = self.courses(analysis, target, &sources, rows)?;
        let backward = || {
            analysis.time_reversed(rows, |reversed, rows| {
                self.courses(reversed, target, &sources, rows)
            })
        };
        let mut reversed = settings.time_reversed.then(backward).transpose()?.into_iter().flatten();
        let tested = courses.into_iter().zip(&sources).map(|(course, &source)| {
            let p_values = match settings.surrogates {
                Some(count) => {
                    analysis.surrogate_p_values(source, count, settings.seed, |shifted| {
                        Ok(self.courses(shifted, target, &[source], rows)?.remove(0))
                    })?
                }
                None => course.p_values,
            };
            let q_values = settings.fdr.map(|rate| (false_discovery_rates(&p_values), rate));
            let reversed = reversed.next().map(|course| course.causality);
            Ok((course.causality, Test { p_values, q_values, reversed }))
        });
        tested.collect()
    }
}
