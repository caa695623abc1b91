//! One local vector autoregression, and its responses at a frequency.

use std::f64::consts::TAU;

use ndarray::Array2;
use num_complex::Complex64;

use super::group::Factor;
use super::support::Support;
use crate::linalg::small;
use crate::simd::short_dot;

/// The powers of z⁻¹ from 1 to `order`, at a frequency in cycles a sample.
pub(super) fn delays(frequency: f64, order: usize) -> Vec<Complex64> {
    (1..=order).map(|lag| Complex64::cis(-TAU * frequency * lag as f64)).collect()
}

/// Channel 0 is the target, and channel k + 1 is input k.
pub(super) struct Var {
    channels: usize,
    order: usize,
    /// The Cholesky factor of the moments.
    factor: Vec<f64>,
    /// Each channel's equation: the constant, then every channel's lags.
    equations: Vec<Vec<f64>>,
    /// The sums of products of the residuals.
    covariance: Array2<f64>,
}

impl Var {
    /// From the moments of the regressors, then the inputs' present values, then the target's.
    pub fn new(moments: &[f64], channels: usize, order: usize, support: Support) -> Option<Self> {
        let width = 1 + channels * order;
        let size = width + channels;
        let mut factor = moments.to_vec();
        if !support.can_fit(size - 1) || small::cholesky(&mut factor, size) < size {
            return None;
        }
        let row = |channel: usize| {
            let index = width + (channel + channels - 1) % channels;
            &factor[index * size..][..=index]
        };
        let equation = |channel: usize| {
            let mut coefficients = row(channel)[..width].to_vec();
            small::solve_upper(&factor, size, &mut coefficients);
            coefficients
        };
        let covariance = Array2::from_shape_fn((channels, channels), |(i, j)| {
            short_dot(&row(i)[width..], &row(j)[width..])
        });
        let equations = (0..channels).map(equation).collect();
        Some(Self { channels, order, factor, equations, covariance })
    }

    /// The number of regressors.
    pub fn width(&self) -> usize {
        1 + self.channels * self.order
    }

    pub fn covariance(&self) -> &Array2<f64> {
        &self.covariance
    }

    /// The factorised moments, beside those under the `squared` kernel.
    pub fn factor<'a>(&'a self, squared: &'a [f64]) -> Factor<'a> {
        let width = self.width();
        Factor { values: &self.factor, size: width + self.channels, width, squared }
    }

    /// The target's equation when it is fitted without the source.
    pub fn reduced_equation(&self, moments: &[f64], source: usize) -> Vec<f64> {
        let size = self.width() + self.channels;
        let left_out = 1 + source * self.order..1 + (source + 1) * self.order;
        let kept: Vec<usize> =
            (0..self.width()).filter(|term| !left_out.contains(term)).chain([size - 1]).collect();
        let mut factor: Vec<f64> =
            kept.iter().flat_map(|&i| kept.iter().map(move |&j| moments[i * size + j])).collect();
        let mut equation = vec![0.0; kept.len() - 1];
        small::cholesky(&mut factor, kept.len());
        small::regression(&factor, kept.len(), &mut equation);
        equation.splice(left_out.start..left_out.start, vec![0.0; self.order]);
        equation
    }

    /// Row `own` of A = I − Σ Aₖ z⁻ᵏ for an equation.
    pub fn response(&self, equation: &[f64], own: usize, delays: &[Complex64]) -> Vec<Complex64> {
        let sum = |lags: &[f64]| lags.iter().zip(delays).map(|(a, z)| a * z).sum::<Complex64>();
        let lags = equation[1..].chunks(self.order).enumerate();
        lags.map(|(j, lags)| f64::from(j == own) - sum(lags)).collect()
    }

    /// All of A, row after row.
    pub fn responses(&self, delays: &[Complex64]) -> Vec<Complex64> {
        let rows = self.equations.iter().enumerate();
        rows.flat_map(|(own, equation)| self.response(equation, own, delays)).collect()
    }

    /// A channel's unit vector.
    pub fn unit(&self, channel: usize) -> Vec<Complex64> {
        (0..self.channels).map(|k| Complex64::from(f64::from(k == channel))).collect()
    }

    /// The target's row and the source's column of the transfer function A⁻¹.
    pub fn transfer_through(
        &self,
        source: usize,
        delays: &[Complex64],
    ) -> (Vec<Complex64>, Vec<Complex64>) {
        let n = self.channels;
        let a = self.responses(delays);
        let transposed = (0..n * n).map(|k| a[k % n * n + k / n]).collect();
        (divide(self.unit(0), a), divide(self.unit(source), transposed))
    }

    /// The cross-spectrum of two weighted sums of the innovations.
    pub fn cross(&self, u: &[Complex64], v: &[Complex64]) -> Complex64 {
        self.covariance.indexed_iter().map(|((i, j), s)| u[i] * s * v[j].conj()).sum()
    }
}

/// The row vector b·A⁻¹, by column elimination with pivoting.
pub(super) fn divide(mut b: Vec<Complex64>, mut a: Vec<Complex64>) -> Vec<Complex64> {
    let n = b.len();
    for i in 0..n {
        let pivot = i + crate::stats::argmax((i..n).map(|j| a[i * n + j].norm_sqr())).unwrap_or(0);
        a.chunks_mut(n).chain([&mut b[..]]).for_each(|row| row.swap(i, pivot));
        for j in i + 1..n {
            let ratio = a[i * n + j] / a[i * n + i];
            a.chunks_mut(n).skip(i).chain([&mut b[..]]).for_each(|row| row[j] -= ratio * row[i]);
        }
    }
    for j in (0..n).rev() {
        b[j] = (b[j] - (j + 1..n).map(|i| b[i] * a[i * n + j]).sum::<Complex64>()) / a[j * n + j];
    }
    b
}
