//! Causality in the time domain with its F test: under a moving kernel, or over all samples.

use super::analysis::{Analysis, Course};
use super::group::{Factor, Group, Loss};
use super::model::Model;
use super::moments::Moments;
use super::support::Support;
use super::wide::Wide;
use crate::error::{Result, require_rows};
use crate::linalg::small;
use crate::simd::vectorised;
use crate::stats::f_tail;

/// From this many terms on, a fit costs more than its moments do. All groups are then solved at
/// once, and only once for each block of the moments. The fits between are interpolated.
const WIDE: usize = 64;

/// A model's fit at one time.
struct Fit {
    support: Support,
    /// The residual sum of squares; NaN where the model cannot be fitted.
    residual: f64,
    /// For each tested source.
    losses: Vec<Loss>,
}

impl Fit {
    /// The fit at `share` of the way to a `later` one.
    fn toward(&self, later: &Self, share: f64) -> Self {
        let between = |early: f64, late: f64| early + share * (late - early);
        let losses = self.losses.iter().zip(&later.losses).map(|(early, late)| Loss {
            observed: between(early.observed, late.observed),
            expected: between(early.expected, late.expected),
        });
        let support = Support {
            samples: between(self.support.samples, later.support.samples),
            typical_weight: between(self.support.typical_weight, later.support.typical_weight),
            ..self.support
        };
        Self { support, residual: between(self.residual, later.residual), losses: losses.collect() }
    }
}

/// Fits one model at increasing times.
struct Fitter<'a> {
    analysis: &'a Analysis<'a>,
    moments: Moments<'a>,
    width: usize,
    groups: Vec<Group>,
    wide: Option<Wide>,
    /// The latest fits of a wide model, with their times.
    knots: Vec<(usize, Fit)>,
}

impl<'a> Fitter<'a> {
    fn new(analysis: &'a Analysis, model: &'a Model) -> Self {
        let width = model.regressors.width();
        Self {
            analysis,
            moments: analysis.moments(model),
            width,
            groups: (0..model.tested.len()).map(|k| Group::new(model.source_terms(k))).collect(),
            wide: (width >= WIDE).then(|| Wide::new(width)),
            knots: Vec::new(),
        }
    }

    fn at(&mut self, t: usize) -> Fit {
        if self.wide.is_none() {
            return self.exactly_at(t);
        }
        let spacing = self.moments.block();
        let early = t / spacing * spacing;
        let late =
            if t == early { t } else { (early + spacing).min(self.analysis.signals.len() - 1) };
        self.knots.retain(|knot| knot.0 >= early);
        for time in [early, late] {
            if self.knots.iter().all(|knot| knot.0 != time) {
                let fit = self.exactly_at(time);
                self.knots.push((time, fit));
            }
        }
        let later = &self.knots[usize::from(late > early)].1;
        self.knots[0].1.toward(later, (t - early) as f64 / (late - early).max(1) as f64)
    }

    fn exactly_at(&mut self, t: usize) -> Fit {
        let support = self.analysis.move_to(&mut self.moments, t);
        let solved = support.can_fit(self.width).then(|| self.solve()).flatten();
        let unknown = Loss { observed: f64::NAN, expected: f64::NAN };
        let (residual, losses) =
            solved.unwrap_or_else(|| (f64::NAN, vec![unknown; self.groups.len()]));
        Fit { support, residual, losses }
    }

    /// The residual sum of squares and each group's loss, unless the terms are dependent.
    fn solve(&mut self) -> Option<(f64, Vec<Loss>)> {
        let Moments { matrix, squared, .. } = &mut self.moments;
        if let Some(wide) = &mut self.wide {
            return wide.losses(matrix, squared, &self.groups);
        }
        let size = self.width + 1;
        if small::cholesky(matrix, size) < size {
            return None;
        }
        let factor = Factor { values: matrix, size, width: self.width, squared };
        let losses = self.groups.iter_mut().map(|group| {
            vectorised(
                #[inline(always)]
                || group.loss(factor),
            )
        });
        Some((matrix[size * size - 1].powi(2), losses.collect()))
    }
}

impl Analysis<'_> {
    /// Each source's influence on `target` at the increasing sample indices `rows`, with an F test
    /// whose degrees of freedom come from the kernel's effective sample size.
    pub fn local(&self, target: usize, sources: &[usize], rows: &[usize]) -> Result<Vec<Course>> {
        require_rows(rows, self.signals.len())?;
        self.courses(target, sources, true, rows)
    }

    /// The classical test over all samples: courses of one point.
    pub fn whole(&self, target: usize, sources: &[usize]) -> Result<Vec<Course>> {
        self.over_all_time().courses(target, sources, self.degree > 1, &[0])
    }

    fn courses(
        &self,
        target: usize,
        sources: &[usize],
        weighted: bool,
        rows: &[usize],
    ) -> Result<Vec<Course>> {
        let mut courses = Vec::with_capacity(sources.len());
        for model in self.models(target, sources, weighted) {
            let model = model?;
            let tested = &sources[courses.len()..][..model.tested.len()];
            let persistences: Vec<f64> =
                tested.iter().map(|&source| self.persistence(target, source)).collect();
            courses.extend(self.test(&model, &persistences, rows));
        }
        Ok(courses)
    }

    fn test(&self, model: &Model, persistences: &[f64], rows: &[usize]) -> Vec<Course> {
        let mut fitter = Fitter::new(self, model);
        let mut courses = vec![Course::default(); persistences.len()];
        for &t in rows {
            let Fit { support, residual, losses } = fitter.at(t);
            let freedom = support.freedom(fitter.width);
            for (k, (course, loss)) in courses.iter_mut().zip(losses).enumerate() {
                let tested = fitter.groups[k].terms.len();
                let by_chance = support.by_chance(loss.expected, tested, persistences[k]);
                let statistic = loss.observed / by_chance / (residual / freedom);
                course.causality.push((loss.observed / residual).ln_1p());
                course.p_values.push(f_tail(statistic, tested as f64, freedom));
            }
        }
        courses
    }
}
