//! Sampled functions of time, and cardinal B-splines.

use std::ops::Range;

/// A function that is zero outside its support.
#[derive(Debug, Clone)]
pub(super) struct Function {
    pub name: String,
    pub start: usize,
    pub values: Vec<f64>,
    /// Which spline it is, if it is one.
    pub spline: Option<Spline>,
}

impl Function {
    /// Samples `at` at the middle of each sample, with time running from 0 to 1 over `len` samples.
    pub fn sample(name: String, len: usize, support: Range<f64>, at: impl Fn(f64) -> f64) -> Self {
        let bound = |x: f64| ((x * len as f64 - 0.5).ceil().max(0.0) as usize).min(len);
        let samples = bound(support.start)..bound(support.end);
        Self {
            name,
            start: samples.start,
            values: samples.map(|t| at((t as f64 + 0.5) / len as f64)).collect(),
            spline: None,
        }
    }

    pub fn support(&self) -> Range<usize> {
        self.start..self.start + self.values.len()
    }
}

/// The cardinal B-spline of order `order`, which lives on [0, order).
pub(super) fn cardinal_spline(order: usize, x: f64) -> f64 {
    match order {
        _ if !(0.0..order as f64).contains(&x) => 0.0,
        1 => 1.0,
        _ => {
            (x * cardinal_spline(order - 1, x)
                + (order as f64 - x) * cardinal_spline(order - 1, x - 1.0))
                / (order - 1) as f64
        }
    }
}

/// One of the splines of an order on equal intervals: −order < shift < intervals.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Spline {
    pub order: usize,
    pub intervals: usize,
    shift: isize,
}

impl Spline {
    fn shifts(order: usize, intervals: usize) -> Range<isize> {
        1 - order as isize..intervals as isize
    }

    pub fn sample(self, len: usize) -> Function {
        let Self { order, intervals, shift } = self;
        let name = format!("B{order}({intervals}x{:+})", -shift);
        let k = shift as f64;
        let n = intervals as f64;
        let at = |x| cardinal_spline(order, n * x - k);
        Function {
            spline: Some(self),
            ..Function::sample(name, len, k / n..(k + order as f64) / n, at)
        }
    }

    /// The two-scale relation: this spline as a weighted sum of those on twice as many intervals.
    pub fn halves(self) -> Vec<(Self, f64)> {
        let intervals = 2 * self.intervals;
        let mut weight = 0.5f64.powi(self.order as i32 - 1);
        let mut halves = Vec::new();
        for j in 0..=self.order {
            let shift = 2 * self.shift + j as isize;
            if Self::shifts(self.order, intervals).contains(&shift) {
                halves.push((Self { intervals, shift, ..self }, weight));
            }
            weight *= (self.order - j) as f64 / (j + 1) as f64;
        }
        halves
    }
}

/// All the splines of one order on `intervals` equal intervals.
pub(super) fn splines(
    order: usize,
    intervals: usize,
    len: usize,
) -> impl Iterator<Item = Function> {
    Spline::shifts(order, intervals)
        .map(move |shift| Spline { order, intervals, shift }.sample(len))
}
