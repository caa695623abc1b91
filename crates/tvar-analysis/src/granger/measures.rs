//! The measures and tests of pairs, from settled models.

use ndarray::Array2;
use tvar_core::granger::{self, Analysis, Course};
use tvar_core::spectrum::Band;

use super::families::adjust;
use super::results::{Axis, Influence, Link, Pair, Test};
use super::settings::{Family, Measure, Method, Settings};
use super::summary::known_mean;
use crate::defaults::granger::{LEAST_LAGS, LONGEST_LAG, MOST_LAGS, SIGNIFICANCE};
use crate::journal::Progress;
use crate::problems::{GrangerError, Result};

/// The models of channels side by side, and where they are read.
pub(super) struct Measurer<'a> {
    settings: &'a Settings,
    pub analysis: Analysis<'a>,
    rows: Vec<usize>,
    /// The measure's second axis, if it has one.
    pub axis: Option<Axis>,
    /// That axis as bands, which have no width if it holds frequencies.
    bands: Vec<Band>,
    /// That axis as lags in samples.
    lags: Vec<isize>,
    /// Whether each pair also gets a link.
    pub links: bool,
}

impl<'a> Measurer<'a> {
    pub fn new(
        settings: &'a Settings,
        analysis: Analysis<'a>,
        fs: f64,
        rows: Vec<usize>,
        links: bool,
    ) -> Result<Self> {
        let mut bands = Vec::new();
        let mut lags = Vec::new();
        let axis = match settings.measure {
            Measure::Broadband => None,
            Measure::Spectral(_) if settings.bands.is_empty() => {
                let frequencies = settings.grid.frequencies(fs)?;
                bands.extend(frequencies.iter().map(|&f| Band { low: f, high: f }));
                Some(Axis::Frequencies(frequencies))
            }
            Measure::Spectral(_) => {
                bands.extend(settings.bands.iter().map(|band| band.resolve(0.0)));
                Some(Axis::Bands(settings.bands.iter().map(|band| band.name.clone()).collect()))
            }
            Measure::CrossCorrelation { longest_lag } => {
                lags = lags_up_to(longest_lag, fs)?;
                Some(Axis::Lags(lags.iter().map(|&lag| lag as f64 / fs).collect()))
            }
        };
        Ok(Self { settings, analysis, rows, axis, bands, lags, links })
    }

    /// The influences of pairs that have one target, with their links if those are wanted.
    /// `progress` hears of each pair and each surrogate.
    pub fn measure(
        &self,
        pairs: &[Pair],
        progress: &Progress,
    ) -> Result<Vec<(Influence, Option<Link>)>> {
        let Self { analysis, rows, settings, .. } = self;
        let target = pairs[0].1;
        let sources: Vec<usize> = pairs.iter().map(|pair| pair.0).collect();
        let estimates =
            self.estimates(analysis, target, &sources, rows, settings.surrogates.is_none())?;
        let backward = || {
            analysis.time_reversed(rows, |reversed, rows| {
                self.estimates(reversed, target, &sources, rows, false)
            })
        };
        let mut reversed = settings.time_reversed.then(backward).transpose()?.into_iter().flatten();
        let mut overall = self.overall_p_values(target, &sources, &estimates)?.into_iter();
        let one = |(&pair, mut estimate): (&Pair, Course)| {
            let mut overall = overall.next().unwrap_or_default();
            if let Some(count) = settings.surrogates {
                estimate.p_values = self.surrogate_p_values(pair, count, progress)?;
                overall = estimate.p_values.split_off(estimate.causality.len());
            }
            let reversed = reversed.next().map(|course| course.causality);
            let link = self.links.then(|| self.link(pair, &estimate, overall, reversed.as_deref()));
            let test = self.test(estimate.p_values, reversed);
            let shape = (rows.len(), self.positions());
            let values =
                Array2::from_shape_vec(shape, estimate.causality).expect("rows × positions");
            progress(1);
            Ok((Influence { pair, values, test }, link.transpose()?))
        };
        pairs.iter().zip(estimates).map(one).collect()
    }

    fn positions(&self) -> usize {
        self.axis.as_ref().map_or(1, Axis::len)
    }

    /// The mean over time at each position, of values that are listed row after row.
    fn means(&self, values: &[f64]) -> Vec<f64> {
        let positions = self.positions();
        (0..positions)
            .map(|k| known_mean(values.iter().skip(k).step_by(positions).copied()))
            .collect()
    }

    /// Each source's values row after row. Their p-values may be left out unless `tested`.
    fn estimates(
        &self,
        analysis: &Analysis,
        target: usize,
        sources: &[usize],
        rows: &[usize],
        tested: bool,
    ) -> tvar_core::Result<Vec<Course>> {
        let map = |&source: &usize| {
            let mut course = Course::default();
            course.causality =
                self.map(analysis, (source, target), rows)?.into_raw_vec_and_offset().0;
            if let Some(measure) = self.directed().filter(|_| tested) {
                let p_values =
                    analysis.band_p_values(target, source, measure, rows, &self.bands)?;
                course.p_values = p_values.into_raw_vec_and_offset().0;
            }
            Ok(course)
        };
        match self.settings.method {
            _ if self.axis.is_some() => sources.iter().map(map).collect(),
            Method::Local => analysis.local(target, sources, rows),
            Method::Rls { forgetting } => analysis.recursive(target, sources, forgetting, rows),
            Method::Static => analysis.whole(target, sources),
        }
    }

    /// The measure, if it is one over frequency that has a test.
    fn directed(&self) -> Option<granger::Measure> {
        match self.settings.measure {
            Measure::Spectral(measure) if self.settings.measure.has_test() => Some(measure),
            _ => None,
        }
    }

    /// Time points by positions on the second axis.
    fn map(
        &self,
        analysis: &Analysis,
        (source, target): Pair,
        rows: &[usize],
    ) -> tvar_core::Result<Array2<f64>> {
        match (self.settings.measure, &self.axis) {
            (Measure::Spectral(measure), Some(Axis::Frequencies(frequencies))) => {
                analysis.spectral(target, source, measure, rows, frequencies)
            }
            (Measure::Spectral(measure), _) => {
                analysis.band_means(target, source, measure, rows, &self.bands)
            }
            _ => {
                let at = |&lag: &isize| analysis.cross_correlation(target, source, lag, rows);
                let courses = self.lags.iter().map(at).collect::<tvar_core::Result<Vec<_>>>()?;
                Ok(Array2::from_shape_fn((rows.len(), courses.len()), |(row, k)| courses[k][row]))
            }
        }
    }

    /// For each source, the test over all time at each position, if a link needs it.
    fn overall_p_values(
        &self,
        target: usize,
        sources: &[usize],
        estimates: &[Course],
    ) -> Result<Vec<Vec<f64>>> {
        if !self.links || self.settings.surrogates.is_some() {
            return Ok(Vec::new());
        }
        let whole = self.analysis.over_all_time();
        let p_values =
            |courses: &[Course]| courses.iter().map(|course| course.p_values.clone()).collect();
        Ok(match (self.settings.measure, self.settings.method) {
            (Measure::Broadband, Method::Static) => p_values(estimates),
            (Measure::Broadband, _) => p_values(&whole.local(target, sources, &[0])?),
            _ => p_values(&self.estimates(&whole, target, sources, &[0], true)?),
        })
    }

    /// The ranks of a pair's values among those of its surrogates, and then of their means.
    fn surrogate_p_values(
        &self,
        (source, target): Pair,
        count: usize,
        progress: &Progress,
    ) -> Result<Vec<f64>> {
        Ok(self.analysis.surrogate_p_values(source, count, self.settings.seed, |shifted| {
            let mut course =
                self.estimates(shifted, target, &[source], &self.rows, false)?.remove(0);
            course.causality.extend(self.means(&course.causality));
            progress(1);
            Ok(course)
        })?)
    }

    fn test(&self, p_values: Vec<f64>, reversed: Option<Vec<f64>>) -> Option<Test> {
        let mut test = Test { p_values, q_values: None, reversed };
        if let Some(rate) = self.settings.fdr.filter(|_| self.settings.family() == Family::Pair) {
            adjust(&mut [&mut test], rate);
        }
        self.settings.measure.has_test().then_some(test)
    }

    fn link(
        &self,
        pair: Pair,
        estimate: &Course,
        p_values: Vec<f64>,
        reversed: Option<&[f64]>,
    ) -> Result<Link> {
        let verdict = |&p: &f64| if p.is_nan() { p } else { f64::from(p < SIGNIFICANCE) };
        let verdicts: Vec<f64> = estimate.p_values.iter().map(verdict).collect();
        let contrast = reversed.map(|_| self.analysis.net_time_reversed(pair.1, pair.0));
        Ok(Link {
            pair,
            mean: self.means(&estimate.causality),
            net: vec![f64::NAN; self.positions()],
            significant_share: self.means(&verdicts),
            test: self.test(p_values, reversed.map(|values| self.means(values))),
            contrast: contrast.transpose()?,
        })
    }
}

/// The lags of a cross-correlation, in samples.
fn lags_up_to(longest: Option<f64>, fs: f64) -> Result<Vec<isize>> {
    let samples = longest.map_or((LONGEST_LAG * fs).max(LEAST_LAGS), |seconds| seconds * fs);
    let lags = (samples.round() as isize).max(1);
    if lags > MOST_LAGS {
        return Err(GrangerError::TooManyLags { lags, limit: MOST_LAGS }.into());
    }
    Ok((-lags..=lags).collect())
}
