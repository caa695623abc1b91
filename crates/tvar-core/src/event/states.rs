//! Fitting the two autoregressive states on either side of a given sigmoid.

use ndarray::Array2;

use crate::linalg::{self, small};
use crate::simd::{Aligned, add_scaled, dot, dot_inline, dots};

/// The fit at one centre.
#[derive(Clone)]
pub(super) struct States {
    /// The coefficients before, then after.
    pub coefficients: Vec<f64>,
    pub variances: [f64; 2],
    pub log_likelihood: f64,
}

/// One trial's data, and room to work.
pub(super) struct Work {
    /// The lags, then the signal; zero where a sample is missing.
    columns: Array2<f64>,
    presence: Vec<f64>,
    /// The product of each pair of columns, for the lower triangle row by row.
    products: Vec<Aligned<f64>>,
    weights: [Aligned<f64>; 3],
    squares: Aligned<f64>,
    moments: Vec<f64>,
}

impl Work {
    pub fn new(columns: Array2<f64>, presence: Vec<f64>) -> Self {
        let p = columns.nrows() - 1;
        let n = columns.nrows();
        let pairs = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let zeros = Aligned::zeros(presence.len());
        let product = |(i, j)| {
            let mut product = zeros.clone();
            let factors = linalg::row(&columns, i).iter().zip(linalg::row(&columns, j));
            product.iter_mut().zip(factors).for_each(|(slot, (a, b))| *slot = a * b);
            product
        };
        let products = pairs.map(product).collect();
        Self {
            columns,
            presence,
            products,
            weights: std::array::from_fn(|_| zeros.clone()),
            squares: zeros,
            moments: vec![0.0; (2 * p + 1).pow(2)],
        }
    }

    /// The signal's mean square before the transition, and after it.
    pub fn powers(&self, sigmoid: &[f64]) -> [f64; 2] {
        let squares = &self.products[self.products.len() - 1];
        let before: Vec<f64> = sigmoid.iter().map(|share| 1.0 - share).collect();
        [&before[..], sigmoid].map(|side| dot(side, squares) / dot(side, &self.presence))
    }

    /// Weighted least squares for the two states at given variances, then the variances again.
    #[inline(always)]
    pub fn fit<S: pulp::Simd>(
        &mut self,
        simd: S,
        sigmoid: &[f64],
        mut variances: [f64; 2],
        floor: f64,
    ) -> States {
        let p = self.columns.nrows() - 1;
        let [early, mixed, late] = &mut self.weights;
        for (((early, mixed), late), &s) in
            early.iter_mut().zip(mixed.iter_mut()).zip(late.iter_mut()).zip(sigmoid)
        {
            let weight = 1.0 / (variances[0] + s * (variances[1] - variances[0]));
            *early = weight * (1.0 - s) * (1.0 - s);
            *mixed = weight * s * (1.0 - s);
            *late = weight * s * s;
        }
        // The regressors are (1 − s)·φ and s·φ, and the target x is their weights' sum times itself.
        let size = 2 * p + 1;
        let mut products = self.products.iter();
        for i in 0..=p {
            for (j, product) in products.by_ref().take(i + 1).enumerate() {
                let [a, b, c] = dots(simd, product, [early, mixed, late]);
                let mut set = |row: usize, column: usize, value: f64| {
                    self.moments[row * size + column] = value
                };
                if i < p {
                    set(i, j, a);
                    set(p + i, j, b);
                    set(p + j, i, b);
                    set(p + i, p + j, c);
                } else if j < p {
                    set(2 * p, j, a + b);
                    set(2 * p, p + j, b + c);
                } else {
                    set(2 * p, 2 * p, a + 2.0 * b + c);
                }
            }
        }
        small::cholesky(&mut self.moments, size);
        let mut coefficients = vec![0.0; 2 * p];
        small::regression(&self.moments, size, &mut coefficients);

        let change = early;
        change.fill(0.0);
        self.squares.copy_from_slice(linalg::row(&self.columns, p));
        for k in 0..p {
            add_scaled(&mut self.squares, -coefficients[k], linalg::row(&self.columns, k));
            add_scaled(
                change,
                coefficients[p + k] - coefficients[k],
                linalg::row(&self.columns, k),
            );
        }
        self.squares
            .iter_mut()
            .zip(change.iter())
            .zip(sigmoid)
            .for_each(|((e, change), s)| *e = (*e - s * change).powi(2));

        // The likelihood equations of the two variances, as a fixed-point iteration.
        let precisions = mixed;
        let surprises = late;
        let mut misfit = 0.0;
        for round in 0..3 {
            for ((((precision, surprise), s), square), present) in precisions
                .iter_mut()
                .zip(surprises.iter_mut())
                .zip(sigmoid)
                .zip(self.squares.iter())
                .zip(&self.presence)
            {
                *precision = present / (variances[0] + s * (variances[1] - variances[0]));
                *surprise = square * *precision * *precision;
            }
            if round == 2 {
                misfit = dot_inline(precisions, &self.squares);
                break;
            }
            let late_surprise = dot_inline(surprises, sigmoid);
            let late_precision = dot_inline(precisions, sigmoid);
            let ratios = [
                (dot_inline(surprises, &self.presence) - late_surprise)
                    / (dot_inline(precisions, &self.presence) - late_precision),
                late_surprise / late_precision,
            ];
            variances =
                [0, 1].map(|side| (variances[side] * ratios[side].clamp(1e-3, 1e3)).max(floor));
        }
        // Logarithms are taken of products of eight, relative to one variance to stay in range.
        let relative =
            |(precision, present): (&f64, &f64)| precision * variances[0] + (1.0 - present);
        let chunks = precisions.chunks(8).zip(self.presence.chunks(8));
        let log_precision: f64 = chunks
            .map(|(precisions, presence)| {
                precisions.iter().zip(presence).map(relative).product::<f64>().ln()
            })
            .sum();
        let samples = dot_inline(&self.presence, &self.presence);
        States {
            coefficients,
            variances,
            log_likelihood: 0.5 * (log_precision - samples * variances[0].ln() - misfit),
        }
    }
}
