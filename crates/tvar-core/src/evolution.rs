//! Coefficients and innovation variance over time.

use ndarray::{Array2, Axis};

use crate::term::{Source, Term};

/// A time-varying model, one row per time point.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Evolution {
    /// The model's sampling rate in hertz.
    pub fs: f64,
    /// What each column of `coefficients` multiplies.
    pub terms: Vec<Term>,
    /// Each row's time in seconds.
    pub time: Vec<f64>,
    /// Time points by terms.
    pub coefficients: Array2<f64>,
    /// Standard deviations of the coefficients, when they were asked for.
    pub deviations: Option<Array2<f64>>,
    /// Variance of the innovations; NaN where unknown.
    pub variance: Vec<f64>,
    /// Local variance of the signal; NaN where unknown.
    pub power: Vec<f64>,
}

impl Evolution {
    /// An evolution at the given times, with zero coefficients and unknown variance and power.
    pub fn new(fs: f64, terms: Vec<Term>, time: Vec<f64>) -> Self {
        Self {
            fs,
            coefficients: Array2::zeros((time.len(), terms.len())),
            deviations: None,
            variance: vec![f64::NAN; time.len()],
            power: vec![f64::NAN; time.len()],
            terms,
            time,
        }
    }

    /// As [`new`](Self::new), at sample indices.
    pub(crate) fn at_samples(fs: f64, terms: Vec<Term>, rows: &[usize]) -> Self {
        Self::new(fs, terms, rows.iter().map(|&t| t as f64 / fs).collect())
    }

    /// The number of time points.
    pub fn len(&self) -> usize {
        self.time.len()
    }

    /// Whether there is no time point.
    pub fn is_empty(&self) -> bool {
        self.time.is_empty()
    }

    /// The given rows, in the given order.
    ///
    /// # Panics
    /// If a row is out of range.
    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            fs: self.fs,
            terms: self.terms.clone(),
            time: pick(&self.time, rows),
            coefficients: self.coefficients.select(Axis(0), rows),
            deviations: self.deviations.as_ref().map(|sd| sd.select(Axis(0), rows)),
            variance: pick(&self.variance, rows),
            power: pick(&self.power, rows),
        }
    }

    /// The longest lag among the linear terms in `source`.
    pub fn order(&self, source: Source) -> usize {
        self.terms.iter().filter_map(|term| term.lag_of(source)).max().unwrap_or(0)
    }

    /// Where the linear terms in `source` are.
    pub(crate) fn lags(&self, source: Source) -> Lags {
        let mut columns = vec![None; self.order(source)];
        for (column, term) in self.terms.iter().enumerate() {
            if let Some(lag @ 1..) = term.lag_of(source) {
                columns[lag - 1] = Some(column);
            }
        }
        Lags(columns)
    }
}

/// The columns of an evolution that hold one source's lags 1, 2, ….
pub(crate) struct Lags(Vec<Option<usize>>);

impl Lags {
    /// Appends one row's coefficients, up to the last that is not 0. A lag without a term has 0.
    pub fn append(&self, evolution: &Evolution, row: usize, out: &mut Vec<f64>) {
        let row = evolution.coefficients.row(row);
        let start = out.len();
        out.extend(self.0.iter().map(|column| column.map_or(0.0, |column| row[column])));
        while out.len() > start && out.last() == Some(&0.0) {
            out.pop();
        }
    }

    /// As [`append`](Self::append), for several rows side by side.
    pub fn append_lanes<const N: usize>(
        &self,
        evolution: &Evolution,
        rows: [usize; N],
        out: &mut Vec<[f64; N]>,
    ) {
        let start = out.len();
        out.extend(self.0.iter().map(|column| match *column {
            Some(column) => rows.map(|row| evolution.coefficients[[row, column]]),
            None => [0.0; N],
        }));
        while out.len() > start && out.last() == Some(&[0.0; N]) {
            out.pop();
        }
    }
}

/// The values at the given indices.
pub(crate) fn pick(values: &[f64], rows: &[usize]) -> Vec<f64> {
    rows.iter().map(|&row| values[row]).collect()
}
