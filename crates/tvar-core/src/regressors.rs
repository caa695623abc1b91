//! What predicts x(t): the data, the model's structure, and the terms evaluated on the data.

use std::ops::Range;

use ndarray::Array2;

use crate::error::{Error, Result, require, require_at_most, require_positive, require_samples};
use crate::limits::{MAX_ORDER, MAX_TERMS, Quantity};
use crate::simd::{has_nan, vectorised};
use crate::term::{Source, Term};

/// A signal to model, with its exogenous input if it has one.
#[derive(Debug, Clone, Copy)]
pub struct Series<'a> {
    pub(crate) output: &'a [f64],
    pub(crate) input: Option<&'a [f64]>,
    pub(crate) fs: f64,
}

impl<'a> Series<'a> {
    /// A signal sampled at `fs` hertz.
    pub fn new(samples: &'a [f64], fs: f64) -> Self {
        Self { output: samples, input: None, fs }
    }

    /// Adds an input of the same length and rate.
    pub fn with_input(self, input: Option<&'a [f64]>) -> Self {
        Self { input, ..self }
    }

    pub(crate) fn len(&self) -> usize {
        self.output.len()
    }

    pub(crate) fn part(&self, span: Range<usize>) -> Self {
        Self {
            output: &self.output[span.clone()],
            input: self.input.map(|input| &input[span]),
            fs: self.fs,
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        require_positive("the sampling rate", self.fs)?;
        let input_len = self.input.map_or(self.len(), <[f64]>::len);
        require(input_len == self.len(), "the input's length", input_len, self.len())?;
        require_samples(self.len(), 8)?;
        let mut present = self.output.iter().filter(|value| !value.is_nan());
        let first = present.next().ok_or(Error::TooFewSamples { available: 0, needed: 8 })?;
        if present.all(|value| value == first) { Err(Error::Constant) } else { Ok(()) }
    }
}

/// The form of a model: AR, ARMA, ARX or polynomial NARX. The default is AR of automatic order.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Structure {
    /// Lags of the signal itself; `None` chooses them from the data.
    pub order: Option<usize>,
    /// A lower bound on an order that is chosen from the data.
    pub least_order: usize,
    /// Lags of the innovations.
    pub ma_order: usize,
    /// Lags of the input, when the series has one; `None` follows `order`.
    pub input_order: Option<usize>,
    /// The highest degree of a product of lagged values; 1 is a linear model.
    pub degree: usize,
}

impl Default for Structure {
    fn default() -> Self {
        Self { order: None, least_order: 1, ma_order: 0, input_order: None, degree: 1 }
    }
}

impl Structure {
    /// A linear model of the given order.
    pub fn ar(order: usize) -> Self {
        Self { order: Some(order), ..Self::default() }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let longest = self.ma_order.max(self.order.max(self.input_order).unwrap_or(0));
        require_at_most(Quantity::Lags, longest, MAX_ORDER)?;
        require((1..=5).contains(&self.degree), "the degree", self.degree, "1 to 5")
    }

    /// Every term of the model, once the order is known, in the order of a parameter table.
    pub fn terms(&self, order: usize, has_input: bool) -> Result<Vec<Term>> {
        self.check()?;
        require_at_most(Quantity::Lags, order, MAX_ORDER)?;
        let input_order = if has_input { self.input_order.unwrap_or(order.max(1)) } else { 0 };
        let lagged =
            Term::lags(Source::Output, order).chain(Term::lags(Source::Input(0), input_order));
        let mut terms = polynomial_terms(&lagged.collect::<Vec<_>>(), self.degree)?;
        terms.extend(Term::lags(Source::Residual, self.ma_order));
        require(!terms.is_empty(), "the order", order, "at least 1 in a model with no other term")?;
        terms.sort();
        Ok(terms)
    }
}

/// The linear terms and, above degree 1, the constant and all their products up to `degree`.
pub(crate) fn polynomial_terms(linear: &[Term], degree: usize) -> Result<Vec<Term>> {
    if degree == 1 {
        return Ok(linear.to_vec());
    }
    let count = (1..=degree).fold(1usize, |count, k| count.saturating_mul(linear.len() + k) / k);
    require_at_most(Quantity::CandidateTerms, count, MAX_TERMS)?;
    let mut terms = vec![Term::product([])];
    // Each product remembers its last factor, so that every combination is made once.
    let mut level = vec![(Term::product([]), 0)];
    for _ in 0..degree {
        level = level
            .iter()
            .flat_map(|(term, first)| {
                (*first..linear.len()).map(move |next| {
                    (Term::product([term.factors(), linear[next].factors()].concat()), next)
                })
            })
            .collect();
        terms.extend(level.iter().map(|(term, _)| term.clone()));
    }
    terms.sort();
    Ok(terms)
}

/// Terms evaluated on data. Values before the first sample are zero.
#[derive(Debug, Clone)]
pub struct Regressors<'a> {
    pub(crate) terms: Vec<Term>,
    pub(crate) output: &'a [f64],
    pub(crate) inputs: Vec<&'a [f64]>,
    /// Estimated innovations, which moving-average terms read. Empty without such terms.
    pub(crate) residuals: Vec<f64>,
}

impl<'a> Regressors<'a> {
    /// `terms` on `series`. Fails when a term needs an input that the series lacks.
    pub fn new(series: Series<'a>, terms: Vec<Term>) -> Result<Self> {
        Self::with_inputs(series.output, series.input.into_iter().collect(), terms)
    }

    pub(crate) fn with_inputs(
        output: &'a [f64],
        inputs: Vec<&'a [f64]>,
        terms: Vec<Term>,
    ) -> Result<Self> {
        for term in &terms {
            let known = |&(source, _): &(Source, usize)| match source {
                Source::Input(k) => inputs.get(k).is_some_and(|u| u.len() == output.len()),
                _ => true,
            };
            require(term.factors().iter().all(known), "a term", term, "of a signal that is given")?;
        }
        let moving_average = terms.iter().any(|term| term.uses(Source::Residual));
        let residuals = vec![0.0; if moving_average { output.len() } else { 0 }];
        Ok(Self { terms, output, inputs, residuals })
    }

    /// The same data with other terms of the same sources.
    pub(crate) fn with_terms(&self, terms: Vec<Term>) -> Self {
        Self { terms, ..self.clone() }
    }

    pub(crate) fn len(&self) -> usize {
        self.output.len()
    }

    pub(crate) fn width(&self) -> usize {
        self.terms.len()
    }

    pub(crate) fn max_lag(&self) -> usize {
        self.terms.iter().map(Term::max_lag).max().unwrap_or(0)
    }

    pub(crate) fn signal(&self, source: Source) -> &[f64] {
        match source {
            Source::Output => self.output,
            Source::Residual => &self.residuals,
            Source::Input(index) => self.inputs[index],
        }
    }

    /// One term at sample `t`.
    pub(crate) fn value(&self, term: &Term, t: usize) -> f64 {
        let factor = |&(source, lag): &(Source, usize)| {
            t.checked_sub(lag).map_or(0.0, |past| self.signal(source)[past])
        };
        term.factors().iter().map(factor).product()
    }

    /// Fills `row` with φ(t), and tells whether it and x(t) are all present.
    pub(crate) fn row(&self, t: usize, row: &mut [f64]) -> bool {
        let mut complete = !self.output[t].is_nan();
        for (value, term) in row.iter_mut().zip(&self.terms) {
            *value = self.value(term, t);
            complete &= !value.is_nan();
        }
        complete
    }

    /// x(t) less its prediction; NaN at the start and where a sample is missing.
    pub(crate) fn error<'c>(
        &self,
        t: usize,
        coefficients: impl IntoIterator<Item = &'c f64>,
    ) -> f64 {
        let product = |(term, coefficient): (&Term, &f64)| {
            if t < term.max_lag() { f64::NAN } else { coefficient * self.value(term, t) }
        };
        self.output[t] - self.terms.iter().zip(coefficients).map(product).sum::<f64>()
    }

    /// 1 where x(t) and its whole past are present, 0 elsewhere, including the first samples.
    pub(crate) fn presence(&self) -> Vec<f64> {
        let mut weights = self.presence_from_start();
        weights[..self.max_lag().min(self.len())].fill(0.0);
        weights
    }

    /// As [`presence`](Self::presence), but taking the zeros before the start as data.
    pub(crate) fn presence_from_start(&self) -> Vec<f64> {
        let mut weights = vec![1.0; self.len()];
        let reach = self.max_lag() + 1;
        for signal in self.inputs.iter().chain([&self.output]).filter(|signal| has_nan(signal)) {
            for t in (0..signal.len()).filter(|&t| signal[t].is_nan()) {
                weights[t..(t + reach).min(signal.len())].fill(0.0);
            }
        }
        weights
    }

    /// One array row per term and a last one for x, over `span`, each sample times the square root
    /// of its weight. `weights` covers the whole signal; samples of weight 0 become 0.
    pub(crate) fn weighted_columns(&self, span: Range<usize>, weights: &[f64]) -> Array2<f64> {
        let target = Term::linear(Source::Output, 0);
        let mut values = Vec::with_capacity((self.width() + 1) * span.len());
        vectorised(
            #[inline(always)]
            || {
                let mut scales = weights[span.clone()].to_vec();
                for scale in &mut scales {
                    *scale = scale.sqrt();
                }
                for term in self.terms.iter().chain([&target]) {
                    let first = values.len();
                    values.extend_from_slice(&scales);
                    for &(source, lag) in term.factors() {
                        let early = lag.saturating_sub(span.start).min(span.len());
                        let (absent, column) = values[first..].split_at_mut(early);
                        absent.fill(0.0);
                        let past = &self.signal(source)[span.start.saturating_sub(lag)..];
                        for k in 0..column.len().min(past.len()) {
                            let product = column[k] * past[k];
                            column[k] = if column[k] == 0.0 { 0.0 } else { product };
                        }
                    }
                }
            },
        );
        crate::linalg::from_rows(self.width() + 1, span.len(), values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_lags_of_degree_two_give_twenty_one_terms() {
        let structure = Structure { degree: 2, ..Structure::ar(5) };
        assert_eq!(structure.terms(5, false).unwrap().len(), 21);
        let huge = Structure { degree: 5, ..Structure::ar(100) };
        assert!(matches!(huge.terms(100, true), Err(Error::TooLarge { .. })));
    }

    #[test]
    fn columns_agree_with_rows_and_skip_missing_samples() {
        let x = [1.0, 2.0, 3.0, f64::NAN, 5.0, 6.0, 7.0, 8.0];
        let u = [2.0; 8];
        let terms = ["a1", "a2", "y(t-1)*u(t-1)", "const"].map(|name| name.parse().unwrap());
        let regressors =
            Regressors::new(Series::new(&x, 1.0).with_input(Some(&u)), terms.to_vec()).unwrap();
        let weights = regressors.presence();
        assert_eq!(weights, [0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 1.0]);
        let columns = regressors.weighted_columns(1..8, &weights);
        assert_eq!(columns.column(5).to_vec(), [6.0, 5.0, 12.0, 1.0, 7.0]);
        assert_eq!(columns.column(3).to_vec(), [0.0; 5]);
        let mut row = [0.0; 4];
        assert!(regressors.row(6, &mut row) && row == [6.0, 5.0, 12.0, 1.0]);
        assert!(!regressors.row(5, &mut row));
    }
}
